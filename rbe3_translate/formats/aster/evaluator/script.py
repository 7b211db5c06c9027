"""A study's text and its syntax tree, with each node's location in the text."""

import ast
import re
import warnings
from bisect import bisect_left
from itertools import accumulate
from pathlib import Path

from ....support.diagnostics import Location, input_error
from ....support.files import read_text

# Characters that editors and pasting leave, as blanks of the same width.
_BLANKED = str.maketrans("\xa0\x1a", "  ")


class Script:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.text, self.codec = read_text(path)
        mark = int(self.text.startswith("\ufeff"))
        pieces = re.split(r"(\r\n|\r|\n)", self.text[mark:])
        self.line_end = pieces[1] if len(pieces) > 1 else "\n"
        self._lines = [line.translate(_BLANKED) for line in pieces[::2]]
        self._starts = list(accumulate(map(len, pieces), initial=mark))[::2]
        # For lines that are not ASCII, the byte at which each character starts.
        self._utf8_columns: dict[int, list[int]] = {}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self.tree = ast.parse("\n".join(self._lines))
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            reason = getattr(error, "msg", None) or "it is too large or too deep, or is not text"
            message = f"this is not Python 3: {reason.rstrip('.?')}. Correct the study."
            raise input_error(
                "malformed", message, self.locate(getattr(error, "lineno", None) or 1)
            ) from error

    def locate(self, line: int) -> Location:
        return Location(str(self.path), line)

    def span(self, node: ast.expr | ast.stmt | ast.keyword) -> tuple[int, int]:
        """Return where a node starts and stops in `text`."""
        stop = self._offset(node.end_lineno or node.lineno, node.end_col_offset or 0)
        return self._offset(node.lineno, node.col_offset), stop

    def source(self, node: ast.expr) -> str:
        return self.text[slice(*self.span(node))]

    def _offset(self, line: int, utf8_column: int) -> int:
        text = self._lines[line - 1]
        if text.isascii():
            return self._starts[line - 1] + utf8_column
        if line not in self._utf8_columns:
            sizes = (len(character.encode()) for character in text)
            self._utf8_columns[line] = list(accumulate(sizes, initial=0))
        return self._starts[line - 1] + bisect_left(self._utf8_columns[line], utf8_column)
