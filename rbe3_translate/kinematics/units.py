"""The same constraints in another length unit."""

from dataclasses import replace

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.equations import EquationSet
from ..model.grids import Grids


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
        owners=replace(system.owners, lengths=system.owners.lengths * factor),
        equations=scaled_equations(system.equations, factor),
    )
