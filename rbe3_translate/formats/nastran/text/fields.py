"""Splitting one line into fields, and one field into a value."""

import re
from typing import NamedTuple

from ....support import limits
from ....support.diagnostics import quoted
from .lines import cleaned

Value = int | float | str | None

_INTEGER = re.compile(r"[+-]?[0-9]+")
_REAL = re.compile(
    r"([+-]?(?:[0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[ED])))(?:[ED]([+-]?[0-9]+)|([+-][0-9]+))?"
)
# Such as "4 5 6". Blanks anywhere else in a number more likely mean shifted columns.
_SPACED_DIGITS = re.compile(r"[1-6]( [1-6])+")
_WORDS_OF_DATA = {"UM", "ALPHA", "THRU"}
_SMALL = [slice(start, start + 8) for start in range(8, 72, 8)]
_LARGE = [slice(start, start + 16) for start in range(8, 72, 16)]


class FieldError(ValueError):
    """A card cannot be read. Whoever catches this adds the card's name and location."""


class Line(NamedTuple):
    """A line's first field, its data (a multiple of 4 or 8 fields) and its continuation field.

    `marker_like_data` is true if a free-field line's field 10 looks like a value, not a marker.
    """

    head: str
    fields: list[str]
    marker: str
    large: bool
    marker_like_data: bool = False


def split_line(raw: bytes) -> Line:
    """Split a line in small, large or free field. The text comes back in upper case."""
    if len(raw) > limits.LINE_BYTES:
        raise FieldError(f"a line is longer than {limits.LINE_BYTES:,} bytes, the limit")
    text = raw.partition(b"$")[0].upper().decode("latin-1")
    if not (text.isascii() and text.isprintable()):
        text = cleaned(text.encode("latin-1")).decode("latin-1").expandtabs(8)
    if "," in text[:72]:
        head, *items = (item.strip() for item in text.split(","))
        is_name = head[:1].isalpha() and head not in _WORDS_OF_DATA
        is_marker = head[:1] in "+*=" and not (head and text[:8].isspace())
        if " " not in head.rstrip("* ") and (is_name or is_marker):
            return _free_line(head, items, text)
    head = text[:8].strip()
    large = "*" in (head[:1], head[-1:])
    fields = [text[columns].strip() for columns in (_LARGE if large else _SMALL)]
    return Line(head, fields, text[72:80].strip(), large)


def _free_line(head: str, items: list[str], text: str) -> Line:
    if (
        len(text) > 80
        and text[72:80].isspace()
        and (" " in "".join(items) or text[56:80].isspace())
    ):
        # A remark past column 80, well clear of the data.
        return split_line(text[:80].encode("latin-1"))
    large = "*" in (head[:1], head[-1:])
    width = 4 if large else 8
    while items and not items[-1]:
        items.pop()
    marker, looks_like_data = "", False
    # Look at each field that stands where a continuation marker would.
    index = width
    while index < len(items):
        item = items[index]
        if index == len(items) - 1:
            is_data = item in _WORDS_OF_DATA or item[0] in "-." or item[0].isdigit()
            looks_like_data = is_data or bool(_REAL.fullmatch(item))
            marker = items.pop()
        elif item and item[0] in "+*" and item == items[index + 1] and not _is_number(item):
            del items[index : index + 2]  # the marker of two lines that were joined into one
        index += width
    # Pad with blank fields to a whole number of rows, and at least one.
    items += [""] * (-len(items) % width if items else width)
    return Line(head, items, marker, large, looks_like_data)


def _is_number(text: str) -> bool:
    return bool(_INTEGER.fullmatch(text) or _REAL.fullmatch(text))


def value_of(text: str) -> Value:
    """Return a field as None, an integer, a real in any of Nastran's spellings, or its text."""
    if not text:
        return None
    if len(text) < 15 and text.isdecimal():
        return int(text)
    if _INTEGER.fullmatch(text):
        if len(text) > 100 or abs(int(text)) >= limits.IDENTIFIER:
            raise FieldError(f"the integer {quoted(text)} is too large")
        return int(text)
    match = _REAL.fullmatch(text)
    if match:
        value = float(f"{match[1]}E{match[2] or match[3] or 0}")
        if abs(value) > limits.MAGNITUDE:
            raise FieldError(f"the number {quoted(text)} overflows (limit {limits.MAGNITUDE:g})")
        return value
    return text


def integer(value: Value, name: str, blank: int | None = None) -> int:
    if value is None and blank is not None:
        return blank
    if not isinstance(value, int):
        raise FieldError(f"{name} must be an integer, not {shown(value)}")
    return value


def identifier(value: Value, name: str) -> int:
    if not isinstance(value, int) or value <= 0:
        raise FieldError(f"{name} must be a positive integer, not {shown(value)}")
    return value


def real(value: Value, name: str) -> float:
    """Return a real. A blank is zero, and an integer is taken at its value."""
    if isinstance(value, str):
        raise FieldError(f"{name} must be a number, not {shown(value)}")
    return float(value or 0)


def digits(value: Value, name: str, blank: str | None = None) -> str:
    """Return components such as "123". With `blank`, a blank or zero field gives that."""
    if not value and blank is not None:
        return blank
    text = str(value)
    if _SPACED_DIGITS.fullmatch(text):
        text = text.replace(" ", "")
    if len(set(text) & set("123456")) < len(text):
        raise FieldError(f"{name} must be distinct digits from 1 to 6, not {shown(value)}")
    return text


def loose_digits(value: Value, name: str) -> str:
    """Return the components of a support, which solvers read with blanks and repeats too."""
    text = "".join(dict.fromkeys(str(value or "").replace(" ", "")))
    return digits(text, name, "")


def shown(value: Value) -> str:
    """Return a field's value as an error message shows it."""
    if value is None:
        return "blank"
    if " " in str(value):
        return quoted(value) + " (are its columns shifted?)"
    return quoted(value)
