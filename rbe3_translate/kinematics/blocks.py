"""Many small groups of equations as dense matrices, in batches of one shape.

This is the bulk path of UM sets and of changes of axes. A group that it cannot solve with a wide
margin is left to `elimination`, which this is tested against.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.dofs import component_of, dof_key
from ..model.equations import EquationSet
from ..model.grids import Grids
from ..support.arrays import FloatArray, IntArray, arange, items_of, ranges, starts_of, windows
from .least_squares import ROUND_OFF
from .rigid_motion import unit_scale

# From this many groups on, the fixed cost of the bulk path is repaid.
BULK_FROM = 20
_WINDOW_TERMS = 40_000
_LARGEST_INVERSE = 1e6


class Blocks(NamedTuple):
    """b groups of r equations on v vectors: the translations of a grid, or its rotations."""

    # (b, r): the equations' rows
    rows: IntArray
    # (b, v): each vector's grid, as an index
    grids: IntArray
    # (b, 3 v): the DOF of each column, ascending
    keys: IntArray
    # (b, r, 3 v)
    matrices: FloatArray


def dense_blocks(
    equations: EquationSet, grids: Grids, firsts: IntArray, sizes: IntArray
) -> Iterator[Blocks]:
    """Yield the groups that are the `sizes` equations from each of `firsts` on."""
    term_counts = equations.starts[firsts + sizes] - equations.starts[firsts]
    for low, high in windows(starts_of(term_counts), _WINDOW_TERMS):
        yield from _window(equations, grids, firsts[low:high], sizes[low:high])


def _window(
    equations: EquationSet, grids: Grids, firsts: IntArray, sizes: IntArray
) -> Iterator[Blocks]:
    rows, row_groups = ranges(firsts, sizes), np.repeat(arange(len(sizes)), sizes)
    terms, row_sizes = items_of(equations.starts, rows)
    components = equations.components[terms]
    is_rotation = components > 3
    # One number for each group and vector. Adjacent terms mostly share it, which saves sorting.
    span = 2 * len(grids.ids)
    codes = np.repeat(row_groups * span, row_sizes)
    codes += 2 * grids.index(equations.grids[terms]) + is_rotation
    runs = np.flatnonzero(np.diff(codes, prepend=-1))
    order = np.argsort(codes[runs], kind="stable")
    ascending = codes[runs[order]]
    is_new = np.diff(ascending, prepend=-1) != 0
    slots = np.empty(len(runs), dtype=np.int64)
    slots[order] = np.cumsum(is_new) - 1
    groups, vectors = np.divmod(ascending[is_new], span)
    widths = np.bincount(groups, minlength=len(sizes))
    vector_starts = starts_of(widths)

    # All the matrices lie end to end in one array.
    row_starts = starts_of(3 * widths[row_groups])
    cells = np.repeat(row_starts[:-1] - 3 * vector_starts[row_groups], row_sizes)
    cells += np.repeat(3 * slots, np.diff(runs, append=len(codes)))
    cells += components - 1 - 3 * is_rotation.view(np.int8)
    values = np.asarray(np.bincount(cells, equations.coefficients[terms], row_starts[-1]), float)
    group_starts = row_starts[starts_of(sizes)[:-1]]
    shapes = widths * (sizes.max() + 1) + sizes
    for shape in np.unique(shapes).tolist():
        chosen = np.flatnonzero(shapes == shape)
        height, width = sizes.item(chosen[0]), widths.item(chosen[0])
        own = vectors[vector_starts[chosen, None] + arange(width)]
        keys = dof_key(grids.ids[own // 2], 1 + 3 * (own % 2))[..., None] + arange(3)
        matrices = values
        if len(chosen) < len(sizes):
            matrices = values[group_starts[chosen, None] + arange(3 * height * width)]
        yield Blocks(
            firsts[chosen, None] + arange(height),
            own // 2,
            keys.reshape(len(chosen), -1),
            matrices.reshape(len(chosen), height, -1),
        )


def solve_blocks(
    blocks: Blocks, dependents: IntArray, lengths: FloatArray, owners: IntArray
) -> tuple[IntArray, EquationSet]:
    """Solve each block for its `dependents` (b, r). Return the rows that were solved, and them.

    `lengths` (b,) free the rotations of units, and `owners` (b,) own the results.
    """
    count, height, width = blocks.matrices.shape
    matches = blocks.keys[:, None] == dependents[..., None]
    columns, each = matches.argmax(axis=2), arange(count)[:, None]
    scale = unit_scale(component_of(blocks.keys), lengths[:, None])
    rows = blocks.matrices * scale[:, None]
    rows /= np.maximum(_largest(np.abs(rows)), 1e-300)
    inverse = _inverses(-np.take_along_axis(rows, columns[:, None], axis=2))
    growth = _largest(np.abs(inverse))
    is_solved = (growth < _LARGEST_INVERSE).all(axis=(1, 2))
    is_solved &= (blocks.keys[each, columns] == dependents).all(axis=1)
    solved = inverse @ rows
    magnitudes = np.abs(solved)
    summed = growth * np.abs(rows).max(axis=1, keepdims=True)
    solved[magnitudes <= ROUND_OFF * np.minimum(summed, _largest(magnitudes))] = 0
    solved *= scale[each, columns][..., None] / scale[:, None]
    solved[each, :, columns] = 0

    shape = count, height, width + 1
    keys, values = np.empty(shape, dtype=np.int64), np.empty(shape)
    keys[..., 0], keys[..., 1:] = dependents, blocks.keys[:, None]
    values[..., 0], values[..., 1:] = -1, solved
    kept = slice(None) if is_solved.all() else is_solved
    equations = EquationSet.from_matrices(
        np.repeat(owners[kept], height),
        keys[kept].reshape(-1, width + 1),
        values[kept].reshape(-1, width + 1),
    )
    return blocks.rows[kept].ravel(), equations


def _largest(magnitudes: FloatArray) -> FloatArray:
    """Return the largest of each row. NumPy's own reduction is slow along short rows."""
    firsts = arange(0, magnitudes.size, magnitudes.shape[-1])
    return np.maximum.reduceat(magnitudes.ravel(), firsts).reshape(*magnitudes.shape[:-1], 1)


def _inverses(matrices: FloatArray) -> FloatArray:
    """Return the inverses. That of a singular matrix is merely very large."""
    is_singular = ~(np.abs(np.linalg.det(matrices)) > 1e-100)
    matrices[is_singular] = np.eye(matrices.shape[1]) / (2 * _LARGEST_INVERSE)
    return np.asarray(np.linalg.inv(matrices))
