"""The model after `--against`: its constraints, moved onto our grids and into our axes."""

from dataclasses import replace

import numpy as np

from ..checks.analysis import Analysis
from ..kinematics.axes import with_turned_terms
from ..kinematics.fit import fit_rbe3s
from ..model.constraint_system import ConstraintSystem, Owners
from ..model.dofs import grid_of
from ..model.equations import EquationSet
from ..model.mesh import MATCH_TOLERANCE
from ..model.other_constraints import UnknownConstraint
from ..model.source import Source
from ..numbering.correspondence import match_nodes
from ..support.arrays import distinct, find
from ..support.diagnostics import Findings, Location, named
from ..support.tables import Ragged
from .elements import Miss

# The findings that make the other file less than it seems.
_PASSED_ON = "missing-include", "not-a-deck", "unread-commands"
_SAME_AXES = 1e-13


def read_other_model(other: Source, findings: Findings) -> Analysis:
    """Fit its elements. Only what limits the comparison is added to our own `findings`."""
    notes = Findings(found for found in other.findings if found.code in _PASSED_ON)
    others = other.other_constraints(notes)
    known = set(findings)
    findings.extend(found for found in notes if found.code != "duplicate-id" and found not in known)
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


class SharedNodes:
    """Which node of the other model each of our grids is: `nodes`, with 0 where there is none."""

    def __init__(self, ours: Analysis, theirs: Analysis) -> None:
        source, grids = ours.source, ours.whole_system.grids
        other, self._grids = theirs.source, grids
        # Two files of one format have the same numbers, so a grid that has moved is still itself.
        self.same_format = other.traits.format == source.traits.format
        if self.same_format:
            self.located = other.locate_grids(grids.ids)
            expected = grids.ids if theirs.others.is_whole_model else other.grid_ids()
            lacking = np.isin(grids.ids, expected) & (find(self.located.ids, grids.ids) < 0)
            self.nodes = np.where(lacking & ~np.isin(grids.ids, ours.unplaced_points), 0, grids.ids)
        else:
            self.located = other.locate_grids(other.grid_ids())
            used = distinct(theirs.whole_system.equations.grids)
            self.nodes = match_nodes(grids, self.located, used, MATCH_TOLERANCE).nodes
            if not len(self.located.ids):
                self.nodes = grids.ids

    def lacks_positions(self, system: ConstraintSystem) -> bool:
        """Say whether the other file leaves out the position of a grid that the system uses."""
        nodes = self.nodes[self._grids.index(system.grids.ids[system.used_grids])]
        return bool((find(self.located.ids, nodes) < 0).any())

    def on_our_grids(self, equations: EquationSet) -> EquationSet:
        """Return their equations with our grid IDs, and with components in our grids' axes."""
        grids, nodes, located = self._grids, self.nodes, self.located
        if not (self.same_format or np.array_equal(nodes, grids.ids)):
            order = np.argsort(nodes)
            found = find(nodes[order], equations.grids)
            # Nodes that are none of our grids get numbers above them all.
            foreign = equations.grids + int(grids.ids.max())
            renumbered = np.where(found >= 0, grids.ids[order][found], foreign)
            equations = replace(equations, grids=renumbered)
        there = find(located.ids, nodes)
        ours = np.flatnonzero(there >= 0)
        ours = ours[grids.rotated[ours] | located.rotated[there[ours]]]
        turns = located.axes[there[ours]] @ grids.axes[ours].swapaxes(1, 2)
        differs = np.abs(turns - np.eye(3)).max(axis=(1, 2), initial=0) > _SAME_AXES
        return with_turned_terms(equations, grids.ids[ours[differs]], turns[differs])

    def misplaced(self, owners: Owners, tolerance: float) -> dict[int, Miss]:
        """Return the owners with a grid that the other model lacks, or has somewhere else."""
        grids = self._grids
        shifts = np.where(self.nodes == 0, np.inf, 0)
        if self.same_format:
            there = find(self.located.ids, self.nodes)
            gaps = self.located.positions[there[there >= 0]] - grids.positions[there >= 0]
            shifts[there >= 0] = np.linalg.norm(gaps, axis=1)
        if not shifts.any():
            return {}
        members = Ragged(owners.dofs.starts, grids.index(grid_of(owners.dofs.values)))
        worst = np.maximum.reduceat(shifts[members.values], members.starts[:-1])
        found = {}
        for row in np.flatnonzero(worst > tolerance * owners.lengths).tolist():
            own = np.unique(members[row])
            if worst[row] == np.inf:
                absent = named("grid", grids.ids[own[self.nodes[own] == 0]])
                found[row] = Miss(np.inf, f"the other model lacks {absent}, or cannot place it")
                continue
            moved = own[shifts[own].argmax()]
            detail = f"grid {grids.ids[moved]} has moved by {worst[row]:.3g}"
            if worst[row] <= MATCH_TOLERANCE * np.abs(grids.positions[moved]).max():
                detail += " (8-column rounding of its coordinates explains this)"
            found[row] = Miss(float(worst[row] / owners.lengths[row]), detail)
        return found
