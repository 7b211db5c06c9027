"""Which lines of a deck are executive control, case control, the main model and partitions."""

import os
import re
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, IntArray
from ..diagnostics import Findings, InputError, model_error
from .deck import Deck
from .lines import COMMENT, KIND, cleaned

_MAIN = re.compile(r"BEGIN\s*(BULK)?\s*((SUPER|MODULE)\s*=?\s*0+\b.*)?|ENDMODULE?.*")
_PARTITION = re.compile(r"BEGIN\s*(BULK)?\W*(SUPE|MODU|AUXM|AFPM|ARBM|MASS|FLXB|TRMC|UDS)")


class Sections(NamedTuple):
    """Ranges of lines. `control` is None in a fragment that has bulk data only."""

    executive: range
    control: range | None
    bulk: range
    partitions: list[range]

    def in_partition(self, lines: IntArray) -> BoolArray:
        bounds = [edge for part in self.partitions for edge in (part.start, part.stop)]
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
        begins = [line for line in begins if line > cend or statement(deck, line) != "BEGIN"]
    first_begin = begins[0] if begins else deck.end
    cends = np.flatnonzero(kinds[:first_begin] == KIND["CEND"]).tolist()
    head = kinds[cends[0] if cends else 0 : first_begin]
    cards = np.flatnonzero(
        (head == KIND["GRID"]) | (head == KIND["RBE3"]) | (head == KIND["CRBE3"])
    )
    if cends and not begins and len(cards):
        message = (
            "bulk data follows CEND, but there is no BEGIN BULK. Add it before the first card."
        )
        raise model_error("no-begin-bulk", message, deck.locate(cends[0] + int(cards[0])))
    if cends:
        executive, control = range(cends[0]), range(cends[0] + 1, first_begin)
    elif begins and not len(cards) and (head != COMMENT).any():
        executive, control = range(0), range(first_begin)
    else:
        executive, control = range(0), None

    switches = sorted(begins + np.flatnonzero(kinds == KIND["ENDMODUL"]).tolist())
    partitions = []
    for first, stop in zip(switches, [*switches[1:], deck.end], strict=False):
        text = statement(deck, first)
        if _PARTITION.match(text) and not _MAIN.fullmatch(text):
            partitions.append(range(first, stop))
    bulk = range(0 if control is None else first_begin, deck.end)
    return Sections(executive, control, bulk, partitions)


def check_includes(deck: Deck, sections: Sections, skip_missing: bool, findings: Findings) -> None:
    """Report includes that were not found, or that end the deck early."""
    for include in deck.includes:
        where = deck.locate(include.first)
        if include.file is not None:
            ends_here = include.stop <= deck.end < include.end
            rest = deck.kinds[include.end :]
            if ends_here and ((rest != COMMENT) & (rest != KIND["ENDDATA"])).any():
                message = (
                    "this ENDDATA, in an include, ends the whole deck, so the cards after its "
                    f"INCLUDE ({where}) are not read. Remove it if they are meant to count."
                )
                findings.warning("early-enddata", message, deck.locate(deck.end))
            continue
        problem = (
            f"cannot find the included file '{os.fsdecode(include.name)[:200]}', from the folder "
            "of the main deck or of this file"
            if include.name
            else "this INCLUDE names no file, or its quote is not closed"
        )
        if include.first in sections.executive:
            message = f"{problem}. It is executive control, which holds no RBE3s, so it is kept."
            findings.warning("missing-include", message, where)
        elif skip_missing:
            message = f"{problem}. Any RBE3s, MPC sets or selections in it are not accounted for."
            findings.warning("missing-include", message, where)
        else:
            message = f"{problem}. Correct it, or go on without it: --skip-missing-includes."
            findings.error("missing-include", message, where)
    if findings.errors:
        raise InputError(findings)
