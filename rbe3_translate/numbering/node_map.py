"""A table of `grid, node` pairs, as a spreadsheet saves it."""

import re
from pathlib import Path

from ..model.mesh import Mesh
from ..support.diagnostics import Location, input_error, quoted
from ..support.files import read_text

# A whole number, perhaps with a formatted cell's zero decimals. Three zeros could be thousands.
_NUMBER = re.compile(r"\+?([0-9]{1,14})(?:[.,](?:0{0,2}|0{4,}))?")
_SCIENTIFIC = re.compile(r"([0-9])(?:[.,]([0-9]+))?[Ee]\+?([0-9]{1,2})")
_CELL_ERROR = re.compile(r"##+|#[A-Z/0]+[!?]?")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")
_MISTYPED_ID = re.compile(r"[^\w\s]*[A-Za-z]?\d+\W*")
_MISTYPED_ROW = re.compile(r"\d+[^\w\s]{1,2}\d+")
_NUMERIC = re.compile(r"[+-]?[0-9][0-9.,E+ ]*")


def read_node_map(path: Path | None, mesh: Mesh | None = None) -> dict[int, int]:
    """Return each grid's node, passing over titles, comments, blank rows and other columns."""
    if path is None:
        return {}
    pairs: dict[int, tuple[int, int]] = {}
    columns = 0, 1
    for number, line in enumerate(read_text(path).plain.split("\n"), 1):
        location = Location(str(path), number)
        cells = _cells(line)
        # A spreadsheet's #N/A or ### next to a value is a broken pair, not a comment.
        is_error_cell = len(cells) > 1 and _CELL_ERROR.fullmatch(cells[0]) and _is_value(cells[1])
        if not any(cells) or (cells[0].startswith("#") and not is_error_cell):
            continue
        chosen = [cells[column] for column in columns if column < len(cells)]
        if mesh is not None and mesh.labels and len(chosen) == 2 and _whole_number(chosen[0]):
            chosen[1] = str(_node_of_assembly(mesh, chosen[1], location))
        if not pairs and _is_heading(chosen, cells):
            columns = _named_columns(cells) or columns
            continue
        values = list(map(_whole_number, chosen))
        if len(values) < 2 or not all(values):
            message = (
                f"cannot read {quoted(line.strip())}. Write grid, node, each with all its digits."
            )
            raise input_error("malformed", message, location)
        grid, node = values
        first, first_line = pairs.setdefault(grid, (node, number))
        if first != node:
            message = f"grid {grid} is node {node} here and {first} on line {first_line}. Keep one."
            raise input_error("duplicate-id", message, location)
    if not pairs:
        message = "this node map has no pairs. Write a line `grid, node` for each."
        raise input_error("malformed", message, Location(str(path), 1))
    return {grid: node for grid, (node, _) in pairs.items()}


def how_to_name_nodes(mesh: Mesh) -> str:
    """Return what to add to the advice to give a node map."""
    return ", where a node is its place in the mesh, from 1" if mesh.is_counted else ""


def _node_of_assembly(mesh: Mesh, cell: str, location: Location) -> int:
    number = mesh.numbers_by_label.get(cell.replace('"', "").upper())
    if number is None and _whole_number(cell) <= mesh.highest_node:
        message = (
            f"the assembly has no node {quoted(cell)}. Write Instance.number or, for a new "
            f"reference node, a number above {mesh.highest_node}."
        )
        raise input_error("no-match", message, location)
    return number or _whole_number(cell)


def _is_value(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell) or _SPREADSHEET_ERROR.fullmatch(cell))


def _is_heading(chosen: list[str], cells: list[str]) -> bool:
    """Tell a title or a header from a first pair that is mistyped or is in the wrong columns."""
    if not any(chosen):
        return sum(map(_is_value, cells)) < 2
    if len(chosen) == 1:
        return not _is_value(chosen[0]) and not _MISTYPED_ROW.fullmatch(chosen[0])
    return not any(map(_is_value, chosen)) and not all(map(_MISTYPED_ID.fullmatch, chosen))


def _whole_number(cell: str) -> int:
    """Return a cell's ID, or 0. With an exponent it must show every digit: 1.2E+07 is rounded."""
    scientific = _SCIENTIFIC.fullmatch(cell)
    if scientific:
        digits = scientific[1] + (scientific[2] or "")
        count = int(scientific[3]) + 1
        if len(digits) < count:
            return 0
        cell = f"{digits[:count]}.{digits[count:].rstrip('0')}"
    number = _NUMBER.fullmatch(cell)
    return int(number[1]) if number else 0


def _named_columns(cells: list[str]) -> tuple[int, int] | None:
    """Return the columns of a header that has just one for grids and one for nodes."""
    titles = {index: cell.lower() for index, cell in enumerate(cells) if cell}
    grids = [index for index, title in titles.items() if "grid" in title]
    grids = grids or [index for index, title in titles.items() if "nastran" in title]
    others = [index for index in titles if index not in grids]
    nodes = [index for index in others if "node" in titles[index]]
    if not nodes and list(titles) == [0, 1]:
        nodes = others
    return (grids[0], nodes[0]) if len(grids) == len(nodes) == 1 else None


def _cells(line: str) -> list[str]:
    """Split a line at commas, semicolons or tabs, or at blanks if it has none of those."""
    # The first separator decides: a remark in a later column may hold any other.
    lead = re.match(r'\s*(?:"[^"]*"|[^,;\t"]*(?:,0+(?=[;\t]))?) *([,;\t])', line)
    if lead is None:
        words = [word.strip('"') for word in line.split()]
        # Three or more words are a title, unless the first is a number.
        return words if len(words) < 3 or _NUMERIC.fullmatch(words[0]) else [line.strip()]
    cells = re.findall(rf' *("[^"]*" *|[^{lead[1]}]*)(?:{lead[1]}|$)', line)
    return [cell.strip().strip('"').strip() for cell in cells]
