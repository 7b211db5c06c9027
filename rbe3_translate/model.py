"""RBE3s and their grids, free of any solver's syntax."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from .arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    find,
    integers,
    items_of,
    owners_at,
    owners_of,
    starts_of,
)
from .diagnostics import NOWHERE, Location
from .equations import dof_keys

# Up to this grid ID, a direct table is faster than a search and still small.
_DIRECT_LOOKUP = 30_000_000


def component_mask(digits: str) -> int:
    """Return components such as "135" as bits, component 1 the lowest."""
    return sum(1 << (int(digit) - 1) for digit in set(digits))


def mask_flags(masks: Sequence[int] | IntArray) -> BoolArray:
    """Return component masks (n,) as flags (n, 6)."""
    return np.asarray(integers(masks)[:, None] >> np.arange(6) & 1, dtype=bool)


def mask_components(mask: int) -> list[int]:
    return [component for component in range(1, 7) if mask >> (component - 1) & 1]


def mask_digits(mask: int) -> str:
    return "".join(map(str, mask_components(mask)))


@dataclass(frozen=True, eq=False)
class Grids:
    """Grids in ascending order of `ids` (n,), with `positions` (n, 3) in basic axes.

    The rows of `axes` (n, 3, 3) are the directions of each grid's components, in basic axes.
    """

    ids: IntArray
    positions: FloatArray
    axes: FloatArray

    @classmethod
    def in_basic_axes(cls, ids: IntArray, positions: FloatArray) -> "Grids":
        return cls(ids, positions, np.broadcast_to(np.eye(3), (len(ids), 3, 3)))

    @cached_property
    def rotated(self) -> BoolArray:
        shared = not self.axes.strides[0]
        turned = (self.axes[: 1 if shared else None] != np.eye(3)).any(axis=(1, 2))
        return np.broadcast_to(turned, len(self.ids))

    @cached_property
    def _table(self) -> IntArray:
        table = np.zeros(self.ids[-1] + 1, dtype=np.int32)
        table[self.ids] = np.arange(len(self.ids))
        return table

    def index(self, ids: IntArray) -> IntArray:
        """Return the places of these grids, all of which must be present."""
        if len(self.ids) and self.ids[-1] < _DIRECT_LOOKUP:
            return self._table[ids]
        return find(self.ids, ids)


NO_GRIDS = Grids.in_basic_axes(integers(), np.zeros((0, 3)))


class Group(NamedTuple):
    """Independent grids that share a weight and a component mask."""

    weight: float
    mask: int
    grids: Sequence[int]


class Rbe3(NamedTuple):
    """One element as its file states it. `chosen` is its UM set, as (grid, component)."""

    id: int
    reference: int
    mask: int
    groups: Sequence[Group]
    chosen: Sequence[tuple[int, int]] = ()
    where: Location = NOWHERE
    noun: str = "RBE3"

    @property
    def label(self) -> str:
        return f"{self.noun} {self.id}"

    @property
    def grids(self) -> list[int]:
        return [self.reference, *chain.from_iterable(group.grids for group in self.groups)]

    @property
    def dependents(self) -> Sequence[tuple[int, int]]:
        return self.chosen or [(self.reference, each) for each in mask_components(self.mask)]


def dependent_dofs(elements: Sequence[Rbe3]) -> tuple[IntArray, IntArray]:
    """Return (place of the element, key) for each DOF that the elements make dependent."""
    owners, bits = np.nonzero(mask_flags([0 if each.chosen else each.mask for each in elements]))
    keys = dof_keys(integers([element.reference for element in elements])[owners], bits + 1)
    chosen = [
        (place, grid * 8 + component)
        for place, element in enumerate(elements)
        for grid, component in dict.fromkeys(element.chosen)
    ]
    pairs = np.concatenate([np.column_stack([owners, keys]), integers(chosen).reshape(-1, 2)])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    return pairs[:, 0], pairs[:, 1]


@dataclass(frozen=True, eq=False)
class Model:
    """Elements with their clouds as arrays. A grid stands once in a cloud, its weights summed.

    Element e has the members `starts[e]:starts[e + 1]`. `references` (e,) and `members` (m,) are
    places in `grids`; `weights` and `listed` are (m, 6); `lengths` (e,) is Lc. With
    `count_listings`, a grid counts in Lc each time it is listed, as in Code_Aster.
    """

    elements: Sequence[Rbe3]
    grids: Grids
    count_listings: bool
    ids: IntArray
    references: IntArray
    starts: IntArray
    members: IntArray
    weights: FloatArray
    listed: BoolArray
    lengths: FloatArray

    @classmethod
    def build(cls, elements: Iterable[Rbe3], grids: Grids, count_listings: bool = False) -> "Model":
        """Gather elements whose grids are all in `grids`, and whose clouds are not empty."""
        elements = tuple(elements)
        groups = [group for element in elements for group in element.groups]
        sizes = integers([len(group.grids) for group in groups])
        listings = np.fromiter(chain.from_iterable(group.grids for group in groups), np.int64)
        owners = np.repeat(owners_of(starts_of([len(each.groups) for each in elements])), sizes)
        keys, slots, counts = np.unique(
            owners * len(grids.ids) + grids.index(listings), return_inverse=True, return_counts=True
        )
        owners, members = np.divmod(keys, max(len(grids.ids), 1))
        flags = np.repeat(mask_flags([group.mask for group in groups]), sizes, axis=0)
        each_weight = np.repeat(np.array([group.weight for group in groups], dtype=float), sizes)
        weights, listed = np.empty((len(keys), 6)), np.empty((len(keys), 6), dtype=bool)
        for column, flag in enumerate(flags.T):
            weights[:, column] = np.bincount(slots, each_weight * flag, len(keys))
            listed[:, column] = np.bincount(slots, flag, len(keys))

        references = grids.index(integers([element.reference for element in elements]))
        legs = grids.positions[members] - grids.positions[references[owners]]
        times = counts if count_listings else np.ones(len(keys))
        total = np.bincount(owners, np.linalg.norm(legs, axis=1) * times, len(elements))
        lengths = total / np.bincount(owners, times, len(elements))
        return cls(
            elements,
            grids,
            count_listings,
            integers([element.id for element in elements]),
            references,
            starts_of(np.bincount(owners, minlength=len(elements))),
            members,
            weights,
            listed,
            np.where(lengths > 0, lengths, 1.0),
        )

    def with_elements(self, elements: Iterable[Rbe3]) -> "Model":
        return Model.build(elements, self.grids, self.count_listings)

    def without(self, ids: set[int]) -> "Model":
        if ids.isdisjoint(self.ids.tolist()):
            return self
        return self.with_elements(each for each in self.elements if each.id not in ids)

    def rows_of(self, ids: IntArray) -> IntArray:
        """Return the places of the elements with these IDs."""
        order, ascending = self._by_id
        return order[find(ascending, ids)]

    @cached_property
    def _by_id(self) -> tuple[IntArray, IntArray]:
        order = np.argsort(self.ids)
        return order, self.ids[order]

    def cloud(self, row: int) -> slice:
        return slice(self.starts[row], self.starts[row + 1])

    def grids_of(self, rows: IntArray) -> IntArray:
        """Return the places in `grids` of all that these elements touch."""
        return np.union1d(self.members[items_of(self.starts, rows)[0]], self.references[rows])

    def rows_in_own_cloud(self) -> IntArray:
        """Return the places of the elements that list their reference as an independent grid."""
        own = self.members == np.repeat(self.references, np.diff(self.starts))
        return owners_at(self.starts, np.flatnonzero(own))
