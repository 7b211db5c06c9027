"""What every command starts with: fit a source's elements, and look for faults."""

from dataclasses import dataclass
from functools import cached_property

from ..kinematics.assembly import (
    system_of_explicit_equations,
    system_of_rbe3s,
    system_of_rigid_elements,
)
from ..kinematics.fit import Fit, fit_rbe3s
from ..model.constraint_system import ConstraintSystem
from ..model.other_constraints import OtherConstraints
from ..model.rbe3s import Clouds
from ..model.source import Source
from ..support import progress
from ..support.arrays import distinct
from ..support.diagnostics import Findings, Severity
from .conflicts import Conflicts
from .health import check_health


@dataclass(frozen=True, eq=False)
class Analysis:
    source: Source
    fit: Fit
    others: OtherConstraints
    findings: Findings

    @cached_property
    def system(self) -> ConstraintSystem:
        """The fitted RBE3s."""
        return system_of_rbe3s(self.fit, self.others.load_cases)

    @cached_property
    def whole_system(self) -> ConstraintSystem:
        """The RBE3s, and after them the rigid elements and the explicit equations."""
        rigid, explicit = self.others.rigid, self.others.explicit
        grids = self.source.locate_grids(distinct(rigid.grid_ids, explicit.equations.grids))
        system = self.system.extended(system_of_rigid_elements(rigid, grids))
        return system.extended(system_of_explicit_equations(explicit, grids))


def analyse(source: Source, clouds: Clouds, findings: Findings, conflicts: Severity) -> Analysis:
    """Fit and check `clouds`, all or some of the source's. Conflicts get this severity."""
    fit = fit_rbe3s(clouds, findings)
    progress.report("Checking")
    others = source.other_constraints(findings)
    check_health(source, fit, others, findings)
    Conflicts(source, fit, others).report(conflicts, findings)
    return Analysis(source, fit, others, findings)
