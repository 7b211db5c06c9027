"""The element types that Abaqus and CalculiX have in common."""

from ..model.shapes import HEXAHEDRON, WEDGE, ring, uprights

INP_TYPES = {
    "rod2": "T3D2",
    "beam2": "B31",
    "triangle3": "S3",
    "quadrilateral4": "S4",
    "quadrilateral8": "S8R",
    "tetrahedron4": "C3D4",
    "tetrahedron10": "C3D10",
    "wedge6": "C3D6",
    "wedge15": "C3D15",
    "hexahedron8": "C3D8",
    "hexahedron20": "C3D20",
}
# An .inp lists the top face's edges before the upright ones.
INP_ORDERS = {
    "wedge15": WEDGE.node_order(tuple(range(6)), ring(0, 1, 2) + ring(3, 4, 5) + uprights(3)),
    "hexahedron20": HEXAHEDRON.node_order(
        tuple(range(8)), ring(0, 1, 2, 3) + ring(4, 5, 6, 7) + uprights(4)
    ),
}
