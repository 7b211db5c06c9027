"""A Code_Aster study as a source of RBE3s."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import IntArray, integers, owners_of
from ..constraints import Case, Claim, Constraints, Selector, UnknownConstraint
from ..diagnostics import Findings, Location, input_error, quoted
from ..equations import from_rows
from ..files import suffix_of
from ..meshes.mesh import Mesh, read_mesh
from ..model import NO_GRIDS, Grids, Model, Rbe3
from .export import DEFAULT_UNIT, files_of_exports, find_mesh
from .groups import Groups
from .liaisons import read_rbe3, read_relation, warn_of_names
from .lineage import Lineage, Tracer
from .script import Script
from .statements import read_study
from .unread import check_unread_code
from .values import RBE3, Command, StudyError, UnknownError, as_unknown, factor, occurrences


class Load(NamedTuple):
    """An AFFE_CHAR_MECA, and the numbers of its RBE3s."""

    command: Command
    numbers: range

    @property
    def selector(self) -> Selector:
        return "load", id(self.command)


class StudySource:
    """Implements `sources.Source`. A grid's ID is its node's position in the mesh, from 1."""

    format = "aster"

    def __init__(self, path: Path, mesh: Path | None, like: object = None) -> None:
        self.path, self.findings = path, Findings()
        self.script = Script(path)
        study = read_study(self.script)
        self.commands = study.commands
        self._tracer = Tracer(self.commands)
        self._mesh_path, self._like = mesh, like
        self._files = [path]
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
            self.loads.append(Load(command, range(first, first + len(given))))
            elements += self._read_elements(self.loads[-1], given)
        ids = np.unique(integers([grid for element in elements for grid in element.grids]))
        self.model = Model.build(elements, self.locate_grids(ids), count_listings=True)

    @property
    def files(self) -> Sequence[Path]:
        return self._files

    @property
    def related_files(self) -> Sequence[Path]:
        return files_of_exports(self.path)

    @cached_property
    def mesh(self) -> Mesh:
        path = self._mesh_path
        unit = (
            DEFAULT_UNIT
            if self._origin is None
            else self._origin.keywords.get("UNITE", DEFAULT_UNIT)
        )
        if path is None and isinstance(unit, int) and (found := find_mesh(self.path, unit)):
            path = found[0]
            self._files += found
        if isinstance(self._like, StudySource) and path in (None, self._like._mesh_path):
            return self._like.mesh
        if path is None:
            message = "no .export beside this study names its mesh. Name it with --mesh."
            raise input_error("no-mesh", message, Location(str(self.path)))
        if suffix_of(path) == ".inp":
            message = (
                "for a study, --mesh is its own .mail or MED mesh. To use another mesh's node "
                "numbers, give --node-map."
            )
            raise input_error("usage", message, Location(str(path)))
        return read_mesh(path, self.findings)

    def groups_at(self, load: Command) -> tuple[Lineage, Groups]:
        """Return a load's mesh and groups. The groups hold until this is next called."""
        lineage = self._tracer.trace(load)
        self._origin = self._origin or lineage.origin
        if lineage.origin not in (None, self._origin):
            raise StudyError("it is on another mesh file than an earlier one. Split the study.")
        groups = self._groups.get(lineage.mesh)
        if groups is None or groups.applied > lineage.applied:
            groups = self._groups[lineage.mesh] = Groups(self.mesh)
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
                self.findings.warning("group-list", message, self.script.where(line))
        groups.first_only.clear()

    def _read_elements(self, load: Load, given_rbe3s: list[Any]) -> Iterator[Rbe3]:
        for number, given in zip(load.numbers, given_rbe3s, strict=True):
            where = self.script.where(getattr(given, "line", None) or load.command.line)
            try:
                keywords = factor(given, RBE3)
                yield read_rbe3(
                    number, keywords, self.groups_at(load.command)[1], where, self.findings
                )
            except StudyError as error:
                self.findings.error("malformed", f"{RBE3} {number}: {error}", where, number)
            except UnknownError as error:
                message = (
                    f"{RBE3} {number} (line {where.line}) depends on this line: {error.unknown}"
                )
                self.findings.error(
                    "not-evaluated", message, self.script.where(error.unknown.line), number
                )

    def constraints(self, findings: Findings) -> Constraints:
        claims, rows, unknown = [], [], []
        for load in self.loads:
            for given in occurrences(load.command.keywords.get("LIAISON_DDL")):
                where = self.script.where(getattr(given, "line", None) or load.command.line)
                try:
                    keywords = factor(given, "LIAISON_DDL")
                    keys, values, by_name = read_relation(keywords, self.groups_at(load.command)[1])
                except (StudyError, UnknownError) as error:
                    reason = as_unknown(error, load.command.line).reason
                    findings.note(
                        "unchecked-card", f"this LIAISON_DDL is not compared: {reason}.", where
                    )
                    content = repr(given) if isinstance(given, dict) else reason
                    unknown.append(
                        UnknownConstraint(
                            "LIAISON_DDL", where, reason, content, None, load.selector
                        )
                    )
                    continue
                if by_name:
                    warn_of_names(where, findings)
                # Lagrange multipliers enforce it, so it makes no DOF dependent.
                claims.append(Claim("LIAISON_DDL", where, "dependent", (), (), load.selector))
                rows.append((keys, values))
            for keyword, value in load.command.keywords.items():
                ties = keyword.startswith("LIAISON_") and keyword not in (RBE3, "LIAISON_DDL")
                if (ties or keyword == "**") and value is not None:
                    where, reason = self.script.where(load.command.line), "it is not read"
                    label = keyword if ties else "a load's unknown keywords"
                    content = f"{keyword}={value!r}" if ties else keyword
                    unknown.append(
                        UnknownConstraint(label, where, reason, content, None, load.selector)
                    )
        selectors = {number: load.selector for load in self.loads for number in load.numbers}
        needed = {*selectors.values(), *(claim.selector for claim in claims)}
        cases = list(self._solves())
        unused = frozenset(
            load.selector
            for load in self.loads
            if load.selector in needed and not any(case.holds(load.selector) for case in cases)
        )
        cases += [Case("", unused)] if unused or not cases else []
        explicit = from_rows(range(len(rows)), rows)
        return Constraints(claims, explicit, cases, selectors, automatic=True, unknown=unknown)

    def _solves(self) -> Iterator[Case]:
        number = 0
        for command in self.commands:
            given = occurrences(command.keywords.get("EXCIT"))
            loads = [each.get("CHARGE") for each in given if isinstance(each, dict)]
            if command.name in ("ASSEMBLAGE", "CALC_MATR_ELEM"):
                loads += occurrences(command.keywords.get("CHARGE"))
            active = frozenset(load.selector for load in self.loads if load.command in loads)
            if any(isinstance(each, Command) for each in loads) and "THER" not in command.name:
                number += 1
                yield Case(f"{command.name} on line {command.line}", active, (number,))

    def attachments(self, grids: IntArray) -> Mapping[str, IntArray]:
        if not len(grids):
            return {}
        cells = self.mesh.cells
        solid = cells.nodes_of(np.flatnonzero(cells.dimensions == 3))
        # Faces and edges that lie on a solid are there to carry loads, and have no stiffness.
        apart = np.bincount(owners_of(cells.starts), ~np.isin(cells.nodes, solid)) > 0
        bending = cells.nodes_of(np.flatnonzero(apart & (cells.dimensions > 0)))
        return {
            "solid": np.intersect1d(grids, solid + 1),
            "bending": np.intersect1d(grids, bending + 1),
        }

    def has_solids(self) -> bool:
        return bool((self.mesh.cells.dimensions == 3).any())

    def locate_grids(self, grids: IntArray) -> Grids:
        if not len(grids):
            return NO_GRIDS
        grids = grids[grids <= len(self.mesh.numbers)]
        return Grids.in_basic_axes(grids, self.mesh.positions[grids - 1])

    def grid_ids(self) -> IntArray:
        return self.mesh.numbers

    def other_constraints(self) -> Mapping[str, int]:
        counts: Counter[str] = Counter()
        for load in self.loads:
            for keyword, value in load.command.keywords.items():
                if keyword != RBE3 and (
                    keyword.startswith("LIAISON_") or keyword.endswith("_IMPO")
                ):
                    counts[keyword] += len(occurrences(value))
        return +counts
