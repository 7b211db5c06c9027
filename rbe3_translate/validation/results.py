"""Did a solver's displacements honour the RBE3s?"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import progress
from ..arrays import BoolArray, FloatArray, IntArray, find, joined
from ..diagnostics import Findings, listing, named
from ..equations import Equations, dependent_keys, dof_name, element_starts, rows_by_element
from ..kinematics.fit import Fit
from ..kinematics.rigid import unit_scale
from ..model import Model
from ..motions import Motion, Results
from .outcome import Comparison, Difference, worst_first


class _Residuals(NamedTuple):
    """For each equation: its error, whether all its grids have results, and whether any moves."""

    errors: FloatArray
    complete: BoolArray
    moving: BoolArray


def compare_results(
    fit: Fit, results: Results, title: str, findings: Findings, tolerance: float | None = None
) -> Comparison:
    """Compare each element's worst residual, relative to the size of its terms or of its motion."""
    if tolerance is None:
        # Twice the most that rounding every displacement to the file's digits can do.
        tolerance = float(10.0 ** (1 - results.digits))
    model, equations = fit.model, fit.equations
    if not results.motions:
        rows = (Difference(element, "not checked") for element in model.ids.tolist())
        return Comparison("results", title, tolerance, tuple(rows))
    worst, culprits = np.full(len(equations), -1.0), np.zeros(len(equations), dtype=int)
    complete = np.zeros((len(results.motions), len(equations)), dtype=bool)
    for number, motion in enumerate(results.motions if len(equations) else ()):
        progress.report("Checking results", number / len(results.motions))
        found = _residuals(model, equations, motion)
        complete[number] = found.complete
        worse = found.complete & found.moving & (found.errors > worst)
        worst[worse], culprits[worse] = found.errors[worse], number
    ever_complete = complete.any(axis=0)
    partial = (ever_complete & ~complete).any(axis=1)
    labels = list(dict.fromkeys(results.motions[each].label for each in np.flatnonzero(partial)))
    unchecked = []
    if labels:
        elements = named(
            "element", np.unique(equations.elements[ever_complete & ~complete.all(axis=0)])
        )
        unchecked.append(f"{listing(labels)}, where the file lacks grids of {elements}")
        message = (
            f"not checked: {unchecked[0]}. Check that the file is whole, and that every case "
            "prints those grids."
        )
        findings.warning("unchecked-case", message)
    differences = _differences(model, equations, results, tolerance, worst, culprits, ever_complete)
    return Comparison("results", title, tolerance, worst_first(differences), tuple(unchecked))


def _differences(
    model: Model,
    equations: Equations,
    results: Results,
    tolerance: float,
    worst: FloatArray,
    culprits: IntArray,
    complete: BoolArray,
) -> Iterator[Difference]:
    spans, dependents = rows_by_element(equations), dependent_keys(equations)
    listed = np.unique(joined([motion.grids for motion in results.motions]))
    for element in model.elements:
        rows = spans.get(element.id, range(0))
        row = max(rows, key=worst.item, default=None)
        if row is None:
            yield Difference(element.id, "not checked", None, "it has no equations")
        elif worst[row] > tolerance:
            case, dof = results.motions[culprits[row]].label, dof_name(dependents[row])
            detail = f"{case}: {dof} does not follow the cloud"
            yield Difference(element.id, "differs", float(worst[row]), detail)
        elif not complete[rows].all():
            ids = np.unique(element.grids)
            absent = ids[find(listed, ids) < 0]
            detail = "no one case has all its grids"
            if len(absent):
                detail = f"the file lacks {named('grid', absent)}"
            yield Difference(element.id, "not checked", None, detail)
        elif worst[row] < 0:
            yield Difference(element.id, "not checked", None, "its grids do not move")
        else:
            yield Difference(element.id, "matches", float(worst[row]))


def _residuals(model: Model, equations: Equations, motion: Motion) -> _Residuals:
    if not len(motion.grids):
        nothing = np.zeros(len(equations), dtype=bool)
        return _Residuals(np.zeros(len(equations)), nothing, nothing)
    grids, firsts, sizes = model.grids, equations.starts[:-1], np.diff(equations.starts)
    order = np.argsort(motion.grids)
    rows = find(motion.grids[order], grids.ids)
    values = np.where(rows[:, None] >= 0, motion.values[order[rows]], 0)
    if motion.in_basic_axes:
        values = (values.reshape(-1, 2, 3) @ grids.axes.swapaxes(1, 2)).reshape(-1, 6)
    places = grids.index(equations.grids)
    moved = values[places, equations.components - 1]
    finite = np.logical_and.reduceat(np.isfinite(moved), firsts)
    moved = np.where(np.isfinite(moved), moved, 0)
    lengths = model.lengths[model.rows_of(equations.elements)]
    terms = equations.coefficients * moved
    largest = np.maximum.reduceat(
        np.abs(moved) / unit_scale(equations.components, np.repeat(lengths, sizes)), firsts
    )
    starts = element_starts(equations)
    largest = np.repeat(np.maximum.reduceat(largest, starts[:-1]), np.diff(starts))
    floor = largest * unit_scale(equations.components[firsts], lengths)
    size = np.maximum(np.add.reduceat(np.abs(terms), firsts), floor)
    errors = np.abs(np.add.reduceat(terms, firsts)) / np.where(size > 0, size, 1)
    complete = np.logical_and.reduceat(rows[places] >= 0, firsts)
    # A result that is not a number honours nothing.
    return _Residuals(np.where(finite, errors, 1.0), complete, (size > 0) | ~finite)
