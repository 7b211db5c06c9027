"""Rewriting equations in other axes, as for solvers whose meshes have no CD systems."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import component_of, grid_of
from ..model.equations import EquationSet, Row
from ..model.grids import Grids
from ..support.arrays import FloatArray, IntArray, find, integers, owners_of, starts_of
from ..support.diagnostics import model_error
from .elimination import choose_columns, solve_for, sparse_rows
from .least_squares import ROUND_OFF
from .rigid_motion import unit_scale


def vector_of(keys: IntArray) -> IntArray:
    """Return the first DOF (component 1 or 4) of the vector that each DOF is part of."""
    return integers(keys - (component_of(keys) - 1) % 3)


def with_turned_terms(equations: EquationSet, ids: IntArray, turns: FloatArray) -> EquationSet:
    """Return the equations with each term on the grids `ids` spread over three new components.

    Row c of `turns` (n, 3, 3) is the direction of a grid's component c in its new axes. A DOF may
    then stand several times in an equation.
    """
    found = find(ids, equations.grids)
    if (found < 0).all():
        return equations
    copies = np.where(found >= 0, 3, 1)
    origins = np.repeat(np.arange(len(found)), copies)
    is_turned = found[origins] >= 0
    components, values = equations.components[origins], equations.coefficients[origins]
    old = equations.components[found >= 0] - 1
    values[is_turned] *= turns[found[found >= 0], old % 3].ravel()
    components[is_turned] = ((old - old % 3)[:, None] + np.arange(1, 4)).ravel()
    starts = starts_of(copies)[equations.starts]
    return EquationSet(equations.owners, starts, equations.grids[origins], components, values)


def to_basic_axes(system: ConstraintSystem) -> ConstraintSystem:
    """Return the same constraints in basic axes, each with a dependent DOF of its own."""
    grids, equations = system.grids, system.equations
    if not grids.rotated.any():
        return system
    rotated = np.zeros(len(equations), dtype=bool)
    rotated[owners_of(equations.starts)[grids.rotated[grids.index(equations.grids)]]] = True
    replaced: list[int] = []
    solved: list[Row] = []
    for rows in _coupled_rows(grids, equations):
        if rotated[rows].any():
            replaced += rows.tolist()
            solved += _solve_in_basic_axes(system, rows)
    equations = equations.with_rows(integers(replaced), EquationSet.of(replaced, solved))
    return replace(
        system, grids=Grids.in_basic_axes(grids.ids, grids.positions), equations=equations
    )


def _solve_in_basic_axes(system: ConstraintSystem, rows: IntArray) -> list[Row]:
    owner = system.equations.owners.item(rows[0])
    keys, matrix = _dense_in_basic_axes(system.grids, *system.equations.dense(rows))
    scale = unit_scale(component_of(keys), system.owners.lengths[owner])
    dependents = system.equations.dependents[rows]
    columns = _basic_dependents(system.grids, keys, matrix * scale, dependents)
    solved = None if columns is None else solve_for(matrix, columns, scale)
    if columns is None or solved is None:
        message = (
            f"{system.owners.label(owner)} shares its dependent DOFs with another element, so it "
            "has no equations of its own in basic axes. Mend the conflict, or use --only."
        )
        raise model_error("dependent-twice", message, system.owners.locations[owner])
    return sparse_rows(keys, solved, columns)


def _dense_in_basic_axes(
    grids: Grids, keys: IntArray, matrix: FloatArray
) -> tuple[IntArray, FloatArray]:
    """Return dense rows over the DOFs `keys` as (keys, rows) with components in basic axes."""
    vectors, slots = np.unique(vector_of(keys), return_inverse=True)
    local = np.zeros((len(matrix), len(vectors), 3))
    local[:, slots, keys - vectors[slots]] = matrix
    basic = np.einsum("rtl,tlb->rtb", local, grids.axes[grids.index(grid_of(vectors))])
    basic[np.abs(basic) <= ROUND_OFF * np.abs(basic).max(axis=2, keepdims=True)] = 0
    return (vectors[:, None] + np.arange(3)).ravel(), basic.reshape(len(matrix), -1)


def _coupled_rows(grids: Grids, equations: EquationSet) -> list[IntArray]:
    """Group the rows of each owner, and of owners that share a rotated dependent vector."""
    leaders: dict[int, int] = {}

    def leader_of(owner: int) -> int:
        while leaders.setdefault(owner, owner) != owner:
            leaders[owner] = leaders[leaders[owner]]
            owner = leaders[owner]
        return owner

    owners, dependents = equations.owners.tolist(), equations.dependents
    rotated = grids.rotated[grids.index(grid_of(dependents))]
    first_users: dict[int, int] = {}
    for row, vector in zip(np.flatnonzero(rotated), vector_of(dependents[rotated]), strict=True):
        leaders[leader_of(owners[row])] = leader_of(first_users.setdefault(vector, owners[row]))
    groups = defaultdict(list)
    for row, owner in enumerate(owners):
        groups[leader_of(owner)].append(row)
    return [integers(rows) for rows in groups.values()]


def _basic_dependents(
    grids: Grids, keys: IntArray, matrix: FloatArray, dependents: IntArray
) -> IntArray | None:
    """Choose basic DOFs to stand for the dependent ones, on the same grids."""
    rotated = grids.rotated[grids.index(grid_of(dependents))]
    turned = (vector_of(dependents[rotated])[:, None] + np.arange(3)).ravel()
    candidates = np.union1d(dependents[~rotated], turned)
    if len(candidates) == len(dependents) == len(set(dependents.tolist())):
        return np.searchsorted(keys, dependents)
    return choose_columns(matrix, np.isin(keys, candidates))
