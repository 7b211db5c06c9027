"""The dependent and independent DOFs of the rigid elements other than RBE3."""

from collections.abc import Callable, Iterable

from .cards import interpret
from .fields import FieldError, Value, digits, identifier

# Grids with their components, such as (7, "123").
Dofs = list[tuple[int, str]]
_ALL = "123456"


def rigid_dofs(name: str, values: list[Value]) -> tuple[Dofs, Dofs]:
    """Return (dependent, independent). Reals, which are ALPHA, TREF or D/L, play no part."""
    values = [None if isinstance(value, float) else value for value in values]
    dependent, independent = _READERS[name.removeprefix("C")](values + [None] * 12)
    return _checked(dependent), _checked(independent)


def _checked(pairs: Iterable[tuple[Value, Value]]) -> Dofs:
    return [
        (identifier(grid, "each grid"), digits(_number(listed), "each component list", ""))
        for grid, listed in pairs
    ]


def _number(listed: Value) -> Value:
    return int(listed) if isinstance(listed, str) and listed.isdecimal() else listed or None


_Pairs = Iterable[tuple[Value, Value]]


def _filled(values: list[Value]) -> list[Value]:
    return [value for value in values if value is not None]


def _rbe1(values: list[Value]) -> tuple[_Pairs, _Pairs]:
    from pyNastran.bdf.cards.elements.rigid import RBE1

    card = interpret(RBE1, _filled(values))
    return zip(card.Gmi, card.Cmi, strict=True), zip(card.Gni, card.Cni, strict=True)


def _rbe2(values: list[Value]) -> tuple[_Pairs, _Pairs]:
    from pyNastran.bdf.cards.elements.rigid import RBE2

    card = interpret(RBE2, values[:4] + _filled(values[4:]))
    return [(grid, card.cm) for grid in card.Gmi], [(card.gn, _ALL)]


def _complementary(
    grids: list[Value], independent: list[Value], dependent: list[Value]
) -> tuple[_Pairs, _Pairs]:
    """With no dependent components given, all that are not independent are dependent."""
    if not any(independent):
        independent = [_ALL, *independent[1:]]
    if not any(dependent):
        dependent = ["".join(sorted(set(_ALL) - set(str(listed)))) for listed in independent]
    return zip(grids, dependent, strict=True), zip(grids, independent, strict=True)


def _rrod(values: list[Value]) -> tuple[_Pairs, _Pairs]:
    ends = list(zip(values[2:4], values[4:6], strict=True))
    if not any(listed for _, listed in ends):
        raise FieldError("CMA or CMB must be given")
    return ends, [(grid, "123".replace(str(listed), "")) for grid, listed in ends]


def _rspline(values: list[Value]) -> tuple[_Pairs, _Pairs]:
    pairs = [(values[3], None), *zip(values[4::2], values[5::2], strict=False)]
    pairs = [(grid, listed) for grid, listed in pairs if grid is not None]
    return pairs, [(grid, _ALL) for grid, listed in pairs if not listed]


_READERS: dict[str, Callable[[list[Value]], tuple[_Pairs, _Pairs]]] = {
    "RBE1": _rbe1,
    "RBE2": _rbe2,
    "RBAR": lambda values: _complementary(values[2:4], values[4:6], values[6:8]),
    "RBAR1": lambda values: ([(values[3], values[4] or _ALL)], [(values[2], _ALL)]),
    "RROD": _rrod,
    "RTRPLT": lambda values: _complementary(values[2:5], values[5:8], values[9:12]),
    "RSPLINE": _rspline,
}
