"""Rigid elements other than the RBE3, free of any solver's syntax."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.arrays import BoolArray, IntArray, arange, distinct, integers
from ..support.diagnostics import Location
from ..support.tables import Locations, Ragged, TextArray, text_array
from .cards import CardTable
from .dofs import grid_of


class RigidElement(NamedTuple):
    """Dependent DOFs that follow the rigid motion which six independent DOFs fix, all as keys.

    A rod only keeps its length. Its `independents` are the translations of its two ends, and its
    one dependent DOF is among them.
    """

    kind: str
    id: int
    independents: Sequence[int]
    dependents: Sequence[int]
    location: Location
    card_name: str
    is_rod: bool = False


@dataclass(frozen=True, eq=False)
class RigidElements(CardTable):
    """Many rigid elements, one to a row. `independents` is (n, 6)."""

    ids: IntArray
    kinds: TextArray
    card_names: TextArray
    locations: Locations
    is_rod: BoolArray
    independents: IntArray
    dependents: Ragged

    @classmethod
    def of(cls, elements: Sequence[RigidElement]) -> "RigidElements":
        return cls(
            integers([element.id for element in elements]),
            text_array([element.kind for element in elements]),
            text_array([element.card_name for element in elements]),
            Locations.of([element.location for element in elements]),
            np.array([element.is_rod for element in elements], dtype=bool),
            integers([element.independents for element in elements]).reshape(-1, 6),
            Ragged.of([element.dependents for element in elements]),
        )

    @property
    def grid_ids(self) -> IntArray:
        return distinct(grid_of(self.independents).ravel(), grid_of(self.dependents.values))

    @cached_property
    def dofs(self) -> Ragged:
        """Each element's independent DOFs, and then its dependent ones."""
        is_first = np.zeros(6 * len(self) + len(self.dependents.values), dtype=bool)
        starts = self.dependents.starts + 6 * arange(len(self) + 1)
        is_first[starts[:-1, None] + arange(6)] = True
        keys = np.empty(len(is_first), dtype=np.int64)
        keys[is_first], keys[~is_first] = self.independents.ravel(), self.dependents.values
        return Ragged(starts, keys)


NO_RIGID_ELEMENTS = RigidElements.of([])
