"""Chains and conflicts, as links between the page's entries."""

from typing import NamedTuple

import numpy as np

from ..model.dofs import component_of, grid_of
from ..support.arrays import BoolArray, IntArray, KeyIndex, arange, integers, joined
from .cards import ShownCards
from .packing import PackedArrays

# Where very many cards hold one DOF, links lead to the first few, and not between all pairs.
_MOST_HOLDERS = 20


class _Matches(NamedTuple):
    """Pairs of cards, with a DOF that both name."""

    firsts: IntArray
    seconds: IntArray
    keys: IntArray

    def filter(self, kept: BoolArray) -> "_Matches":
        return _Matches(*(column[kept] for column in self))


def add_links(cards: ShownCards, arrays: PackedArrays) -> None:
    """Store the chains, whose first entry hangs on the second, and the conflicts."""
    chains = _with_holders(cards, *cards.independents)
    _add(cards, "chain", chains.filter(~cards.is_support[chains.seconds]), arrays)

    clashes = _with_holders(cards, cards.held.run_index, cards.held.values)
    # Each pair is kept once. Supports come last among the cards, and may share a DOF.
    kept = (clashes.firsts > clashes.seconds) & ~cards.is_support[clashes.seconds]
    if not cards.analysis.others.solver.eliminates_dependents:
        is_mpc = np.append(cards.table.is_mpc, np.zeros(len(cards.uses), dtype=bool))
        kept &= ~is_mpc[clashes.firsts] & ~is_mpc[clashes.seconds]
    _add(cards, "conflict", clashes.filter(kept), arrays)


def _with_holders(cards: ShownCards, users: IntArray, keys: IntArray) -> _Matches:
    """Pair these cards with the cards that hold these DOFs."""
    order = np.argsort(cards.held.values, kind="stable")
    held, holders = cards.held.values[order], cards.held.run_index[order]
    is_early = arange(len(held)) - np.searchsorted(held, held) < _MOST_HOLDERS
    matches, found = KeyIndex(held[is_early]).pairs(keys)
    return _Matches(users[matches], holders[is_early][found], keys[matches])


def _act_together(cards: ShownCards, matches: _Matches) -> BoolArray:
    names, sets = cards.sets
    codes = sets[matches.firsts] * len(names) + sets[matches.seconds]
    pairs, slots = np.unique(codes, return_inverse=True)
    cases, together = cards.analysis.load_cases, []
    for first, second in (divmod(pair, len(names)) for pair in pairs.tolist()):
        both = names[first], names[second]
        together.append(any(all(map(case.selects, both)) for case in cases))
    return np.asarray(np.array(together, dtype=bool)[slots])


def _add(cards: ShownCards, name: str, matches: _Matches, arrays: PackedArrays) -> None:
    """Store one link for each pair of entries, with the first grid that they share."""
    matches = matches.filter(_act_together(cards, matches))
    pairs = cards.entries[matches.firsts] * cards.entry_count + cards.entries[matches.seconds]
    order = np.lexsort([matches.keys, pairs])
    pairs, keys = pairs[order], matches.keys[order]
    is_new_pair = np.diff(pairs, prepend=-1) != 0
    grid_starts = np.flatnonzero(is_new_pair | (np.diff(grid_of(keys), prepend=-1) != 0))
    masks = np.bitwise_or.reduceat(1 << component_of(keys), grid_starts)
    firsts = np.flatnonzero(is_new_pair[grid_starts])
    grid_counts = np.diff(joined([firsts, integers([len(grid_starts)])]))
    entries = np.divmod(pairs[is_new_pair], max(cards.entry_count, 1))
    arrays.add_indices(f"{name}Links", np.column_stack([*entries, masks[firsts], grid_counts]))
    arrays.add_reals(f"{name}Grids", grid_of(keys[is_new_pair]))
