"""The centroid method on a program's own arrays, in its force and kinematic forms."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import FloatArray
from .diagnostics import input_error
from .kinematics.centroid import centroid_matrix, has_centroid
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
    """Return the forces (n, 3) at `positions` (n, 3) by the hand method, for a load at `reference`.

    They balance the moment only where x, y and z are the cloud's principal axes.
    """
    return _hand_matrix(reference, positions, weights) @ checked_load(force, moment)


def centroid_motion(
    reference: ArrayLike,
    positions: ArrayLike,
    displacements: ArrayLike,
    *,
    weights: ArrayLike = 1.0,
) -> FloatArray:
    """Return the reference's six motions for the cloud's `displacements` (n, 3).

    This is the transpose of `centroid_forces`.
    """
    matrix = _hand_matrix(reference, positions, weights)
    moved = checked_reals(displacements, "displacements", (len(matrix), 3))
    return np.asarray(np.einsum("nic,ni->c", matrix, moved))
