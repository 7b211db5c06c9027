"""The shells around some grids: their normals, and their stiffness against drilling."""

from typing import NamedTuple

import numpy as np

from ..model.mesh import ElementBlock
from ..model.structure import Structure
from ..support.arrays import BoolArray, FloatArray, IntArray, integers

# With K6ROT at zero, a grid still gets this much of its shell's bending stiffness about the normal.
_LEAST_DRILLING = 1e-6


class ShellsAt(NamedTuple):
    """One row for each pair of a grid and a shell that it is on."""

    nodes: IntArray
    # (n, 4): the shell's corners. A triangle names its last twice.
    corners: IntArray
    normals: FloatArray
    # (n, 4, 3): the shell's turn about its normal, for a unit motion of each corner.
    spins: FloatArray
    # The stiffness of the grid's rotations: in bending, roughly, and about the normal.
    bending: FloatArray
    drilling: FloatArray


def unit_normals(block: ElementBlock, positions: FloatArray) -> FloatArray:
    vectors = _area_vectors(positions.take(_four_corners(block), axis=0))
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def _four_corners(block: ElementBlock, rows: IntArray | slice = slice(None)) -> IntArray:
    return np.asarray(block.nodes[rows][:, np.minimum([0, 1, 2, 3], block.shape.corners - 1)])


def _area_vectors(points: FloatArray) -> FloatArray:
    return np.asarray(np.cross(points[:, 2] - points[:, 0], points[:, 3] - points[:, 1]) / 2)


def shells_at(structure: Structure, is_wanted: BoolArray) -> ShellsAt:
    """Return the shells at the grids that are marked."""
    sections = structure.sections
    thickness = np.array([each.thickness for each in sections])
    young = np.array([each.material.young for each in sections])
    shear = np.array([each.material.shear for each in sections])
    parts = [(integers(), integers().reshape(0, 4), integers(), np.zeros(0))]
    for block, own_sections, drilling in structure.continua_of(2):
        rows, slots = np.nonzero(is_wanted[block.nodes])
        corners = _four_corners(block, rows)
        shares = np.full(len(rows), drilling / block.shape.corners)
        parts.append((block.nodes[rows, slots], corners, own_sections[rows], shares))
    nodes, corners, own, shares = map(np.concatenate, zip(*parts, strict=True))

    points = structure.grids.positions[corners]
    vectors = _area_vectors(points)
    areas = np.linalg.norm(vectors, axis=1)
    # By Stokes's theorem, the mean turn is the motion along the outline over twice the area.
    spins = (np.roll(points, -1, axis=1) - np.roll(points, 1, axis=1)) / (4 * areas[:, None, None])
    bending = young[own] * thickness[own] ** 3 / 12
    drilling_stiffness = shares * shear[own] * thickness[own] * areas
    return ShellsAt(nodes, corners, vectors / areas[:, None], spins, bending, drilling_stiffness)


def drilling_shells(structure: Structure, is_wanted: BoolArray) -> ShellsAt:
    """Return the stiffest shell at each marked grid, with the drilling stiffness of all there."""
    shells = shells_at(structure, is_wanted)
    stiffness = np.maximum(shells.drilling, _LEAST_DRILLING * shells.bending)
    order = np.lexsort([-stiffness, shells.nodes])
    rows = order[np.diff(shells.nodes[order], prepend=-1) != 0]
    sums = np.bincount(shells.nodes, stiffness).astype(float)[shells.nodes[rows]]
    return ShellsAt(*(each[rows] for each in shells))._replace(drilling=sums)
