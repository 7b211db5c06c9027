"""Which node of a second model is which grid of ours, for comparing the two."""

from typing import NamedTuple

import numpy as np

from ..model.grids import Grids
from ..model.mesh import Mesh
from ..support.arrays import IntArray, find, repeated


class Correspondence(NamedTuple):
    """For each grid, its node or 0. `ambiguous` are the IDs of grids that several nodes fit."""

    nodes: IntArray
    ambiguous: IntArray


def match_nodes(grids: Grids, theirs: Grids, used: IntArray, tolerance: float) -> Correspondence:
    """Match by number where the positions agree or the node has none, and otherwise by position.

    `used` are the nodes that the second model's equations name, ascending. They are preferred
    among coincident ones. `tolerance` is a share of the diagonal.
    """
    same_number = find(theirs.ids, grids.ids)
    by_number = (same_number < 0) & (find(used, grids.ids) >= 0)
    nodes = np.where(by_number, grids.ids, 0)
    if not len(theirs.ids) or not len(grids.ids):
        return Correspondence(nodes, grids.ids[:0])
    both = Mesh([], theirs.ids, np.vstack([theirs.positions, grids.positions]))
    reach = tolerance * both.diagonal
    gaps = np.linalg.norm(theirs.positions[same_number] - grids.positions, axis=1)
    by_number |= (same_number >= 0) & (gaps <= reach) & (find(used, grids.ids) >= 0)
    nodes = np.where(by_number, grids.ids, 0)
    several = np.zeros(len(nodes), dtype=bool)
    free = ~np.isin(theirs.ids, nodes)
    for candidates in free & np.isin(theirs.ids, used), free & ~np.isin(theirs.ids, used):
        wanted = np.flatnonzero((nodes == 0) & ~several)
        if len(wanted) and candidates.any():
            mesh = Mesh([], theirs.ids[candidates], theirs.positions[candidates])
            distances, nearest = mesh.tree.query(grids.positions[wanted], k=2)
            counts = (distances <= reach).sum(axis=1)
            nodes[wanted[counts == 1]] = mesh.numbers[nearest[counts == 1, 0]]
            several[wanted[counts > 1]] = True
    several |= np.isin(nodes, repeated(nodes[nodes > 0]))
    return Correspondence(np.where(several, 0, nodes), grids.ids[several])
