"""Nodes from N commands and from NBLOCK, with their own axes.

N, node, x, y, z, THXY, THYZ, THZX
"""

import re
from collections.abc import Iterator

import numpy as np

from ...model.grids import Grids
from ...model.other_constraints import UnknownConstraint
from ...support.arrays import FloatArray, IntArray, distinct
from ...support.diagnostics import Location, input_error, quoted
from ..equation_file import as_identifiers, read_reals, unknown_constraint

GIVE_A_CDB = "Run the file in ANSYS, and give the .cdb that CDWRITE writes."
_COLUMNS = 7
_DESCRIPTOR = re.compile(r"([0-9]?)([IEFG])([1-9][0-9]?)(?:\.[0-9]+(?:E[0-9])?)?")
_ANGLE_ORDER = "it turns their axes by three angles whose order in that block is unconfirmed"


class Lines(Iterator[tuple[int, str]]):
    """A file's numbered lines. A reader that has gone one too far can step back."""

    def __init__(self, text: str) -> None:
        self._lines, self._taken = text.split("\n"), 0

    def __next__(self) -> tuple[int, str]:
        if self._taken == len(self._lines):
            raise StopIteration
        self._taken += 1
        return self._taken, self._lines[self._taken - 1]

    def step_back(self) -> None:
        self._taken -= 1


class Nodes:
    """The nodes in the order of their definitions. A later definition replaces an earlier one."""

    def __init__(self) -> None:
        # Rows of number, position and angles. An angle is NaN where the axes are not known.
        self._tables: list[FloatArray] = []
        # The N commands that are not yet in a table.
        self._fields: list[str] = []
        self._locations: list[Location] = []
        self._turned_ranges: list[tuple[str, float, float, Location]] = []
        self._turned_in_blocks: list[tuple[IntArray, Location]] = []

    def __bool__(self) -> bool:
        return bool(self._tables or self._fields)

    def add(self, fields: list[str], location: Location) -> None:
        self._fields += (fields + [""] * _COLUMNS)[:_COLUMNS]
        self._locations.append(location)

    def _read_commands(self) -> None:
        table = read_reals(self._fields).reshape(-1, _COLUMNS)
        row = _first_faulty(table)
        if row is not None:
            message = f"this N does not give its node and position as plain numbers. {GIVE_A_CDB}"
            raise input_error("unsupported", message, self._locations[row])
        self._tables.append(table)
        self._fields, self._locations = [], []

    def add_block(self, lines: Lines, location: Location) -> None:
        """Read the format and the rows that follow NBLOCK, up to a last line or a command."""
        self._read_commands()
        format_line, text = next(lines, (location.line or 0, ""))
        spans = _spans(text, Location(location.file, format_line))
        rows = []
        for _, line in lines:
            start = line.lstrip()[:2]
            if start in ("N,", "n,", "-1") and _is_end(line):
                break
            if start[:1].isalpha() or start[:1] in ("/", "*", "!"):
                lines.step_back()
                break
            rows.append(line)
        else:
            message = "this NBLOCK has no last line (N,R5.3,LOC,-1). Check that the file is whole."
            raise input_error("malformed", message, location)
        while rows and not rows[-1].strip():
            rows.pop()
        table = np.zeros((len(rows), _COLUMNS))
        for column, span in enumerate(spans):
            texts = [row[span] for row in rows]
            table[:, column] = read_reals(texts, bare_exponents=True)
            if column:
                # Fortran would put a decimal point of its own into such a field.
                lacks_point = np.array(["." not in text for text in texts], dtype=bool)
                table[lacks_point & (table[:, column] != 0), 1] = np.nan
        row = _first_faulty(table)
        if row is not None:
            message = (
                f"cannot read the node {quoted(rows[row].strip())}. Keep its numbers in the "
                f"columns of the format {text.strip()}."
            )
            raise input_error("malformed", message, Location(location.file, format_line + 1 + row))
        turned = table[:, 4:].any(axis=1)
        table[turned, 4:] = np.nan
        self._turned_in_blocks.append((as_identifiers(table[turned, 0]), location))
        self._tables.append(table)

    def turn(self, command: str, lowest: float, highest: float, location: Location) -> None:
        """Note that a command leaves the axes of some nodes unknown."""
        self._turned_ranges.append((command, lowest, highest, location))

    def finish(self) -> Grids:
        self._read_commands()
        table = np.concatenate(self._tables)[::-1]
        ids, latest = np.unique(as_identifiers(table[:, 0]), return_index=True)
        positions, angles = table[latest, 1:4], table[latest, 4:]
        for _, lowest, highest, _ in self._turned_ranges:
            angles[_between(ids, lowest, highest)] = np.nan
        if not angles.any():
            return Grids.in_basic_axes(ids, positions)
        return Grids(ids, positions, nodal_axes(angles))

    def unknown_axes(self, used: IntArray) -> list[UnknownConstraint]:
        """Return what makes the equations on some of the `used` nodes unknown."""
        used = distinct(used)
        found = []
        for nodes, location in self._turned_in_blocks:
            turned = np.intersect1d(nodes, used).tolist()
            if turned:
                found.append(unknown_constraint("NBLOCK", location, _ANGLE_ORDER, turned))
        for command, lowest, highest, location in self._turned_ranges:
            # Even a node that is not used here may be in an equation that another file has.
            nodes_named = None if highest - lowest > 100 else range(int(lowest), int(highest) + 1)
            reason = "it turns nodal axes, which are read only from the angles of N"
            found.append(unknown_constraint(command, location, reason, nodes_named))
        return found


