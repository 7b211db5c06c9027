"""The model after `--against`: its constraints, those that are unknown, and its nodes."""

from pathlib import Path

import numpy as np

from ...checks.analysis import Analysis
from ...checks.other_constraints import unread_card_findings
from ...formats.table import read_mesh
from ...kinematics.rbe3.fit import fit_rbe3s
from ...model.grids import Grids
from ...model.mesh import MATCH_TOLERANCE, Mesh
from ...model.other_constraints import OtherConstraints, UnknownConstraint
from ...model.source import Source
from ...support.arrays import IntArray, find
from ...support.diagnostics import Findings, Location, input_error, named

# The findings that make the other file less than it seems.
_PASSED_ON = "missing-include", "not-a-deck", "unread-commands"


def read_other_model(other: Source, ours: OtherConstraints, findings: Findings) -> Analysis:
    """Fit its elements. Only what limits the comparison is added to our own `findings`."""
    notes = Findings(found for found in other.findings if found.code in _PASSED_ON)
    others = other.other_constraints(notes)
    known = set(findings)
    findings.extend(found for found in notes if found.code != "duplicate-id" and found not in known)
    # A card that both models have is as unchecked in the one as in the other.
    in_ours = {(each.name, each.size) for each in ours.unread}
    for each in others.unread:
        if (each.name, each.size) not in in_ours:
            findings += unread_card_findings(
                [each], "error" if each.may_be_constraints else "warning"
            )
    if not others.is_whole_model and others.explicit.set_ids.any():
        message = "this file selects nothing itself, so all of its equations are taken as active."
        findings.note("fragment", message, Location(str(other.path)))
    faults = Findings(other.findings)
    return Analysis(other, fit_rbe3s(other.clouds, faults), others, faults)


def unknown_constraints(analysis: Analysis) -> list[UnknownConstraint]:
    """Return the constraints that have no equations: unsupported, unreadable and faulty ones."""
    unknown, rigid = list(analysis.others.unknown), analysis.others.rigid
    first = len(analysis.fit.clouds)
    solved = analysis.whole_system.has_equations[first : first + len(rigid)]
    for row in np.flatnonzero(~solved).tolist():
        dofs, reason = rigid.dofs[row].tolist(), "it is singular, or a grid of it cannot be placed"
        unknown.append(
            UnknownConstraint(rigid.label(row), rigid.locations[row], reason, dofs, dofs)
        )
    rbe3s = analysis.source.clouds.rbe3s
    faults = [each for each in analysis.findings.errors if each.code != "partition"]
    faults = [] if analysis.choice.all_constraints else faults
    rows = dict(zip(rbe3s.ids.tolist(), range(len(rbe3s)), strict=True)) if faults else {}
    for fault in faults:
        dofs = rbe3s.dependents[rows[fault.element]].tolist() if fault.element in rows else None
        location = Location(fault.file, fault.line)
        unknown.append(UnknownConstraint("an RBE3", location, "it is faulty", fault.element, dofs))
    return unknown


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
