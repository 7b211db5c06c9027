"""ANSYS APDL commands and .cdb files: their nodes, constraint equations and coupled sets."""

from pathlib import Path

from ...model.mesh import Mesh
from ...model.source import ReadOptions, Source, Traits
from ...support.diagnostics import Findings
from ..format import Format


def _open_source(path: Path, options: ReadOptions) -> Source:
    from ..equation_file import EquationFile
    from .commands import CommandReader

    contents = CommandReader(options.skip_missing_includes).read(path)
    return EquationFile(Traits("ansys"), contents)


def _read_mesh(path: Path, findings: Findings, output: Path | None) -> Mesh:
    from .commands import CommandReader

    reader = CommandReader(output=output)
    mesh = reader.read(path).mesh()
    for name, location in reader.strange_commands.items():
        message = f"{name} is not a command that is known here. If it moves nodes, give a .cdb."
        findings.warning("not-read", message, location)
    return mesh


APDL = Format(
    "ansys",
    "an ANSYS APDL file",
    suffixes=(".cdb", ".mac", ".ans", ".apdl"),
    signature=rb"^ *(/(PREP7|COM|BATCH|SOLU|INPUT)\b|(N|CE|CP|NBLOCK|CERIG) *,)",
    open_source=_open_source,
    read_mesh=_read_mesh,
)
