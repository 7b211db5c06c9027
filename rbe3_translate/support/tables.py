"""Tables of many items, held as one array for each column."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .arrays import BoolArray, IntArray, integers, items_of, run_index_of, starts_of
from .diagnostics import Location

_Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Ragged:
    """A list for each item: item i has `values[starts[i]:starts[i + 1]]`."""

    starts: IntArray
    values: _Array

    @classmethod
    def of(cls, lists: Sequence[Sequence[Any]], dtype: type = np.int64) -> "Ragged":
        values: _Array = np.fromiter(chain.from_iterable(lists), dtype)
        return cls(starts_of([len(each) for each in lists]), values)

    @classmethod
    def grouped(cls, run_index: IntArray, values: _Array, count: int) -> "Ragged":
        """Gather values into `count` lists, each value into the list with its index."""
        order = np.argsort(run_index, kind="stable")
        return cls(starts_of(np.bincount(run_index, minlength=count)), values[order])

    @classmethod
    def concatenate(cls, parts: Sequence["Ragged"]) -> "Ragged":
        starts = starts_of(np.concatenate([part.sizes for part in parts]))
        return cls(starts, np.concatenate([part.values for part in parts]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> _Array:
        return self.values[self.starts[index] : self.starts[index + 1]]

    @property
    def sizes(self) -> IntArray:
        return np.diff(self.starts)

    @cached_property
    def run_index(self) -> IntArray:
        """The item that each value belongs to."""
        return run_index_of(self.starts)

    def take(self, indices: IntArray) -> "Ragged":
        items, sizes = items_of(self.starts, indices)
        return Ragged(starts_of(sizes), self.values[items])


@dataclass(frozen=True, eq=False)
class Table:
    """The base of dataclasses whose every field has one entry for each row."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: IntArray) -> Self:
        """Return these rows, in this order."""
        columns = (getattr(self, each.name) for each in fields(self))
        return type(self)(
            *(each[rows] if isinstance(each, np.ndarray) else each.take(rows) for each in columns)
        )

    def filter(self, kept: BoolArray) -> Self:
        return self if kept.all() else self.take(np.flatnonzero(kept))

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        parts = [part for part in parts if len(part)] or parts[:1]
        if len(parts) == 1:
            return parts[0]
        columns = ([getattr(part, each.name) for part in parts] for each in fields(cls))
        return cls(*map(_concatenated, columns))


def _concatenated(pieces: list[Any]) -> Any:
    if isinstance(pieces[0], np.ndarray):
        return np.concatenate(pieces)
    return type(pieces[0]).concatenate(pieces)


TextArray = NDArray[np.object_]


def text_array(texts: Sequence[str | None]) -> TextArray:
    return np.array(texts, dtype=object).reshape(len(texts))


def same_text(text: str, count: int) -> TextArray:
    return np.repeat(text_array([text]), count)


@dataclass(frozen=True, eq=False)
class Locations(Table):
    """Where each of many cards stands. A line of 0 is not known."""

    files: TextArray
    lines: IntArray

    @classmethod
    def of(cls, locations: Sequence[Location]) -> "Locations":
        files = text_array([each.file for each in locations])
        return cls(files, integers([each.line or 0 for each in locations]))

    def __getitem__(self, index: int) -> Location:
        return Location(self.files[index], self.lines.item(index) or None)
