"""The values of a study that is read without being run."""

import ast
from dataclasses import dataclass, field
from typing import Any

from ....support import limits
from ....support.diagnostics import quoted

RBE3 = "LIAISON_RBE3"
ONE_LINE = (
    "let the running study convert it: add `from rbe3_translate import liaison_ddl`, and in place "
    "of `LIAISON_RBE3=x` write `LIAISON_DDL=liaison_ddl(x, mesh)`."
)
IN_A_STUDY = f"The study is never run. Write the value out, or {ONE_LINE}"


@dataclass(frozen=True, eq=False)
class Unknown:
    """A value that only running the study would give, and the line that makes it so."""

    line: int
    reason: str
    remedy: str = IN_A_STUDY
    # Whether it is a name that the file never sets.
    undefined: bool = False

    def __str__(self) -> str:
        return f"{self.reason}. {self.remedy}"


@dataclass(frozen=True, eq=False)
class FromMath(Unknown):
    """The `math` module or one of its functions, which can be used but is not data."""

    name: str = "math"


class UnknownError(Exception):
    """An unknown value was needed."""

    def __init__(self, unknown: Unknown) -> None:
        super().__init__(unknown)
        self.unknown = unknown


class StudyError(Exception):
    """A known value is wrong. Whoever catches this adds the location."""


class Factor(dict[str, Any]):
    """The keywords of an `_F(...)`."""

    line: int | None = None


@dataclass(frozen=True, eq=False)
class Command:
    """A call of one of Code_Aster's commands, and so also its result.

    Keywords that are unpacked from an unknown value stand under "**".
    """

    name: str
    keywords: dict[str, Any]
    call: ast.Call
    statement: ast.stmt
    # For a load, the latest variables that hold meshes at that point.
    results: dict[str, "Command"] = field(default_factory=dict)

    @property
    def line(self) -> int:
        return self.call.lineno


def as_unknown(error: UnknownError | StudyError, line: int) -> Unknown:
    if isinstance(error, UnknownError):
        return error.unknown
    return Unknown(line, str(error).rstrip("."))


def known(value: Any) -> Any:
    if isinstance(value, Unknown):
        raise UnknownError(value)
    return value


def items(value: Any) -> list[Any]:
    """Return a keyword's values as a list: a scalar stands for a tuple of one."""
    if known(value) is None:
        return []
    if isinstance(value, tuple | list):
        return list(value)
    return [value]


def occurrences(value: Any) -> list[Any]:
    """Return the items of a repeatable keyword, where an unknown value counts as one."""
    return [value] if isinstance(value, Unknown) else items(value)


def factors(value: Any, keyword: str) -> list[dict[str, Any]]:
    return [factor(each, keyword) for each in items(value)]


def factor(value: Any, keyword: str) -> dict[str, Any]:
    if not isinstance(known(value), dict):
        raise StudyError(f"{keyword} must hold _F(...) items. Correct it.")
    return {name: each for name, each in value.items() if each is not None}


def texts(value: Any, keyword: str) -> list[str]:
    found = [known(each) for each in items(value)]
    for each in found:
        if not isinstance(each, str):
            raise StudyError(f"{keyword} must be text, not {shown(each)}. Correct it.")
    return [each.strip() for each in found]


def reals(value: Any, keyword: str) -> list[float]:
    found = [known(each) for each in items(value)]
    for each in found:
        if type(each) not in (int, float) or not abs(each) < limits.MAGNITUDE:
            raise StudyError(f"{keyword} must be finite numbers, not {shown(each)}. Correct it.")
    return [float(each) for each in found]


def shown(value: Any) -> str:
    if isinstance(value, str | int | float):
        return quoted(value)
    return f"a {type(value).__name__.lower()}"
