"""The fit in closed form, for the usual cloud: translations alone, and one weight for each grid.

The cloud's rotation is its moment of momentum over its inertia, both about its weighted centre.
This is several times as fast as the general fit, which takes every cloud that is in any doubt.
Vectors have their three components first and the clouds last, which suits NumPy's loops.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import BoolArray, FloatArray
from .least_squares import ROUND_OFF

# The least ratio of the smallest weight to the largest, and likewise of the moments of inertia.
_WEIGHT_RATIO = 1e-2
_INERTIA_RATIO = 1e-3
# A cloud that is smaller than this, beside its distance from the origin, has lost many digits.
_SIZE_RATIO = 1e-9


class ClosedForm(NamedTuple):
    # (b,): which clouds are fitted. All else holds for those alone.
    is_fitted: BoolArray
    # (b, rows, k, 3): the reference's first 3 or all 6 components, from those of the cloud
    coefficients: FloatArray
    # (b,): the distance of the reference from the cloud's centre, in cloud sizes
    levers: FloatArray


def has_usual_weights(weights: FloatArray) -> BoolArray:
    """Return which clouds, with `weights` (b, k, 3), have one similar weight for each grid."""
    x, y, z = weights.T
    is_usual = (x == y) & (x == z) & (x > 0) & (x >= _WEIGHT_RATIO * x.max(axis=0))
    return np.asarray(is_usual.all(axis=0))


def fit_in_closed_form(
    positions: FloatArray,
    axes: FloatArray | None,
    weights: FloatArray,
    references: FloatArray,
    reference_axes: FloatArray,
    rows: int,
) -> ClosedForm:
    """Fit clouds at `positions` (b, k, 3) with `weights` (b, k). `axes` is None for basic ones."""
    points, shares = np.ascontiguousarray(positions.T), np.ascontiguousarray(weights.T)
    shares = shares / shares.sum(axis=0)
    # Differences of near positions are exact, so take them before any mean.
    offsets = points - points[:, :1]
    centres = (offsets * shares).sum(axis=1)
    offsets -= centres[:, None]
    sizes = np.sqrt((offsets**2).sum(axis=0).mean(axis=0))
    is_fitted = sizes > _SIZE_RATIO * np.abs(points).max(axis=(0, 1))
    sizes[~is_fitted] = 1
    offsets /= sizes
    arms = (references.T - points[:, 0] - centres) / sizes
    inverse, is_regular = _inverse_inertia(offsets, shares)

    directions = np.ascontiguousarray(reference_axes.transpose(2, 1, 0))
    moments = _cross(arms[:, None], directions)
    if rows == 6:
        moments = np.concatenate([moments, directions / sizes], axis=1)
    turns = (inverse[:, :, None] * moments).sum(axis=1)
    # By the DOF's direction, the row, the grid and the cloud: the load from a unit load on a row.
    loads = _cross(turns[:, :, None], offsets[:, None])
    loads[:, :3] += directions[:, :, None]
    loads *= shares
    if axes is not None:
        loads = (axes.transpose(2, 3, 1, 0)[:, :, None] * loads).sum(axis=1)
    magnitudes = np.abs(loads)
    loads[magnitudes <= ROUND_OFF * magnitudes.max(axis=(0, 2), keepdims=True)] = 0
    levers = np.sqrt((arms**2).sum(axis=0))
    return ClosedForm(is_fitted & is_regular, loads.transpose(3, 1, 2, 0), levers)


def _inverse_inertia(offsets: FloatArray, shares: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Return the inverse (3, 3, b) of each cloud's inertia, and which are far from a line."""
    inertia = -(offsets[:, None] * (offsets * shares)).sum(axis=2)
    half_trace = -np.trace(inertia)
    for axis in range(3):
        inertia[axis, axis] += half_trace
    cofactors = _cross(inertia[:, [1, 2, 0]], inertia[:, [2, 0, 1]])
    determinants = (cofactors[:, 0] * inertia[:, 0]).sum(axis=0)
    # No moment of inertia is above half the trace, so this bounds the smallest from below.
    least = _INERTIA_RATIO * np.maximum(half_trace, 1)
    is_regular = determinants > least * half_trace**2
    return cofactors / np.where(is_regular, determinants, 1), is_regular


def _cross(first: FloatArray, second: FloatArray) -> FloatArray:
    product = np.empty(np.broadcast_shapes(first.shape, second.shape))
    for axis in range(3):
        # Negative indices wrap round the axes.
        np.multiply(first[axis - 2], second[axis - 1], out=product[axis])
        product[axis] -= first[axis - 1] * second[axis - 2]
    return product
