"""The nodes of an Abaqus or CalculiX input file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import BoolArray, IntArray, integers
from ..diagnostics import Location, input_error, quoted
from ..files import find_file, read_text
from .mesh import Mesh

# The first line of what this tool writes, so that an earlier output is not taken for the mesh.
_OWN_OUTPUT = "** Written by rbe3-translate"
_KEYWORD = re.compile(
    r"^[ \t]*\*(?!\*)(?:.*,[ \t]*\n(?=[ \t]*[A-Za-z][\w ]*=))*.*\n?", re.MULTILINE
)
_UNSUPPORTED = {"NGEN", "NFILL", "NCOPY", "NMAP", "SYSTEM", "INSTANCE"}
_FLATTEN = "Write the mesh as plain *NODE lines in global axes, without parts and assemblies."
_INTEGER = re.compile(r"\+?[0-9]{1,14}")


class _Block(NamedTuple):
    """A keyword with its options, and its data as (place of the first line, text)."""

    name: str
    options: dict[str, str]
    where: Location
    data: list[tuple[Location, str]]

    def rows(self) -> Iterator[tuple[Location, list[str]]]:
        for (file, first), text in self.data:
            for number, line in enumerate(text.split("\n"), first or 1):
                line = line.strip()
                if line and not line.startswith("**"):
                    yield Location(file, number), line.rstrip(", \t").split(",")


def read_inp(path: Path) -> Mesh:
    files: list[Path] = []
    blocks: list[_Block] = []
    _read_blocks(path, Location(), (), files, blocks)
    nodes: dict[int, tuple[tuple[float, ...], Location]] = {}
    sets: dict[str, list[_Block]] = {}
    _check_assembly(blocks)
    for block in blocks:
        _check_supported(block)
        if block.name == "NODE":
            _add_nodes(block, nodes)
        if block.name in ("NODE", "NSET"):
            sets.setdefault(block.options.get("NSET", "").upper(), []).append(block)
    if not nodes:
        message = "this file has no *NODE lines. Give the file that holds the mesh."
        raise input_error("malformed", message, Location(str(path), 1))
    numbers = integers(list(nodes))
    turned = np.zeros(len(numbers), dtype=bool)
    for name in {block.options.get("NSET", "") for block in blocks if block.name == "TRANSFORM"}:
        turned |= _members(name.upper(), sets, numbers)
    positions = np.array([point for point, _ in nodes.values()])
    return Mesh(files, numbers, positions, transformed=np.flatnonzero(turned).tolist())


def _read_blocks(
    path: Path, where: Location, parents: tuple[Path, ...], files: list[Path], blocks: list[_Block]
) -> None:
    if path.resolve() in parents:
        message = f"the includes form a cycle through {quoted(path.name)}. Remove one."
        raise input_error("include-cycle", message, where)
    if len(parents) > limits.INCLUDE_DEPTH or len(files) > limits.INCLUDES:
        raise input_error("limit", "the mesh has too many includes. Merge some files.", where)
    text = read_text(path, where).plain
    if parents and text.startswith(_OWN_OUTPUT):
        return
    files.append(path)
    line, done = 1, 0
    for match in [*_KEYWORD.finditer(text), None]:
        data = text[done : len(text) if match is None else match.start()]
        if blocks:
            blocks[-1].data.append((Location(str(path), line), data))
        if match is None:
            return
        line += data.count("\n")
        block = _block(match[0], Location(str(path), line))
        blocks += [block] if block.name != "INCLUDE" else []
        if block.name in ("INCLUDE", "NODE") and (name := block.options.get("INPUT")):
            found = find_file(name, files[0].parent) or find_file(name, path.parent)
            # A missing include can only make a match fail, and may be the output yet to be written.
            if found is not None:
                _read_blocks(found, block.where, (*parents, path.resolve()), files, blocks)
        line, done = line + match[0].count("\n"), match.end()


def _block(line: str, where: Location) -> _Block:
    name, *items = re.findall(r'(?:"[^"]*"|[^,])+', line.strip()[1:]) or [""]
    pairs = (item.partition("=") for item in items)
    options = {"".join(key.split()).upper(): value.strip().strip('"') for key, _, value in pairs}
    return _Block("".join(name.split()).upper(), options, where, [])


def _check_assembly(blocks: list[_Block]) -> None:
    """Accept one instance of one part, whose numbers are then the only ones."""
    seen: set[str] = set()
    for block in blocks:
        repeated = block.name in ("PART", "INSTANCE") and block.name in seen
        if repeated or (block.name == "NODE" and "ENDINSTANCE" in seen):
            message = f"each part, and the assembly, numbers its own nodes. {_FLATTEN}"
            raise input_error("unsupported", message, block.where)
        seen.add(block.name)


def _check_supported(block: _Block) -> None:
    """Refuse what would put nodes elsewhere than their lines say, or give them other names."""
    if block.name == "NODE" and block.options.get("SYSTEM", "R").upper() != "R":
        problem = "these nodes are not in rectangular coordinates"
    elif block.name in _UNSUPPORTED and next(block.rows(), None):
        problem = f"*{block.name} makes or moves nodes"
    else:
        return
    raise input_error("unsupported", f"{problem}, which is not supported. {_FLATTEN}", block.where)


def _add_nodes(block: _Block, nodes: dict[int, tuple[tuple[float, ...], Location]]) -> None:
    for where, (number, *texts) in block.rows():
        try:
            point = tuple(_real(text) for text in [*texts, "", "", ""][:3])
            if not _INTEGER.fullmatch(number.strip()) or not int(number) or not texts:
                raise ValueError
        except ValueError:
            message = (
                "cannot read this node. Write its number and coordinates, with commas between."
            )
            raise input_error("malformed", message, where) from None
        first, first_place = nodes.setdefault(int(number), (point, where))
        if first != point:
            message = f"node {int(number)} is defined differently at {first_place}. Remove one."
            raise input_error("duplicate-id", message, where)


def _real(text: str) -> float:
    value = float(text.lower().replace("d", "e").strip() or 0)
    if not abs(value) < limits.MAGNITUDE or "_" in text:
        raise ValueError
    return value


def _members(name: str, sets: dict[str, list[_Block]], numbers: IntArray) -> BoolArray:
    """Return which nodes are in a set, through the sets that it names."""
    found, pending, seen, listed = np.zeros(len(numbers), dtype=bool), [name], {name}, []
    while pending:
        for block in sets.get(pending.pop(), ()):
            for _, items in block.rows():
                items = [
                    item.strip().upper() for item in items[: 1 if block.name == "NODE" else None]
                ]
                values = [int(item) for item in items if _INTEGER.fullmatch(item)]
                if "GENERATE" in block.options and len(values) > 1:
                    first, last, step = [*values, 1][:3]
                    inside = (numbers >= first) & (numbers <= last)
                    found |= inside & ((numbers - first) % max(step, 1) == 0)
                else:
                    listed += values
                    pending += [item for item in items if item in sets and item not in seen]
                    seen.update(items)
    return np.asarray(found | np.isin(numbers, listed))
