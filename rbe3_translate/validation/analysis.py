"""The checks that every command runs: read, fit, and look for faults."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from pathlib import Path

from .. import progress
from ..constraints import Constraints
from ..diagnostics import Findings, Location, Severity, input_error, named
from ..equations import Equations
from ..kinematics.fit import Fit, fit
from ..model import Model
from ..sources import Source
from .conflicts import Conflicts
from .health import check_health


@dataclass(frozen=True, eq=False)
class Analysis:
    source: Source
    fit: Fit
    constraints: Constraints
    findings: Findings
    # What was read for the deck or study that it was compared with.
    compared_files: list[Path] = field(default_factory=list)

    @cached_property
    def reference_form(self) -> Equations:
        """The equations solved for the reference's components, whatever UM says."""
        model = self.fit.model
        if not any(element.chosen for element in model.elements):
            return self.fit.equations
        sound = set(self.fit.equations.elements.tolist())
        plain = (each._replace(chosen=()) for each in model.elements if each.id in sound)
        return fit(model.with_elements(plain), Findings()).equations


def select(source: Source, only: Iterable[int | range] | None) -> tuple[Model, Findings]:
    """Return the chosen elements, with the findings that concern them."""
    if only is None:
        return source.model, Findings(source.findings)
    faulty = (found.element for found in source.findings if found.element is not None)
    known, chosen, absent = {*source.model.ids.tolist(), *faulty}, set(), []
    for item in [only] if isinstance(only, str) or not isinstance(only, Iterable) else only:
        if not isinstance(item, Integral | range):
            raise input_error("usage", f"an element's ID is an integer, not {item!r}.")
        if isinstance(item, range):
            matches = {element for element in known if element in item}
            absent += [] if matches else [f"{item.start}-{item.stop - 1}"]
        else:
            matches = known & {int(item)}
            absent += [] if matches else [str(item)]
        chosen |= matches
    if absent:
        message = f"cannot find {named('RBE3', absent)} here. `validate` lists the elements."
        raise input_error("usage", message, Location(str(source.path)))
    findings = Findings(
        found
        for found in source.findings
        if found.element in chosen or (found.element is None and found.severity != "error")
    )
    return source.model.without(set(source.model.ids.tolist()) - chosen), findings


def analyse(source: Source, model: Model, findings: Findings, conflicts: Severity) -> Analysis:
    """Fit and check `model`, which is all or part of the source's. Conflicts get this severity."""
    fitted = fit(model, findings)
    progress.report("Checking")
    constraints = source.constraints(findings)
    check_health(source, fitted, constraints, findings)
    nastran = source.format == "nastran"
    Conflicts(source.model.elements, fitted, constraints, nastran).report(conflicts, findings)
    return Analysis(source, fitted, constraints, findings)
