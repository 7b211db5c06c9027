"""Another format's equations, as commands to add to a study of the same structure."""

from dataclasses import replace

import numpy as np

from ....kinematics.plane import without_plane_noise
from ....model.constraint_system import ConstraintSystem
from ....model.mesh import MATCH_TOLERANCE, Mesh
from ....model.own_sets import extra_nodes_among
from ....model.source import Source, mesh_of_all_grids
from ....model.writing import NumberedSystem, Numbering, Output, WriteJob
from ....support.arrays import BoolArray, IntArray, find
from ....support.diagnostics import Location, input_error, listing, model_error, named, quoted
from ..group_terms import GroupTerms
from ..groups import Groups
from .one_node_groups import Definition, free_prefix, one_node_groups_at, spheres
from .whole_groups import (
    Cover,
    OrderCheck,
    WholeGroups,
    large_elements,
    note_slow_groups,
    terms_by_groups,
)


def write_commands(
    job: WriteJob, numbering: Numbering, mesh: Mesh | None, notes: list[str]
) -> Output:
    system, location = without_plane_noise(job.system), Location(str(job.source.path))
    grids = system.grids
    prefix = free_prefix([] if mesh is None else [*mesh.node_groups, *mesh.cell_groups])
    names = [f"{prefix}{grid}" for grid in grids.ids.tolist()]
    in_mesh = numbering.numbers > 0
    in_mesh[numbering.created] = False
    points, rotates = grids_that_need_points(job.source, system)
    large = large_elements(job, system)
    covers: dict[int, Cover] = {}
    checks: list[OrderCheck] = []
    height = None
    if mesh is None:
        if (numbering.numbers != grids.ids)[in_mesh].any():
            message = "a node map for aster holds positions in the mesh, so it needs --mesh too."
            raise input_error("usage", message)
        present = np.flatnonzero(in_mesh)
        new_names = [names[index] for index in present.tolist()]
        definitions, height = _groups_at_grids(job, system, present, new_names)
        for row, cloud in large.items():
            remedy = "Give --mesh a mesh that has its nodes in a group"
            note_slow_groups(system, row, len(cloud), remedy, job.findings)
        note = "nodes are found by the grids' positions, so the mesh must have them all there."
    else:
        groups, definitions = Groups(mesh), []
        nodes = np.where(in_mesh, mesh.indices(numbering.numbers), -1)
        if large:
            chooser = WholeGroups(groups, prefix)
            covers = _cover_large_elements(job, system, large, chooser, nodes)
            definitions, checks = chooser.definitions(), chooser.checks()
        present = np.flatnonzero(in_mesh & named_singly(system, covers, points))
        new_names = [names[index] for index in present.tolist()]
        found, single = one_node_groups_at(groups, nodes[present], new_names, location)
        definitions += single
        for index, name in zip(present.tolist(), found, strict=True):
            names[index] = name
        if len(numbering.created):
            _warn_of_renaming(job, mesh, grids.ids[numbering.created])
        note = f"nodes are found by position, and were matched in {mesh.files[0].name}."
    job.findings.note("node-numbers", note, location)

    numbered = NumberedSystem.of(system).defining(numbering.created)
    page = job.render(
        replace(numbered, labels=[ascii(name) for name in names]),
        # The first note is on node numbers, which this output does not use.
        [note, *notes[1:]],
        prefix=prefix,
        definitions=definitions,
        height=height,
        checks=checks,
        whole=_whole_equations(system, covers, names, nodes) if covers else {},
        turning=[names[index] for index in points[rotates].tolist()],
        sliding=[names[index] for index in points[~rotates].tolist()],
        mesh_has_points=False,
    )
    return Output(page.whole(), page)


def _cover_large_elements(
    job: WriteJob,
    system: ConstraintSystem,
    large: dict[int, IntArray],
    chooser: WholeGroups,
    nodes: IntArray,
) -> dict[int, Cover]:
    """Choose whole groups. `nodes` has each grid's index in the mesh, or -1."""
    covers = {}
    for row, cloud in large.items():
        cover = chooser.cover(cloud, nodes[system.grids.index(cloud)])
        remedy = "Put its nodes in a group of the mesh"
        note_slow_groups(system, row, len(cover.other_grids), remedy, job.findings)
        if cover.groups:
            covers[row] = cover
    return covers


def named_singly(system: ConstraintSystem, covers: dict[int, Cover], points: IntArray) -> BoolArray:
    """Return which grids need a group of their own."""
    grids, equations = system.grids, system.equations
    needed = np.full(len(grids.ids), not covers)
    if covers:
        uncovered = equations.filter(~np.isin(equations.card_rows, list(covers)))
        needed[grids.index(uncovered.grids)] = True
        needed[points] = True
        for cover in covers.values():
            needed[grids.index(cover.other_grids)] = True
    return needed


