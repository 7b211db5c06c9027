"""CalculiX puts a shell's pressure on one of its faces, and Nastran on its middle surface.

Where a shell curves, that face is larger or smaller, by the thickness over the radius.
"""

from collections.abc import Sequence

import numpy as np

from ....kinematics.shell_normals import FLAT
from ....mechanics.pressures import UniformPressures, add_as_forces
from ....model.mesh import ElementBlock
from ....model.structure import Pressures, Structure
from ....support.arrays import BoolArray, FloatArray


def on_flat_faces(
    structure: Structure, pressures: Sequence[UniformPressures], forces: FloatArray
) -> list[UniformPressures]:
    """Return the pressures that CalculiX gets right. The others are added to `forces` (n, 6)."""
    blocks, positions = [each.block for each in structure.continua], structure.grids.positions
    if all(blocks[each.continuum].shape.dimension == 3 for each in pressures):
        return list(pressures)
    normals = {
        index: _normals(block, positions)
        for index, block in enumerate(blocks)
        if block.shape.dimension == 2
    }
    is_curved, kept = _curved_nodes(blocks, normals, len(positions)), []
    for index, face, rows, values in pressures:
        block, is_flat = blocks[index], np.ones(len(rows), dtype=bool)
        if index in normals:
            spans = positions[block.nodes[rows]] - positions[block.nodes[rows, :1]]
            heights = np.abs(np.einsum("fki,fi->fk", spans, normals[index][rows])).max(axis=1)
            is_flat = heights <= FLAT * np.abs(spans).max(axis=(1, 2))
            is_flat &= ~is_curved[block.nodes[rows]].any(axis=1)
            corners = np.repeat(values[~is_flat, None], block.shape.corners, axis=1)
            curved = Pressures(index, face, rows[~is_flat], corners, np.zeros((len(corners), 3)))
            add_as_forces(structure, curved, forces)
        if is_flat.any():
            kept.append(UniformPressures(index, face, rows[is_flat], values[is_flat]))
    return kept


def _normals(block: ElementBlock, positions: FloatArray) -> FloatArray:
    first, second, third, last = (
        positions[block.nodes[:, corner]] for corner in (0, 1, 2, block.shape.corners - 1)
    )
    normals = np.cross(third - first, last - second)
    return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))


def _curved_nodes(
    blocks: list[ElementBlock], normals: dict[int, FloatArray], count: int
) -> BoolArray:
    """Return the nodes whose shells do not all lie in one plane."""
    one_normal, found = np.zeros((count, 3)), np.zeros(count, dtype=bool)
    for index, own in normals.items():
        one_normal[blocks[index].nodes] = own[:, None]
    for index, own in normals.items():
        nodes = blocks[index].nodes
        cosines = np.einsum("fki,fi->fk", one_normal[nodes], own)
        found[nodes[1 - cosines**2 > FLAT**2]] = True
    return found
