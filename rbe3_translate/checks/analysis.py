"""What every command starts with: fit a source's elements, and look for faults."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..kinematics.assembly import (
    in_standard_form,
    system_of_explicit_equations,
    system_of_rbe3s,
    system_of_rigid_elements,
)
from ..kinematics.fit import Fit, fit_rbe3s
from ..model.constraint_system import ConstraintSystem
from ..model.dofs import TRANSLATIONS
from ..model.equations import EquationSet
from ..model.grids import Grids
from ..model.load_cases import LoadCase
from ..model.other_constraints import OtherConstraints
from ..model.rbe3s import Clouds
from ..model.source import Source
from ..support import progress
from ..support.arrays import BoolArray, IntArray, distinct, integers
from ..support.diagnostics import Findings, Severity
from ..support.tables import Ragged
from .conflicts import Conflicts
from .dof_uses import dofs_in_words
from .health import check_health
from .other_constraints import report_cards_without_equations, report_unknown_constraints
from .selection import Choice, chosen_ids, clouds_among, findings_about, numbered_case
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

    @cached_property
    def _rbe3_system(self) -> ConstraintSystem:
        return system_of_rbe3s(self.fit, self.others.load_cases)

    @cached_property
    def _other_grids(self) -> Grids:
        wanted = distinct(self.others.rigid.grid_ids, self.others.explicit.equations.grids)
        return self.source.locate_grids(wanted)

    @cached_property
    def whole_system(self) -> ConstraintSystem:
        """The fitted RBE3s, and after them all the rigid elements and explicit equations."""
        rigid = system_of_rigid_elements(self.others.rigid, self._other_grids)
        explicit = system_of_explicit_equations(self.others.explicit, self._other_grids)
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
        """Which owners of `system` were asked for, whether or not they are faulty."""
        owners = self._unfiltered.owners
        kept = np.ones(len(owners), dtype=bool)
        if self.chosen_ids is not None:
            kept &= np.isin(owners.ids, self.chosen_ids)
        if self.choice.subcase is not None:
            sets = [each for case in self.load_cases for each in case.constraint_sets]
            kept &= np.isin(owners.set_ids, [0, *sets])
        return kept

    @property
    def _unfiltered(self) -> ConstraintSystem:
        return self.whole_system if self.choice.all_constraints else self._rbe3_system

    @cached_property
    def system(self) -> ConstraintSystem:
        """The constraints that were asked for. Its owners are the first rows of `whole_system`."""
        system = self._unfiltered.only(self.chosen)
        return in_standard_form(system, self.source.traits.eliminates_dependents)

    @cached_property
    def reference_form(self) -> EquationSet:
        """The equations of `system`, with each RBE3 solved for its reference whatever UM says."""
        equations, rbe3s = self.system.equations, self.fit.reference_form
        rest = equations.filter(equations.owners >= len(self.fit.clouds))
        return EquationSet.concatenate([rbe3s.filter(self.chosen[rbe3s.owners]), rest])


def analyse(
    source: Source, choice: Choice, conflicts: Severity, keeps_own_mpcs: bool = False
) -> Analysis:
    """Fit and check what is chosen of a source.

    Conflicts get the severity `conflicts`. With `keeps_own_mpcs`, the explicit equations stay in
    their file, so what is wrong with them does not matter.
    """
    notes = Findings()
    others = source.other_constraints(notes)
    ids = chosen_ids(source, choice.only, others if choice.all_constraints else OtherConstraints())
    clouds, findings = clouds_among(source, ids), findings_about(source.findings, ids)
    if choice.translations_only:
        clouds = without_rotations(clouds, findings)
    analysis = Analysis(source, fit_rbe3s(clouds, findings), others, findings, choice, ids)
    progress.report("Checking")
    cases, rbe3s = replace(others, load_cases=analysis.load_cases), source.clouds.rbe3s
    if choice.choose_dependents:
        um_sets = Conflicts(source, rbe3s, analysis.fit, cases, False).um_sets()
        if um_sets:
            rbe3s = with_um_sets(rbe3s, um_sets)
            for each in [each for each in others.unknown if each.dofs is None][:1]:
                message = (
                    f"the DOFs of {each.label} are not known, so the new dependent DOFs may be "
                    "among them. The solver will say so: then take that grid out of the cloud."
                )
                findings.warning("unchecked-card", message, each.location)
            analysis = replace(analysis, fit=_fit_with_um_sets(clouds, um_sets, findings))
    if choice.all_constraints:
        faults = Findings(others.findings)
        report_unknown_constraints(others, analysis.load_cases, keeps_own_mpcs, faults)
        checked = analysis.chosen & ~(analysis.system.owners.is_mpc & keeps_own_mpcs)
        report_cards_without_equations(source, analysis.system, checked, faults)
        refused = {(found.file, found.line) for found in faults.errors}
        notes = Findings(
            found
            for found in notes
            if found.code != "unchecked-card" or (found.file, found.line) not in refused
        )
        notes += findings_about(faults, ids)
    findings += notes
    check_health(source, analysis.fit, others, findings)
    found = Conflicts(source, rbe3s, analysis.fit, cases, choice.all_constraints)
    found.report(conflicts, findings)
    return analysis


def _fit_with_um_sets(clouds: Clouds, um_sets: dict[int, IntArray], findings: Findings) -> Fit:
    rbe3s, again = with_um_sets(clouds.rbe3s, um_sets), Findings()
    for row in np.flatnonzero(np.isin(rbe3s.ids, list(um_sets))).tolist():
        dofs = dofs_in_words(rbe3s.um_dofs[row].tolist())
        message = f"{rbe3s.label(row)} is solved for {dofs}, since its own DOFs are taken."
        findings.note("chosen-dependents", message, *rbe3s.about(row))
    fit = fit_rbe3s(replace(clouds, rbe3s=rbe3s), again)
    known = set(findings)
    findings.extend(each for each in again if each not in known)
    return fit


def without_rotations(clouds: Clouds, findings: Findings) -> Clouds:
    """Return the elements with their independent grids' translations alone."""
    rbe3s, masks = clouds.rbe3s, clouds.rbe3s.masks
    for row in np.unique(masks.owners[masks.values > TRANSLATIONS]).tolist():
        message = (
            f"{rbe3s.label(row)} is refitted without the rotations of its independent grids, so "
            "it differs from the original: moments reach the cloud as forces alone."
        )
        findings.warning("refitted", message, *rbe3s.about(row))
    # A grid that had only rotations stays listed with no components, and carries nothing.
    return clouds.with_rbe3s(
        replace(rbe3s, masks=Ragged(masks.starts, masks.values & TRANSLATIONS))
    )
