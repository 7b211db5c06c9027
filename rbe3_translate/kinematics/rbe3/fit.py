"""From RBE3s to their equations, with a verdict on each element."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.dofs import TRANSLATIONS, mask_flags
from ...model.equations import NO_EQUATIONS, EquationSet
from ...model.rbe3s import Clouds
from ...support import progress
from ...support.arrays import (
    BoolArray,
    FloatArray,
    GrowingColumns,
    IntArray,
    arange,
    filled,
    starts_of,
    windows,
)
from ...support.diagnostics import Findings
from ...support.tables import Ragged
from .closed_form import fit_in_closed_form, has_usual_weights
from .free_motion import FreeMotion
from .least_squares import conditioning_of, fit_clouds
from .singular import doubtful_fits, judge_fit
from .um_sets import solve_for_um_sets

_WINDOW_GRIDS = 32_000
# From this many clouds of one shape on, the closed form is tried first.
CLOSED_FORM_FROM = 100


@dataclass(frozen=True, eq=False)
class Fit:
    """The equations of the valid elements, owned by their rows in `clouds`, and measures of all."""

    clouds: Clouds
    equations: EquationSet
    rank: IntArray
    # NaN for a cloud that is known to be well conditioned, and has not been measured.
    measured_conditioning: FloatArray
    # The distance of the reference from the cloud's centre, in cloud sizes.
    lever: FloatArray
    # By row, for the elements whose rank is below 6.
    free_motions: dict[int, FreeMotion]

    @cached_property
    def conditioning(self) -> FloatArray:
        clouds, found = self.clouds, self.measured_conditioning.copy()
        for rows, members in _shapes(clouds):
            unmeasured = np.isnan(found[rows])
            if unmeasured.any():
                members = members[unmeasured]
                positions = clouds.grids.positions[clouds.members[members]]
                found[rows[unmeasured]] = conditioning_of(positions, clouds.weights[members, :3])
        return found

    @cached_property
    def reference_form(self) -> EquationSet:
        """The equations solved for the reference's components, whatever UM says."""
        rbe3s = self.clouds.rbe3s
        if not len(rbe3s.um_dofs.values):
            return self.equations
        plain = fit_rbe3s(replace(self.clouds, rbe3s=rbe3s.without_um()), Findings()).equations
        return plain.filter(np.isin(plain.card_rows, self.equations.card_rows))


def fit_rbe3s(clouds: Clouds, findings: Findings) -> Fit:
    """Fit every element. A faulty one gets an error in `findings`, and no equations."""
    count = len(clouds)
    fit = Fit(clouds, NO_EQUATIONS, filled(count, 6), np.full(count, np.nan), np.zeros(count), {})
    equation_counts = mask_flags(clouds.rbe3s.refc_masks).sum(axis=1, dtype=np.int64)
    per_grid = 6 if clouds.weights[:, 3:].any() else 3
    most_terms = equation_counts @ (1 + np.diff(clouds.starts) * per_grid)
    heads = GrowingColumns(equation_counts.sum(), np.int64, np.int64)
    terms = GrowingColumns(most_terms, np.int64, np.int8, float)
    for first, stop in windows(clouds.starts, _WINDOW_GRIDS):
        progress.report("Fitting", first / count)
        pieces = []
        for rows, members in _shapes_among(clouds, first, stop):
            if len(rows) >= CLOSED_FORM_FROM:
                equations, rest = _fit_usual_clouds(fit, rows, members)
                pieces.append(equations)
                rows, members = rows[rest], members[rest]
            if len(rows):
                pieces.append(_fit_any_clouds(fit, rows, members, findings))
        part = EquationSet.concatenate(pieces)
        part = part.take(np.argsort(part.card_rows, kind="stable"))
        heads.add(part.card_rows, part.sizes)
        terms.add(part.grids, part.components, part.coefficients)
    card_rows, sizes = heads.columns()
    equations = EquationSet(card_rows, starts_of(sizes), *terms.columns())
    return replace(fit, equations=solve_for_um_sets(clouds, equations, findings))


def _shapes(clouds: Clouds) -> Iterator[tuple[IntArray, IntArray]]:
    for first, stop in windows(clouds.starts, _WINDOW_GRIDS):
        yield from _shapes_among(clouds, first, stop)


