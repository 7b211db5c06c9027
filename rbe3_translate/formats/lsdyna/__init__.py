"""LS-DYNA keyword files."""

from ..format import Format

KEYWORD_FILE = Format(
    "lsdyna",
    "an LS-DYNA keyword file",
    suffixes=(".k", ".key"),
    signature=rb"^\*(KEYWORD|CONSTRAINED_|ELEMENT_)|^\*NODE[ +-]*\r?\n(\$.*\n)* +\d+ +[-+.\d]",
)
