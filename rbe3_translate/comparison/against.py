"""`--against`, whichever two files it gets: read both, match nodes, and compare each load case."""

from collections.abc import Iterator

import numpy as np

from ..checks.analysis import Analysis
from ..model.dofs import component_of, dof_key, grid_of
from ..model.load_cases import LoadCase
from ..model.other_constraints import OtherConstraints, UnknownConstraint
from ..model.source import Source
from ..support.diagnostics import counted, listing
from .elements import Compared, Miss, compare_equations
from .other_model import SharedNodes, read_other_model, unknown_constraints
from .outcome import Comparison, Difference, worst_first

DEFAULT_TOLERANCE = 1e-6


def compare_against(analysis: Analysis, other: Source, tolerance: float | None) -> Comparison:
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    theirs = read_other_model(other, analysis.findings)
    ours, owners = analysis.whole_system, analysis.system.owners
    shared = SharedNodes(analysis.source, ours.grids, theirs)
    their_unknown = unknown_constraints(theirs)
    unchecked = []
    if other.traits.is_stored_output:
        unchecked.append("the grids' positions and axes, which JSON does not hold")
    elif not theirs.others.is_whole_model and shared.lacks_positions(analysis.system):
        unchecked.append("the positions and axes of grids that the other file does not define")
    # Only a whole model of the same format is expected to have our other constraints too.
    keeps_all = shared.same_format and theirs.others.is_whole_model and not their_unknown

    worst: dict[int, Miss] = {}
    for own_case, case in _paired_cases(analysis.others, theirs.others, unchecked):
        active = ours.active_in(own_case)
        reference_form = analysis.fit.reference_form
        reference_form = reference_form.filter(active.has_equations[reference_form.owners])
        if not len(reference_form):
            continue
        equations = shared.on_our_grids(theirs.whole_system.active_in(case).equations)
        compared = Compared(active.equations, reference_form, owners)
        misses = compare_equations(
            compared, equations, tolerance, keeps_all and own_case is not None
        )
        for row, miss in misses.items():
            if row not in worst or miss.error > worst[row].error:
                in_case = case is not None and case.name and miss.detail
                worst[row] = (
                    Miss(miss.error, f"{case.name}: {miss.detail}") if case and in_case else miss
                )
    worst |= shared.misplaced(owners, tolerance)
    if their_unknown:
        dofs = owners.dofs.values
        on_nodes = dof_key(shared.nodes[ours.grids.index(grid_of(dofs))], component_of(dofs))
        _refuse_unknown(their_unknown, analysis, set(on_nodes.tolist()))
        count = counted(len(their_unknown), "constraint")
        unchecked.append(f"{count} with unknown equations, first at {their_unknown[0].location}")
    differences = [
        _difference(element, worst.get(row), tolerance)
        for row, element in enumerate(owners.ids.tolist())
    ]
    title = f"against {other.path}"
    return Comparison("against", title, tolerance, worst_first(differences), tuple(unchecked))


def _difference(element: int, miss: Miss | None, tolerance: float) -> Difference:
    if miss is None:
        return Difference(element, "not checked", None, "it is faulty, or in no load case")
    if miss.error <= tolerance:
        return Difference(element, "matches", miss.error)
    return Difference(element, "differs", miss.error if miss.error < np.inf else None, miss.detail)


def _paired_cases(
    ours: OtherConstraints, theirs: OtherConstraints, unchecked: list[str]
) -> Iterator[tuple[LoadCase | None, LoadCase | None]]:
    """Yield each of their cases with ours of the same number. None stands for all sets at once."""
    if not theirs.is_whole_model:
        yield None, None
        return
    by_number = {number: case for case in ours.load_cases for number in case.numbers or (0,)}
    seen: set[int] = set()
    for case in theirs.load_cases:
        numbers = case.numbers or (0,)
        seen.update(numbers)
        if len(ours.load_cases) == 1:
            yield (ours.load_cases[0] if ours.is_whole_model else None), case
        else:
            partners = dict.fromkeys(by_number.get(number) for number in numbers)
            yield from ((partner, case) for partner in partners)
    absent = [case.name for case in ours.load_cases if case.name and seen.isdisjoint(case.numbers)]
    if absent and len(ours.load_cases) > 1:
        unchecked.append(f"{listing(absent)}, which the other model does not have")


def _refuse_unknown(theirs: list[UnknownConstraint], analysis: Analysis, dofs: set[int]) -> None:
    """Refuse to pass over a constraint of theirs that is new, unknown and may be on our DOFs."""
    ours = {repr(each.content) for each in unknown_constraints(analysis)}
    for each in theirs:
        is_near = each.dofs is None or not dofs.isdisjoint(each.dofs)
        if is_near and repr(each.content) not in ours:
            message = (
                f"{each.label} may act on the grids that are compared, and {each.reason}. "
                "Correct it, or compare a copy without it."
            )
            analysis.findings.error("unchecked-card", message, each.location)
