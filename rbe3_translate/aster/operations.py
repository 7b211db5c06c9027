"""The operations that a study's values may go through, each within limits on size."""

import ast
import math
import operator
import re
from collections.abc import Callable
from string import Formatter
from typing import Any

from .. import limits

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
# A study starts with these names from `math`.
_FUNCTIONS = "pi sqrt sin cos tan asin acos atan atan2 hypot exp log radians degrees"
MATH: dict[str, Any] = {name: getattr(math, name) for name in _FUNCTIONS.split()}
# These only rearrange their arguments, so the items need not be known.
STRUCTURAL: dict[str, Callable[..., Any]] = {
    "len": len,
    "list": list,
    "tuple": tuple,
    "zip": lambda *rows: list(zip(*rows, strict=False)),
    "enumerate": lambda row, start=0: list(enumerate(row, start)),
    "reversed": lambda row: list(reversed(row)),
}
TEXT_METHODS = {
    *("join", "split", "replace", "format", "upper", "lower"),
    *("strip", "lstrip", "rstrip", "zfill", "startswith", "endswith"),
}
_LARGEST_INTEGER = 2**200
_WIDE_FIELD = re.compile(r"[0-9]{3}|[*{]")


class TooLargeError(ValueError):
    def __init__(self) -> None:
        super().__init__(
            f"it passes the limit of {limits.STUDY_ITEMS:,} items or {limits.STUDY_STEPS:,} steps"
        )


def _within(size: float) -> None:
    if size > limits.STUDY_ITEMS:
        raise TooLargeError


def _range(*bounds: int) -> list[int]:
    _within(len(range(*bounds)))
    return list(range(*bounds))


def _sum(numbers: list[float], start: float = 0) -> float:
    if not isinstance(start, int | float):
        raise TypeError("only numbers are summed here")
    return sum(numbers, start)


def _round(number: float, digits: int | None = None) -> float:
    _within(abs(digits or 0) * 10_000)
    return round(number, digits)


PURE: dict[str, Callable[..., Any]] = {
    "range": _range,
    "sum": _sum,
    "round": _round,
    **{each.__name__: each for each in (str, int, float, abs, min, max, sorted)},
}


def binary(kind: ast.operator, left: Any, right: Any, weight: int) -> Any:
    """Apply an operator. `weight` is the size of both operands."""
    if isinstance(kind, ast.Mult):
        for row, count in (left, right), (right, left):
            if isinstance(row, str | list | tuple) and isinstance(count, int):
                _within(len(row) * count)
    if isinstance(kind, ast.Pow) and isinstance(right, int) and abs(right) > 200:
        raise TooLargeError
    if isinstance(kind, ast.Mod) and isinstance(left, str):
        _check_fields(re.findall(r"%[^a-zA-Z%]*", re.sub(r"%\([^)]*\)", "%", left)), weight)
    if type(kind) not in _BINARY:
        raise TypeError("that operator is not supported")
    return checked(_BINARY[type(kind)](left, right))


def checked(value: Any) -> Any:
    if isinstance(value, complex) or (isinstance(value, int) and abs(value) > _LARGEST_INTEGER):
        raise OverflowError("the number is out of range")
    return value


def text_method(
    text: str, name: str, arguments: list[Any], keywords: dict[str, Any], weight: int
) -> Any:
    if name == "format":
        fields = [
            (field, spec or "")
            for _, field, spec, _ in Formatter().parse(text)
            if field is not None
        ]
        if not all(re.fullmatch(r"\w*", field) for field, _ in fields):
            raise ValueError("attributes and indexes in a format are not supported")
        _check_fields([spec for _, spec in fields], weight)
    elif name == "join" and arguments:
        _within(len(text) * len(arguments[0]))
    elif name == "replace" and len(arguments) > 1:
        _within(text.count(arguments[0]) * len(arguments[1]))
    elif name == "zfill" and arguments:
        _within(arguments[0])
    return getattr(text, name)(*arguments, **keywords)


def formatted(value: Any, spec: str) -> str:
    _check_fields([spec], 1)
    return format(value, spec)


def _check_fields(specs: list[str], weight: int) -> None:
    _within(len(specs) * (weight + 100))
    if any(map(_WIDE_FIELD.search, specs)):
        raise TooLargeError
