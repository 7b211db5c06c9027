"""The numbers under *NODE and *ELEMENT: in batches, or line by line where the layout is odd."""

import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ....support import limits
from ....support.arrays import FloatArray, IntArray, filled, integers
from ....support.diagnostics import Location, input_error
from .keywords import Block
from .spelling import name_key

_INTEGER = re.compile(r"\+?[0-9]{1,14}")
_TOO_LARGE = 10**14
_COMMENT = re.compile(r"\n[ \t]*\*\*.*")


class NodeTable(NamedTuple):
    numbers: IntArray
    positions: FloatArray


class ElementTable(NamedTuple):
    """Element i has the next `sizes[i]` of `nodes`, which are node numbers."""

    numbers: IntArray
    sizes: IntArray
    nodes: IntArray
    # The nodes that are written as names, such as "PART-1-1.12", by their index in `nodes`.
    named: dict[int, str]


def whole_number(text: str) -> int | None:
    return int(text) if _INTEGER.fullmatch(text) else None


def real(text: str) -> float:
    """Return a field's value, which is 0 if it is blank. Raise ValueError if it has none."""
    value = float(text.lower().replace("d", "e") or 0)
    if not abs(value) < limits.MAGNITUDE or "_" in text:
        raise ValueError(text)
    return value


def read_nodes(block: Block) -> NodeTable:
    return nodes_in_batch(block) or nodes_by_line(block)


def read_elements(block: Block, size: int | None) -> ElementTable:
    """Read elements of `size` nodes. If that is None, a line's last comma continues the record."""
    return elements_in_batch(block, size) or elements_by_line(block, size)


def node_rows(block: Block) -> Iterator[tuple[Location, int, list[float]]]:
    for location, (first, *texts), _ in block.rows():
        number = whole_number(first)
        try:
            if not number or not texts:
                raise ValueError(first)
            position = [real(text) for text in [*texts, "", ""][:3]]
        except ValueError:
            message = (
                "cannot read this node. Write its number and coordinates, with commas between."
            )
            raise input_error("malformed", message, location) from None
        yield location, number, position


def nodes_by_line(block: Block) -> NodeTable:
    numbers, coordinates = [], []
    for _, number, position in node_rows(block):
        numbers.append(number)
        coordinates += position
    return NodeTable(integers(numbers), np.array(coordinates, dtype=float).reshape(-1, 3))


def nodes_in_batch(block: Block) -> NodeTable | None:
    """Return None unless every line is sound and has as many fields as the first."""
    lines = _lines(_data_text(block).replace("D", "e").replace("d", "e"), b"+-.eE")
    width = lines[0].count(",") if lines else 0
    if not width:
        return None
    table = _load(lines, [("number", np.int64), ("position", float, (width,))], 1)
    if table is None:
        return None
    numbers, positions = integers(table["number"].copy()), np.zeros((len(table), 3))
    positions[:, :width] = table["position"][:, :3]
    sound = numbers.min() > 0 and numbers.max() < _TOO_LARGE
    if not sound or not (np.abs(positions) < limits.MAGNITUDE).all():
        return None
    return NodeTable(numbers, positions)


def elements_by_line(block: Block, size: int | None) -> ElementTable:
    numbers: list[int] = []
    sizes: list[int] = []
    nodes: list[int] = []
    named: dict[int, str] = {}
    for location, (first, *fields) in _records(block, size):
        number = whole_number(first)
        if not number or not fields or len(fields) < (size or 0):
            message = "cannot read this element. Write its number and all its nodes, with commas."
            raise input_error("malformed", message, location)
        before = len(nodes)
        # A further node only orients a beam. A blank or zero one is left out, or is the ground.
        for text in fields[:size]:
            node = whole_number(text or "0")
            if node is None:
                named[len(nodes)] = name_key(text)
            if node != 0:
                nodes.append(node or 0)
        numbers.append(number)
        sizes.append(len(nodes) - before)
    return ElementTable(integers(numbers), integers(sizes), integers(nodes), named)


def elements_in_batch(block: Block, size: int | None) -> ElementTable | None:
    """Return None unless every record is sound and is laid out like the first."""
    text = _data_text(block)
    if size is None and re.search(r",\s*$", text, re.MULTILINE):
        return None
    lines = _lines(text, b"")
    if not lines:
        return None
    wanted = lines[0].count(",") + 1 if size is None else size + 1
    totals = np.cumsum([line.count(",") + 1 for line in lines[:wanted]])
    height = int(np.searchsorted(totals, wanted)) + 1
    if len(lines) % height:
        return None
    records = zip(*(lines[first::height] for first in range(height)), strict=True)
    table = _load(map(",".join, records), np.int64, 2)
    if table is None or wanted < 2 or (height > 1 and table.shape[1] != wanted):
        return None
    if table.min() < 1 or table.max() >= _TOO_LARGE:
        return None
    sizes = filled(len(table), wanted - 1)
    return ElementTable(table[:, 0].copy(), sizes, table[:, 1:wanted].ravel(), {})


def listed_numbers(block: Block) -> IntArray | None:
    """Return a set's members if they are all plain numbers."""
    lines = _lines(_data_text(block), b"")
    table = _load([",".join(lines)], np.int64, 1) if lines else None
    return None if table is None else integers(table)


def _records(block: Block, size: int | None) -> Iterator[tuple[Location, list[str]]]:
    record: list[str] = []
    start = block.location
    for location, fields, continued in block.rows():
        if not record:
            start = location
        record += fields
        is_whole = not continued if size is None else len(record) > size
        if is_whole:
            yield start, record
            record = []
    if record:
        yield start, record


def _data_text(block: Block) -> str:
    text = "\n".join(data.text for data in block.data)
    return _COMMENT.sub("", "\n" + text) if "**" in text else text


def _lines(text: str, signs: bytes) -> list[str]:
    """Return the lines that have content, or none if there is more than digits and `signs`."""
    if not text.isascii() or text.encode().translate(None, b"0123456789, \t\n" + signs):
        return []
    return list(filter(None, (line.rstrip(", \t") for line in text.split("\n"))))


def _load(lines: Iterable[str], dtype: Any, dimensions: Any) -> Any:
    with warnings.catch_warnings():
        # NumPy 1 only warns when it takes a real for an integer.
        warnings.simplefilter("error")
        try:
            return np.loadtxt(lines, dtype, comments=None, delimiter=",", ndmin=dimensions)
        except (ValueError, OverflowError, Warning):
            return None
