"""Solving equations for chosen DOFs: for UM, for a change of axes, and in a loop of chains."""

import numpy as np

from ..model.dofs import component_of
from ..model.equations import EquationSet
from ..support.arrays import BoolArray, FloatArray, IntArray, arange, filled, integers
from .rbe3.least_squares import ROUND_OFF
from .rigid_motion import unit_scale

# Dependent DOFs whose block is worse conditioned than this do not determine the equations.
SOLVABLE = 1e-10


def unit_rows(matrix: FloatArray) -> FloatArray:
    """Return the matrix with each row divided by its largest magnitude."""
    largest = _largest(np.abs(matrix))
    return np.asarray(matrix / np.where(largest > 0, largest, 1))


def _largest(magnitudes: FloatArray) -> FloatArray:
    """Return the largest of each row. NumPy's own reduction is slow along short rows."""
    firsts = arange(0, magnitudes.size, magnitudes.shape[-1])
    return np.maximum.reduceat(magnitudes.ravel(), firsts).reshape(*magnitudes.shape[:-1], 1)


def conditioning(matrix: FloatArray, columns: IntArray) -> float:
    """Return how well dimensionless rows determine these columns: near 1 is well, 0 not at all."""
    return float(np.linalg.svd(unit_rows(matrix)[:, columns], compute_uv=False)[-1])


def solve_for(
    matrices: FloatArray, keys: IntArray, dependents: IntArray, lengths: FloatArray
) -> tuple[BoolArray, EquationSet]:
    """Solve each of the matrices (b, r, c), over the DOFs `keys` (b, c), for `dependents` (b, r).

    `lengths` (b,) free the rotations of units. Return which matrices determine their dependents,
    and the equations of those, which belong to their matrix's index.
    """
    count, height, width = matrices.shape
    columns, each = (keys[:, None] == dependents[..., None]).argmax(axis=2), arange(count)[:, None]
    scale = unit_scale(component_of(keys), lengths[:, None])
    rows = unit_rows(matrices * scale[:, None])
    is_solved, inverse = _inverses(-np.take_along_axis(rows, columns[:, None], axis=2))
    is_solved &= (keys[each, columns] == dependents).all(axis=1)
    solved = inverse @ rows
    # Drop entries that are round-off compared both with their row and with the terms summed.
    magnitudes = np.abs(solved)
    summed = _largest(np.abs(inverse)) * np.abs(rows).max(axis=1, keepdims=True)
    solved[magnitudes <= ROUND_OFF * np.minimum(summed, _largest(magnitudes))] = 0
    solved *= scale[each, columns][..., None] / scale[:, None]
    solved[each, :, columns] = 0

    shape = count, height, width + 1
    all_keys, values = np.empty(shape, dtype=np.int64), np.empty(shape)
    all_keys[..., 0], all_keys[..., 1:] = dependents, keys[:, None]
    values[..., 0], values[..., 1:] = -1, solved
    kept = slice(None) if is_solved.all() else is_solved
    return is_solved, EquationSet.from_matrices(
        np.repeat(np.flatnonzero(is_solved), height),
        all_keys[kept].reshape(-1, width + 1),
        values[kept].reshape(-1, width + 1),
    )


def _inverses(matrices: FloatArray) -> tuple[BoolArray, FloatArray]:
    """Return which matrices, with entries up to 1, are solvable, and their inverses."""
    # Singular values are dear, and the determinant sets a floor under the least of them.
    size = matrices.shape[1]
    is_solvable = np.linalg.slogdet(matrices)[1] > np.log(SOLVABLE) + (size - 1) * np.log(size)
    doubtful = np.flatnonzero(~is_solvable)
    is_solvable[doubtful] = np.linalg.svd(matrices[doubtful], compute_uv=False)[:, -1] >= SOLVABLE
    matrices[~is_solvable] = np.eye(size)
    return is_solvable, np.asarray(np.linalg.inv(matrices))


def choose_columns(matrix: FloatArray, allowed: BoolArray) -> IntArray | None:
    """Return one allowed column to solve for per row, or None if there is no solvable choice."""
    candidates = np.flatnonzero(allowed)
    if len(candidates) < len(matrix):
        return None
    columns, is_solvable = choose_in_batch(unit_rows(matrix)[None, :, candidates])
    return integers(candidates[columns[0]]) if is_solvable[0] else None


def choose_in_batch(matrices: FloatArray) -> tuple[IntArray, BoolArray]:
    """Return the best columns (b, r) of each matrix (b, r, c), ascending, and which have enough.

    The rows must be dimensionless, and of one size. As in QR with column pivoting, each step takes
    the largest column and removes its direction from the others.
    """
    count, height, _ = matrices.shape
    chosen, is_solvable, each = filled((count, height), 0), np.ones(count, bool), arange(count)
    for step in range(height):
        norms = np.linalg.norm(matrices, axis=1)
        largest = norms.max(axis=1, keepdims=True)
        is_solvable &= largest[:, 0] >= SOLVABLE
        if not is_solvable.any():
            break
        # The first of near-equal columns, so that round-off does not decide.
        best = chosen[:, step] = np.argmax(norms >= 0.999 * largest, axis=1)
        directions = matrices[each, :, best] / np.maximum(norms[each, best], SOLVABLE)[:, None]
        matrices = matrices - directions[:, :, None] * (directions[:, None] @ matrices)
    return np.sort(chosen, axis=1), is_solvable
