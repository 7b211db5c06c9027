"""The DOFs that a study holds: DDL_IMPO, and MECA_IMPO in a kinematic load."""

from typing import Any

from ...model.dofs import dof_key
from ...support.arrays import IntArray, find, integers, joined
from .evaluator.values import texts
from .groups import Groups
from .liaisons import COMPONENTS

SUPPORT_KEYWORDS = {"AFFE_CHAR_MECA": "DDL_IMPO", "AFFE_CHAR_CINE": "MECA_IMPO"}


def held_dofs(given: dict[str, Any], groups: Groups, grids: IntArray) -> list[int]:
    """Return the DOFs that one `_F` holds of these grids (ascending)."""
    mesh = groups.mesh
    is_clamp = given.get("LIAISON") == "ENCASTRE"
    components = [
        number
        for number, name in enumerate(COMPONENTS, 1)
        if is_clamp or given.get(name) is not None
    ]
    parts = [groups.by_names(texts(given.get("NOEUD"), "NOEUD")).indices]
    parts += [groups.named(name).indices for name in texts(given.get("GROUP_NO"), "GROUP_NO")]
    for name in texts(given.get("GROUP_MA"), "GROUP_MA"):
        parts.append(mesh.cells.nodes_of(groups.named(name, groups.cells).indices))
    held = mesh.numbers if given.get("TOUT") == "OUI" else joined(parts) + 1
    held = held[find(grids, held) >= 0]
    keys: list[int] = dof_key(held[:, None], integers(components)).ravel().tolist()
    return keys
