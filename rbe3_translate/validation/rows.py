"""Finding the equations that bear on an element, in a large set."""

from functools import cached_property

import numpy as np

from ..arrays import (
    Index,
    IntArray,
    find,
    integers,
    items_of,
    joined,
    owners_at,
    owners_of,
    starts_of,
)
from ..equations import Equations, dependent_keys, term_keys

MOST_ROWS = 1500


class Rows:
    """Equations, searchable by their terms on `grids`. On `turned` grids, any component counts."""

    def __init__(self, equations: Equations, grids: IntArray, turned: IntArray) -> None:
        self.equations, self._turned = equations, turned
        terms = np.flatnonzero(np.isin(equations.grids, grids) & (equations.coefficients != 0))
        self._rows = owners_at(equations.starts, terms)
        self._keys, self._index = term_keys(equations, terms), Index(equations.grids[terms])

    def counts(self, grids: IntArray) -> IntArray:
        """Return how many terms are on each grid."""
        return np.bincount(self._index.pairs(grids)[0], minlength=len(grids))

    def touching(self, keys: IntArray) -> IntArray:
        places = self._index.places(np.unique(keys >> 3))
        found = self._keys[places]
        meant = np.isin(found, keys) | (find(self._turned, found >> 3) >= 0)
        return integers(np.unique(self._rows[places[meant]]))

    def keys_of(self, rows: IntArray) -> IntArray:
        return term_keys(self.equations, items_of(self.equations.starts, rows)[0])

    def within(self, rows: IntArray, grids: IntArray) -> IntArray:
        """Return those rows that name only these grids (ascending)."""
        terms, sizes = items_of(self.equations.starts, rows)
        outside = find(grids, self.equations.grids[terms]) < 0
        outside &= self.equations.coefficients[terms] != 0
        return integers(rows[np.bincount(owners_of(starts_of(sizes)), outside, len(rows)) == 0])

    def related(
        self, found: IntArray, own: IntArray, dependents: IntArray
    ) -> tuple[IntArray, bool]:
        """Add the rows that define what these rows, or the DOFs `own`, use: as to undo a chain.

        `dependents` (ascending) are all the RBE3s' DOFs. Also say whether no row was left out.
        """
        while len(found):
            keys = np.union1d(own, self.keys_of(found))
            given = keys[find(dependents, keys) >= 0]
            more = np.unique(joined([found, self.touching(given), self._firsts.places(keys)]))
            if len(more) == len(found) or len(more) > MOST_ROWS:
                return found, len(more) == len(found)
            found = more
        return found, True

    @cached_property
    def _firsts(self) -> Index:
        return Index(dependent_keys(self.equations))
