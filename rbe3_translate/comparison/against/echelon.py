"""Sparse Gaussian elimination, to ask what a large set of equations implies.

In echelon form each row has a pivot column that no later row uses. A combination of rows that
leaves a column out therefore leaves out that column's row too, unless an earlier row cancels it.
So each question needs only the rows that can be reached from its own columns.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    KeyIndex,
    arange,
    integers,
    items_of,
    joined,
    run_index_of,
)
from ...support.tables import Ragged

# A row as {column: value}. Columns are numbered from 0, and values are free of units.
Row = dict[int, float]
# Which columns are wanted as pivots, the best first.
DEPENDENT, UNRELATED, INDEPENDENT = range(3)
# An ordinary pivot is at least this share of its row's largest term.
_STABLE_PIVOT = 1e-2
# How many rows one question may follow, beyond one for each of its own terms.
MOST_ROWS = 1500


class TooLongError(Exception):
    """A question needs more work than it was allowed."""


class Remainder(NamedTuple):
    """What is left of a row, and the largest term on the way, which sets its round-off."""

    row: Row
    magnitude: float

    def exceeds(self, tolerance: float) -> bool:
        return max(map(abs, self.row.values()), default=0) > tolerance * self.magnitude


class _Pivots:
    """Rows by pivot column, each with its turn: a row has no term on an earlier row's pivot."""

    def __init__(self, row_of: Callable[[int], Row] | None = None) -> None:
        self.turns: dict[int, int] = {}
        self._rows: dict[int, Row] = {}
        self._row_of = row_of

    def add(self, column: int, row: Row) -> None:
        self.turns[column], self._rows[column] = len(self.turns), _normalised(row)

    def __getitem__(self, column: int) -> Row:
        if column not in self._rows and self._row_of is not None:
            self._rows[column] = self._row_of(self.turns[column])
        return self._rows[column]

    def eliminate(
        self,
        given: Row,
        negligible: float,
        keep: Iterable[int] = (),
        most_terms: float = np.inf,
    ) -> Remainder:
        """Subtract rows until no pivot column is left, except those in `keep`."""
        row, turns = dict(given), self.turns
        magnitude = max(map(abs, row.values()), default=0)
        floor, rows_left = negligible * magnitude, MOST_ROWS + len(row)
        pending = [(turns[column], column) for column in row if column in turns]
        heapq.heapify(pending)
        while pending:
            column = heapq.heappop(pending)[1]
            if abs(row[column]) <= floor or column in keep:
                continue
            other = self[column]
            rows_left, most_terms = rows_left - 1, most_terms - len(other)
            if rows_left < 0 or most_terms < 0:
                raise TooLongError
            factor = row[column] / other[column]
            magnitude = max(magnitude, abs(factor))
            for each, value in other.items():
                if each in row:
                    row[each] -= factor * value
                else:
                    row[each] = -factor * value
                    if each in turns:
                        heapq.heappush(pending, (turns[each], each))
            del row[column]
        return Remainder(row, magnitude)


