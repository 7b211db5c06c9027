"""The lengths that make a card's rotations comparable with its translations.

A card's own size serves, unless its grids coincide. A gap that rounding has left between them is no
measure of anything, so every such length has a floor from the size of the whole model.
"""

from dataclasses import replace

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.equations import EquationSet
from ..model.grids import Grids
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


def scaled_equations(equations: EquationSet, factor: float) -> EquationSet:
    """Return equations for lengths that are `factor` times as large. First terms stay as they are.

    Translations grow by the factor and rotations do not, so only terms that link the two change.
    """
    if factor == 1:
        return equations
    is_rotation = equations.components > 3
    solves_rotation = np.repeat(is_rotation[equations.starts[:-1]], equations.sizes)
    coefficients = equations.coefficients.copy()
    coefficients[is_rotation & ~solves_rotation] *= factor
    coefficients[~is_rotation & solves_rotation] /= factor
    return replace(equations, coefficients=coefficients)


def scaled_grids(grids: Grids, factor: float) -> Grids:
    return grids if factor == 1 else replace(grids, positions=grids.positions * factor)


def scaled_system(system: ConstraintSystem, factor: float) -> ConstraintSystem:
    if factor == 1:
        return system
    return replace(
        system,
        grids=scaled_grids(system.grids, factor),
        cards=replace(system.cards, lengths=system.cards.lengths * factor),
        equations=scaled_equations(system.equations, factor),
    )