def nodal_axes(degrees: FloatArray) -> FloatArray:
    """Return axes (n, 3, 3), as rows, turned about z, then the new x, then the new y."""
    axes = np.tile(np.eye(3), (len(degrees), 1, 1))
    for angles, (first, second) in zip(
        np.radians(degrees).T, [(0, 1), (1, 2), (2, 0)], strict=True
    ):
        cosines, sines = np.cos(angles)[:, None], np.sin(angles)[:, None]
        axes[:, first], axes[:, second] = (
            cosines * axes[:, first] + sines * axes[:, second],
            cosines * axes[:, second] - sines * axes[:, first],
        )
    axes[np.isnan(degrees).any(axis=1)] = np.nan
    return axes


def _between(ascending: IntArray, lowest: float, highest: float) -> slice:
    last = int(min(highest, 2**62))
    return slice(ascending.searchsorted(int(lowest)), ascending.searchsorted(last, side="right"))


def _is_end(line: str) -> bool:
    fields = line.partition("!")[0].upper().replace(" ", "").strip().split(",")
    return fields[0] == "-1" or fields[2:4] == ["LOC", "-1"]


def _first_faulty(table: FloatArray) -> int | None:
    faulty = (as_identifiers(table[:, 0]) == 0) | np.isnan(table).any(axis=1)
    return int(faulty.argmax()) if faulty.any() else None


def _spans(text: str, location: Location) -> list[slice]:
    """Return the columns of the node's number and of each real, in a format like (3i9,6e20.13)."""
    items = text.partition("!")[0].upper().replace(" ", "").strip().strip("()").split(",")
    kinds, spans, start = "", [], 0
    for item in items[:12]:
        match = _DESCRIPTOR.fullmatch(item)
        if match is None:
            kinds += "?"
            break
        for _ in range(int(match[1] or 1)):
            kinds += match[2]
            spans.append(slice(start, start + int(match[3])))
            start += int(match[3])
    if not re.fullmatch("I{1,3}[EFG]{1,6}", kinds):
        message = f"cannot read the format {quoted(text.strip())}. Write one like (3i9,6e21.13e3)."
        raise input_error("malformed", message, location)
    return [spans[0], *spans[kinds.count("I") :]]
