"""Equations for programs: from a file, from plain arrays, or inside a pyNastran model."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .conversion import Conversion, summary
from .diagnostics import Findings, Rbe3Error, input_error
from .equations import Equations
from .files import PathLike, checked_path, suffix_of
from .kinematics.fit import fit
from .model import Grids, Group, Model, Rbe3, mask_components
from .nastran import in_memory
from .nastran.rewrite import warn_of_differences
from .nastran.selection import plan_selection
from .sources import Symbols, open_source
from .stored import read_json
from .user_arrays import (
    checked_axes,
    checked_ids,
    checked_mask,
    checked_reals,
    checked_weights,
    per_grid,
)
from .validation.analysis import analyse, select


def read_equations(
    source: PathLike,
    *,
    mesh: PathLike | None = None,
    only: Iterable[int | range] | None = None,
    skip_missing_includes: bool = False,
    symbol: Symbols = None,
) -> Equations:
    """Return the equations of a deck's or a study's RBE3s, or those stored in a JSON file.

    Components are in each grid's CD system. Any faulty element raises `ModelError`.
    """
    if suffix_of(checked_path(source)) == ".json":
        if only is not None:
            raise input_error("usage", "`only` chooses from a deck or study, and not from JSON.")
        return read_json(Path(source))
    model, findings = select(open_source(source, mesh, skip_missing_includes, symbol), only)
    equations = fit(model, findings).equations
    findings.raise_errors()
    return equations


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
    """Return the equations of one RBE3 with its `reference` (3,) and `positions` (n, 3).

    `weights`, `components` and `axes` (3, 3; rows are the component directions) are one for all or
    one per grid. The grids are numbered `grids` (1 to n by default), and the reference one above
    them. `dependents` is a UM set, as {grid: components}.
    """
    points = checked_reals(positions, "positions", (-1, 3))
    count = len(points)
    ids = np.arange(1, count + 1) if grids is None else checked_ids(grids, "grids", (count,))
    own = int(
        ids.max() + 1
        if reference_grid is None
        else checked_ids(reference_grid, "reference_grid", ())
    )
    points = np.vstack([points, checked_reals(reference, "reference", (3,))])
    frames = np.concatenate(
        [checked_axes(axes, "axes", count), checked_axes(reference_axes, "reference_axes", 1)]
    )
    distinct, firsts, slots = np.unique([*ids, own], return_index=True, return_inverse=True)
    if (points[firsts][slots] != points).any() or (frames[firsts][slots] != frames).any():
        raise input_error(
            "usage", "a grid number is given twice, with different positions or axes."
        )
    masks = [checked_mask(each, "components") for each in per_grid(components, "components", count)]
    factors = checked_weights(weights, count).tolist()
    groups = [Group(factors[at], masks[at], [grid]) for at, grid in enumerate(ids.tolist())]
    chosen = [
        (grid, component)
        for grid, listed in (dependents or {}).items()
        for component in mask_components(checked_mask(listed, "dependents"))
    ]
    mask = checked_mask(reference_components, "reference_components")
    rbe3 = Rbe3(int(checked_ids(element, "element", ())), own, mask, groups, chosen)
    findings = Findings()
    fitted = fit(Model.build([rbe3], Grids(distinct, points[firsts], frames[firsts])), findings)
    findings.raise_errors()
    return fitted.equations


def replace_rbe3s(bdf: Any, *, only: Iterable[int | range] | None = None) -> Conversion:
    """Replace the RBE3s of a pyNastran `BDF` by MPCs, and select those in every subcase.

    After an error the object is unchanged.
    """
    findings = Findings()
    try:
        source = in_memory.read_object(bdf)
        model, findings = select(source, only)
        equations = analyse(source, model, findings, "warning").fit.equations
        findings.raise_errors()
        warn_of_differences(source, model.ids.tolist(), findings)
        plan = plan_selection(source, findings) if len(equations) else None
    except Rbe3Error as error:
        raise type(error)(in_memory.without_places(error.diagnostics)) from None
    if plan is not None:
        in_memory.apply(bdf, equations, plan)
    return summary(
        model, equations, None if plan is None else plan.set_id, in_memory.without_places(findings)
    )
