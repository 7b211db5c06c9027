"""What each grid of a cloud receives from a load on the reference."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import FloatArray, IntArray
from .diagnostics import Diagnostic, Findings, model_error, named
from .equations import Equations, span
from .files import PathLike
from .kinematics.centroid import centroid_matrix, has_centroid
from .kinematics.fit import fit
from .model import Model, mask_digits, mask_flags
from .sources import Symbols, open_source
from .user_arrays import checked_load
from .validation.analysis import select

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Loads:
    """Forces and moments as six numbers, in basic axes. Resultants are about the reference.

    `loads` (n, 6) is what `grids` (n,) receive. `carried` is the part of `applied` that lies in
    REFC. With the centroid method, `least_squares` (n, 6) is what the RBE3 itself gives.
    """

    element: int
    reference: int
    grids: IntArray
    loads: FloatArray
    applied: FloatArray
    carried: FloatArray
    resultant: FloatArray
    least_squares: FloatArray | None
    diagnostics: tuple[Diagnostic, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return what `loads --json` prints."""
        rows = [
            {"grid": grid, "load": load}
            for grid, load in zip(self.grids.tolist(), self.loads.tolist(), strict=True)
        ]
        if self.least_squares is not None:
            for row, gap in zip(rows, (self.loads - self.least_squares).tolist(), strict=True):
                row["difference"] = gap
        return {
            "schema": 1,
            "element": self.element,
            "reference": self.reference,
            "method": "least-squares" if self.least_squares is None else "centroid",
            "grids": rows,
            "applied": self.applied.tolist(),
            "not_carried": (self.applied - self.carried).tolist(),
            "resultant": self.resultant.tolist(),
            "unbalanced": (self.carried - self.resultant).tolist(),
            "diagnostics": [vars(found).copy() for found in self.diagnostics],
        }


def distribute_load(
    source: PathLike,
    element: int,
    force: ArrayLike = (0, 0, 0),
    moment: ArrayLike = (0, 0, 0),
    *,
    centroid: bool = False,
    mesh: PathLike | None = None,
    skip_missing_includes: bool = False,
    symbol: Symbols = None,
) -> Loads:
    """Spread a force and a moment (basic axes) from one element's reference over its cloud."""
    applied = checked_load(force, moment)
    model, findings = select(open_source(source, mesh, skip_missing_includes, symbol), [element])
    # UM changes which DOFs a solver eliminates, and not where loads go.
    model = model.with_elements(each._replace(chosen=()) for each in model.elements)
    equations = fit(model, findings).equations
    findings.raise_errors()
    rbe3, grids = model.elements[0], model.grids
    axes = np.kron(np.eye(2), grids.axes[model.references[0]])
    local, listed = axes @ applied, mask_flags([rbe3.mask])[0]
    sizes = np.repeat(np.linalg.norm(applied.reshape(2, 3), axis=1), 3)
    lost = ~listed & (np.abs(local) > _NEGLIGIBLE * sizes)
    carried = axes.T @ (local * listed) if lost.any() else applied
    if lost.any():
        message = (
            f"{rbe3.label} does not carry the load on "
            f"{named('component', np.flatnonzero(lost) + 1)} of grid {rbe3.reference}, "
            f"outside its REFC {mask_digits(rbe3.mask)}. It stays on that "
            "grid, for whatever else holds it."
        )
        findings.warning("not-carried", message, rbe3.where, rbe3.id)
    shares = load_shares(model, equations, 0, range(len(equations)))
    loads = (
        np.einsum("r,rnc->nc", local[listed], shares).reshape(-1, 2, 3) @ grids.axes[model.members]
    )
    loads, exact = loads.reshape(-1, 6) + 0.0, None
    legs = grids.positions[model.members] - grids.positions[model.references[0]]
    if centroid:
        exact, loads = loads, np.zeros_like(loads)
        loads[:, :3] = centroid_matrix(np.zeros(3), legs, _hand_weights(model, findings)) @ carried
    resultant = loads.sum(axis=0)
    resultant[3:] += np.cross(legs, loads[:, :3]).sum(axis=0)
    ids = grids.ids[model.members]
    return Loads(
        rbe3.id, rbe3.reference, ids, loads, applied, carried, resultant, exact, tuple(findings)
    )


def load_shares(model: Model, equations: Equations, row: int, rows: range) -> FloatArray:
    """Return an element's equations in reference form as (equations, cloud, 6), in the grids' axes.

    That is what each grid receives from a unit load on each component of REFC.
    """
    cloud = model.grids.ids[model.members[model.cloud(row)]]
    shares = np.zeros((len(rows), len(cloud), 6))
    for share, equation in zip(shares, rows, strict=True):
        grids, components, values = (
            column[span(equations, equation)][1:]
            for column in (equations.grids, equations.components, equations.coefficients)
        )
        share[np.searchsorted(cloud, grids), components - 1] = values
    return shares


def _hand_weights(model: Model, findings: Findings) -> FloatArray:
    """Return one weight for each grid, as the hand method needs."""
    element, weights = model.elements[0], model.weights
    hand = weights[:, :3].mean(axis=1)
    if not has_centroid(hand):
        message = f"{element.label} has no weight on translations, so it has no centroid."
        raise model_error("no-centroid", f"{message} Use least squares.", element.where)
    if weights[:, 3:].any() or np.ptp(weights[:, :3], axis=1).any():
        message = (
            f"{element.label} has other components than 123, which the centroid method cannot "
            "follow. Each grid is given the mean weight of its three translations."
        )
        findings.warning("centroid-components", message, element.where, element.id)
    return np.asarray(hand)
