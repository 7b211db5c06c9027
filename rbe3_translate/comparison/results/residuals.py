"""How far displacements are from honouring each equation, free of units."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kinematics.rigid_motion import unit_scale
from ...model.constraint_system import ConstraintSystem
from ...support.arrays import BoolArray, FloatArray, distinct, run_index_of

# Of the largest motion in a vector: what a solver's round-off can leave anywhere in it.
_ROUND_OFF = 1e-12
_LONGEST_CHAIN = 50


class Peak(NamedTuple):
    """The largest motions anywhere in a vector."""

    translation: float
    rotation: float

    @classmethod
    def of(cls, values: NDArray[np.inexact[Any]], scale: float) -> "Peak":
        """Measure `values` (n, 6), whose length unit is `scale` times smaller than ours."""
        sizes = np.abs(values)
        sizes[~np.isfinite(sizes)] = 0
        translation, rotation = (float(each.max(initial=0)) for each in np.hsplit(sizes, 2))
        return cls(translation / scale, rotation)


class Residuals:
    """A system's equations as a sparse matrix, with six columns for each of its grids."""

    def __init__(self, system: ConstraintSystem) -> None:
        from scipy.sparse import csr_array

        equations, lengths = system.equations, system.equation_lengths
        self._firsts = equations.starts[:-1]
        # Component 0 is a scalar point's only DOF. On a grid, NX takes it as the first.
        components = np.maximum(equations.components, 1).astype(np.int64)
        self.columns = 6 * system.grids.index(equations.grids) + components - 1
        shape = len(equations), 6 * len(system.grids.ids)
        self._matrix, self._magnitudes = (
            csr_array((values, self.columns, equations.starts), shape=shape)
            for values in (equations.coefficients, np.abs(equations.coefficients))
        )
        # An element's largest motion is found among its DOFs, each taken once.
        self._elements = run_index_of(equations.card_starts)
        keys = distinct(np.repeat(self._elements, equations.sizes) * shape[1] + self.columns)
        elements, self._dofs = np.divmod(keys, max(shape[1], 1))
        self._dof_starts = np.flatnonzero(np.diff(elements, prepend=-1))
        element_lengths = lengths[equations.card_starts[:-1]]
        self._dof_lengths = 1 / unit_scale(self._dofs % 6 + 1, element_lengths[elements])
        self._units = unit_scale(equations.components[self._firsts], lengths)
        self._lengths = lengths
        # The size of each equation's terms if every DOF moves by one length unit.
        is_rotation = np.tile([0.0, 0, 0, 1, 1, 1], len(system.grids.ids))
        self._gains = self._magnitudes @ (1 - is_rotation)
        self._gains += self._magnitudes @ is_rotation / lengths

    def all_terms(self, flags: BoolArray) -> BoolArray:
        """Return which equations have all their DOFs among those that are marked."""
        return np.asarray(np.logical_and.reduceat(flags.ravel()[self.columns], self._firsts))

    def spread(self, held: BoolArray, active: BoolArray) -> BoolArray:
        """Return the `held` DOFs (n, 6), and those that they hold through `active` equations."""
        held, rows = held.ravel().copy(), run_index_of(self._matrix.indptr)
        for _ in range(_LONGEST_CHAIN):
            is_free = ~held[self.columns]
            has_one_left = active & (np.bincount(rows[is_free], minlength=len(active)) == 1)
            if not has_one_left.any():
                break
            held[self.columns[has_one_left[rows]]] = True
        return held.reshape(-1, 6)

    def errors(self, values: NDArray[np.inexact[Any]], peak: Peak, tolerance: float) -> FloatArray:
        """Return each residual over the size of its terms or of its element's motion.

        It is 1 where a value is not a number. It is -1 where the vector says nothing: nothing
        moves, or all that is wrong is round-off beside the vector's `peak`.
        """
        finite = np.isfinite(values)
        if not finite.all():
            errors = self.errors(np.where(finite, values, 0), peak, tolerance)
            return np.where(self.all_terms(finite), errors, 1.0)
        sizes, residuals = np.abs(values), np.abs(self._matrix @ values)
        largest = np.maximum.reduceat(sizes[self._dofs] * self._dof_lengths, self._dof_starts)
        size = np.maximum(self._magnitudes @ sizes, largest[self._elements] * self._units)
        errors = np.full(len(size), -1.0)
        np.divide(residuals, size, out=errors, where=size > 0)
        noise = _ROUND_OFF * np.maximum(peak.translation, peak.rotation * self._lengths)
        errors[(errors > tolerance) & (residuals <= noise * self._gains)] = -1
        errors[~np.isfinite(size)] = 1.0
        return errors
