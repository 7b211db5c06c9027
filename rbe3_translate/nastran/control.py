"""Executive and case control: which sets each subcase selects, and what kind of run it is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..diagnostics import model_error
from .deck import Deck
from .lines import COMMENT
from .sections import Sections, statement

_SELECTION = re.compile(r"(MPC|SPC|SUPO(?:R|RT|RT1)?)\s*(?:\([^)]*\))?\s*=?\s*([0-9]{1,15})")
_MPC = re.compile(r"MPC(?![A-Z])")
_CASE = re.compile(r"(SUBC(?:A|AS|ASE)?|SYM|STEP|SUBSTEP)(?![A-Z])\W*([0-9]*)")
# These combine or repeat other subcases' results, and select nothing themselves.
_COMBINATION = re.compile(r"(SUBCOM|SYMC|REPC)")
_LEVELS = {"STEP": 2, "SUBSTEP": 3}


class Selection(NamedTuple):
    set_id: int
    line: int


class Subcase(NamedTuple):
    """A load case with what it selects, by "MPC", "SPC" and "SUPORT1", inherited or its own."""

    name: str
    selected: dict[str, Selection]

    def set_id(self, command: str) -> int:
        return self.selected[command].set_id if command in self.selected else 0


@dataclass(frozen=True)
class Control:
    """`subcases` has one nameless entry if the deck has none."""

    subcases: list[Subcase]
    mpc_selections: list[Selection]
    statements: dict[int, str]

    def search(self, pattern: str) -> int | None:
        """Return the first line whose statement begins with this pattern."""
        return next(
            (line for line, text in self.statements.items() if re.match(pattern, text)), None
        )


def read_control(deck: Deck, sections: Sections) -> Control:
    statements = dict(_statements(deck, sections.executive))
    stack = [(0, Subcase("", {}))]
    leaves = [stack[0][1]]
    selections = []
    for line, text in _statements(deck, sections.control or range(0)):
        statements[line] = text
        if match := _CASE.match(text):
            level = _LEVELS.get(match[1], 1)
            stack = [entry for entry in stack if entry[0] < level]
            parent = stack[-1][1]
            word = match[1].lower() if level > 1 else "subcase"
            case = Subcase(f"{parent.name} {word} {match[2]}".strip(), dict(parent.selected))
            if leaves[-1] is parent:
                leaves.pop()
            stack.append((level, case))
            leaves.append(case)
        elif _COMBINATION.match(text):
            stack = [stack[0], (1, Subcase("", {}))]
        elif match := (_SELECTION.fullmatch if text.startswith("MPC") else _SELECTION.match)(text):
            command = "SUPORT1" if match[1].startswith("SUPO") else match[1]
            stack[-1][1].selected[command] = selection = Selection(int(match[2]), line)
            selections += [selection] if command == "MPC" else []
        elif _MPC.match(text):
            selections.append(Selection(-1, line))
    return Control(leaves, selections, statements)


def check_selections(deck: Deck, control: Control) -> None:
    """Refuse an MPC command that was not understood: the new equations might not be selected."""
    for selection in control.mpc_selections:
        if selection.set_id < 0:
            message = "cannot read this MPC selection. Write it as MPC = n, on a line of its own."
            raise model_error("malformed", message, deck.locate(selection.line))


def _statements(deck: Deck, lines: range) -> Iterator[tuple[int, str]]:
    for line in lines:
        if deck.kinds[line] != COMMENT:
            yield line, statement(deck, line)
