"""Taking the values of a system's grids out of a motion, in the grids' own axes and units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.grids import Grids
from ...model.results import Motion
from ...support.arrays import find
from .nodes import ResultNodes


class ValuePicker:
    """The index work for one list of nodes, which most files use for every motion.

    Arrays of shape (n, 2) are for each grid's translations, and for its rotations.
    """

    def __init__(self, grids: Grids, where: ResultNodes, motion: Motion) -> None:
        self._first = motion._replace(values=np.zeros((0, 6)))
        self._scale = where.scale
        on_extra_node = where.rotation_nodes > 0
        if motion.held is None or motion.held[:, 3:].any():
            # A file with rotations of its own is not from a solver that needs extra nodes.
            on_extra_node[:] = False
        holders = np.where(on_extra_node, where.rotation_nodes, where.nodes)
        nodes = np.column_stack([where.nodes, holders])
        order = np.argsort(motion.grids, kind="stable")
        rows = np.append(order, -1)[find(motion.grids[order], nodes)]
        rows[nodes == 0] = -1
        # Which grids the motion lists at all.
        self.listed = rows[:, 0] >= 0
        # The motion's values are taken in threes.
        self._triples = np.maximum(rows, 0) * 2
        self._triples[:, 1] += ~on_extra_node
        held = np.repeat(rows[:, :, None] >= 0, 3, axis=2)
        if motion.held is not None and len(order):
            held &= motion.held.reshape(-1, 3)[self._triples]

        is_local = np.zeros(rows.shape, dtype=bool)
        if motion.local_rows is not None:
            is_local = np.append(motion.local_rows, False)[rows]
        their_axes = find(where.turned.ids, nodes)
        # The nodes whose rows are in axes that nothing defines.
        self.without_axes = nodes[is_local & (their_axes < 0)]
        held[is_local & (their_axes < 0)] = False
        is_local &= their_axes >= 0
        self._unheld = np.flatnonzero(~held)

        self._turned = np.nonzero(is_local | (grids.rotated[:, None] & motion.in_basic_axes))
        self._turns = grids.axes[self._turned[0]]
        local = is_local[self._turned]
        local_axes = where.turned.axes[their_axes[self._turned][local]]
        self._turns[local] = self._turns[local] @ local_axes.swapaxes(1, 2)
        needed = np.abs(self._turns) > 1e-14
        held[self._turned] = ~(needed & ~held[self._turned][:, None, :]).any(axis=2)
        # Which of the grids' components (n, 6) are known.
        self.known = held.reshape(-1, 6)

    def fits(self, motion: Motion) -> bool:
        first = self._first
        pairs = (
            (first.grids, motion.grids),
            (first.held, motion.held),
            (first.local_rows, motion.local_rows),
        )
        same = all(
            one is other or (one is not None and other is not None and np.array_equal(one, other))
            for one, other in pairs
        )
        return same and first.in_basic_axes == motion.in_basic_axes

    def pick(self, motion: Motion) -> NDArray[np.inexact[Any]]:
        """Return six values for each grid, in one row. Those that the file lacks are 0."""
        kind = complex if np.iscomplexobj(motion.values) else float
        values = motion.values.reshape(-1, 3).take(self._triples, axis=0).astype(kind, copy=False)
        values.put(self._unheld, 0)
        if len(self._turns):
            values[self._turned] = np.einsum("nij,nj->ni", self._turns, values[self._turned])
        if self._scale != 1:
            values[:, 0] /= self._scale
        return np.asarray(values).ravel()
