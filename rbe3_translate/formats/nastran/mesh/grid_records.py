"""GRID cards as written: every ID is indexed, and only the grids that are asked for are read."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ....support.arrays import BoolArray, FloatArray, IntArray, filled, find, integers
from ....support.diagnostics import Diagnostic, ModelError, model_error
from ..text.cards import Card, DeckCards
from ..text.field_tables import field_tables, first_fields
from ..text.fields import FieldError, integer, loose_digits, real, value_of
from ..text.numbers import BLANK, INVALID, read_integers, read_reals

# The CD of a fluid grid, which the card gives as -1.
FLUID = -3
# A PS field that cannot be read. Only a check needs it.
UNKNOWN_SUPPORTS = -4
# Fewer grids are quickly read again, and more would take much memory.
_WORTH_KEEPING = 1000, 500_000


class Records(NamedTuple):
    """GRID cards as written, with GRDSET applied. A grid that is absent has line -1."""

    lines: IntArray
    # (n, 3): CP, CD, and the digits of PS
    codes: IntArray
    coordinates: FloatArray
    integral: BoolArray
    problems: dict[int, Diagnostic]


class GridRecords:
    def __init__(self, cards: DeckCards) -> None:
        self._cards = cards
        self._last_read: tuple[IntArray, Records] | None = None
        lines = cards.lines_of("GRID")
        ids = first_fields(cards.deck, lines, "GRID")
        # The lines whose ID is not readable at all.
        self.unreadable: list[int] = []
        irregular = np.flatnonzero(ids < 0)
        if len(irregular):
            found = [self._ids_on(line) for line in lines[irregular].tolist()]
            sizes = np.ones(len(lines), dtype=np.int64)
            sizes[irregular] = [len(each) for each in found]
            ids, lines = np.repeat(ids, sizes), np.repeat(lines, sizes)
            ids[ids < 0] = np.fromiter(chain.from_iterable(found), np.int64)
        if not (ids[1:] > ids[:-1]).all():
            order = np.argsort(ids, kind="stable")
            ids, lines = ids[order], lines[order]
        self._ids, self._lines = ids, lines

    def _ids_on(self, line: int) -> range:
        """Return the IDs of the grids that a line defines: several if it replicates a card."""
        try:
            first = integer(value_of(self._cards.one_at(line).fields[1]), "ID")
            count = self._cards.count_at(line)
            if count == 1:
                return range(first, first + 1)
            last = integer(value_of(self._cards.one_at(line, count - 1).fields[1]), "ID")
        except FieldError:
            self.unreadable.append(line)
            return range(0)
        step = (last - first) // (count - 1)
        return range(first, last + step, step) if step else range(first, first + 1)

    @property
    def ids(self) -> IntArray:
        return integers(self._ids[self._ids > 0])

    @property
    def count(self) -> int:
        return len(self._ids)

    def records(self, ids: IntArray) -> Records:
        """Read these grids (ascending). The same ones are often asked for several times."""
        if self._last_read is not None:
            known_ids, known = self._last_read
            rows = find(known_ids, ids)
            if (rows >= 0).all():
                lines, codes, coordinates, integral, _ = known
                codes, coordinates = codes.take(rows, axis=0), coordinates.take(rows, axis=0)
                return Records(lines[rows], codes, coordinates, integral[rows], {})
        records = self._read(ids)
        if _WORTH_KEEPING[0] <= len(ids) <= _WORTH_KEEPING[1] and not records.problems:
            # Callers turn the coordinates into positions, in place.
            self._last_read = ids, records._replace(coordinates=records.coordinates.copy())
        return records

    def _read(self, ids: IntArray) -> Records:
        count = len(ids)
        firsts, stops = self._ids.searchsorted(ids), self._ids.searchsorted(ids, side="right")
        codes, integral = np.zeros((count, 3), np.int64), np.zeros(count, bool)
        records = Records(filled(count, -1), codes, np.zeros((count, 3)), integral, {})
        single = np.flatnonzero(stops - firsts == 1)
        # Reading in batches has a fixed cost, so a few cards are quicker read one at a time.
        if len(single) > 20:
            self._read_batch(records, single, self._lines[firsts[single]])
        for index in np.flatnonzero((records.lines < 0) & (stops > firsts)).tolist():
            try:
                lines = self._lines[firsts[index] : stops[index]].tolist()
                self._read_one_grid(records, index, int(ids[index]), lines)
            except ModelError as error:
                records.problems[int(ids[index])] = error.diagnostics[0]
        np.copyto(codes, self._defaults, where=codes == BLANK)
        return records

    def _read_batch(self, records: Records, indices: IntArray, lines: IntArray) -> None:
        buffer, done = self._cards.deck.regular.buffer, 0
        for table in field_tables(self._cards, lines, "GRID"):
            rows, chunk = table.starts[:-1], indices[done : done + len(table.lines)]
            done += len(chunk)
            codes = np.array(
                [
                    read_integers(buffer, table.column(rows, column_index))
                    for column_index in (1, 5, 6)
                ]
            )
            reals = [read_reals(buffer, table.column(rows, column)) for column in (2, 3, 4)]
            valid = table.regular & (np.diff(table.starts) == 1) & (codes != INVALID).all(axis=0)
            valid &= reals[0].valid & reals[1].valid & reals[2].valid
            records.lines[chunk] = np.where(valid, table.lines, -1)
            for axis in range(3):
                records.codes[:, axis][chunk] = codes[axis]
                records.coordinates[:, axis][chunk] = reals[axis].values
            records.integral[chunk] = reals[0].integral | reals[1].integral | reals[2].integral

    def _read_one_grid(self, records: Records, index: int, grid: int, lines: list[int]) -> None:
        """Read a grid from every card that defines it. Those cards must agree."""
        readings: dict[tuple[tuple[int, ...], tuple[float, ...]], int] = {}
        supports = []
        for card in self._cards_of(grid, lines):
            with self._cards.reading(card.lines[0]):
                if card.dangling and len(card.fields) < 6:
                    raise FieldError("its second line, with X3, is missing")
                values = [value_of(text) for text in [*card.fields, ""][3:6]]
                written = _codes(card)
                point = tuple(real(value, f"X{axis}") for axis, value in enumerate(values, 1))
            pairs = zip(written, self._defaults, strict=True)
            *systems, fixed = (default if code == BLANK else code for code, default in pairs)
            readings.setdefault((tuple(systems), point), card.lines[0])
            supports.append(fixed)
            records.integral[index] = any(isinstance(value, int) for value in values)
        ((codes, point), line), *others = readings.items()
        codes = (*codes, _common_supports(supports))
        locate = self._cards.deck.locate
        if others:
            message = (
                f"grid {grid} is defined differently here and at {locate(line)}. "
                "Remove or renumber one."
            )
            raise model_error("duplicate-id", message, locate(others[0][1]))
        records.lines[index], records.codes[index], records.coordinates[index] = line, codes, point

    def _cards_of(self, grid: int, lines: list[int]) -> Iterator[Card]:
        for line in lines:
            with self._cards.reading(line):
                self._cards.one_at(line)  # which raises an error, if the card has one
                ids = self._ids_on(line)
                if len(ids) == 1:
                    yield from self._cards.at(line)
                else:
                    yield self._cards.one_at(line, ids.index(grid))

    @cached_property
    def _defaults(self) -> tuple[int, ...]:
        """GRDSET's CP, CD and PS."""
        readings, supports = {}, []
        for line in self._cards.lines_of("GRDSET").tolist():
            with self._cards.reading(line):
                for card in self._cards.at(line):
                    *systems, fixed = (0 if code == BLANK else code for code in _codes(card))
                    readings[tuple(systems)] = line
                    supports.append(fixed)
        if len(readings) > 1:
            first, second, *_ = map(self._cards.deck.locate, readings.values())
            message = f"this GRDSET differs from the one at {first}. Keep only one."
            raise model_error("duplicate-id", message, second)
        default_systems = next(iter(readings), (0, 0))
        return *default_systems, _common_supports(supports or [0])


def _codes(card: Card) -> tuple[int, int, int]:
    """Return CP, CD and PS of a GRID or GRDSET, with BLANK for a blank field."""
    fields = [*card.fields, "", "", ""]
    position = integer(value_of(fields[2]), "CP", BLANK)
    direction = integer(value_of(fields[6]), "CD", BLANK)
    if (fields[2] and position < 0) or direction < -1:
        raise FieldError("CP and CD cannot be negative")
    if fields[6] and direction == -1:
        direction = FLUID
    try:
        fixed = int(loose_digits(value_of(fields[7]), "PS") or 0) if fields[7] else BLANK
    except FieldError:
        fixed = UNKNOWN_SUPPORTS
    return position, direction, fixed


def _common_supports(supports: list[int]) -> int:
    """Return the PS that several cards for one grid give, if they all give the same."""
    return supports[0] if len(set(supports)) == 1 else UNKNOWN_SUPPORTS
