"""Putting a deck's RBE3s on their grids, and refusing those that cannot be converted."""

import numpy as np

from ....model.dofs import TRANSLATIONS
from ....model.rbe3s import NO_CLOUDS, Clouds, Rbe3s
from ....support.arrays import arange, distinct, find, indices_among, joined
from ....support.diagnostics import Findings
from ..mesh.grids import GridCards
from ..text import names
from ..text.cards import DeckCards
from ..text.control import Control
from .sets import card_ids, switched_elements

# Any value but a plain zero, so that one which is not understood is not taken for the default.
_OLD_FORMULATION = r"NAST.*(SYSTEM\s*\(\s*0*310\s*\)|OLDRBE3)(?![\s=]*(0+|NO|OFF)\b)"


def build_clouds(
    rbe3s: Rbe3s, cards: DeckCards, control: Control, grids: GridCards, findings: Findings
) -> Clouds:
    """Return the clouds of the elements that have no error."""
    if not len(rbe3s):
        return NO_CLOUDS
    used = joined([rbe3s.references, rbe3s.grids.values])
    card_rows = joined([arange(len(rbe3s)), rbe3s.grids.run_index])
    located = grids.locate(distinct(used), findings)
    for row in np.unique(card_rows[find(located.grids.ids, used) < 0]).tolist():
        grids.report_absent(
            rbe3s.label(row), *rbe3s.about(row), rbe3s.grids_of(row), located, findings
        )
    for row in np.unique(card_rows[find(located.near_axis, used) >= 0]).tolist():
        grids.report_on_axis(
            rbe3s.label(row), *rbe3s.about(row), rbe3s.grids_of(row), located, findings
        )
    _refuse_switched(rbe3s, cards, control, findings)
    _check_weighting_of_rotations(rbe3s, cards, control, findings)
    faulty = [found.element for found in findings.errors if found.element is not None]
    return Clouds.build(rbe3s.filter(~np.isin(rbe3s.ids, faulty)), located.grids)


def _refuse_switched(rbe3s: Rbe3s, cards: DeckCards, control: Control, findings: Findings) -> None:
    switched = switched_elements(cards, control, rbe3s.ids)
    for row in np.flatnonzero(np.isin(rbe3s.ids, list(switched))).tolist():
        message = (
            f"{rbe3s.label(row)} is switched on or off by the SET3 at "
            f"{cards.deck.locate(switched[rbe3s.ids.item(row)])}, which is not supported. "
            "Make a deck for each selection, without the SET3."
        )
        findings.error("switched", message, *rbe3s.about(row))


def _check_weighting_of_rotations(
    rbe3s: Rbe3s, cards: DeckCards, control: Control, findings: Findings
) -> None:
    old = control.search(_OLD_FORMULATION)
    rows = np.unique(rbe3s.masks.run_index[rbe3s.masks.values > TRANSLATIONS])
    if old is not None:
        for row in rows.tolist():
            message = (
                f"{rbe3s.label(row)} has independent rotations, and {cards.deck.locate(old)} asks "
                "for MSC's weighting from before version 70.7, which is not supported. "
                "Remove that setting, or the rotations."
            )
            findings.error("old-formulation", message, *rbe3s.about(row))
        return
    for row in rows[rbe3s.card_names[rows] == "CRBE3"].tolist():
        message = (
            f"{rbe3s.label(row)} has independent rotations, which are weighted by Lc^2 as in "
            "MSC and NX. NASTRAN-95 itself does not scale them: to match it, divide "
            "their weights by Lc^2."
        )
        findings.warning("crbe3-rotations", message, *rbe3s.about(row))


def check_shared_ids(rbe3s: Rbe3s, cards: DeckCards, findings: Findings) -> None:
    """Report the RBE3s that have the ID of an element of another kind."""
    if not len(rbe3s):
        return
    order = np.argsort(rbe3s.ids)
    rigid = *names.RIGID, *names.SPLINES
    flexible = [name for family in names.ELEMENT_GRIDS.values() for name in family]
    for name in filter(cards.has, (*rigid, *flexible)):
        lines, others = card_ids(cards, name)
        shared = indices_among(others, rbe3s.ids[order])
        rows = order[find(rbe3s.ids[order], others[shared])]
        for row, line in zip(rows.tolist(), lines[shared].tolist(), strict=True):
            message = (
                f"{rbe3s.label(row)} has the same ID as the {name} at {cards.deck.locate(line)}."
            )
            if name in rigid:
                findings.error("duplicate-id", f"{message} Renumber one.", *rbe3s.about(row))
            else:
                message += " Most solvers number rigid elements apart, and accept that."
                findings.note("duplicate-id", message, *rbe3s.about(row))
