"""Another format's equations, as commands to add to a study of the same structure."""

from dataclasses import replace

import numpy as np

from ....kinematics.plane import without_plane_noise
from ....model.constraint_system import ConstraintSystem
from ....model.mesh import MATCH_TOLERANCE, Mesh
from ....model.source import Source, mesh_of_all_grids
from ....model.writing import NumberedSystem, Numbering, Output, WriteJob
from ....support.arrays import BoolArray, IntArray
from ....support.diagnostics import Location, input_error, model_error, named
from ..groups import Groups
from .one_node_groups import Definition, free_prefix, one_node_groups_at, spheres


def write_commands(
    job: WriteJob, numbering: Numbering, mesh: Mesh | None, notes: list[str]
) -> Output:
    system, location = without_plane_noise(job.system), Location(str(job.source.path))
    grids = system.grids
    prefix = free_prefix([] if mesh is None else [*mesh.node_groups, *mesh.cell_groups])
    names = [f"{prefix}{grid}" for grid in grids.ids.tolist()]
    in_mesh = numbering.numbers > 0
    in_mesh[numbering.created] = False
    present = np.flatnonzero(in_mesh)
    new_names = [names[index] for index in present.tolist()]
    if mesh is None:
        if (numbering.numbers != grids.ids)[in_mesh].any():
            message = "a node map for aster holds positions in the mesh, so it needs --mesh too."
            raise input_error("usage", message)
        definitions = _groups_at_grids(job.source, system, present, new_names)
        note = "nodes are found by the grids' positions, so the mesh must have them all there."
    else:
        nodes = mesh.indices(numbering.numbers[present])
        found, definitions = one_node_groups_at(Groups(mesh), nodes, new_names, location)
        for index, name in zip(present.tolist(), found, strict=True):
            names[index] = name
        note = f"nodes are found by position, and were matched in {mesh.files[0].name}."
    job.findings.note("node-numbers", note, location)

    numbered = NumberedSystem.of(system).defining(numbering.created)
    references, rotates = grids_that_need_points(job.source, system)
    page = job.render(
        replace(numbered, labels=[ascii(name) for name in names]),
        # The first note is on node numbers, which this output does not use.
        [note, *notes[1:]],
        prefix=prefix,
        definitions=definitions,
        turning=[names[index] for index in references[rotates].tolist()],
        sliding=[names[index] for index in references[~rotates].tolist()],
    )
    return Output(page.whole(), page)


def grids_that_need_points(source: Source, system: ConstraintSystem) -> tuple[IntArray, BoolArray]:
    """Return the indices of the grids that get a point element, and which of those rotate.

    A node has DOFs only through an element. Every reference gets one, and so does each other grid
    that has no element for the DOFs that the equations name.
    """
    grids, equations = system.grids, system.equations
    rotates = np.zeros(len(grids.ids), dtype=bool)
    rotates[grids.index(equations.grids[equations.components > 3])] = True
    needed = system.reference_grids.copy()
    if not system.owners.is_rbe3[system.has_equations].all():
        touched = source.attachments(grids.ids[system.used_grids])
        bending, solid = (
            np.isin(grids.ids, touched.get(kind, ())) for kind in ("bending", "solid")
        )
        needed |= system.used_grids & ~bending & (rotates | ~solid)
    return np.flatnonzero(needed), rotates[needed]


def _groups_at_grids(
    source: Source, system: ConstraintSystem, indices: IntArray, names: list[str]
) -> list[Definition]:
    """Define the groups with the source's own grids standing in for the unknown mesh."""
    if not len(indices):
        return []
    stand_in, grids = mesh_of_all_grids(source), system.grids
    reach = MATCH_TOLERANCE * stand_in.diagonal
    # Elsewhere a second node would stop the run. Here it could stand in for a reference left out.
    references = np.flatnonzero(system.reference_grids)
    doubled = stand_in.crowded(grids.positions[references], reach)
    if doubled.any():
        message = (
            f"another grid is within {reach:.3g} of the reference "
            f"{named('grid', grids.ids[references[doubled]])}, "
            "so a position does not say which node is meant. Give the Code_Aster mesh with --mesh."
        )
        raise model_error("ambiguous-match", message, Location(str(source.path)))
    points = grids.positions[indices, : 2 if stand_in.flat else 3]
    return spheres(names, points.tolist(), reach)
