"""The weighted least-squares fit, for a batch of RBE3s with equally many independent grids.

The independent grids of one RBE3 are called its cloud.

The fit is made about the cloud's own centre, in lengths of the cloud's own size, and then moved to
the reference. That keeps a far reference, or a far origin, out of the conditioning.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import FloatArray, IntArray, arange
from ..rigid_motion import component_motion

EPSILON = float(np.finfo(float).eps)
ROUND_OFF = 64 * EPSILON
# A rigid motion is free if its singular value is below this fraction of the largest.
RANK_TOLERANCE = 1e-8
# Below this, eigenvalues of the Gram matrix are too coarse to decide the rank.
_NEEDS_SVD = 1e-3


class Batch(NamedTuple):
    """The fit of b clouds of k grids with c components each (3 or 6)."""

    # (b, 6, k, c): the reference's components, from those of the cloud; all in their own axes
    coefficients: FloatArray
    rank: IntArray
    # (b,): smallest over largest singular value of the geometry, free of units and of weights
    conditioning: FloatArray
    # (b,): how far unequal weights lower the conditioning of the normal matrix; 1 is not at all
    weight_spread: FloatArray
    # (b,): how much of the normal matrix is left once negative weights have cancelled; 1 is all
    weight_balance: FloatArray
    # (b, 6): how much free motions change each component of the reference; 0 is not at all
    freedom: FloatArray
    # (b, 6, 6): rows are free motions (translation of `centres`, rotation times `sizes`), or zero
    free_motions: FloatArray
    centres: FloatArray
    sizes: FloatArray


def fit_clouds(
    positions: FloatArray,
    axes: FloatArray,
    weights: FloatArray,
    references: FloatArray,
    reference_axes: FloatArray,
    lengths: FloatArray,
) -> Batch:
    """Fit clouds at `positions` (b, k, 3) with `axes` (b, k, 3, 3) and `weights` (b, k, c).

    `references` is (b, 3), `reference_axes` (b, 3, 3), and `lengths` (b,) is Lc.
    """
    count, _, components = weights.shape
    offsets, levers, sizes = _about_centre(positions, weights, references, lengths)
    motion = component_motion(offsets / sizes[:, None, None], axes, components)
    motion = motion.reshape(count, -1, 6)
    # Far from the origin, rounded coordinates hide small offsets, so the tolerance grows.
    position_noise = 16 * EPSILON * np.abs(positions).max(axis=(1, 2)) / sizes
    tolerance = np.clip(position_noise, RANK_TOLERANCE, 1e-4)
    singular_values, free_motions = _geometry(
        motion * (weights != 0).reshape(count, -1, 1), tolerance
    )
    rank = (singular_values > tolerance[:, None]).sum(axis=1)
    weakest_held = singular_values[arange(count), np.maximum(rank - 1, 0)]

    # Rotations are weighted by Lc squared, here in units of the cloud's size.
    scaled = weights.copy()
    scaled[..., 3:] *= ((lengths / sizes) ** 2)[:, None, None]
    scaled = _relative_to(scaled.reshape(count, -1), np.abs(scaled).max(axis=(1, 2))[:, None])
    inverse, weighted, spread, balance = _solve(motion, scaled, free_motions)

    # Move the fitted motion from the centre to the reference, and restore the units.
    transfer = component_motion(levers / sizes[:, None], reference_axes)
    gain = transfer @ inverse
    coefficients = gain @ weighted
    _drop_round_off(coefficients, gain, weighted)
    coefficients = coefficients.reshape(count, 6, -1, components)
    coefficients[:, 3:] /= sizes[:, None, None, None]
    coefficients[..., 3:] *= sizes[:, None, None, None]

    freedom = np.linalg.norm(transfer @ _transposed(free_motions), axis=2)
    freedom /= np.linalg.norm(transfer, axis=2)
    freedom[freedom <= tolerance[:, None]] = 0
    spread = np.minimum(_relative_to(spread, weakest_held**2), 1)
    centres = references - levers
    return Batch(
        coefficients,
        rank,
        singular_values[:, -1],
        spread,
        balance,
        freedom,
        free_motions,
        centres,
        sizes,
    )


def conditioning_of(positions: FloatArray, weights: FloatArray) -> FloatArray:
    """Return `Batch.conditioning` alone, for clouds of some size with all three translations."""
    count = len(positions)
    offsets, _, sizes = _about_centre(positions, weights, positions[:, 0], np.zeros(count))
    motion = component_motion(offsets / sizes[:, None, None], np.eye(3), 3).reshape(count, -1, 6)
    return _geometry(motion, np.full(count, RANK_TOLERANCE))[0][:, -1]


def _about_centre(
    positions: FloatArray, weights: FloatArray, references: FloatArray, lengths: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the offsets of grids and reference from the cloud's centre, and the cloud's size."""
    # Differences of near positions are exact, so take them before any mean.
    offsets = positions - positions[:, :1]
    grid_weights = np.abs(weights[..., :3]).sum(axis=2)
    share = _relative_to(grid_weights, grid_weights.sum(axis=1, keepdims=True))
    centres = (share[:, None] @ offsets)[:, 0]
    offsets -= centres[:, None]
    squares = np.einsum("bki,bki,bk->b", offsets, offsets, (grid_weights > 0).astype(float))
    sizes = np.sqrt(_relative_to(squares, (grid_weights > 0).sum(axis=1).astype(float)))
    noise = ROUND_OFF * np.maximum(np.abs(positions).max(axis=(1, 2)), lengths)
    levers = references - positions[:, 0] - centres
    return offsets, levers, np.where(sizes > noise, sizes, lengths)


