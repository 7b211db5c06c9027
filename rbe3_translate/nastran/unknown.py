"""Constraint cards whose equations are not known: unreadable ones, and unsupported kinds."""

from contextlib import suppress

from ..constraints import Selector, UnknownConstraint
from .cards import Cards
from .fields import FieldError, split_line
from .lines import NAME

# These name elements or search for their grids, so their fields do not say which grids they hold.
_WITHOUT_GRIDS = "RSSCON", "RBE2GS", "MPCAX"


def unknown_card(cards: Cards, line: int, reason: object) -> UnknownConstraint:
    name = NAME.get(cards.deck.kinds.item(line), "replicated card")
    fields: list[str] = []
    dofs = None
    with suppress(FieldError):
        fields = [name, *split_line(cards.deck.raw(line)).fields]
        card = cards.one_at(line)
        fields = card.fields
        # A field that is no number may be a grid that is misspelt, or in shifted columns.
        legible = all(not isinstance(value, str) or value == "UM" for value in card.values()[1:])
        if legible and name not in _WITHOUT_GRIDS and not card.dangling and card.origin is None:
            grids = [value for value in card.values()[2:] if isinstance(value, int)]
            dofs = [grid * 8 + component for grid in grids for component in range(1, 7)]
    number = fields[1] if fields[1:] and fields[1].isdecimal() and len(fields[1]) < 16 else ""
    selector: Selector | None = ("MPC", int(number)) if number and name.startswith("MPC") else None
    content = tuple(fields) or cards.deck.raw(line)
    label, location = f"{name} {number}".strip(), cards.deck.locate(line)
    return UnknownConstraint(label, location, str(reason), content, dofs, selector)
