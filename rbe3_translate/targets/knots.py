"""Where CalculiX's beams and shells can take rotations in an equation.

CalculiX expands them to solids, and a node has DOFs 4-6 only at a knot: where their directions
differ. Elsewhere it drops those terms without a word. Two tiny beams force a knot. That is exact on
linear shells and wherever there is a knot already, and otherwise stiffens the section a little.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.mesh import CELL_KINDS, Mesh
from ..support.arrays import FloatArray, IntArray, owners_at

# CalculiX makes a knot from 20 degrees on. This leaves a margin.
_COSINE_OF_FOLD = np.cos(np.radians(25))
# Directions that differ by less than this, in radians, differ by the rounding of coordinates.
FLAT = 2e-4


class Surroundings(NamedTuple):
    """The beams and shells at one node: their axes (n, 3), and their normals (n, 3) there."""

    beam_axes: FloatArray
    normals: FloatArray
    has_quadratic_shells: bool

    @property
    def has_own_knot(self) -> bool:
        if len(self.beam_axes) and len(self.normals):
            return True
        directions = self.normals if len(self.normals) else self.beam_axes
        return bool((np.abs(directions @ directions.T) < _COSINE_OF_FOLD).any())

    @property
    def is_smooth_shell(self) -> bool:
        """Whether nothing here resists the rotation about the normal."""
        return len(self.normals) > 0 and not self.has_own_knot

    @property
    def flat_normal(self) -> FloatArray | None:
        """The normal, if there are only shells here and they lie in one plane."""
        if not self.is_smooth_shell:
            return None
        tilts = np.linalg.norm(np.cross(self.normals, self.normals[0]), axis=1)
        return self.normals[0] if tilts.max() <= FLAT else None


def surroundings_of(mesh: Mesh, numbers: IntArray) -> dict[int, Surroundings]:
    """Return the surroundings of those of these nodes that have a beam or a shell."""
    beams: dict[int, list[FloatArray]] = defaultdict(list)
    shells: dict[int, list[FloatArray]] = defaultdict(list)
    quadratic = set()
    for cell, slot in _bending_cells_at(mesh, numbers):
        nodes = mesh.cells.nodes[mesh.cells.starts[cell] : mesh.cells.starts[cell + 1]]
        points, number = mesh.positions[nodes], mesh.numbers.item(nodes[slot])
        if len(points) <= mesh.cells.dimensions[cell]:
            # The file does not define all of this cell's nodes.
            continue
        if mesh.cells.dimensions[cell] == 1:
            beams[number].append(points[1] - points[0])
            continue
        corners = points[: 3 if len(points) in (3, 6) else 4]
        if len(points) > 4:
            quadratic.add(number)
        arms = np.roll(corners, -(slot % len(corners)), axis=0) - corners[slot % len(corners)]
        shells[number].append(np.cross(arms[1], arms[-1]))
    return {
        number: Surroundings(_units(beams[number]), _units(shells[number]), number in quadratic)
        for number in {*beams, *shells}
    }


def _bending_cells_at(mesh: Mesh, numbers: IntArray) -> Iterator[tuple[int, int]]:
    """Yield each beam or shell at one of these nodes, and which of its nodes that is."""
    wanted = np.isin(mesh.numbers, numbers)
    entries = np.flatnonzero(wanted[mesh.cells.nodes])
    cells = owners_at(mesh.cells.starts, entries)
    is_bending = mesh.cell_kinds[cells] == CELL_KINDS.index("bending")
    slots = entries - mesh.cells.starts[cells]
    yield from zip(cells[is_bending].tolist(), slots[is_bending].tolist(), strict=True)


def _units(vectors: list[FloatArray]) -> FloatArray:
    """Return the vectors' directions. A collapsed corner has none."""
    stacked = np.array(vectors).reshape(-1, 3)
    sizes = np.linalg.norm(stacked, axis=1)
    return np.asarray(stacked[sizes > 0] / sizes[sizes > 0, None])


def turns_about(vectors: FloatArray, normal: FloatArray) -> bool:
    """Say whether any of these directions of rotation (n, 3) has a part along the normal."""
    return bool((np.abs(vectors @ normal) > FLAT * np.linalg.norm(vectors, axis=1)).any())


def why_inexact(around: Surroundings | None, vectors: FloatArray) -> str | None:
    """Say why a forced knot would change a model that is loaded about these directions."""
    if around is None:
        return "beams or shells whose shape is not known"
    if around.has_own_knot:
        return None
    if len(around.beam_axes):
        return "a straight beam, where a knot changes the result by up to 2 %"
    if around.has_quadratic_shells:
        return "quadratic shells, where a knot changes the result by about 1 %"
    normal = around.flat_normal
    if normal is None:
        return "a curved shell, which has no stiffness against the rotation about its normal"
    if turns_about(vectors, normal):
        return "a flat shell, which has no stiffness against the rotation about its normal"
    return None
