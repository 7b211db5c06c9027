"""Warnings about RBE3s that have equations, but may not do what the analyst means."""

import numpy as np

from ..kinematics.rbe3.fit import Fit
from ..model.dofs import dof_key
from ..model.other_constraints import OtherConstraints
from ..model.source import Source
from ..support.arrays import IntArray, integers, joined, run_index_of
from ..support.diagnostics import Findings, named

NEARLY_COLLINEAR = 1e-3
LONG_LEVER = 20
LARGE_CLOUD = 1000


def check_health(source: Source, fit: Fit, others: OtherConstraints, findings: Findings) -> None:
    clouds, rbe3s = fit.clouds, fit.clouds.rbe3s
    sizes = np.diff(clouds.starts)

    def warn(row: int, code: str, message: str) -> None:
        findings.warning(code, f"{rbe3s.label(row)} {message}", *rbe3s.about(row))

    conditioning = fit.measured_conditioning
    for row in np.flatnonzero((fit.rank == 6) & (conditioning < NEARLY_COLLINEAR)).tolist():
        message = (
            f"has nearly collinear grids (conditioning {conditioning[row]:.1e}), so a small "
            "moment can give them very large forces. Add a grid well off their line."
        )
        warn(row, "nearly-collinear", message)
    for row in np.flatnonzero(fit.lever > LONG_LEVER).tolist():
        if clouds.weights[clouds.cloud(row), 3:].any(axis=0).all():
            continue  # The cloud takes moments as moments, however small it is.
        message = (
            f"has a long lever arm: its reference is {fit.lever[row]:,.0f} cloud radii away, which "
            "magnifies sideways forces about as much. Check the reference grid, or widen the cloud."
        )
        warn(row, "long-lever", message)
    for row in np.flatnonzero(sizes >= LARGE_CLOUD).tolist():
        message = (
            f"has {sizes[row]:,} independent grids, which makes the solver's matrix dense if its "
            "reference has mass or stiffness. Use fewer grids if the run is slow."
        )
        warn(row, "large-cloud", message)
    for row in clouds.rows_in_own_cloud().tolist():
        message = (
            f"lists its reference grid {rbe3s.references[row]} in its own cloud, which Nastran may "
            "refuse. Take it out, unless that is meant."
        )
        warn(row, "reference-in-cloud", message)
    for row in np.unique(rbe3s.grids.run_index[rbe3s.weights.values <= 0]).tolist():
        lowest = rbe3s.weights[row].min()
        code, effect = "zero-weight", "so they carry no load"
        if lowest < 0 and others.solver.has_negative_areas:
            continue
        if lowest < 0:
            code, effect = "negative-weight", "so they are loaded against the others"
        grids = named("grid", rbe3s.grids[row][rbe3s.weights[row] == lowest])
        warn(row, code, f"gives {grids} the weight {lowest:g}, {effect}. Check that this is meant.")
    for row, ids in _rotations_of_solids(source, fit, others).items():
        message = (
            f"uses rotations of {named('grid', ids)}, which only solid elements touch. Those "
            "rotations have no stiffness, so moments are lost or grounded there. Use "
            "translations alone."
        )
        warn(row, "solid-rotations", message)


def _rotations_of_solids(source: Source, fit: Fit, others: OtherConstraints) -> dict[int, IntArray]:
    """Return, by element, the independent grids whose listed rotations nothing else supports."""
    clouds = fit.clouds
    members, axes = np.nonzero(clouds.weights[:, 3:])
    if not len(members) or not source.elements.has_solids():
        return {}
    grids = clouds.grids.ids[clouds.members[members]]
    attached = source.elements.attachments(np.unique(grids))
    unsupported = np.isin(grids, attached.get("solid", ()))
    for kind in "bending", "other":
        unsupported &= ~np.isin(grids, attached.get(kind, ()))
    splines = [use for use in others.dof_uses if use.role == "dependent"]
    held = [
        fit.equations.dependents,
        others.rigid.dofs.values,
        integers([key for use in splines for key in (*use.dofs, *use.independents)]),
    ]
    if others.solver.eliminates_dependents:
        held.append(others.explicit.equations.dependents)
    unsupported &= ~np.isin(dof_key(grids, axes + 4), joined(held))
    run_index, grids = run_index_of(clouds.starts)[members[unsupported]], grids[unsupported]
    rows, firsts = np.unique(run_index, return_index=True)
    return dict(zip(rows.tolist(), map(np.unique, np.split(grids, firsts[1:])), strict=False))
