"""A mesh for Code_Aster, and what that solver stumbles on in it."""

from collections.abc import Iterator

from ....model.mesh import Mesh
from ....model.writing import MeshFormat
from ....support.diagnostics import counted, listing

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


def _cautions(mesh: Mesh) -> Iterator[tuple[str, str]]:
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


MAIL_MESH = MeshFormat("Code_Aster", "mail.j2", _MAIL_TYPES, {}, name_length=8, cautions=_cautions)
