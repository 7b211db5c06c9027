"""Faults of the rigid elements and MPCs, which matter once `--all-constraints` asks for them."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..model.cards import Cards
from ..model.constraint_system import ConstraintSystem
from ..model.dofs import component_of, dofs_in_words, grid_of
from ..model.load_cases import LoadCase
from ..model.other_constraints import OtherConstraints, UnknownConstraint, UnreadCards
from ..model.source import Model
from ..support.arrays import BoolArray
from ..support.diagnostics import Diagnostic, Findings, SetDiagnostic, Severity, counted, quoted
from .selection import Purpose


def report_unknown_constraints(
    others: OtherConstraints,
    cases: Sequence[LoadCase],
    purpose: Purpose,
    are_named: bool,
    findings: Findings,
) -> None:
    """With `are_named`, the user has asked for certain cards, and for them no error is spared."""
    selected = {0, *(each for case in cases for each in case.constraint_sets)}
    for each in others.unknown:
        if each.set_id and (
            purpose.is_rewrite or (others.is_whole_model and each.set_id not in selected)
        ):
            continue
        if each.is_sound and purpose.is_health_check:
            message = f"{each.label} is not checked: {each.reason}."
            findings.warning("unchecked-card", message, each.location, each.element)
        elif not (each.is_sound and purpose.is_rewrite and not are_named):
            findings.append(cannot_be_carried(each))


def cannot_be_carried(each: UnknownConstraint) -> Diagnostic:
    message = f"{each.label} cannot be carried: {each.reason}. {each.remedy}."
    kind = SetDiagnostic if each.set_id else Diagnostic
    return kind("error", each.code, message, *each.location, each.element or each.set_id or None)


def unread_card_findings(unread: Iterable[UnreadCards], severity: Severity) -> Iterator[Diagnostic]:
    for each in unread:
        what = "may tie grids" if each.may_be_constraints else "joins grids"
        message = (
            f"{quoted(each.name)} {what}, and is not read ({counted(each.size, 'card')}, the first "
            "here). It is left out of the checks, and gives no equations."
        )
        yield Diagnostic(severity, "unchecked-card", message, *each.first)


def report_cards_without_equations(
    source: Model,
    others: OtherConstraints,
    system: ConstraintSystem,
    checked: BoolArray,
    findings: Findings,
) -> None:
    """Check the `checked` cards that are not RBE3s: their grids, and that they can be solved."""
    cards = system.cards
    rows = np.flatnonzero(checked & ~cards.is_rbe3 & ~on_scalar_points(others, cards))
    problems = Findings()
    source.check_grids(cards.take(rows), problems)
    findings += problems
    unsolved = ~system.has_equations & ~cards.have_errors(problems)
    for row in rows[unsolved[rows]].tolist():
        code = "singular"
        if cards.is_mpc[row]:
            code = "malformed"
            message = "has a coefficient of zero on its first DOF. Put another term first."
        elif cards.kinds[row] == "RROD":
            message = (
                "is singular: its dependent component is at right angles to the rod, or its ends "
                "coincide. Name a component that has a part along the rod."
            )
        else:
            independents = dofs_in_words(cards.dofs[row][:6].tolist())
            message = (
                f"is singular: its independent DOFs ({independents}) do not fix a rigid motion. "
                "Choose six that would hold a rigid body, such as 123456 of one grid."
            )
        findings.append(cards.finding("error", code, message, row))


def on_scalar_points(others: OtherConstraints, cards: Cards) -> BoolArray:
    """Return which cards are MPCs with a term on a scalar point."""
    found = np.zeros(len(cards), dtype=bool)
    if cards.is_mpc.any():
        keys = cards.dofs.values
        is_scalar = (component_of(keys) == 0) | others.are_scalar_points(grid_of(keys))
        found[cards.dofs.run_index[is_scalar]] = True
    found &= cards.is_mpc
    return found
