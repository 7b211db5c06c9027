"""Solving an RBE3's equations for its UM set, or for a reference that is in its own cloud."""

import numpy as np

from ...model.dofs import all_dofs_of, component_of, dof_name
from ...model.equations import EquationSet
from ...model.rbe3s import Clouds
from ...support.arrays import FloatArray, arange, joined
from ...support.diagnostics import Findings
from ..blocks import Blocks, dense_blocks
from ..elimination import solve_for
from ..rigid_motion import unit_scale

# In a row this small beside its own first term, the reference has cancelled itself.
_CANCELLED = 1e-9


def solve_for_um_sets(clouds: Clouds, equations: EquationSet, findings: Findings) -> EquationSet:
    """Return the equations with those elements solved anew. One that cannot be is left out."""
    rbe3s = clouds.rbe3s
    firsts, sizes = equations.card_starts[:-1], np.diff(equations.card_starts)
    is_special = rbe3s.um_dofs.sizes > 0
    is_special[clouds.rows_in_own_cloud()] = True
    if not is_special.any():
        return equations
    elements, dependents = equations.card_rows[firsts], rbe3s.dependents
    # A DOF that the element does not have, or one that is named twice, makes its block singular.
    chosen = is_special[elements] & (dependents.sizes[elements] == sizes)
    is_failed = is_special & (np.bincount(elements, minlength=len(rbe3s)) > 0)
    rows, parts = [], []
    for batch in dense_blocks(equations, clouds.grids, firsts[chosen], sizes[chosen]):
        own = equations.card_rows[batch.rows[:, 0]]
        wanted = dependents.values[dependents.starts[own, None] + arange(batch.rows.shape[1])]
        _zero_cancelled_rows(batch, clouds.lengths[own])
        is_solved, solved = solve_for(batch.matrices, batch.keys, wanted, clouds.lengths[own])
        is_failed[own[is_solved]] = False
        rows.append(batch.rows[is_solved].ravel())
        parts.append(solved)
    for element in np.flatnonzero(is_failed).tolist():
        _report_failure(clouds, element, findings)
    equations = equations.with_rows(joined(rows), EquationSet.concatenate(parts))
    return equations.filter(~is_failed[equations.card_rows])


def _zero_cancelled_rows(batch: Blocks, lengths: FloatArray) -> None:
    scale = unit_scale(component_of(batch.keys), lengths[:, None])
    floors = _CANCELLED * scale.min(axis=1, keepdims=True) / scale
    is_left = np.abs(batch.matrices) > floors[:, None]
    batch.matrices[~is_left.any(axis=2)] = 0


def _report_failure(clouds: Clouds, element: int, findings: Findings) -> None:
    label, about = clouds.rbe3s.label(element), clouds.rbe3s.about(element)
    if len(clouds.rbe3s.um_dofs[element]):
        message = (
            f"{label} has a bad UM set: {_um_problem(clouds, element)}. Name as many of the "
            "element's DOFs as REFC has, such that they alone would hold the cloud."
        )
        findings.error("bad-um", message, *about)
    else:
        message = (
            f"{label} is singular: its reference grid {clouds.rbe3s.references[element]} is in "
            "its own cloud, and the other grids do not determine it. Take it out of the cloud."
        )
        findings.error("singular", message, *about)


def _um_problem(clouds: Clouds, element: int) -> str:
    um_dofs, refc_dofs = clouds.rbe3s.um_dofs[element].tolist(), clouds.rbe3s.refc_dofs[element]
    cloud = clouds.cloud(element)
    listed = all_dofs_of(clouds.grids.ids[clouds.members[cloud]])[clouds.listed[cloud]]
    allowed = {*listed.tolist(), *refc_dofs.tolist()}
    if len(um_dofs) != len(refc_dofs):
        return f"it names {len(um_dofs)} DOFs, and REFC has {len(refc_dofs)}"
    if len(set(um_dofs)) < len(um_dofs):
        return "it names a DOF twice"
    for key in um_dofs:
        if key not in allowed:
            return f"{dof_name(key)} is neither in REFC nor an independent DOF"
    return "the equations cannot be solved for those DOFs"
