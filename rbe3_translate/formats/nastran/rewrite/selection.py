"""Making the new MPCs active in every subcase, beside what each already selects."""

from collections.abc import Iterator
from itertools import chain, count
from typing import NamedTuple

from ....model.writing import FIRST_SET
from ....support.diagnostics import Findings, Location, model_error
from ..bulk.sets import card_ids, set_ids, unions
from ..source import DeckSource
from ..text import names
from ..text.control import check_selections

_LAST_SET = 99_999_999


class Plan(NamedTuple):
    """The set for the new equations, new MPCADDs, and the selections to change or add."""

    set_id: int
    unions: dict[int, list[int]]
    replacements: dict[int, int]
    select_globally: bool


def plan_selection(source: DeckSource, findings: Findings) -> Plan:
    cards, control = source.cards, source.control
    check_selections(source.deck, control)
    selected = {selection.set_id for selection in control.mpc_selections}
    kinds = "MPC", "MPCADD", *names.UNSUPPORTED_MPCS
    own, foreign = set_ids(cards, *kinds), set_ids(cards, *kinds, partitions=True)
    existing = unions(cards, "MPCADD", selected)
    named = selected | own | foreign | set_ids(cards, "SET3") | _union_members(source)
    unselected = any("MPC" not in subcase.selected for subcase in control.subcases)

    for selection in control.mpc_selections:
        location = source.deck.locate(selection.line)
        if selection.set_id in foreign:
            # A partition would lose its own set if the selection changed, so join that set.
            if len(selected) == 1 and not unselected and not existing:
                return Plan(selection.set_id, {}, {}, False)
            message = (
                f"MPC set {selection.set_id} is also used in a partition, which would lose it if "
                "this selection changed. Select one plain MPC set above all subcases."
            )
            raise model_error("partition", message, location)
        if selection.set_id and selection.set_id not in own:
            if selection.set_id in set_ids(cards, "SET3"):
                message = (
                    "this selects rigid elements by a SET3, which cannot be joined with new MPCs. "
                    "Make a deck without the SET3."
                )
                raise model_error("switched", message, location)
            message = f"no MPC or MPCADD card has the selected set {selection.set_id}. Check it."
            findings.warning("missing-set", message, location)

    free = _free_ids(named)
    set_id = next(free)
    # A set with no cards is left out, since an MPCADD of it is fatal. One may be out of sight.
    out_of_sight = source.lacks_includes or any(
        (card_ids(cards, each)[1] < 0).any() for each in kinds
    )
    replacements, joined = {}, {}
    for old in sorted(selected):
        replacements[old] = set_id
        if old in own or (old and out_of_sight):
            replacements[old] = next(free)
            joined[replacements[old]] = [*existing.get(old, [old]), set_id]
    if cards.sections.control is None:
        message = (
            f"the deck has no case control, and MPCs act only where selected: add MPC = {set_id} "
            "above the subcases of the deck that includes it. If that deck already selects a set, "
            "select an MPCADD of both."
        )
        findings.warning("select-mpc", message, Location(str(source.path)))
    return Plan(set_id, joined, replacements, unselected and cards.sections.control is not None)


def _union_members(source: DeckSource) -> set[int]:
    cards = source.cards
    return {
        int(field)
        for card in cards.readable(cards.lines_of("MPCADD"))
        for field in card.fields[1:]
        if field.isdecimal() and len(field) < 16
    }


def _free_ids(named: set[int]) -> Iterator[int]:
    above = range(max(FIRST_SET, max(named, default=0) + 1), _LAST_SET + 1)
    return chain(above, (each for each in count(FIRST_SET) if each not in named))
