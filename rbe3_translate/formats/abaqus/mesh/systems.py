"""*SYSTEM: Abaqus places the nodes after it in local axes. CalculiX passes over it."""

import numpy as np

from ....support.arrays import FloatArray
from ....support.diagnostics import input_error
from ..text.keywords import Block
from .assembly import Instance, reals


def placements(blocks: list[Block]) -> dict[Block, Instance]:
    """Return where the points of each *NODE lie, for those that stand under a *SYSTEM."""
    found, current = {}, Instance()
    for block in blocks:
        if block.name == "SYSTEM":
            current = _placement(block)
        elif block.name == "NODE" and current.moved:
            found[block] = current
    return found


def _placement(block: Block) -> Instance:
    """The first line has the origin and a point on x, and the second a point in the xy plane."""
    rows = list(block.rows())
    if not rows:
        return Instance()
    origin, on_x = reals(rows[0], 6, "the origin and a point on the x axis").reshape(2, 3)
    if len(rows) == 1 and len(rows[0].fields) <= 3:
        return Instance(shift=origin)
    x, z = on_x - origin, np.array([0.0, 0.0, 1.0])
    if len(rows) > 1:
        z = np.cross(x, reals(rows[1], 3, "a point in the xy plane") - origin)
    y = np.cross(z, x)
    if len(rows) > 2 or not y.any():
        message = "these points give no axes. Write the origin, a point on x, and one in xy."
        raise input_error("malformed", message, block.location)
    # Without the third point z stays as it is, and x is projected.
    axes: FloatArray = np.column_stack([np.cross(y, z), y, z])
    return Instance(rotation=axes / np.linalg.norm(axes, axis=0), shift=origin)
