"""Solving an RBE3's equations for its UM set, or for a reference that is in its own cloud."""

import numpy as np

from ..model.dofs import all_dofs_of, component_of, dof_name
from ..model.equations import EquationSet, Row
from ..model.rbe3s import Clouds
from ..support.arrays import BoolArray, IntArray, arange, integers, joined
from ..support.diagnostics import Findings
from . import blocks
from .elimination import solve_for, sparse_rows
from .rigid_motion import unit_scale

# In a row this small beside its own first term, the reference has cancelled itself.
_CANCELLED = 1e-9


def solve_for_um_sets(clouds: Clouds, equations: EquationSet, findings: Findings) -> EquationSet:
    """Return the equations with those elements solved anew. One that cannot be is left out."""
    special = clouds.rbe3s.um_dofs.sizes > 0
    in_own_cloud = clouds.rows_in_own_cloud()
    special[in_own_cloud] = False
    if special.sum() >= blocks.BULK_FROM:
        solved_rows, new = _solve_in_bulk(clouds, equations, special)
        special[new.owners] = False
        equations = equations.with_rows(solved_rows, new)
    special[in_own_cloud] = True
    if not special.any():
        return equations
    kept = np.ones(len(equations), dtype=bool)
    replaced: list[int] = []
    solved: list[Row] = []
    for element in np.flatnonzero(special).tolist():
        rows = arange(*np.searchsorted(equations.owners, [element, element + 1]))
        if len(rows):
            result = _solve_element(clouds, element, equations, rows, findings)
            kept[rows] = bool(result)
            replaced += rows[: len(result)].tolist()
            solved += result
    return equations.with_rows(integers(replaced), EquationSet.of(replaced, solved)).filter(kept)


def _solve_in_bulk(
    clouds: Clouds, equations: EquationSet, has_um: BoolArray
) -> tuple[IntArray, EquationSet]:
    """Return the rows of the elements whose UM sets are in no doubt, and their new equations."""
    um_dofs, starts = clouds.rbe3s.um_dofs, equations.owner_starts
    firsts, sizes = starts[:-1], np.diff(starts)
    owners = equations.owners[firsts]
    # A DOF that the element does not have, or one that is named twice, makes its block singular.
    chosen = has_um[owners] & (um_dofs.sizes[owners] == sizes)
    solved = []
    for batch in blocks.dense_blocks(equations, clouds.grids, firsts[chosen], sizes[chosen]):
        own = equations.owners[batch.rows[:, 0]]
        dependents = um_dofs.values[um_dofs.starts[own, None] + arange(batch.rows.shape[1])]
        solved.append(blocks.solve_blocks(batch, dependents, clouds.lengths[own], own))
    return joined([rows for rows, _ in solved]), EquationSet.concatenate([new for _, new in solved])


def _solve_element(
    clouds: Clouds, element: int, equations: EquationSet, rows: IntArray, findings: Findings
) -> list[Row]:
    has_um = len(clouds.rbe3s.um_dofs[element]) > 0
    problem = _um_problem(clouds, element) if has_um else None
    if problem is None:
        dependents = clouds.rbe3s.dependents[element]
        keys, matrix = equations.dense(rows, dependents)
        columns = np.searchsorted(keys, dependents)
        scale = unit_scale(component_of(keys), clouds.lengths[element])
        cancelled = (np.abs(matrix * scale).max(axis=1) <= _CANCELLED * scale.min()).any()
        solved = None if cancelled else solve_for(matrix, columns, scale)
        if solved is not None:
            return sparse_rows(keys, solved, columns)
        problem = "the equations cannot be solved for those DOFs"
    label, about = clouds.rbe3s.label(element), clouds.rbe3s.about(element)
    if has_um:
        message = (
            f"{label} has a bad UM set: {problem}. Name as many of the element's DOFs as "
            "REFC has, such that they alone would hold the cloud."
        )
        findings.error("bad-um", message, *about)
    else:
        message = (
            f"{label} is singular: its reference grid {clouds.rbe3s.references[element]} is in "
            "its own cloud, and the other grids do not determine it. Take it out of the cloud."
        )
        findings.error("singular", message, *about)
    return []


def _um_problem(clouds: Clouds, element: int) -> str | None:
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
    return None
