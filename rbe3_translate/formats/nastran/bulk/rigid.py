"""The cards of the rigid elements other than RBE3. `_` is a field that stays blank.

RBE2    EID GN  CM  GM1 GM2 ... ALPHA TREF
RBAR    EID GA  GB  CNA CNB CMA CMB ALPHA / TREF
RBAR1   EID GA  GB  CB  ALPHA TREF
RJOINT  EID GA  GB  CB
RROD    EID GA  GB  CMA CMB ALPHA TREF
RTRPLT  EID GA  GB  GC  CNA CNB CNC _ / CMA CMB CMC ALPHA TREF
RTRPLT1 EID GA  GB  GC  CMB CMC ALPHA TREF
RBE1    EID GN1 CN1 GN2 CN2 ... / UM GM1 CM1 GM2 CM2 ... ALPHA TREF
RSPLINE EID D/L G1  G2  C2  G3  C3 ...
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ....model.dofs import dof_key
from ....model.rigid_elements import RigidElement
from ....support.diagnostics import Location
from ..text.cards import interpret
from ..text.fields import FieldError, Value, digits, identifier, shown

# Grids with their components, such as (7, "123"), as the card has them.
_Pairs = Iterable[tuple[Value, Value]]
_ALL = "123456"


class _Dofs(NamedTuple):
    dependent: _Pairs
    independent: _Pairs
    # The fields that are left after the grids and components.
    thermal: list[Value]


class RigidCard(NamedTuple):
    element: RigidElement
    has_alpha: bool


def read_rigid_element(values: list[Value], location: Location) -> RigidCard:
    """Return the element of a card's values, of which the first is its name."""
    kind = str(values[0]).removeprefix("C")
    dofs = _READERS[kind](values + [None] * 12)
    dependents, independents = dof_keys_of(dofs.dependent), dof_keys_of(dofs.independent)
    thermal = _filled(dofs.thermal)
    if len(thermal) > 2 or any(value and not isinstance(value, float) for value in thermal):
        raise FieldError(f"only ALPHA and TREF may follow its grids, not {shown(thermal[-1])}")
    if len(independents) != 6:
        raise FieldError(f"it must have six independent DOFs, and has {len(independents)}")
    if not dependents:
        raise FieldError("it has no dependent DOF")
    listed = independents if kind == "RROD" else independents + dependents
    if len(set(listed)) < len(listed):
        raise FieldError("it names a DOF twice, as dependent or as independent")
    number = identifier(values[1], "EID")
    name, is_rod = str(values[0]), kind == "RROD"
    element = RigidElement(kind, number, independents, dependents, location, name, is_rod)
    return RigidCard(element, bool(dofs.thermal and dofs.thermal[0]))


def spline_dofs(values: list[Value]) -> tuple[list[int], list[int]]:
    """Return an RSPLINE's dependent and independent DOFs."""
    values = values + [None] * 4
    pairs = [(values[3], None), *zip(values[4::2], values[5::2], strict=False)]
    pairs = [(grid, listed) for grid, listed in pairs if grid is not None]
    return dof_keys_of(pairs), dof_keys_of((grid, _ALL) for grid, listed in pairs if not listed)


def dof_keys_of(pairs: _Pairs) -> list[int]:
    return [
        dof_key(identifier(grid, "each grid"), int(digit))
        for grid, listed in pairs
        for digit in sorted(digits(listed, "each component list", ""))
    ]


def _filled(values: list[Value]) -> list[Value]:
    return [value for value in values if value is not None]


def _before_first_real(values: list[Value]) -> tuple[list[Value], list[Value]]:
    """Split a card whose list of grids is ended by ALPHA."""
    end = next((at for at, value in enumerate(values) if isinstance(value, float)), len(values))
    return values[:end], values[end:]


def _rbe1(values: list[Value]) -> _Dofs:
    from pyNastran.bdf.cards.elements.rigid import RBE1

    listed, thermal = _before_first_real(_filled(values))
    if "UM" not in listed or listed.index("UM") % 2 or len(listed) % 2 == 0:
        raise FieldError("it needs pairs of a grid and its components, before and after UM")
    card = interpret(RBE1, listed)
    dependent = zip(card.Gmi, card.Cmi, strict=True)
    return _Dofs(dependent, zip(card.Gni, card.Cni, strict=True), thermal)


def _rbe2(values: list[Value]) -> _Dofs:
    from pyNastran.bdf.cards.elements.rigid import RBE2

    grids, thermal = _before_first_real(_filled(values[4:]))
    card = interpret(RBE2, [*values[:3], int(digits(values[3], "CM")), *grids])
    return _Dofs([(grid, card.cm) for grid in card.Gmi], [(card.gn, _ALL)], thermal)


def _complementary(
    grids: list[Value], independent: list[Value], dependent: list[Value], thermal: list[Value]
) -> _Dofs:
    """With no dependent components given, all that are not independent are dependent."""
    if not any(independent):
        independent = [_ALL, *independent[1:]]
    if not any(dependent):
        dependent = ["".join(sorted(set(_ALL) - set(str(listed)))) for listed in independent]
    return _Dofs(zip(grids, dependent, strict=True), zip(grids, independent, strict=True), thermal)


def _rbar(values: list[Value]) -> _Dofs:
    return _complementary(values[2:4], values[4:6], values[6:8], values[8:])


def _rtrplt(values: list[Value]) -> _Dofs:
    if values[8] is not None:
        raise FieldError("field 9 must be blank. CMA starts the second line")
    return _complementary(values[2:5], values[5:8], values[9:12], values[12:])


def _rbar1(values: list[Value]) -> _Dofs:
    return _Dofs([(values[3], values[4] or _ALL)], [(values[2], _ALL)], values[5:])


def _rtrplt1(values: list[Value]) -> _Dofs:
    if not (values[5] and values[6]):
        raise FieldError("what a blank CMB or CMC means is not confirmed, so both must be given")
    return _Dofs(zip(values[3:5], values[5:7], strict=True), [(values[2], _ALL)], values[7:])


def _rrod(values: list[Value]) -> _Dofs:
    given = [listed for listed in values[4:6] if listed]
    if len(given) != 1 or given[0] not in (1, 2, 3):
        raise FieldError("exactly one of CMA and CMB must be given, as 1, 2 or 3")
    ends = values[2:4]
    return _Dofs(zip(ends, values[4:6], strict=True), [(grid, "123") for grid in ends], values[6:])


_READERS: dict[str, Callable[[list[Value]], _Dofs]] = {
    "RBE1": _rbe1,
    "RBE2": _rbe2,
    "RBAR": _rbar,
    "RBAR1": _rbar1,
    "RJOINT": _rbar1,
    "RROD": _rrod,
    "RTRPLT": _rtrplt,
    "RTRPLT1": _rtrplt1,
}
