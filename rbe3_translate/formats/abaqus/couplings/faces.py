"""The faces of elements, and each node's share of a face: the integral of its shape function."""

import re
from functools import cache
from typing import NamedTuple

import numpy as np

from ....support.arrays import FloatArray

# Each face's nodes, counted from 1: the corners, and then the midside nodes.
_SOLID_FACES = {
    4: "1 2 3, 1 4 2, 2 4 3, 3 4 1",
    10: "1 2 3 5 6 7, 1 4 2 8 9 5, 2 4 3 9 10 6, 3 4 1 10 8 7",
    6: "1 2 3, 4 6 5, 1 4 5 2, 2 5 6 3, 3 6 4 1",
    15: "1 2 3 7 8 9, 4 6 5 12 11 10, 1 4 5 2 13 10 14 7, 2 5 6 3 14 11 15 8, 3 6 4 1 15 12 13 9",
    8: "1 2 3 4, 5 8 7 6, 1 5 6 2, 2 6 7 3, 3 7 8 4, 4 8 5 1",
    20: "1 2 3 4 9 10 11 12, 5 8 7 6 16 15 14 13, 1 5 6 2 17 13 18 9, "
    "2 6 7 3 18 14 19 10, 3 7 8 4 19 15 20 11, 4 8 5 1 20 16 17 12",
}
_SOLID = re.compile(r"(?:C3D|SC)(4|6|8|10|15|20)[A-UW-Z]*")
_SHELL = re.compile(r"(?:S|STRI|M3D)([3468])(?:R[5STW]*|T|5)?")

# A face's nodes in its own coordinates, and the powers of those that its shape functions hold.
_TRIANGLE = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]
_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0)]
_POWERS = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2)]

# The points and the weights along a side, by their number.
_GAUSS = {
    1: ([0.0], [2.0]),
    2: ([-(3**-0.5), 3**-0.5], [1.0, 1.0]),
    3: ([-(0.6**0.5), 0.0, 0.6**0.5], [5 / 9, 8 / 9, 5 / 9]),
}

# With how many points along a side CalculiX integrates over each type's faces. One point gives
# the corners equal shares. Linear types that are not here have two.
CALCULIX_ORDERS = {
    **{"C3D8R": 1, "C3D6": 1, "C3D20": 3, "S8": 3},
    **dict.fromkeys(["C3D20R", "C3D15", "C3D10", "S8R", "S6"], 2),
}


class Face(NamedTuple):
    """`nodes` are indices among the element's `element_size` nodes. Two of them are an edge."""

    nodes: tuple[int, ...]
    element_size: int
    of_shell: bool

    @property
    def is_quadratic(self) -> bool:
        return len(self.nodes) > 4


def face_of(element_type: str, label: str) -> Face | None:
    """Return the face that a label such as S2 or SPOS names, or None if it is not known."""
    solid, shell = _SOLID.fullmatch(element_type), _SHELL.fullmatch(element_type)
    if solid:
        size = int(solid[1])
        for number, face in enumerate(_SOLID_FACES[size].split(","), 1):
            if label == f"S{number}":
                return Face(tuple(int(node) - 1 for node in face.split()), size, False)
    if shell:
        size = int(shell[1])
        if label in ("SPOS", "SNEG", "S1", "S2"):
            return Face(tuple(range(size)), size, True)
        for corner in range(size if size <= 4 else 0):
            if label == f"E{corner + 1}":
                return Face((corner, (corner + 1) % size), size, True)
    return None


def nodal_areas(positions: FloatArray, order: int) -> FloatArray:
    """Return the shares (f, k) of faces with nodes at `positions` (f, k, 3). Edges have lengths."""
    size = positions.shape[1]
    positions = positions - positions[:, :1]
    if size == 2:
        return np.repeat(np.linalg.norm(positions[:, 1:], axis=2) / 2, 2, axis=1)
    weights, values, slopes = _shape_functions(size, order)
    first, second = np.einsum("dpk,fki->dfpi", slopes, positions)
    return np.asarray((np.linalg.norm(np.cross(first, second), axis=2) * weights) @ values)


@cache
def _shape_functions(size: int, order: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the Gauss weights (p,), and the values (p, k) and slopes (2, p, k) at the points."""
    is_triangle = size in (3, 6)
    nodes = np.array((_TRIANGLE if is_triangle else _SQUARE)[:size], dtype=float)
    if not is_triangle:
        along, line_weights = _GAUSS[order]
        points = np.array([(first, second) for first in along for second in along])
        weights = np.outer(line_weights, line_weights).ravel()
    elif order == 1:
        points, weights = np.full((1, 2), 1 / 3), np.array([0.5])
    else:
        points, weights = np.array([(1, 1), (4, 1), (1, 4)]) / 6, np.full(3, 1 / 6)
    powers = np.array(_POWERS[:size])
    to_nodes = np.linalg.inv(_monomials(nodes, powers))
    slopes = [
        _monomials(points, np.maximum(powers - step, 0)) * (powers @ step) @ to_nodes
        for step in np.eye(2, dtype=int)
    ]
    return weights, _monomials(points, powers) @ to_nodes, np.array(slopes)


def _monomials(points: FloatArray, powers: FloatArray) -> FloatArray:
    return np.asarray((points[:, None] ** powers).prod(axis=2))
