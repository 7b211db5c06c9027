"""Elements that lie in a plane z = constant, where motions in and out of it are unrelated."""

import numpy as np

from ..equations import Equations, keep_terms
from ..model import Model

_IN_PLANE = np.array([False, True, True, False, False, False, True])


def without_plane_noise(model: Model, equations: Equations) -> Equations:
    """Drop what round-off has left of terms that are exactly zero. The axes must be basic.

    A plane model's nodes have no DZ, and naming it is fatal however small the coefficient.
    """
    if not len(equations):
        return equations
    heights = model.grids.positions[:, 2]
    level = heights[model.members] == np.repeat(heights[model.references], np.diff(model.starts))
    flat = np.logical_and.reduceat(level, model.starts[:-1])[model.rows_of(equations.elements)]
    if not flat.any():
        return equations
    sizes, in_plane = np.diff(equations.starts), _IN_PLANE[equations.components]
    crossing = np.repeat(flat, sizes) & (
        in_plane != np.repeat(in_plane[equations.starts[:-1]], sizes)
    )
    # In a rotated system or a chain, an equation may really mix the two.
    largest = np.maximum.reduceat(np.abs(equations.coefficients), equations.starts[:-1])
    noise = np.abs(equations.coefficients) < 1e-11 * np.repeat(largest, sizes)
    return keep_terms(equations, ~(crossing & noise))
