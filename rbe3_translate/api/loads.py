"""What each grid of a cloud receives from a load on the reference."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks.selection import select_rbe3s
from ..kinematics.rbe3.centroid import centroid_matrix, has_centroid
from ..kinematics.rbe3.fit import fit_rbe3s
from ..model.dofs import component_of, grid_of, mask_digits, mask_flags
from ..model.equations import EquationSet
from ..model.rbe3s import Clouds
from ..support.arrays import FloatArray, IntArray
from ..support.diagnostics import Diagnostic, Findings, model_error, named
from ..support.files import PathLike
from .opening import Symbols, open_model, read_options
from .user_arrays import checked_load

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Loads:
    """How a load spreads. A load is six numbers, forces and then moments, in basic axes.

    Attributes:
        element: The ID of the RBE3.
        reference: Its reference grid.
        grids: Its independent grids (n,).
        loads: What each of them receives (n, 6).
        applied: The load on the reference.
        carried: The part of `applied` that lies in REFC.
        resultant: The sum of `loads`, about the reference.
        least_squares: With the centroid method, the `loads` that the RBE3 itself gives.
        diagnostics: All the findings.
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
    from_: str | None = None,
) -> Loads:
    """Spread a load from one RBE3's reference over its independent grids.

    Args:
        source: A Nastran deck, a Code_Aster study, or an Abaqus or CalculiX .inp.
        element: The ID of the RBE3.
        force: The force (3,) on the reference, in basic axes.
        moment: The moment (3,) on the reference, in basic axes.
        centroid: Use the hand method for bolt groups, and also give the RBE3's own loads.
        mesh: A study's mesh, if no .export beside it names one.
        skip_missing_includes: Go on without includes that cannot be found.
        symbol: The folders for `INCLUDE 'NAME:file'`, as {NAME: folder} or as texts NAME=DIR.
        from_: "abaqus" or "calculix", for an .inp that the two would read differently.

    Returns:
        What each grid receives, and the resultant.

    Raises:
        InputError: A file cannot be read, or the element is not in it.
        ModelError: The element is faulty.
    """
    applied = checked_load(force, moment)
    opened = open_model(source, read_options(mesh, skip_missing_includes, symbol, from_))
    clouds, findings = select_rbe3s(opened, [element])
    # UM changes which DOFs a solver eliminates, and not where loads go.
    clouds = replace(clouds, rbe3s=clouds.rbe3s.without_um())
    equations = fit_rbe3s(clouds, findings).equations
    findings.raise_errors()
    grids, members = clouds.grids, clouds.members
    by_component, carried = _part_in_refc(clouds, applied, findings)
    shares = load_shares(clouds, equations, 0)
    local_loads = np.einsum("r,rnc->nc", by_component, shares).reshape(-1, 2, 3)
    # Adding zero turns -0.0 into 0.0.
    loads, exact = (local_loads @ grids.axes[members]).reshape(-1, 6) + 0.0, None
    legs = grids.positions[members] - grids.positions[clouds.references[0]]
    if centroid:
        exact, loads = loads, np.zeros_like(loads)
        loads[:, :3] = centroid_matrix(np.zeros(3), legs, _hand_weights(clouds, findings)) @ carried
    resultant = loads.sum(axis=0)
    resultant[3:] += np.cross(legs, loads[:, :3]).sum(axis=0)
    ids = clouds.rbe3s.ids.item(0), clouds.rbe3s.references.item(0), grids.ids[members]
    return Loads(*ids, loads, applied, carried, resultant, exact, tuple(findings))


def _part_in_refc(
    clouds: Clouds, applied: FloatArray, findings: Findings
) -> tuple[FloatArray, FloatArray]:
    """Return the load on each component of REFC, and their sum in basic axes."""
    rbe3s = clouds.rbe3s
    axes = np.kron(np.eye(2), clouds.grids.axes[clouds.references[0]])
    local, listed = axes @ applied, mask_flags(rbe3s.refc_masks)[0]
    sizes = np.repeat(np.linalg.norm(applied.reshape(2, 3), axis=1), 3)
    lost = ~listed & (np.abs(local) > _NEGLIGIBLE * sizes)
    if not lost.any():
        return local[listed], applied
    message = (
        f"{rbe3s.label(0)} does not carry the load on "
        f"{named('component', np.flatnonzero(lost) + 1)} of grid {rbe3s.references[0]}, "
        f"outside its REFC {mask_digits(rbe3s.refc_masks.item(0))}. It stays on that "
        "grid, for whatever else holds it."
    )
    findings.warning("not-carried", message, *rbe3s.about(0))
    return local[listed], axes.T @ (local * listed)


def load_shares(clouds: Clouds, equations: EquationSet, element: int) -> FloatArray:
    """Return an element's equations in reference form as (equations, cloud, 6), in the grids' axes.

    That is what each grid receives from a unit load on each component of REFC.
    """
    cloud = clouds.grids.ids[clouds.members[clouds.cloud(element)]]
    rows = equations.rows_by_card[element]
    shares = np.zeros((len(rows), len(cloud), 6))
    for share, row in zip(shares, rows, strict=True):
        keys, values = equations.row(row)
        share[np.searchsorted(cloud, grid_of(keys[1:])), component_of(keys[1:]) - 1] = values[1:]
    return shares


def _hand_weights(clouds: Clouds, findings: Findings) -> FloatArray:
    """Return one weight for each grid, as the hand method needs."""
    label, weights = clouds.rbe3s.label(0), clouds.weights
    hand = weights[:, :3].mean(axis=1)
    if not has_centroid(hand):
        message = f"{label} has no weight on translations, so it has no centroid."
        raise model_error("no-centroid", f"{message} Use least squares.", clouds.rbe3s.locations[0])
    if weights[:, 3:].any() or np.ptp(weights[:, :3], axis=1).any():
        message = (
            f"{label} has other components than 123, which the centroid method cannot "
            "follow. Each grid is given the mean weight of its three translations."
        )
        findings.warning("centroid-components", message, *clouds.rbe3s.about(0))
    return np.asarray(hand)
