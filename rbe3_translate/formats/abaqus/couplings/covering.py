"""The faces, or else the edges, that a set of nodes covers."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ....support.arrays import IntArray, arange, distinct, find, items_of, joined
from ....support.diagnostics import Location
from ..mesh.element_types import element_type
from ..model import InpModel
from .faces import Face, edges_of, faces_of
from .surfaces import Patch, patch_of


def covered_patches(model: InpModel, grids: IntArray, location: Location) -> list[Patch]:
    """Return faces or edges, each once, that have just these grids (ascending). Else, none."""
    elements = model.elements_on(grids)

    def covered(parts_of: Callable[[str], list[Face]]) -> list[Patch]:
        patches = [
            patch_of(model, name, part, cells, location)
            for name, cells in elements.items()
            for part in parts_of(name)
        ]
        patches = [
            each._replace(grids=each.grids[np.isin(each.grids, grids).all(axis=1)])
            for each in patches
        ]
        return [each for each in patches if len(each.grids)]

    faces = covered(faces_of)
    # Round a corner, the nodes of a surface may also be those of a face inside the part.
    choices = [without_repeats(faces, keeps_one=False)]
    if not _fill_an_element(model, grids, elements):
        choices.append(without_repeats(faces or covered(edges_of)))
    for patches in choices:
        if len(distinct(*(each.grids.ravel() for each in patches))) == len(grids):
            return patches
    return []


def without_repeats(patches: list[Patch], keeps_one: bool = True) -> list[Patch]:
    """Of faces that have the same nodes, keep one, or else none."""
    by_size = defaultdict(list)
    for patch in patches:
        by_size[patch.grids.shape[1], patch.face.is_edge].append(patch)
    found = []
    for alike in by_size.values():
        grids = np.concatenate([patch.grids for patch in alike])
        _, firsts, counts = np.unique(np.sort(grids), axis=0, return_index=True, return_counts=True)
        found.append(alike[0]._replace(grids=grids[firsts[keeps_one | (counts == 1)]]))
    return [patch for patch in found if len(patch.grids)]


def _fill_an_element(model: InpModel, grids: IntArray, elements: dict[str, IntArray]) -> bool:
    """Say whether the grids are a volume: all the nodes of a solid or of a plane element."""
    solids = [each for name, each in elements.items() if element_type(name).kind == "solid"]
    places, sizes = items_of(model.mesh.cells.starts, joined(solids))
    is_outside = find(grids, model.mesh.numbers[model.mesh.cells.nodes[places]]) < 0
    return bool((np.bincount(np.repeat(arange(len(sizes)), sizes), is_outside) == 0).any())
