"""Nastran decks and results. Only this package imports pyNastran."""

from collections.abc import Sequence
from pathlib import Path

from ...model.mesh import Mesh
from ...model.results import Results
from ...model.source import ReadOptions, Source
from ...model.writing import Numbering, Output, WriteJob
from ..format import Format, Solver


def _open_source(path: Path, options: ReadOptions) -> Source:
    from .source import open_deck

    return open_deck(path, options)


def _read_results(path: Path) -> Results:
    from .results.files import read_nastran_results

    return read_nastran_results(path)


def _rewrite(job: WriteJob) -> Output:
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
    read_results=_read_results,
    rewrite=_rewrite,
    write_new=_write_new,
    find_solver=_find_solver,
)
