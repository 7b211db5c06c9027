"""Linear constraint equations, stored as arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .arrays import BoolArray, FloatArray, IntArray, integers, items_of, owners_of, starts_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# One equation, as its DOF keys and its coefficients.
Row = tuple[IntArray, FloatArray]


def dof_keys(grids: IntArray, components: IntArray) -> IntArray:
    """Return one integer for each DOF, ordered by grid and then by component."""
    return integers(grids * 8 + components)


def split_keys(keys: IntArray) -> tuple[IntArray, IntArray]:
    return keys >> 3, (keys & 7).astype(np.int8)


def dof_name(key: int) -> str:
    return f"grid {key >> 3} component {key & 7}"


class Equation(NamedTuple):
    """One equation: its (grid, component, coefficient) terms sum to zero, the dependent first."""

    element: int
    terms: list[tuple[int, int, float]]


@dataclass(frozen=True, eq=False)
class Equations:
    """Equations whose terms sum to zero. Iterate over them, or use the arrays.

    Equation i belongs to element `elements[i]` and has the terms `starts[i]:starts[i + 1]` of
    `grids`, `components` (1 to 6) and `coefficients`. Its first term is the dependent DOF.
    """

    elements: IntArray
    starts: IntArray
    grids: IntArray
    components: IntArray
    coefficients: FloatArray

    def __len__(self) -> int:
        return len(self.elements)

    def __iter__(self) -> Iterator[Equation]:
        columns = self.grids, self.components, self.coefficients
        for row, element in enumerate(self.elements.tolist()):
            terms = span(self, row)
            yield Equation(element, list(zip(*(c[terms].tolist() for c in columns), strict=True)))

    def to_sparse(self) -> tuple["csr_array", IntArray]:
        """Return (C, dofs) with C u = 0. `dofs` (n, 2) is each column's grid and component."""
        from scipy.sparse import csr_array

        keys, columns = np.unique(term_keys(self), return_inverse=True)
        shape = len(self), len(keys)
        matrix = csr_array((self.coefficients, columns, self.starts), shape=shape, copy=True)
        return matrix, np.column_stack(split_keys(keys))


def span(equations: Equations, row: int) -> slice:
    return slice(equations.starts[row], equations.starts[row + 1])


def term_keys(equations: Equations, terms: slice | IntArray = slice(None)) -> IntArray:
    return dof_keys(equations.grids[terms], equations.components[terms])


def dependent_keys(equations: Equations) -> IntArray:
    return term_keys(equations, equations.starts[:-1])


def element_starts(equations: Equations) -> IntArray:
    """Return the equation at which each element starts, and the end. Its rows are adjacent."""
    firsts = np.flatnonzero(np.diff(equations.elements, prepend=-1))
    return np.append(firsts, len(equations))


def rows_by_element(equations: Equations) -> dict[int, range]:
    starts = element_starts(equations).tolist()
    ids = equations.elements[starts[:-1]].tolist()
    return dict(zip(ids, map(range, starts, starts[1:]), strict=True))


def from_rows(elements: Sequence[int], rows: Sequence[Row]) -> Equations:
    keys = np.concatenate([integers(), *(row[0] for row in rows)])
    values = np.concatenate([np.zeros(0), *(row[1] for row in rows)])
    starts = starts_of([len(row[0]) for row in rows])
    return Equations(integers(elements), starts, *split_keys(keys), values)


def concatenate(parts: Sequence[Equations]) -> Equations:
    parts = [part for part in parts if len(part)] or [from_rows([], [])]
    if len(parts) == 1:
        return parts[0]
    return Equations(
        np.concatenate([part.elements for part in parts]),
        starts_of(np.concatenate([np.diff(part.starts) for part in parts])),
        np.concatenate([part.grids for part in parts]),
        np.concatenate([part.components for part in parts]),
        np.concatenate([part.coefficients for part in parts]),
    )


def take(equations: Equations, rows: IntArray) -> Equations:
    """Return these equations, in this order."""
    if len(rows) == len(equations) and np.array_equal(rows, np.arange(len(rows))):
        return equations
    terms, sizes = items_of(equations.starts, rows)
    return _with_terms(equations, rows, sizes, terms)


def keep_terms(equations: Equations, kept: BoolArray) -> Equations:
    sizes = np.bincount(owners_of(equations.starts)[kept], minlength=len(equations))
    return _with_terms(equations, np.arange(len(equations)), sizes, np.flatnonzero(kept))


def _with_terms(source: Equations, rows: IntArray, sizes: IntArray, terms: IntArray) -> Equations:
    columns = source.grids[terms], source.components[terms], source.coefficients[terms]
    return Equations(source.elements[rows], starts_of(sizes), *columns)


def with_rows(equations: Equations, places: Sequence[int], new: Sequence[Row]) -> Equations:
    """Return the equations with those at `places` replaced."""
    rows = integers(places)
    replacements = from_rows(equations.elements[rows].tolist(), new)
    order = np.arange(len(equations))
    order[rows] = len(equations) + np.arange(len(rows))
    return take(concatenate([equations, replacements]), order)


def dense(
    equations: Equations, rows: IntArray, also: IntArray | None = None
) -> tuple[IntArray, FloatArray]:
    """Return a few equations as (ascending DOF keys, matrix), with columns for `also` too."""
    terms, sizes = items_of(equations.starts, rows)
    used = term_keys(equations, terms)
    keys = np.unique(used if also is None else np.concatenate([used, also]))
    cells = np.repeat(np.arange(len(rows)), sizes) * len(keys) + np.searchsorted(keys, used)
    matrix = np.bincount(cells, equations.coefficients[terms], len(rows) * len(keys))
    return keys, matrix.astype(float, copy=False).reshape(len(rows), len(keys))
