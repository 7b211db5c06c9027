"""The nodes of an input file as grids: their IDs, names, positions and axes."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ...model.grids import Grids
from ...support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    KeyIndex,
    distinct,
    find,
    integers,
    joined,
    run_index_at,
    starts_of,
)
from ...support.diagnostics import Location, input_error, named, quoted
from .mesh.building import build_mesh
from .mesh.element_types import is_plane
from .mesh.scopes import Scope, Scopes
from .mesh.sets import UnresolvedError
from .refusals import RefusedError
from .text import long_numbers
from .text.keywords import Block, Keywords
from .text.spelling import name_key
from .text.tables import listed_numbers, real, whole_number

_LONG_FIELD = re.compile(rf",[ \t]*[^,\s]{{{long_numbers.WIDTH + 1}}}")


class InpModel:
    """A file's mesh. `around` are the blocks of a model that this file is meant to be included in.

    A grid's ID is its node number or, where instances number their own, its count from 1.
    """

    def __init__(
        self, keywords: Keywords, dialect: str | None, around: Sequence[Block] = ()
    ) -> None:
        self.keywords = keywords
        self.scopes = Scopes([*around, *keywords.blocks], obeys_systems=dialect != "calculix")
        self.mesh = build_mesh(keywords, self.scopes)
        self.is_flat = len(self.scopes.scopes) == 1
        # Only Abaqus has instances that number their own nodes, and *SYSTEM.
        self.dialect = dialect or ("abaqus" if self.mesh.labels or self.scopes.placements else None)
        self._own_blocks = set(keywords.blocks)
        self.grid_ids = np.sort(self.mesh.numbers)

    def blocks(self, *names: str) -> Iterator[tuple[Scope, Block]]:
        """Yield the file's blocks of these keywords. A part's come once for each instance."""
        for scope in self.scopes.scopes:
            for block in scope.instance.blocks(*names):
                if block in self._own_blocks:
                    yield scope, block

    @property
    def has_whole_mesh(self) -> bool:
        return bool(len(self.mesh.cell_numbers)) and not len(self.mesh.undefined_nodes)

    def nodes(self, scope: Scope, text: str, location: Location) -> IntArray:
        """Return the grids that a node number or a set stands for. They need not be defined."""
        key = name_key(text)
        number = whole_number(key)
        if number and not self.mesh.labels:
            return integers([number])
        try:
            members = self.mesh.numbers[scope.nodes.resolve(key, location)]
        except UnresolvedError as error:
            listed = self._listed_members(key)
            if listed is not None:
                return listed
            raise _unknown_set(error) from None
        if self.is_flat and not self.has_whole_mesh:
            self._refuse_generated(key, len(members))
        return members

    def elements(self, scope: Scope, text: str, location: Location) -> IntArray:
        """Return the indices of the elements that a number or a set stands for."""
        try:
            return scope.elements.resolve(name_key(text), location)
        except UnresolvedError as error:
            raise _unknown_set(error) from None

    @cached_property
    def _type_starts(self) -> IntArray:
        return starts_of([count for _, count, _ in self.mesh.cell_runs])

    def type_runs(self, elements: IntArray) -> IntArray:
        """Return the index in `Mesh.cell_runs` of each of these elements."""
        return run_index_at(self._type_starts, elements)

    def type_of(self, element: int) -> str:
        return self.mesh.cell_runs[int(self.type_runs(integers(element)))][0]

    @cached_property
    def _touched(self) -> dict[str, IntArray]:
        return self.mesh.attachments(self.mesh.numbers)

    def are_touched_by(self, kind: str | None, grids: IntArray) -> BoolArray:
        """Return which grids an element of this kind touches or, with None, of any kind."""
        if self.mesh.cell_fault is not None:
            fault = self.mesh.cell_fault.diagnostics[0]
            reason = "it depends on the elements, and these cannot be read"
            location = Location(fault.file, fault.line)
            raise RefusedError(fault.code, reason, "List each in full under *ELEMENT", location)
        found = np.zeros(len(grids), dtype=bool)
        for each, touched in self._touched.items():
            if kind in (None, each):
                found |= find(touched, grids) >= 0
        return found

    @cached_property
    def _cell_nodes(self) -> KeyIndex:
        return KeyIndex(self.mesh.cells.nodes)

    def elements_on(self, grids: IntArray) -> dict[str, IntArray]:
        """Return the indices of the elements that touch these grids, by their type."""
        places = self._cell_nodes.indices(self.mesh.indices(grids))
        elements = distinct(run_index_at(self.mesh.cells.starts, places))
        types = np.array([self.mesh.cell_runs[run].name for run in self.type_runs(elements)])
        return {name: elements[types == name] for name in np.unique(types).tolist()}

    def grids_of(self, elements: IntArray) -> IntArray:
        return distinct(self.mesh.numbers[self.mesh.cells.nodes_of(elements)])

    @cached_property
    def _plane_grids(self) -> IntArray:
        runs = self.mesh.cell_runs
        flags = np.array([is_plane(name) for name, _, _ in runs], dtype=bool)
        return self.grids_of(np.flatnonzero(np.repeat(flags, np.diff(self._type_starts))))

    def are_plane(self, grids: IntArray) -> BoolArray:
        """Return which grids are on plane or axisymmetric elements, and so have no DOFs 3-5."""
        return np.asarray(find(self._plane_grids, grids) >= 0)

    def positions(self, grids: IntArray) -> FloatArray:
        """Return the positions of grids that are all defined."""
        return np.asarray(self.mesh.positions[self.mesh.indices(grids)])

    def real(self, text: str, location: Location) -> float:
        """Return a number that Abaqus and CalculiX read alike."""
        try:
            value = real(text)
        except ValueError:
            reason = f"{quoted(text)} is not a number"
            raise RefusedError("malformed", reason, "Correct it", location) from None
        if self.dialect != "abaqus" and long_numbers.is_misread(text):
            remedy = "Write it shorter or, if the file is for Abaqus, give --from abaqus"
            raise RefusedError("dialect", long_numbers.in_words(text), remedy, location)
        return value

    def one_node(self, scope: Scope, block: Block, option: str) -> int:
        if not block.key(option):
            raise RefusedError("malformed", f"it has no {option}", "Name that node", block.location)
        found = self.nodes(scope, block.options[option], block.location)
        if len(found) != 1:
            reason = f"its {option} is a set of {len(found)} nodes"
            remedy = "Write the constraint once for each node"
            raise RefusedError("unsupported", reason, remedy, block.location)
        return int(found[0])

    @cached_property
    def _set_blocks(self) -> dict[str, list[Block]]:
        found: dict[str, list[Block]] = {}
        for _, block in self.blocks("NSET", "NODE"):
            found.setdefault(block.key("NSET"), []).append(block)
        return found

    def _listed_members(self, key: str) -> IntArray | None:
        """Return a set that lists plain numbers, of nodes that another file may define."""
        blocks, pieces = self._set_blocks.get(key, []), []
        for block in blocks:
            is_plain = block.name == "NSET" and block.options.keys() <= {"NSET", "UNSORTED"}
            numbers = listed_numbers(block) if is_plain and self.is_flat else None
            if numbers is None:
                return None
            pieces.append(numbers[(numbers > 0)])
        members = joined(pieces)
        if not len(members) or members.max() >= 10**14:
            return None
        if all("UNSORTED" in block.options for block in blocks):
            return integers(list(dict.fromkeys(members.tolist())))
        return distinct(members)

    def _refuse_generated(self, key: str, size: int) -> None:
        """GENERATE passes over numbers that are no nodes, which only the whole mesh can tell."""
        blocks = [each for each in self._set_blocks.get(key, []) if "GENERATE" in each.options]
        rows = [row for block in blocks for row in block.rows()]
        spans = [[*map(int, row.fields), 1][:3] for row in rows]
        if sum((last - first) // step + 1 for first, last, step in spans) > size:
            reason = "this set is generated over nodes that the file does not define"
            remedy = "Give the file that includes the whole model"
            raise RefusedError("unknown-set", reason, remedy, rows[0].location)

    def named_nodes(self, grids: IntArray) -> str:
        """Return "nodes 1 and 2", by the names that the file has for them."""
        if self.mesh.labels:
            return named("node", [self.mesh.labels[grid - 1] for grid in grids.tolist()])
        return named("node", grids.tolist())

    def are_transformed(self, grids: IntArray) -> BoolArray:
        return np.asarray(find(self.mesh.transformed, self.mesh.indices(grids)) >= 0)

    @cached_property
    def without_axes(self) -> IntArray:
        """The grids whose *TRANSFORM gives them no axes, ascending."""
        undefined = np.isnan(self.mesh.axes).any(axis=(1, 2))
        return distinct(self.mesh.numbers[self.mesh.transformed[undefined]])

    def require_axes(self, grids: IntArray) -> None:
        lacking = grids[find(self.without_axes, grids) >= 0]
        if len(lacking):
            reason = f"*TRANSFORM leaves the axes of {self.named_nodes(distinct(lacking))} open"
            remedy = "Give each node one transform, and keep it off that transform's axis"
            raise RefusedError("transformed", reason, remedy)

    def require_positions(self, grids: IntArray) -> None:
        absent = grids[self.mesh.indices(grids) < 0]
        if len(absent):
            reason = f"it uses {named('node', distinct(absent))}, not in the model"
            remedy = "Correct the number, or give the file that includes the whole model"
            raise RefusedError("missing-grid", reason, remedy)
        self.require_axes(grids)

    def locate(self, grids: IntArray) -> Grids:
        """Return those of these grids (ascending) that have a position and axes."""
        indices = self.mesh.indices(grids)
        kept = (indices >= 0) & (find(self.without_axes, grids) < 0)
        grids, indices = grids[kept], indices[kept]
        self._refuse_misread_positions(grids)
        rows = find(self.mesh.transformed, indices)
        if (rows < 0).all():
            return Grids.in_basic_axes(grids, self.mesh.positions[indices])
        axes = np.where((rows >= 0)[:, None, None], self.mesh.axes[rows], np.eye(3))
        return Grids(grids, self.mesh.positions[indices], axes)

    @cached_property
    def _misread_nodes(self) -> dict[int, tuple[str, Location]]:
        blocks = self.blocks("NODE") if self.dialect != "abaqus" else ()
        return {node: why for _, block in blocks for node, why in misread_nodes(block).items()}

    def _refuse_misread_positions(self, grids: IntArray) -> None:
        for grid in grids[np.isin(grids, list(self._misread_nodes))].tolist():
            text, location = self._misread_nodes[grid]
            message = (
                f"{long_numbers.in_words(text)}, and takes it as {long_numbers.cut_short(text):g}. "
                "Write it shorter or, if the file is for Abaqus, give --from abaqus."
            )
            raise input_error("dialect", message, location)


def misread_nodes(block: Block) -> dict[int, tuple[str, Location]]:
    """Return the nodes that CalculiX puts elsewhere than their lines say, each with its field."""
    found = {}
    if block.name == "NODE" and any(_LONG_FIELD.search(data.text) for data in block.data):
        for location, (number, *texts), _ in block.rows():
            for text in texts[:3]:
                if len(text) > long_numbers.WIDTH and long_numbers.is_misread(text):
                    found[int(number)] = text, location
    return found


def _unknown_set(error: UnresolvedError) -> RefusedError:
    remedy = "Correct it, or give the file that includes the whole model"
    return RefusedError("unknown-set", error.unknown.reason, remedy, error.unknown.location)
