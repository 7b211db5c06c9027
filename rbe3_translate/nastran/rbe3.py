"""RBE3 cards, as neutral elements.

RBE3    EID             REFGRID REFC    WT1     C1      G1,1    G1,2
        G1,3    WT2     C2      G2,1    ...
        UM      GM1     CM1     GM2     CM2     GM3     CM3
        ALPHA   ALPHA   TREF
"""

from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from .. import limits, progress
from ..diagnostics import Findings, ModelError, named, quoted
from ..model import Group, Rbe3, component_mask
from . import names
from .cards import Card, Cards, interpret
from .fields import FieldError, Value, digits, identifier, shown, split_line, value_of
from .plain_rbe3s import read_plain_rbe3s

# From this many cards on, the fixed cost of reading in bulk is repaid.
BULK_FROM = 200


class Read(NamedTuple):
    """An element, and what of its card matters only to Nastran."""

    element: Rbe3
    lines: list[int]
    origin: int | None
    alpha: float
    blank_refc: bool = False


class Ranges:
    """Expands THRU, within what a deck with this many grids can mean."""

    def __init__(self, grid_count: int) -> None:
        self._longest, self._left = grid_count, limits.THRU_GRIDS

    def expand(self, values: list[Value]) -> list[Value]:
        expanded: list[Value] = []
        remaining = iter(values)
        for value in remaining:
            if value != "THRU":
                expanded.append(value)
                continue
            first = identifier(expanded[-1] if expanded else None, "the grid before THRU")
            last = identifier(next(remaining, None), "the grid after THRU")
            if last < first:
                raise FieldError(f"{first} THRU {last} runs backwards")
            if last - first > min(self._longest, self._left):
                raise FieldError(
                    f"{first} THRU {last} names more grids than the deck has, or takes its "
                    f"ranges past the limit of {limits.THRU_GRIDS:,} grids"
                )
            self._left -= last - first
            expanded += range(first + 1, last + 1)
        return expanded


def read_rbe3s(cards: Cards, ranges: Ranges, findings: Findings) -> list[Read]:
    """Return the main model's readable RBE3s. The others get an error in `findings`."""
    found: list[Read] = []
    starts = cards.lines_of(*names.RBE3)
    plain = {}
    if len(starts) >= BULK_FROM:
        progress.report("Reading RBE3s")
        plain = {
            lines[0]: Read(each, lines, None, 0.0)
            for each, lines in read_plain_rbe3s(cards, starts)
        }
    for done, line in enumerate(starts.tolist()):
        if line in plain:
            found.append(plain[line])
            continue
        progress.report("Reading RBE3s", done / len(starts))
        try:
            found += [_read(cards, card, ranges, findings) for card in cards.at(line)]
        except FieldError as error:
            findings.blame(cards.malformed(line, error), element_id(cards, line))
        except ModelError as error:
            findings.blame(error, element_id(cards, line))
    for line in cards.lines_of(*names.RBE3, partitions=True).tolist():
        message = (
            "this RBE3 is inside a partition (BEGIN SUPER or the like), which is not supported. "
            "Convert the partition as a deck of its own, or leave it with --keep-going."
        )
        findings.error("partition", message, cards.deck.locate(line), None)
    blank = [read.element for read in found if read.blank_refc]
    if blank:
        message = (
            f"REFC is blank in {named('RBE3', [each.id for each in blank])}, and is read as "
            "123456, as Nastran reads it. Write it out to be sure."
        )
        findings.warning("blank-refc", message, blank[0].where)
    return _without_duplicates(found, findings)


def element_id(cards: Cards, line: int) -> int | None:
    with suppress(FieldError):
        return identifier(value_of(split_line(cards.deck.raw(line)).fields[0]), "EID")
    return None


