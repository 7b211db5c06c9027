"""Where the nodes of the file after `--against` are, from that file and from `--mesh`."""

from pathlib import Path

import numpy as np

from ..checks.analysis import Analysis
from ..formats.table import read_mesh
from ..model.grids import Grids
from ..model.mesh import MATCH_TOLERANCE, Mesh
from ..model.source import Source
from ..support.arrays import IntArray, find
from ..support.diagnostics import Findings, Location, input_error, named


def mesh_for(theirs: Analysis, path: Path | None, findings: Findings) -> Mesh | None:
    """Read the mesh, unless the file is a model that defines the nodes that its equations use."""
    other, used = theirs.source, theirs.whole_system.equations.grids
    if path is None or other.traits.has_own_mesh:
        return None
    if theirs.others.is_whole_model and len(used) and np.isin(used, other.grid_ids()).all():
        return None
    mesh = read_mesh(path, findings, other.path)
    if mesh.labels:
        message = (
            "this assembly has a moved instance, or several that number their own nodes, so a "
            "number alone names none. Give --against the file with both it and the equations."
        )
        raise input_error("unsupported", message, Location(str(path)))
    return mesh


def locate_nodes(other: Source, used: IntArray, mesh: Mesh | None, findings: Findings) -> Grids:
    """Return every node of the file and of the mesh. The axes are NaN where they are not known."""
    own = other.locate_grids(other.grid_ids())
    if mesh is None:
        return own
    meshed = _nodes_of(mesh)
    in_mesh = find(meshed.ids, own.ids)
    twice = np.flatnonzero(in_mesh >= 0)
    there = in_mesh[twice]
    gaps = np.linalg.norm(own.positions[twice] - meshed.positions[there], axis=1)
    moved = np.intersect1d(own.ids[twice[gaps > MATCH_TOLERANCE * mesh.diagonal]], used)
    if len(moved):
        message = (
            f"this file defines {named('node', moved)}, which {mesh.files[0]} has somewhere else. "
            "Give the new nodes numbers that the mesh does not use."
        )
        findings.error("duplicate-id", message, Location(str(other.path)))
    if meshed.rotated[there].any():
        # It depends on the order of the two files whether such a node keeps the mesh's axes.
        axes = own.axes.copy()
        agree = np.isclose(axes[twice], meshed.axes[there]).all(axis=(1, 2))
        axes[twice[meshed.rotated[there] & ~agree]] = np.nan
        own = Grids(own.ids, own.positions, axes)
    return own.merged(meshed)


def _nodes_of(mesh: Mesh) -> Grids:
    ids, firsts = np.unique(mesh.numbers, return_index=True)
    if not len(mesh.transformed):
        return Grids.in_basic_axes(ids, mesh.positions[firsts])
    axes = np.tile(np.eye(3), (len(mesh.numbers), 1, 1))
    axes[mesh.transformed] = mesh.axes
    return Grids(ids, mesh.positions[firsts], axes[firsts])
