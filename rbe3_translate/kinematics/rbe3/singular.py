"""Judging a fit that is singular or nearly so, and saying why."""

import numpy as np

from ...model.dofs import mask_flags
from ...model.rbe3s import Clouds
from ...support.arrays import BoolArray, IntArray
from ...support.diagnostics import Findings, named
from .free_motion import FreeMotion, describe, worst_free_motion
from .least_squares import Batch

# Below this share of the normal matrix, negative weights have cancelled the positive ones.
_CANCELLED = 1e-9
_EIGHT_COLUMN_ROUNDING = 1e-5
_SPREAD_REFUSED = 1e-14
_SPREAD_DOUBTFUL = 1e-10


def doubtful_fits(batch: Batch) -> IntArray:
    """Return the indices of the fits that need to be judged."""
    doubtful = (batch.rank < 6) | (batch.weight_spread < _SPREAD_DOUBTFUL)
    return np.flatnonzero(doubtful | (batch.weight_balance < _CANCELLED))


def judge_fit(
    clouds: Clouds,
    row: int,
    batch: Batch,
    index: int,
    free_motions: dict[int, FreeMotion],
    findings: Findings,
) -> bool:
    """Report on the element `row`, at `index` in its batch. Say whether its equations hold."""
    label, about = clouds.rbe3s.label(row), clouds.rbe3s.about(row)
    if batch.rank[index] < 6 and not _judge_rank(clouds, row, batch, index, free_motions, findings):
        return False
    spread = batch.weight_spread[index]
    if spread < _SPREAD_DOUBTFUL:
        start = f"{label} holds one motion only by weights about {spread:.0e} of the others, so"
        end = "its equations. Raise those weights."
        if spread < _SPREAD_REFUSED:
            findings.error("weight-spread", f"{start} round-off would decide {end}", *about)
            return False
        findings.warning("weight-spread", f"{start} round-off may show in {end}", *about)
    if batch.weight_balance[index] < _CANCELLED:
        message = (
            f"{label} is singular (Nastran's fatal 2038): its negative weights cancel its "
            "positive ones, so no motion fits best. Change the weights."
        )
        findings.error("singular", message, *about)
        return False
    return True


def _judge_rank(
    clouds: Clouds,
    row: int,
    batch: Batch,
    index: int,
    free_motions: dict[int, FreeMotion],
    findings: Findings,
) -> bool:
    """A free motion is an error if it moves a component in REFC, and otherwise a warning."""
    rbe3s, rank = clouds.rbe3s, batch.rank[index]
    wanted = mask_flags(rbe3s.refc_masks[row : row + 1])[0]
    moved = wanted & (batch.freedom[index] > 0)
    motion, words = _free_motion(clouds, row, batch, index, moved if moved.any() else ~wanted)
    free_motions[int(row)] = motion
    if clouds.are_couplings:
        return _judge_coupling(clouds, row, moved, words, findings)
    if not moved.any():
        message = (
            f"{rbe3s.label(row)} has rank {rank} of 6: its independent grids do not hold "
            f"a {words}. That moves none of the reference's listed components, so the equations "
            "are unique, but some solvers refuse the original element."
        )
        findings.warning("rank-deficient", message, *rbe3s.about(row))
        return True
    remedy = "Add that component, with a weight that is not zero, to its grids"
    if motion.turns:
        remedy = "Add a grid off that line, or rotations (456) to one of its grids"
    message = (
        f"{rbe3s.label(row)} is singular (rank {rank} of 6; Nastran's fatal 2038): its "
        f"independent grids do not hold a {words}, which moves "
        f"{named('component', np.flatnonzero(moved) + 1)} of reference grid "
        f"{rbe3s.references[row]}.{_distance_off_line(clouds, row, motion, moved)} {remedy}."
    )
    findings.error("singular", message, *rbe3s.about(row))
    return False


def _judge_coupling(
    clouds: Clouds, row: int, moved: BoolArray, words: str, findings: Findings
) -> bool:
    rbe3s = clouds.rbe3s
    start = f"{rbe3s.label(row)} has nodes that do not hold a {words}"
    if moved.any():
        message = (
            f"{start}, which moves {named('DOF', np.flatnonzero(moved) + 1)} of reference node "
            f"{rbe3s.references[row]}. Add faces or nodes that are off that line, or keep the "
            "joint rigid: write *KINEMATIC for Abaqus or *RIGID BODY for CalculiX, and run "
            "`convert --all-constraints`."
        )
        findings.error("singular", message, *rbe3s.about(row))
    elif clouds.listed[clouds.cloud(row), 2].any():
        # A plane model has no such motions to lose.
        message = f"{start}. That moves none of the DOFs that it couples, so the equations hold."
        findings.warning("rank-deficient", message, *rbe3s.about(row))
    return not moved.any()


def _distance_off_line(clouds: Clouds, row: int, motion: FreeMotion, moved: BoolArray) -> str:
    """Say how far the reference is from the free axis, if only that makes the element singular."""
    if not motion.turns or moved[3:].any():
        return ""
    position = clouds.grids.positions[clouds.references[row]]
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
    clouds: Clouds, row: int, batch: Batch, index: int, moved: BoolArray
) -> tuple[FreeMotion, str]:
    grids, reference, size = clouds.grids, clouds.references[row], float(batch.sizes[index])
    motion = worst_free_motion(
        batch.free_motions[index],
        batch.centres[index],
        size,
        grids.positions[reference],
        np.kron(np.eye(2), grids.axes[reference])[moved],
    )
    cloud = clouds.members[clouds.cloud(row)]
    return motion, describe(motion, grids.ids[cloud], grids.positions[cloud], size)
