"""The other side of `--against`: its equations in each load case, and the overall verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import IntArray, find, integers, joined, owners_of, starts_of
from ..constraints import Case, Constraints, UnknownConstraint
from ..diagnostics import Findings, Location, counted, listing, named
from ..equations import Equations, concatenate, dof_keys, from_rows, take
from ..files import PathLike, checked_path, suffix_of
from ..kinematics.axes import with_turned_terms
from ..kinematics.fit import fit
from ..kinematics.rigid_elements import solve_rigid_elements
from ..meshes.correspondence import match_nodes
from ..meshes.matching import DEFAULT_TOLERANCE as MESH_TOLERANCE
from ..model import NO_GRIDS, Grids, Model
from ..sources import Source, Symbols, open_source
from ..stored import read_json
from .against import DEFAULT_TOLERANCE, Compared, Miss, compare_equations
from .analysis import Analysis
from .outcome import Comparison, Difference, worst_first

# What makes the other file less than it seems.
_PASSED_ON = "missing-include", "not-a-deck", "unread-commands"


class _Side(NamedTuple):
    """A model's constraints. The `rbe3s` carry their IDs."""

    rbe3s: Equations
    rigid: Equations
    constraints: Constraints
    unknown: Sequence[UnknownConstraint]

    @property
    def grids(self) -> IntArray:
        parts = self.rbe3s, self.rigid, self.constraints.explicit
        return np.unique(joined([part.grids for part in parts]))

    def active(self, case: Case | None) -> tuple[Equations, Equations]:
        """Return the RBE3s' equations and all others: in a case or, with none, all of them."""
        claims, explicit, rbe3s = self.constraints.claims, self.constraints.explicit, self.rbe3s
        if case is not None:
            held = [case.holds(claims[claim].selector) for claim in explicit.elements.tolist()]
            explicit = take(explicit, np.flatnonzero(held))
            selectors = self.constraints.selectors.items()
            off = [each for each, selector in selectors if not case.holds(selector)]
            rbe3s = take(rbe3s, np.flatnonzero(~np.isin(rbe3s.elements, off)))
        return rbe3s, concatenate([self.rigid, explicit])


def _side(source: Source, rbe3s: Equations, constraints: Constraints, faults: Findings) -> _Side:
    elements, unknown = constraints.rigid, list(constraints.unknown)
    solved = solve_rigid_elements(elements, source.locate_grids(elements.grid_ids))
    for index in np.flatnonzero(solved.lacks_grids | solved.singular).tolist():
        label = f"{elements.kinds[index]} {elements.ids[index]}"
        dependents = elements.dependents[elements.starts[index] : elements.starts[index + 1]]
        keys = [*elements.independents[index].tolist(), *dependents.tolist()]
        reason = "it is singular, or a grid of it cannot be placed"
        unknown.append(UnknownConstraint(label, elements.locations[index], reason, keys, keys))
    by_id = {element.id: element for element in source.model.elements}
    for fault in faults.errors:
        element = by_id.get(fault.element or 0)
        on = None if element is None else [grid * 8 + each for grid, each in element.dependents]
        where = Location(fault.file, fault.line)
        if fault.code != "partition":
            unknown.append(UnknownConstraint("an RBE3", where, "it is faulty", fault.element, on))
    return _Side(rbe3s, solved.equations, constraints, unknown)


