"""ANSYS APDL commands and .cdb files."""

from ..format import Format

APDL = Format(
    "ansys",
    "an ANSYS APDL file",
    suffixes=(".cdb", ".mac"),
    signature=rb"^ *(/(PREP7|COM|BATCH|SOLU)\b|(N|CE|CP|NBLOCK|CERIG) *,)",
)
