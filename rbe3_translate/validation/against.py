"""Are another model's equations these elements?

An element matches if all of this holds, none of which depends on the choice of dependent DOFs:

1. The other model's equations imply each of the element's.
2. Among the element's DOFs, they imply nothing that our own model does not.
3. None of them on the element follows from the others, as when it is there twice.
4. If the other model is whole, it lacks nothing that ours implies among those DOFs.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import progress
from ..arrays import BoolArray, FloatArray, Index, IntArray, find, joined, owners_of
from ..diagnostics import counted, named
from ..equations import Equations, dependent_keys, dof_name, span, term_keys
from ..kinematics.rigid import unit_scale
from . import echelon
from .echelon import Echelon, Row, TooLongError
from .sparse_rows import SparseRows, pair_rows, sorted_rows

DEFAULT_TOLERANCE = 1e-6
# The most that a number such as -0.12346 or -12.3457 can be off, over one plus its size.
_SHORT_ERROR = 5e-6
_ROUNDING = "8-column rounding explains this: write large-field MPCs, or raise --tolerance"


class Miss(NamedTuple):
    """How far an element is off, free of units, and in what way."""

    error: float
    detail: str = ""


class Compared(NamedTuple):
    """The elements to compare. In both sets of equations, `elements` are their indices."""

    # Every equation of our model. One that belongs to none of these elements has index -1.
    equations: Equations
    # The elements' own equations, solved for their references.
    reference_form: Equations
    lengths: FloatArray
    references: IntArray
    # Element e has the DOFs `dofs[dof_starts[e]:dof_starts[e + 1]]`.
    dof_starts: IntArray
    dofs: IntArray


def compare_equations(
    ours: Compared, theirs: Equations, tolerance: float, theirs_is_whole: bool
) -> dict[int, Miss]:
    """Return the miss of each element that has equations. `theirs` are on our grids and axes."""
    return _Comparer(ours, theirs, tolerance, theirs_is_whole).misses()


class _Comparer:
    def __init__(self, ours: Compared, theirs: Equations, tolerance: float, whole: bool) -> None:
        self._ours, self._tolerance, self._theirs_is_whole = ours, tolerance, whole
        self._usual_length = float(np.median(ours.lengths))
        owners = ours.equations.elements
        lengths = np.where(owners >= 0, ours.lengths[owners], self._usual_length)
        self._our_rows = sorted_rows(ours.equations, lengths)
        self._their_rows = sorted_rows(theirs, np.full(len(theirs), self._usual_length))
        # Most equations stand in both models, in some order and scale. They need no algebra.
        pairs = pair_rows(self._our_rows, self._their_rows, dependent_keys(ours.equations), lengths)
        same = pairs.errors <= tolerance
        self._our_errors = np.full(len(owners), np.inf)
        self._our_errors[pairs.ours[same]] = pairs.errors[same]
        self._theirs_paired = np.zeros(len(theirs), dtype=bool)
        self._theirs_paired[pairs.theirs[same]] = True

    def misses(self) -> dict[int, Miss]:
        owners = self._ours.equations.elements
        errors = np.full(len(self._ours.lengths), -1.0)
        np.maximum.at(errors, owners[owners >= 0], self._our_errors[owners >= 0])
        found = {each: Miss(error) for each, error in enumerate(errors.tolist()) if error >= 0}
        unpaired = np.flatnonzero(errors == np.inf).tolist()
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

    @cached_property
    def _keys(self) -> IntArray:
        """The DOF of each column."""
        keys = [self._our_rows.keys, self._their_rows.keys, term_keys(self._ours.reference_form)]
        return np.unique(joined(keys))

    @cached_property
    def _scales(self) -> FloatArray:
        """What frees each column of units: the length of an element on its grid, if any."""
        ours, grids = self._ours, self._keys >> 3
        # A grid takes the length of the element that it is the reference of, before any other.
        ids = joined([ours.references, ours.dofs >> 3])
        lengths = np.concatenate([ours.lengths, ours.lengths[owners_of(ours.dof_starts)]])
        distinct, firsts = np.unique(ids, return_index=True)
        found = find(distinct, grids)
        each = np.where(found >= 0, lengths[firsts][found], self._usual_length)
        return unit_scale(self._keys & 7, each)

    def _echelon(self, rows: SparseRows) -> Echelon:
        columns = np.searchsorted(self._keys, rows.keys)
        values = rows.values * self._scales[columns]
        owners, largest = owners_of(rows.starts), np.zeros(len(rows.starts))
        np.maximum.at(largest, owners, np.abs(values))
        preference = np.full(len(self._keys), echelon.UNRELATED)
        preference[np.isin(self._keys, self._ours.dofs)] = echelon.INDEPENDENT
        dependents = map(dependent_keys, (self._ours.equations, self._ours.reference_form))
        preference[np.isin(self._keys, joined(list(dependents)))] = echelon.DEPENDENT
        scaled = SparseRows(rows.starts, columns, values / largest[owners])
        return Echelon(scaled, preference, self._tolerance)

    @cached_property
    def _theirs(self) -> Echelon:
        return self._echelon(self._their_rows)

    @cached_property
    def _own(self) -> Echelon:
        return self._echelon(self._our_rows)

    @cached_property
    def _rows_by_element(self) -> Index:
        return Index(self._ours.reference_form.elements)

    def _distance(self, element: int) -> Miss:
        """Return how far an element's equations are from following from theirs."""
        equations, length = self._ours.reference_form, float(self._ours.lengths[element])
        worst, lost = Miss(0.0), []
        for index in self._rows_by_element.places(np.array([element])).tolist():
            keys = term_keys(equations, span(equations, index))
            columns = np.searchsorted(self._keys, keys)
            values = equations.coefficients[span(equations, index)]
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
            components = named("component", [key & 7 for key in lost if key >> 3 == lost[0] >> 3])
            return Miss(
                np.inf, f"no active equation determines {components} of grid {lost[0] >> 3}"
            )
        return worst

    def _worst_term(self, left: Row, keys: IntArray, values: FloatArray, length: float) -> Miss:
        """Judge what is left of the equation with these terms, and name its largest part."""
        columns = np.fromiter(left, np.int64)
        gaps = np.fromiter(left.values(), float) / self._scales[columns]
        sizes = np.abs(values) * unit_scale(keys & 7, length)
        errors = np.abs(gaps) * unit_scale(self._keys[columns] & 7, length)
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
    def _their_terms(self) -> Index:
        return Index(self._their_rows.keys)

    def _has_short_numbers(self, key: int) -> bool:
        """Say whether their first equation on this DOF has at most seven digits in each number."""
        rows = self._their_rows
        terms = self._their_terms.places(np.array([key]))[:1]
        indices = np.searchsorted(rows.starts, terms, side="right") - 1
        values = np.abs([value for each in indices.tolist() for value in rows.row(each).values()])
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
            touched = self._keys[first.columns_touched_by_news(second, paired)]
            on_grids = np.isin(self._ours.dofs >> 3, touched >> 3)
            for element in matching.intersection(
                owners_of(self._ours.dof_starts)[on_grids].tolist()
            ):
                try:
                    count = self._surplus(first, second, element)
                except TooLongError:
                    yield element, _past_the_limit()
                    continue
                if count:
                    equations = counted(count, f"{how_many} independent equation")
                    yield element, f"{equations} on its DOFs, so {effect}"

    def _redundant(self, form: Echelon, rows: SparseRows) -> Counter[int]:
        """Count, by element, the redundant rows that are on its reference, or on its DOFs alone."""
        counts: Counter[int] = Counter()
        if not form.redundant:
            return counts
        ours = self._ours
        by_dependent, by_dof = Index(dependent_keys(ours.reference_form)), Index(ours.dofs)
        owners = owners_of(ours.dof_starts)
        for index in form.redundant:
            keys = rows.keys[rows.starts[index] : rows.starts[index + 1]]
            elements = set(ours.reference_form.elements[by_dependent.places(keys)].tolist())
            if not elements:
                shared = Counter(owners[by_dof.places(keys)].tolist())
                elements = {each for each, count in shared.items() if count >= len(keys)}
            counts.update(elements)
        return counts

    def _surplus(self, first: Echelon, second: Echelon, element: int) -> int:
        """Return how many equations `first` has among an element's DOFs that `second` has not."""
        ours = self._ours
        dofs = ours.dofs[ours.dof_starts[element] : ours.dof_starts[element + 1]]
        columns = self._columns(dofs)
        found = first.equations_among(columns)
        count = len(found) - len(second.equations_among(columns))
        if count > 0:
            return count
        if not all(second.implies(row) for row in found):
            return 1
        # A tie from one of its DOFs to a component that its grids do not list stiffens it too.
        wide = self._columns((np.unique(dofs >> 3)[:, None] * 8 + np.arange(1, 7)).ravel())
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
