"""Code_Aster checks that the faces under a pressure face one way. This keeps it able to tell."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from scipy.sparse import vstack
from scipy.sparse.csgraph import connected_components

from ....mechanics.dof_matrices import sparse
from ....mechanics.pressures import UniformPressures, kept_or_as_forces
from ....model.mesh import ElementBlock
from ....model.structure import Structure
from ....support.arrays import (
    FloatArray,
    IntArray,
    arange,
    filled,
    find,
    integers,
    joined,
    repeated,
)


def with_clear_sides(
    structure: Structure, pressures: Sequence[UniformPressures], forces: FloatArray
) -> list[UniformPressures]:
    """Return the pressures that it takes. The others are added to `forces` (grids, 6)."""
    corners = [
        _corners(structure.continua[each[0]].block, each.face, each.rows) for each in pressures
    ]
    on_shells = [structure.continua[each[0]].block.shape.dimension == 2 for each in pressures]
    count, found = len(structure.grids.ids), []
    # Two shells that face the same way run along their common edge in opposite directions.
    edges = [count * each + np.roll(each, -1, axis=1) for each in corners]
    clashes = repeated(joined([each.ravel() for each in compress(edges, on_shells)]))
    for each, own_edges, is_shell, solids in zip(
        pressures, edges, on_shells, _solids_behind(structure, corners), strict=True
    ):
        is_clear = solids == (0 if is_shell else 1)
        if is_shell:
            is_clear &= (find(clashes, own_edges) < 0).all(axis=1)
        found += kept_or_as_forces(structure, each, is_clear, forces)
    return found


def patches_of(structure: Structure, pressures: Sequence[UniformPressures]) -> IntArray:
    """Label the shells that edges join, and that have one pressure. A group must be one piece."""
    corners = [_corners(structure.continua[each[0]].block, 0, each.rows) for each in pressures]
    values, count = np.concatenate([each.values for each in pressures]), len(structure.grids.ids)
    shells = np.repeat(arange(len(values)), joined([filled(*each.shape) for each in corners]))
    tails = joined([each.ravel() for each in corners])
    heads = joined([np.roll(each, -1, axis=1).ravel() for each in corners])
    edges = count * np.minimum(tails, heads) + np.maximum(tails, heads)
    order = np.argsort(edges, kind="stable")
    first, second = shells[order[:-1]], shells[order[1:]]
    is_link = (np.diff(edges[order]) == 0) & (values[first] == values[second])
    links = sparse(is_link.astype(float), first, second, (len(values),) * 2)
    return integers(connected_components(links, directed=False)[1])


def _corners(block: ElementBlock, face: int, rows: IntArray) -> IntArray:
    return np.asarray(block.nodes[rows][:, block.shape.faces[face]])


def _solids_behind(structure: Structure, faces: list[IntArray]) -> list[IntArray]:
    """Return how many solids have all the corners of each face."""
    blocks, count = [each.block for each in structure.continua_of(3)], len(structure.grids.ids)
    if not blocks or not faces:
        return [filled(len(each), 0) for each in faces]
    solids = vstack([_incidence(each.nodes, count) for each in blocks]).T.tocsr()
    return [
        integers(((_incidence(each, count) @ solids) == each.shape[1]).sum(axis=1))
        for each in faces
    ]


def _incidence(nodes: IntArray, count: int) -> Any:
    return sparse(np.ones(nodes.shape), arange(len(nodes))[:, None], nodes, (len(nodes), count))
