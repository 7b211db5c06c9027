"""What each format of a written mesh calls the elements, and how it orders their nodes."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ..model.shapes import HEXAHEDRON, WEDGE, ring, uprights
from ..support.diagnostics import Location, input_error
from ..support.files import suffix_of
from .registry import Target


class MeshFormat(NamedTuple):
    solver: str
    template: str
    # By `ElementBlock.type_name`. What is not here has no counterpart.
    types: Mapping[str, str]
    # Which of our nodes each of theirs is, where the order differs.
    node_orders: Mapping[str, list[int]]
    # The longest name of a node or an element, where they have names and not numbers.
    name_length: int | None = None


_INP_TYPES = {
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
_INP_ORDERS = {
    "wedge15": WEDGE.node_order(tuple(range(6)), ring(0, 1, 2) + ring(3, 4, 5) + uprights(3)),
    "hexahedron20": HEXAHEDRON.node_order(
        tuple(range(8)), ring(0, 1, 2, 3) + ring(4, 5, 6, 7) + uprights(4)
    ),
}
_MAIL_TYPES = {
    "rod2": "SEG2",
    "beam2": "SEG2",
    "triangle3": "TRIA3",
    "triangle6": "TRIA6",
    "quadrilateral4": "QUAD4",
    "quadrilateral8": "QUAD8",
    "tetrahedron4": "TETRA4",
    "tetrahedron10": "TETRA10",
    "pyramid5": "PYRAM5",
    "pyramid13": "PYRAM13",
    "wedge6": "PENTA6",
    "wedge15": "PENTA15",
    "hexahedron8": "HEXA8",
    "hexahedron20": "HEXA20",
}
CALCULIX = MeshFormat("CalculiX", "inp.j2", _INP_TYPES | {"triangle6": "S6"}, _INP_ORDERS)
ABAQUS = MeshFormat(
    "Abaqus", "inp.j2", _INP_TYPES | {"triangle6": "STRI65", "pyramid5": "C3D5"}, _INP_ORDERS
)
CODE_ASTER = MeshFormat("Code_Aster", "mail.j2", _MAIL_TYPES, {}, name_length=8)


def mesh_format_for(target: Target, path: Path) -> MeshFormat:
    """Return the format of a mesh with this name, for a target's equations."""
    if not target.rules.mesh:
        message = (
            f"no mesh is written for {target.name}, only for abaqus, calculix and aster. Leave out "
            "--write-mesh, and give --mesh the solver's own."
        )
        raise input_error("usage", message)
    suffix = f".{target.rules.mesh}"
    if suffix_of(path) != suffix:
        message = f"the mesh for {target.name} is written as {suffix}. Give it that suffix."
        raise input_error("usage", message, Location(str(path)))
    if suffix == ".mail":
        return CODE_ASTER
    return CALCULIX if target.rules.rotations == "extra-node" else ABAQUS
