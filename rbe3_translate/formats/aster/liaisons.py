"""The keywords of LIAISON_RBE3 and LIAISON_DDL, as neutral elements and equations.

A node's grid ID is its position in the mesh, from 1.
"""

from typing import Any

import numpy as np

from ...model.dofs import dof_key
from ...model.rbe3s import Group, Rbe3
from ...support.arrays import FloatArray, IntArray, integers, joined
from ...support.diagnostics import Findings, Location, counted, listing, quoted
from .evaluator.values import RBE3, StudyError, reals, texts
from .groups import Groups, Members

COMPONENTS = "DX", "DY", "DZ", "DRX", "DRY", "DRZ"
_KEYWORDS = {
    *("GROUP_NO_MAIT", "NOEUD_MAIT", "DDL_MAIT", "NUME_LAGR"),
    *("GROUP_NO_ESCL", "NOEUD_ESCL", "DDL_ESCL", "COEF_ESCL"),
}


def read_rbe3(
    number: int, given: dict[str, Any], groups: Groups, location: Location, findings: Findings
) -> Rbe3:
    strange = sorted(map(str, set(given) - _KEYWORDS))
    if strange:
        raise StudyError(
            f"{listing(strange)} is not one of its keywords: {listing(sorted(_KEYWORDS))}."
        )
    master, slaves = (_nodes(given, side, groups) for side in ("_MAIT", "_ESCL"))
    if len(master.indices) != 1:
        raise StudyError(
            f"its master has {counted(len(master.indices), 'node')}. Name exactly one."
        )
    names = texts(given.get("GROUP_NO_ESCL"), "GROUP_NO_ESCL")
    if len(set(names)) < len(names):
        raise StudyError(
            "GROUP_NO_ESCL names a group twice, which Code_Aster refuses. Name it once."
        )
    mask = _mask(texts(given.get("DDL_MAIT"), "DDL_MAIT"), "DDL_MAIT")
    listed = texts(given.get("DDL_ESCL"), "DDL_ESCL")
    masks = {text: _mask(_slave_components(text), "DDL_ESCL") for text in set(listed)}
    weights, grids = reals(given.get("COEF_ESCL", 1.0), "COEF_ESCL"), (slaves.indices + 1).tolist()
    for keyword, values in ("DDL_ESCL", listed), ("COEF_ESCL", weights):
        if len(values) not in (1, len(grids)):
            raise StudyError(
                f"{keyword} has {counted(len(values), 'value')} for {counted(len(grids), 'node')}. "
                "Give one for all, such as 'DX-DY-DZ' or 1.0, or one for each node (not group)."
            )
    if len(masks) == 1 and len(set(weights)) == 1:
        cloud = [Group(weights[0], masks[listed[0]], grids)]
    else:
        rows = zip(
            weights * (len(grids) // len(weights)),
            listed * (len(grids) // len(listed)),
            grids,
            strict=True,
        )
        cloud = [Group(weight, masks[text], [grid]) for weight, text, grid in rows]
        if not slaves.ordered:
            message = (
                f"{RBE3} {number} gives values node by node, and the order of its groups' nodes "
                "is taken as ascending, which is not confirmed for recent versions of Code_Aster. "
                "To be sure, use one-node groups."
            )
            findings.warning("node-order", message, location, number)
    # NOEUD_MAIT and NOEUD_ESCL exist only in versions that know names.
    if (master.by_name and "NOEUD_MAIT" not in given) or (slaves.by_name and names):
        warn_of_names(location, findings, number)
    return Rbe3(number, int(master.indices[0]) + 1, mask, cloud, (), location, card_name=RBE3)


def warn_of_names(location: Location, findings: Findings, element: int | None = None) -> None:
    message = (
        "nodes are taken here by their names in the mesh, as Code_Aster 14 does. Recent versions "
        "read NOEUD='N12' as the 12th node, which is another one. Put groups in the mesh instead."
    )
    findings.warning("node-names", message, location, element)


def read_relation(given: dict[str, Any], groups: Groups) -> tuple[IntArray, FloatArray, bool]:
    """Return one LIAISON_DDL as (DOF keys, coefficients, whether it rests on node names)."""
    nodes = _nodes(given, "", groups)
    components, values = texts(given.get("DDL"), "DDL"), reals(given.get("COEF_MULT"), "COEF_MULT")
    if not len(nodes.indices) == len(components) == len(values):
        raise StudyError("its nodes, DDL and COEF_MULT differ in number")
    if any(reals(given.get("COEF_IMPO"), "COEF_IMPO")):
        raise StudyError("its COEF_IMPO is not zero")
    if not set(components) <= set(COMPONENTS):
        raise StudyError("it has other components than displacements and rotations")
    numbers = integers([COMPONENTS.index(name) + 1 for name in components])
    coefficients = np.array(values)
    # Code_Aster drops the terms that are zero, with which whole groups are filled.
    kept = coefficients != 0
    if not kept.any():
        raise StudyError("all its coefficients are zero")
    return dof_key(nodes.indices + 1, numbers)[kept], coefficients[kept], nodes.by_name


def _nodes(given: dict[str, Any], side: str, groups: Groups) -> Members:
    """Return the nodes of the groups end to end, so that a node in two of them stands twice."""
    group_keyword, node_keyword = f"GROUP_NO{side}", f"NOEUD{side}"
    names, nodes = (texts(given.get(each), each) for each in (group_keyword, node_keyword))
    if bool(names) == bool(nodes):
        raise StudyError(f"it needs either {group_keyword} or {node_keyword}. Give one.")
    if nodes:
        return groups.by_names(nodes)
    parts = [groups.named(name) for name in names]
    ordered = all(part.ordered or len(part.indices) == 1 for part in parts)
    return Members(
        joined([part.indices for part in parts]), ordered, any(part.by_name for part in parts)
    )


def _slave_components(text: str) -> list[str]:
    """Split "DX-DY". Code_Aster accepts a repeated component and a dash at the end."""
    return list(dict.fromkeys(part.strip() for part in text.removesuffix("-").split("-")))


def _mask(names: list[str], keyword: str) -> int:
    if not names or len(set(names) & set(COMPONENTS)) < len(names):
        raise StudyError(
            f"{keyword} must name distinct components from {', '.join(COMPONENTS)}, in capitals, "
            f"not {quoted('-'.join(names))}. Correct it."
        )
    return sum(1 << COMPONENTS.index(name) for name in names)
