"""Where each entry is, and its coefficients. The page only scales and adds these."""

from typing import NamedTuple

import numpy as np

from ..checks.analysis import Analysis
from ..kinematics.rbe3.fit import Fit
from ..model.dofs import component_of, grid_of, mask_flags
from ..model.equations import EquationSet
from ..support.arrays import (
    FloatArray,
    IntArray,
    arange,
    distinct,
    find,
    joined,
    run_index_of,
    starts_of,
)
from .cards import ShownCards
from .packing import PackedArrays

# Past this many numbers they are stored in single precision, to keep the file small.
_MOST_DOUBLES = 500_000


class Members(NamedTuple):
    """The grids of the entries, in order of entry and then of ID. An RBE3's are its cloud."""

    entries: IntArray
    grids: IntArray
    # (n, 2): the components that are held, and those that are followed. Bit c is component c.
    masks: IntArray


def members_of(cards: ShownCards) -> Members:
    clouds = cards.analysis.fit.clouds
    users, followed = cards.independents
    card_rows, keys = joined([cards.held.run_index, users]), joined([cards.held.values, followed])
    columns = np.repeat([0, 1], [len(cards.held.values), len(followed)])
    card_rows, keys, columns = (
        each[card_rows >= len(clouds)] for each in (card_rows, keys, columns)
    )
    ids = distinct(grid_of(keys))
    codes = cards.entries[card_rows] * len(ids) + find(ids, grid_of(keys))
    pairs, slots = np.unique(codes, return_inverse=True)
    masks = np.zeros((len(clouds.members) + len(pairs), 2), dtype=np.int64)
    np.bitwise_or.at(masks, (len(clouds.members) + slots, columns), 1 << component_of(keys))
    entries, indices = np.divmod(pairs, max(len(ids), 1))
    return Members(
        joined([run_index_of(clouds.starts), entries]),
        joined([clouds.grids.ids[clouds.members], ids[indices]]),
        masks,
    )


def add_geometry(cards: ShownCards, members: Members, arrays: PackedArrays) -> bool:
    """Store the entries' grids and equations. Return whether that is in single precision."""
    origins, positions = _origins(cards, members), _positions(cards, members.grids)
    arrays.add_reals("origins", origins)
    counts = np.bincount(members.entries, minlength=cards.entry_count)
    arrays.add_indices("memberStarts", starts_of(counts))
    arrays.add_reals("memberGrids", members.grids)
    arrays.add_indices("memberMasks", members.masks)
    arrays.add_indices("ties", _ties(cards, members))

    equations = _listed_equations(cards.analysis)
    entries = cards.entries[equations.card_rows]
    equations = equations.take(np.argsort(entries, kind="stable"))
    counts = np.bincount(entries, minlength=cards.entry_count)
    arrays.add_indices("equationStarts", starts_of(counts))
    arrays.add_indices("termStarts", equations.starts)
    arrays.add_reals("termGrids", equations.grids)
    arrays.add_indices("termComponents", equations.components)

    reals = _add_rbe3s(cards.analysis.fit, arrays)
    reals |= {"legs": positions - origins[members.entries], "coefficients": equations.coefficients}
    single = sum(each.size for each in reals.values()) > _MOST_DOUBLES
    single = single and not any((np.abs(each) > 1e30).any() for each in reals.values())
    for name, values in reals.items():
        arrays.add_reals(name, values, single)
    return single


def _positions(cards: ShownCards, grids: IntArray) -> FloatArray:
    """Return where these grids are, or NaN for those that have no position."""
    placed = cards.placed_grids
    return np.vstack([placed.positions, np.full(3, np.nan)])[find(placed.ids, grids)]


def _origins(cards: ShownCards, members: Members) -> FloatArray:
    """Return the position of each entry's reference or, failing that, of one of its grids."""
    placed = cards.placed_grids.ids
    grids = np.zeros(cards.entry_count, dtype=np.int64)
    is_placed = find(placed, members.grids) >= 0
    # A grid that the others follow is the better choice, so those are written last.
    for chosen in is_placed, is_placed & (members.masks[:, 1] > 0):
        entries, firsts = np.unique(members.entries[chosen], return_index=True)
        grids[entries] = members.grids[chosen][firsts]
    references = cards.table.references[cards.leaders]
    entries = np.flatnonzero(find(placed, references) >= 0)
    grids[entries] = references[entries]
    return _positions(cards, grids)


