"""Solving equations for chosen DOFs: for UM, for a change of axes, and to compare two sets."""

import numpy as np

from ..support.arrays import BoolArray, FloatArray, IntArray, integers
from .least_squares import ROUND_OFF

# Dependent DOFs whose block is worse conditioned than this do not determine the equations.
SOLVABLE = 1e-10


def unit_rows(matrix: FloatArray) -> FloatArray:
    """Return the matrix with each row divided by its largest magnitude."""
    largest = np.abs(matrix).max(axis=1, keepdims=True)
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
    """Return one allowed column to solve for per row, or None if there is no solvable choice.

    The matrix must be dimensionless. As in QR with column pivoting, each step takes the largest
    column and removes its direction from the others.
    """
    candidates = np.flatnonzero(allowed)
    remaining = unit_rows(matrix)[:, candidates]
    chosen = []
    for _ in matrix:
        norms = np.linalg.norm(remaining, axis=0)
        if not len(norms) or norms.max() < SOLVABLE:
            return None
        # The first of near-equal columns, so that round-off does not decide.
        best = int(np.argmax(norms >= 0.999 * norms.max()))
        direction = remaining[:, best] / norms[best]
        remaining = remaining - np.outer(direction, direction @ remaining)
        chosen.append(int(candidates[best]))
    return integers(sorted(chosen))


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
