"""Putting a singular cloud's free motion into words."""

from typing import NamedTuple

import numpy as np

from ...support.arrays import FloatArray, IntArray
from ..rigid_motion import component_motion

_NEGLIGIBLE = 1e-6


class FreeMotion(NamedTuple):
    """A rotation about, or a translation along, `direction` through `point`, in basic axes."""

    turns: bool
    point: FloatArray
    direction: FloatArray


def worst_free_motion(
    motions: FloatArray, centre: FloatArray, size: float, reference: FloatArray, moved: FloatArray
) -> FreeMotion:
    """Return the simplest of `motions` (rows, as in `Batch`) that moves the reference.

    `moved` (n, 6) picks the reference's components that matter, from its motion in basic axes.
    """
    motions = motions[motions.any(axis=1)]
    effect = moved @ component_motion((reference - centre) / size, np.eye(3))
    # Split the free motions into those that turn and the pure translations.
    combinations, turning, _ = np.linalg.svd(motions[:, 3:])
    translations = (combinations.T @ motions)[int((turning > _NEGLIGIBLE).sum()) :]
    if np.abs(effect @ translations.T).max(initial=0) > _NEGLIGIBLE:
        motions = translations
    # Combine the motions so as to move the most affected component as far as possible.
    sensitivity = effect @ motions.T
    motion = sensitivity[np.argmax(np.linalg.norm(sensitivity, axis=1))] @ motions
    if not motion.any():
        motion = motions[0]
    translation, rotation = np.split(motion / np.linalg.norm(motion), 2)
    if np.linalg.norm(rotation) < _NEGLIGIBLE:
        return FreeMotion(False, centre, _unit(translation))
    return FreeMotion(
        True,
        centre + size * np.cross(rotation, translation) / (rotation @ rotation),
        _unit(rotation),
    )


def describe(motion: FreeMotion, ids: IntArray, positions: FloatArray, size: float) -> str:
    """Return the motion in words, by the cloud's own grids where they lie on its axis."""
    direction = _vector(motion.direction, 1)
    if not motion.turns:
        return f"translation along {direction}"
    offsets = positions - motion.point
    distances = np.linalg.norm(np.cross(offsets, motion.direction), axis=1)
    on_axis = np.flatnonzero(distances < _NEGLIGIBLE * size)
    if not len(on_axis):
        return f"rotation about the line along {direction} through {_vector(motion.point, size)}"
    along = offsets[on_axis] @ motion.direction
    first, last = sorted(ids[on_axis[[along.argmin(), along.argmax()]]].tolist())
    if np.ptp(along) < _NEGLIGIBLE * size:
        return f"rotation about the line along {direction} through grid {first}"
    return f"rotation about the line through grids {first} and {last}"


def _unit(vector: FloatArray) -> FloatArray:
    """Return the unit vector, with the sign that makes its largest component positive."""
    return np.asarray(vector * np.sign(vector[np.abs(vector).argmax()]) / np.linalg.norm(vector))


def _vector(vector: FloatArray, size: float) -> str:
    cleaned = np.where(np.abs(vector) < _NEGLIGIBLE * size, 0, vector)
    return "(" + ", ".join(f"{value:.4g}" for value in cleaned) + ")"
