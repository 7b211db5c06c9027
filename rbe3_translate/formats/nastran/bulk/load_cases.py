"""The sets that each subcase switches on, through MPCADD and SPCADD."""

from collections import defaultdict

from ....model.load_cases import LoadCase, SetName
from ....model.other_constraints import UnknownConstraint
from ....support.diagnostics import Findings, Location, ModelError, listing
from ..text.cards import DeckCards
from ..text.control import UNREADABLE, Control, Selection
from .sets import set_ids, unions


def read_load_cases(
    cards: DeckCards, control: Control, findings: Findings
) -> tuple[list[LoadCase], list[UnknownConstraint]]:
    """Return the load cases, and the MPC selections whose content is not known."""
    members: dict[str, dict[int, list[int]]] = defaultdict(dict)
    unknown = []
    for command in "MPC", "SPC":
        chosen = [each.selected[command] for each in control.subcases if command in each.selected]
        members[command], doubts = _members(cards, command, chosen)
        for location, reason in doubts.items():
            message = (
                f"what this {command} selection holds is not known, since {reason}. "
                "Conflicts with it are not checked."
            )
            findings.warning("unchecked-card", message, location)
            if command == "MPC":
                remedy = "Select one MPC set, or an MPCADD of MPC sets, as MPC = n"
                unknown.append(
                    UnknownConstraint(
                        "the MPC selection", location, reason, location, remedy=remedy
                    )
                )
    alike = defaultdict(list)
    for subcase in control.subcases:
        selected = frozenset(
            SetName(command, member)
            for command, (number, _) in subcase.selected.items()
            for member in members[command].get(number, [number])
        )
        alike[selected].append(subcase)
    cases = []
    for selected, subcases in alike.items():
        name = listing((each.name for each in subcases if each.name), 3)
        cases.append(LoadCase(name, selected, tuple(each.number for each in subcases)))
    return cases, unknown


def _members(
    cards: DeckCards, command: str, chosen: list[Selection]
) -> tuple[dict[int, list[int]], dict[Location, str]]:
    """Return the members of the selected unions, and why some selections are not understood."""
    locate, union_card = cards.deck.locate, f"{command}ADD"
    doubts = {locate(line): "it cannot be read" for number, line in chosen if number == UNREADABLE}
    members: dict[int, list[int]] = {}
    try:
        members = unions(cards, union_card, {number for number, _ in chosen})
    except ModelError as error:
        found = error.diagnostics[0]
        doubts[Location(found.file, found.line)] = found.message.rstrip(".")
    all_unions, switches = set_ids(cards, union_card), set[int]()
    if command == "MPC" and cards.has("SET3"):
        switches = set_ids(cards, "SET3") - set_ids(cards, "MPC")
    for number, line in chosen:
        if all_unions.intersection(members.get(number, ())):
            doubts[locate(line)] = f"its {union_card} holds another, which Nastran refuses"
        elif switches.intersection(members.get(number, [number])):
            doubts[locate(line)] = "it switches rigid elements by a SET3"
    return members, doubts
