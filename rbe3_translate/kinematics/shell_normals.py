"""The directions of the beams and shells that meet at each node."""

from typing import NamedTuple

import numpy as np

from ..model.mesh import CELL_KINDS, Mesh
from ..support.arrays import BoolArray, FloatArray, IntArray, KeyIndex, run_index_at

# CalculiX makes a knot from 20 degrees on. This leaves a margin.
_COSINE_OF_FOLD = np.cos(np.radians(25))
# Directions that differ by less than this, in radians, differ by the rounding of coordinates.
FLAT = 2e-4
# No real node has more. This bounds the work, which grows with the square.
_MOST_COMPARED = 100


class Surroundings(NamedTuple):
    """What meets at each of some nodes."""

    has_beams: BoolArray
    has_shells: BoolArray
    has_quadratic_shells: BoolArray
    # Whether beams meet shells, or either meet their like at an angle.
    is_corner: BoolArray
    # Whether there are only shells, and they lie in one plane.
    is_flat: BoolArray
    # (n, 3): the normal of the first shell, or zero.
    normals: FloatArray

    @property
    def is_smooth_shell(self) -> BoolArray:
        """Where nothing resists the rotation about the normal."""
        return self.has_shells & ~self.is_corner

    def otherwise(self, other: "Surroundings") -> "Surroundings":
        """Return these, with the other's for the nodes that have no beam or shell here."""
        is_known = self.has_beams | self.has_shells
        pairs = zip(self, other, strict=True)
        return Surroundings(*(np.where(is_known, own.T, spare.T).T for own, spare in pairs))


def surroundings_of(mesh: Mesh, numbers: IntArray) -> Surroundings:
    """Return the surroundings of these nodes, which need not all be in the mesh."""
    rows, cells, slots = _bending_cells_at(mesh, numbers)
    directions = _directions(mesh, cells, slots)
    # A collapsed corner has no direction.
    sizes = np.linalg.norm(directions, axis=1)
    kept = sizes > 0
    rows, cells, directions = rows[kept], cells[kept], directions[kept] / sizes[kept, None]

    def at_nodes(some_rows: IntArray) -> BoolArray:
        return np.bincount(some_rows, minlength=len(numbers)) > 0

    is_shell = mesh.cells.dimensions[cells] == 2
    has_beams, has_shells = at_nodes(rows[~is_shell]), at_nodes(rows[is_shell])
    is_quadratic = is_shell & (mesh.cells.starts[cells + 1] - mesh.cells.starts[cells] > 4)
    is_corner = has_beams & has_shells
    for step in range(1, min(np.bincount(rows).max(initial=0), _MOST_COMPARED)):
        pairs = np.flatnonzero(rows[step:] == rows[:-step])
        cosines = np.abs((directions[pairs] * directions[pairs + step]).sum(axis=1))
        is_corner[rows[pairs[cosines < _COSINE_OF_FOLD]]] = True
    normals = np.zeros((len(numbers), 3))
    shell_rows, firsts = np.unique(rows[is_shell], return_index=True)
    normals[shell_rows] = directions[is_shell][firsts]
    is_tilted = np.linalg.norm(np.cross(directions, normals[rows]), axis=1) > FLAT
    is_flat = has_shells & ~is_corner & ~at_nodes(rows[is_tilted])
    quadratic = at_nodes(rows[is_quadratic])
    return Surroundings(has_beams, has_shells, quadratic, is_corner, is_flat, normals)


def _bending_cells_at(mesh: Mesh, numbers: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """Return (index in `numbers`, cell, which of its nodes that is) for each beam and shell."""
    starts = mesh.cells.starts
    entries = np.flatnonzero(np.isin(mesh.numbers, numbers)[mesh.cells.nodes])
    rows, found = KeyIndex(mesh.numbers[mesh.cells.nodes[entries]]).pairs(numbers)
    cells = run_index_at(starts, entries[found])
    kept = mesh.cell_kinds[cells] == CELL_KINDS.index("bending")
    # A file may not define all of a cell's nodes.
    kept &= starts[cells + 1] - starts[cells] > mesh.cells.dimensions[cells]
    return rows[kept], cells[kept], (entries[found] - starts[cells])[kept]


def _directions(mesh: Mesh, cells: IntArray, slots: IntArray) -> FloatArray:
    """Return each beam's axis, or each shell's normal at the corner that goes with its slot."""
    firsts = mesh.cells.starts[cells]
    sizes, is_beam = mesh.cells.starts[cells + 1] - firsts, mesh.cells.dimensions[cells] == 1
    corners = np.where(is_beam, 2, np.where(np.isin(sizes, (3, 6, 7)), 3, 4))
    slots = np.where(is_beam, 0, slots)
    here, after, before = (
        mesh.positions[mesh.cells.nodes[firsts + (slots + step) % corners]] for step in (0, 1, -1)
    )
    return np.where(is_beam[:, None], after - here, np.cross(after - here, before - here))


def turn_about(vectors: FloatArray, normals: FloatArray) -> BoolArray:
    """Return which directions of rotation (n, 3) have a part along their normals."""
    along = np.abs((vectors * normals).sum(axis=1))
    return np.asarray(along > FLAT * np.linalg.norm(vectors, axis=1))
