"""Degrees of freedom. A DOF is one integer, its key, and a list of components is a bit mask."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ..support.arrays import BoolArray, IntArray, arange, integers
from ..support.diagnostics import listing

_Keys = TypeVar("_Keys", int, IntArray)
ALL_COMPONENTS = 0b111111
TRANSLATIONS = 0b111


def dof_key(grid: _Keys, component: _Keys | int) -> _Keys:
    """Return the key of a DOF, or of many. Keys sort by grid, and then by component (1 to 6)."""
    return grid * 8 + component


def grid_of(key: _Keys) -> _Keys:
    return key >> 3


def component_of(key: _Keys) -> _Keys:
    return key & 7


def is_rotation(keys: IntArray) -> BoolArray:
    return np.asarray(component_of(keys) > 3)


def split_keys(keys: IntArray) -> tuple[IntArray, IntArray]:
    """Return the grids and the components of DOFs."""
    return grid_of(keys), component_of(keys).astype(np.int8)


def all_dofs_of(grids: IntArray) -> IntArray:
    """Return the keys (n, 6) of these grids' six components."""
    return dof_key(integers(grids)[:, None], arange(1, 7))


def dof_name(key: int) -> str:
    return f"grid {grid_of(key)} component {component_of(key)}"


def component_mask(digits: str) -> int:
    """Return components such as "135" as bits, component 1 the lowest."""
    return sum(1 << (int(digit) - 1) for digit in set(digits))


def mask_flags(masks: Sequence[int] | IntArray) -> BoolArray:
    """Return component masks (n,) as flags (n, 6)."""
    bits = np.asarray(masks, dtype=np.uint8)[:, None]
    return np.unpackbits(bits, axis=1, count=6, bitorder="little").view(bool)


def mask_components(mask: int) -> list[int]:
    return [component for component in range(1, 7) if mask >> (component - 1) & 1]


def mask_digits(mask: int) -> str:
    return "".join(map(str, mask_components(mask)))


def digits_by_grid(keys: Sequence[int]) -> list[tuple[int, str]]:
    """Return DOFs as pairs such as (7, "135")."""
    digits: dict[int, str] = defaultdict(str)
    for key in sorted(set(keys)):
        digits[grid_of(key)] += str(component_of(key))
    return list(digits.items())


def dofs_in_words(keys: Sequence[int], most: int = 4) -> str:
    parts = []
    for grid, digits in digits_by_grid(keys):
        noun = "component" if len(digits) == 1 else "components"
        parts.append(f"grid {grid} {noun} {digits}")
    return listing(parts, most)
