"""Abaqus input files. CalculiX is a dialect of them."""

from collections.abc import Callable
from pathlib import Path

from ...model.mesh import Mesh
from ...model.source import ReadOptions, Source
from ...model.writing import MeshFormat, Output, WriteJob
from ...support.diagnostics import Findings
from ..format import Format


def _open_source(path: Path, options: ReadOptions) -> Source:
    from .source import InpSource

    return InpSource(path, options)


def _read_mesh(path: Path, findings: Findings, output: Path | None) -> Mesh:
    from .job import read_inp

    return read_inp(path, findings, output)


def _read_solved_mesh(path: Path) -> Mesh:
    from .job import read_solved_mesh

    return read_solved_mesh(path)


def _rewrite(job: WriteJob, write_alone: Callable[[WriteJob], Output]) -> Output:
    from .rewrite.input_file import rewrite_input_file

    return rewrite_input_file(job, write_alone)


def _mesh_format() -> MeshFormat:
    from ..inp_mesh import INP_ORDERS, INP_TYPES

    types = INP_TYPES | {"triangle6": "STRI65", "pyramid5": "C3D5"}
    return MeshFormat("Abaqus", "inp.j2", types, INP_ORDERS)


INPUT_FILE = Format(
    "abaqus",
    "an Abaqus or CalculiX input file",
    suffixes=(".inp",),
    signature=rb"^ *\*(NODE|ELEMENT|EQUATION|HEADING|INCLUDE|PART)\b",
    dialects=("abaqus", "calculix"),
    open_source=_open_source,
    read_mesh=_read_mesh,
    rewrite=_rewrite,
    mesh_rule="inp",
    mesh_format=_mesh_format,
    read_solved_mesh=_read_solved_mesh,
)
