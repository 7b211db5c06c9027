"""The other side of `--against`: its equations in each load case, and the overall verdict."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import IntArray, integers
from ..constraints import Case, Constraints
from ..diagnostics import Findings, Location, named
from ..equations import Equations, concatenate, take
from ..files import PathLike, checked_path, suffix_of
from ..kinematics.fit import fit
from ..meshes.matching import all_grids, number_nodes
from ..model import NO_GRIDS, Grids
from ..sources import Source, is_study, open_source
from ..stored import read_json
from .against import DEFAULT_TOLERANCE, Comparer
from .analysis import Analysis
from .outcome import Comparison, Difference, worst_first

# What makes the other file less than it seems.
_PASSED_ON = "missing-include", "not-a-deck", "unread-commands"


class _Other(NamedTuple):
    """Each load case's name and active equations, and those of our grids that it defines."""

    cases: list[tuple[str, Equations]]
    grids: Grids
    # Those of our grids that it should place, and does not.
    lacking: IntArray


def compare_against(
    analysis: Analysis,
    path: PathLike,
    mesh: PathLike | None,
    skip_missing_includes: bool,
    tolerance: float | None,
) -> Comparison:
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    model, ours = analysis.fit.model, analysis.reference_form
    other = _read_other(analysis, checked_path(path), mesh, skip_missing_includes)
    background = concatenate([analysis.fit.equations, analysis.constraints.explicit])
    worst: dict[int | None, Difference] = {}
    for name, wanted, theirs in _pair_cases(analysis.constraints, ours, other.cases):
        comparer = Comparer(model, wanted, background, theirs, other.grids, tolerance)
        for found in comparer.differences():
            if name and found.detail:
                found = replace(found, detail=f"{name}: {found.detail}")
            worst[found.element] = worst_first([worst.get(found.element, found), found])[0]
    if len(other.lacking):
        for element in model.elements:
            if len(absent := np.intersect1d(element.grids, other.lacking)):
                detail = f"the other model lacks {named('grid', absent)}, or cannot place it"
                worst[element.id] = Difference(element.id, "differs", None, detail)
    unchecked = Difference(None, "not checked", None, "it is faulty, or in no load case")
    rows = (worst.get(each) or replace(unchecked, element=each) for each in model.ids.tolist())
    return Comparison("against", f"against {path}", tolerance, worst_first(rows))


def _read_other(
    analysis: Analysis, path: Path, mesh: PathLike | None, skip_missing_includes: bool
) -> _Other:
    if suffix_of(path) == ".json":
        return _Other([("", read_json(path))], NO_GRIDS, integers())
    source, findings = analysis.source, analysis.findings
    other = open_source(path, mesh, skip_missing_includes, like=source)
    notes = Findings(found for found in other.findings if found.code in _PASSED_ON)
    constraints = other.constraints(notes)
    findings.extend(
        found for found in notes if found.code != "duplicate-id" and found not in findings
    )
    kept = fit(other.model, Findings()).equations
    ids = analysis.fit.model.grids.ids
    fragment = len(constraints.explicit) > 0 and not any(case.active for case in constraints.cases)
    if fragment:
        message = "this file selects nothing itself, so all of its equations are taken as active."
        findings.note("fragment", message, Location(str(path)))
    cases = [
        (case.name, _active(kept, constraints, None if fragment else case))
        for case in constraints.cases
    ]
    if is_study(path) and source.format == "nastran":
        read = _on_our_grids(cases, other, analysis)
    else:
        grids = other.locate_grids(ids)
        expected = np.intersect1d(ids, other.grid_ids()) if fragment else ids
        read = _Other(cases, grids, np.setdiff1d(expected, grids.ids))
    # Last, because a study reads its mesh only when a grid is asked for.
    analysis.compared_files.extend(other.files)
    return read


def _active(rbe3s: Equations, constraints: Constraints, case: Case | None) -> Equations:
    claims, explicit = constraints.claims, constraints.explicit
    if case is not None:
        held = [case.holds(claims[claim].selector) for claim in explicit.elements.tolist()]
        explicit = take(explicit, np.flatnonzero(held))
        rbe3s = _elements_in(case, rbe3s, constraints)
    return concatenate([rbe3s, explicit])


def _elements_in(case: Case, equations: Equations, constraints: Constraints) -> Equations:
    off = [each for each, selector in constraints.selectors.items() if not case.holds(selector)]
    return take(equations, np.flatnonzero(~np.isin(equations.elements, off)))


def _pair_cases(
    constraints: Constraints, ours: Equations, theirs: list[tuple[str, Equations]]
) -> Iterator[tuple[str, Equations, Equations]]:
    """Yield each of their cases with the equations of ours that it must hold."""
    if constraints.selectors and len(constraints.cases) == len(theirs):
        for case, (name, equations) in zip(constraints.cases, theirs, strict=True):
            if len(wanted := _elements_in(case, ours, constraints)):
                yield name, wanted, equations
    elif len(ours):
        yield from ((name, ours, equations) for name, equations in theirs)


def _on_our_grids(cases: list[tuple[str, Equations]], study: Source, analysis: Analysis) -> _Other:
    """Renumber a study's equations to a deck's grids, by position."""
    source, model = analysis.source, analysis.fit.model
    numbering = number_nodes(source, model, all_grids(study), {}, None, Findings())
    # Nodes that are none of our grids get numbers above them all.
    ids: IntArray = np.arange(numbering.highest + 1) + int(model.grids.ids.max(initial=0))
    ids[numbering.numbers] = model.grids.ids
    cases = [(name, replace(each, grids=ids[each.grids])) for name, each in cases]
    return _Other(cases, Grids.in_basic_axes(model.grids.ids, model.grids.positions), integers())
