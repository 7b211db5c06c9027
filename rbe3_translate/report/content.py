"""What the page shows, as JSON and one block of arrays. Each entry is a row of its columns."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..checks.analysis import Analysis
from ..comparison.outcome import ElementHealth, Validation
from ..kinematics.rbe3.fit import Fit
from ..model.cards import MPC_KIND
from ..support import progress
from ..support.diagnostics import SetDiagnostic
from .backdrop import add_backdrop
from .cards import ShownCards
from .geometry import add_geometry, members_of
from .links import add_links
from .packing import PackedArrays

_SUPPORT_KIND = "support"
_MEASURES = "grids", "equations", "rank", "conditioning", "rigid_body_error"
# The entries that the verdict covers, by their ID and whether that is a set's.
_Checked = Mapping[tuple[int | None, bool], list[int]]


class _Name(NamedTuple):
    kind: str
    element: int | None
    label: str
    file: str | None
    line: int | None


def page_content(analysis: Analysis, verdict: Validation) -> tuple[dict[str, Any], PackedArrays]:
    progress.report("Drawing")
    cards, arrays = ShownCards(analysis), PackedArrays()
    names, healths = _entries(cards, verdict)
    for measure in _MEASURES:
        values = [getattr(each, measure, None) for each in healths]
        arrays.add_reals(measure, np.array(values, dtype=float))
    arrays.add_reals("hubs", cards.table.references[cards.leaders])
    members = members_of(cards)
    single = add_geometry(cards, members, arrays)
    add_links(cards, arrays)

    checked: dict[tuple[int | None, bool], list[int]] = defaultdict(list)
    for index, health in enumerate(healths):
        if health is not None:
            checked[health.element, health.kind == MPC_KIND].append(index)
    findings = _findings(cards, verdict, checked)
    is_problem = np.zeros(len(names), dtype=bool)
    is_problem[list(findings)] = True
    comparisons = []
    for comparison in verdict.comparisons:
        rows: list[Any] = [None] * len(names)
        for each in comparison.differences:
            for index in checked.get((each.element, each.kind == MPC_KIND), ()):
                rows[index] = [each.status, each.error, each.detail]
                is_problem[index] |= each.status == "differs"
        comparisons.append({"kind": comparison.kind, "title": comparison.title, "rows": rows})

    grids = [members.grids[is_problem[members.entries]], members.grids]
    content = {
        "names": names,
        "statuses": [None if each is None else each.status for each in healths],
        "findings": findings,
        "comparisons": comparisons,
        "freeMotions": _free_motions(analysis.fit),
        "allConstraints": analysis.choice.all_constraints,
        "single": single,
        "mesh": add_backdrop(analysis.source, grids, arrays),
        "layout": arrays.layout,
    }
    return content, arrays


def _findings(
    cards: ShownCards, verdict: Validation, checked: _Checked
) -> dict[int, list[list[str]]]:
    """Return the findings of each entry that has some."""
    by_entry = defaultdict(list)
    for found in verdict.diagnostics:
        entries = checked.get((found.element, isinstance(found, SetDiagnostic)), [])
        # A conflict between cards that were not asked for names no element, but has its line.
        if found.element is None and found.severity != "note" and found.line:
            entries = cards.entries_by_location.get((found.file, found.line), [])
        for entry in entries:
            by_entry[entry].append([found.severity, found.code, found.message])
    return by_entry


def _entries(
    cards: ShownCards, verdict: Validation
) -> tuple[list[_Name], list[ElementHealth | None]]:
    """Return each entry's name, and its row of the verdict if it was checked."""
    table = cards.table.take(cards.leaders)
    files, lines = table.locations.files, table.locations.lines
    columns = (each.tolist() for each in (table.kinds, table.ids, table.card_names, files, lines))
    names = [
        _Name(kind, element, f"{card_name} {element}", file, line or None)
        for kind, element, card_name, file, line in zip(*columns, strict=True)
    ]
    unknown_ids = {each.location: each.element for each in cards.others.unknown}
    for use in cards.uses:
        kind = use.label.split()[0] if use.role == "dependent" else _SUPPORT_KIND
        names.append(
            _Name(kind, unknown_ids.get(use.location, use.element), use.label, *use.location)
        )

    indices = {(each.kind, each.element, each.line): index for index, each in enumerate(names)}
    healths: list[ElementHealth | None] = [None] * len(names)
    for health in verdict.elements:
        index = indices.pop((health.kind, health.element, health.line or None), None)
        if index is not None:
            healths[index] = health
        else:
            # It could not be read, so it has no grids to draw.
            label = f"{health.kind} {health.element}"
            names.append(_Name(health.kind, health.element, label, health.file, health.line))
            healths.append(health)
    return names, healths


def _free_motions(fit: Fit) -> dict[int, Any]:
    origins = fit.clouds.grids.positions[fit.clouds.references]
    return {
        int(row): {
            "turns": free.turns,
            "point": (free.point - origins[row]).tolist(),
            "direction": free.direction.tolist(),
        }
        for row, free in fit.free_motions.items()
    }
