"""Many small groups of equations as dense matrices, in batches of one shape."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.dofs import dof_key
from ..model.equations import EquationSet
from ..model.grids import Grids
from ..support.arrays import FloatArray, IntArray, arange, items_of, ranges, starts_of, windows

_WINDOW_TERMS = 40_000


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
