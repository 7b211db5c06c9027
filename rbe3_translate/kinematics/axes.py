"""Rewriting equations in basic axes, for solvers whose meshes have no CD systems."""

from collections import defaultdict

import numpy as np

from ..arrays import FloatArray, IntArray, find, integers, owners_of, starts_of
from ..diagnostics import model_error
from ..equations import Equations, dense, dependent_keys, split_keys, with_rows
from ..model import Grids, Model
from .elimination import choose_columns, solve_for, sparse_rows
from .least_squares import ROUND_OFF
from .rigid import unit_scale


def triple_of(keys: IntArray) -> IntArray:
    """Return the first DOF (component 1 or 4) of the vector that each DOF is part of."""
    return integers(keys - ((keys & 7) - 1) % 3)


def in_basic_axes(grids: Grids, keys: IntArray, matrix: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return dense rows over the DOFs `keys` as (keys, rows) with components in basic axes."""
    triples, places = np.unique(triple_of(keys), return_inverse=True)
    local = np.zeros((len(matrix), len(triples), 3))
    local[:, places, keys - triples[places]] = matrix
    basic = np.einsum("rtl,tlb->rtb", local, grids.axes[grids.index(split_keys(triples)[0])])
    basic[np.abs(basic) <= ROUND_OFF * np.abs(basic).max(axis=2, keepdims=True)] = 0
    return (triples[:, None] + np.arange(3)).ravel(), basic.reshape(len(matrix), -1)


def with_turned_terms(equations: Equations, ids: IntArray, turns: FloatArray) -> Equations:
    """Return the equations with each term on the grids `ids` spread over three new components.

    Row c of `turns` (n, 3, 3) is the direction of a grid's component c in its new axes. A DOF may
    then stand several times in an equation.
    """
    found = find(ids, equations.grids)
    if (found < 0).all():
        return equations
    copies = np.where(found >= 0, 3, 1)
    source = np.repeat(np.arange(len(found)), copies)
    is_turned = found[source] >= 0
    components, values = equations.components[source], equations.coefficients[source]
    old = equations.components[found >= 0] - 1
    values[is_turned] *= turns[found[found >= 0], old % 3].ravel()
    components[is_turned] = ((old - old % 3)[:, None] + np.arange(1, 4)).ravel()
    starts = starts_of(copies)[equations.starts]
    return Equations(equations.elements, starts, equations.grids[source], components, values)


def to_basic_axes(model: Model, equations: Equations) -> Equations:
    """Return the same constraints in basic axes, each with a dependent DOF of its own."""
    grids = model.grids
    if not grids.rotated.any():
        return equations
    rotated = np.zeros(len(equations), dtype=bool)
    rotated[owners_of(equations.starts)[grids.rotated[grids.index(equations.grids)]]] = True
    lengths = model.lengths[model.rows_of(equations.elements)]
    dependents = dependent_keys(equations)
    replaced, solved = [], []
    for rows in _coupled_rows(grids, equations, dependents):
        if rotated[rows].any():
            keys, matrix = in_basic_axes(grids, *dense(equations, rows))
            scale = unit_scale(keys & 7, lengths[rows[0]])
            columns = _basic_dependents(grids, keys, matrix * scale, dependents[rows])
            result = None if columns is None else solve_for(matrix, columns, scale)
            if columns is None or result is None:
                element = model.elements[model.rows_of(equations.elements[rows[:1]])[0]]
                message = (
                    f"{element.label} shares its dependent DOFs with another element, so it has "
                    "no equations of its own in basic axes. Mend the conflict, or use --only."
                )
                raise model_error("dependent-twice", message, element.where)
            replaced += rows.tolist()
            solved += sparse_rows(keys, result, columns)
    return with_rows(equations, replaced, solved)


def _coupled_rows(grids: Grids, equations: Equations, dependents: IntArray) -> list[IntArray]:
    """Group the rows of each element, and of elements that share a rotated dependent vector."""
    leaders: dict[int, int] = {}

    def leader(element: int) -> int:
        while (above := leaders.setdefault(element, element)) != element:
            leaders[element] = element = leaders[above]
        return element

    elements = equations.elements.tolist()
    rotated = grids.rotated[grids.index(split_keys(dependents)[0])]
    users: dict[int, int] = {}
    for row, triple in zip(np.flatnonzero(rotated), triple_of(dependents[rotated]), strict=True):
        leaders[leader(elements[row])] = leader(users.setdefault(triple, elements[row]))
    groups = defaultdict(list)
    for row, element in enumerate(elements):
        groups[leader(element)].append(row)
    return [integers(rows) for rows in groups.values()]


def _basic_dependents(
    grids: Grids, keys: IntArray, matrix: FloatArray, dependents: IntArray
) -> IntArray | None:
    """Choose basic DOFs to stand for the dependent ones, on the same grids."""
    ids, _ = split_keys(dependents)
    rotated = grids.rotated[grids.index(ids)]
    turned = (triple_of(dependents[rotated])[:, None] + np.arange(3)).ravel()
    candidates = np.union1d(dependents[~rotated], turned)
    if len(candidates) == len(dependents) == len(set(dependents.tolist())):
        return np.searchsorted(keys, dependents)
    return choose_columns(matrix, np.isin(keys, candidates))
