"""Rewriting equations in other axes, as for solvers whose meshes have no CD systems."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import component_of, grid_of
from ..model.equations import EquationSet, Row
from ..model.grids import Grids
from ..support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    arange,
    find,
    integers,
    joined,
    starts_of,
)
from ..support.diagnostics import model_error
from . import blocks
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
    origins = np.repeat(arange(len(found)), copies)
    is_turned = found[origins] >= 0
    components, values = equations.components[origins], equations.coefficients[origins]
    old = equations.components[found >= 0] - 1
    values[is_turned] *= turns[found[found >= 0], old % 3].ravel()
    components[is_turned] = ((old - old % 3)[:, None] + arange(1, 4)).ravel()
    starts = starts_of(copies)[equations.starts]
    return EquationSet(equations.owners, starts, equations.grids[origins], components, values)


def to_basic_axes(system: ConstraintSystem) -> ConstraintSystem:
    """Return the same constraints in basic axes, each with a dependent DOF of its own."""
    grids, equations = system.grids, system.equations
    if not grids.rotated.any() or not len(equations):
        return replace(system, grids=Grids.in_basic_axes(grids.ids, grids.positions))
    is_pending = np.logical_or.reduceat(
        grids.rotated[grids.index(equations.grids)], equations.starts[:-1]
    )
    parts = []
    if len(equations.owner_starts) > blocks.BULK_FROM:
        parts = list(_solve_in_bulk(system, is_pending))
    left = np.ones(len(equations), dtype=bool)
    left[joined([rows for rows, _ in parts])] = False
    replaced: list[int] = []
    solved: list[Row] = []
    for rows in (
        _coupled_rows(grids, equations, np.flatnonzero(left)) if is_pending[left].any() else ()
    ):
        if is_pending[rows].any():
            replaced += rows.tolist()
            solved += _solve_in_basic_axes(system, rows)
    parts.append((integers(replaced), EquationSet.of(replaced, solved)))
    new = EquationSet.concatenate([each for _, each in parts])
    equations = equations.with_rows(joined([rows for rows, _ in parts]), new)
    return replace(
        system, grids=Grids.in_basic_axes(grids.ids, grids.positions), equations=equations
    )


def _solve_in_bulk(
    system: ConstraintSystem, is_pending: BoolArray
) -> Iterator[tuple[IntArray, EquationSet]]:
    """Solve the owners whose dependent DOFs can stay as they are, each for itself."""
    grids, equations = system.grids, system.equations
    dependents, starts = equations.dependents, equations.owner_starts
    # That is so where one owner, and no other, has all three DOFs of a rotated vector.
    rows = np.flatnonzero(grids.rotated[grids.index(grid_of(dependents))])
    rows = rows[np.argsort(dependents[rows], kind="stable")]
    firsts = np.flatnonzero(np.diff(vector_of(dependents[rows]), prepend=-1))
    sizes = np.diff(firsts, append=len(rows))
    has_same_owner = equations.owners[rows] == np.repeat(equations.owners[rows[firsts]], sizes)
    can_stay = np.ones(len(equations), dtype=bool)
    if len(rows):
        is_whole = (sizes == 3) & np.logical_and.reduceat(has_same_owner, firsts)
        can_stay[rows] = np.repeat(is_whole, sizes)
    chosen = np.logical_and.reduceat(can_stay, starts[:-1])
    chosen &= np.logical_or.reduceat(is_pending, starts[:-1])
    for batch in blocks.dense_blocks(
        equations, grids, starts[:-1][chosen], np.diff(starts)[chosen]
    ):
        count, height, _ = batch.matrices.shape
        local = batch.matrices.reshape(count, height, -1, 3).swapaxes(1, 2)
        basic = (local @ grids.axes[batch.grids]).swapaxes(1, 2)
        magnitudes = np.abs(basic)
        x, y, z = np.moveaxis(magnitudes, -1, 0)
        basic[magnitudes <= ROUND_OFF * np.maximum(np.maximum(x, y), z)[..., None]] = 0
        batch = batch._replace(matrices=basic.reshape(count, height, -1))
        owners = equations.owners[batch.rows[:, 0]]
        yield blocks.solve_blocks(
            batch, dependents[batch.rows], system.owners.lengths[owners], owners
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
    return (vectors[:, None] + arange(3)).ravel(), basic.reshape(len(matrix), -1)


def _coupled_rows(grids: Grids, equations: EquationSet, among: IntArray) -> list[IntArray]:
    """Group these rows by owner, and join the owners that share a rotated dependent vector."""
    leaders: dict[int, int] = {}

    def leader_of(owner: int) -> int:
        while leaders.setdefault(owner, owner) != owner:
            leaders[owner] = leaders[leaders[owner]]
            owner = leaders[owner]
        return owner

    owners, dependents = equations.owners[among].tolist(), equations.dependents[among]
    rotated = grids.rotated[grids.index(grid_of(dependents))]
    first_users: dict[int, int] = {}
    for row, vector in zip(np.flatnonzero(rotated), vector_of(dependents[rotated]), strict=True):
        leaders[leader_of(owners[row])] = leader_of(first_users.setdefault(vector, owners[row]))
    groups = defaultdict(list)
    for row, owner in enumerate(owners):
        groups[leader_of(owner)].append(row)
    return [among[rows] for rows in groups.values()]


def _basic_dependents(
    grids: Grids, keys: IntArray, matrix: FloatArray, dependents: IntArray
) -> IntArray | None:
    """Choose basic DOFs to stand for the dependent ones, on the same grids."""
    rotated = grids.rotated[grids.index(grid_of(dependents))]
    turned = (vector_of(dependents[rotated])[:, None] + arange(3)).ravel()
    candidates = np.union1d(dependents[~rotated], turned)
    if len(candidates) == len(dependents) == len(set(dependents.tolist())):
        return np.searchsorted(keys, dependents)
    return choose_columns(matrix, np.isin(keys, candidates))
