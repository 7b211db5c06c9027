"""Are another model's active equations these RBE3s? Compared as spaces, element by element."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import progress
from ..arrays import (
    BoolArray,
    FloatArray,
    Index,
    IntArray,
    find,
    integers,
    owners_of,
    ranges,
    starts_of,
)
from ..diagnostics import named
from ..equations import Equations, dense, dependent_keys, dof_name, element_starts, term_keys
from ..kinematics.axes import in_basic_axes
from ..kinematics.elimination import nearest_combination, unit_rows
from ..kinematics.rigid import unit_scale
from ..model import Grids, Model
from .outcome import Difference
from .rows import MOST_ROWS, Rows

DEFAULT_TOLERANCE = 1e-6
# The most that a number such as -0.12346 or -12.3457 can be off, over one plus its size.
_SHORT_ERROR = 5e-6
_ROUNDING = "8-column rounding explains this: write large-field MPCs, or raise --tolerance"


class _Miss(NamedTuple):
    error: float
    detail: str


class Comparer:
    """Compares `ours` (in reference form) with `theirs`, which are on `their_grids` where known.

    `background` is every equation of our own model: what that has too does not count as extra.
    """

    def __init__(
        self,
        model: Model,
        ours: Equations,
        background: Equations,
        theirs: Equations,
        their_grids: Grids,
        tolerance: float,
    ) -> None:
        self._model, self._ours, self._tolerance = model, ours, tolerance
        self._starts = element_starts(ours)
        self._places = model.rows_of(ours.elements[self._starts[:-1]])
        # How far their grids are from ours, and their component directions in our axes.
        known = model.grids.index(their_grids.ids)
        self._shifts = np.zeros(len(model.grids.ids))
        self._shifts[known] = np.linalg.norm(
            their_grids.positions - model.grids.positions[known], axis=1
        )
        self._turned = np.zeros(len(model.grids.ids), dtype=bool)
        turns = their_grids.axes @ model.grids.axes[known].swapaxes(1, 2)
        self._turned[known] = np.abs(turns - np.eye(3)).max(axis=(1, 2), initial=0) > 1e-13
        self._turns = Grids(their_grids.ids, their_grids.positions, turns)
        references = model.grids.ids[model.references]
        self._theirs = Rows(theirs, references, model.grids.ids[self._turned])
        self._background = Rows(background, references, integers())

    def differences(self) -> Iterator[Difference]:
        quick = self._term_by_term()
        for number, place in enumerate(self._places.tolist()):
            error, detail = float(quick[number]), ""
            if not error <= self._tolerance:
                progress.report("Comparing", number / len(self._places))
                error, detail = self._compare(place, np.arange(*self._starts[number : number + 2]))
            element = self._model.elements[place].id
            if error <= self._tolerance:
                yield Difference(element, "matches", error)
            else:
                yield Difference(element, "differs", error if np.isfinite(error) else None, detail)

    def _term_by_term(self) -> FloatArray:
        """Return each element's error if its terms are in the same order in both, else infinity."""
        model, ours, theirs = self._model, self._ours, self._theirs.equations
        errors = np.full(len(ours), np.inf)
        rows, partners = Index(dependent_keys(theirs)).pairs(dependent_keys(ours))
        sizes, pivots = np.diff(ours.starts)[rows], theirs.coefficients[theirs.starts[partners]]
        alike = (sizes == np.diff(theirs.starts)[partners]) & (pivots != 0)
        rows, partners, sizes, pivots = rows[alike], partners[alike], sizes[alike], pivots[alike]
        if not len(rows):
            return np.full(len(self._places), np.inf)
        own, other = ranges(ours.starts[rows], sizes), ranges(theirs.starts[partners], sizes)
        lengths = model.lengths[model.rows_of(ours.elements[rows])]
        scale = unit_scale(ours.components[own], np.repeat(lengths, sizes))
        values, firsts = ours.coefficients[own], starts_of(sizes)[:-1]
        gaps = np.abs(theirs.coefficients[other] / np.repeat(pivots, sizes) + values) * scale
        gaps[term_keys(ours, own) != term_keys(theirs, other)] = np.inf
        values[firsts] = 0
        largest = np.maximum.reduceat(np.abs(values) * scale, firsts)
        errors[rows] = np.maximum.reduceat(gaps, firsts) / np.maximum(largest, 1e-300)
        errors = np.maximum.reduceat(errors, self._starts[:-1])

        changed: BoolArray = self._turned | (self._shifts > 0)
        doubtful = np.bincount(owners_of(model.starts), changed[model.members]) > 0
        references = model.grids.ids[model.references]
        doubtful |= changed[model.references]
        doubtful |= self._theirs.counts(references) > self._background.counts(references)
        return np.where(doubtful[self._places], np.inf, errors)

    def _compare(self, place: int, rows: IntArray) -> _Miss:
        model = self._model
        members = model.grids_of(np.array([place]))
        grids, length = model.grids.ids[members], float(model.lengths[place])
        worst = members[self._shifts[members].argmax()]
        if (shift := self._shifts[worst]) > self._tolerance * length:
            detail = f"grid {model.grids.ids[worst]} has moved by {shift:.3g}"
            if shift <= 1e-5 * np.abs(model.grids.positions[worst]).max():
                detail += " (8-column rounding of its coordinates explains this)"
            return _Miss(float(shift / length), detail)

        dependents = term_keys(self._ours, self._ours.starts[rows])
        touching = self._theirs.touching(dependents)
        near = self._theirs.within(touching, grids)
        miss = self._distance(rows, near, length)
        if miss.error > self._tolerance:
            own = dense(self._ours, rows)[0]
            wider, whole = self._theirs.related(touching, own, self._our_dependents)
            if len(wider) > len(near):
                miss = min(miss, self._distance(rows, wider, length))
                grids = np.union1d(grids, self._theirs.keys_of(wider) >> 3)
            if not whole:
                limit = f"no match within the limit of {MOST_ROWS:,} chained equations"
                miss = miss._replace(detail=f"{limit}. Among those, {miss.detail}")
        if miss.error <= self._tolerance and (extra := self._extra(place, grids, length)):
            detail = (
                f"{extra} more independent equation{'s' * (extra > 1)} on its grids, so stiffer"
            )
            return _Miss(np.inf, detail)
        return miss

    @cached_property
    def _our_dependents(self) -> IntArray:
        return np.sort(dependent_keys(self._ours))

    def _their_matrix(self, rows: IntArray) -> tuple[IntArray, FloatArray]:
        keys, matrix = dense(self._theirs.equations, rows)
        ids = np.unique(keys >> 3)
        places = find(self._turns.ids, ids)
        if not len(rows) or not self._turned[self._model.grids.index(ids[places >= 0])].any():
            return keys, matrix
        axes = np.where(places[:, None, None] >= 0, self._turns.axes[places], np.eye(3))
        return in_basic_axes(Grids(ids, np.zeros((len(ids), 3)), axes), keys, matrix)

    def _distance(self, rows: IntArray, candidates: IntArray, length: float) -> _Miss:
        """Return how far our rows are from the span of theirs, and the worst term."""
        their_keys, given = self._their_matrix(candidates)
        keys, wanted = dense(self._ours, rows, their_keys)
        matrix = _widened(given, their_keys, keys)
        dependents = term_keys(self._ours, self._ours.starts[rows])
        columns, scale = np.searchsorted(keys, dependents), unit_scale(keys & 7, length)
        mix = nearest_combination(matrix * scale, wanted * scale, columns)
        found = mix @ matrix
        if (lost := np.abs(found[np.arange(len(rows)), columns] + 1) > 1e-3).any():
            unknown = named("component", dependents[lost] & 7)
            return _Miss(
                np.inf, f"no active equation determines {unknown} of grid {dependents[0] >> 3}"
            )
        sizes = np.abs(wanted) * scale
        sizes[:, columns] = 0
        errors = (
            np.abs(found - wanted) * scale / np.maximum(sizes.max(axis=1, keepdims=True), 1e-300)
        )
        row, column = np.unravel_index(errors.argmax(), errors.shape)
        detail = (
            f"in the equation of {dof_name(dependents.item(row))}, "
            f"{dof_name(keys.item(column))} has "
            f"{found[row, column] + 0:.9g} and should have {wanted[row, column]:.9g}"
        )
        if errors.max() > self._tolerance and _is_rounding(matrix, mix, wanted, columns):
            detail += f". {_ROUNDING}"
        return _Miss(float(errors.max()), detail)

    def _extra(self, place: int, grids: IntArray, length: float) -> int:
        """Return how many of their equations, from this reference to `grids`, our model lacks."""
        element = self._model.elements[place]
        reference = element.reference * 8 + np.arange(1, 7)
        rows = self._theirs.within(self._theirs.touching(reference), grids)[:MOST_ROWS]
        if len(rows) <= element.mask.bit_count():
            return 0
        their_keys, given = self._their_matrix(rows)
        ours = self._background
        known, _ = ours.related(ours.touching(reference), their_keys, self._our_dependents)
        keys, span = dense(ours.equations, known, their_keys)
        scale = unit_scale(keys & 7, length)
        matrix, span = unit_rows(_widened(given, their_keys, keys) * scale), unit_rows(span * scale)
        beyond = matrix - nearest_combination(span, matrix, integers()) @ span
        return int(np.linalg.matrix_rank(beyond, 10 * self._tolerance))


def _widened(matrix: FloatArray, keys: IntArray, more_keys: IntArray) -> FloatArray:
    wide = np.zeros((len(matrix), len(more_keys)))
    wide[:, np.searchsorted(more_keys, keys)] = matrix
    return wide


def _is_rounding(
    matrix: FloatArray, mix: FloatArray, wanted: FloatArray, columns: IntArray
) -> bool:
    """Say whether their numbers are short, and the miss is within what shortening them does."""
    values = np.abs(matrix[matrix != 0])
    digits = values * 10 ** (6 - np.floor(np.log10(values)))
    if (np.abs(digits - np.rint(digits)) > 1e-4).any():
        return False
    slack = np.abs(mix) @ (_SHORT_ERROR * (1 + np.abs(matrix)))
    return bool((np.abs(mix @ matrix - wanted) <= slack + slack[:, columns] @ np.abs(wanted)).all())
