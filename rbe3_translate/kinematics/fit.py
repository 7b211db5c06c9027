"""From a model to its equations, with a verdict on each element."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import progress
from ..arrays import BoolArray, FloatArray, IntArray, Stack, starts_of, windows
from ..diagnostics import Findings, named
from ..equations import Equations, concatenate, dense, dof_keys, take, with_rows
from ..model import Model, Rbe3, mask_flags
from .elimination import solve_for, sparse_rows
from .free_motion import FreeMotion, describe, worst_free_motion
from .least_squares import Batch, fit_clouds
from .rigid import unit_scale

_WINDOW_GRIDS = 6_000
_CANCELLED = 1e-9
_EIGHT_COLUMN_ROUNDING = 1e-5
_SPREAD_REFUSED = 1e-14
_SPREAD_DOUBTFUL = 1e-10


@dataclass(frozen=True, eq=False)
class Fit:
    """The equations of a model's sound elements, and measures of all its elements."""

    model: Model
    equations: Equations
    rank: IntArray
    conditioning: FloatArray
    # The distance of the reference from the cloud's centre, in cloud sizes.
    lever: FloatArray
    free_motions: dict[int, FreeMotion]


def fit(model: Model, findings: Findings) -> Fit:
    """Fit every element. A faulty one gets an error in `findings`, and no equations."""
    count = len(model.elements)
    rank, conditioning, lever = np.zeros(count, dtype=int), np.zeros(count), np.zeros(count)
    free_motions: dict[int, FreeMotion] = {}
    wanted = mask_flags([element.mask for element in model.elements])
    most_terms = wanted.sum(axis=1) @ (
        1 + np.diff(model.starts) * (6 if model.weights[:, 3:].any() else 3)
    )
    heads, terms = (
        Stack(wanted.sum(), np.int64, np.int64),
        Stack(most_terms, np.int64, np.int8, float),
    )
    for first, stop in windows(model.starts, _WINDOW_GRIDS):
        progress.report("Fitting", first / count)
        pieces, owners = [], []
        for rows, members, batch in _batches(model, first, stop):
            rank[rows], conditioning[rows] = batch.rank, batch.conditioning
            arms = model.grids.positions[model.references[rows]] - batch.centres
            lever[rows] = np.linalg.norm(arms, axis=1) / batch.sizes
            written = wanted[rows]
            doubtful = (batch.rank < 6) | (batch.weight_spread < _SPREAD_DOUBTFUL)
            for place in np.flatnonzero(doubtful | (batch.weight_balance < _CANCELLED)).tolist():
                written[place] &= _judge(model, rows[place], batch, place, free_motions, findings)
            pieces.append(_equations(model, rows, members, batch.coefficients, written))
            owners.append(np.repeat(rows, written.sum(axis=1)))
        part = take(concatenate(pieces), np.argsort(np.concatenate(owners), kind="stable"))
        heads.add(part.elements, np.diff(part.starts))
        terms.add(part.grids, part.components, part.coefficients)
    ids, sizes = heads.columns()
    equations = Equations(ids, starts_of(sizes), *terms.columns())
    equations = _solve_for_dependents(model, equations, findings)
    return Fit(model, equations, rank, conditioning, lever, free_motions)


def _batches(model: Model, first: int, stop: int) -> Iterator[tuple[IntArray, IntArray, Batch]]:
    """Yield (elements, their members (b, k), their fit) for each shape among these elements."""
    starts = model.starts[first : stop + 1]
    turning = model.weights[starts[0] : starts[-1], 3:].any(axis=1)
    shapes = 2 * np.diff(starts) + np.logical_or.reduceat(turning, starts[:-1] - starts[0])
    grids = model.grids
    for shape in np.unique(shapes).tolist():
        size, turns = divmod(shape, 2)
        rows = first + np.flatnonzero(shapes == shape)
        members = model.starts[rows, None] + np.arange(size)
        cloud, reference = model.members[members], model.references[rows]
        batch = fit_clouds(
            grids.positions[cloud],
            grids.axes[cloud],
            model.weights[members, : 6 if turns else 3],
            grids.positions[reference],
            grids.axes[reference],
            model.lengths[rows],
        )
        yield rows, members, batch


