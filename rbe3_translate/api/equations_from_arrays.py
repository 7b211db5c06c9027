"""`equations_from_arrays`: one RBE3, for programs that have no deck."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..kinematics.assembly import system_of_rbe3s
from ..kinematics.rbe3.fit import fit_rbe3s
from ..model.dofs import dof_key, mask_components
from ..model.grids import Grids
from ..model.rbe3s import Clouds, Group, Rbe3, Rbe3s
from ..support.arrays import arange
from ..support.diagnostics import Findings, input_error
from .equations import Equations, public_equations
from .user_arrays import (
    checked_axes,
    checked_ids,
    checked_mask,
    checked_reals,
    checked_weights,
    per_grid,
)


def equations_from_arrays(
    reference: ArrayLike,
    positions: ArrayLike,
    *,
    weights: ArrayLike = 1.0,
    components: str | int | Sequence[str | int] = "123",
    reference_components: str | int = "123456",
    axes: ArrayLike | None = None,
    reference_axes: ArrayLike | None = None,
    grids: ArrayLike | None = None,
    reference_grid: int | None = None,
    dependents: Mapping[int, str | int] | None = None,
    element: int = 1,
) -> Equations:
    """Return the equations of one RBE3.

    Args:
        reference: The position (3,) of the reference grid.
        positions: The positions (n, 3) of the independent grids.
        weights: One weight for all the grids, or one for each.
        components: The components that count, such as "123": for all the grids, or for each.
        reference_components: REFC, the components of the reference that get an equation.
        axes: The directions of the components as rows, (3, 3) or (n, 3, 3). By default, basic.
        reference_axes: The same (3, 3) for the reference.
        grids: The IDs (n,) of the independent grids. By default, 1 to n.
        reference_grid: The ID of the reference. By default, one above the highest.
        dependents: A UM set, as {grid: components}.
        element: The ID of the element.

    Returns:
        One equation for each component in REFC. `write_equations` writes them for a solver.

    Raises:
        InputError: An argument has the wrong shape, or is not finite.
        ModelError: The element is singular, or cannot be solved for its UM set.
    """
    points = checked_reals(positions, "positions", (-1, 3))
    count = len(points)
    ids = arange(1, count + 1) if grids is None else checked_ids(grids, "grids", (count,))
    reference_id = int(ids.max()) + 1
    if reference_grid is not None:
        reference_id = int(checked_ids(reference_grid, "reference_grid", ()))
    points = np.vstack([points, checked_reals(reference, "reference", (3,))])
    frames = np.concatenate(
        [checked_axes(axes, "axes", count), checked_axes(reference_axes, "reference_axes", 1)]
    )
    all_ids, firsts, slots = np.unique([*ids, reference_id], return_index=True, return_inverse=True)
    if (points[firsts][slots] != points).any() or (frames[firsts][slots] != frames).any():
        message = "a grid number is given twice, with different positions or axes."
        raise input_error("usage", message)
    masks = [checked_mask(each, "components") for each in per_grid(components, "components", count)]
    listings = zip(checked_weights(weights, count).tolist(), masks, ids.tolist(), strict=True)
    groups = [Group(weight, mask, [grid]) for weight, mask, grid in listings]
    um_dofs = [
        dof_key(int(checked_ids(grid, "dependents", ())), component)
        for grid, listed in (dependents or {}).items()
        for component in mask_components(checked_mask(listed, "dependents"))
    ]
    refc_mask = checked_mask(reference_components, "reference_components")
    rbe3 = Rbe3(int(checked_ids(element, "element", ())), reference_id, refc_mask, groups, um_dofs)
    findings = Findings()
    clouds = Clouds.build(Rbe3s.of([rbe3]), Grids(all_ids, points[firsts], frames[firsts]))
    fit = fit_rbe3s(clouds, findings)
    findings.raise_errors()
    system = system_of_rbe3s(fit)
    equations = public_equations(system)
    object.__setattr__(equations, "_system", system)
    return equations
