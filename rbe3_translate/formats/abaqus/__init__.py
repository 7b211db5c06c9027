"""Abaqus input files. CalculiX is a dialect of them."""

from pathlib import Path

from ...model.mesh import Mesh
from ...model.results import ResultFile, SolvedMesh
from ...model.source import ReadOptions, Source
from ...model.writing import Output, WriteJob
from ...support.diagnostics import Findings
from ..format import Format


def _open_source(path: Path, options: ReadOptions) -> Source:
    from .source import InpSource

    return InpSource(path, options)


def _read_mesh(path: Path, findings: Findings, output: Path | None) -> Mesh:
    from .job import read_inp

    return read_inp(path, findings, output)


def _read_solved_mesh(path: Path) -> SolvedMesh:
    from .job import read_solved_mesh

    return read_solved_mesh(path)


def _read_dat(path: Path) -> ResultFile:
    from .dat import open_dat

    return open_dat(path)


def _rewrite(job: WriteJob) -> Output:
    from .rewrite.input_file import rewrite_input_file

    return rewrite_input_file(job)


INPUT_FILE = Format(
    "abaqus",
    "an Abaqus or CalculiX input file",
    suffixes=(".inp",),
    signature=rb"^ *\*(NODE|ELEMENT|EQUATION|HEADING|INCLUDE|PART)\b",
    dialects=("abaqus", "calculix"),
    open_source=_open_source,
    read_mesh=_read_mesh,
    rewrite=_rewrite,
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
