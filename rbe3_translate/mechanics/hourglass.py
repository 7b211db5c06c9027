"""Where quadratic elements with two Gauss points each way can deform with no stiffness.

That is in a single row of them, whose cross-sections can each warp. Any element beside the row
prevents it.
"""

from collections.abc import Iterator

import numpy as np

from ..model.mesh import ElementBlock
from ..model.structure import Continuum, Structure
from ..support.arrays import BoolArray, IntArray, joined


def cross_sections_of_rows(
    structure: Structure, type_name: str
) -> Iterator[tuple[Continuum, BoolArray, IntArray]]:
    """Yield, for each side, which elements of a type have a cross-section there, and its nodes.

    A side is a cross-section if its nodes are on no elements but those that share all of it.
    """
    chosen = [each for each in structure.continua if each.block.type_name == type_name]
    if not chosen:
        return
    alike = structure.continua_of(chosen[0].block.shape.dimension)
    uses_by_grid = np.bincount(joined([each.block.nodes.ravel() for each in alike]))
    for continuum in chosen:
        block = continuum.block
        uses = uses_by_grid[block.nodes]
        for side in _sides(block):
            is_across = (uses[:, side[1:]] == uses[:, side[:1]]).all(axis=1)
            yield continuum, is_across, block.nodes[is_across][:, side]


def _sides(block: ElementBlock) -> list[list[int]]:
    """Return the nodes of each edge of a shell, or of each face of a solid. Corners come first."""
    shape, size = block.shape, block.nodes.shape[1]
    if shape.dimension == 2:
        return shape.edge_nodes(size)
    return [shape.face_nodes(face, size) for face in range(len(shape.faces))]
