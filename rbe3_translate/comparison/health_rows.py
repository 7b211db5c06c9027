"""One row of measures for each element, and for each set of MPCs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks.analysis import Analysis
from ..kinematics.rigid_motion import rigid_body_errors
from ..model.cards import MPC_KIND, RBE3_KIND
from ..model.dofs import grid_of
from ..support.arrays import distinct, integers
from ..support.diagnostics import Diagnostic, Findings, Location, SetDiagnostic
from .outcome import ElementHealth, Status


def health_rows(analysis: Analysis) -> Iterator[ElementHealth]:
    worst = _worst_findings(analysis.findings)
    cards, rows = analysis.system.cards, distinct(analysis.system.cards.leaders[analysis.chosen])
    columns = (
        cards.ids,
        cards.kinds,
        cards.locations.files,
        cards.locations.lines,
        *_measures(analysis),
    )
    for element, kind, *measures in zip(*(each[rows].tolist() for each in columns), strict=True):
        own = worst.pop((element, kind == MPC_KIND), None)
        status: Status = "ok"
        if own is not None:
            status = "error" if own.severity == "error" else "warning"
        yield ElementHealth(element, status, *[*measures, kind])
    # What is left could not even be read.
    kinds = {each.location: each.label.split()[0] for each in analysis.others.unknown}
    for (element, is_set), found in worst.items():
        if found.severity == "error":
            kind = MPC_KIND if is_set else kinds.get(Location(found.file, found.line), RBE3_KIND)
            yield ElementHealth(element, "error", found.file, found.line, kind=kind)


def _worst_findings(findings: Findings) -> dict[tuple[int, bool], Diagnostic]:
    """Return the worst finding by (ID, whether that is a set's)."""
    worst: dict[tuple[int, bool], Diagnostic] = {}
    for found in sorted(findings, key=lambda found: found.severity != "error"):
        if found.element is not None and found.severity != "note":
            worst.setdefault((found.element, isinstance(found, SetDiagnostic)), found)
    return worst


def _measures(analysis: Analysis) -> list[NDArray[Any]]:
    """Return the fields of `ElementHealth` from `reference` on, with one entry for each card."""
    fit, system = analysis.fit, analysis.system
    cards, equations = system.cards, system.equations
    count, nothing = len(cards), np.array(None)
    leaders = cards.leaders[equations.card_rows]
    errors = np.zeros(count)
    np.maximum.at(errors, leaders, rigid_body_errors(system))

    def of_rbe3s(values: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([values.astype(object), np.full(count - len(values), None)])

    # The grids besides the reference.
    grid_counts = np.zeros(count, dtype=np.int64)
    grid_counts[: len(fit.clouds)] = np.diff(fit.clouds.starts)
    others = ~cards.is_rbe3[cards.dofs.run_index]
    rows, grids = cards.leaders[cards.dofs.run_index[others]], grid_of(cards.dofs.values[others])
    pairs = distinct(rows * len(system.grids.ids) + system.grids.index(grids))
    grid_counts += np.bincount(pairs // max(len(system.grids.ids), 1), minlength=count)
    grid_counts -= ~cards.is_rbe3 & (cards.references > 0)
    return [
        np.where(cards.references > 0, cards.references, nothing),
        grid_counts,
        np.bincount(leaders, minlength=count),
        integers(np.bincount(leaders, equations.sizes, count)),
        of_rbe3s(fit.rank),
        of_rbe3s(fit.conditioning),
        of_rbe3s(fit.lever),
        np.where(system.has_equations & ~cards.is_mpc, errors, nothing),
    ]
