"""The hand method that is taught for RBE3s and bolt groups: a check for people, nothing more.

It ignores the cloud's products of inertia, so it equals least squares only where x, y and z are
the cloud's principal axes.
"""

import numpy as np

from ...support.arrays import FloatArray
from ..rigid_motion import cross_matrix

_CANCELLED = 1e-9
_NO_INERTIA = 1e-20


def has_centroid(weights: FloatArray) -> bool:
    """Return whether the weights have a centroid, which they lack if they sum to zero."""
    return bool(abs(weights.sum()) > _CANCELLED * np.abs(weights).sum())


def centroid_matrix(
    reference: FloatArray, positions: FloatArray, weights: FloatArray
) -> FloatArray:
    """Return the forces (n, 3, 6) on the grids for unit forces and moments on the reference.

    A moment about an axis that every grid lies on is not carried.
    """
    share = weights / weights.sum()
    relative = positions - positions[0]
    centroid = share @ relative
    offsets = relative - centroid
    squares = share @ offsets**2
    # The inertia about each axis is the sum of the mean squares along the other two.
    inertia = np.roll(squares, 1) + np.roll(squares, 2)
    held = np.abs(inertia) > _NO_INERTIA * np.abs(inertia).max()
    compliance = np.divide(1, inertia, out=np.zeros(3), where=held)
    by_moment = cross_matrix(-offsets) * compliance
    by_force = np.eye(3) + by_moment @ cross_matrix(reference - positions[0] - centroid)
    return np.asarray(share[:, None, None] * np.concatenate([by_force, by_moment], axis=2))
