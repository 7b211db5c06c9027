"""Elements that lie in a plane z = constant, where motions in and out of it are unrelated."""

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import grid_of

# By component: 1, 2 and 6 are motions in the plane.
_IN_PLANE = np.array([False, True, True, False, False, False, True])
_NOISE = 1e-11


def without_plane_noise(system: ConstraintSystem) -> ConstraintSystem:
    """Drop what round-off has left of terms that are exactly zero. The axes must be basic.

    A plane model's nodes have no DZ, and naming it is fatal however small the coefficient.
    """
    equations, dofs = system.equations, system.cards.dofs
    if not len(equations):
        return system
    heights = system.grids.positions[system.grids.index(grid_of(dofs.values)), 2]
    is_level = heights == np.repeat(heights[dofs.starts[:-1]], dofs.sizes)
    is_flat = np.logical_and.reduceat(is_level, dofs.starts[:-1])[equations.card_rows]
    if not is_flat.any():
        return system
    sizes, firsts = equations.sizes, equations.starts[:-1]
    in_plane = _IN_PLANE[equations.components]
    crosses = np.repeat(is_flat, sizes) & (in_plane != np.repeat(in_plane[firsts], sizes))
    # In a rotated system or a chain, an equation may really mix the two.
    largest = np.maximum.reduceat(np.abs(equations.coefficients), firsts)
    is_noise = np.abs(equations.coefficients) < _NOISE * np.repeat(largest, sizes)
    return system.with_equations(equations.filter_terms(~(crosses & is_noise)))
