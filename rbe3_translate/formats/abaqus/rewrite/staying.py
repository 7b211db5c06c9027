"""What a rewrite does not convert. It stays as it is, unless it is in the way."""

from collections import Counter
from contextlib import suppress

import numpy as np

from ....model.constraint_system import ConstraintSystem
from ....model.dofs import grid_of, is_rotation
from ....model.writing import WriteJob
from ....support.arrays import IntArray, distinct, integers, joined, repeated
from ....support.diagnostics import Findings, Location, Severity, counted, listing
from ..refusals import RefusedError
from ..source import InpSource
from ..steps import nonlinear_findings
from ..supports import dofs_on, fixed_components

# In radians. Linear equations stretch a body that turns this far by half a percent.
_LARGE_ROTATION = 0.1


def without_what_stays(job: WriteJob, source: InpSource) -> ConstraintSystem:
    """Leave the rigid cards that are better as they are, or that equations cannot replace."""
    system, model, couplings = job.system, source.model, source.couplings
    cards, stays = system.cards, np.zeros(len(system.cards), dtype=bool)
    claimed_twice = repeated(
        joined([couplings.rigid.dependents.values, source.explicit.equations.dependents])
    )
    turned_far = _turned_far(source)
    # Those with a ROT NODE have been read, so the elements are known.
    on_shells = integers()
    if couplings.rotation_nodes:
        on_shells = source.elements.attachments(couplings.rigid.grid_ids).get("bending", on_shells)
    for row in np.flatnonzero(system.has_equations & ~cards.is_rbe3).tolist():
        keys = cards.dofs[row]
        grids, dependents = distinct(grid_of(keys)), keys[6:]
        # After 2.20, CalculiX stops at a rigid body on beams or shells.
        is_on_shells = np.isin(grid_of(dependents), on_shells).any()
        severity: Severity = "warning"
        code = "left-behind"
        if model.are_transformed(grids).any():
            reason = "some of its nodes have a *TRANSFORM"
        elif np.isin(dependents, claimed_twice).any():
            reason = "another constraint determines some of its DOFs too"
        elif cards.ids.item(row) in couplings.rotation_nodes and not is_on_shells:
            severity, reason = "note", "the file's loads and supports may name its ROT NODE"
        elif cards.references[row] in turned_far and model.dialect in (None, job.dialect):
            code, reason = "nonlinear", "the job turns it further than linear equations can follow"
        else:
            continue
        stays[row] = True
        message = f"stays as it is, since {reason}."
        job.findings.append(cards.finding(severity, code, message, row))
    return system.only(~stays)


def _turned_far(source: InpSource) -> IntArray:
    """Return the grids that a *BOUNDARY of a nonlinear job gives a large rotation."""
    model, found = source.model, []
    for scope, block in model.blocks("BOUNDARY") if any(nonlinear_findings(model)) else ():
        for row in block.rows():
            with suppress(RefusedError):
                if abs(model.real([*row.fields, "", "", ""][3], row.location)) > _LARGE_ROTATION:
                    grids = model.nodes(scope, row.fields[0], row.location)
                    keys = dofs_on(grids, fixed_components(row), source.couplings.extra_nodes)
                    found.append(grid_of(keys[is_rotation(keys)]))
    return distinct(*found)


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
