"""Saying where an MPC is not the same thing as the element that it replaces."""

import re

import numpy as np

from ....support.diagnostics import Findings
from ..text import names
from ..text.cards import DeckCards
from ..text.control import Control
from ..text.lines import KIND, NAME
from .element_cards import ElementCards

_BY_SOLUTION = {
    "lagrange": (
        r"RIGID\s*=\s*(LAGR|LGEL)",
        "with this RIGID method an RBE3 can expand thermally and follow large rotations, and an "
        "MPC does neither. Keep the RBE3s if the run relies on that.",
    ),
    "nonlinear": (
        r"SOL\s*([4-9][0-9][0-9]\b|NONLIN\b)",
        "in this solution an RBE3 can follow large rotations, and an MPC stays linear. "
        "Keep the RBE3s if rotations are not small.",
    ),
    "heat-transfer": (
        r"APP\s+HEAT|ANAL\w*\s*=\s*(HEAT|HSTAT|HTRAN)|SOL\s*(153|159|NLSCSH|NLTCSH)\b",
        "heat transfer ignores RBE3s, but obeys MPCs. Do not select the new set in thermal cases.",
    ),
}


def warn_where_mpcs_differ(
    cards: DeckCards, control: Control, converted: ElementCards, findings: Findings
) -> None:
    deck = cards.deck
    has_rigid_elements = not np.isin(
        deck.kinds[converted.origins], [KIND[each] for each in names.RBE3]
    ).all()

    def worded(message: str) -> str:
        if not has_rigid_elements:
            return message
        return re.sub(r"\b([Aa])n RBE3", r"\1 RBE3", message).replace("RBE3", "rigid element")

    for code, (pattern, message) in _BY_SOLUTION.items():
        line = control.search(pattern)
        if line is not None:
            findings.warning(code, worded(message), deck.locate(line))
    if has_rigid_elements and control.search(_BY_SOLUTION["nonlinear"][0]) is None:
        _warn_of_large_displacements(cards, control, findings)
    for line in cards.lines_of("DVGRID")[:1].tolist():
        message = (
            "shape optimisation moves grids. An RBE3 follows them, and an MPC keeps the first "
            "shape's coefficients. Keep any RBE3 whose grids move."
        )
        findings.warning("shape", worded(message), deck.locate(line))
    when = "only under RIGID=LAGRAN or LGELIM with temperature loads"
    in_sol_400 = control.search(r"SOL\s*(400|NONLIN)\b") is not None
    if in_sol_400 and control.search(r"RIGID\s*=\s*LINE") is None:
        when = "with temperature loads, since RIGID=LAGRAN is the default in SOL 400"
    thermal = converted.filter(converted.has_alpha)
    locations = deck.locate_all(thermal.first_lines)
    rows = zip(thermal.ids.tolist(), deck.kinds[thermal.origins].tolist(), strict=True)
    for index, (element, kind) in enumerate(rows):
        message = (
            f"{NAME[kind]} {element} has ALPHA, which equations cannot carry. It matters {when}: "
            f"keep the {NAME[kind].removeprefix('C')} for those."
        )
        findings.warning("alpha", message, locations[index], element)


def _warn_of_large_displacements(cards: DeckCards, control: Control, findings: Findings) -> None:
    """In SOL 106 an RBE3 stays linear, but MSC's results there do not satisfy a linear RBE2."""
    lines = [
        card.lines[0]
        for card in cards.readable(cards.lines_of("PARAM"))
        if card.fields[1] == "LGDISP" and not card.fields[2].startswith("-")
    ]
    line = lines[0] if lines else control.search(r"PARAM[\s,]+LGDISP[\s,]+[0-9]")
    if line is not None:
        message = (
            "with PARAM,LGDISP a rigid element may follow large rotations, and an MPC stays "
            "linear. Keep the rigid elements if rotations are not small."
        )
        findings.warning("nonlinear", message, cards.deck.locate(line))
