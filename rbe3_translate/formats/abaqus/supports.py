"""*BOUNDARY and *CLOAD: which DOFs they fix and load."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ...model.dofs import component_of, dof_key, grid_of, is_rotation
from ...model.mesh import Mesh, NodalLine
from ...model.other_constraints import DofUse
from ...support.arrays import IntArray, KeyIndex, find, integers, joined
from ...support.diagnostics import Findings
from .model import InpModel
from .refusals import RefusedError
from .text.keywords import Row
from .text.spelling import name_key, squeezed
from .text.tables import real, whole_number

_NAMED_SUPPORTS = {
    "ENCASTRE": (1, 2, 3, 4, 5, 6),
    "PINNED": (1, 2, 3),
    "XSYMM": (1, 5, 6),
    "YSYMM": (2, 4, 6),
    "ZSYMM": (3, 4, 5),
    "XASYMM": (2, 3, 4),
    "YASYMM": (1, 3, 5),
    "ZASYMM": (1, 2, 6),
}


def is_named_support(row: Row) -> bool:
    return squeezed([*row.fields, ""][1]) in _NAMED_SUPPORTS


def fixed_components(row: Row) -> list[int]:
    """Return which of DOFs 1 to 6 a line `node or set, first, last, value` fixes."""
    first, last = [*row.fields, "", ""][1:3]
    if is_named_support(row):
        return list(_NAMED_SUPPORTS[squeezed(first)])
    lowest, highest = whole_number(first), whole_number(last or first)
    if lowest is None or highest is None:
        remedy = "Write a node or a set, the first DOF and the last"
        raise RefusedError("malformed", "its DOFs cannot be read", remedy, row.location)
    return [each for each in range(1, 7) if lowest <= each <= max(lowest, highest)]


def dofs_on(grids: IntArray, components: Sequence[int], extra_nodes: Mapping[int, int]) -> IntArray:
    """Return the DOFs that a line acts on, given the ROT NODE of each reference that has one.

    That node's translations are the reference's rotations, whose own DOFs 4-6 do nothing.
    """
    keys = np.ravel(dof_key(grids[:, None], integers(components)))
    if not extra_nodes:
        return keys
    references, extras = integers(list(extra_nodes)), integers(list(extra_nodes.values()))
    keys = keys[~(is_rotation(keys) & np.isin(grid_of(keys), joined([references, extras])))]
    matches, found = KeyIndex(extras).pairs(grid_of(keys))
    keys[matches] = dof_key(references[found], component_of(keys[matches]) + 3)
    return keys


def read_supports(
    model: InpModel, dependents: IntArray, extra_nodes: Mapping[int, int], findings: Findings
) -> list[DofUse]:
    """Return the supports, of any step, on these DOFs (ascending)."""
    uses = []
    for scope, block in model.blocks("BOUNDARY") if len(dependents) else ():
        for row in block.rows():
            try:
                components = fixed_components(row)
                grids = model.nodes(scope, row.fields[0], row.location)
            except RefusedError as error:
                message = f"this *BOUNDARY is not checked for conflicts: {error.reason}."
                findings.warning("unchecked-card", f"{message} {error.remedy}.", row.location)
                continue
            model.scopes.spend(len(grids), row.location)
            keys = dofs_on(grids, components, extra_nodes)
            keys = keys[find(dependents, keys) >= 0]
            if len(keys):
                uses.append(DofUse("*BOUNDARY", row.location, "fixed", keys.tolist()))
    return uses


def read_nodal_lines(model: InpModel) -> list[NodalLine]:
    """Return the lines of supports, and of loads that are not zero, as far as they can be read."""
    lines = []
    for scope, block in model.blocks("BOUNDARY", "CLOAD"):
        is_load = block.name == "CLOAD"
        for row in block.rows():
            try:
                components = _loaded_components(row) if is_load else fixed_components(row)
            except RefusedError:
                continue
            try:
                nodes, unknown_set = model.nodes(scope, row.fields[0], row.location), ""
            except RefusedError:
                nodes, unknown_set = integers(), name_key(row.fields[0])
            model.scopes.spend(len(nodes), row.location)
            lines.append(NodalLine(row.location, is_load, components, nodes, unknown_set))
    return lines


def _loaded_components(row: Row) -> list[int]:
    component = whole_number([*row.fields, ""][1]) or 0
    return [component] if 1 <= component <= 6 and not is_zero(row.fields[2:]) else []


def is_zero(values: list[str]) -> bool:
    """Say whether the values at the end of a line start with a zero."""
    try:
        return bool(values) and real(values[0]) == 0
    except ValueError:
        return False


def mesh_with_nodal_lines(model: InpModel) -> Mesh:
    return replace(model.mesh, nodal_lines=cache(partial(read_nodal_lines, model)))
