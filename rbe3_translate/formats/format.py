"""What a format can be used for. Each format's folder has one `Format`, and `table` lists them.

The functions of a `Format` import their work when they are called, which keeps start-up quick.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ..model.mesh import Mesh
from ..model.results import ResultFile, Results, SolvedMesh
from ..model.source import ReadOptions, Source
from ..model.writing import Numbering, Output, WriteJob
from ..support.diagnostics import Findings


class SolverError(Exception):
    """A solver's run gave no usable results."""


class Solver(Protocol):
    """A program that solves a source."""

    def solve(self, name: str, pieces: Iterable[bytes | memoryview] | None) -> Results:
        """Solve a converted model or, with no pieces, the source. Raise `SolverError`."""


@dataclass(frozen=True)
class Format:
    """A format. What it cannot do is None."""

    name: str
    # For messages, such as "a Nastran deck".
    title: str
    suffixes: tuple[str, ...]
    # A pattern that only this format's files have near their start, in capitals.
    signature: bytes | None = None
    # Whether a suffix of this format outweighs what the file holds.
    trusts_suffix: bool = False
    # The values of a template's rule `rewrites` that stand for this format.
    dialects: tuple[str, ...] = ()

    open_source: Callable[[Path, ReadOptions], Source] | None = None
    # The last argument is the output, which a mesh may include before it exists.
    read_mesh: Callable[[Path, Findings, Path | None], Mesh] | None = None
    read_results: Callable[[Path], ResultFile] | None = None
    # For results in HDF5, whose signature tells nothing: the group that only this format has.
    hdf5_group: str = ""
    # Reads the input of a run, where `read_mesh` would leave out the nodes that we added to it.
    read_solved_mesh: Callable[[Path], SolvedMesh] | None = None
    # Writes the source itself, with equations in place of its elements.
    rewrite: Callable[[WriteJob], Output] | None = None
    # Writes another format's equations, where a template alone is not enough.
    write_new: Callable[[WriteJob, Numbering, Mesh | None, list[str]], Output] | None = None
    # Takes the source, a command or None for the usual one, and a time limit in seconds.
    find_solver: Callable[[Source, str | Sequence[str] | None, float], Solver] | None = None
