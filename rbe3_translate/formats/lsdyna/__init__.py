"""LS-DYNA keyword files: their nodes and linear constraints."""

from pathlib import Path

from ...model.mesh import Mesh
from ...model.source import ReadOptions, Source, Traits
from ...support.diagnostics import Findings
from ..format import Format


def _open_source(path: Path, options: ReadOptions) -> Source:
    from ..equation_file import EquationFile
    from .cards import read_keyword_file

    contents = read_keyword_file(path, options.skip_missing_includes)
    return EquationFile(Traits("lsdyna"), contents)


def _read_mesh(path: Path, findings: Findings, output: Path | None) -> Mesh:
    from .cards import read_keyword_file

    return read_keyword_file(path, output=output).mesh()


KEYWORD_FILE = Format(
    "lsdyna",
    "an LS-DYNA keyword file",
    suffixes=(".k", ".key", ".dyn"),
    signature=(
        rb"^\*(KEYWORD|CONSTRAINED_|ELEMENT_|INCLUDE(_| *$)|NODE *[-+%] *$)"
        rb"|^\*NODE *\n(\$| *\d+ +[-+.\d])"
    ),
    open_source=_open_source,
    read_mesh=_read_mesh,
)
