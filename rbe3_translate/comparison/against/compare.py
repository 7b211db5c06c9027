"""`--against`, whichever two files it gets: read both, match nodes, and compare each load case."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...checks.analysis import Analysis
from ...checks.idle_rotations import grids_with_idle_rotations, turns_a_leg, without_rotations_of
from ...checks.other_constraints import cannot_be_carried
from ...checks.selection import one_load_case
from ...formats.format import OtherJob
from ...formats.table import review_job
from ...kinematics.rotation_use import RotationUse
from ...model.constraint_system import ConstraintSystem
from ...model.dofs import grid_of
from ...model.equations import EquationSet
from ...model.load_cases import LoadCase
from ...model.other_constraints import OtherConstraints, UnknownConstraint
from ...model.source import NodeHints, Source
from ...support.arrays import distinct
from ...support.diagnostics import Diagnostic, Location, counted, listing, named
from ..outcome import Comparison, Difference, by_element
from .echelon import TooLongError
from .elements import Compared, Comparer, Miss
from .other_model import read_other_model, unknown_constraints
from .shared_nodes import SharedNodes
from .tolerance import default_tolerance

_REMEDIES = {
    "dialect": "Give --from abaqus or --from calculix",
    "unknown-set": "Give --mesh the model that defines it, or correct the name",
}


def compare_against(
    analysis: Analysis, other: Source, hints: NodeHints, tolerance: float | None
) -> tuple[Comparison, Sequence[Path]]:
    """Return the comparison, and the files of the mesh if it needed one."""
    theirs = read_other_model(other, analysis.others, analysis.findings)
    if tolerance is None:
        tolerance = default_tolerance(theirs.others.digits, analysis.system.equations)
    ours, cards = analysis.whole_system, analysis.system.cards
    shared = SharedNodes(analysis, theirs, hints)
    their_unknown = unknown_constraints(theirs)
    _excuse_what_has_stayed(analysis, their_unknown)
    unchecked = []
    if other.traits.is_stored_output and shared.mesh is None:
        unchecked.append("the grids' positions and axes, which JSON does not hold")
    elif shared.lacks_positions():
        unchecked.append("the positions and axes of grids that the other file does not define")
    # Only a whole model of the same format is expected to have our other constraints too.
    keeps_all = shared.same_format and theirs.others.is_whole_model and not their_unknown

    if not (shared.same_format or other.traits.is_stored_output):
        ours = _without_absent_rotations(analysis, theirs, shared)

    job = _OtherSolver(analysis, theirs, shared)
    worst: dict[int, Miss] = {}
    for own_case, case in _paired_cases(analysis, theirs.others, unchecked) if len(cards) else ():
        active = ours.active_in(own_case)
        reference_form = analysis.reference_form
        is_active = active.has_equations[reference_form.card_rows]
        if ours is not analysis.whole_system:
            is_active &= cards.is_rbe3[reference_form.card_rows] | np.isin(
                reference_form.dependents, ours.equations.dependents
            )
        reference_form = reference_form.filter(is_active)
        equations = job.constraints_among(theirs.whole_system.active_in(case).equations)
        compared = Compared(active.equations, reference_form, cards)
        comparer = Comparer(compared, equations, tolerance, keeps_all and own_case is not None)
        misses = comparer.misses()
        if analysis.choice.all_constraints and all(m.error <= tolerance for m in misses.values()):
            _refuse_surplus(comparer, equations, analysis, theirs, shared)
        for row, miss in misses.items():
            if row not in worst or miss.error > worst[row].error:
                in_case = case is not None and case.name and miss.detail
                worst[row] = (
                    Miss(miss.error, f"{case.name}: {miss.detail}") if case and in_case else miss
                )
    for row, miss in job.lost_rotations().items():
        if row in worst and worst[row].error <= tolerance:
            worst[row] = miss
    worst |= shared.misplaced(cards, tolerance)
    unchecked += theirs.others.unread_restraints
    if their_unknown:
        _refuse_unknown(their_unknown, analysis, shared.their_dofs(cards.dofs.values))
        count = counted(len(their_unknown), "constraint")
        unchecked.append(f"{count} with unknown equations, first at {their_unknown[0].location}")
    listed = zip(cards.ids.tolist(), cards.kinds.tolist(), analysis.chosen.tolist(), strict=True)
    differences = {
        row: _difference(element, kind, worst.get(row), tolerance)
        for row, (element, kind, is_chosen) in enumerate(listed)
        if is_chosen
    }
    differences |= _refuse_unknown_axes(analysis, shared, other)
    title, found = f"against {other.path}", by_element(cards, differences)
    comparison = Comparison("against", title, tolerance, found, tuple(unchecked))
    return comparison, shared.mesh.files if shared.mesh else ()


class _OtherSolver:
    """What the other file's solver makes of it, where its format has traps."""

    def __init__(self, ours: Analysis, theirs: Analysis, shared: SharedNodes) -> None:
        self._ours, self._shared, self._review = ours, shared, None
        if theirs.others.solver.dialect != "" or shared.rotation_nodes.any():
            self._review = review_job(OtherJob(shared.meshes, shared.named_nodes, theirs.others))

    def _use(self, system: ConstraintSystem) -> RotationUse:
        return RotationUse(self._ours.model, system, self._shared.nodes, self._shared.meshes[::-1])

    def constraints_among(self, equations: EquationSet) -> EquationSet:
        """Return their equations on our grids, but for those that constrain nothing."""
        if self._review is None:
            return self._shared.on_our_grids(equations)
        equations = self._shared.on_our_grids(self._review.without_elements(equations))
        use, extras = self._use(self._ours.whole_system), self._shared.rotation_nodes
        return equations.filter(~self._review.are_harmless(equations, use, extras))

    def lost_rotations(self) -> dict[int, Miss]:
        """Return the cards whose rotations the solver would lose, or put in the wrong place."""
        if self._review is None:
            return {}
        ours, findings = self._ours, self._ours.findings
        use = self._use(ours.whole_system.with_equations(ours.system.equations))
        faults = self._review.lost_rotations(use, self._shared.rotation_nodes, findings)
        findings += self._review.dropped_lines("error")
        affected = np.isin(use.term_grids, list(faults))
        pairs = zip(
            use.term_cards[affected].tolist(), use.term_grids[affected].tolist(), strict=True
        )
        return {card_row: Miss(np.inf, faults[grid]) for card_row, grid in pairs}


