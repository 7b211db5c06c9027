"""The user's job as a mesh: before our equations are in it, and after it has been solved."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import compress
from pathlib import Path

from ...model.mesh import Mesh
from ...model.results import SolvedMesh
from ...support.arrays import integers
from ...support.diagnostics import Findings, Location, input_error
from ...support.files import read_bytes
from .keywords import Block, read_keywords
from .model import Model
from .supports import mesh_with_nodal_lines

_OWN_SET = re.compile(rb"\*NSET, NSET=(\w+_(?:REF|ROT))\r?\n([0-9]{1,15})\r?\n")


def read_inp(path: Path, findings: Findings, output: Path | None = None) -> Mesh:
    """Read a mesh, which may include `output` before that exists."""
    keywords = read_keywords(path, output)
    for earlier, location in keywords.earlier_outputs.items():
        if output is not None and earlier.resolve() != output.resolve():
            message = (
                f"{earlier} is an earlier output and was not read, so new nodes may take its "
                "numbers. Include only one of the two files, or convert all the RBE3s at once."
            )
            findings.warning("new-nodes", message, location)
    mesh = mesh_with_nodal_lines(Model(keywords, dialect=None))
    if not len(mesh.numbers):
        message = "this file has no *NODE lines. Give the file that holds the mesh."
        raise input_error("malformed", message, Location(str(path), 1))
    for earlier in keywords.earlier_outputs:
        if output is None or earlier.resolve() == output.resolve():
            return replace(mesh, earlier_nodes=_nodes_of_output(earlier, mesh))
    return mesh


def _nodes_of_output(path: Path, mesh: Mesh) -> dict[str, int]:
    """Return the nodes that only our earlier output defines. The user's job may name them."""
    sets = _OWN_SET.findall(read_bytes(path)) if path.is_file() and not mesh.labels else []
    indices = mesh.indices(integers([int(number) for _, number in sets]))
    return {name.decode(): int(number) for name, number in compress(sets, indices < 0)}


def read_solved_mesh(path: Path) -> SolvedMesh:
    keywords = read_keywords(path)
    for output in keywords.earlier_outputs:
        keywords.blocks += read_keywords(output).blocks
    named = _named_nodes(keywords.blocks)
    names = {block.name for block in keywords.blocks}
    if "EQUATION" in names and "ELEMENT" not in names:
        # Equations alone define a few nodes at most, which is no mesh to find grids in.
        return SolvedMesh(None, named)
    mesh = mesh_with_nodal_lines(Model(keywords, dialect=None))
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
