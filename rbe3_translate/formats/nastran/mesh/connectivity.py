"""A deck's elements: which kinds touch a grid, and the mesh."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from ....model.grids import NO_GRIDS
from ....model.mesh import Mesh
from ....model.source import SAMPLE_SIZE, Elements
from ....support.arrays import (
    FloatArray,
    IntArray,
    Lookup,
    distinct,
    evenly_spaced,
    integers,
    joined,
)
from ....support.diagnostics import Findings, ModelError
from ..text.cards import DeckCards
from ..text.field_tables import field_tables
from ..text.fields import FieldError, value_of
from ..text.names import ELEMENT_GRIDS
from ..text.numbers import read_integers
from .grids import GridCards


class DeckElements(Elements):
    """A deck's elements. The whole mesh is read only for those who ask for it."""

    can_be_written = True

    def __init__(self, path: Path, cards: DeckCards, grids: GridCards) -> None:
        self._path, self._cards, self._grids = path, cards, grids
        self._mesh: Mesh | None = None

    def mesh(self) -> Mesh:
        from .cells import read_element_mesh

        self._mesh = self._mesh or read_element_mesh(self._path, self._cards, self._grids)
        return self._mesh

    def attachments(self, grids: IntArray) -> dict[str, IntArray]:
        found, grids = {}, distinct(grids)
        lookup = Lookup(grids)
        for kind, family in ELEMENT_GRIDS.items():
            present = [name for name in family if self._cards.has(name)]
            # What is not among `grids` is found at -1, which is the extra item.
            is_touched = np.zeros(len(grids) + 1, dtype=bool)
            for name in present:
                for ids in self._grids_of(name, family[name]):
                    is_touched[lookup.find(ids)] = True
            if present:
                found[kind] = grids[is_touched[:-1]]
        return found

    def _grids_of(self, name: str, fields: range) -> Iterable[IntArray]:
        """Return the grids of these cards, from the mesh if that has been read and has them all."""
        mesh = self._mesh
        if mesh is None or any(each.split()[-1] == name for each in mesh.left_out):
            return _grids_on(self._cards, name, fields)
        is_touched = np.zeros(len(mesh.numbers), dtype=bool)
        for block in mesh.blocks:
            if block.card_name == name:
                is_touched[block.nodes] = True
        return [mesh.numbers[is_touched]]

    def named_nodes(self) -> Mapping[str, int]:
        return {}

    def has_solids(self) -> bool:
        return any(map(self._cards.has, ELEMENT_GRIDS["solid"]))

    def highest_number(self) -> int:
        cards = self._cards
        names = [name for family in ELEMENT_GRIDS.values() for name in family if cards.has(name)]
        found = (ids for name in names for ids in _grids_on(cards, name, range(1, 2)))
        return max((int(ids.max(initial=0)) for ids in found), default=0)

    def sample_positions(self) -> FloatArray:
        sample = distinct(evenly_spaced(self._grids.ids, SAMPLE_SIZE))
        try:
            return self._grids.locate(sample, Findings()).grids.positions
        except ModelError:  # a broken GRDSET, which has been reported if a constraint needs it
            return NO_GRIDS.positions


def _grids_on(cards: DeckCards, name: str, fields: range) -> Iterator[IntArray]:
    """Yield the integers in these fields of all `name` cards, a chunk of cards at a time."""
    for table in field_tables(cards, cards.lines_of(name), name):
        sizes, columns = np.diff(table.starts), []
        for field in fields:
            row, column = divmod(field - 1, 8)
            rows = table.starts[:-1][table.regular & (sizes > row)] + row
            columns.append(read_integers(cards.deck.regular.buffer, table.column(rows, column)))
        for card in cards.readable(table.lines[~table.regular]):
            with suppress(FieldError):
                values = map(value_of, card.fields[fields.start : fields.stop : fields.step])
                columns.append(integers([value for value in values if isinstance(value, int)]))
        yield joined(columns)
