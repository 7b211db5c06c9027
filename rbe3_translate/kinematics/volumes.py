"""Giving solid elements a positive volume. Nastran takes their nodes in either sense."""

import numpy as np

from ..model.mesh import ElementBlock
from ..support.arrays import FloatArray, IntArray

# For each shape, by its number of corners: the weights of the corners in three directions that
# are right-handed in an element with positive volume.
_DIRECTIONS = {
    4: [[-1, 1, 0, 0], [-1, 0, 1, 0], [-1, 0, 0, 1]],
    5: [[-1, 1, 1, -1, 0], [-1, -1, 1, 1, 0], [-1, -1, -1, -1, 4]],
    6: [[-1, 1, 0, -1, 1, 0], [-1, 0, 1, -1, 0, 1], [-1, -1, -1, 1, 1, 1]],
    8: [[-1, 1, 1, -1, -1, 1, 1, -1], [-1, -1, 1, 1, -1, -1, 1, 1], [-1, -1, -1, -1, 1, 1, 1, 1]],
}
_FLAT = 1e-12
_CHUNK = 50_000


def with_positive_volumes(
    block: ElementBlock, positions: FloatArray
) -> tuple[ElementBlock, IntArray]:
    """Return the block with inverted solids turned over, and the IDs of those with no volume."""
    shape = block.shape
    if shape.dimension < 3:
        return block, block.ids[:0]
    senses = np.empty(len(block.ids))
    for first in range(0, len(senses), _CHUNK):
        corners = positions[block.nodes[first : first + _CHUNK, : shape.corners]]
        axes = np.array(_DIRECTIONS[shape.corners]) @ (corners - corners[:, :1])
        volumes = (np.cross(axes[:, 0], axes[:, 1]) * axes[:, 2]).sum(axis=1)
        has_volume = np.abs(volumes) > _FLAT * np.linalg.norm(axes, axis=2).prod(axis=1)
        senses[first : first + _CHUNK] = np.sign(volumes) * has_volume
    is_inverted = senses < 0
    if is_inverted.any():
        order = shape.node_order(shape.mirrored_corners, shape.edges)[: block.nodes.shape[1]]
        nodes = block.nodes.copy()
        nodes[is_inverted] = nodes[is_inverted][:, order]
        block = block._replace(nodes=nodes)
    return block, block.ids[senses == 0]
