"""Telling a file's format from its content, so that a wrong suffix gets no false message."""

import re
from pathlib import Path

from .files import read_start

_SIGNS = {
    "an LS-DYNA keyword file": (
        rb"^\*(KEYWORD|CONSTRAINED_|ELEMENT_)|^\*NODE[ +-]*\r?\n(\$.*\n)* +\d+ +[-+.\d]"
    ),
    "an Abaqus or CalculiX input file": rb"^ *\*(NODE|ELEMENT|EQUATION|HEADING|INCLUDE|PART)\b",
    "an ANSYS APDL file": rb"^ *(/(PREP7|COM|BATCH|SOLU)\b|(N|CE|CP|NBLOCK|CERIG) *,)",
    "a Code_Aster mesh": rb"^ *COOR_[23]D\b",
}
_NASTRAN = rb"^ *(GRID\*?[ ,\t]|BEGIN +BULK|CEND\b)"


def foreign_format(path: Path) -> str | None:
    """Name a file's format, if it is plainly not a Nastran deck."""
    start = read_start(path).upper()
    if re.search(_NASTRAN, start, re.MULTILINE):
        return None
    found = (name for name, sign in _SIGNS.items() if re.search(sign, start, re.MULTILINE))
    return next(found, None)
