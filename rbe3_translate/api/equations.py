"""The equations that programs get."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import dof_key, split_keys
from ..support.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Equation(NamedTuple):
    """One equation: its (grid, component, coefficient) terms sum to zero, the dependent first."""

    element: int
    terms: list[tuple[int, int, float]]


@dataclass(frozen=True, eq=False)
class Equations:
    """Equations whose terms sum to zero. Iterate to get each `Equation`, or use the arrays.

    Attributes:
        elements: The ID of the element that each equation belongs to.
        starts: Equation i has the terms `starts[i]:starts[i + 1]` of the next three arrays. Its
            first term is the dependent DOF.
        grids: Each term's grid.
        components: Each term's component, from 1 to 6, in its grid's own axes.
        coefficients: Each term's coefficient.
        kinds: What each equation belongs to, such as "RBE3", "RBE2" or "MPC". An MPC's element
            is its set.
    """

    elements: IntArray
    starts: IntArray
    grids: IntArray
    components: IntArray
    coefficients: FloatArray
    kinds: Sequence[str] = ()
    # The same with the grids' positions, where `write_equations` can take it.
    _system: ConstraintSystem | None = field(default=None, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.elements)

    def __iter__(self) -> Iterator[Equation]:
        columns = self.grids, self.components, self.coefficients
        for row, element in enumerate(self.elements.tolist()):
            terms = slice(self.starts[row], self.starts[row + 1])
            lists = (column[terms].tolist() for column in columns)
            yield Equation(element, list(zip(*lists, strict=True)))

    def to_sparse(self) -> tuple["csr_array", IntArray]:
        """Return the equations as a sparse matrix.

        Returns:
            The matrix C, with C u = 0, and each of its columns' grid and component as (n, 2).
        """
        from scipy.sparse import csr_array

        keys, columns = np.unique(dof_key(self.grids, self.components), return_inverse=True)
        shape = len(self), len(keys)
        matrix = csr_array((self.coefficients, columns, self.starts), shape=shape, copy=True)
        return matrix, np.column_stack(split_keys(keys))


def public_equations(system: ConstraintSystem) -> Equations:
    rows = system.equations
    ids = system.cards.ids[rows.card_rows]
    kinds = system.cards.kinds[rows.card_rows].tolist()
    return Equations(ids, rows.starts, rows.grids, rows.components, rows.coefficients, kinds)
