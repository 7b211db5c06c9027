"""RBE3s as their files state them, free of any solver's syntax."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    arange,
    integers,
    run_index_at,
    starts_of,
)
from ..support.diagnostics import NOWHERE, Location
from ..support.tables import Locations, Ragged, TextArray, text_array
from .cards import CardTable
from .dofs import all_dofs_of, mask_flags
from .grids import NO_GRIDS, Grids


class Group(NamedTuple):
    """Independent grids that share a weight and a component mask."""

    weight: float
    mask: int
    grids: Sequence[int]


class Rbe3(NamedTuple):
    """One element. `um_dofs` are the keys of its UM set, if it has one."""

    id: int
    reference: int
    refc_mask: int
    groups: Sequence[Group]
    um_dofs: Sequence[int] = ()
    location: Location = NOWHERE
    card_name: str = "RBE3"
    # The set that a load case must select to switch it on, or 0 if it is always active.
    set_id: int = 0


@dataclass(frozen=True, eq=False)
class Rbe3s(CardTable):
    """Many elements, one to a row. `grids`, `weights` and `masks` follow each card's own list."""

    ids: IntArray
    card_names: TextArray
    locations: Locations
    set_ids: IntArray
    references: IntArray
    refc_masks: IntArray
    grids: Ragged
    weights: Ragged
    masks: Ragged
    um_dofs: Ragged

    @classmethod
    def of(cls, elements: Sequence[Rbe3]) -> "Rbe3s":
        groups = [group for element in elements for group in element.groups]
        listed = Ragged.of([group.grids for group in groups])
        starts = listed.starts[starts_of([len(element.groups) for element in elements])]
        weights = np.array([group.weight for group in groups], dtype=float)
        masks = np.array([group.mask for group in groups], dtype=np.uint8)
        return cls(
            integers([element.id for element in elements]),
            text_array([element.card_name for element in elements]),
            Locations.of([element.location for element in elements]),
            integers([element.set_id for element in elements]),
            integers([element.reference for element in elements]),
            integers([element.refc_mask for element in elements]),
            Ragged(starts, listed.values),
            Ragged(starts, np.repeat(weights, listed.sizes)),
            Ragged(starts, np.repeat(masks, listed.sizes)),
            Ragged.of([element.um_dofs for element in elements]),
        )

    def grids_of(self, row: int) -> IntArray:
        """Return the reference and the independent grids of one element, ascending."""
        return np.union1d(self.grids[row], self.references[row : row + 1])

    @cached_property
    def refc_dofs(self) -> Ragged:
        flags = mask_flags(self.refc_masks)
        return Ragged(starts_of(flags.sum(axis=1)), all_dofs_of(self.references)[flags])

    @cached_property
    def dependents(self) -> Ragged:
        """The DOFs that each element makes dependent: its UM set, or else those of REFC."""
        rows = arange(len(self))
        both = Ragged.concatenate([self.refc_dofs, self.um_dofs])
        return both.take(np.where(self.um_dofs.sizes > 0, rows + len(self), rows))

    def without_um(self) -> "Rbe3s":
        return replace(self, um_dofs=Ragged(np.zeros(len(self) + 1, np.int64), integers()))


@dataclass(frozen=True, eq=False)
class Clouds:
    """RBE3s on their grids, ready to be fitted. A grid stands once in a cloud, its weights summed.

    Element e has the members `starts[e]:starts[e + 1]`. `references` (e,) and `members` (m,) are
    indices in `grids`; `weights` and `listed` are (m, 6); `mean_legs` (e,) is the mean distance
    from the reference. With `count_listings`, a grid counts in that each time it is listed, as in
    Code_Aster. With `are_couplings`, the file cannot choose the grids' components.
    """

    rbe3s: Rbe3s
    grids: Grids
    count_listings: bool
    references: IntArray
    starts: IntArray
    members: IntArray
    weights: FloatArray
    listed: BoolArray
    mean_legs: FloatArray
    are_couplings: bool = False

    @classmethod
    def build(
        cls, rbe3s: Rbe3s, grids: Grids, count_listings: bool = False, are_couplings: bool = False
    ) -> "Clouds":
        """Gather elements whose grids are all in `grids`, and whose clouds are not empty."""
        listings = rbe3s.grids.run_index * len(grids.ids) + grids.index(rbe3s.grids.values)
        distinct, slots, counts = np.unique(listings, return_inverse=True, return_counts=True)
        card_rows, members = np.divmod(distinct, max(len(grids.ids), 1))
        weights = np.zeros((len(members), 6))
        listed = np.zeros((len(members), 6), dtype=bool)
        for column, flags in enumerate(mask_flags(rbe3s.masks.values).T):
            if flags.any():
                weights[:, column] = np.bincount(slots, rbe3s.weights.values * flags, len(members))
                listed[slots[flags], column] = True

        references = grids.index(rbe3s.references)
        positions = grids.positions
        legs = positions.take(members, axis=0) - positions.take(references[card_rows], axis=0)
        times = counts if count_listings else np.ones(len(members))
        total = np.bincount(card_rows, np.linalg.norm(legs, axis=1) * times, len(rbe3s))
        mean_legs = total / np.bincount(card_rows, times, len(rbe3s))
        starts = starts_of(np.bincount(card_rows, minlength=len(rbe3s)))
        return cls(
            rbe3s,
            grids,
            count_listings,
            references,
            starts,
            members,
            weights,
            listed,
            mean_legs,
            are_couplings,
        )

    def __len__(self) -> int:
        return len(self.rbe3s)

    @cached_property
    def lengths(self) -> FloatArray:
        """Lc, by which rotations are weighted."""
        return np.where(self.mean_legs > 0, self.mean_legs, 1.0)

    def with_rbe3s(self, rbe3s: Rbe3s) -> "Clouds":
        """Return other elements on the same grids."""
        if rbe3s is self.rbe3s:
            return self
        return Clouds.build(rbe3s, self.grids, self.count_listings, self.are_couplings)

    def among(self, ids: IntArray | None) -> "Clouds":
        """Return the elements with these IDs. None is all."""
        return (
            self
            if ids is None
            else self.with_rbe3s(self.rbe3s.filter(np.isin(self.rbe3s.ids, ids)))
        )

    def cloud(self, row: int) -> slice:
        return slice(self.starts[row], self.starts[row + 1])

    def rows_in_own_cloud(self) -> IntArray:
        """Return the elements that list their reference as an independent grid."""
        own = self.members == np.repeat(self.references, np.diff(self.starts))
        return run_index_at(self.starts, np.flatnonzero(own))


NO_CLOUDS = Clouds.build(Rbe3s.of([]), NO_GRIDS)
