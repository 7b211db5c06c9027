"""What only Code_Aster's own mesh files have: names for nodes and cells."""

from dataclasses import dataclass

from ...model.mesh import Mesh


@dataclass(frozen=True, eq=False)
class NamedMesh(Mesh):
    # Whether some cell may have another name than M and its position.
    has_own_cell_names: bool = False


def first_renamed_node(mesh: Mesh) -> tuple[str, str] | None:
    """Return the old and new name of the first node that is not named N and its position."""
    for position, name in enumerate(mesh.node_names, 1):
        if name != f"N{position}":
            return name, f"N{position}"
    return None