def _equations(
    model: Model, rows: IntArray, members: IntArray, coefficients: FloatArray, written: BoolArray
) -> Equations:
    """Return the `written` (b, 6) rows of a batch as equations, without their zero terms."""
    places, components = np.nonzero(written)
    size, per_grid = coefficients.shape[2:]
    shape = len(places), 1 + size * per_grid
    values, grids = np.empty(shape), np.empty(shape, dtype=np.int64)
    numbers = np.empty(shape, dtype=np.int8)
    values[:, 0], values[:, 1:] = -1, coefficients[written].reshape(-1, size * per_grid)
    grids[:, 0] = model.grids.ids[model.references[rows]][places]
    grids[:, 1:] = np.repeat(model.grids.ids[model.members[members]], per_grid, axis=1)[places]
    numbers[:, 0], numbers[:, 1:] = components + 1, np.tile(np.arange(1, per_grid + 1), size)
    kept = values != 0
    starts = starts_of(np.count_nonzero(kept, axis=1))
    return Equations(model.ids[rows][places], starts, grids[kept], numbers[kept], values[kept])


def _judge(
    model: Model,
    row: int,
    batch: Batch,
    place: int,
    free_motions: dict[int, FreeMotion],
    findings: Findings,
) -> bool:
    """Report on a doubtful element, and say whether its equations can be trusted."""
    element = model.elements[row]
    about = element.where, element.id
    if batch.rank[place] < 6:
        wanted = mask_flags([element.mask])[0]
        moved = wanted & (batch.freedom[place] > 0)
        motion, words = _free_motion(model, row, batch, place, moved if moved.any() else ~wanted)
        free_motions[element.id] = motion
        if moved.any():
            remedy = (
                "Add a grid off that line, or rotations (456) to one of its grids"
                if motion.turns
                else "Add that component, with a weight that is not zero, to its grids"
            )
            message = (
                f"{element.label} is singular (rank {batch.rank[place]} of 6; Nastran's fatal "
                f"2038): its independent grids do not hold a {words}, which moves "
                f"{named('component', np.flatnonzero(moved) + 1)} of reference grid "
                f"{element.reference}.{_distance_off_line(model, row, motion, moved)} {remedy}."
            )
            findings.error("singular", message, *about)
            return False
        message = (
            f"{element.label} has rank {batch.rank[place]} of 6: its independent grids do not hold "
            f"a {words}. That moves none of the reference's listed components, so the equations "
            "are unique, but some solvers refuse the original element."
        )
        findings.warning("rank-deficient", message, *about)
    if batch.weight_spread[place] < _SPREAD_DOUBTFUL:
        refused = batch.weight_spread[place] < _SPREAD_REFUSED
        message = (
            f"{element.label} holds one motion only by weights about "
            f"{batch.weight_spread[place]:.0e} of the others, so round-off "
            f"{'would decide' if refused else 'may show in'} its equations. Raise those weights."
        )
        (findings.error if refused else findings.warning)("weight-spread", message, *about)
        if refused:
            return False
    if batch.weight_balance[place] < _CANCELLED:
        message = (
            f"{element.label} is singular (Nastran's fatal 2038): its negative weights cancel its "
            "positive ones, so no motion fits best. Change the weights."
        )
        findings.error("singular", message, *about)
        return False
    return True


def _distance_off_line(model: Model, row: int, motion: FreeMotion, moved: BoolArray) -> str:
    """Say how far the reference is from the free axis, if only that makes the element singular."""
    if not motion.turns or moved[3:].any():
        return ""
    position = model.grids.positions[model.references[row]]
    nearest = motion.point + (position - motion.point) @ motion.direction * motion.direction
    distance = np.linalg.norm(position - nearest)
    sentence = f" That grid is {distance:.2g} off the line"
    if distance > _EIGHT_COLUMN_ROUNDING * np.abs(position).max():
        return f"{sentence}."
    coordinates = ", ".join(f"{value:.14g}" for value in nearest)
    return (
        f"{sentence}, which rounding to 8 columns explains. If it is meant to be on the line, put "
        f"it at ({coordinates}) in basic axes, in large field. If not:"
    )


