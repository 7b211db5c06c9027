"""A study with its LIAISON_RBE3s replaced by LIAISON_DDL."""

import ast
from dataclasses import replace

import numpy as np

from ....kinematics.plane import without_plane_noise
from ....model.constraint_system import ConstraintSystem
from ....model.writing import NumberedSystem, Output, WriteJob
from ..loads import Load
from ..source import StudySource
from .edits import Edit, edited, load_edits, mesh_expression
from .one_node_groups import Definition, free_prefix, one_node_groups_at


def rewrite_study(job: WriteJob) -> Output:
    source = job.source
    assert isinstance(source, StudySource)
    system, script = without_plane_noise(job.system), source.script
    converted = set(system.owners.ids[system.has_equations].tolist())
    loads = [load for load in source.loads if not converted.isdisjoint(load.numbers)]
    numbered, definitions = _name_nodes(source, system, loads)
    page = job.render(numbered)
    edits: list[Edit] = []
    for load, new_groups in zip(loads, definitions, strict=True):
        statement = ""
        if new_groups:
            mesh = mesh_expression(script, load, source.groups_at(load.command)[0])
            statement = next(page.each("define_groups", [(mesh, new_groups)]))
        elements = (each for each in page.elements if each.id in load.numbers)
        relations = "".join(page.each("relations", elements))
        edits += load_edits(script, load, converted, statement, relations)
    return Output(edited(script, edits), page)


def _name_nodes(
    source: StudySource, system: ConstraintSystem, loads: list[Load]
) -> tuple[NumberedSystem, list[list[Definition]]]:
    """Give each node a group's name. Also return the groups to define before each load.

    Each load gets groups of its own, since it may be on another mesh or after a deletion.
    """
    constants = (node for node in ast.walk(source.script.tree) if isinstance(node, ast.Constant))
    taken = {node.value for node in constants if isinstance(node.value, str)}
    equations = system.equations
    elements = np.repeat(system.owners.ids[equations.owners], equations.sizes)
    name_indices = np.zeros(len(elements), dtype=np.int64)
    names: list[str] = []
    definitions = []
    for load in loads:
        groups = source.groups_at(load.command)[1]
        prefix = free_prefix([*taken, *groups.nodes, *groups.cells])
        taken.add(prefix)
        terms = slice(*np.searchsorted(elements, [load.numbers.start, load.numbers.stop]))
        ids, slots = np.unique(equations.grids[terms], return_inverse=True)
        new_names = [f"{prefix}{each}" for each in ids.tolist()]
        location = source.script.locate(load.command.line)
        found, new = one_node_groups_at(groups, ids - 1, new_names, location)
        name_indices[terms] = slots + len(names)
        names += found
        definitions.append(new)
    labels = [ascii(name) for name in names]
    return replace(NumberedSystem.of(system), node_indices=name_indices, labels=labels), definitions
