"""A study's loads, and which of them each solve uses."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...model.load_cases import CONSTRAINT_SET, LoadCase, SetName
from ...model.other_constraints import UnknownConstraint
from .evaluator.script import Script
from .evaluator.values import RBE3, Command, occurrences


class Load(NamedTuple):
    """An AFFE_CHAR_MECA, its position among the loads from 1, and the numbers of its RBE3s."""

    command: Command
    set_id: int
    numbers: range


def find_load_cases(
    commands: Sequence[Command], loads: Sequence[Load], with_equations: set[int]
) -> list[LoadCase]:
    """Return one case for each solve, and a last one for loads with equations that none uses."""
    set_ids = {load.command: load.set_id for load in loads}
    cases: list[LoadCase] = []
    unused = set(with_equations)
    for command in commands:
        given = occurrences(command.keywords.get("EXCIT"))
        used = [each.get("CHARGE") for each in given if isinstance(each, dict)]
        if command.name in ("ASSEMBLAGE", "CALC_MATR_ELEM"):
            used += occurrences(command.keywords.get("CHARGE"))
        used = [each for each in used if isinstance(each, Command)]
        if used and "THER" not in command.name:
            selected = {set_ids[each] for each in used if each in set_ids}
            unused -= selected
            name = f"{command.name} on line {command.line}"
            cases.append(LoadCase(name, _sets(selected), (len(cases) + 1,)))
    if unused or not cases:
        cases.append(LoadCase("", _sets(unused)))
    return cases


def _sets(set_ids: set[int]) -> frozenset[SetName]:
    return frozenset(SetName(CONSTRAINT_SET, each) for each in set_ids)


def unread_ties(load: Load, script: Script) -> Iterator[UnknownConstraint]:
    """Yield a load's other LIAISON keywords, such as LIAISON_SOLIDE."""
    location = script.locate(load.command.line)
    written = {each.arg: each.value for each in load.command.call.keywords}
    for keyword, value in load.command.keywords.items():
        is_tie = keyword.startswith("LIAISON_") and keyword not in (RBE3, "LIAISON_DDL")
        if (is_tie or keyword == "**") and value is not None:
            label = keyword if is_tie else "a load's unknown keywords"
            text = script.source(written[keyword]) if keyword in written else ""
            content = keyword, "".join(text.split())
            yield UnknownConstraint(label, location, "it is not read", content, None, load.set_id)
