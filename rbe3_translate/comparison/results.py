"""Did a solver's displacements honour the equations?"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..checks.analysis import Analysis
from ..kinematics.rigid_motion import unit_scale
from ..model.constraint_system import ConstraintSystem
from ..model.dofs import dof_name, grid_of
from ..model.results import Motion, Results
from ..support import progress
from ..support.arrays import BoolArray, FloatArray, IntArray, distinct, find
from ..support.diagnostics import listing, named
from .outcome import Comparison, Difference, Verdict, by_element


class _Residuals(NamedTuple):
    """For each equation: its error, whether all its grids have results, and whether any moves."""

    errors: FloatArray
    complete: BoolArray
    moving: BoolArray


def compare_results(
    analysis: Analysis, results: Results, title: str, tolerance: float | None = None
) -> Comparison:
    """Compare each element's worst residual, relative to the size of its terms or of its motion."""
    if tolerance is None:
        # Twice the most that rounding every displacement to the file's digits can do.
        tolerance = float(10.0 ** (1 - results.digits))
    system, rows = analysis.system, np.flatnonzero(analysis.chosen).tolist()
    check = _Check(system, results, analysis.others.is_whole_model)
    unchecked = check.partial_cases()
    for each in unchecked:
        message = (
            f"not checked: {each}. Check that the file is whole, and that every case "
            "prints those grids."
        )
        analysis.findings.warning("unchecked-case", message)
    owners, differences = system.owners, {}
    for row in rows:
        status, error, detail = check.judge(row, tolerance)
        differences[row] = Difference(
            owners.ids.item(row), status, error, detail, owners.kinds[row]
        )
    return Comparison(
        "results", title, tolerance, by_element(owners, differences), tuple(unchecked)
    )


class _Check:
    """Each equation's worst error over all the motions, or -1 if it never moves."""

    def __init__(self, system: ConstraintSystem, results: Results, has_cases: bool) -> None:
        self._system, self._motions = system, results.motions
        count = len(system.equations)
        self._worst, self._culprits = np.full(count, -1.0), np.zeros(count, dtype=int)
        self._complete = np.zeros((len(self._motions), count), dtype=bool)
        self._active = np.ones_like(self._complete)
        for number, motion in enumerate(self._motions):
            progress.report("Checking results", number / len(self._motions))
            if has_cases:
                self._active[number] = _active_in(system, motion.subcase)
            if count and len(motion.grids):
                found = _residuals(system, motion)
                self._complete[number] = found.complete & self._active[number]
                worse = self._complete[number] & found.moving & (found.errors > self._worst)
                self._worst[worse], self._culprits[worse] = found.errors[worse], number
        self._ever_complete = self._complete.any(axis=0)

    def partial_cases(self) -> list[str]:
        """Describe the motions that lack grids which others have."""
        missed = self._ever_complete & self._active & ~self._complete
        if not missed.any():
            return []
        labels = dict.fromkeys(
            self._motions[each].label for each in np.flatnonzero(missed.any(axis=1))
        )
        ids = self._system.owners.ids[self._system.equations.owners[missed.any(axis=0)]]
        return [
            f"{listing(labels)}, where the file lacks grids of {named('element', np.unique(ids))}"
        ]

    @cached_property
    def _listed_grids(self) -> IntArray:
        return distinct(*(motion.grids for motion in self._motions))

    def judge(self, owner: int, tolerance: float) -> tuple[Verdict, float | None, str]:
        """Return one owner's status, error and detail."""
        owners, equations = self._system.owners, self._system.equations
        rows = equations.rows_by_owner.get(owner, range(0))
        if not self._motions:
            return "not checked", None, ""
        if not rows:
            return "not checked", None, "it has no equations"
        row = max(rows, key=self._worst.item)
        error = self._worst.item(row)
        if error > tolerance:
            case, dof = (
                self._motions[self._culprits[row]].label,
                dof_name(equations.dependents[row]),
            )
            what = "the cloud" if owners.is_rbe3[owner] else "its equation"
            return "differs", error, f"{case}: {dof} does not follow {what}"
        if not self._ever_complete[rows.start : rows.stop].all():
            ids = np.unique(grid_of(owners.dofs[owner]))
            absent = ids[find(self._listed_grids, ids) < 0]
            if len(absent):
                return "not checked", None, f"the file lacks {named('grid', absent)}"
            if not self._active[:, row].any():
                return "not checked", None, "no case in the file is known to select it"
            return "not checked", None, "no one case has all its grids"
        if error < 0:
            return "not checked", None, "its grids do not move"
        return "matches", error, ""


def _active_in(system: ConstraintSystem, subcase: int | None) -> BoolArray:
    """Return which equations surely act in a subcase. If it is not known, all cases must agree."""
    cases = [case for case in system.load_cases if subcase in case.numbers]
    cases = cases or [case for case in system.load_cases if case.numbers] or list(system.load_cases)
    selected = frozenset.intersection(*(case.constraint_sets for case in cases))
    return np.isin(system.owners.set_ids, [0, *selected])[system.equations.owners]


def _residuals(system: ConstraintSystem, motion: Motion) -> _Residuals:
    grids, equations, lengths = system.grids, system.equations, system.equation_lengths
    firsts = equations.starts[:-1]
    order = np.argsort(motion.grids)
    rows = find(motion.grids[order], grids.ids)
    values = np.where(rows[:, None] >= 0, motion.values[order[rows]], 0)
    if motion.in_basic_axes:
        values = (values.reshape(-1, 2, 3) @ grids.axes.swapaxes(1, 2)).reshape(-1, 6)
    indices = grids.index(equations.grids)
    # Component 0 is a scalar point's only DOF. On a grid, NX takes it as the first.
    moved = values[indices, np.maximum(equations.components, 1) - 1]
    finite = np.logical_and.reduceat(np.isfinite(moved), firsts)
    moved = np.where(np.isfinite(moved), moved, 0)
    terms = equations.coefficients * moved
    scale = unit_scale(equations.components, np.repeat(lengths, equations.sizes))
    largest = np.maximum.reduceat(np.abs(moved) / scale, firsts)
    starts = equations.owner_starts
    largest = np.repeat(np.maximum.reduceat(largest, starts[:-1]), np.diff(starts))
    floor = largest * unit_scale(equations.components[firsts], lengths)
    size = np.maximum(np.add.reduceat(np.abs(terms), firsts), floor)
    errors = np.abs(np.add.reduceat(terms, firsts)) / np.where(size > 0, size, 1)
    complete = np.logical_and.reduceat(rows[indices] >= 0, firsts)
    # A result that is not a number honours nothing.
    return _Residuals(np.where(finite, errors, 1.0), complete, (size > 0) | ~finite)
