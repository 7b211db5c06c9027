"""Solving equations for chosen DOFs: for UM, for a change of axes, and to compare two sets."""

import numpy as np

from ..support.arrays import BoolArray, FloatArray, IntArray, arange, filled, integers
from .least_squares import ROUND_OFF

# Dependent DOFs whose block is worse conditioned than this do not determine the equations.
SOLVABLE = 1e-10


def unit_rows(matrix: FloatArray) -> FloatArray:
    """Return the matrix with each row divided by its largest magnitude."""
    largest = np.abs(matrix).max(axis=-1, keepdims=True)
    return np.asarray(matrix / np.where(largest > 0, largest, 1))


def conditioning(matrix: FloatArray, columns: IntArray) -> float:
    """Return how well dimensionless rows determine these columns: near 1 is well, 0 not at all."""
    return float(np.linalg.svd(unit_rows(matrix)[:, columns], compute_uv=False)[-1])


def solve_for(matrix: FloatArray, columns: IntArray, scale: FloatArray) -> FloatArray | None:
    """Combine the rows so that row i is -1 in `columns[i]` and 0 in the others of `columns`.

    `scale` makes each column dimensionless. Return None if the rows do not determine `columns`.
    """
    rows = unit_rows(matrix * scale)
    if conditioning(rows, columns) < SOLVABLE:
        return None
    inverse = np.linalg.inv(-rows[:, columns])
    solved = inverse @ rows
    # Drop entries that are round-off compared both with their row and with the terms summed.
    summed = np.abs(inverse).max(axis=1, keepdims=True) * np.abs(rows).max(axis=0)
    largest = np.abs(solved).max(axis=1, keepdims=True)
    solved[np.abs(solved) <= ROUND_OFF * np.minimum(summed, largest)] = 0
    solved *= scale[columns, None] / scale
    solved[:, columns] = -np.eye(len(columns))
    return solved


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


def sparse_rows(
    keys: IntArray, solved: FloatArray, columns: IntArray
) -> list[tuple[IntArray, FloatArray]]:
    """Return solved rows as (DOF keys, coefficients), each with its dependent DOF first."""
    rows = []
    for row, column in zip(solved, columns, strict=True):
        others = np.flatnonzero(row)
        order = np.concatenate([[column], others[others != column]])
        rows.append((keys[order], row[order]))
    return rows
