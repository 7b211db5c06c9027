"""Checking the numbers that a program passes to the library."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.dofs import component_mask
from ..support import limits
from ..support.arrays import FloatArray, IntArray
from ..support.diagnostics import input_error, quoted

_ORTHONORMAL = 1e-9


def checked_reals(values: ArrayLike, name: str, shape: tuple[int, ...]) -> FloatArray:
    """Return finite reals of this shape, where -1 is any length but zero."""
    try:
        array = np.asarray(values)
        array = array.astype(float, casting="unsafe" if array.dtype == object else "same_kind")
        sizes = zip(array.shape, shape, strict=True)
        has_shape = all(size > 0 and wanted in (-1, size) for size, wanted in sizes)
        if has_shape and (np.abs(array) < limits.MAGNITUDE).all():
            return array
    except (TypeError, ValueError, OverflowError):
        pass
    wanted_shape = str(shape).replace("-1", "n")
    raise input_error("usage", f"{name} must be finite numbers, in the shape {wanted_shape}.")


def checked_ids(values: ArrayLike, name: str, shape: tuple[int, ...]) -> IntArray:
    array = checked_reals(values, name, shape)
    if not ((array > 0) & (array < limits.IDENTIFIER) & (array == np.floor(array))).all():
        raise input_error("usage", f"{name} must be positive integers.")
    return array.astype(np.int64)


def checked_mask(digits: object, name: str) -> int:
    text = str(digits)
    if not text or len(set(text) & set("123456")) < len(text):
        raise input_error(
            "usage", f"{name} must be distinct digits from 1 to 6, not {quoted(text)}."
        )
    return component_mask(text)


def per_grid(values: Any, name: str, count: int) -> list[Any]:
    """Return a list of `count` values, given either that many or a single one for all grids."""
    items = np.atleast_1d(np.asarray(values, dtype=object)).tolist()
    if len(items) not in (1, count):
        raise input_error("usage", f"give one of {name} for all grids or one for each of {count}.")
    return list(items * (count // len(items)))


def checked_weights(weights: ArrayLike, count: int) -> FloatArray:
    return checked_reals(per_grid(weights, "weights", count), "weights", (count,))


def checked_axes(values: ArrayLike | None, name: str, count: int) -> FloatArray:
    """Return axes (count, 3, 3), given one set for all grids, one for each, or None for basic."""
    values = np.eye(3) if values is None else values
    shape = (3, 3) if np.asarray(values, dtype=object).ndim == 2 else (count, 3, 3)
    axes = np.broadcast_to(checked_reals(values, name, shape), (count, 3, 3))
    orthonormal = np.abs(axes @ axes.swapaxes(1, 2) - np.eye(3)).max() < _ORTHONORMAL
    if not orthonormal or (np.linalg.det(axes) < 0).any():
        raise input_error(
            "usage", f"the rows of {name} must be right-handed unit vectors at right angles."
        )
    return axes


def checked_load(force: ArrayLike, moment: ArrayLike) -> FloatArray:
    return np.concatenate(
        [checked_reals(force, "force", (3,)), checked_reals(moment, "moment", (3,))]
    )
