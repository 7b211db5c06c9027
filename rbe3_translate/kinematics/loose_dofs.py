"""The DOFs that nothing stiffens, found grid by grid as Nastran's AUTOSPC finds them."""

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import component_of, dof_key, grid_of
from ..support.arrays import BoolArray, FloatArray, IntArray, distinct, find, integers, run_index_of
from ..support.diagnostics import ModelError
from .chains import substitute_chains
from .elimination import choose_in_batch
from .rigid_motion import unit_scale

# A motion that moves the stiff DOFs less than this, free of units, does not move them.
_NEGLIGIBLE = 1e-6


def unresisted_dofs(system: ConstraintSystem, is_loose: BoolArray, is_stiff: BoolArray) -> IntArray:
    """Return the fewest DOFs to fix so that no grid can move by itself.

    Both masks are (n, 6). `is_loose` marks the independent DOFs that have no stiffness of their
    own. Such a DOF is resisted all the same if it moves a dependent DOF that `is_stiff`.
    """
    rows = np.flatnonzero(is_loose.any(axis=1))
    if not len(rows):
        return integers()
    try:
        system = substitute_chains(system)
    except ModelError:
        return integers()  # A loop with no solution is reported as such.
    is_free = is_loose[rows]
    matrices = _resistance(system, rows, is_stiff) * is_free[:, :, None] * is_free[:, None]
    strengths, motions = np.linalg.eigh(matrices + np.eye(6) * ~is_free[:, None])
    counts, found = (strengths < _NEGLIGIBLE**2).sum(axis=1), []
    for count in np.unique(counts[counts > 0]).tolist():
        columns, _ = choose_in_batch(motions[counts == count, :, :count].swapaxes(1, 2))
        found.append(dof_key(system.grids.ids[rows[counts == count], None], columns + 1).ravel())
    return distinct(*found)


def _resistance(system: ConstraintSystem, rows: IntArray, is_stiff: BoolArray) -> FloatArray:
    """Return these grids' stiffnesses (n, 6, 6), with unit springs on the stiff dependents."""
    grids, dependents = system.grids, system.equations.dependents
    counts = is_stiff[grids.index(grid_of(dependents)), component_of(dependents) - 1]
    equations = system.equations.filter(counts)
    matrices = np.zeros((len(rows), 6, 6))
    if not len(equations):
        return matrices
    runs = run_index_of(equations.starts)
    lengths = system.cards.lengths[equations.card_rows][runs]
    values = equations.coefficients * unit_scale(equations.components, lengths)
    values /= np.maximum.reduceat(np.abs(values), equations.starts[:-1])[runs]
    slots = find(rows, grids.index(equations.grids))
    terms = np.flatnonzero(slots >= 0)
    pairs, pair_of_term = np.unique(runs[terms] * len(rows) + slots[terms], return_inverse=True)
    vectors = np.zeros((len(pairs), 6))
    vectors[pair_of_term, equations.components[terms] - 1] = values[terms]
    np.add.at(matrices, pairs % len(rows), vectors[:, :, None] * vectors[:, None])
    # Relative to the largest, which grows with the number of legs, as does round-off.
    return np.asarray(matrices / np.maximum(matrices.max(axis=(1, 2), keepdims=True), 1))