def _shapes_among(clouds: Clouds, first: int, stop: int) -> Iterator[tuple[IntArray, IntArray]]:
    """Yield elements, with their members (b, k), that are alike in size and in having rotations."""
    starts = clouds.starts[first : stop + 1]
    has_rotations = clouds.weights[starts[0] : starts[-1], 3:].any(axis=1)
    shapes = 2 * np.diff(starts) + np.logical_or.reduceat(has_rotations, starts[:-1] - starts[0])
    for shape in np.unique(shapes).tolist():
        rows = first + np.flatnonzero(shapes == shape)
        yield rows, clouds.starts[rows, None] + arange(shape // 2)


def _fit_usual_clouds(fit: Fit, rows: IntArray, members: IntArray) -> tuple[EquationSet, BoolArray]:
    """Return the equations of the clouds that the closed form takes, and which it leaves."""
    clouds, grids = fit.clouds, fit.clouds.grids
    weights = clouds.weights[members]
    is_done = has_usual_weights(weights[..., :3]) & ~weights[0, :, 3:].any()
    if not is_done.any():
        return NO_EQUATIONS, ~is_done
    rows, members = rows[is_done], members[is_done]
    cloud, references = clouds.members[members], clouds.references[rows]
    written = mask_flags(clouds.rbe3s.refc_masks[rows])
    written = written if written[:, 3:].any() else written[:, :3]
    found = fit_in_closed_form(
        grids.positions[cloud],
        grids.axes[cloud] if grids.rotated.any() else None,
        weights[is_done, :, 0],
        grids.positions[references],
        grids.axes[references],
        written.shape[1],
    )
    fit.lever[rows] = found.levers
    is_done[is_done] = found.is_fitted
    written = written & found.is_fitted[:, None]
    return _equations(clouds, rows, members, found.coefficients, written), ~is_done


def _fit_any_clouds(fit: Fit, rows: IntArray, members: IntArray, findings: Findings) -> EquationSet:
    """Return the equations of the valid ones among these clouds, and measure them all in `fit`."""
    clouds, grids = fit.clouds, fit.clouds.grids
    cloud, references = clouds.members[members], clouds.references[rows]
    has_rotations = clouds.weights[members[0], 3:].any()
    batch = fit_clouds(
        grids.positions[cloud],
        grids.axes[cloud],
        clouds.weights[members, : 6 if has_rotations else 3],
        grids.positions[references],
        grids.axes[references],
        clouds.lengths[rows],
    )
    fit.rank[rows], fit.measured_conditioning[rows] = batch.rank, batch.conditioning
    arms = grids.positions[references] - batch.centres
    fit.lever[rows] = np.linalg.norm(arms, axis=1) / batch.sizes
    written = mask_flags(clouds.rbe3s.refc_masks[rows]).copy()
    for index in doubtful_fits(batch).tolist():
        written[index] &= judge_fit(clouds, rows[index], batch, index, fit.free_motions, findings)
    return _equations(clouds, rows, members, batch.coefficients, written)


def _equations(
    clouds: Clouds, rows: IntArray, members: IntArray, coefficients: FloatArray, written: BoolArray
) -> EquationSet:
    """Return the `written` (b, 6) rows of a batch as equations, without their zero terms."""
    elements, components = np.nonzero(written)
    size, per_grid = coefficients.shape[2:]
    shape = len(elements), 1 + size * per_grid
    values, grids = np.empty(shape), np.empty(shape, dtype=np.int64)
    numbers = np.empty(shape, dtype=np.int8)
    values[:, 0], values[:, 1:] = -1, coefficients[written].reshape(-1, size * per_grid)
    grids[:, 0] = clouds.rbe3s.references[rows][elements]
    grids[:, 1:] = np.repeat(clouds.grids.ids[clouds.members[members]], per_grid, axis=1)[elements]
    numbers[:, 0], numbers[:, 1:] = components + 1, np.tile(arange(1, per_grid + 1), size)
    kept = values != 0
    if kept.all():
        starts: IntArray = arange(len(values) + 1) * shape[1]
        return EquationSet(rows[elements], starts, grids.ravel(), numbers.ravel(), values.ravel())
    starts = starts_of(np.count_nonzero(kept, axis=1))
    return EquationSet(rows[elements], starts, grids[kept], numbers[kept], values[kept])


def without_rotations(clouds: Clouds, findings: Findings) -> Clouds:
    """Return the elements with their independent grids' translations alone."""
    rbe3s, masks = clouds.rbe3s, clouds.rbe3s.masks
    for row in np.unique(masks.run_index[masks.values > TRANSLATIONS]).tolist():
        message = (
            f"{rbe3s.label(row)} is refitted without the rotations of its independent grids, so "
            "it differs from the original: moments reach the cloud as forces alone."
        )
        findings.warning("refitted", message, *rbe3s.about(row))
    # A grid that had only rotations stays listed with no components, and carries nothing.
    return clouds.with_rbe3s(
        replace(rbe3s, masks=Ragged(masks.starts, masks.values & TRANSLATIONS))
    )
