"""Abaqus input files. CalculiX is a dialect of them."""

from pathlib import Path

from ...model.mesh import Mesh
from ...model.source import ReadOptions, Source
from ...support.diagnostics import Findings
from ..format import Format


def _open_source(path: Path, options: ReadOptions) -> Source:
    from .source import InpSource

    return InpSource(path, options)


def _read_mesh(path: Path, findings: Findings, output: Path | None) -> Mesh:
    from .mesh import read_inp

    return read_inp(path, findings, output)


INPUT_FILE = Format(
    "abaqus",
    "an Abaqus or CalculiX input file",
    suffixes=(".inp",),
    signature=rb"^ *\*(NODE|ELEMENT|EQUATION|HEADING|INCLUDE|PART)\b",
    open_source=_open_source,
    read_mesh=_read_mesh,
)
