"""Warnings about elements that have equations, but may not do what the analyst means."""

import numpy as np

from ..arrays import BoolArray, IntArray, integers, owners_of
from ..constraints import Constraints
from ..diagnostics import Findings, named
from ..equations import dependent_keys, dof_keys
from ..kinematics.fit import Fit
from ..model import Rbe3
from ..sources import Source

NEARLY_COLLINEAR = 1e-3
LONG_LEVER = 20
LARGE_CLOUD = 1000


def check_health(source: Source, fit: Fit, constraints: Constraints, findings: Findings) -> None:
    model = fit.model
    sizes = np.diff(model.starts)

    def flagged(flags: BoolArray) -> list[tuple[int, Rbe3]]:
        return [(row, model.elements[row]) for row in np.flatnonzero(flags).tolist()]

    def warn(element: Rbe3, code: str, message: str) -> None:
        findings.warning(code, f"{element.label} {message}", element.where, element.id)

    for row, element in flagged((fit.rank == 6) & (fit.conditioning < NEARLY_COLLINEAR)):
        message = (
            f"has nearly collinear grids (conditioning {fit.conditioning[row]:.1e}), so a small "
            "moment can give them very large forces. Add a grid well off their line."
        )
        warn(element, "nearly-collinear", message)
    for row, element in flagged(fit.lever > LONG_LEVER):
        message = (
            f"has a long lever arm: its reference is {fit.lever[row]:,.0f} cloud radii away, which "
            "magnifies sideways forces about as much. Check the reference grid, or widen the cloud."
        )
        warn(element, "long-lever", message)
    for row, element in flagged(sizes >= LARGE_CLOUD):
        message = (
            f"has {sizes[row]:,} independent grids, which makes the solver's matrix dense if its "
            "reference has mass or stiffness. Use fewer grids if the run is slow."
        )
        warn(element, "large-cloud", message)
    for row in model.rows_in_own_cloud().tolist():
        element = model.elements[row]
        message = (
            f"lists its reference grid {element.reference} in its own cloud, which Nastran may "
            "refuse. Take it out, unless that is meant."
        )
        warn(element, "reference-in-cloud", message)
    for element in model.elements:
        if (lowest := min(element.groups, key=lambda group: group.weight)).weight <= 0:
            code, effect = "zero-weight", "so they carry no load"
            if lowest.weight:
                code, effect = "negative-weight", "so they are loaded against the others"
            message = f"gives {named('grid', lowest.grids)} the weight {lowest.weight:g}, {effect}."
            warn(element, code, f"{message} Check that this is meant.")
    for row, grids in _solid_rotations(source, fit, constraints).items():
        message = (
            f"uses rotations of {named('grid', grids)}, which only solid elements touch. Those "
            "rotations have no stiffness, so moments are lost or grounded there. Use "
            "translations alone."
        )
        warn(model.elements[row], "solid-rotations", message)


def _solid_rotations(source: Source, fit: Fit, constraints: Constraints) -> dict[int, IntArray]:
    """Return, by element, the independent grids whose listed rotations nothing else supports."""
    model = fit.model
    members, components = np.nonzero(model.weights[:, 3:])
    if not len(members) or not source.has_solids():
        return {}
    grids = model.grids.ids[model.members[members]]
    attached = source.attachments(np.unique(grids))
    bare = np.isin(grids, attached.get("solid", ()))
    for kind in "bending", "other":
        bare &= ~np.isin(grids, attached.get(kind, ()))
    rigid = (claim for claim in constraints.claims if claim.role == "dependent")
    held = integers([key for claim in rigid for key in (*claim.dofs, *claim.uses)])
    keys = dof_keys(grids, components + 4)
    bare &= ~np.isin(keys, held) & ~np.isin(keys, dependent_keys(fit.equations))
    owners, grids = owners_of(model.starts)[members[bare]], grids[bare]
    rows, firsts = np.unique(owners, return_index=True)
    return dict(zip(rows.tolist(), map(np.unique, np.split(grids, firsts[1:])), strict=False))