class Echelon:
    """The echelon form of rows whose largest terms are 1.

    `columns` has the columns of each row, and `values` their values, end to end.
    `preference` gives each column as DEPENDENT, UNRELATED or INDEPENDENT. A row that the others
    give to within `tolerance` is `redundant`.
    """

    def __init__(
        self, columns: Ragged, values: FloatArray, preference: IntArray, tolerance: float
    ) -> None:
        self._starts, self._columns, self._values = columns.starts, columns.values, values
        self._preference, self._tolerance = preference, tolerance
        self._negligible = tolerance / 1000
        # A reference far from its cloud has a small coefficient, and is still the natural pivot.
        self._least_pivots = min(10 * tolerance, _STABLE_PIVOT), _STABLE_PIVOT, _STABLE_PIVOT
        self._plain_rows, self._plain_pivots = self._peel()
        self._pivots = _Pivots(lambda turn: self.row(self._plain_rows.item(turn)))
        self._pivots.turns = {each: turn for turn, each in enumerate(self._plain_pivots.tolist())}
        self._mixed_pivots: list[int] = []
        self.redundant: list[int] = []
        self._eliminate_the_rest()

    def row(self, index: int) -> Row:
        terms = slice(self._starts.item(index), self._starts.item(index + 1))
        return dict(zip(self._columns[terms].tolist(), self._values[terms].tolist(), strict=True))

    def _peel(self) -> tuple[IntArray, IntArray]:
        """Take off, in rounds, the rows with a column of their own. They need no arithmetic."""
        starts, columns, values = self._starts, self._columns, self._values
        run_index, size = run_index_of(starts), len(self._preference)
        counts = np.bincount(columns, minlength=size)
        # Where one term is left in a column, the sum of its terms' indices is that term.
        term_sums = np.zeros(size, dtype=np.int64)
        np.add.at(term_sums, columns, arange(len(columns)))
        waiting: list[list[IntArray]] = [[], [], []]
        rows: list[IntArray] = []
        pivots: list[IntArray] = []
        changed: IntArray = arange(size)
        while True:
            changed = changed[counts[changed] == 1]
            for level, queue in enumerate(waiting):
                chosen = changed[self._preference[changed] == level]
                if len(chosen):
                    queue.append(chosen)
            if not any(waiting):
                return joined(rows), joined(pivots)
            level = next(level for level, queue in enumerate(waiting) if queue)
            free, waiting[level] = joined(waiting[level]), []
            terms = term_sums[free[counts[free] == 1]]
            terms = terms[np.abs(values[terms]) >= self._least_pivots[level]]
            terms = terms[np.argsort(-np.abs(values[terms]), kind="stable")]
            found, firsts = np.unique(run_index[terms], return_index=True)
            rows.append(found)
            pivots.append(columns[terms[firsts]])
            removed = items_of(starts, found)[0]
            changed = columns[removed]
            np.subtract.at(counts, changed, 1)
            np.subtract.at(term_sums, changed, removed)

    def _eliminate_the_rest(self) -> None:
        starts, columns = self._starts, self._columns
        left = np.setdiff1d(np.flatnonzero(np.diff(starts)), self._plain_rows)
        if not len(left):
            return
        on_dependents = (
            np.bincount(run_index_of(starts), self._preference[columns] == DEPENDENT) > 0
        )
        preference = self._preference.tolist()
        counts = np.bincount(columns[items_of(starts, left)[0]]).tolist()
        # Of rows that imply one another the last is found redundant, and should name an element.
        for index in left[np.argsort(on_dependents[left], kind="stable")].tolist():
            remainder = self._pivots.eliminate(self.row(index), 1e-15)
            if not remainder.exceeds(self._tolerance):
                self.redundant.append(index)
                continue
            noise = 1e-14 * remainder.magnitude
            row = _normalised({key: v for key, v in remainder.row.items() if abs(v) > noise})
            column = min(
                (preference[each], counts[each], -abs(value), each)
                for each, value in row.items()
                if abs(value) >= _STABLE_PIVOT
            )[-1]
            self._pivots.add(column, row)
            self._mixed_pivots.append(column)

    def remainder(self, row: Row) -> Row:
        """Return what these equations leave of a row: nothing, if they imply it."""
        # In a large cloud every independent term is small beside the first, and still counts.
        first, *others = map(abs, row.values())
        share = min(max(others, default=first) / first, 1)
        return self._pivots.eliminate(row, self._negligible * share).row

    def implies(self, row: Row, most_terms: float = np.inf) -> bool:
        remainder = self._pivots.eliminate(row, self._negligible, most_terms=most_terms)
        return not remainder.exceeds(10 * self._tolerance)

    @property
    def rank(self) -> int:
        return len(self._pivots.turns)

    def rows_beyond(self, rows: dict[int, Row], free: set[int]) -> Iterator[int]:
        """Yield the shortest rows that restrict more than these equations, and one another.

        A row that only gives a value to one of the `free` columns restricts nothing.
        """
        added = _Pivots()
        for index, given in sorted(rows.items(), key=lambda each: len(each[1])):
            first = self._pivots.eliminate(given, self._negligible)
            row, magnitude = added.eliminate(first.row, self._negligible)
            floor = 10 * self._tolerance * max(magnitude, first.magnitude)
            left = [each for each in row if abs(row[each]) > floor]
            if left:
                pivots = free.intersection(left) or left
                added.add(max(pivots, key=lambda each: abs(row[each])), row)
            if left and free.isdisjoint(left):
                yield index

    def equations_among(self, columns: set[int]) -> list[Row]:
        """Return a basis of all the equations that these imply among some columns alone."""
        found, on_others = [], _Pivots()
        heads = sorted(columns & self._pivots.turns.keys(), key=self._pivots.turns.__getitem__)
        for head in heads:
            first = self._pivots.eliminate(self._pivots[head], self._negligible, keep=columns)
            row, magnitude = on_others.eliminate(first.row, self._negligible)
            floor = 10 * self._tolerance * max(magnitude, first.magnitude)
            others = [each for each in row if each not in columns and abs(row[each]) > floor]
            if others:
                on_others.add(max(others, key=lambda each: abs(row[each])), row)
            else:
                found.append({each: value for each, value in row.items() if each in columns})
        return found

    def columns_depending_on_unmatched_rows(self, other: "Echelon", known: BoolArray) -> BoolArray:
        """Return the columns whose equations may rest on a row that `other` does not imply.

        The rows that are `known` are the same in both, and are not tested.
        """
        pivots = self._plain_pivots[~known[self._plain_rows]].tolist() + self._mixed_pivots
        unmatched = [pivot for pivot in pivots if not _quickly_implied(other, self._pivots[pivot])]
        touched = np.zeros(len(self._preference), dtype=bool)
        if not unmatched:
            return touched
        users, used = self._uses()
        index, frontier = KeyIndex(used), integers(unmatched)
        while len(frontier):
            touched[frontier] = True
            frontier = np.unique(users[index.indices(frontier)])
            frontier = frontier[~touched[frontier]]
        return touched

    def _uses(self) -> tuple[IntArray, IntArray]:
        """Return (its row's pivot, its column) for every term."""
        terms, sizes = items_of(self._starts, self._plain_rows)
        mixed = integers(list(self._mixed_terms())).reshape(-1, 2)
        users = joined([np.repeat(self._plain_pivots, sizes), mixed[:, 0]])
        return users, joined([self._columns[terms], mixed[:, 1]])

    def _mixed_terms(self) -> Iterator[tuple[int, int]]:
        for pivot in self._mixed_pivots:
            yield from ((pivot, column) for column in self._pivots[pivot])


def _quickly_implied(other: Echelon, row: Row) -> bool:
    """Give up early on a short row that would bring in long ones: it is then looked at closely."""
    try:
        return other.implies(row, most_terms=1000 + 100 * len(row))
    except TooLongError:
        return False


def _normalised(row: Row) -> Row:
    largest = max(map(abs, row.values()))
    return {column: value / largest for column, value in row.items()}
