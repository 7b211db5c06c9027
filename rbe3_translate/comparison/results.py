"""Did a solver's displacements honour the equations?"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..kinematics.rigid_motion import unit_scale
from ..model.constraint_system import ConstraintSystem
from ..model.dofs import dof_name, grid_of
from ..model.results import Motion, Results
from ..support import progress
from ..support.arrays import BoolArray, FloatArray, IntArray, distinct, find
from ..support.diagnostics import Findings, listing, named
from .outcome import Comparison, Difference, worst_first


class _Residuals(NamedTuple):
    """For each equation: its error, whether all its grids have results, and whether any moves."""

    errors: FloatArray
    complete: BoolArray
    moving: BoolArray


def compare_results(
    system: ConstraintSystem,
    results: Results,
    title: str,
    findings: Findings,
    tolerance: float | None = None,
) -> Comparison:
    """Compare each element's worst residual, relative to the size of its terms or of its motion."""
    if tolerance is None:
        # Twice the most that rounding every displacement to the file's digits can do.
        tolerance = float(10.0 ** (1 - results.digits))
    if not results.motions:
        rows = (Difference(element, "not checked") for element in system.owners.ids.tolist())
        return Comparison("results", title, tolerance, tuple(rows))
    check = _Check(system, results)
    unchecked = check.partial_cases()
    for each in unchecked:
        message = (
            f"not checked: {each}. Check that the file is whole, and that every case "
            "prints those grids."
        )
        findings.warning("unchecked-case", message)
    differences = worst_first(check.difference(row, tolerance) for row in range(len(system.owners)))
    return Comparison("results", title, tolerance, differences, tuple(unchecked))


class _Check:
    """Each equation's worst error over all the motions, or -1 if it never moves."""

    def __init__(self, system: ConstraintSystem, results: Results) -> None:
        self._system, self._motions = system, results.motions
        count = len(system.equations)
        self._worst, self._culprits = np.full(count, -1.0), np.zeros(count, dtype=int)
        self._complete = np.zeros((len(self._motions), count), dtype=bool)
        for number, motion in enumerate(self._motions):
            progress.report("Checking results", number / len(self._motions))
            if count and len(motion.grids):
                found = _residuals(system, motion)
                self._complete[number] = found.complete
                worse = found.complete & found.moving & (found.errors > self._worst)
                self._worst[worse], self._culprits[worse] = found.errors[worse], number
        self._ever_complete = self._complete.any(axis=0)

    def partial_cases(self) -> list[str]:
        """Describe the motions that lack grids which others have."""
        missed = self._ever_complete & ~self._complete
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

    def difference(self, owner: int, tolerance: float) -> Difference:
        owners, equations = self._system.owners, self._system.equations
        element, rows = owners.ids.item(owner), equations.rows_by_owner.get(owner, range(0))
        row = max(rows, key=self._worst.item, default=None)
        if row is None:
            return Difference(element, "not checked", None, "it has no equations")
        error = self._worst.item(row)
        if error > tolerance:
            case, dof = (
                self._motions[self._culprits[row]].label,
                dof_name(equations.dependents[row]),
            )
            return Difference(element, "differs", error, f"{case}: {dof} does not follow the cloud")
        if not self._ever_complete[rows.start : rows.stop].all():
            ids = np.unique(grid_of(owners.dofs[owner]))
            absent = ids[find(self._listed_grids, ids) < 0]
            detail = "no one case has all its grids"
            if len(absent):
                detail = f"the file lacks {named('grid', absent)}"
            return Difference(element, "not checked", None, detail)
        if error < 0:
            return Difference(element, "not checked", None, "its grids do not move")
        return Difference(element, "matches", error)


def _residuals(system: ConstraintSystem, motion: Motion) -> _Residuals:
    grids, equations, lengths = system.grids, system.equations, system.equation_lengths
    firsts = equations.starts[:-1]
    order = np.argsort(motion.grids)
    rows = find(motion.grids[order], grids.ids)
    values = np.where(rows[:, None] >= 0, motion.values[order[rows]], 0)
    if motion.in_basic_axes:
        values = (values.reshape(-1, 2, 3) @ grids.axes.swapaxes(1, 2)).reshape(-1, 6)
    indices = grids.index(equations.grids)
    moved = values[indices, equations.components - 1]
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
