"""Chains: one equation's dependent DOF among the independent terms of another."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import count

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import dof_key, grid_of
from ..model.equations import EquationSet
from ..model.grids import Grids
from ..support import limits
from ..support.arrays import (
    IntArray,
    KeyIndex,
    Lookup,
    arange,
    distinct,
    find,
    indices_among,
    items_of,
    joined,
    ranges,
    run_index_at,
    run_index_of,
    starts_of,
    windows,
)
from ..support.diagnostics import model_error, named
from .elimination import solve_for
from .rbe3.least_squares import ROUND_OFF

# Chains that are left after this many rounds are long, and may fill the memory.
_SHORT_ROUNDS = 2
_WINDOW_TERMS = 30_000


def terms_on(equations: EquationSet, dofs: IntArray) -> tuple[IntArray, IntArray]:
    """Return (equation, DOF) for each independent term that is on one of these DOFs."""
    terms = indices_among(equations.grids, grid_of(dofs))
    rows = run_index_at(equations.starts, terms)
    independent = terms != equations.starts[rows]
    rows, keys = rows[independent], equations.keys(terms[independent])
    used = find(np.sort(dofs), keys) >= 0
    return rows[used], keys[used]


def links(equations: EquationSet) -> tuple[IntArray, IntArray]:
    """Return pairs of equations (user, giver): the user has a term on the giver's dependent DOF."""
    users, keys = terms_on(equations, equations.dependents)
    matches, givers = KeyIndex(equations.dependents).pairs(keys)
    return users[matches], givers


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
    users, givers = links(equations)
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
    users, givers = links(system.equations)
    system = system.with_equations(_with_loops_solved(system, users, givers))
    # All the users take their givers' terms at once, so each round halves the length of a chain.
    for turn in count():
        if not len(users):
            break
        equations = _substituted_once(system, distinct(users), turn == _SHORT_ROUNDS)
        # Only the terms of a giver that is a user itself bring new links.
        is_done = not np.isin(givers, users).any()
        system = system.with_equations(equations)
        users, givers = (users[:0], givers[:0]) if is_done else links(equations)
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


def _substituted_once(system: ConstraintSystem, rows: IntArray, may_be_long: bool) -> EquationSet:
    """Return the equations, with each dependent DOF in these rows replaced by its own terms."""
    grids, equations = system.grids, system.equations
    terms, sizes = items_of(equations.starts, rows)
    order = np.argsort(equations.dependents)
    givers = np.append(order, -1)[Lookup(equations.dependents[order]).find(equations.keys(terms))]
    starts, parts = starts_of(sizes), []
    givers[starts[:-1]] = -1
    counts = np.where(givers >= 0, equations.sizes[givers] - 1, 1)
    if may_be_long or counts.sum() + len(equations.grids) > limits.SUBSTITUTED_TERMS:
        _check_growth(system)
    for first, stop in windows(starts_of(counts)[starts], _WINDOW_TERMS):
        own = slice(starts[first], starts[stop])
        parts.append(
            _expand_terms(grids, equations, rows[first:stop], terms[own], givers[own], counts[own])
        )
    return equations.with_rows(rows, EquationSet.concatenate(parts))


def _expand_terms(
    grids: Grids,
    equations: EquationSet,
    rows: IntArray,
    terms: IntArray,
    givers: IntArray,
    counts: IntArray,
) -> EquationSet:
    """Replace each of these rows' `terms` by the `counts` terms of its giver, unless that is -1."""
    is_given, sizes = givers >= 0, equations.starts[rows + 1] - equations.starts[rows]
    sources = ranges(np.where(is_given, equations.starts[givers] + 1, terms), counts)
    factors = np.where(is_given, equations.coefficients[terms], 1)
    products = equations.coefficients[sources] * np.repeat(factors, counts)
    # Sort by row and by DOF, with each row's dependent DOF first, and sum the like terms.
    starts = starts_of(counts)[starts_of(sizes)]
    span = dof_key(len(grids.ids), 1)
    codes = dof_key(grids.index(equations.grids[sources]), equations.components[sources]) + 1
    codes[starts[:-1]] = 0
    codes = codes + span * run_index_of(starts)
    order = np.argsort(codes, kind="stable")
    firsts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    products = products[order]
    sums = np.add.reduceat(products, firsts)
    kept = np.abs(sums) > ROUND_OFF * np.add.reduceat(np.abs(products), firsts)
    firsts = firsts[kept]
    sources = sources[order[firsts]]
    return EquationSet(
        equations.card_rows[rows],
        np.searchsorted(firsts, starts),
        equations.grids[sources],
        equations.components[sources],
        sums[kept],
    )


def _unique_pairs(first: IntArray, second: IntArray) -> list[tuple[int, int]]:
    return list(dict.fromkeys(zip(first.tolist(), second.tolist(), strict=True)))


def _check_growth(system: ConstraintSystem) -> None:
    """Refuse, before the work, a substitution that would fill the memory."""
    needs: dict[int, list[int]] = defaultdict(list)
    for user, giver in _unique_pairs(*links(system.equations)):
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
            message = (
                f"substituting the chain that {system.cards.label(card_rows[user])} is in would "
                f"give more than {limits.SUBSTITUTED_TERMS:,} terms, the limit. Choose a target "
                "that takes chains, or shorten them."
            )
            raise model_error("limit", message, system.cards.locations[card_rows[user]])
