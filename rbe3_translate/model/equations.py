"""Linear constraint equations, stored as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    arange,
    integers,
    items_of,
    run_index_of,
    starts_of,
)
from .dofs import dof_key, split_keys


@dataclass(frozen=True, eq=False)
class EquationSet:
    """Equations whose terms sum to zero. The first term of each is its dependent DOF.

    Equation i has the terms `starts[i]:starts[i + 1]` of `grids`, `components` and `coefficients`.
    `card_rows[i]` is the row of its card, in the table of cards that the equations come with. The
    equations of one card are adjacent.
    """

    card_rows: IntArray
    starts: IntArray
    grids: IntArray
    components: IntArray
    coefficients: FloatArray

    @classmethod
    def of(
        cls, card_rows: Sequence[int] | IntArray, rows: Sequence[tuple[IntArray, FloatArray]]
    ) -> "EquationSet":
        """Return the equations that are given as their DOF keys and their coefficients."""
        keys = np.concatenate([integers(), *(row[0] for row in rows)])
        values = np.concatenate([np.zeros(0), *(row[1] for row in rows)])
        starts = starts_of([len(row[0]) for row in rows])
        return cls(integers(card_rows), starts, *split_keys(keys), values)

    @classmethod
    def from_matrices(
        cls, card_rows: IntArray, keys: IntArray, values: FloatArray
    ) -> "EquationSet":
        """Return one equation for each row of `keys` and `values`, without the zero terms."""
        kept = values != 0
        starts = starts_of(np.count_nonzero(kept, axis=1))
        return cls(card_rows, starts, *split_keys(keys[kept]), values[kept])

    @classmethod
    def concatenate(cls, parts: Sequence["EquationSet"]) -> "EquationSet":
        parts = [part for part in parts if len(part)] or [NO_EQUATIONS]
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.card_rows for part in parts]),
            starts_of(np.concatenate([part.sizes for part in parts])),
            np.concatenate([part.grids for part in parts]),
            np.concatenate([part.components for part in parts]),
            np.concatenate([part.coefficients for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.card_rows)

    @property
    def sizes(self) -> IntArray:
        return np.diff(self.starts)

    def terms_of(self, row: int) -> slice:
        return slice(self.starts[row], self.starts[row + 1])

    def keys(self, terms: slice | IntArray = slice(None)) -> IntArray:
        """Return the DOFs of these terms."""
        return dof_key(self.grids[terms], self.components[terms])

    def row(self, row: int) -> tuple[IntArray, FloatArray]:
        terms = self.terms_of(row)
        return self.keys(terms), self.coefficients[terms]

    @cached_property
    def dependents(self) -> IntArray:
        return self.keys(self.starts[:-1])

    @cached_property
    def card_starts(self) -> IntArray:
        """The equation at which each card's equations start, and the end of the last."""
        return np.append(np.flatnonzero(np.diff(self.card_rows, prepend=-1)), len(self))

    @cached_property
    def rows_by_card(self) -> dict[int, range]:
        starts = self.card_starts.tolist()
        card_rows = self.card_rows[starts[:-1]].tolist()
        return dict(zip(card_rows, map(range, starts, starts[1:]), strict=True))

    def take(self, rows: IntArray) -> "EquationSet":
        """Return these equations, in this order."""
        if len(rows) == len(self) and np.array_equal(rows, arange(len(rows))):
            return self
        terms, sizes = items_of(self.starts, rows)
        return self.with_terms(self.card_rows[rows], sizes, terms)

    def filter(self, kept: BoolArray) -> "EquationSet":
        return self.take(np.flatnonzero(kept))

    def filter_terms(self, kept: BoolArray) -> "EquationSet":
        sizes = np.bincount(run_index_of(self.starts)[kept], minlength=len(self))
        return self.with_terms(self.card_rows, sizes, np.flatnonzero(kept))

    def with_terms(self, card_rows: IntArray, sizes: IntArray, terms: IntArray) -> "EquationSet":
        """Return equations of these sizes, made of these of our terms in turn."""
        columns = self.grids[terms], self.components[terms], self.coefficients[terms]
        return EquationSet(card_rows, starts_of(sizes), *columns)

    def with_rows(self, rows: IntArray, new: "EquationSet") -> "EquationSet":
        """Return the equations with those in `rows` replaced by `new`. The cards stay."""
        if not len(rows):
            return self
        if len(rows) == len(self):
            return replace(new.take(np.argsort(rows, kind="stable")), card_rows=self.card_rows)
        order = arange(len(self))
        order[rows] = len(self) + arange(len(rows))
        return replace(EquationSet.concatenate([self, new]).take(order), card_rows=self.card_rows)

    def dense(self, rows: IntArray) -> tuple[IntArray, FloatArray]:
        """Return a few equations as (ascending DOF keys, matrix)."""
        terms, sizes = items_of(self.starts, rows)
        used = self.keys(terms)
        keys = np.unique(used)
        cells = np.repeat(arange(len(rows)), sizes) * len(keys) + np.searchsorted(keys, used)
        matrix = np.bincount(cells, self.coefficients[terms], len(rows) * len(keys))
        return keys, matrix.astype(float, copy=False).reshape(len(rows), len(keys))


NO_EQUATIONS = EquationSet.of([], [])
