"""Nastran decks and results. Only this package imports pyNastran."""

from collections.abc import Sequence
from pathlib import Path

from ...model.mesh import Mesh
from ...model.results import ResultFile
from ...model.source import ReadOptions, Source
from ...model.writing import Numbering, Output, WriteJob
from ..format import Format, Solver


def _open_source(path: Path, options: ReadOptions) -> Source:
    from .source import open_deck

    return open_deck(path, options)


def _read_op2(path: Path) -> ResultFile:
    from .results.files import open_op2

    return open_op2(path)


def _read_f06(path: Path) -> ResultFile:
    from .results.files import open_f06

    return open_f06(path)


def _read_punch(path: Path) -> ResultFile:
    from .results.files import open_punch

    return open_punch(path)


def _read_h5(path: Path) -> ResultFile:
    from .results.files import open_h5

    return open_h5(path)


def _rewrite(job: WriteJob, _: object) -> Output:
    from .rewrite.mpc_cards import rewrite_deck

    return rewrite_deck(job)


def _write_new(job: WriteJob, numbering: Numbering, _: Mesh | None, notes: list[str]) -> Output:
    from .rewrite.mpc_cards import write_bulk_data

    return write_bulk_data(job, numbering, notes)


def _find_solver(source: Source, command: str | Sequence[str] | None, seconds: float) -> Solver:
    from .solver import NastranSolver

    return NastranSolver(source, command, seconds)


DECK = Format(
    "nastran",
    "a Nastran deck",
    suffixes=(".bdf",),
    signature=rb"^ *(GRID\*?[ ,\t]|BEGIN +BULK|CEND\b)",
    dialects=("nastran", "nastran95"),
    open_source=_open_source,
    rewrite=_rewrite,
    write_new=_write_new,
    find_solver=_find_solver,
)
OP2 = Format(
    "op2",
    "an OP2 file",
    suffixes=(".op2",),
    # It starts with the length of a Fortran block: one word of 4 or 8 bytes.
    signature=rb"\A([\x04\x08]\x00{3}|\x00{3}[\x04\x08])",
    read_results=_read_op2,
)
F06 = Format(
    "f06",
    "an F06 file",
    suffixes=(".f06",),
    signature=rb"^[1\f].{0,200}PAGE +[0-9]|^ *MYSTRAN VERSION",
    read_results=_read_f06,
)
PUNCH = Format(
    "punch",
    "a punch file",
    suffixes=(".pch",),
    signature=rb"^\$TITLE   =.*\n+\$SUBTITLE=",
    read_results=_read_punch,
)
H5 = Format("h5", "an MSC H5 file", suffixes=(".h5",), read_results=_read_h5, hdf5_group="NASTRAN")
