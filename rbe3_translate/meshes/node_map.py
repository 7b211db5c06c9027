"""A table of `grid, node` pairs, as a spreadsheet saves it."""

import re
from pathlib import Path

from ..diagnostics import Location, input_error, quoted
from ..files import read_text

# A whole number, perhaps with a formatted cell's zero decimals. Three zeros could be thousands.
_NUMBER = re.compile(r"\+?([0-9]{1,14})(?:[.,](?:0{0,2}|0{4,}))?")
_NODE_FIRST = re.compile(r"node.*\n.*grid", re.IGNORECASE | re.DOTALL)


def read_node_map(path: Path) -> dict[int, int]:
    """Return each grid's node, passing over a header, comments, blank rows and more columns."""
    pairs: dict[int, tuple[int, int]] = {}
    started = swapped = False
    for number, line in enumerate(read_text(path).plain.split("\n"), 1):
        where = Location(str(path), number)
        cells = _cells(line)
        if not any(cells) or cells[0].startswith("#") or line.lower().startswith("sep="):
            continue
        matches = [_NUMBER.fullmatch(cell) for cell in cells[:2]]
        if not started and not any(cell[:1].isdigit() or cell[:1] == "-" for cell in cells[:2]):
            header = "\n".join(cells[:2])
            started = True
            swapped = bool(_NODE_FIRST.match(header)) and "grid" not in cells[0].lower()
            continue
        started = True
        values = [int(match[1]) for match in matches if match]
        if len(values) < 2 or not all(values):
            message = (
                f"cannot read {quoted(line.strip())}. Write two positive integers: grid, node."
            )
            raise input_error("malformed", message, where)
        grid, node = reversed(values) if swapped else values
        first, first_line = pairs.setdefault(grid, (node, number))
        if first != node:
            message = f"grid {grid} is node {node} here and {first} on line {first_line}. Keep one."
            raise input_error("duplicate-id", message, where)
    if not pairs:
        message = "this node map has no pairs. Write a line `grid, node` for each."
        raise input_error("malformed", message, Location(str(path), 1))
    return {grid: node for grid, (node, _) in pairs.items()}


def _cells(line: str) -> list[str]:
    # The first separator decides: a remark in a later column may hold any other.
    lead = re.match(r'\s*(?:"[^"]*"|[^,;\t"]*(?:,0+(?=[;\t]))?) *([,;\t])', line)
    if lead is None:
        return [cell.strip('"') for cell in line.split()]
    cells = re.findall(rf' *("[^"]*" *|[^{lead[1]}]*)(?:{lead[1]}|$)', line)
    return [cell.strip().strip('"').strip() for cell in cells]
