"""The lengths that make a card's rotations comparable with its translations.

A card's own size serves, unless its grids coincide. A gap that rounding has left between them is no
measure of anything, so every such length has a floor from the size of the whole model.
"""

import numpy as np

from ..support.arrays import FloatArray

_SHARE_OF_MODEL = 1e-3
# A few grids far from the rest, such as those that orient beams, are not the model's size.
_OUTLYING = 0.05


def least_length(positions: FloatArray) -> float:
    """Return the floor for a model with grids at these positions, which may be a sample."""
    if not len(positions):
        return 0.0
    ascending, skipped = np.sort(positions, axis=0), int(_OUTLYING * len(positions))
    whole = float(np.linalg.norm(ascending[-1] - ascending[0]))
    inner = float(np.linalg.norm(ascending[-1 - skipped] - ascending[skipped]))
    return _SHARE_OF_MODEL * (inner or whole)


def scale_lengths(own_sizes: FloatArray, least: float) -> FloatArray:
    """Return each card's length. It is 1 where the whole model is at one point."""
    lengths = np.maximum(own_sizes, least)
    return np.where(lengths > 0, lengths, 1.0)
