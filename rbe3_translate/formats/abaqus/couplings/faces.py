"""The faces and edges of elements, and their labels."""

import re
from functools import cache
from typing import NamedTuple

from ....model.shapes import HEXAHEDRON, QUADRILATERAL, TETRAHEDRON, TRIANGLE, WEDGE
from ...inp_mesh import INP_ORDERS
from ..mesh.element_types import element_type

_SOLIDS = {
    shape.corners + midside: shape
    for shape in (TETRAHEDRON, WEDGE, HEXAHEDRON)
    for midside in (0, len(shape.edges))
}
_SOLID = re.compile(r"(?:C3D|SC)(4|6|8|10|15|20)[A-UW-Z]*")
_SHELL = re.compile(r"(?:S|STRI|M3D)([3468])(?:R[5STW]*|T|5)?")
_PLANE = re.compile(r"(?:CPS|CPE|CAX)([3468])[A-Z]*")

# With how many points along a side CalculiX integrates over each type's faces. One point gives
# the corners equal shares. Linear types that are not here have two.
CALCULIX_ORDERS = {
    **{"C3D8R": 1, "C3D6": 1, "C3D20": 3, "S8": 3},
    **dict.fromkeys(["C3D20R", "C3D15", "C3D10", "S8R", "S6"], 2),
}


class Face(NamedTuple):
    """A face or an edge. `nodes` are indices among the element's `element_size` nodes."""

    nodes: tuple[int, ...]
    element_size: int
    of_shell: bool = False
    is_edge: bool = False

    @property
    def is_quadratic(self) -> bool:
        return len(self.nodes) > (2 if self.is_edge else 4)


@cache
def faces_of(name: str) -> list[Face]:
    """Return the faces of a solid in the order of their labels, or the one face of a shell."""
    solid, shell = _SOLID.fullmatch(name), _SHELL.fullmatch(name)
    if solid:
        size = int(solid[1])
        faces = [_SOLIDS[size].face_nodes(face, size) for face in range(len(_SOLIDS[size].faces))]
        return [Face(_in_file_order(nodes, size), size) for nodes in faces]
    return [Face(tuple(range(int(shell[1]))), int(shell[1]), of_shell=True)] if shell else []


@cache
def edges_of(name: str) -> list[Face]:
    """Return an element's edges. Each has its two ends, and then its midside node."""
    solid, shell = _SOLID.fullmatch(name), _SHELL.fullmatch(name)
    _, dimension, size = element_type(name)
    if size is None or not (solid or shell or _PLANE.fullmatch(name) or dimension == 1):
        return []
    if dimension == 1:
        return [Face((0, 1) if size == 2 else (0, 2, 1), size, is_edge=True)]
    shape = _SOLIDS[size] if solid else TRIANGLE if size in (3, 6) else QUADRILATERAL
    return [
        Face(_in_file_order(nodes, size) if solid else tuple(nodes), size, bool(shell), True)
        for nodes in shape.edge_nodes(size)
    ]


def _in_file_order(nodes: list[int], size: int) -> tuple[int, ...]:
    order = INP_ORDERS.get(f"{_SOLIDS[size].name}{size}", list(range(size)))
    return tuple(map(order.index, nodes))


@cache
def face_of(name: str, label: str) -> Face | None:
    """Return the face that a label such as S2 or SPOS names, or None if it is not known."""
    faces, edges = faces_of(name), edges_of(name)
    if _SHELL.fullmatch(name):
        # Abaqus calls a shell's first edge E1, and CalculiX S3.
        labels = dict.fromkeys(["SPOS", "SNEG", "S1", "S2"], faces[0])
        labels |= {f"E{number}": edge for number, edge in enumerate(edges, 1)}
        labels |= {f"S{number}": edge for number, edge in enumerate(edges, 3)}
        return labels.get(label)
    sides = edges if _PLANE.fullmatch(name) else faces
    return {f"S{number}": side for number, side in enumerate(sides, 1)}.get(label)
