"""Turning each kind of card into a `ConstraintSystem`. After this, equations are all alike."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.cards import MPC_KIND, RBE3_KIND, Cards
from ..model.constraint_system import ConstraintSystem
from ..model.dofs import all_dofs_of, grid_of, split_keys
from ..model.equations import EquationSet
from ..model.grids import Grids
from ..model.load_cases import ONLY_CASE, LoadCase
from ..model.other_constraints import ExplicitEquations
from ..model.rigid_elements import RigidElements
from ..support.arrays import FloatArray, IntArray, arange, distinct, find, run_index_of, starts_of
from ..support.tables import Ragged, same_text
from .lengths import scale_lengths
from .rbe3.fit import Fit
from .rigid_elements import solve_rigid_elements


def system_of_rbe3s(
    fit: Fit, least_length: float = 0.0, load_cases: Sequence[LoadCase] = (ONLY_CASE,)
) -> ConstraintSystem:
    """Return the system whose cards are the fitted elements, row for row."""
    clouds, rbe3s = fit.clouds, fit.clouds.rbe3s
    count = len(rbe3s)
    # Each reference is put before its cloud, as a member with all six components.
    grids = np.insert(clouds.grids.ids[clouds.members], clouds.starts[:-1], rbe3s.references)
    listed = np.insert(clouds.listed, clouds.starts[:-1], True, axis=0)
    starts = starts_of(listed.sum(axis=1))[clouds.starts + arange(count + 1)]
    cards = Cards(
        rbe3s.ids,
        same_text(RBE3_KIND, count),
        rbe3s.card_names,
        rbe3s.locations,
        scale_lengths(clouds.mean_legs, least_length),
        rbe3s.references,
        rbe3s.set_ids,
        Ragged(starts, all_dofs_of(grids)[listed]),
    )
    return ConstraintSystem(clouds.grids, cards, fit.equations, load_cases)


def system_of_rigid_elements(
    elements: RigidElements, grids: Grids, least_length: float
) -> ConstraintSystem:
    """Return their system. An element that is singular, or lacks a grid, has no equations."""
    equations, sizes = solve_rigid_elements(elements, grids)
    hubs = grid_of(elements.independents)
    cards = Cards(
        elements.ids,
        elements.kinds,
        elements.card_names,
        elements.locations,
        scale_lengths(sizes, least_length),
        np.where((hubs == hubs[:, :1]).all(axis=1), hubs[:, 0], 0),
        np.zeros_like(elements.ids),
        elements.dofs,
    )
    return ConstraintSystem(_with_placeholders(grids, elements.grid_ids), cards, equations)


def system_of_explicit_equations(
    explicit: ExplicitEquations, grids: Grids, least_length: float = 0.0
) -> ConstraintSystem:
    """Return their system, in which each equation is a card of its own."""
    count = len(explicit)
    equations = replace(explicit.equations, card_rows=arange(count))
    dofs = Ragged(equations.starts, equations.keys())
    all_grids = _with_placeholders(grids, distinct(equations.grids))
    cards = Cards(
        explicit.ids,
        same_text(MPC_KIND, count),
        explicit.card_names,
        explicit.locations,
        scale_lengths(_spans(equations, all_grids), least_length),
        np.zeros_like(explicit.ids),
        explicit.set_ids,
        dofs,
    )
    return ConstraintSystem(all_grids, cards, equations)


def in_standard_form(system: ConstraintSystem, keeps_dependents: bool) -> ConstraintSystem:
    """Write the MPCs as the elements' equations are: each DOF once, none zero, and -1 first.

    An equation whose first coefficient is zero is solved for its largest term. With
    `keeps_dependents` it is left out instead, as is one that has no term at all.
    """
    equations = system.equations
    rows = np.flatnonzero(system.cards.is_mpc[equations.card_rows])
    if not len(rows):
        return system
    mpcs = equations.take(rows)
    run_index, keys = run_index_of(mpcs.starts), mpcs.keys()
    order = np.lexsort([keys, run_index])
    is_new = (np.diff(keys[order], prepend=-1) != 0) | (np.diff(run_index[order], prepend=-1) != 0)
    values = np.zeros(len(keys))
    values[order[is_new]] = np.add.reduceat(mpcs.coefficients[order], np.flatnonzero(is_new))
    valid = np.logical_or.reduceat(values != 0, mpcs.starts[:-1])
    for row in np.flatnonzero(values[mpcs.starts[:-1]] == 0).tolist():
        valid[row] &= not keeps_dependents
        pair = mpcs.starts[row] + np.array([0, np.abs(values[mpcs.terms_of(row)]).argmax()])
        keys[pair], values[pair] = keys[pair[::-1]], values[pair[::-1]]
    values /= -np.repeat(np.where(valid, values[mpcs.starts[:-1]], 1), mpcs.sizes)
    mpcs = EquationSet(mpcs.card_rows, mpcs.starts, *split_keys(keys), values).filter_terms(
        values != 0
    )
    kept = np.ones(len(equations), dtype=bool)
    kept[rows] = valid
    return system.with_equations(equations.with_rows(rows, mpcs).filter(kept))


def _spans(equations: EquationSet, grids: Grids) -> FloatArray:
    """Return how far each equation's last grid is from its first."""
    first, last = equations.grids[equations.starts[:-1]], equations.grids[equations.starts[1:] - 1]
    spans = grids.positions[grids.index(last)] - grids.positions[grids.index(first)]
    return np.asarray(np.linalg.norm(spans, axis=1))


def _with_placeholders(grids: Grids, wanted: IntArray) -> Grids:
    """Put points that have no position, such as scalar points, at the origin in basic axes."""
    absent = wanted[find(grids.ids, wanted) < 0]
    return grids.merged(Grids.in_basic_axes(absent, np.zeros((len(absent), 3))))
