"""Are another model's equations these elements?

An element matches if all of this holds, none of which depends on the choice of dependent DOFs:

1. The other model's equations imply each of the element's.
2. Among the element's DOFs, they imply nothing that our own model does not.
3. None of them on the element follows from the others, as when it is there twice.
4. If the other model is whole, it lacks nothing that ours implies among those DOFs.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...kinematics.rigid_motion import unit_scale
from ...model.cards import Cards
from ...model.dofs import all_dofs_of, component_of, dof_name, grid_of
from ...model.equations import EquationSet
from ...support import progress
from ...support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    KeyIndex,
    distinct,
    filled,
    find,
    integers,
    joined,
    run_index_of,
)
from ...support.diagnostics import counted, named
from ...support.tables import Ragged
from . import echelon
from .echelon import Echelon, Row, TooLongError
from .same_equations import pair_rows, sorted_rows

# The most that a number such as -0.12346 or -12.3457 can be off, over one plus its size.
_SHORT_ERROR = 5e-6
_ROUNDING = "8-column rounding explains this: write large-field MPCs, or raise --tolerance"


class Miss(NamedTuple):
    """How far an element is off, free of units, and in what way."""

    error: float
    detail: str = ""


class Compared(NamedTuple):
    """Our side of a comparison."""

    # Every active equation of our model. Those of the first cards are the ones to compare.
    equations: EquationSet
    # The equations of those cards, solved for their references where they have a UM set.
    reference_form: EquationSet
    cards: Cards


class Comparer:
    """Compares one load case. `theirs` are on our grids and in our axes."""

    def __init__(self, ours: Compared, theirs: EquationSet, tolerance: float, whole: bool) -> None:
        self._ours, self._tolerance, self._theirs_is_whole = ours, tolerance, whole
        self._usual_length = float(np.median(ours.cards.lengths))
        card_rows = np.minimum(ours.equations.card_rows, len(ours.cards))
        lengths = np.append(ours.cards.lengths, self._usual_length)[card_rows]
        self._our_rows = sorted_rows(ours.equations, lengths)
        self._their_rows = sorted_rows(theirs, np.full(len(theirs), self._usual_length))
        # Most equations stand in both models, in some order and scale. They need no algebra.
        pairs = pair_rows(self._our_rows, self._their_rows, ours.equations.dependents, lengths)
        same = pairs.errors <= tolerance
        self._our_errors = np.full(len(card_rows), np.inf)
        self._our_errors[pairs.ours[same]] = pairs.errors[same]
        self._theirs_paired = np.zeros(len(theirs), dtype=bool)
        self._theirs_paired[pairs.theirs[same]] = True

    def misses(self) -> dict[int, Miss]:
        """Return the miss of each element that has equations."""
        card_rows, errors = self._ours.equations.card_rows, np.full(len(self._ours.cards), -1.0)
        compared = card_rows < len(errors)
        np.maximum.at(errors, card_rows[compared], self._our_errors[compared])
        wanted = distinct(self._ours.reference_form.card_rows)
        found = dict(zip(wanted.tolist(), map(Miss, errors[wanted].tolist()), strict=True))
        unpaired = [each for each, miss in found.items() if miss.error == np.inf]
        ours_paired = np.isfinite(self._our_errors)
        lacks_some = self._theirs_is_whole and not ours_paired.all()
        if not unpaired and not lacks_some and self._theirs_paired.all():
            return found
        try:
            for done, element in enumerate(unpaired):
                progress.report("Comparing", done / len(unpaired))
                found[element] = self._distance(element)
            matching = {each for each, miss in found.items() if miss.error <= self._tolerance}
            for element, detail in self._faults(matching, ours_paired):
                found[element] = Miss(np.inf, detail)
        except TooLongError:
            return dict.fromkeys(found, Miss(np.inf, _past_the_limit()))
        return found

    def surplus_rows(self, are_helpers: Callable[[IntArray], BoolArray]) -> list[int]:
        """Return their equations that restrict more than ours, where they imply all of ours.

        `are_helpers` says which of some nodes are no part of the structure.
        """
        rows = np.flatnonzero(~self._theirs_paired & (self._their_rows.sizes > 0))
        if not len(rows) or self._theirs.rank <= self._own.rank:
            return []
        free = set(np.flatnonzero(are_helpers(grid_of(self._keys))).tolist())
        unpaired = {row: self._theirs.row(row) for row in rows.tolist()}
        return list(self._own.rows_beyond(unpaired, free))

    @cached_property
    def _keys(self) -> IntArray:
        """The DOF of each column."""
        keys = [self._our_rows.keys(), self._their_rows.keys(), self._ours.reference_form.keys()]
        return np.unique(joined(keys))

    @cached_property
    def _scales(self) -> FloatArray:
        """What frees each column of units: the length of an element on its grid, if any."""
        cards, grids = self._ours.cards, grid_of(self._keys)
        # A grid takes the length of the element that it is the reference of, before any other.
        ids = joined([cards.references, grid_of(cards.dofs.values)])
        lengths = np.concatenate([cards.lengths, cards.lengths[cards.dofs.run_index]])
        ids, firsts = np.unique(ids, return_index=True)
        found = find(ids, grids)
        each = np.where(found >= 0, lengths[firsts][found], self._usual_length)
        return unit_scale(component_of(self._keys), each)

    def _echelon(self, rows: EquationSet) -> Echelon:
        columns = np.searchsorted(self._keys, rows.keys())
        values = rows.coefficients * self._scales[columns]
        run_index, largest = run_index_of(rows.starts), np.zeros(len(rows.starts))
        np.maximum.at(largest, run_index, np.abs(values))
        preference = filled(len(self._keys), echelon.UNRELATED)
        preference[np.isin(self._keys, self._ours.cards.dofs.values)] = echelon.INDEPENDENT
        dependents = joined([self._ours.equations.dependents, self._ours.reference_form.dependents])
        preference[np.isin(self._keys, dependents)] = echelon.DEPENDENT
        values /= largest[run_index]
        return Echelon(Ragged(rows.starts, columns), values, preference, self._tolerance)

    @cached_property
    def _theirs(self) -> Echelon:
        return self._echelon(self._their_rows)

    @cached_property
    def _own(self) -> Echelon:
        return self._echelon(self._our_rows)

    def _distance(self, element: int) -> Miss:
        """Return how far an element's equations are from following from theirs."""
        equations, length = self._ours.reference_form, float(self._ours.cards.lengths[element])
        worst, lost = Miss(0.0), []
        for index in equations.rows_by_card[element]:
            keys, values = equations.row(index)
            columns = np.searchsorted(self._keys, keys)
            row = dict(
                zip(columns.tolist(), (values * self._scales[columns]).tolist(), strict=True)
            )
            try:
                left = self._theirs.remainder(row)
            except TooLongError:
                return Miss(np.inf, _past_the_limit())
            if abs(left.get(columns.item(0), 0)) > abs(row[columns.item(0)]) / 2:
                lost.append(keys.item(0))
            elif left:
                worst = max(worst, self._worst_term(left, keys, values, length))
        if lost:
            components = named(
                "component", [component_of(key) for key in lost if grid_of(key) == grid_of(lost[0])]
            )
            return Miss(
                np.inf, f"no active equation determines {components} of grid {grid_of(lost[0])}"
            )
        return worst

    def _worst_term(self, left: Row, keys: IntArray, values: FloatArray, length: float) -> Miss:
        """Judge what is left of the equation with these terms, and name its largest part."""
        columns = np.fromiter(left, np.int64)
        gaps = np.fromiter(left.values(), float) / self._scales[columns]
        sizes = np.abs(values) * unit_scale(component_of(keys), length)
        errors = np.abs(gaps) * unit_scale(component_of(self._keys[columns]), length)
        error = float(errors.max() / (sizes[1:].max() if len(sizes) > 1 else sizes[0]))
        if error <= self._tolerance:
            return Miss(error)
        key = self._keys.item(columns[errors.argmax()])
        expected = values[keys == key].sum()
        detail = (
            f"in the equation of {dof_name(keys.item(0))}, {dof_name(key)} has "
            f"{expected - gaps[errors.argmax()] + 0:.9g} and should have {expected:.9g}"
        )
        small = np.abs(gaps).max() <= 2 * _SHORT_ERROR * (1 + np.abs(values).max())
        if small and self._has_short_numbers(keys.item(0)):
            detail += f". {_ROUNDING}"
        return Miss(error, detail)

    @cached_property
    def _their_terms(self) -> KeyIndex:
        return KeyIndex(self._their_rows.keys())

    def _has_short_numbers(self, key: int) -> bool:
        """Say whether their first equation on this DOF has at most seven digits in each number."""
        rows = self._their_rows
        terms = self._their_terms.indices(integers([key]))[:1]
        indices = np.searchsorted(rows.starts, terms, side="right") - 1
        values = np.abs([value for each in indices.tolist() for value in rows.row(each)[1]])
        digits = values * 10 ** (6 - np.floor(np.log10(values)))
        return bool(len(values) and (np.abs(digits - np.rint(digits)) <= 1e-4).all())

    def _faults(self, matching: set[int], ours_paired: BoolArray) -> Iterator[tuple[int, str]]:
        """Yield the elements that their equations imply, and that still do not match."""
        if not matching:
            return
        repeats = self._redundant(self._theirs, self._their_rows)
        repeats -= self._redundant(self._own, self._our_rows)
        for element in matching & repeats.keys():
            surplus = counted(repeats[element], "equation")
            yield element, f"it is there more than once: {surplus} too many, so DOFs conflict"
        directions = [(self._theirs, self._own, self._theirs_paired, "more", "stiffer")]
        if self._theirs_is_whole:
            directions.insert(0, (self._own, self._theirs, ours_paired, "fewer", "softer"))
        for first, second, paired, how_many, effect in directions:
            touched = self._keys[first.columns_depending_on_unmatched_rows(second, paired)]
            on_grids = np.isin(grid_of(self._ours.cards.dofs.values), grid_of(touched))
            for element in matching.intersection(
                self._ours.cards.dofs.run_index[on_grids].tolist()
            ):
                try:
                    count = self._surplus(first, second, element)
                except TooLongError:
                    yield element, _past_the_limit()
                    continue
                if count:
                    equations = counted(count, f"{how_many} independent equation")
                    yield element, f"{equations} on its DOFs, so {effect}"

    def _redundant(self, form: Echelon, rows: EquationSet) -> Counter[int]:
        """Count, by element, the redundant rows that are on its reference, or on its DOFs alone."""
        counts: Counter[int] = Counter()
        if not form.redundant:
            return counts
        ours = self._ours
        by_dependent, by_dof = (
            KeyIndex(ours.reference_form.dependents),
            KeyIndex(ours.cards.dofs.values),
        )
        card_rows = ours.cards.dofs.run_index
        for index in form.redundant:
            keys = rows.keys(rows.terms_of(index))
            elements = set(ours.reference_form.card_rows[by_dependent.indices(keys)].tolist())
            if not elements:
                shared = Counter(card_rows[by_dof.indices(keys)].tolist())
                elements = {each for each, count in shared.items() if count >= len(keys)}
            counts.update(elements)
        return counts

    def _surplus(self, first: Echelon, second: Echelon, element: int) -> int:
        """Return how many equations `first` has among an element's DOFs that `second` has not."""
        ours = self._ours
        dofs = ours.cards.dofs[element]
        columns = self._columns(dofs)
        found = first.equations_among(columns)
        count = len(found) - len(second.equations_among(columns))
        if count > 0:
            return count
        if not all(second.implies(row) for row in found):
            return 1
        # A tie from one of its DOFs to a component that its grids do not list stiffens it too.
        wide = self._columns(all_dofs_of(np.unique(grid_of(dofs))).ravel())
        if wide == columns:
            return 0
        ties = [
            len(each.equations_among(wide)) - len(each.equations_among(wide - columns))
            for each in (first, second)
        ]
        return max(ties[0] - ties[1], 0)

    def _columns(self, dofs: IntArray) -> set[int]:
        return set(find(self._keys, dofs).tolist()) - {-1}


def _past_the_limit() -> str:
    return f"it cannot be compared within the limit of {echelon.MOST_ROWS:,} chained equations"
