"""The shapes of elements. Nodes are in Nastran's order: the corners, then one on each edge."""

from typing import NamedTuple

Edge = tuple[int, int]


class Shape(NamedTuple):
    name: str
    dimension: int
    corners: int
    # The two corners that each midside node lies between.
    edges: tuple[Edge, ...] = ()
    # For a solid, the order of the corners that gives its mirror image.
    mirrored_corners: tuple[int, ...] = ()
    # The corners of each face, in the order of an .inp. A solid's turn about the inward normal.
    faces: tuple[tuple[int, ...], ...] = ()

    def node_order(self, corners: tuple[int, ...], edges: tuple[Edge, ...]) -> list[int]:
        """Return which of our nodes each is, where the corners and edges are listed like this."""
        midside = {frozenset(edge): self.corners + index for index, edge in enumerate(self.edges)}
        return [*corners, *(midside[frozenset((corners[a], corners[b]))] for a, b in edges)]

    def face_nodes(self, face: int, size: int, is_reversed: bool = False) -> list[int]:
        """Return a face's corners and then its midside nodes, in an element of `size` nodes."""
        corners = self.faces[face][::-1] if is_reversed else self.faces[face]
        edges = ring(*range(len(corners))) if size > self.corners else ()
        return self.node_order(corners, edges)

    def edge_nodes(self, size: int) -> list[list[int]]:
        """Return each edge's two ends and then its midside node, in an element of `size` nodes."""
        return [
            [*ends, self.corners + index] if size > self.corners else list(ends)
            for index, ends in enumerate(self.edges)
        ]


def ring(*corners: int) -> tuple[Edge, ...]:
    return tuple(zip(corners, (*corners[1:], corners[0]), strict=True))


def _to_apex(apex: int) -> tuple[Edge, ...]:
    return tuple((corner, apex) for corner in range(apex))


def uprights(count: int) -> tuple[Edge, ...]:
    """Return the edges from a prism's bottom face to its top face."""
    return tuple((corner, corner + count) for corner in range(count))


ROD = Shape("rod", 1, 2)
BEAM = Shape("beam", 1, 2)
TRIANGLE = Shape("triangle", 2, 3, ring(0, 1, 2), faces=((0, 1, 2),))
QUADRILATERAL = Shape("quadrilateral", 2, 4, ring(0, 1, 2, 3), faces=((0, 1, 2, 3),))
TETRAHEDRON = Shape(
    "tetrahedron",
    3,
    4,
    ring(0, 1, 2) + _to_apex(3),
    (0, 2, 1, 3),
    ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)),
)
PYRAMID = Shape(
    "pyramid",
    3,
    5,
    ring(0, 1, 2, 3) + _to_apex(4),
    (0, 3, 2, 1, 4),
    ((0, 1, 2, 3), (0, 4, 1), (1, 4, 2), (2, 4, 3), (3, 4, 0)),
)
WEDGE = Shape(
    "wedge",
    3,
    6,
    ring(0, 1, 2) + uprights(3) + ring(3, 4, 5),
    (0, 2, 1, 3, 5, 4),
    ((0, 1, 2), (3, 5, 4), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0)),
)
HEXAHEDRON = Shape(
    "hexahedron",
    3,
    8,
    ring(0, 1, 2, 3) + uprights(4) + ring(4, 5, 6, 7),
    (0, 3, 2, 1, 4, 7, 6, 5),
    ((0, 1, 2, 3), (4, 7, 6, 5), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0)),
)