def _whole_equations(
    system: ConstraintSystem, covers: dict[int, Cover], names: list[str], nodes: IntArray
) -> dict[int, list[list[GroupTerms]]]:
    """Return the equations over whole groups, by the element's index among those written."""
    grids, order = system.grids, np.argsort(nodes)
    sorted_nodes, grid_of_sorted = nodes[order], np.append(grids.ids[order], 0)
    found = {}
    for position, row in enumerate(system.equations.rows_by_card):
        if row in covers:
            indices = grids.index(covers[row].other_grids).tolist()
            members = {names[index]: grids.ids[index : index + 1] for index in indices}
            for name, group in covers[row].groups.items():
                members[name] = grid_of_sorted[find(sorted_nodes, group)]
            found[position] = terms_by_groups(system, row, members)
    return found


def _warn_of_renaming(job: WriteJob, mesh: Mesh, added: IntArray) -> None:
    """ASSE_MAILLAGE names nodes N1, N2... and cells M1, M2..., in the order of the file."""
    changes = []
    names = ((name, f"N{position}") for position, name in enumerate(mesh.node_names, 1))
    for old, new in [pair for pair in names if pair[0] != pair[1]][:1]:
        changes.append(f"the nodes ({quoted(old)} becomes {quoted(new)})")
    if mesh.has_own_cell_names:
        changes.append("the cells")
    if changes:
        message = (
            f"the mesh lacks {named('reference grid', added)}, and adding nodes with ASSE_MAILLAGE "
            f"renames {listing(changes)}. A NOEUD or MAILLE in the study may then mean another "
            "one. Use groups there, or add each reference to the mesh and convert again."
        )
        job.findings.warning("renamed-nodes", message, Location(str(mesh.files[0])))


def grids_that_need_points(
    source: Source, system: ConstraintSystem, has_sources_mesh: bool = False
) -> tuple[IntArray, BoolArray]:
    """Return the indices of the grids that get a point element, and which of those rotate.

    A node has DOFs only through an element. Every reference gets one, and so does each other grid
    that has no element for the DOFs that the equations name. With `has_sources_mesh`, the elements
    are known, and only the grids that lack them get one.
    """
    grids, equations = system.grids, system.equations
    rotates = np.zeros(len(grids.ids), dtype=bool)
    rotates[grids.index(equations.grids[equations.components > 3])] = True
    needed = system.reference_grids & (not has_sources_mesh)
    if has_sources_mesh or not system.cards.is_rbe3[system.has_equations].all():
        touched = source.elements.attachments(grids.ids[system.used_grids])
        bending, solid = (
            np.isin(grids.ids, touched.get(kind, ())) for kind in ("bending", "solid")
        )
        needed |= system.used_grids & ~bending & (rotates | ~solid)
    return np.flatnonzero(needed), rotates[needed]


def _groups_at_grids(
    job: WriteJob, system: ConstraintSystem, indices: IntArray, names: list[str]
) -> tuple[list[Definition], float | None]:
    """Define the groups with the source's own grids standing in for the unknown mesh.

    If the grids are at one height, return that too. Only the running study then knows whether its
    mesh is flat, and so how many coordinates a point has.
    """
    if not len(indices):
        return [], None
    stand_in, grids = mesh_of_all_grids(job.source, job.hints.scale), system.grids
    reach = MATCH_TOLERANCE * stand_in.diagonal
    # Elsewhere a second node would stop the run. Here it could stand in for a reference left out.
    references = np.flatnonzero(system.reference_grids)
    # A node that only holds a reference's rotations is no part of a mesh for Code_Aster.
    extras = list(extra_nodes_among(job.source.elements.named_nodes()).values())
    is_real = ~np.isin(stand_in.numbers, extras)
    stand_in = replace(
        stand_in, numbers=stand_in.numbers[is_real], positions=stand_in.positions[is_real]
    )
    doubled = stand_in.crowded(grids.positions[references], reach)
    if doubled.any():
        remedy = (
            "Write the mesh too, with --write-mesh, or give"
            if job.source.elements.can_be_written
            else "Give"
        )
        message = (
            f"another grid is within {reach:.3g} of the reference "
            f"{named('grid', grids.ids[references[doubled]])}, "
            f"so a position does not say which node is meant. {remedy} --mesh a mesh that has each "
            "of the two in a group of its own."
        )
        raise model_error("ambiguous-match", message, Location(str(job.source.path)))
    positions = grids.positions[indices]
    definitions = spheres(names, positions[:, : 2 if stand_in.flat else 3].tolist(), reach)
    is_level = np.ptp(positions[:, 2]) <= 2 * reach
    return definitions, float(positions[0, 2]) if is_level else None
