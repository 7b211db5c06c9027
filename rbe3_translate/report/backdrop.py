"""The mesh behind the constraints. It is only a picture, and never changes the verdict."""

from typing import Any

import numpy as np

from ..model.mesh import Mesh
from ..model.source import Source
from ..support import progress
from ..support.arrays import FloatArray, IntArray, integers
from ..support.diagnostics import Rbe3Error, counted
from .packing import PackedArrays
from .surface import Patch, faces_around, lines_of, thinned, visible_faces

# A surface of up to this many faces is stored whole. A larger one is stored twice: thinned for
# the view of the model, and as it is around the constraints.
MOST_FACES = 300_000
THINNED_FACES = 150_000
MOST_LINES = 100_000
MOST_POINTS = 100_000


def add_backdrop(source: Source, grids: list[IntArray], arrays: PackedArrays) -> dict[str, Any]:
    """Store the mesh, and return what the page says of it.

    `grids` are lists of the constraints' grids. The mesh around the first list matters most.
    """
    mesh, notes = _read_mesh(source)
    progress.report("Drawing the mesh")
    faces, lines = visible_faces(mesh.cells), lines_of(mesh.cells)
    surface, beams = Patch.of(mesh.positions, faces), Patch.of(mesh.positions, lines)
    nearby, points = Patch.of(mesh.positions, faces[:0]), mesh.positions[:0]
    is_thinned = len(faces) > MOST_FACES
    if is_thinned:
        seeds = [each[each >= 0] for each in map(mesh.indices, grids)]
        around = faces_around(faces, len(mesh.numbers), seeds, MOST_FACES)
        surface, nearby = thinned(surface, THINNED_FACES), Patch.of(mesh.positions, around)
        notes.append(f"The surface is thinned from {len(faces):,} faces to {len(surface.cells):,}.")
    if len(lines) > MOST_LINES:
        beams = thinned(beams, MOST_LINES)
        notes.append(f"The beams are thinned from {len(lines):,} to {len(beams.cells):,}.")
    if len(mesh.numbers) and not len(faces) and not len(lines):
        points = _sample(mesh.positions, MOST_POINTS)
        notes.append("The model has no shells, solids or beams, so its grids are drawn.")
        if len(points) < len(mesh.numbers):
            notes.append(f"They are thinned from {len(mesh.numbers):,} to {len(points):,}.")

    # Single precision is enough for positions that are measured from the middle of the model.
    middle = np.median(_sample(mesh.positions, 1000), axis=0) if len(mesh.numbers) else np.zeros(3)
    arrays.add_reals("points", points - middle, single=True)
    for name, patch in ("surface", surface), ("nearby", nearby), ("beams", beams):
        arrays.add_reals(f"{name}Positions", patch.positions - middle, single=True)
        arrays.add_indices(f"{name}Cells", patch.cells)
    return {"middle": middle.tolist(), "thinned": is_thinned, "size": _size(mesh), "notes": notes}


def _read_mesh(source: Source) -> tuple[Mesh, list[str]]:
    try:
        mesh = source.elements.mesh()
    except Rbe3Error as error:
        nothing = Mesh([], integers(), np.zeros((0, 3)))
        return nothing, [f"The mesh is not drawn, because it cannot be read. {_reason(error)}"]
    if mesh.cell_fault is not None:
        return mesh, [f"Some elements are not drawn. {_reason(mesh.cell_fault)}"]
    return mesh, []


def _reason(error: Rbe3Error) -> str:
    return str(error).partition("\n")[0]


def _sample(positions: FloatArray, most: int) -> FloatArray:
    if len(positions) <= most:
        return positions
    chosen = np.random.default_rng(0).choice(len(positions), most, replace=False)
    return np.asarray(positions[np.sort(chosen)])


def _size(mesh: Mesh) -> str:
    """Return such as "120 grids · 8 beams · 40 solids"."""
    beams, shells, solids = np.bincount(mesh.cells.dimensions, minlength=4)[1:].tolist()
    counts = {"grid": len(mesh.numbers), "beam": beams, "shell": shells, "solid": solids}
    return " · ".join(counted(count, noun) for noun, count in counts.items() if count)
