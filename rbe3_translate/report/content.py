"""What the page shows, as JSON and one block of numbers. The page only scales and adds these."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..api.loads import load_shares
from ..checks.analysis import Analysis
from ..comparison.outcome import Validation
from ..kinematics.fit import Fit
from ..model.constraint_system import MPC_KIND, RBE3_KIND
from ..model.dofs import mask_digits
from ..model.equations import EquationSet
from ..support import progress
from ..support.arrays import FloatArray
from ..support.diagnostics import SetDiagnostic

# Past this many numbers they are stored in single precision, to keep the file small.
_MOST_DOUBLES = 500_000


class _Numbers:
    def __init__(self) -> None:
        self.blocks: list[FloatArray] = [np.zeros(0)]
        self.count = 0

    def add(self, block: FloatArray) -> int:
        """Store an array, and return where it starts."""
        self.blocks.append(block.ravel())
        self.count += block.size
        return self.count - block.size


def page_content(analysis: Analysis, verdict: Validation) -> tuple[dict[str, Any], bytes]:
    fit, numbers = analysis.fit, _Numbers()
    rows = {element: row for row, element in enumerate(fit.clouds.rbe3s.ids.tolist())}
    findings = defaultdict(list)
    for found in verdict.diagnostics:
        key = found.element, isinstance(found, SetDiagnostic)
        findings[key].append([found.severity, found.code, found.message])
    differences = [
        {(each.element, each.kind == MPC_KIND): each for each in one.differences}
        for one in verdict.comparisons
    ]
    elements = []
    for done, health in enumerate(verdict.elements):
        progress.report("Drawing", done / len(verdict.elements))
        key = health.element, health.kind == MPC_KIND
        compared = [table.get(key) for table in differences]
        entry = vars(health) | {
            "label": f"{health.kind} {health.element}",
            "findings": findings[key],
            "differences": [each and [each.status, each.error, each.detail] for each in compared],
        }
        if health.kind == RBE3_KIND and health.element in rows:
            entry |= _geometry(fit, rows[health.element], numbers)
        elements.append(entry)
    block = np.concatenate(numbers.blocks)
    single = len(block) > _MOST_DOUBLES and np.nanmax(np.abs(block)) < 1e30
    content = {
        "elements": elements,
        "comparisons": [{"kind": each.kind, "title": each.title} for each in verdict.comparisons],
        "single": bool(single),
    }
    return content, block.astype("<f4" if single else "<f8").tobytes()


def _geometry(fit: Fit, row: int, numbers: _Numbers) -> dict[str, Any]:
    clouds, grids, rbe3s = fit.clouds, fit.clouds.grids, fit.clouds.rbe3s
    members, reference = clouds.cloud(row), clouds.references[row]
    cloud, origin = clouds.members[members], grids.positions[reference]
    width = 6 if clouds.listed[members, 3:].any() else 3
    # A weight is not a number where its component is not listed.
    weights = np.where(clouds.listed[members], clouds.weights[members], np.nan)
    entry: dict[str, Any] = {
        "label": rbe3s.label(row),
        "refc": mask_digits(rbe3s.refc_masks.item(row)),
        "origin": origin.tolist(),
        "length": float(clouds.lengths[row]),
        "ids": grids.ids[cloud].tolist(),
        "width": width,
        "legs": numbers.add(grids.positions[cloud] - origin),
        "weights": numbers.add(weights[:, :width]),
    }
    if row in fit.equations.rows_by_owner:
        entry["shares"] = numbers.add(load_shares(clouds, fit.reference_form, row)[..., :width])
        if len(rbe3s.um_dofs[row]):
            entry["solved"] = [
                _terms(fit.equations, each) for each in fit.equations.rows_by_owner[row]
            ]
    if grids.rotated[cloud].any():
        entry["axes"] = numbers.add(grids.axes[cloud])
    if grids.rotated[reference]:
        entry["referenceAxes"] = grids.axes[reference].tolist()
    if row in fit.free_motions:
        free = fit.free_motions[row]
        entry["free"] = {
            "turns": free.turns,
            "point": (free.point - origin).tolist(),
            "direction": free.direction.tolist(),
        }
    return entry


def _terms(equations: EquationSet, row: int) -> list[tuple[int, int, float]]:
    columns = equations.grids, equations.components, equations.coefficients
    return list(zip(*(each[equations.terms_of(row)].tolist() for each in columns), strict=True))
