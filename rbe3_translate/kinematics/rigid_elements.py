"""The equations of rigid elements: u_dependent = R_dependent R_independent^-1 u_independent.

A row of R says how one DOF moves under the six components of a rigid motion.
"""

from typing import NamedTuple

import numpy as np

from ..model.dofs import component_of, grid_of, is_rotation
from ..model.equations import EquationSet
from ..model.grids import Grids
from ..model.rigid_elements import RigidElements
from ..support.arrays import BoolArray, FloatArray, IntArray, Lookup, windows
from .rbe3.least_squares import RANK_TOLERANCE, ROUND_OFF

_WINDOW_DOFS = 12_000


def solve_rigid_elements(elements: RigidElements, grids: Grids) -> tuple[EquationSet, FloatArray]:
    """Return their equations, and each one's mean distance from its first grid to its dependents.

    An element gets no equations if it has a grid that is not among `grids`, or if its independent
    DOFs do not determine its dependent ones.
    """
    dependents, card_rows = elements.dependents, elements.dependents.run_index
    lookup = Lookup(grids.ids)
    independent_grids = lookup.find(grid_of(elements.independents))
    dependent_grids = lookup.find(grid_of(dependents.values))
    faulty = (independent_grids < 0).any(axis=1)
    faulty[card_rows[dependent_grids < 0]] = True
    lengths, parts = np.ones(len(elements)), []
    for first, stop in windows(dependents.starts, _WINDOW_DOFS) if len(grids.ids) else ():
        dofs = slice(dependents.starts[first], dependents.starts[stop])
        batch = _Batch(
            grids,
            elements.independents[first:stop],
            independent_grids[first:stop],
            dependents.values[dofs],
            dependent_grids[dofs],
            card_rows[dofs] - first,
        )
        coefficients, lengths[first:stop], singular = batch.solve(elements.is_rod[first:stop])
        faulty[first:stop] |= singular
        keys = np.column_stack([dependents.values[dofs], elements.independents[card_rows[dofs]]])
        values = np.column_stack([np.full(len(keys), -1.0), coefficients])
        parts.append(EquationSet.from_matrices(card_rows[dofs], keys, values))
    equations = EquationSet.concatenate(parts)
    return equations.filter(~faulty[equations.card_rows]), lengths


class _Batch(NamedTuple):
    """Some elements: independent DOFs (n, 6), dependent DOFs (m,), and indices of their grids."""

    grids: Grids
    independents: IntArray
    independent_grids: IntArray
    dependents: IntArray
    dependent_grids: IntArray
    card_rows: IntArray

    def solve(self, is_rod: BoolArray) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Return the coefficients (m, 6), each element's length, and which are singular."""
        positions, card_rows = self.grids.positions, self.card_rows
        origins = positions[self.independent_grids[:, 0]]
        spans = positions.take(self.independent_grids, axis=0) - origins[:, None]
        arms = positions.take(self.dependent_grids, axis=0) - origins.take(card_rows, axis=0)
        lengths = np.bincount(card_rows, np.linalg.norm(arms, axis=1)) / np.bincount(card_rows)
        spreads = np.linalg.norm(spans, axis=2).max(axis=1)
        lengths = np.where(lengths > 0, lengths, spreads)
        # Rank is judged without units, in lengths of the independent grids' own spread.
        units = np.where(spreads > 0, spreads, np.where(lengths > 0, lengths, 1.0))

        given = self._motion(
            self.independents, self.independent_grids, spans / units[:, None, None]
        )
        wanted = self._motion(self.dependents, self.dependent_grids, arms / units[card_rows, None])
        coefficients, singular = _follow(given, wanted, card_rows, is_rod)
        if is_rod.any():
            rows = np.flatnonzero(is_rod[card_rows])
            coefficients[rows], singular[is_rod] = _keep_length(
                given[is_rod, :, :3],
                spans[is_rod, 3] / units[is_rod, None],
                self.independents[is_rod] == self.dependents[rows, None],
            )
        largest = np.abs(coefficients).max(axis=1, keepdims=True)
        coefficients[np.abs(coefficients) <= ROUND_OFF * largest] = 0
        scales = np.where(is_rotation(self.independents), units[:, None], 1)
        coefficients *= scales.take(card_rows, axis=0)
        coefficients /= np.where(is_rotation(self.dependents), units[card_rows], 1)[:, None]
        return coefficients, lengths, singular

    def _motion(self, keys: IntArray, grid_indices: IntArray, offsets: FloatArray) -> FloatArray:
        """Return the rows of R for DOFs at these offsets from the origin: (..., 6)."""
        components = component_of(keys)
        if self.grids.rotated.any():
            directions = self.grids.axes[grid_indices, (components - 1) % 3]
        else:
            directions = np.eye(3).take((components - 1) % 3, axis=0)
        turns = (components > 3)[..., None]
        by_rotation = np.where(turns, directions, np.cross(offsets, directions))
        return np.concatenate([directions * ~turns, by_rotation], axis=-1)


def _follow(
    given: FloatArray, wanted: FloatArray, card_rows: IntArray, is_rod: BoolArray
) -> tuple[FloatArray, BoolArray]:
    """Return wanted (m, 6) times the inverse of given (n, 6, 6), and which of those have none."""
    singular = np.zeros(len(given), dtype=bool)
    # Most elements hang on all six components of one grid in basic axes: nothing to invert.
    general = (given != np.eye(6)).any(axis=(1, 2)) & ~is_rod
    if general.any():
        strengths = np.linalg.svd(given[general], compute_uv=False)
        singular[general] = strengths[:, -1] <= RANK_TOLERANCE * strengths[:, 0]
        solvable = general & ~singular
        inverses = np.linalg.inv(given[solvable])
        rows = solvable[card_rows]
        each_inverse = inverses[np.cumsum(solvable)[card_rows[rows]] - 1]
        wanted[rows] = (wanted[rows, None] @ each_inverse)[:, 0]
    return wanted, singular


def _keep_length(
    directions: FloatArray, along: FloatArray, is_dependent: BoolArray
) -> tuple[FloatArray, BoolArray]:
    """Return the coefficients (n, 6) of rods, and which have a dependent DOF across the rod."""
    stretch = np.einsum("ndi,ni->nd", directions, along) * [-1, -1, -1, 1, 1, 1]
    pivots = stretch[is_dependent]
    singular = np.abs(pivots) <= RANK_TOLERANCE
    stretch[is_dependent] = 0
    return -stretch / np.where(singular, 1, pivots)[:, None], singular
