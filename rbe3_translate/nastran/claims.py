"""A deck's rigid elements, MPCs, SPCs and analysis sets, as neutral constraints."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import IntArray, integers
from ..constraints import Case, Claim, Constraints, Role, Selector, UnknownConstraint
from ..diagnostics import Findings, Location, ModelError, listing
from ..equations import dependent_keys, take
from ..rigid_elements import RigidElement, RigidElements
from . import names
from .cards import Card, Cards
from .control import UNREADABLE, Control
from .fields import FieldError, Value, identifier, loose_digits
from .grids import UNKNOWN_SUPPORTS, GridCards
from .mpcs import read_mpcs
from .rbe3 import Ranges
from .rigid import read_rigid_element, spline_dofs
from .sets import id_ranges, lines_that_may_be_in, set_ids, unions
from .unknown import unknown_card

# Grids with their components, such as (7, "123").
Dofs = list[tuple[int, str]]
_UNSUPPORTED = "its equations are not computed"


def read_constraints(
    cards: Cards, control: Control, grids: GridCards, dependents: IntArray, findings: Findings
) -> Constraints:
    """Read what can conflict. `dependents` are the RBE3s' dependent DOFs.

    A fragment selects nothing, so all of its MPCs are read and no case holds them.
    """
    unknown: list[UnknownConstraint] = []
    cases = _cases(cards, control, unknown, findings)
    active = {selector for case in cases for selector in case.active}
    whole = cards.sections.control is not None
    selected = [number for kind, number in active if kind == "MPC"]

    def lines_of(name: str) -> IntArray:
        return lines_that_may_be_in(cards, name, selected) if whole else cards.lines_of(name)

    mpcs = read_mpcs(cards, lines_of("MPC"))
    rows = np.flatnonzero(np.isin(mpcs.equations.elements, selected) | (not whole))
    explicit = take(mpcs.equations, rows)
    columns = explicit.elements, mpcs.lines[rows], dependent_keys(explicit)
    claims = [
        Claim(f"MPC {number}", cards.deck.locate(line), "dependent", [key], (), ("MPC", number))
        for number, line, key in zip(*(column.tolist() for column in columns), strict=True)
    ]
    unreadable = dict(mpcs.unreadable)
    rigid = _rigid_elements(cards, Ranges(grids.count), claims, unreadable)
    for line, error in unreadable.items():
        _warn_unread(cards, line, error, findings)
        unknown.append(unknown_card(cards, line, f"it cannot be read ({error})"))
    unsupported = [
        cards.lines_of(*names.UNSUPPORTED_ELEMENTS),
        *map(lines_of, names.UNSUPPORTED_MPCS),
    ]
    unknown += [
        unknown_card(cards, line, _UNSUPPORTED) for line in np.concatenate(unsupported).tolist()
    ]
    keys = np.union1d(dependents, integers([key for claim in claims for key in claim.dofs]))
    held = np.unique(keys >> 3)
    claims += _held_claims(cards, active, held, findings)
    claims += _permanent_claims(cards, grids, held, findings)
    return Constraints(
        claims,
        replace(explicit, elements=np.arange(len(rows))),
        cases,
        automatic=_automset(cards, control),
        rigid=RigidElements.of(rigid),
        unknown=unknown,
        whole=whole,
    )


def _warn_unread(cards: Cards, line: int, error: object, findings: Findings) -> None:
    message = (
        f"cannot read this constraint ({error}), so conflicts with it are not checked. "
        "It is left as it is."
    )
    findings.warning("unchecked-card", message, cards.deck.locate(line))


def _cases(
    cards: Cards, control: Control, unknown: list[UnknownConstraint], findings: Findings
) -> list[Case]:
    members: dict[str, dict[int, list[int]]] = defaultdict(dict)
    for command in "MPC", "SPC":
        chosen = [each.selected[command] for each in control.subcases if command in each.selected]
        doubts = {
            cards.deck.locate(line): "it cannot be read"
            for number, line in chosen
            if number == UNREADABLE
        }
        try:
            members[command] = unions(cards, f"{command}ADD", {number for number, _ in chosen})
        except ModelError as error:
            found = error.diagnostics[0]
            doubts[Location(found.file, found.line)] = found.message.rstrip(".")
        nested, switches = set_ids(cards, f"{command}ADD"), set_ids(cards, "SET3")
        switches -= set_ids(cards, "MPC") if switches else set()
        for number, line in chosen:
            if not nested.isdisjoint(members[command].get(number, ())):
                doubts[cards.deck.locate(line)] = f"its {command}ADD holds another, and cannot"
            elif command == "MPC" and switches.intersection(members[command].get(number, [number])):
                doubts[cards.deck.locate(line)] = "it switches rigid elements by a SET3"
        for location, reason in doubts.items():
            message = f"what this {command} selection holds is not known, since {reason}."
            findings.warning(
                "unchecked-card", f"{message} Conflicts with it are not checked.", location
            )
            if command == "MPC":
                unknown.append(UnknownConstraint("the MPC selection", location, reason, object()))
    alike = defaultdict(list)
    for subcase in control.subcases:
        active = frozenset(
            (command, member)
            for command, (number, _) in subcase.selected.items()
            for member in members[command].get(number, [number])
        )
        alike[active].append(subcase)
    return [
        Case(
            listing((each.name for each in subcases if each.name), 3),
            active,
            tuple(each.number for each in subcases),
        )
        for active, subcases in alike.items()
    ]


def _keys(dofs: Dofs) -> list[int]:
    return [grid * 8 + int(digit) for grid, listed in dofs for digit in listed]


def _rigid_elements(
    cards: Cards, ranges: Ranges, claims: list[Claim], unreadable: dict[int, FieldError]
) -> list[RigidElement]:
    elements = []
    for line in cards.lines_of(*names.RIGID, *names.SPLINES).tolist():
        try:
            for card in cards.at(line):
                values, where = ranges.expand(card.values(2)), cards.deck.locate(line)
                dependent: Sequence[int]
                independent: Sequence[int]
                if values[0] in names.SPLINES:
                    dependent, independent = spline_dofs(values)
                else:
                    elements.append(read_rigid_element(values, where).element)
                    dependent = elements[-1].dependents
                    independent = [key for key in elements[-1].independents if key != dependent[0]]
                label = f"{values[0]} {values[1]}"
                claims.append(Claim(label, where, "dependent", dependent, independent))
        except FieldError as error:
            unreadable[line] = error
    return elements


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
            lines = lines_that_may_be_in(cards, name, selected)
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
                _warn_unread(cards, line, error, findings)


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
        (grid, loose_digits(components, "each component list"))
        for components, grids in lists
        for first, last in id_ranges(grids)
        for grid in held[held.searchsorted(first) : held.searchsorted(last, "right")].tolist()
    ]


def _permanent_claims(
    cards: Cards, grids: GridCards, held: IntArray, findings: Findings
) -> Iterator[Claim]:
    try:
        records = grids.records(held)
    except ModelError:  # a broken GRDSET, which has been reported if an RBE3 needs it
        return
    for line in records.lines[records.codes[:, 2] == UNKNOWN_SUPPORTS].tolist():
        if line >= 0:
            _warn_unread(
                cards, line, "PS, here or on GRDSET, is not one list of components", findings
            )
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
