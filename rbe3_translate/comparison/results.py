"""Did a solver's displacements honour the equations?"""

from functools import cached_property

import numpy as np

from ..checks.analysis import Analysis
from ..model.constraint_system import ConstraintSystem
from ..model.dofs import dof_name, grid_of
from ..model.results import Motion, ResultFile, Results
from ..support import progress
from ..support.arrays import BoolArray, IntArray, distinct, filled, integers
from ..support.diagnostics import listing, named
from .outcome import Comparison, Difference, Verdict, by_element
from .residuals import Residuals
from .result_nodes import NO_NODE, ResultNodes
from .result_values import ValuePicker


def compare_results(
    analysis: Analysis, results: Results, title: str, tolerance: float | None = None
) -> Comparison:
    """Compare with the results of a run that has the source's own grids."""
    check = ResultCheck(analysis, ResultNodes.same_as(analysis.system.grids))
    for motion in results.motions:
        check.add(motion)
    return check.comparison(title, default_tolerance(results) if tolerance is None else tolerance)


def default_tolerance(results: Results | ResultFile) -> float:
    """Return twice the most that rounding every displacement to the file's digits can do."""
    return float(10.0 ** (1 - results.digits))


class ResultCheck:
    """Each equation's worst error over the motions so far, or -1 if it has not moved."""

    def __init__(self, analysis: Analysis, where: ResultNodes) -> None:
        self._analysis, self._system, self._where = analysis, analysis.system, where
        count, grid_count = len(self._system.equations), len(self._system.grids.ids)
        self.labels: list[str] = []
        # The nodes whose rows are in axes that nothing defines.
        self.without_axes = integers()
        self._worst, self._culprits = np.full(count, -1.0), filled(count, 0)
        self._ever_checked, self._ever_active = np.zeros((2, count), dtype=bool)
        self._listed = np.zeros(grid_count, dtype=bool)
        self._known = np.zeros((grid_count, 6), dtype=bool)
        self._picker: ValuePicker | None = None
        self._complete = np.zeros(count, dtype=bool)
        # The motions that could not check some equations, by those equations as packed bits.
        self._gaps: dict[bytes, list[int]] = {}
        self._active_by_subcase: dict[int | None, BoolArray] = {}

    @cached_property
    def _residuals(self) -> Residuals:
        return Residuals(self._system)

    def add(self, motion: Motion) -> None:
        number = len(self.labels)
        self.labels.append(motion.label)
        progress.report("Checking results")
        if not len(self._worst):
            return
        picker, active = self._picker_for(motion), self._active_in(motion.subcase)
        checked, missed = active & self._complete, active & ~self._complete
        self._ever_active |= active
        self._ever_checked |= checked
        if missed.any():
            self._gaps.setdefault(np.packbits(missed).tobytes(), []).append(number)
        if checked.any():
            with np.errstate(all="ignore"):
                errors = self._residuals.errors(picker.pick(motion))
            worse = checked & (errors > self._worst)
            self._worst[worse], self._culprits[worse] = errors[worse], number

    def _picker_for(self, motion: Motion) -> ValuePicker:
        if self._picker is None or not self._picker.fits(motion):
            self._picker = ValuePicker(self._system.grids, self._where, motion)
            self._complete = self._residuals.all_terms(self._picker.known)
            self._listed |= self._picker.listed
            self._known |= self._picker.known
            self.without_axes = distinct(self.without_axes, self._picker.without_axes)
        return self._picker

    def _active_in(self, subcase: int | None) -> BoolArray:
        if not self._analysis.others.is_whole_model:
            return np.ones(len(self._worst), dtype=bool)
        if subcase not in self._active_by_subcase:
            self._active_by_subcase[subcase] = _active_in(self._system, subcase)
        return self._active_by_subcase[subcase]

    def lacking_grids(self) -> IntArray:
        """Return the grids that have a node, and for which no motion has all that is needed."""
        if not len(self._worst):
            return integers()
        columns = self._residuals.columns
        indices = distinct(columns[~self._known.ravel()[columns]] // 6)
        return integers(self._system.grids.ids[indices[self._where.nodes[indices] != NO_NODE]])

    def comparison(self, title: str, tolerance: float) -> Comparison:
        """Judge each element by its worst equation."""
        unchecked = self._partial_cases()
        for each in unchecked:
            message = (
                f"not checked: {each}. Check that the file is whole, and that every case "
                "prints those grids."
            )
            self._analysis.findings.warning("unchecked-case", message)
        owners, equations = self._system.owners, self._system.equations
        errors = np.full(len(owners), -1.0)
        np.maximum.at(errors, equations.owners, self._worst)
        has_gaps = np.bincount(equations.owners[~self._ever_checked], minlength=len(owners)) > 0
        matches = ((errors >= 0) & (errors <= tolerance) & ~has_gaps).tolist()
        ids, kinds, worst = owners.ids.tolist(), owners.kinds.tolist(), errors.tolist()
        differences = {}
        for row in np.flatnonzero(self._analysis.chosen).tolist():
            if matches[row]:
                differences[row] = Difference(ids[row], "matches", worst[row], "", kinds[row])
            else:
                differences[row] = Difference(ids[row], *self._explain(row, tolerance), kinds[row])
        found = by_element(owners, differences)
        return Comparison("results", title, tolerance, found, tuple(unchecked))

    def _partial_cases(self) -> list[str]:
        """Describe the motions that lack grids which others have."""
        missed, numbers = np.zeros(len(self._worst), dtype=bool), []
        for bits, motions in self._gaps.items():
            gap = np.unpackbits(np.frombuffer(bits, np.uint8), count=len(missed)).view(bool)
            if (gap & self._ever_checked).any():
                missed |= gap & self._ever_checked
                numbers += motions
        if not numbers:
            return []
        labels = dict.fromkeys(self.labels[each] for each in sorted(numbers))
        ids = np.unique(self._system.owners.ids[self._system.equations.owners[missed]])
        return [f"{listing(labels)}, where the file lacks grids of {named('element', ids)}"]

    def _explain(self, owner: int, tolerance: float) -> tuple[Verdict, float | None, str]:
        """Return the status, error and detail of an owner that does not match."""
        equations = self._system.equations
        span = equations.rows_by_owner.get(owner)
        if not self.labels:
            return "not checked", None, ""
        if span is None:
            return "not checked", None, "it has no equations"
        rows = slice(span.start, span.stop)
        row = span.start + int(self._worst[rows].argmax())
        error = self._worst.item(row)
        if error > tolerance:
            case, dof = self.labels[self._culprits[row]], dof_name(equations.dependents[row])
            what = "the cloud" if self._system.owners.is_rbe3[owner] else "its equation"
            return "differs", error, f"{case}: {dof} does not follow {what}"
        if self._ever_checked[rows].all():
            return "not checked", None, "its grids do not move"
        detail = self._reason_for_gap(owner, rows)
        if error >= 0:
            detail += f"; {self._ever_checked[rows].sum()} of its {len(span)} equations hold"
        return "not checked", None, detail

    def _reason_for_gap(self, owner: int, rows: slice) -> str:
        grids, starts = self._system.grids, self._system.equations.starts
        indices = grids.index(distinct(grid_of(self._system.owners.dofs[owner])))
        unmatched = indices[self._where.nodes[indices] == NO_NODE]
        if len(unmatched):
            return f"no node is known for {named('grid', grids.ids[unmatched])}"
        absent = indices[~self._listed[indices]]
        if len(absent):
            return f"the file lacks {named('grid', grids.ids[absent])}"
        columns = self._residuals.columns[starts[rows.start] : starts[rows.stop]]
        unknown = columns[~self._known.ravel()[columns]]
        if len(unknown):
            what = "rotations" if (unknown % 6 >= 3).all() else "components"
            return f"{what} of {named('grid', grids.ids[distinct(unknown // 6)])} are not known"
        if not self._ever_active[rows].all():
            return "no case in the file is known to select it"
        return "no one case has all its grids"

    @property
    def some_equation_moved(self) -> bool:
        return bool((self._worst >= 0).any())


def _active_in(system: ConstraintSystem, subcase: int | None) -> BoolArray:
    """Return which equations surely act in a subcase. If it is not known, all cases must agree."""
    cases = [case for case in system.load_cases if subcase in case.numbers]
    cases = cases or [case for case in system.load_cases if case.numbers] or list(system.load_cases)
    selected = frozenset.intersection(*(case.constraint_sets for case in cases))
    return np.isin(system.owners.set_ids, [0, *selected])[system.equations.owners]
