"""The RBE3's definition, in rational arithmetic."""

from fractions import Fraction
from math import isqrt

import numpy as np

_SCALE = 10**60


def _rigid(offset):
    x, y, z = offset
    rows = [[1, 0, 0, 0, z, -y], [0, 1, 0, -z, 0, x], [0, 0, 1, y, -x, 0]]
    return rows + [[int(row == column) for column in range(6)] for row in range(3, 6)]


def _inverse(matrix):
    rows = [
        [*map(Fraction, row), *(int(at == place) for at in range(6))]
        for place, row in enumerate(matrix)
    ]
    for column in range(6):
        pivot = next(at for at in range(column, 6) if rows[at][column])
        rows[column], rows[pivot] = rows[pivot], rows[column]
        head = rows[column] = [value / rows[column][column] for value in rows[column]]
        rows = [
            row if row is head else [a - row[column] * b for a, b in zip(row, head, strict=True)]
            for row in rows
        ]
    return np.array([row[6:] for row in rows], dtype=object)


def exact_rows(points, reference, listings, refc="123456", count_listings=False, length=None):
    """Return the equations in basic axes. `listings` are (grid, weight, components)."""
    origin = [Fraction(value) for value in points[reference]]
    offsets = {
        grid: [Fraction(a) - b for a, b in zip(points[grid], origin, strict=True)]
        for grid, _, _ in listings
    }
    counted = [grid for grid, _, _ in listings] if count_listings else list(offsets)
    distances = [
        Fraction(isqrt(int(sum(v * v for v in offsets[grid]) * _SCALE**2)), _SCALE)
        for grid in counted
    ]
    length = length or sum(distances) / len(distances) or 1
    dofs = [(grid, int(digit)) for grid, _, digits in listings for digit in digits]
    weights = [
        Fraction(w) * (length**2 if int(d) > 3 else 1) for _, w, digits in listings for d in digits
    ]
    motion = np.array([_rigid(offsets[grid])[part - 1] for grid, part in dofs], dtype=object)
    weighted = motion.T * np.array(weights, dtype=object)
    gain = _inverse(weighted @ motion) @ weighted
    rows = []
    for part in map(int, refc):
        row = {(reference, part): Fraction(-1)}
        for dof, value in zip(dofs, gain[part - 1], strict=True):
            row[dof] = row.get(dof, 0) + value
        rows.append({dof: float(value) for dof, value in row.items() if value})
    return rows
