"""The equations of rigid elements: u_dependent = R_dependent R_independent^-1 u_independent.

A row of R says how one DOF moves under the six components of a rigid motion.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, find, owners_of, starts_of, windows
from ..equations import Equations, concatenate, split_keys
from ..model import Grids
from ..rigid_elements import RigidElements
from .least_squares import RANK_TOLERANCE, ROUND_OFF

_WINDOW_DOFS = 12_000


class RigidSolution(NamedTuple):
    """`equations.elements` are indices of the elements, and a faulty element has none."""

    equations: Equations
    # The mean distance from each element's first independent grid to its dependent DOFs.
    lengths: FloatArray
    # The elements with a grid that is not among those given.
    lacks_grids: BoolArray
    # The elements whose independent DOFs do not determine the dependent ones.
    singular: BoolArray


def solve_rigid_elements(elements: RigidElements, grids: Grids) -> RigidSolution:
    count, owners = len(elements), owners_of(elements.starts)
    independent_grids = find(grids.ids, elements.independents >> 3)
    dependent_grids = find(grids.ids, elements.dependents >> 3)
    lacks_grids = (independent_grids < 0).any(axis=1)
    lacks_grids[owners[dependent_grids < 0]] = True
    lengths, singular = np.ones(count), np.zeros(count, dtype=bool)
    parts = []
    for first, stop in windows(elements.starts, _WINDOW_DOFS) if len(grids.ids) else ():
        dofs = slice(elements.starts[first], elements.starts[stop])
        batch = _Batch(
            grids,
            elements.independents[first:stop],
            independent_grids[first:stop],
            elements.dependents[dofs],
            dependent_grids[dofs],
            owners[dofs] - first,
        )
        coefficients, lengths[first:stop], unsolved = batch.solve(elements.is_rod[first:stop])
        singular[first:stop] = unsolved & ~lacks_grids[first:stop]
        valid = (
            ~(singular | lacks_grids)[owners[dofs]]
            if unsolved.any() or lacks_grids.any()
            else slice(None)
        )
        keys = np.column_stack([elements.dependents[dofs], elements.independents[owners[dofs]]])
        parts.append(_equations(owners[dofs][valid], keys[valid], coefficients[valid]))
    return RigidSolution(concatenate(parts), lengths, lacks_grids, singular)


def _equations(owners: IntArray, keys: IntArray, coefficients: FloatArray) -> Equations:
    values = np.column_stack([np.full(len(keys), -1.0), coefficients])
    kept = values != 0
    return Equations(owners, starts_of(kept.sum(axis=1)), *split_keys(keys[kept]), values[kept])


class _Batch(NamedTuple):
    """Some elements: independent DOFs (n, 6), dependent DOFs (m,), and indices of their grids."""

    grids: Grids
    independents: IntArray
    independent_grids: IntArray
    dependents: IntArray
    dependent_grids: IntArray
    owners: IntArray

    def solve(self, is_rod: BoolArray) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Return the coefficients (m, 6), each element's length, and which are singular."""
        positions, owners = self.grids.positions, self.owners
        origins = positions[self.independent_grids[:, 0]]
        spans = positions[self.independent_grids] - origins[:, None]
        arms = positions[self.dependent_grids] - origins[owners]
        lengths = np.bincount(owners, np.linalg.norm(arms, axis=1)) / np.bincount(owners)
        spreads = np.linalg.norm(spans, axis=2).max(axis=1)
        lengths = np.where(lengths > 0, lengths, np.where(spreads > 0, spreads, 1.0))
        # Rank is judged without units, in lengths of the independent grids' own spread.
        units = np.where(spreads > 0, spreads, lengths)

        given = self._motion(
            self.independents, self.independent_grids, spans / units[:, None, None]
        )
        wanted = self._motion(self.dependents, self.dependent_grids, arms / units[owners, None])
        coefficients, singular = _follow(given, wanted, owners, is_rod)
        if is_rod.any():
            rows = np.flatnonzero(is_rod[owners])
            coefficients[rows], singular[is_rod] = _keep_length(
                given[is_rod, :, :3],
                spans[is_rod, 3] / units[is_rod, None],
                self.independents[is_rod] == self.dependents[rows, None],
            )
        largest = np.abs(coefficients).max(axis=1, keepdims=True)
        coefficients[np.abs(coefficients) <= ROUND_OFF * largest] = 0
        coefficients *= np.where(self.independents & 7 > 3, units[:, None], 1)[owners]
        coefficients /= np.where(self.dependents & 7 > 3, units[owners], 1)[:, None]
        return coefficients, lengths, singular

    def _motion(self, keys: IntArray, grid_indices: IntArray, offsets: FloatArray) -> FloatArray:
        """Return the rows of R for DOFs at these offsets from the origin: (..., 6)."""
        components = keys & 7
        directions = self.grids.axes[grid_indices, (components - 1) % 3]
        turns = (components > 3)[..., None]
        by_rotation = np.where(turns, directions, np.cross(offsets, directions))
        return np.concatenate([directions * ~turns, by_rotation], axis=-1)


def _follow(
    given: FloatArray, wanted: FloatArray, owners: IntArray, is_rod: BoolArray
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
        rows = solvable[owners]
        each_inverse = inverses[np.cumsum(solvable)[owners[rows]] - 1]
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
