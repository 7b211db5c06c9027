"""The operations that a study's values may go through. Each is paid for before it is done."""

import ast
import math
import operator
import re
from collections.abc import Callable
from string import Formatter
from typing import Any

from ....support import limits

_BINARY: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
}
UNARY: dict[type, Callable[[Any], Any]] = {
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
}
COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda item, group: item in group,
    ast.NotIn: lambda item, group: item not in group,
}
# The letters after "!" in an f-string, as the parser gives them.
CONVERSIONS: dict[int, Callable[[Any], str]] = {ord("s"): str, ord("r"): repr, ord("a"): ascii}
TEXT_METHODS = {
    *("join", "split", "replace", "format", "upper", "lower"),
    *("strip", "lstrip", "rstrip", "zfill", "startswith", "endswith"),
}
MATH_CONSTANTS = {"pi": math.pi, "e": math.e, "tau": math.tau}
MATH_FUNCTIONS = {
    *("sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "atan2"),
    *("hypot", "exp", "log", "radians", "degrees"),
}
MATH_NAMES = {*MATH_CONSTANTS, *MATH_FUNCTIONS}
# Functions of data that is known all through.
PURE: dict[str, Callable[..., Any]] = {
    **{each.__name__: each for each in (range, sum, round, str, int, float, abs, min, max, sorted)},
    **{name: getattr(math, name) for name in MATH_FUNCTIONS},
}
# Every name that has a meaning here before the study gives it one, but for the commands.
FUNCTION_NAMES = {
    *PURE,
    *("len", "list", "tuple", "dict", "zip", "enumerate", "reversed", "print", "pi"),
}
# A new number, string or tuple takes as much memory as several references to old ones.
NEW_OBJECT = 4
_INTEGER_BITS = 200
_LARGEST_EXPONENT = 200
_LONGEST_KEY = 200
_WIDE_FIELD = re.compile(r"\d{3}|[*{(]")


class TooLargeError(ValueError):
    def __init__(self) -> None:
        super().__init__(
            f"it passes the limit of {limits.STUDY_ITEMS:,} items or {limits.STUDY_STEPS:,} steps"
        )


class Budget:
    """The items that may still be made or visited, and the steps left for comprehensions."""

    def __init__(self) -> None:
        self._items = limits.STUDY_ITEMS
        self._steps = limits.STUDY_STEPS

    def grant(self, items: int) -> None:
        self._items += items

    def charge(self, items: int) -> None:
        """Pay for work that is about to be done. Work that is refused costs nothing."""
        if items > self._items:
            raise TooLargeError
        self._items -= max(items, 0)

    def step(self, count: int = 1) -> None:
        if count > self._steps:
            raise TooLargeError
        self._steps -= count

    def listed(self, value: Any) -> list[Any]:
        if isinstance(value, str | range):
            self.charge(NEW_OBJECT * len(value))
        else:
            self.charge(len(value))
        return list(value)


def checked(value: Any) -> Any:
    """Refuse numbers that are slow to work with, and NaN, whose identity matters in a list."""
    is_huge = isinstance(value, int) and value.bit_length() > _INTEGER_BITS
    if is_huge or isinstance(value, complex) or (isinstance(value, float) and math.isnan(value)):
        raise OverflowError("the number is out of range")
    return value


def checked_key(key: Any) -> Any:
    """Refuse keys that are slow to hash or compare, or whose hashes can all be the same."""
    if isinstance(key, str) and len(key) <= _LONGEST_KEY:
        return key
    if key is None or (isinstance(key, int | float) and abs(key) < 2**60):
        return key
    raise TypeError("a key must be a short text or a number")


def subscript(container: Any, index: Any, budget: Budget) -> Any:
    if isinstance(container, dict):
        return container[checked_key(index)]
    if isinstance(index, slice):
        budget.charge(len(range(len(container))[index]))
    return container[index]


def binary(kind: ast.operator, left: Any, right: Any, budget: Budget) -> Any:
    """Apply an operator. The caller pays for `%` on text, with `charge_percent`."""
    if type(kind) not in _BINARY:
        raise TypeError("that operator is not supported")
    for sequence, other in (left, right), (right, left):
        if isinstance(sequence, str | list | tuple):
            repeats = isinstance(kind, ast.Mult) and isinstance(other, int)
            budget.charge(len(sequence) * (other if repeats else 1))
    if isinstance(kind, ast.Pow) and isinstance(right, int) and abs(right) > _LARGEST_EXPONENT:
        raise TooLargeError
    return checked(_BINARY[type(kind)](left, right))


def pure_function(
    name: str, arguments: list[Any], keywords: dict[str, Any], size: int, budget: Budget
) -> Any:
    """Call one of `PURE`. `size` is that of all the arguments, which is paid for once already."""
    given = [*arguments, *keywords.values()]
    if name == "sum" and not all(isinstance(start, int | float) for start in given[1:]):
        raise TypeError("only numbers are summed here")
    if name == "round":
        digits = arguments[1] if len(arguments) > 1 else keywords.get("ndigits")
        if abs(digits or 0) > _LARGEST_EXPONENT:
            raise TooLargeError
    if name in ("str", "sorted"):
        budget.charge(NEW_OBJECT * size)
    return checked(PURE[name](*arguments, **keywords))


def text_method(
    text: str, name: str, arguments: list[Any], keywords: dict[str, Any], size: int, budget: Budget
) -> Any:
    """Call one of `TEXT_METHODS`. `size` is that of all the arguments."""
    budget.charge(len(text))
    if name == "format":
        fields = [part for part in Formatter().parse(text) if part[1] is not None]
        if not all(re.fullmatch(r"\w*", field or "") for _, field, _, _ in fields):
            raise ValueError("attributes and indexes in a format are not supported")
        charge_fields([spec or "" for _, _, spec, _ in fields], size, budget)
    elif name == "join" and arguments:
        budget.charge(len(text) * len(arguments[0]))
    elif name == "replace" and len(arguments) > 1:
        budget.charge(text.count(arguments[0]) * len(arguments[1]))
    elif name == "zfill" and arguments:
        budget.charge(operator.index(arguments[0]))
    elif name == "split":
        budget.charge(NEW_OBJECT * len(text))
    elif name.endswith("strip"):
        budget.charge(len(text) * size)
    return getattr(text, name)(*arguments, **keywords)


def charge_percent(text: str, size: int, budget: Budget) -> None:
    """Pay for `text % values`, where the values have this size."""
    budget.charge(len(text))
    without_keys = re.sub(r"%\(\w*\)", "%", text)
    charge_fields(re.findall(r"%[^a-zA-Z%]*", without_keys), size, budget)


def charge_fields(specs: list[str], size: int, budget: Budget) -> None:
    """Pay for format fields, each of which may show all the values."""
    budget.charge(len(specs) * (20 + NEW_OBJECT * size))
    if any(map(_WIDE_FIELD.search, specs)):
        raise TooLargeError
