"""How far displacements are from honouring each equation, free of units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kinematics.rigid_motion import unit_scale
from ..model.constraint_system import ConstraintSystem
from ..support.arrays import BoolArray, FloatArray, distinct, owners_of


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
        self._elements = owners_of(equations.owner_starts)
        keys = distinct(np.repeat(self._elements, equations.sizes) * shape[1] + self.columns)
        elements, self._dofs = np.divmod(keys, max(shape[1], 1))
        self._dof_starts = np.flatnonzero(np.diff(elements, prepend=-1))
        element_lengths = lengths[equations.owner_starts[:-1]]
        self._dof_lengths = 1 / unit_scale(self._dofs % 6 + 1, element_lengths[elements])
        self._units = unit_scale(equations.components[self._firsts], lengths)

    def all_terms(self, flags: BoolArray) -> BoolArray:
        """Return which equations have all their DOFs among those that are marked."""
        return np.asarray(np.logical_and.reduceat(flags.ravel()[self.columns], self._firsts))

    def errors(self, values: NDArray[np.inexact[Any]]) -> FloatArray:
        """Return each residual over the size of its terms or of its element's motion.

        It is -1 where nothing moves, and 1 where a value is not a number.
        """
        finite = np.isfinite(values)
        if not finite.all():
            return np.where(self.all_terms(finite), self.errors(np.where(finite, values, 0)), 1.0)
        sizes = np.abs(values)
        largest = np.maximum.reduceat(sizes[self._dofs] * self._dof_lengths, self._dof_starts)
        size = np.maximum(self._magnitudes @ sizes, largest[self._elements] * self._units)
        errors = np.full(len(size), -1.0)
        np.divide(np.abs(self._matrix @ values), size, out=errors, where=size > 0)
        errors[~np.isfinite(size)] = 1.0
        return errors
