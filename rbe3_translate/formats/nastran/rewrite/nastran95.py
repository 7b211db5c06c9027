"""What NASTRAN-95 needs of a rewritten deck."""

import re

import numpy as np

from ....support.arrays import IntArray
from ....support.diagnostics import Findings, Location, model_error
from ..source import DeckSource
from .selection import Plan


def warn_of_other_dialect(source: DeckSource, converted: IntArray, findings: Findings) -> None:
    """Point out the commonest reasons why NASTRAN-95 would not run the rest of the deck."""
    control, location = source.control, Location(str(source.path))
    is_modern = control.search(r"ID\b") is None or control.search(r"SOL\s*[0-9]{3}") is not None
    if source.cards.sections.executive and is_modern:
        message = (
            "only the RBE3s are translated, and this executive control is not NASTRAN-95's. "
            "It needs an ID card, and a rigid format such as SOL 1,0."
        )
        findings.warning("nastran95", message, location)
    staying = ~np.isin(source.rbe3s.ids, converted)
    if (source.rbe3s.card_names[staying] == "RBE3").any():
        message = (
            "some RBE3s stay in the deck, and NASTRAN-95 knows them only as CRBE3. Rename them."
        )
        findings.warning("nastran95", message, location)


def check_unions_fit(source: DeckSource, plan: Plan) -> None:
    """Refuse an MPCADD whose numbers or continuation markers would overflow their 8 columns."""
    for members in plan.unions.values():
        if max(members) > 99_999_999 or len(members) > 2000:
            message = (
                "an MPCADD for NASTRAN-95 holds at most 2,000 sets, with IDs of 8 digits. "
                "Renumber or merge the selected MPC sets."
            )
            raise model_error("limit", message, Location(str(source.path)))


def unused_marker_prefix(source: DeckSource) -> str:
    """Return a letter that no continuation marker of ours would share with the deck."""

    def is_used(letter: bytes) -> bool:
        # The letter comes first in the pattern, which makes the search fast.
        patterns = (rb"%s(?<=[+*].)[0-9A-FU]" % each for each in (letter, letter.lower()))
        return any(re.search(pattern, source.deck.buffer) for pattern in patterns)

    return next((letter for letter in "ZYXWVUTSRQPONMLKJIH" if not is_used(letter.encode())), "Z")