def _free_motion(
    model: Model, row: int, batch: Batch, place: int, moved: BoolArray
) -> tuple[FreeMotion, str]:
    grids, reference, size = model.grids, model.references[row], float(batch.sizes[place])
    motion = worst_free_motion(
        batch.free_motions[place],
        batch.centres[place],
        size,
        grids.positions[reference],
        np.kron(np.eye(2), grids.axes[reference])[moved],
    )
    cloud = model.members[model.cloud(row)]
    return motion, describe(motion, grids.ids[cloud], grids.positions[cloud], size)


def _solve_for_dependents(model: Model, equations: Equations, findings: Findings) -> Equations:
    """Rework the elements that have a UM set, or that list their reference in their own cloud."""
    special = {row for row, element in enumerate(model.elements) if element.chosen}
    special.update(model.rows_in_own_cloud().tolist())
    if not special:
        return equations
    owners = model.rows_of(equations.elements)
    kept = np.ones(len(equations), dtype=bool)
    replaced, solved = [], []
    for row in sorted(special):
        rows = np.arange(*np.searchsorted(owners, [row, row + 1]))
        if len(rows):
            result = _solved_element(model, row, equations, rows, findings)
            kept[rows] = bool(result)
            replaced += rows[: len(result)].tolist()
            solved += result
    equations = with_rows(equations, replaced, solved)
    return take(equations, np.flatnonzero(kept))


def _solved_element(
    model: Model, row: int, equations: Equations, rows: IntArray, findings: Findings
) -> list[tuple[IntArray, FloatArray]]:
    element = model.elements[row]
    problem = element.chosen and _um_problem(model, row)
    if not problem:
        dependents = dof_keys(*np.array(element.dependents).T)
        keys, matrix = dense(equations, rows, dependents)
        columns = np.searchsorted(keys, dependents)
        scale = unit_scale(keys & 7, model.lengths[row])
        # A row in which the reference cancels itself holds only noise.
        alive = (np.abs(matrix * scale).max(axis=1) > _CANCELLED * scale.min()).all()
        if alive and (solved := solve_for(matrix, columns, scale)) is not None:
            return sparse_rows(keys, solved, columns)
        problem = "the equations cannot be solved for those DOFs"
    _refuse_dependents(element, problem, findings)
    return []


def _um_problem(model: Model, row: int) -> str | None:
    element, cloud = model.elements[row], model.cloud(row)
    places, components = np.nonzero(model.listed[cloud])
    grids = model.grids.ids[model.members[cloud][places]]
    allowed = set(zip(grids.tolist(), (components + 1).tolist(), strict=True))
    allowed.update(element._replace(chosen=()).dependents)
    if len(element.chosen) != element.mask.bit_count():
        return f"it names {len(element.chosen)} DOFs, and REFC has {element.mask.bit_count()}"
    if len(set(element.chosen)) < len(element.chosen):
        return "it names a DOF twice"
    for grid, component in element.chosen:
        if (grid, component) not in allowed:
            return f"grid {grid} component {component} is neither in REFC nor an independent DOF"
    return None


def _refuse_dependents(element: Rbe3, problem: str, findings: Findings) -> None:
    if element.chosen:
        code = "bad-um"
        message = (
            f"{element.label} has a bad UM set: {problem}. Name as many of the element's DOFs as "
            "REFC has, such that they alone would hold the cloud."
        )
    else:
        code = "singular"
        message = (
            f"{element.label} is singular: its reference grid {element.reference} is in its own "
            "cloud, and the other grids do not determine it. Take it out of the cloud."
        )
    findings.error(code, message, element.where, element.id)
