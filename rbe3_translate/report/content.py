"""What the page shows, as JSON and one block of numbers. The page only scales and adds these."""

from collections import defaultdict
from typing import Any

import numpy as np

from .. import progress
from ..arrays import FloatArray, integers
from ..equations import rows_by_element, take
from ..loads import load_shares
from ..model import mask_digits
from ..validation.analysis import Analysis
from ..validation.outcome import Validation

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
    model, numbers = analysis.fit.model, _Numbers()
    places = {element.id: place for place, element in enumerate(model.elements)}
    spans, solved = (
        rows_by_element(analysis.reference_form),
        rows_by_element(analysis.fit.equations),
    )
    findings = defaultdict(list)
    for found in verdict.diagnostics:
        findings[found.element].append([found.severity, found.code, found.message])
    differences = [{each.element: each for each in one.differences} for one in verdict.comparisons]
    elements = []
    for done, health in enumerate(verdict.elements):
        progress.report("Drawing", done / len(verdict.elements))
        compared = [table.get(health.element) for table in differences]
        entry = vars(health) | {
            "findings": findings[health.element],
            "differences": [each and [each.status, each.error, each.detail] for each in compared],
        }
        if (place := places.get(health.element)) is not None:
            entry |= _geometry(analysis, place, spans.get(health.element, range(0)), numbers)
            if model.elements[place].chosen and health.element in solved:
                rows = take(analysis.fit.equations, integers(solved[health.element]))
                entry["solved"] = [equation.terms for equation in rows]
        elements.append(entry)
    block = np.concatenate(numbers.blocks)
    single = len(block) > _MOST_DOUBLES and np.nanmax(np.abs(block)) < 1e30
    content = {
        "elements": elements,
        "comparisons": [{"kind": each.kind, "title": each.title} for each in verdict.comparisons],
        "single": bool(single),
    }
    return content, block.astype("<f4" if single else "<f8").tobytes()


def _geometry(analysis: Analysis, place: int, rows: range, numbers: _Numbers) -> dict[str, Any]:
    model = analysis.fit.model
    element, grids, reference = model.elements[place], model.grids, model.references[place]
    cloud, origin = model.members[model.cloud(place)], grids.positions[reference]
    width = 6 if model.listed[model.cloud(place), 3:].any() else 3
    entry: dict[str, Any] = {
        "label": element.label,
        "refc": mask_digits(element.mask),
        "origin": origin.tolist(),
        "length": float(model.lengths[place]),
        "ids": grids.ids[cloud].tolist(),
        "width": width,
        "legs": numbers.add(grids.positions[cloud] - origin),
        # Not a number where a component is not listed.
        "weights": numbers.add(
            np.where(model.listed[model.cloud(place)], model.weights[model.cloud(place)], np.nan)[
                :, :width
            ]
        ),
    }
    if len(rows):
        entry["shares"] = numbers.add(
            load_shares(model, analysis.reference_form, place, rows)[..., :width]
        )
    if grids.rotated[cloud].any():
        entry["axes"] = numbers.add(grids.axes[cloud])
    if grids.rotated[reference]:
        entry["referenceAxes"] = grids.axes[reference].tolist()
    if (free := analysis.fit.free_motions.get(element.id)) is not None:
        entry["free"] = {
            "turns": free.turns,
            "point": (free.point - origin).tolist(),
            "direction": free.direction.tolist(),
        }
    return entry