def _without_absent_rotations(
    analysis: Analysis, theirs: Analysis, shared: SharedNodes
) -> ConstraintSystem:
    """Return our system without the rotations of solids' nodes that the other model leaves out."""
    ours = analysis.whole_system
    if not turns_a_leg(analysis.system).any():
        return ours
    equations = shared.on_our_grids(theirs.whole_system.equations)
    turning = equations.grids[equations.components > 3]
    if np.isin(grid_of(ours.equations.dependents[turns_a_leg(ours)]), turning).all():
        return ours
    idle = grids_with_idle_rotations(analysis.model, ours)
    return without_rotations_of(ours, np.setdiff1d(idle, turning))


def _refuse_surplus(
    comparer: Comparer,
    equations: EquationSet,
    analysis: Analysis,
    theirs: Analysis,
    shared: SharedNodes,
) -> None:
    """Name their equations that all our constraints together do not account for."""
    cards, findings = theirs.whole_system.cards, analysis.findings
    try:
        rows = comparer.surplus_rows(shared.are_helpers)
    except TooLongError:
        message = "it has more equations than the model, in chains too long to say which."
        findings.error("extra-equation", message, Location(str(theirs.source.path)))
        return
    known = set(findings)
    for card_row in dict.fromkeys(equations.card_rows[rows].tolist()):
        nodes = distinct(grid_of(cards.dofs[card_row]))
        message = (
            f"{cards.label(card_row)} ties {named('node', nodes)}, and the model's own constraints "
            "do not, so this file is stiffer. Take it out, or choose the --subcase that has it."
        )
        found = Diagnostic("error", "extra-equation", message, *cards.locations[card_row])
        findings += [] if found in known else [found]


