"""What each format of a written mesh calls the elements, and how it orders their nodes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..model.element_mesh import ElementMesh
from ..model.shapes import HEXAHEDRON, ROD, WEDGE, ring, uprights
from ..support.arrays import joined
from ..support.diagnostics import Location, counted, input_error, listing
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
    # Yields the code and the message for each thing in a mesh that the solver stumbles on.
    cautions: Callable[[ElementMesh], Iterable[tuple[str, str]]] = lambda _: ()


# CalculiX's arrays go by the highest number. For each, 2.20 fills about this many bytes.
_BYTES_FOR_A_NUMBER = {"node": 80, "element": 380}
_WASTED_BYTES = 300e6


def _cautions_for_calculix(mesh: ElementMesh) -> Iterator[tuple[str, str]]:
    elements = joined([block.ids for block in mesh.blocks])
    for noun, ids in ("node", mesh.grid_ids), ("element", elements):
        wasted = (int(ids.max(initial=0)) - len(ids)) * _BYTES_FOR_A_NUMBER[noun]
        if wasted > _WASTED_BYTES:
            message = (
                f"CalculiX takes memory by the highest {noun} number, which is {ids.max():,} here: "
                f"about {wasted / 1e9:.1f} GB, and it reserves several times that. Renumber the "
                "deck first, in your preprocessor or with pyNastran's `bdf renumber`."
            )
            yield "large-ids", message
    rods = [block for block in mesh.blocks if block.shape == ROD]
    is_on_shell = np.zeros(len(mesh.grid_ids), dtype=bool)
    for block in mesh.blocks if rods else ():
        is_on_shell[block.nodes] |= block.shape.dimension == 2
    ids = joined([block.ids[is_on_shell[block.nodes].any(axis=1)] for block in rods])
    if len(ids):
        message = (
            f"{counted(len(ids), 'rod')} on the nodes of shells: {listing(ids)}. As T3D2 they can "
            "make the model singular, and CalculiX then stops with no message. Change their type "
            "to SPRINGA, and give each a *SPRING of EA/L. That has no mass."
        )
        yield "element-type", message


def _cautions_for_aster(mesh: ElementMesh) -> Iterator[tuple[str, str]]:
    cells, changes = [], ""
    for name, option in ("quadrilateral8", "QUAD8_9"), ("triangle6", "TRIA6_7"):
        count = sum(len(block.ids) for block in mesh.blocks if block.type_name == name)
        if count:
            cells.append(counted(count, f"{_MAIL_TYPES[name]} cell"))
            changes += f"_F(TOUT='OUI', OPTION='{option}'),"
    if cells:
        message = (
            f"no shell element takes the {listing(cells)} as written. Add centre nodes with "
            f"CREA_MAILLAGE(MAILLAGE=..., MODI_MAILLE=({changes})), give that as `mesh`, and "
            "model them as COQUE_3D."
        )
        yield "element-type", message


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
CALCULIX = MeshFormat(
    "CalculiX",
    "inp.j2",
    _INP_TYPES | {"triangle6": "S6"},
    _INP_ORDERS,
    cautions=_cautions_for_calculix,
)
ABAQUS = MeshFormat(
    "Abaqus", "inp.j2", _INP_TYPES | {"triangle6": "STRI65", "pyramid5": "C3D5"}, _INP_ORDERS
)
CODE_ASTER = MeshFormat(
    "Code_Aster", "mail.j2", _MAIL_TYPES, {}, name_length=8, cautions=_cautions_for_aster
)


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
