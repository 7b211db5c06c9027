"""*TRANSFORM: the axes that a node's DOFs are in."""

import numpy as np

from ....support.arrays import FloatArray
from ....support.diagnostics import input_error
from ..text.keywords import Block
from .assembly import Instance, reals


def transform_axes(block: Block, instance: Instance, positions: FloatArray) -> FloatArray:
    """Return (n, 3, 3): the local x, y and z at each global position, as rows.

    They are NaN where they are not defined, as on the axis of a cylindrical system.
    """
    kind, row = block.key("TYPE") or "R", next(block.rows(), None)
    if kind not in ("R", "C", "S") or row is None:
        message = "cannot read this *TRANSFORM. Give TYPE=R, C or S, and a line with two points."
        raise input_error("malformed", message, block.location)
    points = reals(row, 6, "the coordinates of two points").reshape(2, 3)
    if kind == "R":
        # The first point is on x, and the second is in the plane of x and y.
        x, in_plane = _unit(points @ instance.rotation.T)
        z = _unit(np.cross(x, in_plane), 1e-10)
        return np.tile([x, np.cross(z, x), z], (len(positions), 1, 1))
    origin, on_axis = instance.to_global(points)
    axis, outward = _unit(on_axis - origin), _unit(positions - origin)
    tangent = _unit(np.cross(axis, outward), 1e-10)
    radial = np.cross(tangent, axis) if kind == "C" else outward
    return np.stack([radial, tangent, np.cross(radial, tangent)], axis=1)


def _unit(vectors: FloatArray, least: float = 0.0) -> FloatArray:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.where(lengths > least, lengths, np.nan))
