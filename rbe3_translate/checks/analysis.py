"""What every command starts with: fit a source's elements, and look for faults."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..formats.format import OtherJob
from ..formats.table import review_job
from ..kinematics.assembly import (
    in_standard_form,
    system_of_explicit_equations,
    system_of_rbe3s,
    system_of_rigid_elements,
)
from ..kinematics.chains import substitute_chains
from ..kinematics.lengths import least_length
from ..kinematics.rbe3.fit import Fit, fit_rbe3s, without_rotations
from ..model.constraint_system import ConstraintSystem
from ..model.dofs import dofs_in_words
from ..model.equations import EquationSet
from ..model.grids import Grids
from ..model.load_cases import LoadCase
from ..model.other_constraints import OtherConstraints
from ..model.source import Model, Source
from ..support import progress
from ..support.arrays import BoolArray, IntArray, distinct, integers
from ..support.diagnostics import Findings, ModelError
from .conflicts import Conflicts
from .health import check_health
from .other_constraints import (
    report_cards_without_equations,
    report_unknown_constraints,
    unread_card_findings,
)
from .selection import Choice, Purpose, chosen_ids, findings_about, numbered_case
from .um_choice import with_um_sets


@dataclass(frozen=True, eq=False)
class Analysis:
    source: Source
    fit: Fit
    others: OtherConstraints
    findings: Findings
    choice: Choice = field(default_factory=Choice)
    # The elements and MPC sets that `only` names, or None for all.
    chosen_ids: IntArray | None = None

    @property
    def model(self) -> Model:
        """The source, which is a whole `Model` except in the file after `--against`."""
        assert isinstance(self.source, Model)
        return self.source

    @cached_property
    def _least_length(self) -> float:
        if not (len(self.fit.clouds) or len(self.others.rigid) or len(self.others.explicit)):
            return 0.0
        return least_length(self.source.elements.sample_positions())

    @cached_property
    def _rbe3_system(self) -> ConstraintSystem:
        return system_of_rbe3s(self.fit, self._least_length, self.others.load_cases)

    @cached_property
    def _other_grids(self) -> Grids:
        wanted = distinct(self.others.rigid.grid_ids, self.others.explicit.equations.grids)
        return self.source.locate_grids(wanted)

    @cached_property
    def whole_system(self) -> ConstraintSystem:
        """The fitted RBE3s, and after them all the rigid elements and explicit equations."""
        grids, least = self._other_grids, self._least_length
        rigid = system_of_rigid_elements(self.others.rigid, grids, least)
        explicit = system_of_explicit_equations(self.others.explicit, grids, least)
        return self._rbe3_system.extended(rigid).extended(explicit)

    @cached_property
    def unplaced_points(self) -> IntArray:
        """The points of `whole_system` that have no position, such as scalar points."""
        placed = distinct(self.fit.clouds.grids.ids, self._other_grids.ids)
        return integers(np.setdiff1d(self.whole_system.grids.ids, placed, True))

    @cached_property
    def load_cases(self) -> Sequence[LoadCase]:
        """The load case that was asked for, or else all of them."""
        if self.choice.subcase is None:
            return self.others.load_cases
        return numbered_case(self.others, self.choice.subcase, self.source.path)

    @cached_property
    def chosen(self) -> BoolArray:
        """Which cards of `system` were asked for, whether or not they are faulty."""
        cards = self._unfiltered.cards
        kept = np.ones(len(cards), dtype=bool)
        if self.chosen_ids is not None:
            kept &= np.isin(cards.ids, self.chosen_ids)
        if self.choice.subcase is not None:
            sets = [each for case in self.load_cases for each in case.constraint_sets]
            kept &= np.isin(cards.set_ids, [0, *sets])
        return kept

    @property
    def _unfiltered(self) -> ConstraintSystem:
        return self.whole_system if self.choice.all_constraints else self._rbe3_system

    @cached_property
    def system(self) -> ConstraintSystem:
        """The constraints that were asked for. Its cards are the first rows of `whole_system`."""
        system = self._unfiltered.only(self.chosen)
        return in_standard_form(system, self.others.solver.eliminates_dependents)

    @cached_property
    def reference_form(self) -> EquationSet:
        """The equations of `system`, with each RBE3 solved for its reference whatever UM says."""
        equations, rbe3s = self.system.equations, self.fit.reference_form
        rest = equations.filter(equations.card_rows >= len(self.fit.clouds))
        return EquationSet.concatenate([rbe3s.filter(self.chosen[rbe3s.card_rows]), rest])


def analyse(source: Model, choice: Choice, purpose: Purpose) -> Analysis:
    """Fit and check what is chosen of a source."""
    notes, hint = Findings(), "Rigid elements and MPC sets need --all-constraints."
    others = source.other_constraints(notes)
    offered = others if choice.all_constraints else OtherConstraints()
    ids = chosen_ids(source, choice.only, offered, hint)
    clouds, findings = source.clouds.among(ids), findings_about(source.findings, ids)
    if choice.translations_only:
        clouds = without_rotations(clouds, findings)
    analysis = Analysis(source, fit_rbe3s(clouds, findings), others, findings, choice, ids)
    progress.report("Checking")
    # A rewritten file keeps all its subcases, whichever one is named.
    named_cases = analysis.load_cases
    kept = others if purpose.is_rewrite else replace(others, load_cases=named_cases)
    # A job that ran with a support on a reference must still run with the equations in it.
    if purpose.is_rewrite and others.solver.support_on_reference != "refuses":
        choice = replace(choice, choose_dependents=True)
    conflicts = Conflicts(source, source.clouds.rbe3s, analysis.fit, kept, choice, purpose)
    if choice.choose_dependents:
        analysis, conflicts = _with_chosen_dependents(analysis, conflicts, purpose)
    if choice.all_constraints:
        faults = Findings(others.findings)
        # In a rewrite the explicit equations stay, so what is wrong with them does not matter.
        report_unknown_constraints(others, named_cases, purpose, ids is not None, faults)
        checked = analysis.chosen & ~(analysis.system.cards.is_mpc & purpose.is_rewrite)
        report_cards_without_equations(source, others, analysis.system, checked, faults)
        refused = {(found.file, found.line) for found in faults.errors}
        notes = Findings(
            found
            for found in notes
            if found.code != "unchecked-card" or (found.file, found.line) not in refused
        )
        notes += findings_about(faults, ids)
    findings += notes
    findings += unread_card_findings(others.unread, "note" if purpose.is_rewrite else "warning")
    check_health(source, analysis.fit, others, findings)
    if others.solver.dialect != "":
        # The file is a job, which may have extra nodes of ours in it.
        mesh = source.elements.mesh()
        review = review_job(OtherJob([mesh], mesh.named_nodes, others))
        findings += review.dropped_lines("warning") if review else ()
    takes_loops = others.solver.solves_loops and conflicts.has_cycles
    conflicts.report(findings, with_cycles=not takes_loops or _has_singular_loop(analysis))
    return analysis


def _with_chosen_dependents(
    analysis: Analysis, conflicts: Conflicts, purpose: Purpose
) -> tuple[Analysis, Conflicts]:
    """Give UM sets to the RBE3s in conflict. Where three claim one DOF, that takes two rounds."""
    findings, done = analysis.findings, set[int]()
    while conflicts.um_sets().keys() - done:
        um_sets = {key: dofs for key, dofs in conflicts.um_sets().items() if key not in done}
        done.update(um_sets)
        rbe3s, again = with_um_sets(analysis.fit.clouds.rbe3s, um_sets), Findings()
        for row in np.flatnonzero(np.isin(rbe3s.ids, list(um_sets))).tolist():
            dofs = dofs_in_words(rbe3s.um_dofs[row].tolist())
            code, cause = conflicts.cause_of_choice(rbe3s.ids.item(row))
            message = f"{rbe3s.label(row)} is solved for {dofs}, because {cause}."
            if analysis.choice.choose_dependents:
                findings.note("chosen-dependents", message, *rbe3s.about(row))
            else:
                message += " That is what --choose-dependents does, and the job needs it to run."
                findings.warning(code, message, *rbe3s.about(row))
        fit = fit_rbe3s(replace(analysis.fit.clouds, rbe3s=rbe3s), again)
        known = set(findings)
        findings.extend(each for each in again if each not in known)
        analysis, conflicts = replace(analysis, fit=fit), conflicts.after(um_sets, fit)
    if not done:
        return analysis, conflicts
    for each in [each for each in analysis.others.unknown if each.dofs is None][:1]:
        message = (
            f"the DOFs of {each.label} are not known, so the new dependent DOFs may be "
            "among them. The solver will say so: then take that grid out of the cloud."
        )
        findings.warning("unchecked-card", message, each.location)
    # A target that orders or substitutes chains finds such a loop by itself.
    if purpose.is_rewrite and conflicts.has_cycle_through(done):
        _refuse_singular_loops(analysis, conflicts.load_cases)
    return analysis, conflicts


def _refuse_singular_loops(analysis: Analysis, cases: Sequence[LoadCase]) -> None:
    """New dependent DOFs may close a loop. A solver takes that only if it has one solution."""
    whole = in_standard_form(analysis.whole_system, keeps_dependents=True)
    for case in cases:
        try:
            substitute_chains(whole.active_in(case))
        except ModelError as error:
            raise ModelError([*analysis.findings, *error.diagnostics]) from error


def _has_singular_loop(analysis: Analysis) -> bool:
    try:
        _refuse_singular_loops(analysis, analysis.others.load_cases)
    except ModelError:
        return True
    return False
