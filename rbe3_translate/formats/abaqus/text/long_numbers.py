"""CalculiX reads the first 20 characters of a number, and drops the rest without a word."""

import math

from .tables import real

WIDTH = 20
# Cutting off decimals alone changes a value by less than this.
_SAME = 1e-13


def cut_short(text: str) -> float | None:
    """Return what CalculiX reads from a field, or None if that stops it with an error."""
    try:
        return real("".join(text.split())[:WIDTH])
    except ValueError:
        return None


def is_misread(text: str) -> bool:
    """Say whether CalculiX runs on with another value than the field has."""
    value = cut_short(text)
    return value is not None and not math.isclose(value, real(text), rel_tol=_SAME, abs_tol=1e-16)


def in_words(text: str) -> str:
    return f"CalculiX reads only {WIDTH} characters of {text.strip()[:40]}"