def _refuse_unknown_axes(
    analysis: Analysis, shared: SharedNodes, other: Source
) -> dict[int, Difference]:
    """Return the elements that cannot be judged, because a node's axes are not known."""
    cards, dofs = analysis.system.cards, analysis.system.cards.dofs
    grids = grid_of(dofs.values)
    affected = np.isin(grids, shared.with_unknown_axes()) & analysis.chosen[dofs.run_index]
    if not affected.any():
        return {}
    message = (
        f"the nodal axes at {named('grid', np.unique(grids[affected]))} are not known: they are "
        "defined twice or wrongly, by a command such as NROTAT, or by angles in an NBLOCK, whose "
        "order is unconfirmed. Give each node one *TRANSFORM, or its angles in an N command."
    )
    path = shared.mesh.files[0] if shared.mesh else other.path
    analysis.findings.error("transformed", message, Location(str(path)))
    detail = "the axes of one of its nodes are not known"
    return {
        row: Difference(cards.ids.item(row), "not checked", None, detail, cards.kinds[row])
        for row in np.unique(dofs.run_index[affected]).tolist()
    }


def _difference(element: int, kind: str, miss: Miss | None, tolerance: float) -> Difference:
    if miss is None:
        return Difference(element, "not checked", None, "it is faulty, or in no load case", kind)
    if miss.error <= tolerance:
        return Difference(element, "matches", miss.error, kind=kind)
    error = miss.error if miss.error < np.inf else None
    return Difference(element, "differs", error, miss.detail, kind)


def _paired_cases(
    analysis: Analysis, theirs: OtherConstraints, unchecked: list[str]
) -> Iterator[tuple[LoadCase | None, LoadCase | None]]:
    """Yield pairs of our load case and theirs to compare. None stands for all sets at once."""
    cases, subcase = analysis.load_cases, analysis.choice.subcase
    their_cases: Sequence[LoadCase | None] = theirs.load_cases if theirs.is_whole_model else [None]
    if subcase is not None:
        their_cases = [
            each for each in their_cases if each and subcase in each.numbers
        ] or their_cases
    if not analysis.others.is_whole_model:
        yield from ((None, case) for case in their_cases)
        return
    if len(cases) == 1:
        yield from ((cases[0], case) for case in their_cases)
        return
    by_number = {number: case for case in cases for number in case.numbers or (0,)}
    seen: set[int] = set()
    for case in their_cases:
        numbers = (case.numbers or (0,)) if case else ()
        seen.update(numbers)
        partners = dict.fromkeys(by_number.get(number) for number in numbers) or [None]
        for partner in partners:
            yield partner or _case_for_any(analysis), case
    absent = [case.name for case in cases if case.name and seen.isdisjoint(case.numbers)]
    if absent and theirs.is_whole_model:
        unchecked.append(f"{listing(absent)}, which the other model does not have")


def _case_for_any(analysis: Analysis) -> LoadCase | None:
    """Return what to compare with a case of theirs that has no counterpart among ours."""
    set_ids = set(analysis.system.cards.set_ids[analysis.chosen].tolist()) - {0}
    return one_load_case(analysis.load_cases, set_ids, analysis.source.path) if set_ids else None


def _excuse_what_has_stayed(analysis: Analysis, theirs: list[UnknownConstraint]) -> None:
    """A constraint that is not read need not be carried, if the other file has it word for word."""
    contents = {repr(each.content) for each in theirs}
    stayed = {
        cannot_be_carried(each)
        for each in analysis.others.unknown
        if each.is_sound and repr(each.content) in contents
    }
    analysis.findings[:] = [found for found in analysis.findings if found not in stayed]


def _refuse_unknown(theirs: list[UnknownConstraint], analysis: Analysis, dofs: set[int]) -> None:
    """Refuse to pass over a constraint of theirs that is new, unknown and may be on our DOFs."""
    ours = {repr(each.content) for each in unknown_constraints(analysis)}
    for each in theirs:
        is_near = each.dofs is None or not dofs.isdisjoint(each.dofs)
        if is_near and repr(each.content) not in ours:
            remedy = _REMEDIES.get(each.code, "Correct it, or compare a copy without it")
            message = (
                f"{each.label} may act on the grids that are compared, and {each.reason}. {remedy}."
            )
            analysis.findings.error("unchecked-card", message, each.location)
