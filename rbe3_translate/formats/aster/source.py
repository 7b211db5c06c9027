"""A Code_Aster study as a source of RBE3s."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...model.equations import EquationSet
from ...model.grids import NO_GRIDS, Grids
from ...model.load_cases import LoadCase, constraint_set
from ...model.mesh import Mesh
from ...model.other_constraints import (
    DofUse,
    ExplicitEquations,
    OtherConstraints,
    SolverHabits,
    UnknownConstraint,
)
from ...model.rbe3s import Clouds, Rbe3, Rbe3s
from ...model.source import Elements, Model, ReadOptions, Traits
from ...support.arrays import IntArray, arange, distinct, integers
from ...support.diagnostics import Findings, Location, input_error, quoted
from ...support.files import read_start, suffix_of
from ...support.tables import Locations
from .evaluator.script import Script
from .evaluator.statements import read_study
from .evaluator.values import (
    RBE3,
    Command,
    StudyError,
    UnknownError,
    as_unknown,
    factor,
    occurrences,
)
from .export import DEFAULT_UNIT, files_of_exports, find_mesh
from .groups import Groups
from .liaisons import read_rbe3, read_relation, warn_of_names
from .lineage import Lineage, Tracer
from .loads import Load, unread_ties
from .mesh.mail import read_mail
from .mesh.med import read_med
from .own_output import mark_points_in_space, take_added_nodes
from .solves import find_load_cases, find_solves, printed_results
from .supports import SUPPORT_KEYWORDS, held_dofs
from .unread import check_unread_code


class _StudyElements(Elements):
    def __init__(self, source: "StudySource") -> None:
        super().__init__(lambda: source.mesh_with_added_nodes)
        self._source = source

    def attachments(self, grids: IntArray) -> Mapping[str, IntArray]:
        if not len(grids):
            return {}
        by_kind, references = self.mesh().attachments(grids), self._source.clouds.rbe3s.references
        # On a reference, a point cell is most often there only to give it DOFs.
        springs = np.setdiff1d(by_kind.get("other", integers()), references)
        structure = {kind: by_kind.get(kind, integers()) for kind in ("solid", "bending")}
        return structure | {"other": springs}


class StudySource(Model):
    """A study with its mesh. A grid's ID is its node's position in the mesh, from 1."""

    traits = Traits("aster", "positions in the mesh", has_own_mesh=True, keeps_numbers=True)

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.findings = path, Findings()
        self.script = Script(path)
        mark_points_in_space(self.script.tree)
        # A study with such nodes can be compared with, but not rewritten.
        self._added = take_added_nodes(self.script.tree) if options.compared_with else {}
        study = read_study(self.script)
        self.commands = study.commands
        self._tracer = Tracer(self.commands)
        self._mesh_path, self._compared_with = options.mesh, options.compared_with
        self.files: list[Path] = [path]
        self.related_files, self.elements = files_of_exports(path), _StudyElements(self)
        self._origin: Command | None = None
        self._groups: dict[Command | None, Groups] = {}
        self._warned_lines: set[int] = set()
        check_unread_code(self.script, study, self.findings)
        if not self.commands and not self.findings:
            message = "this file calls no command. Check that it is a Code_Aster study."
            self.findings.warning("not-a-deck", message, Location(str(path)))
        self.loads: list[Load] = []
        elements: list[Rbe3] = []
        for command in (each for each in self.commands if each.name == "AFFE_CHAR_MECA"):
            first = self.loads[-1].numbers.stop if self.loads else 1
            given = occurrences(command.keywords.get(RBE3))
            self.loads.append(Load(command, len(self.loads) + 1, range(first, first + len(given))))
            elements += self._read_elements(self.loads[-1], given)
        rbe3s = Rbe3s.of(elements)
        grids = self.locate_grids(distinct(rbe3s.references, rbe3s.grids.values))
        self.clouds = Clouds.build(rbe3s, grids, count_listings=True)

    @cached_property
    def mesh(self) -> Mesh:
        path = self._mesh_path
        unit = DEFAULT_UNIT
        if self._origin is not None:
            unit = self._origin.keywords.get("UNITE", DEFAULT_UNIT)
        found = find_mesh(self.path, unit) if path is None and isinstance(unit, int) else None
        if found is not None:
            path = found[0]
            self.files += found
        other = self._compared_with
        if isinstance(other, StudySource) and path in (None, other._mesh_path):
            return other.mesh
        if path is None:
            message = "no .export beside this study names its mesh. Name it with --mesh."
            raise input_error("no-mesh", message, Location(str(self.path)))
        start = read_start(path)
        if start.startswith(b"\x89HDF") or suffix_of(path) in (".med", ".mmed", ".rmed"):
            return read_med(path, self.findings)
        if suffix_of(path) != ".mail" and b"FINSF" not in start and b"COOR_" not in start:
            message = (
                "for a study, --mesh is its own .mail or MED mesh. Another mesh's node numbers "
                "need a node map."
            )
            raise input_error("usage", message, Location(str(path)))
        return read_mail(path, self.findings)

    @cached_property
    def mesh_with_added_nodes(self) -> Mesh:
        if not self._added:
            return self.mesh
        positions = np.vstack([self.mesh.positions, *self._added.values()])
        numbers = arange(1, len(positions) + 1)
        added = dict(zip(self._added, numbers[len(self.mesh.numbers) :].tolist(), strict=True))
        named_nodes = {**self.mesh.named_nodes, **added}
        return replace(self.mesh, numbers=numbers, positions=positions, named_nodes=named_nodes)

    def lineage_of(self, load: Command) -> Lineage:
        return self._tracer.trace(load)

    def groups_at(self, load: Command) -> tuple[Lineage, Groups]:
        """Return a load's mesh and groups. The groups hold until this is next called."""
        lineage = self.lineage_of(load)
        self._origin = self._origin or lineage.origin
        if lineage.origin not in (None, self._origin):
            raise StudyError("it is on another mesh file than an earlier one. Split the study.")
        groups = self._groups.get(lineage.mesh)
        if groups is None or groups.applied > lineage.applied:
            groups = self._groups[lineage.mesh] = Groups(self.mesh, self._added)
        for change in lineage.changes[groups.applied : lineage.applied]:
            groups.apply(change)
        self._warn_of_group_lists(groups)
        return lineage, groups

    def _warn_of_group_lists(self, groups: Groups) -> None:
        for line, name in groups.first_only.items():
            if line not in self._warned_lines:
                self._warned_lines.add(line)
                message = (
                    f"the group {quoted(name)} is a copy of the first group in its list alone, as "
                    "in Code_Aster. To join them all, use UNION."
                )
                self.findings.warning("group-list", message, self.script.locate(line))
        groups.first_only.clear()

    def _read_elements(self, load: Load, given_rbe3s: list[Any]) -> Iterator[Rbe3]:
        for number, given in zip(load.numbers, given_rbe3s, strict=True):
            location = self.script.locate(getattr(given, "line", None) or load.command.line)
            try:
                keywords = factor(given, RBE3)
                groups = self.groups_at(load.command)[1]
                element = read_rbe3(number, keywords, groups, location, self.findings)
                yield element._replace(set_id=load.set_id)
            except StudyError as error:
                self.findings.error("malformed", f"{RBE3} {number}: {error}", location, number)
            except UnknownError as error:
                message = (
                    f"{RBE3} {number} (line {location.line}) depends on this line: {error.unknown}"
                )
                self.findings.error(
                    "not-evaluated", message, self.script.locate(error.unknown.line), number
                )

    def other_constraints(self, findings: Findings) -> OtherConstraints:
        rows, locations, set_ids = [], [], []
        unknown: list[UnknownConstraint] = []
        for load in self.loads:
            for given in occurrences(load.command.keywords.get("LIAISON_DDL")):
                location = self.script.locate(getattr(given, "line", None) or load.command.line)
                try:
                    keywords = factor(given, "LIAISON_DDL")
                    keys, values, by_name = read_relation(keywords, self.groups_at(load.command)[1])
                except (StudyError, UnknownError) as error:
                    reason = as_unknown(error, load.command.line).reason
                    message = f"this LIAISON_DDL is not compared: {reason}."
                    findings.note("unchecked-card", message, location)
                    content = reason, len(unknown)
                    unknown.append(
                        UnknownConstraint(
                            "LIAISON_DDL", location, reason, content, None, load.set_id
                        )
                    )
                    continue
                if by_name:
                    warn_of_names(location, findings)
                rows.append((keys, values))
                locations.append(location)
                set_ids.append(load.set_id)
            unknown += unread_ties(load, self.script)
        equations = EquationSet.of(range(len(rows)), rows)
        explicit = ExplicitEquations.of(
            "LIAISON_DDL", integers(set_ids), Locations.of(locations), equations, in_sets=True
        )
        with_equations = {*set_ids, *(load.set_id for load in self.loads if load.numbers)}
        with_ties = with_equations | {each.set_id for each in unknown}
        solves = find_solves(self.script, self.commands, self.loads)
        return OtherConstraints(
            find_load_cases(self.script, solves, with_equations, with_ties, findings),
            explicit=explicit,
            unknown=unknown,
            # Lagrange multipliers enforce a study's equations, so none has a dependent DOF.
            solver=SolverHabits(chooses_dependents=True),
            counts=self._count_other_constraints(),
            carried_names=["LIAISON_DDL"],
            printed_results=printed_results(self.script, self.commands, solves),
        )

    def conditions_on(self, grids: IntArray, cases: Sequence[LoadCase]) -> Sequence[DofUse]:
        uses, set_ids = [], {load.command: load.set_id for load in self.loads}
        for command in self.commands if len(grids) else ():
            keyword = SUPPORT_KEYWORDS.get(command.name, "")
            location = self.script.locate(command.line)
            in_set = constraint_set(set_ids.get(command, 0))
            for given in occurrences(command.keywords.get(keyword)):
                # A support that cannot be read explains nothing, and that is on the safe side.
                with suppress(StudyError, UnknownError):
                    dofs = held_dofs(factor(given, keyword), self.groups_at(command)[1], grids)
                    uses.append(DofUse(keyword, location, "fixed", dofs, in_set=in_set))
        return uses

    def locate_grids(self, grids: IntArray) -> Grids:
        if not len(grids):
            return NO_GRIDS
        positions = self.mesh_with_added_nodes.positions
        grids = grids[grids <= len(positions)]
        return Grids.in_basic_axes(grids, positions[grids - 1])

    def grid_ids(self) -> IntArray:
        return self.mesh_with_added_nodes.numbers

    def _count_other_constraints(self) -> Mapping[str, int]:
        counts: Counter[str] = Counter()
        for load in self.loads:
            for keyword, value in load.command.keywords.items():
                if keyword != RBE3 and (
                    keyword.startswith("LIAISON_") or keyword.endswith("_IMPO")
                ):
                    counts[keyword] += len(occurrences(value))
        return +counts
