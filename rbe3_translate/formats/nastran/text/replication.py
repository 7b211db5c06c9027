"""Nastran's replication: `=` copies a field, `==` the rest, `*x` adds x, `=n` repeats a line."""

import re

from ....support.diagnostics import quoted
from .fields import FieldError, value_of

_REPEAT = re.compile(r"=\(?([0-9]{1,30})\)?")


def is_replicated(fields: list[str]) -> bool:
    text = "\n".join(fields)
    return text.startswith("=") or "\n=" in text or "\n*" in text


def repeat_count(head: str) -> int:
    """Return n of a first field `=n` or `=(n)`, and 0 for any other."""
    match = _REPEAT.fullmatch(head)
    return int(match[1]) if match else 0


def replicate(previous: list[str], pattern: list[str], times: int = 1) -> list[str]:
    """Return the fields that a replication line makes, when applied to a card so many times."""
    if not pattern:
        raise FieldError("=n must follow a line that says what to change")
    fields: list[str] = []
    for index, item in enumerate(pattern):
        before = previous[index] if index < len(previous) else ""
        if item == "==":
            return fields + previous[index:]
        if item.startswith("*") and index:
            fields.append(_incremented(before, item, times))
        elif item.startswith("=") and item != "=":
            raise FieldError(f"{quoted(item)} is not a form of replication")
        else:
            fields.append(before if item == "=" else item)
    return fields


def _incremented(before: str, item: str, times: int) -> str:
    base, step = value_of(before), value_of(item[1:].strip("() "))
    if isinstance(base, str) or not isinstance(step, int | float):
        raise FieldError(f"cannot add {quoted(item)} to {quoted(before)}")
    return repr((base or 0) + times * step).upper()
