"""Abaqus input files. CalculiX is a dialect of them."""

from pathlib import Path

from ...model.mesh import Mesh
from ...model.results import ResultFile, SolvedMesh
from ...model.source import ReadOptions, Source
from ...support.diagnostics import Findings
from ..format import Format


def _open_source(path: Path, options: ReadOptions) -> Source:
    from .source import InpSource

    return InpSource(path, options)


def _read_mesh(path: Path, findings: Findings, output: Path | None) -> Mesh:
    from .mesh import read_inp

    return read_inp(path, findings, output)


def _read_solved_mesh(path: Path) -> SolvedMesh:
    from .solved_mesh import read_solved_mesh

    return read_solved_mesh(path)


def _read_dat(path: Path) -> ResultFile:
    from .dat import open_dat

    return open_dat(path)


INPUT_FILE = Format(
    "abaqus",
    "an Abaqus or CalculiX input file",
    suffixes=(".inp",),
    signature=rb"^ *\*(NODE|ELEMENT|EQUATION|HEADING|INCLUDE|PART)\b",
    open_source=_open_source,
    read_mesh=_read_mesh,
    read_solved_mesh=_read_solved_mesh,
)
DAT = Format(
    "dat",
    "a CalculiX .dat file",
    suffixes=(".dat",),
    signature=(
        rb"^ ?[A-Z].{0,120} FOR SET \S+ +AND TIME |^ *E I G E N V A L U E   O U T P U T$"
        rb"|^ *S T E P +[0-9]+\s+INCREMENT"
    ),
    read_results=_read_dat,
)
