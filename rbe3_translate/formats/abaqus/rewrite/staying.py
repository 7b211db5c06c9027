"""What a rewrite does not convert. It stays as it is, unless it is in the way."""

from collections import Counter

import numpy as np

from ....model.constraint_system import ConstraintSystem
from ....model.dofs import grid_of
from ....model.writing import WriteJob
from ....support.arrays import IntArray, distinct, integers, joined, repeated
from ....support.diagnostics import Findings, Location, Severity, counted, listing
from ..model import InpModel
from ..source import InpSource


def without_what_stays(job: WriteJob, source: InpSource) -> ConstraintSystem:
    """Leave the rigid cards that are better as they are, or that equations cannot replace."""
    system, model, couplings = job.system, source.model, source.couplings
    cards, stays = system.cards, np.zeros(len(system.cards), dtype=bool)
    claimed_twice = repeated(
        joined([couplings.rigid.dependents.values, source.explicit.equations.dependents])
    )
    for row in np.flatnonzero(system.has_equations & ~cards.is_rbe3).tolist():
        keys = cards.dofs[row]
        grids, dependents = distinct(grid_of(keys)), keys[6:]
        severity: Severity = "warning"
        if model.are_transformed(grids).any():
            reason = "some of its nodes have a *TRANSFORM"
        elif np.isin(dependents, claimed_twice).any():
            reason = "another constraint determines some of its DOFs too"
        elif cards.ids.item(row) in couplings.rotation_nodes and _runs_as_it_is(model, dependents):
            severity, reason = "note", "the file's loads and supports may name its ROT NODE"
        else:
            continue
        stays[row] = True
        message = f"stays as it is, since {reason}."
        job.findings.append(cards.finding(severity, "left-behind", message, row))
    return system.only(~stays)


def _runs_as_it_is(model: InpModel, dependents: IntArray) -> bool:
    """CalculiX stops at a rigid body on plane elements and, after 2.20, on beams and shells."""
    grids = distinct(grid_of(dependents))
    return not (model.are_plane(grids) | model.are_touched_by("bending", grids)).any()


def report_what_stays(job: WriteJob, source: InpSource, system: ConstraintSystem) -> None:
    cards, findings = system.cards, job.findings
    converted = set(cards.ids[system.has_equations].tolist())
    for each in source.couplings.unknown if job.all_constraints else ():
        if each.is_sound:
            message = f"{each.label} stays as it is, since {each.reason}."
            findings.warning("left-behind", message, each.location, each.element)
    counts = Counter(
        card.keyword for card in source.couplings.cards.values() if card.id not in converted
    )
    counts += source.counts_of_the_rest
    if counts:
        kinds = listing([f"{count:,} {name}" for name, count in counts.items()], 20)
        message = f"the output keeps {counted(counts.total(), 'constraint')} unconverted: {kinds}."
        findings.note("left-behind", message, Location(str(source.path)))


def check_unknown_constraints(source: InpSource, changed: IntArray, findings: Findings) -> None:
    """Refuse an unknown constraint on a grid whose DOFs the equations have `changed`."""
    for each in source.unknown_besides_couplings if len(changed) else ():
        if each.dofs is None:
            message = (
                f"{each.label} stays, and it is not known which nodes it acts on. If it names a "
                "converted coupling's reference, the answer may change."
            )
            findings.warning("changed-answer", message, each.location)
            continue
        shared = np.intersect1d(grid_of(integers(each.dofs)), changed)
        if len(shared):
            message = (
                f"{each.label} stays, and is on {source.model.named_nodes(shared)}, whose DOFs the "
                "equations change. Write it as *EQUATION lines on DOFs 1-3, or choose the other "
                "couplings with --only."
            )
            findings.error("unsupported", message, each.location)
