"""A study with its LIAISON_RBE3s replaced by LIAISON_DDL."""

import ast
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....kinematics.plane import without_plane_noise
from ....model.constraint_system import ConstraintSystem
from ....model.writing import NumberedSystem, Output, WriteJob
from ....support.arrays import IntArray, distinct, find, integers, joined
from ..evaluator.values import RBE3, factor, occurrences, texts
from ..group_terms import GroupTerms
from ..loads import Load
from ..source import StudySource
from .edits import Edit, calls_in_comprehensions, edited, load_edits, mesh_expression
from .one_node_groups import Definition, Prefixes, one_node_groups_at
from .whole_groups import OrderCheck, WholeGroups, large_elements, note_slow_groups, terms_by_groups


class _NamedNodes(NamedTuple):
    """How one load names its nodes."""

    # The grids that have a group each, ascending, and those groups.
    grids: IntArray
    names: list[str]
    definitions: list[Definition]
    checks: list[OrderCheck]
    # The equations of the elements that name whole groups, by the element's row.
    whole: dict[int, list[list[GroupTerms]]]


def rewrite_study(job: WriteJob) -> Output:
    source = job.source
    assert isinstance(source, StudySource)
    system, script = without_plane_noise(job.system), source.script
    row_of = {int(system.cards.ids[row]): row for row in system.equations.rows_by_card}
    loads = [load for load in source.loads if any(each in row_of for each in load.numbers)]
    rows_of_loads = [[row_of[each] for each in load.numbers if each in row_of] for load in loads]
    namer = _Namer(job, source, system)
    named = [namer.name_nodes(load, rows) for load, rows in zip(loads, rows_of_loads, strict=True)]
    page = job.render(_with_names(system, rows_of_loads, named))
    elements = dict(zip(system.equations.rows_by_card, page.elements, strict=True))

    # Each macro is set up once, and is then asked for one text after another.
    meshes = [
        mesh_expression(script, load, source.lineage_of(load.command))
        if nodes.definitions or nodes.checks
        else ""
        for load, nodes in zip(loads, named, strict=True)
    ]
    pairs = list(zip(meshes, named, strict=True))
    whole = {row: terms for nodes in named for row, terms in nodes.whole.items()}
    in_order = [row for rows in rows_of_loads for row in rows]
    definitions = page.each(
        "define_groups", [(mesh, each.definitions) for mesh, each in pairs if each.definitions]
    )
    checks = page.each("check_groups", [(mesh, each.checks) for mesh, each in pairs if each.checks])
    small = page.each("relations", [elements[row] for row in in_order if row not in whole])
    large = page.each(
        "whole_relations", [(elements[row], whole[row]) for row in in_order if row in whole]
    )

    edits: list[Edit] = []
    repeated, converted = calls_in_comprehensions(script), set(row_of)
    for load, rows, nodes in zip(loads, rows_of_loads, named, strict=True):
        statements = next(definitions) if nodes.definitions else ""
        if nodes.checks:
            statements += next(checks)
        relations = "".join(next(large if row in whole else small) for row in rows)
        edits += load_edits(script, load, converted, repeated, statements, relations)
    return Output(edited(script, edits), page)


class _Namer:
    """Gives each load groups of its own, since it may be on another mesh or after a deletion."""

    def __init__(self, job: WriteJob, source: StudySource, system: ConstraintSystem) -> None:
        self._source, self._system, self._findings = source, system, job.findings
        self._large = large_elements(job, system)
        constants = (
            each for each in ast.walk(source.script.tree) if isinstance(each, ast.Constant)
        )
        self._prefixes = Prefixes(each.value for each in constants if isinstance(each.value, str))

    def name_nodes(self, load: Load, rows: list[int]) -> _NamedNodes:
        system, groups = self._system, self._source.groups_at(load.command)[1]
        prefix = self._prefixes.take(groups.name_heads)
        large = [row for row in rows if row in self._large]
        covers, definitions, checks = {}, [], []
        if large:
            chooser = WholeGroups(groups, prefix, self._slave_groups(load, large))
            for row in large:
                grids = self._large[row]
                cover = chooser.cover(grids, grids - 1)
                remedy = "Put its nodes in a group of the mesh"
                note_slow_groups(system, row, len(cover.other_grids), remedy, self._findings)
                if cover.groups:
                    covers[row] = cover
            definitions, checks = chooser.definitions(), chooser.checks()
        single = [
            covers[row].other_grids
            if row in covers
            else system.equations.grids[_terms(system, row)]
            for row in rows
        ]
        grids = distinct(joined(single))
        new_names = [f"{prefix}{each}" for each in grids.tolist()]
        location = self._source.script.locate(load.command.line)
        names, spheres = one_node_groups_at(groups, grids - 1, new_names, location)
        whole = {}
        for row, cover in covers.items():
            indices = find(grids, cover.other_grids).tolist()
            members = {names[index]: grids[index : index + 1] for index in indices}
            members |= {name: nodes + 1 for name, nodes in cover.groups.items()}
            whole[row] = terms_by_groups(system, row, members)
        return _NamedNodes(grids, names, [*definitions, *spheres], checks, whole)

    def _slave_groups(self, load: Load, rows: list[int]) -> list[str] | None:
        """Return the groups that these elements name, or None if one of them lists nodes."""
        given, names = occurrences(load.command.keywords[RBE3]), []
        for number in self._system.cards.ids[rows].tolist():
            keywords = factor(given[number - load.numbers.start], RBE3)
            if "GROUP_NO_ESCL" not in keywords:
                return None
            names += texts(keywords["GROUP_NO_ESCL"], "GROUP_NO_ESCL")
        return names


def _terms(system: ConstraintSystem, row: int) -> slice:
    """Return where an element's terms are."""
    own, starts = system.equations.rows_by_card[row], system.equations.starts
    return slice(starts[own.start], starts[own.stop])


def _with_names(
    system: ConstraintSystem, rows_of_loads: list[list[int]], named: list[_NamedNodes]
) -> NumberedSystem:
    """Give each term its one-node group. The terms that are written by whole groups need none."""
    name_indices = integers(np.zeros(len(system.equations.grids)))
    labels: list[str] = []
    for rows, nodes in zip(rows_of_loads, named, strict=True):
        for row in rows:
            if row not in nodes.whole:
                terms = _terms(system, row)
                name_indices[terms] = len(labels) + find(nodes.grids, system.equations.grids[terms])
        labels += [ascii(name) for name in nodes.names]
    return replace(NumberedSystem.of(system), node_indices=name_indices, labels=labels)
