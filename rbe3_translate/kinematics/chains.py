"""Chains: one equation's dependent DOF among the independent terms of another."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import component_of, dof_key, grid_of
from ..model.equations import EquationSet, Row
from ..model.grids import Grids
from ..support import limits
from ..support.arrays import (
    IntArray,
    KeyIndex,
    Lookup,
    arange,
    find,
    indices_among,
    integers,
    items_of,
    owners_at,
    owners_of,
    ranges,
    starts_of,
    windows,
)
from ..support.diagnostics import model_error, named
from .elimination import solve_for, sparse_rows
from .least_squares import ROUND_OFF
from .rigid_motion import unit_scale

# From this many equations on, the fixed cost of substituting in bulk is repaid.
BULK_FROM = 50
_BULK_ROUNDS = 8
_WINDOW_TERMS = 30_000


def terms_on(equations: EquationSet, dofs: IntArray) -> tuple[IntArray, IntArray]:
    """Return (equation, DOF) for each independent term that is on one of these DOFs."""
    terms = indices_among(equations.grids, grid_of(dofs))
    rows = owners_at(equations.starts, terms)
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
    """Order the owners so that no dependent DOF is used later, or substitute if no order does."""
    equations = system.equations
    users, givers = links(equations)
    if not len(users):
        return system
    sorter = TopologicalSorter(dict.fromkeys(equations.owners.tolist(), ()))
    for user, giver in _unique_pairs(equations.owners[users], equations.owners[givers]):
        sorter.add(giver, user)
    try:
        order = list(sorter.static_order())
    except CycleError:
        return substitute_chains(system)
    turns = np.zeros(len(system.owners), dtype=np.int64)
    turns[order] = arange(len(order))
    return system.with_equations(equations.take(np.argsort(turns[equations.owners], kind="stable")))


def substitute_chains(system: ConstraintSystem) -> ConstraintSystem:
    """Return the same constraints with no dependent DOF among the independent terms."""
    equations = system.equations
    users, givers = links(equations)
    # Each round takes one link off every chain. Long chains and loops are left for the end.
    for _ in range(_BULK_ROUNDS):
        ready = np.setdiff1d(users, users[np.isin(givers, users)])
        if len(ready) < BULK_FROM:
            break
        expanded = _expand_in_bulk(system.grids, equations, ready)
        if expanded is None:
            break
        equations = equations.with_rows(ready, expanded)
        is_left = find(ready, users) < 0
        users, givers = users[is_left], givers[is_left]
    system = system.with_equations(equations)
    if not len(users):
        return system
    # Equations in a loop are solved together, as one block named after its first row.
    block_of = arange(len(equations))
    blocks = {int(loop[0]): loop for loop in loops(users, givers)}
    for first, loop in blocks.items():
        block_of[loop] = first
    needs: dict[int, list[int]] = defaultdict(list)
    for user, giver in _unique_pairs(block_of[users], block_of[givers]):
        needs[user] += [giver] if giver != user else []
    order = list(TopologicalSorter(needs).static_order())
    _check_growth(system, order, needs, blocks)

    done: dict[int, Row] = {}
    for block in order:
        rows = blocks.get(block, integers([block]))
        given = [row for giver in needs.get(block, ()) for row in blocks.get(giver, [giver])]
        known = {int(equations.dependents[row]): done[row] for row in given}
        new = [_expand(equations.row(row), known) for row in rows.tolist()]
        if len(rows) > 1:
            new = _solve_loop(system, rows, new)
        done.update(zip(rows.tolist(), new, strict=True))
    replaced = integers(list(done))
    solved = EquationSet.of(replaced, list(done.values()))
    return system.with_equations(equations.with_rows(replaced, solved))


def _expand_in_bulk(grids: Grids, equations: EquationSet, rows: IntArray) -> EquationSet | None:
    """Return what `_expand` makes of these rows, or None if that would be too many terms."""
    terms, sizes = items_of(equations.starts, rows)
    order = np.argsort(equations.dependents)
    givers = np.append(order, -1)[Lookup(equations.dependents[order]).find(equations.keys(terms))]
    givers[starts_of(sizes)[:-1]] = -1
    counts = np.where(givers >= 0, equations.sizes[givers] - 1, 1)
    if counts.sum() + len(equations.grids) > limits.SUBSTITUTED_TERMS:
        return None
    starts, parts = starts_of(sizes), []
    for first, stop in windows(starts_of(counts)[starts], _WINDOW_TERMS):
        own = slice(starts[first], starts[stop])
        parts.append(
            _expand_terms(grids, equations, rows[first:stop], terms[own], givers[own], counts[own])
        )
    return EquationSet.concatenate(parts)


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
    codes = codes + span * owners_of(starts)
    order = np.argsort(codes, kind="stable")
    firsts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    products = products[order]
    sums = np.add.reduceat(products, firsts)
    kept = np.abs(sums) > ROUND_OFF * np.add.reduceat(np.abs(products), firsts)
    firsts = firsts[kept]
    sources = sources[order[firsts]]
    return EquationSet(
        equations.owners[rows],
        np.searchsorted(firsts, starts),
        equations.grids[sources],
        equations.components[sources],
        sums[kept],
    )


def _unique_pairs(first: IntArray, second: IntArray) -> list[tuple[int, int]]:
    return list(dict.fromkeys(zip(first.tolist(), second.tolist(), strict=True)))


def _expand(row: Row, known: dict[int, Row]) -> Row:
    """Return one equation with each `known` dependent DOF replaced by its own terms."""
    keys, values = row
    if not known:
        return row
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


def _solve_loop(system: ConstraintSystem, rows: IntArray, expanded: list[Row]) -> list[Row]:
    owners = system.equations.owners[rows]
    keys, matrix = EquationSet.of(owners, expanded).dense(arange(len(rows)))
    columns = np.searchsorted(keys, system.equations.dependents[rows])
    scale = unit_scale(component_of(keys), system.owners.lengths[owners[0]])
    solved = solve_for(matrix, columns, scale)
    if solved is None:
        message = (
            f"{named('element', np.unique(system.owners.ids[owners]))} depend on one another in a "
            "loop that has no single solution. Take one reference grid out of the other's cloud."
        )
        raise model_error("cycle", message, system.owners.locations[owners[0]])
    return sparse_rows(keys, solved, columns)


def _check_growth(
    system: ConstraintSystem,
    order: list[int],
    needs: dict[int, list[int]],
    blocks: dict[int, IntArray],
) -> None:
    """Refuse, before any work, a substitution that would fill the memory."""
    sizes, owners = system.equations.sizes.tolist(), system.equations.owners.tolist()
    all_dofs, total = len(system.owners.dofs.values), len(system.equations.grids)
    for block in order:
        rows = blocks[block].tolist() if block in blocks else [block]
        # The rows of one element have nearly the same DOFs, so count only its longest.
        longest: dict[int, int] = {}
        for row in (*needs.get(block, ()), *rows):
            longest[owners[row]] = max(longest.get(owners[row], 0), sizes[row])
        grown = min(sum(longest.values()), all_dofs)
        total += len(rows) * (grown - sizes[block])
        sizes[block] = grown
        if total > limits.SUBSTITUTED_TERMS:
            message = (
                f"substituting the chain that {system.owners.label(owners[block])} is in would "
                f"give more than {limits.SUBSTITUTED_TERMS:,} terms, the limit. Choose a target "
                "that takes chains, or shorten them."
            )
            raise model_error("limit", message, system.owners.locations[owners[block]])
