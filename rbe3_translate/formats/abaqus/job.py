"""The user's job as a mesh: before our equations are in it, and after it has been solved."""

import re
from dataclasses import replace
from itertools import compress
from pathlib import Path

from ...model.mesh import NO_MESH, Mesh
from ...support.arrays import integers
from ...support.diagnostics import Findings, Location, input_error
from ...support.files import read_bytes
from .mesh.building import listed_own_sets
from .model import InpModel
from .supports import mesh_with_nodal_lines
from .text.keywords import read_keywords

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
    model = InpModel(keywords, dialect=None)
    for block in list(model.scopes.placements)[:1]:
        message = (
            "these nodes are placed by *SYSTEM, as in Abaqus. CalculiX passes over that keyword, "
            "and needs them in global axes."
        )
        findings.warning("dialect", message, block.location)
    mesh = mesh_with_nodal_lines(model)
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


def read_solved_mesh(path: Path) -> Mesh:
    keywords = read_keywords(path)
    for output in keywords.earlier_outputs:
        keywords.blocks += read_keywords(output).blocks
    names = {block.name for block in keywords.blocks}
    if "EQUATION" in names and "ELEMENT" not in names:
        # Equations alone define a few nodes at most, which is no mesh to find grids in.
        return replace(NO_MESH, files=[path], named_nodes=listed_own_sets(keywords.blocks))
    mesh = mesh_with_nodal_lines(InpModel(keywords, dialect="calculix"))
    if not len(mesh.numbers):
        message = "this file has no *NODE lines. Give the job file that was solved."
        raise input_error("malformed", message, Location(str(path), 1))
    if mesh.labels:
        message = (
            "this mesh numbers its nodes by instance, and the results do not. Give the flat file "
            "that was solved."
        )
        raise input_error("unsupported", message, Location(str(path)))
    return mesh
