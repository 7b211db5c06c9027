"""Printed displacement and eigenvector tables, of MSC, NX, MYSTRAN and NASTRAN-95."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....model.results import Motion, Results
from ....support import limits
from ....support.arrays import integers
from ....support.diagnostics import Location, input_error

_SPACED_TITLE = re.compile(r"(?:[A-Z] {1,3}){5,}[A-Z](?![A-Z])")
_MOTION_TITLE = re.compile(r"(COMPLEX|REAL)?(DISPLACEMENTS|DISPLACEMENTVECTOR|EIGENVECTOR(NO)?)")
_CASE = re.compile(r"(?:OUTPUT FOR|  ) *SUB(?:CASE|COM) +([0-9]+)(?: +STEP +([0-9]+))? *$")
_MODE = re.compile(r"(?:OUTPUT FOR EIGENVECTOR|N O \.) *([0-9]+)")
_STEP = re.compile(r"^.? +(TIME|FREQUENCY|LOAD STEP|POINT-ID) *= *(\S+)")
_SUPERELEMENT = re.compile(r"SUPERELEMENT +([0-9]+)")
_ROW = re.compile(r"[ 0+-] *([0-9][0-9.E+-]*) +([GS]|[0-9]+) +([+-]?(?:[0-9]*\.|NaN|Inf).*)")
_NUMBER = re.compile(
    r"[+-]?[0-9]*\.[0-9]*(?:[ED]?[+-][0-9]+)?|[+-]?(?:NaN|Inf(?:inity)?)", re.IGNORECASE
)
# MYSTRAN puts a star after an eigenvalue that is negative.
_EIGENVALUE = re.compile(r"[ 0] *([0-9]+) +[0-9]+ +(\S+E[+-]?[0-9]+)\*? +\S+ +\S+")
_BARE_EXPONENT = re.compile(r"(?<=[0-9])D?(?=[+-])")
_WHOLE_ROW = re.compile(r"([+-][0-9]{2,3}| 0\.0| )$")

_Rows = dict[int, list[complex]]


def read_f06(text: str, path: Path) -> Results:
    reader = _Reader()
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        try:
            reader.read(line)
            if number == len(lines):
                reader.finish(line)
        except ValueError:
            message = "cannot read this row of displacements. Check that the file is whole."
            raise input_error("malformed", message, Location(str(path), number)) from None
    motions = [_motion(*each) for each in reader.tables]
    # NASTRAN-95 computes in single precision, and a phase is printed to four decimals.
    coarse = reader.polar or "COSMIC" in text[:20_000]
    return Results(motions, 6 if coarse else 7, reader.eigenvalues)


def _motion(key: tuple[str, bool, bool], rows: _Rows, eigenvalue: float | None) -> Motion:
    label, is_mode, in_superelement = key
    return Motion(
        label,
        integers(list(rows)),
        _values(rows),
        is_mode,
        in_superelement=in_superelement,
        subcase=_number_after("subcase", label),
        mode=_number_after("mode", label) or 0,
        eigenvalue=eigenvalue,
    )


def _number_after(word: str, label: str) -> int | None:
    match = re.search(word + r" ([0-9]{1,15})", label)
    return int(match[1]) if match else None


def _values(rows: _Rows) -> NDArray[np.inexact[Any]]:
    values = np.array(list(rows.values()), dtype=complex).reshape(-1, 6)
    return values if values.imag.any() else values.real


def _numbers(text: str) -> list[float]:
    words = text.split()
    try:
        return [float(word) for word in words]
    except ValueError:  # fields that touch, or an exponent of three digits without its letter
        if _NUMBER.sub("", text).strip():
            raise
        return [float(_BARE_EXPONENT.sub("E", word)) for word in _NUMBER.findall(text)]


def _key_of(heading: dict[str, str]) -> tuple[str, bool, bool]:
    """Return a table's label, whether it is a mode, and whether it is a superelement's."""
    label = " ".join(f"{name} {value}" for name, value in heading.items()) or "the only case"
    return label, "mode" in heading, int(heading.get("superelement", 0)) > 0


class _Reader:
    def __init__(self) -> None:
        self.tables: list[tuple[tuple[str, bool, bool], _Rows, float | None]] = []
        self.eigenvalues: list[float] = []
        # Those of the latest table of them, by the number of the mode as it is printed.
        self._by_mode: dict[str, float] = {}
        self.polar = False
        self._open: dict[tuple[str, bool, bool], _Rows] = {}
        # What the page's heading says, and the title of the table under it.
        self._heading: dict[str, str] = {}
        self._title = ""
        self._in_polar = False
        self._half: tuple[str, str, list[float]] | None = None
        self._has_rows = False

    def finish(self, last_line: str) -> None:
        """Refuse a file that ends inside a row, and record a table that ends before its first."""
        in_table = self._title in ("motion", "complex")
        cut_in_a_number = _ROW.fullmatch(last_line) and not _WHOLE_ROW.search(last_line)
        if self._half is not None or (in_table and cut_in_a_number):
            raise ValueError
        if in_table and not self._has_rows and "point-id" not in self._heading:
            key = _key_of(self._heading)
            if key not in self._open:
                self.tables.append((key, {}, None))

    def read(self, line: str) -> None:
        row = _ROW.fullmatch(line.rstrip()) if self._title in ("motion", "complex") else None
        eigenvalue = _EIGENVALUE.match(line) if self._title == "REALEIGENVALUES" else None
        if self._half is not None and line.strip():
            self._finish_complex(self._half, _numbers(line[1:]))
        elif row:
            self._read_row(row[1], row[2], _numbers(row[3]))
        elif eigenvalue:
            self.eigenvalues.append(float(eigenvalue[2]))
            self._by_mode[eigenvalue[1]] = self.eigenvalues[-1]
        else:
            self._read_heading(line)

    def _read_heading(self, line: str) -> None:
        if line.startswith(("1", "\f")) and "PAGE" in line:
            self._heading, self._title = {}, ""
        case, mode, step, part = (
            each.search(line) for each in (_CASE, _MODE, _STEP, _SUPERELEMENT)
        )
        if case:
            self._heading["subcase"] = case[1] + (f" step {case[2]}" if case[2] else "")
        if mode:
            self._heading["mode"] = mode[1]
        if step:
            self._heading[step[1].lower()] = step[2]
        if part:
            self._heading["superelement"] = part[1]
        title = _SPACED_TITLE.search(line)
        if "MAGNITUDE/PHASE" in line:
            self._in_polar = True
        if "OUTPUT FOR" in line or "(SOLUTION SET)" in line or "-------" in line or "***" in line:
            self._title = ""
        elif title:
            self._title, self._in_polar, self._has_rows = title[0].replace(" ", ""), False, False
            kind = _MOTION_TITLE.fullmatch(self._title)
            if kind:
                self._title = "complex" if kind[1] == "COMPLEX" else "motion"

    def _read_row(self, first: str, kind: str, values: list[float]) -> None:
        if self._title == "complex":
            self._half = first, kind, values
        else:
            self._add_row(first, kind, list(values))

    def _finish_complex(self, half: tuple[str, str, list[float]], second: list[float]) -> None:
        self._half, self.polar = None, self.polar or self._in_polar
        first, kind, leading = half
        pairs = zip(leading, second, strict=True)
        if self._in_polar:
            values = [size * np.exp(1j * np.radians(phase)) for size, phase in pairs]
        else:
            values = [complex(*pair) for pair in pairs]
        self._add_row(first, kind, values)

    def _add_row(self, first: str, kind: str, values: list[complex]) -> None:
        if kind != "S":
            self._add(first, values)
        elif "point-id" in self._heading:
            self._add(first, [values[0], 0, 0, 0, 0, 0])
        else:
            # A row holds up to six scalar points with consecutive numbers. Six values that end in
            # zeros could also be one point and padding, so those zeros are left unknown.
            is_padded = len(values) == 6 and not any(values[1:])
            for point, value in enumerate(values[:1] if is_padded else values, int(first)):
                self._add(str(point), [value, 0, 0, 0, 0, 0])

    def _add(self, first: str, values: list[complex]) -> None:
        if len(values) != 6:
            raise ValueError
        heading = dict(self._heading)
        # Sorted by grid, each row starts with its time or frequency.
        grid = heading.pop("point-id", None)
        if grid:
            heading["at"], first = first, grid
        if not 0 <= int(first) < limits.IDENTIFIER:
            raise ValueError
        key, self._has_rows = _key_of(heading), True
        if key not in self._open or int(first) in self._open[key]:
            self._open[key] = {}
            self.tables.append((key, self._open[key], self._by_mode.get(heading.get("mode", ""))))
        self._open[key][int(first)] = values
