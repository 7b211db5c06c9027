"""The nodes, elements and sets of every instance, indexed as one mesh."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ....model.mesh import CELL_KINDS, Cells
from ....support.arrays import FloatArray, IntArray, arange, integers, joined, starts_of
from ....support.diagnostics import InputError, Location, input_error, quoted
from ..text.keywords import Block
from ..text.spelling import name_key
from ..text.tables import ElementTable, NodeTable, node_rows, read_elements, read_nodes
from .assembly import Instance, read_instances
from .element_types import element_type
from .sets import Sets, Unknown, UnresolvedError
from .systems import placements

# Instances and sets multiply what the text holds. They may make this many items, and as many
# more as the text has characters.
_FREE_ITEMS = 30_000_000
_ITEMS_PER_BLOCK = 200


@dataclass(eq=False)
class Scope:
    """An instance, or the assembly. Names and numbers in its blocks are looked up in its sets."""

    instance: Instance
    numbers: IntArray
    positions: FloatArray
    nodes: Sets
    elements: Sets


class Scopes:
    """`scopes` ends with the assembly. `cells` are those of all the scopes, in their order."""

    def __init__(self, blocks: list[Block], obeys_systems: bool) -> None:
        self.placements = placements(blocks) if obeys_systems else {}
        self.scopes: list[Scope] = []
        self.element_numbers: list[IntArray] = []
        self.element_types: list[tuple[str, int]] = []
        # Node numbers that elements name and no *NODE defines.
        self.undefined_nodes: list[IntArray] = []
        # Why some elements are not known. It matters only to those who ask about elements.
        self.element_fault: InputError | None = None
        self._sizes: list[IntArray] = []
        self._members: list[IntArray] = []
        self._node_count = self._element_count = 0
        self._allowance = _FREE_ITEMS + sum(
            len(data.text) for block in blocks for data in block.data
        )
        self._read_nodes, self._read_elements = cache(read_nodes), cache(read_elements)
        instances = read_instances(blocks)
        for instance in instances:
            for block in instance.part_blocks:
                self.spend(_ITEMS_PER_BLOCK, block.location)
        for instance in instances:
            self._add_scope(instance, is_assembly=instance is instances[-1])
        self.cells = self._cells()
        for scope in self.scopes:
            self._add_sets(scope)

    def spend(self, items: int, location: Location) -> None:
        self._allowance -= items
        if self._allowance < 0:
            message = "the instances or sets repeat too much. Give a file with fewer of them."
            raise input_error("limit", message, location)

    def _add_scope(self, instance: Instance, is_assembly: bool) -> None:
        blocks = instance.blocks("NODE")
        tables = [self._placed_nodes(block) for block in blocks]
        for block, table in zip(blocks, tables, strict=True):
            self.spend(4 * len(table.numbers), block.location)
        numbers = joined([table.numbers for table in tables])
        positions = np.concatenate([np.zeros((0, 3)), *(table.positions for table in tables)])
        kept = _first_definitions(numbers, positions, blocks)
        nodes = Sets("node", numbers[kept], self._node_count)
        self._node_count += len(kept)
        if is_assembly:
            _link(nodes, {scope.instance.key: scope.nodes for scope in self.scopes}, len(kept))
        for block, table in zip(blocks, tables, strict=True):
            if block.key("NSET"):
                nodes.add(block.key("NSET"), nodes.indices(table.numbers))
        elements = self._add_elements(instance, nodes, is_assembly)
        positions = instance.to_global(positions[kept])
        self.scopes.append(Scope(instance, numbers[kept], positions, nodes, elements))

    def _placed_nodes(self, block: Block) -> NodeTable:
        table = self._read_nodes(block)
        if block not in self.placements:
            return table
        return table._replace(positions=self.placements[block].to_global(table.positions))

    def _add_elements(self, instance: Instance, nodes: Sets, is_assembly: bool) -> Sets:
        offset, numbers = self._element_count, []
        members: list[tuple[str, IntArray | Unknown]] = []
        for block in instance.blocks("ELEMENT", "ELGEN", "ELCOPY"):
            name = block.key("ELSET") or block.key("NEWSET")
            try:
                table = self._element_table(block)
                self.spend(len(table.nodes), block.location)
                indices = _node_indices(table, nodes, block)
            except InputError as error:
                fault = error.diagnostics[0]
                if fault.code == "limit":
                    raise
                self.element_fault = self.element_fault or error
                location = Location(fault.file, fault.line)
                members.append((name, Unknown("these elements cannot be read", location)))
                continue
            defined = indices >= 0
            self.undefined_nodes.append(table.nodes[~defined])
            self._sizes.append(np.diff(starts_of(integers(defined))[starts_of(table.sizes)]))
            self._members.append(indices[defined])
            self.element_types.append((block.key("TYPE"), len(table.numbers)))
            numbers.append(table.numbers)
            members.append((name, self._element_count + arange(len(table.numbers))))
            self._element_count += len(table.numbers)
        self.element_numbers += numbers
        elements = Sets("element", joined(numbers), offset)
        if is_assembly:
            instances = {scope.instance.key: scope.elements for scope in self.scopes}
            _link(elements, instances, len(numbers))
        for name, each in members:
            if name:
                elements.add(name, each)
        return elements

    def _element_table(self, block: Block) -> ElementTable:
        if block.name != "ELEMENT" or not block.options.keys().isdisjoint(["FILE", "OFFSET"]):
            message = "elements that are generated are not read. List each under *ELEMENT."
            raise input_error("unsupported", message, block.location)
        return self._read_elements(block, element_type(block.key("TYPE")).size)

    def _cells(self) -> Cells:
        types = [element_type(name) for name, _ in self.element_types]
        counts = integers([count for _, count in self.element_types])
        dimensions = np.repeat(integers([each.dimension for each in types]), counts)
        kinds = np.repeat(integers([CELL_KINDS.index(each.kind) for each in types]), counts)
        return Cells(starts_of(joined(self._sizes)), joined(self._members), dimensions, kinds)

    def _add_sets(self, scope: Scope) -> None:
        for keyword, sets in ("ELSET", scope.elements), ("NSET", scope.nodes):
            for block in scope.instance.blocks(keyword):
                members: IntArray | Unknown
                try:
                    members = self._gathered(self._pieces(block, scope, sets), block)
                except UnresolvedError as error:
                    members = error.unknown
                sets.add(block.key(keyword), members, "UNSORTED" in block.options)

    def _gathered(self, pieces: Iterable[IntArray], block: Block) -> IntArray:
        gathered = []
        for piece in pieces:
            self.spend(len(piece), block.location)
            gathered.append(piece)
        return joined(gathered)

    def _pieces(self, block: Block, scope: Scope, sets: Sets) -> Iterator[IntArray]:
        known = {"NSET", "ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED", "INPUT"}
        for option in block.options.keys() - known:
            reason = f"the parameter {option} is not known"
            raise UnresolvedError(Unknown(reason, block.location))
        if block.name == "NSET" and "ELSET" in block.options:
            home = scope.elements.home_of(block)
            keys = [block.key("ELSET")]
            if not keys[0]:
                keys = [name_key(text) for row in block.rows() for text in row.fields if text]
            for key in keys:
                yield self.cells.nodes_of(home.resolve(key, block.location))
            if not block.key("ELSET"):
                return
        yield from sets.home_of(block).listed(block)


def _link(assembly: Sets, instances: dict[str, Sets], own_count: int) -> None:
    assembly.instances = instances
    if len(instances) == 1 and not own_count:
        (assembly.default,) = instances.values()


def _node_indices(table: ElementTable, nodes: Sets, block: Block) -> IntArray:
    indices = nodes.indices(table.nodes)
    for index, key in table.named.items():
        try:
            found = nodes.resolve(key, block.location)
        except UnresolvedError:
            found = integers()
        if len(found) != 1:
            message = f"an element here names {quoted(key)}, which is not one node. Correct it."
            raise input_error("malformed", message, block.location)
        indices[index] = found[0]
    return indices


def _first_definitions(numbers: IntArray, positions: FloatArray, blocks: list[Block]) -> IntArray:
    """Return the index of each node's first definition. Later ones must agree with it."""
    _, firsts, slots = np.unique(numbers, return_index=True, return_inverse=True)
    if len(firsts) < len(numbers):
        differing = np.flatnonzero((positions != positions[firsts[slots]]).any(axis=1))
        if len(differing):
            index = differing[0]
            locations = [row[0] for block in blocks for row in node_rows(block)]
            first = locations[firsts[slots[index]]]
            message = f"node {numbers[index]} is defined differently at {first}. Remove one."
            raise input_error("duplicate-id", message, locations[index])
    return np.sort(firsts)
