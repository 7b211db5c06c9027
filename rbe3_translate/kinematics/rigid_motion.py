"""Rigid-body motion, and how well equations reproduce it."""

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import grid_of
from ..support.arrays import FloatArray, IntArray, windows

_WINDOW_TERMS = 60_000


def cross_matrix(vectors: FloatArray) -> FloatArray:
    """Return the matrices (..., 3, 3) that take the cross product with `vectors` (..., 3)."""
    matrix = np.zeros((*vectors.shape, 3))
    for axis, (after, last) in enumerate([(1, 2), (2, 0), (0, 1)]):
        matrix[..., last, after] = vectors[..., axis]
        matrix[..., after, last] = -vectors[..., axis]
    return matrix


def component_motion(offsets: FloatArray, axes: FloatArray, components: int = 6) -> FloatArray:
    """Return how the components of points move with a rigid body: (..., components, 6).

    `offsets` (..., 3) and the body's motion are in basic axes; the components follow `axes`
    (..., 3, 3). Ask for 3 components to get the translations alone.
    """
    motion = np.zeros((*offsets.shape[:-1], components, 6))
    motion[..., :3, :3] = axes
    motion[..., :3, 3:] = axes @ cross_matrix(-offsets)
    if components == 6:
        motion[..., 3:, 3:] = axes
    return motion


def unit_scale(components: IntArray, length: float | FloatArray) -> FloatArray:
    """Return factors that make coefficients comparable: 1 / `length` for rotations, else 1."""
    return np.where(components > 3, 1 / length, 1.0)


def rigid_body_errors(system: ConstraintSystem) -> FloatArray:
    """Return each equation's worst residual in a unit rigid motion, relative to its largest term.

    The same number is the imbalance of the loads that the equation spreads.
    """
    grids, equations, lengths = system.grids, system.equations, system.equation_lengths
    errors = np.zeros(len(equations))
    # Rotations are taken about each card's first grid, which is its reference if it has one.
    dofs = system.cards.dofs
    origins = grids.positions[grids.index(grid_of(dofs.values[dofs.starts[equations.card_rows]]))].T
    positions = np.ascontiguousarray(grids.positions.T)
    has_local_axes = grids.rotated.any()
    directions = np.ascontiguousarray(grids.axes.reshape(-1, 3).T) if has_local_axes else np.eye(3)
    for first, stop in windows(equations.starts, _WINDOW_TERMS):
        starts = equations.starts[first : stop + 1]
        terms = slice(starts[0], starts[-1])
        sizes = np.diff(starts)
        firsts = starts[:-1] - starts[0]
        indices = grids.index(equations.grids[terms])
        components, values = equations.components[terms], equations.coefficients[terms]
        is_rotation = components > 3
        # Treat each coefficient as a force or a moment along its component's direction.
        direction_indices = components - 1 - 3 * is_rotation.view(np.int8)
        if has_local_axes:
            direction_indices = direction_indices + 3 * indices
        load = directions.take(direction_indices, axis=1) * values
        has_moments = is_rotation.any()
        force = load * ~is_rotation if has_moments else load
        lever_arms = positions.take(indices, axis=1) - np.repeat(
            origins[:, first:stop], sizes, axis=1
        )
        # The cross product of lever arm and force. Negative indices wrap round the axes.
        moment = np.empty_like(force)
        for axis in range(3):
            np.multiply(lever_arms[axis - 2], force[axis - 1], out=moment[axis])
            moment[axis] -= lever_arms[axis - 1] * force[axis - 2]
        if has_moments:
            moment += load - force
        length = lengths[first:stop]
        residual = np.maximum(
            np.abs(np.add.reduceat(force, firsts, axis=1)).max(axis=0),
            np.abs(np.add.reduceat(moment, firsts, axis=1)).max(axis=0) / length,
        )
        scaled = np.abs(values)
        if has_moments:
            scaled *= unit_scale(components, np.repeat(length, sizes))
        errors[first:stop] = residual / np.maximum.reduceat(scaled, firsts)
    # An MPC may mean anything, and need not follow a rigid motion.
    errors[system.cards.is_mpc[equations.card_rows]] = 0
    return errors
