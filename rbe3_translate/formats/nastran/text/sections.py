"""Which lines of a deck are executive control, case control, the main model and partitions."""

import re
from typing import NamedTuple

import numpy as np

from ....support.arrays import BoolArray, IntArray
from ....support.diagnostics import Findings, InputError, model_error
from .deck import Deck
from .includes import readable_name, symbol_in
from .lines import COMMENT, KIND, cleaned

# The statements that start or resume the main model. Any other BEGIN starts a partition.
_MAIN = re.compile(
    r"BEGIN[\s,]*(BULK(\s*DATA)?)?[\s,]*((SUPER|MODULE)\s*=?\s*0+\b.*)?|ENDMODULE?.*|END\W.*"
)


class Sections(NamedTuple):
    """Ranges of lines. `control` is None in a fragment that has bulk data only."""

    executive: range
    control: range | None
    bulk: range
    partitions: list[range]

    def in_partition(self, lines: IntArray) -> BoolArray:
        bounds = [edge for part in self.partitions for edge in (part.start, part.stop)]
        # Starts and stops alternate, so a line inside a partition has passed an odd number.
        return np.asarray(np.searchsorted(bounds, lines, side="right") % 2 == 1)


def statement(deck: Deck, line: int) -> str:
    """Return a control line in upper case, without its comment or what follows column 72."""
    text = cleaned(re.split(rb"[$#]", deck.raw(line), maxsplit=1)[0]).upper().decode("latin-1")
    # A word that runs across that column is kept whole.
    return (text[:71] + text[71:].partition(" ")[0]).strip()


def find_sections(deck: Deck) -> Sections:
    kinds = deck.kinds[: deck.end]
    begins = np.flatnonzero(kinds == KIND["BEGIN"]).tolist()
    # DMAP, in executive control, has a BEGIN of its own.
    for cend in np.flatnonzero(kinds == KIND["CEND"])[:1].tolist():
        begins = [line for line in begins if line > cend or "BULK" in statement(deck, line)]
    first_begin = begins[0] if begins else deck.end
    cends = np.flatnonzero(kinds[:first_begin] == KIND["CEND"]).tolist()
    head = kinds[:first_begin]
    is_card = (head == KIND["RBE3"]) | (head == KIND["CRBE3"])
    # A line of a plot request may start with the word GRID.
    if not (cends and begins):
        is_card |= head == KIND["GRID"]
    cards = np.flatnonzero(is_card)
    if cends and len(cards):
        message = (
            "this card stands in executive or case control. Put it after BEGIN BULK, or add that "
            "line before the first card."
        )
        raise model_error("no-begin-bulk", message, deck.locate(int(cards[0])))
    if cends:
        executive, control = range(cends[0]), range(cends[0] + 1, first_begin)
    elif begins and not len(cards) and (head != COMMENT).any():
        executive, control = range(0), range(first_begin)
    else:
        executive, control = range(0), None

    ends = np.flatnonzero((kinds == KIND["ENDMODUL"]) | (kinds == KIND["END"])).tolist()
    switches = sorted(begins + [line for line in ends if line > first_begin])
    partitions: list[range] = []
    # OptiStruct's sections nest, and each has an END of its own.
    open_sections = 0
    for first, stop in zip(switches, [*switches[1:], deck.end], strict=False):
        text = statement(deck, first)
        if kinds[first] == KIND["END"]:
            in_main = open_sections <= 1 and _MAIN.fullmatch(text) is not None
            in_main |= not partitions or partitions[-1].stop != first
        else:
            in_main = _MAIN.fullmatch(text) is not None
        if in_main:
            open_sections = 0
        else:
            open_sections += -1 if kinds[first] == KIND["END"] else 1
            partitions.append(range(first, stop))
    bulk = range(0 if control is None else first_begin, deck.end)
    return Sections(executive, control, bulk, partitions)


def check_includes(deck: Deck, sections: Sections, skip_missing: bool, findings: Findings) -> None:
    """Report includes that were not found, or that end the deck early."""
    for include in deck.includes:
        location = deck.locate(include.first)
        if include.file is not None:
            ends_here = include.stop <= deck.end < include.end
            rest = deck.kinds[include.end :]
            if ends_here and ((rest != COMMENT) & (rest != KIND["ENDDATA"])).any():
                message = (
                    "this ENDDATA, in an include, ends the whole deck, so the cards after its "
                    f"INCLUDE ({location}) are not read. Remove it if they are meant to count."
                )
                findings.warning("early-enddata", message, deck.locate(deck.end))
            continue
        if include.name:
            problem = (
                f"cannot find the included file '{readable_name(include.name)[:200]}', from the "
                "folder of the main deck or of this file"
            )
        else:
            problem = "this INCLUDE names no file, or its quote is not closed"
        symbol = symbol_in(include.name)
        remedy = f"Say where it is with --symbol {symbol}=DIR" if symbol else "Correct it"
        if include.first in sections.executive:
            message = f"{problem}. It is executive control, which holds no RBE3s, so it is kept."
            findings.note("missing-include", message, location)
        elif skip_missing:
            message = f"{problem}. Any RBE3s, MPC sets or selections in it are not accounted for."
            findings.warning("missing-include", message, location)
        else:
            message = f"{problem}. {remedy}, or go on without it: --skip-missing-includes."
            findings.error("missing-include", message, location)
    if findings.errors:
        raise InputError(findings)
