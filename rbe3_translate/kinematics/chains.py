"""Chains: one equation's dependent DOF among the independent terms of another."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import NamedTuple

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import dof_key, grid_of
from ..model.equations import EquationSet
from ..support import limits
from ..support.arrays import (
    FloatArray,
    GrowingColumns,
    IntArray,
    KeyIndex,
    arange,
    filled,
    integers,
    items_of,
    joined,
    ranges,
    run_index_at,
    starts_of,
    windows,
)
from ..support.diagnostics import ModelError, model_error, named
from .elimination import solve_for
from .rbe3.least_squares import ROUND_OFF

# Chains that are left after this many rounds are long, and may fill the memory.
_SHORT_ROUNDS = 2
_WINDOW_TERMS = 120_000


class Links(NamedTuple):
    """Pairs of equations, in which the user has a term on the giver's dependent DOF."""

    users: IntArray
    givers: IntArray
    terms: IntArray


def terms_on(equations: EquationSet, dofs: IntArray) -> tuple[IntArray, IntArray]:
    """Return (equation, DOF) for each independent term that is on one of these DOFs."""
    terms = _independent_terms_on(equations, dofs)
    return run_index_at(equations.starts, terms), equations.keys(terms)


def _independent_terms_on(equations: EquationSet, dofs: IntArray) -> IntArray:
    is_candidate = np.isin(equations.grids, grid_of(dofs))
    is_candidate[equations.starts[:-1][equations.sizes > 0]] = False
    terms = np.flatnonzero(is_candidate)
    return integers(terms[np.isin(equations.keys(terms), dofs)])


def links(equations: EquationSet) -> Links:
    terms = _independent_terms_on(equations, equations.dependents)
    matches, givers = KeyIndex(equations.dependents).pairs(equations.keys(terms))
    return Links(run_index_at(equations.starts, terms)[matches], givers, terms[matches])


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


def order_chains(system: ConstraintSystem) -> ConstraintSystem:
    """Order the cards so that no dependent DOF is used later, or substitute if no order does."""
    equations = system.equations
    users, givers, _ = links(equations)
    if not len(users):
        return system
    sorter = TopologicalSorter(dict.fromkeys(equations.card_rows.tolist(), ()))
    for user, giver in _unique_pairs(equations.card_rows[users], equations.card_rows[givers]):
        sorter.add(giver, user)
    try:
        order = list(sorter.static_order())
    except CycleError:
        return substitute_chains(system)
    turns = np.zeros(len(system.cards), dtype=np.int64)
    turns[order] = arange(len(order))
    return system.with_equations(
        equations.take(np.argsort(turns[equations.card_rows], kind="stable"))
    )


def substitute_chains(system: ConstraintSystem) -> ConstraintSystem:
    """Return the same constraints with no dependent DOF among the independent terms."""
    found = links(system.equations)
    equations = _with_loops_solved(system, found.users, found.givers)
    if equations is not system.equations:
        system, found = system.with_equations(equations), links(equations)
    # All the users take their givers' terms at once, so each round halves the length of a chain.
    for turn in count():
        if not len(found.users):
            break
        system = system.with_equations(_substituted_once(system, found, turn == _SHORT_ROUNDS))
        # Only the terms of a giver that is a user itself bring new links.
        if not np.isin(found.givers, found.users).any():
            break
        found = links(system.equations)
    return system


def _with_loops_solved(system: ConstraintSystem, users: IntArray, givers: IntArray) -> EquationSet:
    """Solve the equations of each loop together, after which none of them uses another."""
    equations, cards, found = system.equations, system.cards, loops(users, givers)
    on_themselves = np.setdiff1d(users[users == givers], joined(found))
    found, parts = [*found, *on_themselves[:, None]], []
    for rows in found:
        keys, matrix = equations.dense(rows)
        card_rows, dependents = equations.card_rows[rows], equations.dependents[rows]
        lengths = cards.lengths[card_rows[:1]]
        is_solved, solved = solve_for(matrix[None], keys[None], dependents[None], lengths)
        if not is_solved[0]:
            message = (
                f"{named('element', np.unique(cards.ids[card_rows]))} depend on one another in a "
                "loop that has no single solution. Take one reference grid out of the other's "
                "cloud."
            )
            raise model_error("cycle", message, cards.locations[card_rows[0]])
        parts.append(solved)
    return equations.with_rows(joined(found), EquationSet.concatenate(parts))


