"""Sorting pressures into the uniform ones, which solvers take, and forces on nodes."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..model.structure import Combinations, Loads, Pressures, Structure
from ..support.arrays import BoolArray, FloatArray, IntArray
from .combinations import nodal_loads
from .faces import pressure_forces

# So many faces' Gauss points fit the processor's cache.
_FACES_AT_ONCE = 2_000


class UniformPressures(NamedTuple):
    """The pressure on one face of each of some elements of a continuum."""

    continuum: int
    face: int
    rows: IntArray
    values: FloatArray


def forces_and_pressures(
    structure: Structure, loads: Loads, masses: Combinations
) -> tuple[FloatArray, list[UniformPressures]]:
    """Return the loads on the grids (n, 6), with these masses' weight, and the other pressures."""
    forces, found = nodal_loads(loads, masses, len(structure.grids.ids)), []
    by_face: dict[tuple[int, int], list[tuple[IntArray, FloatArray]]] = defaultdict(list)
    for index, face, rows, values, directions in loads.pressures:
        is_uniform = (values == values[:, :1]).all(axis=1) & ~directions.any(axis=1)
        by_face[index, face].append((rows[is_uniform], values[is_uniform, 0]))
        others = rows[~is_uniform], values[~is_uniform], directions[~is_uniform]
        _add_as_forces(structure, Pressures(index, face, *others), forces)
    for (index, face), parts in sorted(by_face.items()):
        rows, values = map(np.concatenate, zip(*parts, strict=True))
        sums = np.bincount(rows, values)
        if sums.any():
            found.append(UniformPressures(index, face, np.flatnonzero(sums), sums[sums != 0]))
    return forces, found


def kept_or_as_forces(
    structure: Structure, pressures: UniformPressures, is_kept: BoolArray, forces: FloatArray
) -> list[UniformPressures]:
    """Return the pressures that are kept, if any. The others are added to `forces` (grids, 6)."""
    index, face, rows, values = pressures
    corners = len(structure.continua[index].block.shape.faces[face])
    at_corners = values[~is_kept, None].repeat(corners, axis=1)
    others = Pressures(index, face, rows[~is_kept], at_corners, np.zeros((len(at_corners), 3)))
    _add_as_forces(structure, others, forces)
    return [UniformPressures(index, face, rows[is_kept], values[is_kept])] if is_kept.any() else []


def _add_as_forces(structure: Structure, pressures: Pressures, forces: FloatArray) -> None:
    """Add each node's share of the pressures to `forces` (grids, 6)."""
    index, face, rows, values, directions = pressures
    block = structure.continua[index].block
    nodes = block.nodes[rows][:, block.shape.face_nodes(face, block.nodes.shape[1])]
    shares, positions = np.empty((3, *nodes.shape)), structure.grids.positions
    for start in range(0, len(nodes), _FACES_AT_ONCE):
        own = slice(start, start + _FACES_AT_ONCE)
        points = positions.take(nodes[own], axis=0)
        shares[:, own] = pressure_forces(points, values[own], directions[own]).transpose(2, 0, 1)
    every_node = nodes.ravel()
    for axis in range(3):
        forces[:, axis] += np.bincount(every_node, shares[axis].ravel(), len(forces))
