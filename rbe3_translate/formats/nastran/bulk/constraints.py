"""A deck's rigid elements, MPCs and supports, as neutral constraints."""

import numpy as np

from ....model.dofs import grid_of
from ....model.other_constraints import DofUse, OtherConstraints, SolverHabits
from ....support.arrays import IntArray, distinct, integers, joined
from ....support.diagnostics import Findings
from ....support.files import suffix_of
from ..mesh.grids import GridCards
from ..text import names
from ..text.cards import DeckCards
from ..text.control import Control
from ..text.fields import FieldError
from .load_cases import read_load_cases
from .mpcs import read_mpcs
from .rigid import spline_dofs
from .rigid_cards import RigidCards
from .sets import lines_that_may_be_in, scalar_ranges
from .supports import read_permanent_supports, read_supports
from .unknown import bolt_dependents, unknown_card, unread_cards, warn_of_unread_card


def read_other_constraints(
    cards: DeckCards,
    control: Control,
    grids: GridCards,
    rigid_cards: RigidCards,
    rbe3_dependents: IntArray,
    findings: Findings,
) -> OtherConstraints:
    """Read all that is active in some subcase. A fragment selects nothing, so all of it is read."""
    cases, unknown = read_load_cases(cards, control, findings)
    is_whole = cards.sections.control is not None
    selected = sorted({each for case in cases for each in case.constraint_sets})

    def selected_lines(name: str) -> IntArray:
        return lines_that_may_be_in(cards, name, selected) if is_whole else cards.lines_of(name)

    explicit, unreadable = read_mpcs(cards, selected_lines("MPC"))
    if is_whole:
        explicit = explicit.filter(np.isin(explicit.ids, selected))
    rigid, unreadable = rigid_cards.elements, unreadable | rigid_cards.unreadable
    dof_uses = [*_read_splines(cards, unreadable), *bolt_dependents(cards)]
    for line, error in unreadable.items():
        warn_of_unread_card(cards, line, error, findings)
        unknown.append(unknown_card(cards, line, error))
    unsupported = [cards.lines_of(*names.UNSUPPORTED_ELEMENTS)]
    unsupported += map(selected_lines, names.UNSUPPORTED_MPCS)
    unknown += [
        unknown_card(cards, each) for each in joined(unsupported).tolist() if each not in unreadable
    ]

    of_splines = integers([key for use in dof_uses for key in use.dofs])
    dependents = joined(
        [rbe3_dependents, explicit.equations.dependents, rigid.dependents.values, of_splines]
    )
    dof_uses += read_supports(cards, cases, distinct(grid_of(dependents)), findings)
    dof_uses += read_permanent_supports(cards, grids, dependents, findings)
    automatic = _has_automset(cards, control)
    solver = SolverHabits(
        eliminates_dependents=True,
        has_um_sets=True,
        chooses_dependents=automatic,
        remark_on_conflicts="" if automatic else _remark_on_conflicts(cards),
    )
    unread, carried = list(unread_cards(cards)), (*names.RIGID, "MPC")
    kinds = *carried, *names.UNSUPPORTED_ELEMENTS, *names.UNSUPPORTED_MPCS, "SPC", "SPC1"
    counts = {name: len(cards.lines_of(name)) for name in kinds if cards.has(name)}
    return OtherConstraints(
        cases,
        rigid,
        explicit,
        unknown,
        dof_uses,
        solver,
        is_whole,
        rigid_cards.findings,
        unread,
        counts=counts | {each.name: each.size for each in unread},
        carried_names=carried,
        scalar_ranges=scalar_ranges(cards),
        has_partitions=bool(cards.sections.partitions),
    )


def _read_splines(cards: DeckCards, unreadable: dict[int, FieldError]) -> list[DofUse]:
    uses = []
    for line in cards.lines_of(*names.SPLINES).tolist():
        try:
            for card in cards.at(line):
                label, location = " ".join(card.fields[:2]), cards.deck.locate(line)
                uses.append(DofUse(label, location, "dependent", *spline_dofs(card.values(2))))
        except FieldError as error:
            unreadable[line] = error
    return uses


def _remark_on_conflicts(cards: DeckCards) -> str:
    """OptiStruct's decks are called .fem, and need no executive control."""
    has_only_case_control = cards.sections.control is not None and not cards.sections.executive
    if not has_only_case_control and suffix_of(cards.deck.files[0].path) != ".fem":
        return ""
    return (
        " OptiStruct resolves this by default: if the deck is for it, say so with "
        "PARAM,AUTOMSET,YES."
    )


def _has_automset(cards: DeckCards, control: Control) -> bool:
    if control.search(r"PARAM[\s,]+AUTOM(SET|PC)[\s,]+YES") is not None:
        return True
    return any(
        card.fields[1] in ("AUTOMSET", "AUTOMPC") and card.fields[2] == "YES"
        for card in cards.readable(cards.lines_of("PARAM"))
    )
