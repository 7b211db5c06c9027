"""From RBE3s to their equations, with a verdict on each element."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..model.dofs import mask_flags
from ..model.equations import EquationSet
from ..model.rbe3s import Clouds
from ..support import progress
from ..support.arrays import BoolArray, FloatArray, GrowingColumns, IntArray, starts_of, windows
from ..support.diagnostics import Findings
from .free_motion import FreeMotion
from .least_squares import Batch, fit_clouds
from .singular import doubtful_fits, judge_fit
from .um_sets import solve_for_um_sets

_WINDOW_GRIDS = 6_000


@dataclass(frozen=True, eq=False)
class Fit:
    """The equations of the valid elements, owned by their rows in `clouds`, and measures of all."""

    clouds: Clouds
    equations: EquationSet
    rank: IntArray
    conditioning: FloatArray
    # The distance of the reference from the cloud's centre, in cloud sizes.
    lever: FloatArray
    # By row, for the elements whose rank is below 6.
    free_motions: dict[int, FreeMotion]

    @cached_property
    def reference_form(self) -> EquationSet:
        """The equations solved for the reference's components, whatever UM says."""
        rbe3s = self.clouds.rbe3s
        if not len(rbe3s.um_dofs.values):
            return self.equations
        plain = fit_rbe3s(replace(self.clouds, rbe3s=rbe3s.without_um()), Findings()).equations
        return plain.filter(np.isin(plain.owners, self.equations.owners))


def fit_rbe3s(clouds: Clouds, findings: Findings) -> Fit:
    """Fit every element. A faulty one gets an error in `findings`, and no equations."""
    count = len(clouds)
    rank, conditioning, lever = np.zeros(count, dtype=int), np.zeros(count), np.zeros(count)
    free_motions: dict[int, FreeMotion] = {}
    wanted = mask_flags(clouds.rbe3s.refc_masks)
    per_grid = 6 if clouds.weights[:, 3:].any() else 3
    most_terms = wanted.sum(axis=1) @ (1 + np.diff(clouds.starts) * per_grid)
    heads = GrowingColumns(wanted.sum(), np.int64, np.int64)
    terms = GrowingColumns(most_terms, np.int64, np.int8, float)
    for first, stop in windows(clouds.starts, _WINDOW_GRIDS):
        progress.report("Fitting", first / count)
        pieces = []
        for rows, members, batch in _batches(clouds, first, stop):
            rank[rows], conditioning[rows] = batch.rank, batch.conditioning
            arms = clouds.grids.positions[clouds.references[rows]] - batch.centres
            lever[rows] = np.linalg.norm(arms, axis=1) / batch.sizes
            written = wanted[rows]
            for index in doubtful_fits(batch).tolist():
                written[index] &= judge_fit(
                    clouds, rows[index], batch, index, free_motions, findings
                )
            pieces.append(_equations(clouds, rows, members, batch.coefficients, written))
        part = EquationSet.concatenate(pieces)
        part = part.take(np.argsort(part.owners, kind="stable"))
        heads.add(part.owners, part.sizes)
        terms.add(part.grids, part.components, part.coefficients)
    owners, sizes = heads.columns()
    equations = EquationSet(owners, starts_of(sizes), *terms.columns())
    equations = solve_for_um_sets(clouds, equations, findings)
    return Fit(clouds, equations, rank, conditioning, lever, free_motions)


def _batches(clouds: Clouds, first: int, stop: int) -> Iterator[tuple[IntArray, IntArray, Batch]]:
    """Yield (elements, their members (b, k), their fit) for each shape among these elements."""
    starts = clouds.starts[first : stop + 1]
    has_rotations = clouds.weights[starts[0] : starts[-1], 3:].any(axis=1)
    shapes = 2 * np.diff(starts) + np.logical_or.reduceat(has_rotations, starts[:-1] - starts[0])
    grids = clouds.grids
    for shape in np.unique(shapes).tolist():
        size, with_rotations = divmod(shape, 2)
        rows = first + np.flatnonzero(shapes == shape)
        members = clouds.starts[rows, None] + np.arange(size)
        cloud, reference = clouds.members[members], clouds.references[rows]
        batch = fit_clouds(
            grids.positions[cloud],
            grids.axes[cloud],
            clouds.weights[members, : 6 if with_rotations else 3],
            grids.positions[reference],
            grids.axes[reference],
            clouds.lengths[rows],
        )
        yield rows, members, batch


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
    numbers[:, 0], numbers[:, 1:] = components + 1, np.tile(np.arange(1, per_grid + 1), size)
    kept = values != 0
    starts = starts_of(np.count_nonzero(kept, axis=1))
    return EquationSet(rows[elements], starts, grids[kept], numbers[kept], values[kept])