def _substituted_once(system: ConstraintSystem, found: Links, may_be_long: bool) -> EquationSet:
    """Return the equations, with each linked term replaced by its giver's independent terms."""
    equations = system.equations
    added = np.bincount(found.users, equations.sizes[found.givers] - 1, len(equations))
    starts = starts_of(equations.sizes + integers(added))
    if may_be_long or starts[-1] > limits.SUBSTITUTED_TERMS:
        _check_growth(system, found)
    room = min(starts.item(-1), limits.SUBSTITUTED_TERMS)
    sizes, columns = [], GrowingColumns(room, np.int64, np.int8, float)
    for first, stop in windows(starts, _WINDOW_TERMS):
        own = Links(*(each[slice(*np.searchsorted(found.users, [first, stop]))] for each in found))
        own_starts, sources, values = _expanded(system, first, stop, own)
        room -= len(values)
        if room < 0:
            raise _past_the_limit(system, found.users.item(-1))
        sizes.append(np.diff(own_starts))
        columns.add(equations.grids[sources], equations.components[sources], values)
    return EquationSet(equations.card_rows, starts_of(joined(sizes)), *columns.columns())


def _expanded(
    system: ConstraintSystem, first: int, stop: int, found: Links
) -> tuple[IntArray, IntArray, FloatArray]:
    """Return the rows `first:stop` as starts, an old term with each new one's DOF, and values."""
    equations, bounds = system.equations, system.equations.starts[first : stop + 1]
    firsts, linked = arange(bounds[0], bounds[-1]), found.terms - bounds[0]
    counts, factors = filled(len(firsts), 1), np.ones(len(firsts))
    firsts[linked] = equations.starts[found.givers] + 1
    factors[linked] = equations.coefficients[found.terms]
    counts[linked] = equations.starts[found.givers + 1] - firsts[linked]
    sources, starts = ranges(firsts, counts), starts_of(counts)[bounds - bounds[0]]
    products = equations.coefficients[sources] * np.repeat(factors, counts)
    # Sort the users' terms by DOF, after the dependent one. The other equations keep their order.
    is_user = np.bincount(found.users - first, minlength=stop - first) > 0
    terms, sizes = items_of(starts, np.flatnonzero(is_user))
    dofs = sources[terms]
    codes = dof_key(system.grids.index(equations.grids[dofs]), equations.components[dofs]) + 1
    codes[starts_of(sizes)[:-1]] = 0
    codes += np.repeat(dof_key(len(system.grids.ids), 1) * arange(len(sizes)), sizes)
    order = np.argsort(codes, kind="stable")
    sources[terms], products[terms], codes = dofs[order], products[terms[order]], codes[order]
    is_new = np.ones(len(sources), dtype=bool)
    is_new[terms[1:]] = codes[1:] != codes[:-1]
    if is_new.all() and products.all():
        return starts, sources, products
    firsts = np.flatnonzero(is_new)
    sums = np.add.reduceat(products, firsts)
    kept = np.abs(sums) > ROUND_OFF * np.add.reduceat(np.abs(products), firsts)
    return np.searchsorted(firsts[kept], starts), sources[firsts[kept]], sums[kept]


def _unique_pairs(first: IntArray, second: IntArray) -> list[tuple[int, int]]:
    return list(dict.fromkeys(zip(first.tolist(), second.tolist(), strict=True)))


def _check_growth(system: ConstraintSystem, found: Links) -> None:
    """Refuse, before the work, a substitution that would fill the memory."""
    needs: dict[int, list[int]] = defaultdict(list)
    for user, giver in _unique_pairs(found.users, found.givers):
        needs[user].append(giver)
    sizes, card_rows = system.equations.sizes.tolist(), system.equations.card_rows.tolist()
    all_dofs, total = len(system.cards.dofs.values), len(system.equations.grids)
    for user in TopologicalSorter(needs).static_order():
        # The rows of one element have nearly the same DOFs, so count only its longest.
        longest: dict[int, int] = {}
        for row in (*needs.get(user, ()), user):
            longest[card_rows[row]] = max(longest.get(card_rows[row], 0), sizes[row])
        grown = min(sum(longest.values()), all_dofs)
        total += grown - sizes[user]
        sizes[user] = grown
        if total > limits.SUBSTITUTED_TERMS:
            raise _past_the_limit(system, user)


def _past_the_limit(system: ConstraintSystem, row: int) -> ModelError:
    card_row = system.equations.card_rows.item(row)
    message = (
        f"substituting the chain that {system.cards.label(card_row)} is in would give more than "
        f"{limits.SUBSTITUTED_TERMS:,} terms, the limit. Choose a target that takes chains, or "
        "shorten them."
    )
    return model_error("limit", message, system.cards.locations[card_row])
