"""Rigid elements other than the RBE3, free of any solver's syntax."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import BoolArray, IntArray, integers, starts_of
from .diagnostics import Location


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
    is_rod: bool = False


@dataclass(frozen=True, eq=False)
class RigidElements:
    """Many rigid elements as arrays. Element e has `dependents[starts[e]:starts[e + 1]]`."""

    kinds: Sequence[str]
    ids: IntArray
    locations: Sequence[Location]
    is_rod: BoolArray
    independents: IntArray
    starts: IntArray
    dependents: IntArray

    @classmethod
    def of(cls, elements: Sequence[RigidElement]) -> "RigidElements":
        return cls(
            [element.kind for element in elements],
            integers([element.id for element in elements]),
            [element.location for element in elements],
            np.array([element.is_rod for element in elements], dtype=bool),
            integers([element.independents for element in elements]).reshape(-1, 6),
            starts_of([len(element.dependents) for element in elements]),
            integers([key for element in elements for key in element.dependents]),
        )

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def grid_ids(self) -> IntArray:
        return np.union1d(self.independents >> 3, self.dependents >> 3)
