"""CalculiX puts a shell's pressure on one of its faces, and Nastran on its middle surface.

Where a shell curves, that face is larger or smaller, by the thickness over the radius.
"""

from collections.abc import Sequence

import numpy as np

from ....kinematics.shell_normals import FLAT
from ....mechanics.pressures import UniformPressures, kept_or_as_forces
from ....mechanics.shells import unit_normals
from ....model.mesh import ElementBlock
from ....model.structure import Structure
from ....support.arrays import BoolArray, FloatArray


def on_flat_faces(
    structure: Structure, pressures: Sequence[UniformPressures], forces: FloatArray
) -> list[UniformPressures]:
    """Return the pressures that CalculiX gets right. The others are added to `forces` (n, 6)."""
    blocks, positions = [each.block for each in structure.continua], structure.grids.positions
    if all(blocks[each.continuum].shape.dimension == 3 for each in pressures):
        return list(pressures)
    normals = {
        index: unit_normals(block, positions)
        for index, block in enumerate(blocks)
        if block.shape.dimension == 2
    }
    is_curved, kept = _curved_nodes(blocks, normals, len(positions)), []
    for each in pressures:
        nodes = blocks[each.continuum].nodes[each.rows]
        is_flat = np.ones(len(nodes), dtype=bool)
        if each.continuum in normals:
            is_flat = ~is_curved[nodes].any(axis=1)
            own = normals[each.continuum][each.rows[is_flat]]
            is_flat[is_flat] = _are_plane(positions[nodes[is_flat]], own)
        kept += kept_or_as_forces(structure, each, is_flat, forces)
    return kept


def _are_plane(points: FloatArray, normals: FloatArray) -> BoolArray:
    """Return which shells, with their nodes at `points` (f, k, 3), are not warped or bent."""
    spans = points - points[:, :1]
    heights = np.einsum("fki,fi->fk", spans, normals)
    return np.asarray(np.abs(heights).max(axis=1) <= FLAT * np.abs(spans).max(axis=(1, 2)))


def _curved_nodes(
    blocks: list[ElementBlock], normals: dict[int, FloatArray], count: int
) -> BoolArray:
    """Return the corner nodes whose shells do not all lie in one plane."""
    one_normal, found = np.zeros((count, 3)), np.zeros(count, dtype=bool)
    corners = {index: blocks[index].nodes[:, : blocks[index].shape.corners] for index in normals}
    for index, own in normals.items():
        one_normal[corners[index]] = own[:, None]
    for index, own in normals.items():
        cosines = np.einsum("fki,fi->fk", one_normal.take(corners[index], axis=0), own)
        found[corners[index][1 - cosines**2 > FLAT**2]] = True
    return found
