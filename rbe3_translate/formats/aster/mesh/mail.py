"""Code_Aster's own mesh format, .mail: blocks from a keyword to FINSF, and FIN at the end."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....model.mesh import Cells, Mesh
from ....model.own_sets import named_nodes_among
from ....support import limits
from ....support.arrays import IntArray, arange, integers, starts_of
from ....support.diagnostics import Findings, InputError, Location, input_error, quoted
from ....support.files import read_text

_COLUMNS = 80
_SEPARATORS = str.maketrans(",=", "  ")
_CELL = re.compile(r"(POI|SEG|TRIA|QUAD|TETRA|PENTA|PYRAM|HEXA)([1-9][0-9]?)")
_DIMENSIONS = {"POI": 0, "SEG": 1, "TRIA": 2, "QUAD": 2}
_OPTION = re.compile(r"(\w+)\s*=\s*([^\s,=]+)")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[EeDd][+-]?[0-9]+)?")


class _Block(NamedTuple):
    keyword: str
    name: str | None
    line: int
    # Each line's number and words.
    rows: list[tuple[int, list[str]]]
    # Whether FIN has closed it, in place of FINSF.
    is_last: bool = False


def read_mail(path: Path, findings: Findings) -> Mesh:
    return _Reader(path, findings).mesh()


class _Reader:
    def __init__(self, path: Path, findings: Findings) -> None:
        self._path, self._findings = path, findings
        self._nodes: dict[str, int] = {}
        self._cells: dict[str, int] = {}

    def _error(self, line: int, message: str, code: str = "malformed") -> InputError:
        return input_error(code, message, Location(str(self._path), line))

    def mesh(self) -> Mesh:
        blocks = list(self._blocks())
        positions = [point for block in blocks for point in self._points(block)]
        if not positions:
            raise self._error(1, "this mesh has no COOR_2D or COOR_3D nodes. Give the mesh file.")
        members: list[list[int]] = []
        dimensions = []
        for block in blocks:
            kind = _CELL.fullmatch(block.keyword)
            if kind:
                for line, (name, *nodes) in self._records(block, int(kind[2]) + 1):
                    self._define(self._cells, name, "cell", line)
                    members.append(self._indices(self._nodes, nodes, "node", line))
                    dimensions.append(_DIMENSIONS.get(kind[1], 3))
        starts = starts_of([len(cell) for cell in members])
        cells = Cells(
            starts, integers([node for cell in members for node in cell]), integers(dimensions)
        )
        numbers = arange(1, len(positions) + 1)
        node_groups = self._groups(blocks, "GROUP_NO", self._nodes, "node")
        return Mesh(
            [self._path],
            numbers,
            np.array(positions),
            cells,
            node_groups,
            self._groups(blocks, "GROUP_MA", self._cells, "cell"),
            named_nodes_among(node_groups, numbers),
            is_counted=True,
            node_names=list(self._nodes),
            has_own_cell_names=any(name != f"M{index + 1}" for name, index in self._cells.items()),
        )

    def _lines(self) -> Iterator[tuple[int, str]]:
        warned = False
        for number, whole in enumerate(read_text(self._path).plain.split("\n"), 1):
            content = whole.partition("%")[0]
            text, beyond = content[:_COLUMNS], content[_COLUMNS:]
            if beyond.translate(_SEPARATORS).strip() and not warned:
                message = "text runs past column 80, where Code_Aster cuts it. Wrap such lines."
                self._findings.warning("long-line", message, Location(str(self._path), number))
                warned = True
            yield number, text

    def _blocks(self) -> Iterator[_Block]:
        lines, number = self._lines(), 1
        for number, text in lines:
            words = text.translate(_SEPARATORS).split()
            if words[:1] == ["FIN"]:
                return
            if words:
                block = self._block(words[0], number, text, lines)
                yield block
                if block.is_last:
                    return
        raise self._error(
            number, "the mesh has no FIN. Check that the file is whole, and end it with FIN."
        )

    def _block(
        self, keyword: str, first: int, head: str, lines: Iterator[tuple[int, str]]
    ) -> _Block:
        known = keyword in ("TITRE", "COOR_2D", "COOR_3D", "GROUP_NO", "GROUP_MA")
        if not known and not _CELL.fullmatch(keyword):
            message = (
                f"{quoted(keyword)} does not start a block. Write COOR_3D, a cell type, "
                "GROUP_NO or the like, in capitals."
            )
            raise self._error(first, message)
        options = dict(_OPTION.findall(head)) if keyword != "TITRE" else {}
        span = options.get("NBLIGE", "1")
        if not span.isdecimal() or len(span) > 9:
            raise self._error(first, "NBLIGE is not a count of lines. Correct it, or remove it.")
        if any(key != "NOM" and key.upper() == "NOM" for key in options):
            raise self._error(first, "the name would be ignored. Write NOM in capitals.")
        stray = _OPTION.sub("", head).translate(_SEPARATORS).split()[1:]
        if keyword != "TITRE":
            self._warn_of_ignored([word for word in stray if word[0].isalpha()], keyword, first)
        for _, (_, more) in zip(range(int(span) - 1), lines, strict=False):
            options = dict(_OPTION.findall(more)) | options
        name = None if options.get("NOM") == "INDEFINI" else options.get("NOM")
        rows: list[tuple[int, list[str]]] = []
        for number, text in lines:
            words = text.translate(_SEPARATORS).split()
            if words[:1] == ["FIN"] and keyword != "TITRE":
                return _Block(keyword, name, first, rows, is_last=True)
            ends = words[:1] == ["FINSF"] or (words[-1:] == ["FINSF"] and keyword != "TITRE")
            if ends:
                end = words.index("FINSF")
                self._warn_of_ignored(words[end + 1 :], "FINSF", number)
                words = words[:end]
            if words:
                rows.append((number, words))
            if ends:
                return _Block(keyword, name, first, rows)
        raise self._error(
            first, f"this {keyword} block has no FINSF. Check that the file is whole."
        )

    def _warn_of_ignored(self, words: list[str], keyword: str, line: int) -> None:
        if words:
            message = (
                f"{quoted(' '.join(words))} is on the line of {keyword}, and is not read. If it "
                "is data, give it a line of its own."
            )
            self._findings.warning("not-read", message, Location(str(self._path), line))

    def _records(self, block: _Block, size: int) -> Iterator[tuple[int, list[str]]]:
        """Yield records of `size` words. Each starts on a new line, and may wrap."""
        record: list[str] = []
        first = block.line
        for number, words in block.rows:
            first, record = (first, record + words) if record else (number, words)
            if len(record) > size:
                break
            if len(record) == size:
                yield first, record
                record = []
        if record:
            message = f"a {block.keyword} record is a name and {size - 1} values. Correct this one."
            raise self._error(first, message)

    def _points(self, block: _Block) -> Iterator[list[float]]:
        size = {"COOR_2D": 2, "COOR_3D": 3}.get(block.keyword)
        for line, (name, *words) in self._records(block, size + 1) if size else ():
            self._define(self._nodes, name, "node", line)
            numbers = (word.upper().replace("D", "E") for word in words if _NUMBER.fullmatch(word))
            point = [value for value in map(float, numbers) if abs(value) < limits.MAGNITUDE]
            if len(point) < len(words):
                raise self._error(
                    line, f"cannot read the coordinates of {quoted(name)}. Correct them."
                )
            yield [*point, 0.0][:3]

    def _define(self, names: dict[str, int], name: str, noun: str, line: int) -> None:
        if name in names:
            raise self._error(
                line, f"the {noun} {quoted(name)} is defined twice. Rename one.", "duplicate-id"
            )
        names[name] = len(names)

    def _indices(self, names: dict[str, int], words: list[str], noun: str, line: int) -> list[int]:
        try:
            return [names[word] for word in words]
        except KeyError as error:
            raise self._error(
                line, f"there is no {noun} {quoted(error.args[0])}. Check the name, and its case."
            ) from None

    def _groups(
        self, blocks: list[_Block], keyword: str, names: dict[str, int], noun: str
    ) -> dict[str, IntArray]:
        groups: dict[str, IntArray] = {}
        for block in (block for block in blocks if block.keyword == keyword):
            name, rows = block.name, block.rows
            if name is None and rows:
                (line, (name, *rest)), *others = rows
                rows = [(line, rest), *others]
            members = [
                index for line, words in rows for index in self._indices(names, words, noun, line)
            ]
            if name in groups:
                raise self._error(
                    block.line,
                    f"the group {quoted(name)} is defined twice. Rename one.",
                    "duplicate-id",
                )
            if name and members:
                groups[name] = integers(list(dict.fromkeys(members)))
        return groups
