"""An equation laid out over whole groups, as LIAISON_DDL pairs nodes with coefficients."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...model.dofs import dof_key
from ...support.arrays import FloatArray, IntArray, find, joined, starts_of
from .liaisons import COMPONENTS


class GroupTerms(NamedTuple):
    """One component of every node of a group. Nodes that have no such term get a zero."""

    group: str
    component: str
    coefficients: list[float]


class GroupLayout:
    """Groups of grid IDs, each in the solver's order, that hold all the grids of some equations."""

    def __init__(self, groups: Mapping[str, IntArray]) -> None:
        self._names = list(groups)
        self._starts = starts_of([len(grids) for grids in groups.values()])
        grids = joined(list(groups.values()))
        self._keys = np.column_stack([dof_key(grids, component) for component in range(1, 7)])
        # A grid that is in several groups has its terms only in the first.
        self._is_repeat = np.ones(len(grids), dtype=bool)
        self._is_repeat[np.unique(grids, return_index=True)[1]] = False

    def terms(self, keys: IntArray, coefficients: FloatArray) -> list[GroupTerms]:
        """Name each group once for each component that has a term in it."""
        order = np.argsort(keys)
        found = find(keys[order], self._keys.ravel()).reshape(-1, 6)
        table = np.append(coefficients[order], 0.0)[found]
        table[self._is_repeat] = 0.0
        starts = self._starts
        is_used = np.logical_or.reduceat(table != 0, starts[:-1])
        return [
            GroupTerms(
                self._names[group],
                COMPONENTS[column],
                table[starts[group] : starts[group + 1], column].tolist(),
            )
            for group, column in np.argwhere(is_used).tolist()
        ]
