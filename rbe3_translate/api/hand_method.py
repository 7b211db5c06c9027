"""The centroid method on a program's own arrays, in its force and kinematic forms."""

import numpy as np
from numpy.typing import ArrayLike

from ..kinematics.rbe3.centroid import centroid_matrix, has_centroid
from ..support.arrays import FloatArray
from ..support.diagnostics import input_error
from .user_arrays import checked_load, checked_reals, checked_weights


def _hand_matrix(reference: ArrayLike, positions: ArrayLike, weights: ArrayLike) -> FloatArray:
    points = checked_reals(positions, "positions", (-1, 3))
    factors = checked_weights(weights, len(points))
    if not has_centroid(factors):
        raise input_error("usage", "the weights sum to zero, so there is no centroid.")
    return centroid_matrix(checked_reals(reference, "reference", (3,)), points, factors)


def centroid_forces(
    reference: ArrayLike,
    positions: ArrayLike,
    force: ArrayLike = (0, 0, 0),
    moment: ArrayLike = (0, 0, 0),
    *,
    weights: ArrayLike = 1.0,
) -> FloatArray:
    """Spread a load over points by the hand method for bolt groups.

    The forces balance the moment only where x, y and z are the points' principal axes.

    Args:
        reference: Where the load acts (3,).
        positions: The points (n, 3).
        force: The force (3,).
        moment: The moment (3,).
        weights: One weight for all the points, or one for each.

    Returns:
        The force (n, 3) at each point.

    Raises:
        InputError: An argument has the wrong shape or is not finite, or the weights sum to zero.
    """
    return _hand_matrix(reference, positions, weights) @ checked_load(force, moment)


def centroid_motion(
    reference: ArrayLike,
    positions: ArrayLike,
    displacements: ArrayLike,
    *,
    weights: ArrayLike = 1.0,
) -> FloatArray:
    """Return a reference's motion by the hand method: the transpose of `centroid_forces`.

    Args:
        reference: Its position (3,).
        positions: The points (n, 3) that it follows.
        displacements: How they move (n, 3).
        weights: One weight for all the points, or one for each.

    Returns:
        Its three translations and three rotations.

    Raises:
        InputError: An argument has the wrong shape or is not finite, or the weights sum to zero.
    """
    matrix = _hand_matrix(reference, positions, weights)
    moved = checked_reals(displacements, "displacements", (len(matrix), 3))
    return np.asarray(np.einsum("nic,ni->c", matrix, moved))