def compare_against(
    analysis: Analysis,
    path: PathLike,
    mesh: PathLike | None,
    skip_missing_includes: bool,
    symbol: Symbols,
    tolerance: float | None,
) -> Comparison:
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    source, model, findings = analysis.source, analysis.fit.model, analysis.findings
    ours = _side(source, analysis.fit.equations, analysis.constraints, findings)
    grids = source.locate_grids(np.union1d(ours.grids, model.grids.ids))
    other, unchecked = None, []
    if suffix_of(checked_path(path)) == ".json":
        nothing = from_rows([], [])
        constraints = Constraints([], nothing, [Case("", frozenset())], whole=False)
        theirs = _Side(read_json(Path(path)), nothing, constraints, [])
        unchecked.append("the grids' positions and axes, which JSON does not hold")
    else:
        other = open_source(path, mesh, skip_missing_includes, symbol, like=source)
        theirs = _read_other(other, findings)
    nodes, their_grids = _match(source, grids, other, theirs)
    if other is not None:
        analysis.compared_files.extend([*other.files, *other.related_files])
        if not theirs.constraints.whole and len(their_grids.ids) < len(grids.ids):
            unchecked.append("the positions and axes of grids that the other file does not define")
    same_kind = other is not None and other.format == source.format
    whole = same_kind and theirs.constraints.whole and not theirs.unknown
    worst: dict[int, Miss] = {}
    for own_case, case in _paired_cases(ours.constraints, theirs.constraints, unchecked):
        compared = _compared(analysis, *ours.active(own_case))
        if not len(compared.reference_form):
            continue
        equations = _on_our_grids(concatenate(theirs.active(case)), grids, nodes, their_grids)
        paired = whole and own_case is not None
        for index, miss in compare_equations(compared, equations, tolerance, paired).items():
            if case is not None and case.name and miss.detail:
                miss = miss._replace(detail=f"{case.name}: {miss.detail}")
            if index not in worst or miss.error > worst[index].error:
                worst[index] = miss
    worst |= _misplaced(model, grids, nodes, their_grids if same_kind else NO_GRIDS, tolerance)
    dofs = _compared(analysis, *ours.active(None)).dofs
    used = dof_keys(nodes[grids.index(dofs >> 3)], dofs & 7)
    _report_unknown(ours, theirs, used, findings, unchecked)
    rows = []
    for index, element in enumerate(model.ids.tolist()):
        if index not in worst:
            rows.append(
                Difference(element, "not checked", None, "it is faulty, or in no load case")
            )
        elif worst[index].error <= tolerance:
            rows.append(Difference(element, "matches", worst[index].error))
        else:
            error, detail = worst[index]
            rows.append(Difference(element, "differs", error if error < np.inf else None, detail))
    return Comparison("against", f"against {path}", tolerance, worst_first(rows), tuple(unchecked))


def _read_other(other: Source, findings: Findings) -> _Side:
    notes = Findings(found for found in other.findings if found.code in _PASSED_ON)
    constraints = other.constraints(notes)
    known = set(findings)
    findings.extend(found for found in notes if found.code != "duplicate-id" and found not in known)
    faults = Findings(other.findings)
    kept = fit(other.model, faults).equations
    if not constraints.whole and len(constraints.explicit):
        message = "this file selects nothing itself, so all of its equations are taken as active."
        findings.note("fragment", message, Location(str(other.path)))
    return _side(other, kept, constraints, faults)


def _match(
    source: Source, grids: Grids, other: Source | None, theirs: _Side
) -> tuple[IntArray, Grids]:
    """Return the other model's node for each of our grids (0 if none), and those that it places."""
    if other is None:
        return grids.ids, NO_GRIDS
    if other.format == source.format:
        located = other.locate_grids(grids.ids)
        expected = grids.ids if theirs.constraints.whole else other.grid_ids()
        lacking = np.isin(grids.ids, expected) & ~np.isin(grids.ids, located.ids)
        return np.where(lacking, 0, grids.ids), located
    located = other.locate_grids(other.grid_ids())
    return match_nodes(grids, located, theirs.grids, MESH_TOLERANCE).nodes, located


def _paired_cases(
    ours: Constraints, theirs: Constraints, unchecked: list[str]
) -> Iterator[tuple[Case | None, Case | None]]:
    """Yield each of their cases with ours of the same number. None stands for all sets at once."""
    if not theirs.whole:
        yield None, None
        return
    by_number = {number: case for case in ours.cases for number in case.numbers or (0,)}
    seen: set[int] = set()
    for case in theirs.cases:
        numbers = case.numbers or (0,)
        seen.update(numbers)
        partners = dict.fromkeys(by_number.get(number) for number in numbers)
        if len(ours.cases) == 1:
            partners = {ours.cases[0] if ours.whole else None: None}
        yield from ((partner, case) for partner in partners)
    absent = [case.name for case in ours.cases if case.name and seen.isdisjoint(case.numbers)]
    if absent and len(ours.cases) > 1:
        unchecked.append(f"{listing(absent)}, which the other model does not have")


