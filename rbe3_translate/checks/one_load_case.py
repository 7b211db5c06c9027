"""What a set of equations can hold by itself: one load case, and no scalar points."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.load_cases import LoadCase
from ..model.other_constraints import UnreadCards
from ..support.diagnostics import (
    Findings,
    Location,
    counted,
    input_error,
    model_error,
    named,
    quoted,
)
from .analysis import Analysis
from .other_constraints import on_scalar_points, unread_card_findings
from .selection import one_load_case


def system_of_one_load_case(analysis: Analysis) -> ConstraintSystem:
    """Return the chosen constraints of one load case. Those that cannot be held get an error."""
    system, others, source = analysis.system, analysis.others, analysis.source
    cards = system.cards
    set_ids = set(cards.set_ids[analysis.chosen].tolist())
    if analysis.choice.all_constraints and analysis.chosen_ids is None:
        set_ids.update(each.set_id for each in others.unknown)
    set_ids.discard(0)
    if others.is_whole_model:
        case = one_load_case(analysis.load_cases, set_ids, source.path)
        system = system.active_in(case)
        _check_selection(analysis, case)
    elif set_ids:
        _check_sets_of_a_fragment(sorted(set_ids), source.path, analysis.findings)
    for row in np.flatnonzero(
        system.has_equations & on_scalar_points(analysis.others, cards)
    ).tolist():
        message = (
            "cannot be carried: it has a term on a scalar point, and the target has none. Make "
            "the point a GRID."
        )
        analysis.findings.append(cards.finding("error", "scalar-point", message, row))
    if analysis.choice.all_constraints and analysis.chosen_ids is None:
        _refuse_unread_cards(others.unread, analysis.findings)
    return system


def _refuse_unread_cards(unread: Sequence[UnreadCards], findings: Findings) -> None:
    refused = [each for each in unread if each.may_be_constraints]
    # The error takes the place of the warning.
    warnings = set(unread_card_findings(refused, "warning"))
    findings[:] = [found for found in findings if found not in warnings]
    for each in refused:
        message = (
            f"{quoted(each.name)} may tie grids, and cannot be carried "
            f"({counted(each.size, 'card')}, the first here). Write it as MPCs or, if it ties "
            "nothing, take it out."
        )
        findings.error("unsupported", message, each.first)


def _check_selection(analysis: Analysis, case: LoadCase) -> None:
    """Say where the load case and the chosen constraints do not meet."""
    cards, location = analysis.system.cards, Location(str(analysis.source.path))
    is_active = np.isin(cards.set_ids, [0, *case.constraint_sets])
    if analysis.chosen_ids is not None:
        inactive = np.setdiff1d(
            np.intersect1d(analysis.chosen_ids, cards.ids), cards.ids[is_active]
        )
        if len(inactive):
            message = (
                f"--only names {named('element', inactive)}, which {case.name or 'the model'} does "
                "not use. Take it out, or choose another --subcase."
            )
            raise input_error("usage", message, location)
    has_cards = (is_active & (cards.set_ids > 0)).any() or analysis.others.unknown
    if analysis.choice.all_constraints and case.constraint_sets and not has_cards:
        message = (
            f"the model selects {named('set', sorted(case.constraint_sets))}, which has no "
            "equations. Check that no include is missing."
        )
        analysis.findings.warning("missing-set", message, location)


def _check_sets_of_a_fragment(set_ids: list[int], path: Path, findings: Findings) -> None:
    if len(set_ids) > 1:
        message = (
            "this file has no case control, so it does not say which of MPC "
            f"{named('set', set_ids)} act together. Give the main deck, or put `MPC = n` and "
            "BEGIN BULK before the cards."
        )
        raise model_error("subcases-differ", message, Location(str(path)))
    message = f"this file selects nothing itself, so MPC set {set_ids[0]} is taken as active."
    findings.note("fragment", message, Location(str(path)))
