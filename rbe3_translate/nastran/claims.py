"""A deck's rigid elements, MPCs, SPCs and analysis sets, as neutral constraints."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import IntArray, integers
from ..constraints import Case, Claim, Constraints, Role, Selector
from ..diagnostics import Findings, ModelError, listing
from ..equations import dependent_keys
from . import names
from .cards import Card, Cards
from .control import Control
from .fields import FieldError, Value, digits, identifier
from .grids import GridCards
from .mpcs import read_mpcs
from .rbe3 import Ranges
from .rigid import Dofs, rigid_dofs
from .sets import card_ids, id_ranges, unions, warn_unread


def read_constraints(
    cards: Cards, control: Control, grids: GridCards, dependents: IntArray, findings: Findings
) -> Constraints:
    """Read what can conflict. `dependents` are the RBE3s' dependent DOFs.

    A fragment selects nothing, so all of its MPCs are read and no case holds them.
    """
    cases = _cases(cards, control, findings)
    active = {selector for case in cases for selector in case.active}
    lines, sets = card_ids(cards, "MPC")
    if cards.sections.control is not None:
        lines = lines[np.isin(sets, [number for kind, number in active if kind == "MPC"])]
    mpcs = read_mpcs(cards, lines, findings)
    columns = mpcs.equations.elements, mpcs.lines, dependent_keys(mpcs.equations)
    claims = [
        Claim(f"MPC {number}", cards.deck.locate(line), "dependent", [key], (), ("MPC", number))
        for number, line, key in zip(*(column.tolist() for column in columns), strict=True)
    ]
    claims += _rigid_claims(cards, Ranges(grids.count), findings)
    keys = np.union1d(dependents, integers([key for claim in claims for key in claim.dofs]))
    held = np.unique(keys >> 3)
    claims += _held_claims(cards, active, held, findings)
    claims += _permanent_claims(cards, grids, held)
    explicit = replace(mpcs.equations, elements=np.arange(len(mpcs.lines)))
    return Constraints(claims, explicit, cases, automatic=_automset(cards, control))


def _cases(cards: Cards, control: Control, findings: Findings) -> list[Case]:
    members: dict[str, dict[int, list[int]]] = defaultdict(dict)
    for command in "MPC", "SPC":
        try:
            wanted = {subcase.set_id(command) for subcase in control.subcases}
            members[command] = unions(cards, f"{command}ADD", wanted)
        except ModelError as error:
            found = error.diagnostics[0]
            findings.append(replace(found, severity="warning", code="unchecked-card"))
    named = defaultdict(list)
    for subcase in control.subcases:
        active = frozenset(
            (command, member)
            for command, (number, _) in subcase.selected.items()
            for member in members[command].get(number, [number])
        )
        named[active].append(subcase.name)
    return [Case(listing(filter(None, each), 3), active) for active, each in named.items()]


def _keys(dofs: Dofs) -> list[int]:
    return [grid * 8 + int(digit) for grid, listed in dofs for digit in listed]


def _rigid_claims(cards: Cards, ranges: Ranges, findings: Findings) -> Iterator[Claim]:
    for line in cards.lines_of(*names.RIGID).tolist():
        try:
            for card in cards.at(line):
                values = ranges.expand(card.values(2))
                dependent, independent = rigid_dofs(card.fields[0], values)
                label, where = f"{values[0]} {values[1]}", cards.deck.locate(line)
                yield Claim(label, where, "dependent", _keys(dependent), _keys(independent))
        except FieldError as error:
            warn_unread(cards, line, error, findings)


def _held_claims(
    cards: Cards, active: set[Selector], held: IntArray, findings: Findings
) -> Iterator[Claim]:
    """Yield what SPCs and analysis sets claim on the grids `held`, which have dependent DOFs."""
    for name in "SPC", "SPC1", *names.RESERVED:
        command = {"SPC": "SPC", "SPC1": "SPC", "SUPORT1": "SUPORT1"}.get(name)
        role: Role = "fixed" if command == "SPC" else "reserved"
        lines = cards.lines_of(name)
        if command:
            selected = [number for kind, number in active if kind == command]
            lines = lines[np.isin(card_ids(cards, name)[1], selected)]
        for line in lines.tolist():
            try:
                for card in cards.at(line):
                    if keys := _keys(_listed_dofs(card, held)):
                        number = identifier(card.values(2)[1], "SID") if command else 0
                        label, where = f"{name} {number or ''}".strip(), cards.deck.locate(line)
                        yield Claim(
                            label, where, role, keys, (), (command, number) if command else None
                        )
            except FieldError as error:
                warn_unread(cards, line, error, findings)


def _listed_dofs(card: Card, held: IntArray) -> Dofs:
    name, *values = card.values(9)
    values = values[1:] if name in ("SPC", "SPC1", "SUPORT1") else values
    lists: list[tuple[Value, list[Value]]]
    if name in ("SPC1", "ASET1", "OMIT1"):
        lists = [(values[0], values[1:])]
    else:
        step = 3 if name == "SPC" else 2
        values.append(None)
        lists = [(values[at + 1], values[at : at + 1]) for at in range(0, len(values) - 1, step)]
    return [
        (grid, digits(components, "each component list", ""))
        for components, grids in lists
        for first, last in id_ranges(grids)
        for grid in held[held.searchsorted(first) : held.searchsorted(last, "right")].tolist()
    ]


def _permanent_claims(cards: Cards, grids: GridCards, held: IntArray) -> Iterator[Claim]:
    try:
        records = grids.records(held)
    except ModelError:  # a broken GRDSET, which has been reported if an RBE3 needs it
        return
    for place in np.flatnonzero((records.lines >= 0) & (records.codes[:, 2] > 0)).tolist():
        grid, where = int(held[place]), cards.deck.locate(int(records.lines[place]))
        listed = "".join(set(str(records.codes[place, 2])) & set("123456"))
        yield Claim(f"PS on GRID {grid} (or GRDSET)", where, "fixed", _keys([(grid, listed)]))


def _automset(cards: Cards, control: Control) -> bool:
    in_control = control.search(r"PARAM[\s,]+AUTOM(SET|PC)[\s,]+YES") is not None
    parameters = cards.readable(cards.lines_of("PARAM"))
    return in_control or any(
        card.fields[1] in ("AUTOMSET", "AUTOMPC") and card.fields[2] == "YES" for card in parameters
    )