def _ties(cards: ShownCards, members: Members) -> IntArray:
    """Return the lines (n, 2) between members that draw MPCs: from each first grid to the rest."""
    dofs, ids = cards.table.dofs, distinct(members.grids)
    terms = np.flatnonzero(cards.table.is_mpc[dofs.run_index])
    card_rows = dofs.run_index[terms]
    codes = members.entries * len(ids) + find(ids, members.grids)
    first, other = (
        find(codes, cards.entries[card_rows] * len(ids) + find(ids, grid_of(dofs.values[each])))
        for each in (dofs.starts[card_rows], terms)
    )
    pairs = distinct((first * len(codes) + other)[first != other])
    return np.column_stack(np.divmod(pairs, max(len(codes), 1)))


def _listed_equations(analysis: Analysis) -> EquationSet:
    """Return the checked equations, but for those of RBE3s that their load shares give."""
    equations, um_dofs = analysis.system.equations, analysis.fit.clouds.rbe3s.um_dofs
    is_listed = np.ones(len(analysis.system.cards), dtype=bool)
    is_listed[: len(um_dofs)] = um_dofs.sizes > 0
    return equations.filter(is_listed[equations.card_rows])


def _add_rbe3s(fit: Fit, arrays: PackedArrays) -> dict[str, FloatArray]:
    """Store the RBE3s' indices, and return their real numbers."""
    clouds, grids = fit.clouds, fit.clouds.grids
    run_index = run_index_of(clouds.starts)
    has_rotations = np.bincount(run_index, clouds.listed[:, 3:].any(axis=1), len(clouds)) > 0
    widths = np.where(has_rotations, 6, 3)
    # A weight is not a number where its component is not listed.
    weights = np.where(clouds.listed, clouds.weights, np.nan)[arange(6) < widths[run_index, None]]
    share_starts, shares = _shares(fit, widths)
    arrays.add_indices("widths", widths)
    arrays.add_indices("refcMasks", clouds.rbe3s.refc_masks.astype(np.int64) << 1)
    arrays.add_indices("weightStarts", starts_of(np.diff(clouds.starts) * widths))
    arrays.add_indices("shareStarts", share_starts)
    # Only the grids that have a CD system store their axes. The others have the index -1.
    slots = np.where(grids.rotated, np.cumsum(grids.rotated) - 1, -1)
    arrays.add_indices("memberAxes", slots[clouds.members])
    arrays.add_indices("referenceAxes", slots[clouds.references])
    arrays.add_reals("lengths", clouds.lengths)
    return {"weights": weights, "shares": shares, "axes": grids.axes[grids.rotated]}


def _shares(fit: Fit, widths: IntArray) -> tuple[IntArray, FloatArray]:
    """Return `load_shares` of all the RBE3s in one array, and where each one's start."""
    clouds, equations = fit.clouds, fit.reference_form
    sizes, grid_count = np.diff(clouds.starts), len(clouds.grids.ids)
    has_equations = np.bincount(fit.equations.card_rows, minlength=len(clouds)) > 0
    equations = equations.filter(has_equations[equations.card_rows])
    row_counts = mask_flags(clouds.rbe3s.refc_masks).sum(axis=1, dtype=np.int64) * has_equations
    starts = starts_of(row_counts * sizes * widths)

    is_independent = np.ones(len(equations.grids), dtype=bool)
    is_independent[equations.starts[:-1]] = False
    rows = run_index_of(equations.starts)[is_independent]
    card_rows = equations.card_rows[rows]
    members = np.searchsorted(
        run_index_of(clouds.starts) * grid_count + clouds.members,
        card_rows * grid_count + clouds.grids.index(equations.grids[is_independent]),
    )
    first_rows = np.repeat(equations.card_starts[:-1], np.diff(equations.card_starts))
    cells = (rows - first_rows[rows]) * sizes[card_rows] + members - clouds.starts[card_rows]
    shares = np.zeros(starts[-1])
    indices = (
        starts[card_rows] + cells * widths[card_rows] + equations.components[is_independent] - 1
    )
    shares[indices] = equations.coefficients[is_independent]
    return starts, shares
