"""Supports do not go with the equations, so say where copying them plainly would go wrong."""

from collections.abc import Sequence

import numpy as np

from ..checks.job_lines import JobNodes, dropped_lines, fixed_dependents
from ..checks.rotation_use import RotationUse
from ..kinematics.axes import basic_parts
from ..model.dofs import component_of, dof_key, grid_of, is_rotation
from ..model.load_cases import LoadCase
from ..model.source import Source
from ..model.writing import NumberedSystem
from ..support.arrays import IntArray, distinct, integers
from ..support.diagnostics import Findings, Location, counted, listing


def warn_of_turned_supports(
    source: Source, ids: IntArray, cases: Sequence[LoadCase], findings: Findings
) -> None:
    """Count the supports, on these grids, whose components mean other directions in basic axes."""
    uses = [use for use in source.conditions_on(ids, cases) if use.role == "fixed"]
    held = distinct(integers([key for use in uses for key in use.dofs if component_of(key)]))
    if not len(held):
        return
    parts = basic_parts(held, source.locate_grids(distinct(grid_of(held))))
    turned = distinct(grid_of(np.setxor1d(held, parts)))
    if not len(turned):
        return
    on_turned = set(turned.tolist())
    first = next(use for use in uses if not on_turned.isdisjoint(map(grid_of, use.dofs)))
    message = (
        f"{counted(len(turned), 'grid')} with supports in CD axes, first here: {listing(turned)}. "
        "The output is in basic axes, where the same components are other directions. Hold each "
        "direction by an equation in basic components."
    )
    findings.warning("turned-supports", message, first.location)


def note_held_rotations(use: RotationUse, solver: str, findings: Findings) -> None:
    """Say which of the source's supports and moments belong on extra nodes."""
    ids = use.system.grids.ids[use.rotating[~use.touched_by("bending")[use.rotating]]]
    conditions = use.source.conditions_on(ids, use.system.load_cases) if len(ids) else ()
    for role, what in ("fixed", "supports of rotations"), ("loaded", "moments"):
        keys = integers([key for each in conditions if each.role == role for key in each.dofs])
        grids = distinct(grid_of(keys[is_rotation(keys)]))
        if len(grids):
            message = (
                f"the input has {what} on {counted(len(grids), 'grid')} whose DOFs 4-6 {solver} "
                f"drops: {listing(grids)}. Put them on DOFs 1-3 of the _ROT sets."
            )
            findings.note("moved-rotations", message, Location(str(use.source.path)))


def check_job(use: RotationUse, numbered: NumberedSystem, has_extra_nodes: bool) -> Findings:
    """Check the supports and loads of the job that was given as the mesh."""
    lines = use.mesh.nodal_lines() if use.mesh else ()
    if not lines:
        return Findings()
    system, numbers = numbered.system, use.numbers
    extra_nodes = {numbers.item(grid): node for grid, node in numbered.rotation_nodes.items()}
    bare = distinct(numbers[system.used_grids & ~use.touched_by("bending")])
    nodes, firsts = (
        JobNodes.of_system(system, numbers, bare, extra_nodes),
        system.equations.starts[:-1],
    )
    dependents = dof_key(numbered.nodes[numbered.node_indices[firsts]], numbered.components[firsts])
    found = Findings(fixed_dependents(lines, nodes, distinct(dependents)))
    found += dropped_lines(lines, nodes, "warning") if has_extra_nodes else ()
    return found
