"""The model after `--against`: its constraints, and those of them that are unknown."""

import numpy as np

from ..checks.analysis import Analysis
from ..checks.other_constraints import unread_card_findings
from ..kinematics.fit import fit_rbe3s
from ..model.other_constraints import OtherConstraints, UnknownConstraint
from ..model.source import Source
from ..support.diagnostics import Findings, Location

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
