"""Chains: one equation's dependent DOF among the independent terms of another."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import numpy as np

from .. import limits
from ..arrays import Index, IntArray, find, integers, owners_at, places_among
from ..diagnostics import model_error, named
from ..equations import (
    Equations,
    Row,
    dense,
    dependent_keys,
    from_rows,
    span,
    take,
    term_keys,
    with_rows,
)
from ..model import Model
from .elimination import solve_for, sparse_rows
from .least_squares import ROUND_OFF
from .rigid import unit_scale


def terms_on(equations: Equations, dofs: IntArray) -> tuple[IntArray, IntArray]:
    """Return (equation, DOF) for each independent term that is on one of these DOFs."""
    terms = places_among(equations.grids, dofs >> 3)
    rows = owners_at(equations.starts, terms)
    keys = term_keys(equations, terms)
    used = (terms != equations.starts[rows]) & (find(np.sort(dofs), keys) >= 0)
    return rows[used], keys[used]


def links(equations: Equations) -> tuple[IntArray, IntArray]:
    """Return (user, giver) pairs of equations: the user has a term on the giver's dependent DOF."""
    dependents = dependent_keys(equations)
    users, keys = terms_on(equations, dependents)
    places, givers = Index(dependents).pairs(keys)
    return users[places], givers


def loops(tails: IntArray, heads: IntArray) -> list[IntArray]:
    """Return the sets of nodes that reach one another along the edges tail -> head."""
    # Most models have only short chains, which peel away without loading SciPy.
    for _ in range(8):
        onward = np.isin(heads, tails)
        tails, heads = tails[onward], heads[onward]
    if not len(tails):
        return []
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    nodes, ends = np.unique(np.concatenate([tails, heads]), return_inverse=True)
    edges = tuple(ends.astype(np.int32).reshape(2, -1))
    graph = coo_array((np.ones(len(tails)), edges), shape=(len(nodes),) * 2)
    _, labels = connected_components(graph, connection="strong")
    groups = np.split(nodes[np.argsort(labels, kind="stable")], np.cumsum(np.bincount(labels))[:-1])
    return [group for group in groups if len(group) > 1]


def users_first(model: Model, equations: Equations) -> Equations:
    """Order the elements so that no dependent DOF is used later; substitute if no order does."""
    users, givers = links(equations)
    if not len(users):
        return equations
    sorter = TopologicalSorter(dict.fromkeys(equations.elements.tolist(), ()))
    for user, giver in _unique_pairs(equations.elements[users], equations.elements[givers]):
        sorter.add(giver, user)
    try:
        rank = {element: place for place, element in enumerate(sorter.static_order())}
    except CycleError:
        return substituted(model, equations)
    ranks = [rank[element] for element in equations.elements.tolist()]
    return take(equations, np.argsort(ranks, kind="stable"))


def substituted(model: Model, equations: Equations) -> Equations:
    """Return the same constraints with no dependent DOF among the independent terms."""
    users, givers = links(equations)
    if not len(users):
        return equations
    # Equations in a loop are solved together, as one block named after its first row.
    block_of = np.arange(len(equations))
    blocks = {int(loop[0]): loop for loop in loops(users, givers)}
    for first, loop in blocks.items():
        block_of[loop] = first
    needs: dict[int, list[int]] = defaultdict(list)
    for user, giver in _unique_pairs(block_of[users], block_of[givers]):
        needs[user] += [giver] if giver != user else []
    order = list(TopologicalSorter(needs).static_order())
    _check_growth(model, equations, order, needs, blocks)

    dependents = dependent_keys(equations)
    done: dict[int, Row] = {}
    replaced, results = [], []
    for block in order:
        rows = blocks.get(block, integers([block]))
        given = [row for giver in needs.get(block, ()) for row in blocks.get(giver, [giver])]
        known = {int(dependents[row]): done[row] for row in given}
        new = [_expand(equations, row, known) for row in rows.tolist()]
        if len(rows) > 1:
            new = _solve_loop(model, equations.elements[rows], dependents[rows], new)
        done.update(zip(rows.tolist(), new, strict=True))
        replaced += rows.tolist()
        results += new
    return with_rows(equations, replaced, results)


def _unique_pairs(first: IntArray, second: IntArray) -> list[tuple[int, int]]:
    return list(dict.fromkeys(zip(first.tolist(), second.tolist(), strict=True)))


def _expand(equations: Equations, row: int, known: dict[int, Row]) -> Row:
    """Return one equation with each `known` dependent DOF replaced by its own terms."""
    terms = span(equations, row)
    keys, values = term_keys(equations, terms), equations.coefficients[terms]
    if not known:
        return keys, values
    given = np.isin(keys, list(known))
    given[0] = False
    parts = [(keys[~given][1:], values[~given][1:])]
    for key, factor in zip(keys[given].tolist(), values[given].tolist(), strict=True):
        parts.append((known[key][0][1:], factor * known[key][1][1:]))
    merged, slots = np.unique(np.concatenate([part[0] for part in parts]), return_inverse=True)
    products = np.concatenate([part[1] for part in parts])
    sums = np.bincount(slots, products)
    kept = np.abs(sums) > ROUND_OFF * np.bincount(slots, np.abs(products))
    return np.append(keys[0], merged[kept]), np.append(values[0], sums[kept])


def _solve_loop(model: Model, ids: IntArray, dependents: IntArray, rows: list[Row]) -> list[Row]:
    keys, matrix = dense(from_rows(ids.tolist(), rows), np.arange(len(rows)))
    columns = np.searchsorted(keys, dependents)
    place = model.rows_of(ids)[0]
    solved = solve_for(matrix, columns, unit_scale(keys & 7, model.lengths[place]))
    if solved is None:
        message = (
            f"{named('element', np.unique(ids))} depend on one another in a loop that has no "
            "single solution. Take one reference grid out of the other's cloud."
        )
        raise model_error("cycle", message, model.elements[place].where)
    return sparse_rows(keys, solved, columns)


def _check_growth(
    model: Model,
    equations: Equations,
    order: list[int],
    needs: dict[int, list[int]],
    blocks: dict[int, IntArray],
) -> None:
    """Refuse, before any work, a substitution that would fill the memory."""
    sizes, elements = np.diff(equations.starts).tolist(), equations.elements.tolist()
    most, total = int(model.listed.sum()) + 6, len(equations.grids)
    for block in order:
        rows = blocks[block].tolist() if block in blocks else [block]
        # The rows of one element have nearly the same DOFs, so count only its longest.
        longest: dict[int, int] = {}
        for row in (*needs.get(block, ()), *rows):
            longest[elements[row]] = max(longest.get(elements[row], 0), sizes[row])
        grown = min(sum(longest.values()), most)
        total += len(rows) * (grown - sizes[block])
        sizes[block] = grown
        if total > limits.SUBSTITUTED_TERMS:
            element = model.elements[model.rows_of(integers([elements[block]]))[0]]
            message = (
                f"substituting the chain that {element.label} is in would give more than "
                f"{limits.SUBSTITUTED_TERMS:,} terms, the limit. Choose a target that takes "
                "chains, or shorten them."
            )
            raise model_error("limit", message, element.where)
