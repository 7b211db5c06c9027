"""Which node of a second model is which grid of ours, for comparing the two."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..model.grids import Grids
from ..model.mesh import Mesh
from ..support.arrays import IntArray, find, integers, repeated


class Correspondence(NamedTuple):
    """For each grid, its node or 0. `ambiguous` are the IDs of grids that several nodes fit."""

    nodes: IntArray
    ambiguous: IntArray


def mapped_nodes(ids: IntArray, pairs: Mapping[int, int]) -> IntArray:
    """Return the node that a node map gives each grid, or 0."""
    return integers([pairs.get(grid, 0) for grid in ids.tolist()]) if pairs else 0 * ids


def match_numbers(ids: IntArray, pairs: Mapping[int, int]) -> Correspondence:
    """Match by the node map, and otherwise by number."""
    mapped = mapped_nodes(ids, pairs)
    return _one_to_one(ids, np.where(mapped > 0, mapped, ids))


def reach_of(grids: Grids, theirs: Grids, tolerance: float) -> float:
    """Return how far a node may be from its grid. `tolerance` is a share of the diagonal."""
    positions = np.vstack([theirs.positions, grids.positions])
    return tolerance * float(np.linalg.norm(np.ptp(positions, axis=0))) if len(positions) else 0.0


def match_nodes(
    grids: Grids,
    theirs: Grids,
    used: IntArray,
    tolerance: float,
    pairs: Mapping[int, int] | None = None,
) -> Correspondence:
    """Match by number where the positions agree or the node has none, and otherwise by position.

    `used` are the nodes that the second model's equations name, ascending. They are preferred
    among coincident ones. `tolerance` is a share of the diagonal. The node map, `pairs`, comes
    before all else, and is not checked here.
    """
    nodes = mapped_nodes(grids.ids, pairs or {})
    same_number = find(theirs.ids, grids.ids)
    reach = reach_of(grids, theirs, tolerance)
    fits = same_number < 0
    gaps = theirs.positions[same_number[~fits]] - grids.positions[~fits]
    fits[~fits] = np.linalg.norm(gaps, axis=1) <= reach
    by_number = (nodes == 0) & fits & (find(used, grids.ids) >= 0) & ~np.isin(grids.ids, nodes)
    nodes = np.where(by_number, grids.ids, nodes)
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
    found = _one_to_one(grids.ids, nodes)
    return Correspondence(found.nodes, integers(np.union1d(found.ambiguous, grids.ids[several])))


def _one_to_one(ids: IntArray, nodes: IntArray) -> Correspondence:
    shared = np.isin(nodes, repeated(nodes[nodes > 0]))
    return Correspondence(np.where(shared, 0, nodes), ids[shared])
