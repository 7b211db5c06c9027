"""The `aster` target: a study rewritten in place, or commands to add to one."""

import ast
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import IntArray
from ..aster import rewrite
from ..aster.groups import Groups
from ..aster.one_node import Definition, free_prefix, one_node_groups, spheres
from ..aster.source import StudySource
from ..aster.values import StudyError
from ..diagnostics import Findings, Location, input_error, model_error, named
from ..equations import Equations
from ..kinematics.fit import Fit
from ..kinematics.plane import without_plane_noise
from ..meshes.matching import DEFAULT_TOLERANCE, Numbering, all_grids
from ..meshes.mesh import Mesh
from ..model import Model
from ..sources import Source
from .context import Sheet
from .prepare import Node, as_they_are
from .registry import Target
from .writing import Output, own_file, renderer


def study_with_equations(target: Target, source: StudySource, fit: Fit) -> Output:
    model, script = fit.model, source.script
    prepared = as_they_are(model, without_plane_noise(model, fit.equations))
    converted = set(fit.equations.elements.tolist())
    loads = [load for load in source.loads if not converted.isdisjoint(load.numbers)]
    words = {node.value for node in ast.walk(script.tree) if isinstance(node, ast.Constant)}
    taken = {word for word in words if isinstance(word, str)}
    # Each load gets groups of its own: it may be on another mesh, or after a deletion.
    names: list[str] = []
    places, definitions = prepared.table.places.astype(np.int64), []
    owners = np.repeat(prepared.equations.elements, np.diff(prepared.equations.starts))
    for load in loads:
        groups = source.groups_at(load.command)[1]
        prefix = free_prefix([*taken, *groups.nodes, *groups.cells])
        taken.add(prefix)
        terms = (owners >= load.numbers.start) & (owners < load.numbers.stop)
        ids, slots = np.unique(prepared.equations.grids[terms], return_inverse=True)
        found, new = _groups_for(
            groups,
            ids - 1,
            [f"{prefix}{each}" for each in ids.tolist()],
            script.where(load.command.line),
        )
        places[terms] = slots + len(names)
        names += found
        definitions.append(new)
    prepared = replace(
        prepared, table=prepared.table._replace(places=places, labels=list(map(ascii, names)))
    )
    sheet = Sheet(prepared)
    page = renderer(target, source.path, sheet)
    edits: list[rewrite.Edit] = []
    for load, new in zip(loads, definitions, strict=True):
        statement = ""
        if new:
            mesh = rewrite.mesh_expression(script, load, source.groups_at(load.command)[0])
            statement = next(page.each("define_groups", [(mesh, new)]))
        relations = page.each(
            "relations", (each for each in sheet.elements if each.id in load.numbers)
        )
        edits += rewrite.load_edits(script, load, converted, statement, "".join(relations))
    return Output(rewrite.edited(script, edits), sheet)


def _groups_for(
    groups: Groups, places: IntArray, names: Sequence[str], where: Location
) -> tuple[list[str], list[Definition]]:
    try:
        return one_node_groups(groups, places, names)
    except StudyError as error:
        raise model_error("ambiguous-match", str(error), where) from None


def commands_for_study(
    target: Target,
    source: Source,
    model: Model,
    equations: Equations,
    mesh: Mesh | None,
    numbering: Numbering,
    notes: list[str],
    findings: Findings,
) -> Output:
    """Write a deck's equations as commands for a study of the same structure."""
    where, grids = Location(str(source.path)), model.grids
    prepared = as_they_are(model, without_plane_noise(model, equations))
    prefix = free_prefix([] if mesh is None else [*mesh.node_groups, *mesh.cell_groups])
    names = [f"{prefix}{grid}" for grid in grids.ids.tolist()]
    used = numbering.numbers > 0
    used[numbering.created] = False
    present = np.flatnonzero(used)
    new_names = [names[place] for place in present.tolist()]
    if mesh is None:
        if (numbering.numbers != grids.ids)[used].any():
            message = "a node map for aster holds positions in the mesh, so it needs --mesh too."
            raise input_error("usage", message)
        definitions = _by_deck_positions(source, model, present, new_names)
        note = "nodes are found by the grids' positions, so the mesh must have them all there."
    else:
        order = np.argsort(mesh.numbers)
        nodes = order[np.searchsorted(mesh.numbers[order], numbering.numbers[present])]
        found, definitions = _groups_for(Groups(mesh), nodes, new_names, where)
        for place, name in zip(present.tolist(), found, strict=True):
            names[place] = name
        note = f"nodes are found by position, and were matched in {mesh.files[0].name}."
    findings.note("node-numbers", note, where)
    references = np.unique(model.references)
    turning = np.isin(references, prepared.table.places[prepared.table.components > 3])
    created = [
        Node(int(grids.ids[place]), *grids.positions[place].tolist()) for place in numbering.created
    ]
    prepared = replace(
        prepared, table=prepared.table._replace(labels=list(map(ascii, names))), new_nodes=created
    )
    context = {
        "prefix": prefix,
        "definitions": definitions,
        "turning": [names[place] for place in references[turning].tolist()],
        "sliding": [names[place] for place in references[~turning].tolist()],
    }
    return own_file(target, source.path, prepared, [note, *notes], context)


def _by_deck_positions(
    source: Source, model: Model, places: IntArray, names: list[str]
) -> list[Definition]:
    """Define the groups with the deck's own grids standing in for the unknown mesh."""
    if not len(places):
        return []
    deck, positions = all_grids(source), model.grids.positions[places]
    reach = DEFAULT_TOLERANCE * deck.diagonal
    # Elsewhere a second node would stop the run. Here it could stand in for a reference left out.
    references = np.unique(model.references)
    if (doubled := deck.crowded(model.grids.positions[references], reach)).any():
        message = (
            f"another grid is within {reach:.3g} of the reference "
            f"{named('grid', model.grids.ids[references[doubled]])}, "
            "so a position does not say which node is meant. Give the Code_Aster mesh with --mesh."
        )
        raise model_error("ambiguous-match", message, Location(str(source.path)))
    return spheres(names, positions[:, : 2 if deck.flat else 3].tolist(), reach)
