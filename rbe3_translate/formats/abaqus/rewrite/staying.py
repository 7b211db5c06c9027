"""What a rewrite does not convert. It stays as it is, unless it is in the way."""

from collections import Counter
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....model.constraint_system import ConstraintSystem
from ....model.dofs import grid_of, is_rotation
from ....model.writing import WriteJob
from ....support.arrays import IntArray, distinct, find, integers, joined, repeated
from ....support.diagnostics import Findings, Location, Severity, counted, listing
from ..refusals import RefusedError
from ..source import InpSource
from ..steps import nonlinear_findings
from ..supports import dofs_on, fixed_components

# In radians. Linear equations stretch a body that turns this far by half a percent.
_LARGE_ROTATION = 0.1


class _Reason(NamedTuple):
    clause: str
    severity: Severity = "warning"
    code: str = "left-behind"


def without_what_stays(job: WriteJob, source: InpSource) -> ConstraintSystem:
    """Leave the rigid cards that are better as they are, or that equations cannot replace."""
    system, reasons = job.system, _Reasons(source, job.dialect)
    cards, stays = system.cards, np.zeros(len(system.cards), dtype=bool)
    for row in np.flatnonzero(system.has_equations & ~cards.is_rbe3).tolist():
        # A rigid card's DOFs are its reference's six, and then the dependent ones.
        reason = reasons.why(cards.ids.item(row), cards.references.item(row), cards.dofs[row][6:])
        if reason:
            stays[row], message = True, f"stays as it is, since {reason.clause}."
            job.findings.append(cards.finding(reason.severity, reason.code, message, row))
    return system.only(~stays)


class _Reasons:
    def __init__(self, source: InpSource, target: str) -> None:
        self._source, self._model, self._target = source, source.model, target
        rigid, self._turned_far = source.couplings.rigid, _turned_far(source)
        dependents = joined([rigid.dependents.values, source.explicit.equations.dependents])
        # CalculiX lets a coupling give way to an earlier constraint, and an equation not.
        mpcs = [each for each in source.unknown_besides_couplings if each.label.startswith("*MPC")]
        unknown = [integers(each.dofs or ()) for each in (*source.couplings.unknown, *mpcs)]
        self._claimed = distinct(repeated(dependents), *unknown)

    @cached_property
    def _on_shells(self) -> IntArray:
        grids = self._source.couplings.rigid.grid_ids
        return self._source.elements.attachments(grids).get("bending", integers())

    def why(self, number: int, reference: int, dependents: IntArray) -> _Reason | None:
        model, grids = self._model, distinct(grid_of(dependents))
        if model.are_transformed(np.append(grids, reference)).any():
            return _Reason("some of its nodes have a *TRANSFORM")
        if (find(self._claimed, dependents) >= 0).any():
            return _Reason("another constraint may determine some of its DOFs too")
        if reference in self._turned_far and model.dialect in (None, self._target):
            clause = "the job turns it further than linear equations can follow"
            return _Reason(clause, code="nonlinear")
        has_rotation_node = number in self._source.couplings.rotation_nodes
        if not has_rotation_node and self._target != "calculix":
            return None
        is_on_shells = (find(self._on_shells, grids) >= 0).any()
        # After 2.20, CalculiX stops at a rigid body on beams or shells.
        if has_rotation_node and not is_on_shells:
            return _Reason("the file's loads and supports may name its ROT NODE", "note")
        types = model.elements_on(integers([reference])) if is_on_shells else {}
        if any(name.startswith("T3D") for name in types):
            clause = "CalculiX 2.20 is wrong with equations that tie shells to a truss"
            return _Reason(f"{clause}. Make that a SPRINGA")
        return None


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
