"""The nodes of a job that has been solved, with those that our own equations file adds."""

from collections import defaultdict
from pathlib import Path

from ...model.results import SolvedMesh
from ...support.diagnostics import Location, input_error
from .keywords import Block, read_keywords
from .mesh import build_mesh
from .scopes import Scopes


def read_solved_mesh(path: Path) -> SolvedMesh:
    keywords = read_keywords(path)
    for output in keywords.earlier_outputs:
        keywords.blocks += read_keywords(output).blocks
    named = _named_nodes(keywords.blocks)
    names = {block.name for block in keywords.blocks}
    if "EQUATION" in names and "ELEMENT" not in names:
        # Equations alone define a few nodes at most, which is no mesh to find grids in.
        return SolvedMesh(None, named)
    mesh = build_mesh(keywords, Scopes(keywords.blocks))
    if not len(mesh.numbers):
        message = "this file has no *NODE lines. Give the job file that was solved."
        raise input_error("malformed", message, Location(str(path), 1))
    if mesh.labels:
        message = (
            "this mesh numbers its nodes by instance, and the results do not. Give the flat file "
            "that was solved."
        )
        raise input_error("unsupported", message, Location(str(path)))
    return SolvedMesh(mesh, named)


def _named_nodes(blocks: list[Block]) -> dict[str, int]:
    """Return the sets that list one number, whether or not this file defines that node."""
    members: dict[str, set[str]] = defaultdict(set)
    for block in blocks:
        if block.name == "NSET" and block.key("NSET").endswith(("_REF", "_ROT")):
            for row in block.rows():
                members[block.key("NSET")].update(field.strip() for field in row.fields)
    texts = {name: each.pop() for name, each in members.items() if len(each) == 1}
    return {name: int(text) for name, text in texts.items() if text.isdecimal() and len(text) < 16}