def _read(cards: Cards, card: Card, ranges: Ranges, findings: Findings) -> Read:
    where = cards.deck.locate(card.lines[0])
    name, element, blank, reference, components, *rest = card.values(6)
    if blank is not None:
        raise FieldError(
            f"field 3 must be blank, and holds {quoted(blank)}. Has it been left out? Or is "
            "this the ASTROS dialect, in which field 2 is a set ID and field 3 the element ID"
        )
    element, reference = identifier(element, "EID"), identifier(reference, "REFGRID")
    refc = "123456" if components is None else digits(components, "REFC")
    rest = [value for value in rest if value is not None]
    for at in range(1, len(rest)):
        if isinstance(rest[at - 1], float) and " " in str(rest[at]):
            rest[at] = int(digits(rest[at], "each Ci"))
    if "THRU" in rest:
        rest = ranges.expand(rest)
        message = f"{name} {element} uses THRU, which Nastran refuses here. It is read as a range."
        findings.warning("nonstandard", message, where, element)
    if card.dangling:
        message = (
            f"{name} {element} ends with the marker {quoted(card.dangling)}, but no line "
            "continues it. Check that the card is whole."
        )
        findings.warning("dangling-marker", message, where, element)
    if card.tenth:
        message = (
            f"{name} {element} has {card.tenth}. That field is for a continuation marker: "
            "if this is a grid, move it to the next line."
        )
        findings.warning("field-ten", message, where, element)
    alpha = 0.0
    if "ALPHA" in rest:
        rest, thermal = _split(rest, "ALPHA")
        if len(thermal) > 2 or "UM" in thermal:
            raise FieldError("ALPHA must be followed by one or two reals, and end the card")
        # Only a warning needs the value, so one that cannot be read counts as not zero.
        alpha = float(bool(thermal and thermal[0]))
    _check_layout(rest)
    read = interpret(_card_class(), ["RBE3", element, None, reference, refc, *rest])
    groups = [
        Group(weight, _mask(listed), grids)
        for weight, listed, grids in zip(read.weights, read.comps, read.Gijs, strict=True)
    ]
    pairs = zip(read.Gmi, read.Cmi, strict=True)
    chosen = tuple((grid, int(digit)) for grid, listed in pairs for digit in sorted(listed))
    rbe3 = Rbe3(element, reference, _mask(refc), groups, chosen, where, str(name))
    return Read(rbe3, card.lines, card.origin, alpha, components is None)


_mask = cache(component_mask)


@cache
def _card_class() -> Any:
    from pyNastran.bdf.cards.elements.rigid import RBE3

    return RBE3


def _check_layout(values: list[Value]) -> None:
    """Refuse, in the card's own terms, what pyNastran would misread or report obscurely."""
    if "UM" in values:
        values, pairs = _split(values, "UM")
        if not pairs or len(pairs) % 2:
            raise FieldError("UM must be followed by pairs of a grid and its components")
        for grid, components in zip(pairs[::2], pairs[1::2], strict=True):
            identifier(grid, "each grid after UM")
            digits(components, "each CM")
    firsts = [at for at, value in enumerate(values) if type(value) is not int]
    for at in [0, *firsts]:
        if not values or not isinstance(values[at], float):
            found = shown(values[at]) if values else "nothing"
            raise FieldError(f"expected a weight (a real, with a decimal point), and found {found}")
    for first, stop in zip(firsts, [*firsts[1:], len(values)], strict=True):
        if stop - first < 3:
            raise FieldError(f"the weight {values[first]} needs components and at least one grid")
        digits(values[first + 1], "each Ci")
        identifier(min(values[first + 2 : stop]), "each grid")  # type: ignore[type-var]


def _split(values: list[Value], word: str) -> tuple[list[Value], list[Value]]:
    at = values.index(word)
    return values[:at], values[at + 1 :]


def _without_duplicates(found: list[Read], findings: Findings) -> list[Read]:
    firsts: dict[int, Read] = {}
    for read in found:
        first = firsts.setdefault(read.element.id, read)
        if first is not read:
            message = (
                f"{read.element.label} has the same ID as the element at {first.element.where}. "
                "Remove or renumber one."
            )
            findings.error("duplicate-id", message, read.element.where, read.element.id)
    faulty = {found.element for found in findings.errors}
    return [read for element, read in firsts.items() if element not in faulty]
