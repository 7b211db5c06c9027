"""What can be seen of a mesh: its shells, the outer faces of its solids, and its beams.

A face is a row of four node indices, and a triangle repeats its last. A line is a row of two.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.mesh import Cells
from ..support.arrays import BoolArray, FloatArray, IntArray, arange, filled, integers

_LINE = [[0, 1]]
_TRIANGLE = [[0, 1, 2, 2]]
_QUADRILATERAL = [[0, 1, 2, 3]]
_TETRAHEDRON = [[0, 1, 2, 2], [0, 1, 3, 3], [1, 2, 3, 3], [2, 0, 3, 3]]
_PYRAMID = [[0, 1, 2, 3], [0, 1, 4, 4], [1, 2, 4, 4], [2, 3, 4, 4], [3, 0, 4, 4]]
_WEDGE = [[0, 1, 2, 2], [3, 4, 5, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]]
_HEXAHEDRON = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
# The corners of what is drawn for a cell, by its dimension and then its number of nodes.
_CORNERS = {
    1: dict.fromkeys([2, 3, 4], _LINE),
    2: dict.fromkeys([3, 6, 7], _TRIANGLE) | dict.fromkeys([4, 8, 9], _QUADRILATERAL),
    3: dict.fromkeys([4, 10], _TETRAHEDRON)
    | dict.fromkeys([5, 13, 14], _PYRAMID)
    | dict.fromkeys([6, 15, 18], _WEDGE)
    | dict.fromkeys([8, 20, 27], _HEXAHEDRON),
}
_RINGS = 3
_SAMPLES = 10_000


class Patch(NamedTuple):
    """Faces or lines, with only the nodes that they use."""

    positions: FloatArray
    cells: IntArray

    @classmethod
    def of(cls, positions: FloatArray, cells: IntArray) -> "Patch":
        used = np.zeros(len(positions), dtype=bool)
        used[cells] = True
        return cls(positions[used], (np.cumsum(used, dtype=np.int32) - 1)[cells])


def visible_faces(cells: Cells) -> IntArray:
    """Return the shells, and the faces that belong to one solid only."""
    faces = np.concatenate([np.zeros((0, 4), np.int32), *_parts(cells, 3)])
    marks = _fingerprints(faces)
    order = np.argsort(marks)
    is_same = marks[order[1:]] == marks[order[:-1]]
    is_outer = np.ones(len(faces), dtype=bool)
    is_outer[order[1:][is_same]] = is_outer[order[:-1][is_same]] = False
    return np.concatenate([faces[is_outer], *_parts(cells, 2)])


def lines_of(cells: Cells) -> IntArray:
    return np.concatenate([np.zeros((0, 2), np.int32), *_parts(cells, 1)])


def _parts(cells: Cells, dimension: int) -> Iterator[IntArray]:
    chosen = np.flatnonzero(cells.dimensions == dimension)
    firsts, sizes = cells.starts[chosen], np.diff(cells.starts)[chosen]
    for size, patterns in _CORNERS[dimension].items():
        corners = np.array(patterns)
        own = firsts[sizes == size, None] + arange(corners.max() + 1)
        nodes = cells.nodes[own].astype(np.int32)
        # A cell that names a node which the mesh lacks has a negative index there.
        yield nodes[(nodes >= 0).all(axis=1)][:, corners].reshape(-1, corners.shape[1])


def _is_new_corner(cells: IntArray) -> BoolArray:
    """Return which corners differ from the one before them, going round the cell."""
    return np.asarray(cells != np.roll(cells, 1, axis=1))


def _fingerprints(cells: IntArray) -> NDArray[Any]:
    """Return a number that is the same for cells on the same nodes, in whatever order."""
    random = np.random.default_rng(0)
    of_node = random.integers(1 << 61, size=int(cells.max(initial=0)) + 1)
    marks = np.zeros(len(cells), dtype=np.int64)
    for nodes, is_new in zip(cells.T, _is_new_corner(cells).T, strict=True):
        marks += of_node[nodes] * is_new
    return marks


def thinned(patch: Patch, most: int) -> Patch:
    """Return at most `most` cells, by merging the nodes in each box of a regular lattice."""
    positions, cells = patch
    dimension = 2 if cells.shape[1] == 4 else 1
    corners = positions[cells[:: max(1, len(cells) // _SAMPLES)]]
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).mean(axis=1)
    low, span = positions.min(axis=0), float(np.ptp(positions, axis=0).max())
    # The first guess would leave three quarters of `most` of an even mesh.
    size = float(np.mean(sides**dimension) * len(cells) / (0.75 * most)) ** (1 / dimension)
    size = max(size, span / 1e6) or 1.0
    while len(patch.cells) > most:
        boxes = ((positions - low) / size).astype(np.int64) @ integers([1, 1 << 20, 1 << 40])
        _, merged, counts = np.unique(boxes, return_inverse=True, return_counts=True)
        means = np.column_stack([np.bincount(merged, column) / counts for column in positions.T])
        coarse = merged.astype(np.int32)[cells]
        coarse = coarse[_is_new_corner(coarse).sum(axis=1) > dimension]
        firsts = np.unique(_fingerprints(coarse), return_index=True)[1]
        patch = Patch.of(means, coarse[np.sort(firsts)])
        size *= max(1.15, (len(patch.cells) / most) ** (1 / dimension))
    return patch


def faces_around(faces: IntArray, node_count: int, seeds: list[IntArray], most: int) -> IntArray:
    """Return at most `most` faces, in rings around these nodes. The first list is served first."""
    unreached = len(seeds) * _RINGS
    ranks = filled(len(faces), unreached)
    for number, nodes in enumerate(seeds):
        reached = np.zeros(node_count, dtype=bool)
        reached[nodes] = True
        for ring in range(_RINGS if len(nodes) else 0):
            touching = np.flatnonzero(reached[faces].any(axis=1))
            ranks[touching] = np.minimum(ranks[touching], number * _RINGS + ring)
            reached[faces[touching]] = True
    kept = np.argsort(ranks, kind="stable")[: min(most, np.count_nonzero(ranks < unreached))]
    return np.asarray(faces[np.sort(kept)])
