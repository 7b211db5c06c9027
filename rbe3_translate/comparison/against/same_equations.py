"""Equations in a form that two spellings share, and pairing off those that are the same."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...kinematics.rigid_motion import unit_scale
from ...model.dofs import component_of
from ...model.equations import EquationSet
from ...support.arrays import (
    FloatArray,
    IntArray,
    arange,
    items_of,
    run_index_of,
    starts_of,
    windows,
)

# Beside an equation's largest term, a term this small is the noise of whoever computed it.
_NOISE = 1e-12
_WINDOW_TERMS = 100_000
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def sorted_rows(equations: EquationSet, lengths: FloatArray) -> EquationSet:
    """Return each equation with ascending DOFs, each once and none zero, and so no dependent one.

    `lengths` frees each equation's rotations of units.
    """
    parts = []
    for first, stop in windows(equations.starts, _WINDOW_TERMS):
        starts = equations.starts[first : stop + 1]
        terms = slice(starts[0], starts[-1])
        run_index, found = run_index_of(starts), equations.keys(terms)
        span = int(found.max()) + 1
        if span < 2**62 // len(starts):
            order = np.argsort(run_index * span + found, kind="stable")
        else:
            order = np.lexsort([found, run_index])
        found, order = found[order], order + starts[0]
        given = equations.coefficients[order]
        scale = unit_scale(component_of(found), lengths[first:stop][run_index])
        # Taken before like terms are summed, since what is left of them may be all round-off.
        largest = np.maximum.reduceat(np.abs(given) * scale, starts[:-1] - starts[0])
        is_new = (np.diff(found, prepend=-1) != 0) | (np.diff(run_index, prepend=-1) != 0)
        if not is_new.all():
            given = np.add.reduceat(given, np.flatnonzero(is_new))
            order, run_index, scale = order[is_new], run_index[is_new], scale[is_new]
        kept = np.abs(given) * scale > _NOISE * largest[run_index]
        sizes = np.bincount(run_index[kept], minlength=stop - first)
        part = equations.with_terms(equations.card_rows[first:stop], sizes, order[kept])
        parts.append(replace(part, coefficients=given[kept]))
    return EquationSet.concatenate(parts)


class Pairs(NamedTuple):
    """Rows of ours and of theirs that have the same DOFs, and how far each pair is apart."""

    ours: IntArray
    theirs: IntArray
    errors: FloatArray


def pair_rows(
    ours: EquationSet, theirs: EquationSet, pivots: IntArray, lengths: FloatArray
) -> Pairs:
    """Pair the rows one to one, and compare each pair with both scaled alike at our pivot DOF.

    An error is the worst term's, over our largest other term, with rotations freed of units.
    """
    our_rows, their_rows = _rows_with_equal_dofs(ours, theirs)
    errors = np.full(len(our_rows), np.inf)
    for first, stop in windows(starts_of(ours.sizes[our_rows]), _WINDOW_TERMS):
        rows = our_rows[first:stop]
        own, sizes = items_of(ours.starts, rows)
        other, _ = items_of(theirs.starts, their_rows[first:stop])
        firsts, keys = starts_of(sizes)[:-1], ours.keys(own)
        expected, found = ours.coefficients[own], theirs.coefficients[other]
        is_pivot = keys == np.repeat(pivots[rows], sizes)
        factors = np.add.reduceat(np.where(is_pivot, expected / found, 0), firsts)
        scale = unit_scale(component_of(keys), np.repeat(lengths[rows], sizes))
        gaps = np.abs(found * np.repeat(factors, sizes) - expected) * scale
        gaps[keys != theirs.keys(other)] = np.inf
        largest = np.maximum.reduceat(np.abs(expected) * scale * ~is_pivot, firsts)
        errors[first:stop] = np.maximum.reduceat(gaps, firsts) / np.where(largest > 0, largest, 1)
    return Pairs(our_rows, their_rows, errors)


def _rows_with_equal_dofs(ours: EquationSet, theirs: EquationSet) -> tuple[IntArray, IntArray]:
    """Pair the nth row of ours that has some DOFs with the nth such row of theirs."""
    our_marks, their_marks = _fingerprints(ours), _fingerprints(theirs)
    our_order = np.argsort(our_marks, kind="stable")
    their_order = np.argsort(their_marks, kind="stable")
    our_marks, their_marks = our_marks[our_order], their_marks[their_order]
    turn = arange(len(our_marks)) - np.searchsorted(our_marks, our_marks)
    partners = np.searchsorted(their_marks, our_marks) + turn
    found = partners < np.searchsorted(their_marks, our_marks, side="right")
    our_rows, their_rows = our_order[found], their_order[partners[found]]
    sizes = ours.sizes[our_rows]
    alike = (sizes == theirs.sizes[their_rows]) & (sizes > 0)
    order = np.argsort(our_rows[alike])
    return our_rows[alike][order], their_rows[alike][order]


def _fingerprints(rows: EquationSet) -> IntArray:
    """Return a hash of each row's DOFs. Equal hashes are only candidates, and are verified."""
    mixed = rows.keys().astype(np.uint64) * _MIXER
    mixed ^= mixed >> np.uint64(29)
    mixed *= _MIXER
    sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(mixed, out=mixed)])
    return np.asarray(np.diff(sums[rows.starts]))