def _compared(analysis: Analysis, rbe3s: Equations, others: Equations) -> Compared:
    model, reference_form = analysis.fit.model, analysis.reference_form
    reference_form = take(
        reference_form, np.flatnonzero(np.isin(reference_form.elements, rbe3s.elements))
    )
    references = model.grids.ids[model.references]
    members, components = np.nonzero(model.listed)
    owners = joined([owners_of(model.starts)[members], np.repeat(np.arange(len(references)), 6)])
    cloud = dof_keys(model.grids.ids[model.members[members]], components + 1)
    dofs = joined([cloud, dof_keys(references[:, None], np.arange(1, 7)).ravel()])
    own = replace(rbe3s, elements=model.rows_of(rbe3s.elements))
    return Compared(
        concatenate([own, replace(others, elements=np.full(len(others), -1))]),
        replace(reference_form, elements=model.rows_of(reference_form.elements)),
        model.lengths,
        references,
        starts_of(np.bincount(owners)),
        dofs[np.argsort(owners, kind="stable")],
    )


def _on_our_grids(equations: Equations, grids: Grids, nodes: IntArray, located: Grids) -> Equations:
    """Return their equations with our grid IDs, and with components in our grids' axes."""
    there = find(located.ids, nodes)
    placed = np.flatnonzero(there >= 0)
    if not np.array_equal(nodes[nodes > 0], grids.ids[nodes > 0]):
        order = np.argsort(nodes)
        found = find(nodes[order], equations.grids)
        # Nodes that are none of our grids get numbers above them all.
        others = equations.grids + int(grids.ids.max())
        equations = replace(equations, grids=np.where(found >= 0, grids.ids[order][found], others))
    placed = placed[grids.rotated[placed] | located.rotated[there[placed]]]
    turns = located.axes[there[placed]] @ grids.axes[placed].swapaxes(1, 2)
    turned = np.abs(turns - np.eye(3)).max(axis=(1, 2), initial=0) > 1e-13
    return with_turned_terms(equations, grids.ids[placed[turned]], turns[turned])


def _misplaced(
    model: Model, grids: Grids, nodes: IntArray, located: Grids, tolerance: float
) -> dict[int, Miss]:
    """Return the elements with a grid that the other model lacks, or has somewhere else."""
    own = nodes[grids.index(model.grids.ids)]
    there = find(located.ids, own)
    shifts = np.where(own == 0, np.inf, 0)
    gaps = located.positions[there[there >= 0]] - model.grids.positions[there >= 0]
    shifts[there >= 0] = np.linalg.norm(gaps, axis=1)
    worst = shifts[model.references]
    np.maximum.at(worst, owners_of(model.starts), shifts[model.members])
    found = {}
    for index in np.flatnonzero(worst > tolerance * model.lengths).tolist():
        members = model.grids_of(integers([index]))
        if worst[index] == np.inf:
            absent = named("grid", model.grids.ids[members[own[members] == 0]])
            found[index] = Miss(np.inf, f"the other model lacks {absent}, or cannot place it")
            continue
        moved = members[shifts[members].argmax()]
        detail = f"grid {model.grids.ids[moved]} has moved by {worst[index]:.3g}"
        if worst[index] <= 1e-5 * np.abs(model.grids.positions[moved]).max():
            detail += " (8-column rounding of its coordinates explains this)"
        found[index] = Miss(float(worst[index] / model.lengths[index]), detail)
    return found


def _report_unknown(
    ours: _Side, theirs: _Side, dofs: IntArray, findings: Findings, unchecked: list[str]
) -> None:
    """Refuse to pass over a constraint of theirs that is new, unknown and may be on our grids."""
    own, compared = {repr(each.content) for each in ours.unknown}, set(dofs.tolist())
    for each in theirs.unknown:
        near = each.dofs is None or not compared.isdisjoint(each.dofs)
        if near and repr(each.content) not in own:
            message = (
                f"{each.label} may act on the grids that are compared, and {each.reason}. "
                "Correct it, or compare a copy without it."
            )
            findings.error("unchecked-card", message, each.where)
    if theirs.unknown:
        count = counted(len(theirs.unknown), "constraint")
        unchecked.append(f"{count} with unknown equations, first at {theirs.unknown[0].where}")