def _geometry(motion: FloatArray, tolerance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return relative singular values (b, 6), descending, and the free motions (b, 6, 6)."""
    squares = np.linalg.eigvalsh(_transposed(motion) @ motion)[:, ::-1]
    singular_values = np.sqrt(_relative_to(np.maximum(squares, 0), squares[:, :1]))
    free_motions = np.zeros((len(motion), 6, 6))
    weak = singular_values[:, -1] < _NEEDS_SVD
    if weak.any():
        padded = np.concatenate([motion[weak], np.zeros((weak.sum(), 3, 6))], axis=1)
        _, values, directions = np.linalg.svd(padded, full_matrices=False)
        singular_values[weak] = _relative_to(values, values[:, :1])
        free_motions[weak] = (
            directions * (singular_values[weak] <= tolerance[weak, None])[..., None]
        )
    return singular_values, free_motions


def _solve(
    motion: FloatArray, weights: FloatArray, free_motions: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Return the two factors of (S'WS)^-1 S'W, the conditioning of S'|W|S, and the weight balance.

    S is `motion` and W is `weights`. Rotate into the eigenvectors of the normal matrix and form it
    again, to limit round-off. Free motions are held at zero, which affects only the components that
    they move.
    """

    def normal(rows: FloatArray, row_weights: FloatArray, held: FloatArray) -> FloatArray:
        return _transposed(rows * row_weights[..., None]) @ rows + _transposed(held) @ held

    first, scale = _equilibrated(normal(motion, np.abs(weights), free_motions))
    basis = scale[..., None] * np.linalg.eigh(first)[1]
    motion, held = motion @ basis, free_motions @ basis
    second, scale = _equilibrated(normal(motion, np.abs(weights), held))
    spread = (scale.min(axis=1) / scale.max(axis=1)) ** 2

    balance = np.ones(len(motion))
    signed = (weights < 0).any(axis=1)
    if signed.any():
        second[signed] = normal(motion[signed], weights[signed], held[signed])
        second[signed] *= scale[signed, :, None] * scale[signed, None, :]
    doubtful = signed | (spread < EPSILON)
    balance[doubtful] = np.abs(np.linalg.eigvalsh(second[doubtful])).min(axis=1, initial=1)
    second[balance < ROUND_OFF] = np.eye(6)  # such a fit is refused; this only lets the batch pass

    inverse = (basis * scale[:, None]) @ np.linalg.inv(second)
    weighted = _transposed(motion * weights[..., None] * scale[:, None])
    return inverse, weighted, spread, balance


def _drop_round_off(product: FloatArray, left: FloatArray, right: FloatArray) -> None:
    """Set to zero the entries of `product`, which is `left @ right`, that are only round-off.

    An entry must be negligible compared both with its row and with the terms that were summed for
    it.
    """
    size = np.abs(product)
    summed = np.abs(left).sum(axis=2)[..., None] * np.abs(right).max(axis=1)[:, None]
    product[size <= ROUND_OFF * np.minimum(summed, size.max(axis=2, keepdims=True))] = 0


def _equilibrated(matrices: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return symmetric matrices scaled to a unit diagonal, and the scale factors."""
    diagonal = np.diagonal(matrices, axis1=1, axis2=2)
    scale = 1 / np.sqrt(np.where(diagonal > 1e-200, diagonal, 1))
    return matrices * scale[:, :, None] * scale[:, None, :], scale


def _relative_to(values: FloatArray, scale: FloatArray) -> FloatArray:
    """Divide by `scale` where it is positive, and leave the other values as they are."""
    return np.asarray(values / np.where(scale > 0, scale, 1))


def _transposed(matrices: FloatArray) -> FloatArray:
    return matrices.swapaxes(-1, -2)
