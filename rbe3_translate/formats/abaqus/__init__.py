"""Abaqus input files. CalculiX is a dialect of them."""

from pathlib import Path

from ...model.mesh import Mesh
from ...support.diagnostics import Findings
from ..format import Format


def _read_mesh(path: Path, findings: Findings, output: Path | None) -> Mesh:
    from .mesh import read_inp

    return read_inp(path, findings, output)


INPUT_FILE = Format(
    "abaqus",
    "an Abaqus or CalculiX input file",
    suffixes=(".inp",),
    signature=rb"^ *\*(NODE|ELEMENT|EQUATION|HEADING|INCLUDE|PART)\b",
    read_mesh=_read_mesh,
)
