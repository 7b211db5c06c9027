"""A source's own mesh, with all that is needed to write it for another solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..support.arrays import FloatArray, IntArray, joined, starts_of
from ..support.diagnostics import Location
from .mesh import CELL_KINDS, Cells, Mesh
from .shapes import ROD, Shape


class ElementBlock(NamedTuple):
    """Elements of one card and one number of nodes. `nodes` (n, k) are indices in the mesh."""

    card_name: str
    shape: Shape
    ids: IntArray
    # Zero for an element that has no property card.
    properties: IntArray
    nodes: IntArray

    @property
    def type_name(self) -> str:
        """Such as "tetrahedron10"."""
        return f"{self.shape.name}{self.nodes.shape[1]}"

    @property
    def kind(self) -> str:
        if self.shape == ROD:
            return "other"
        return "solid" if self.shape.dimension == 3 else "bending"


class Feature(NamedTuple):
    """The elements that have something which changes the answer, and that a mesh cannot hold."""

    name: str
    ids: IntArray
    first: Location
    remedy: str


@dataclass(frozen=True, eq=False)
class ElementMesh:
    """Every grid, in ascending order and basic coordinates, and the elements that have a shape."""

    path: Path
    grid_ids: IntArray
    positions: FloatArray
    blocks: Sequence[ElementBlock]
    # How many elements have no shape that is known here, by the name of their card.
    left_out: Mapping[str, int]
    # What elements have besides their shape and property, such as offsets.
    lost_features: Sequence[Feature]
    # The grids whose components are not in basic axes.
    turned_grids: IntArray

    def grids_by_card(self) -> dict[str, list[IntArray]]:
        """Return the grids that each card's elements touch, for the cards with none left out."""
        incomplete = {name.split()[-1] for name in self.left_out}
        found: dict[str, list[IntArray]] = {}
        for block in self.blocks:
            if block.card_name not in incomplete:
                is_touched = np.zeros(len(self.grid_ids), dtype=bool)
                is_touched[block.nodes] = True
                found.setdefault(block.card_name, []).append(self.grid_ids[is_touched])
        return found

    def as_mesh(self) -> Mesh:
        counts = [len(block.ids) for block in self.blocks]

        def for_each_cell(values: list[int]) -> IntArray:
            return np.repeat(np.array(values, dtype=np.int64), counts)

        cells = Cells(
            starts_of(for_each_cell([block.nodes.shape[1] for block in self.blocks])),
            joined([block.nodes.ravel() for block in self.blocks]),
            for_each_cell([block.shape.dimension for block in self.blocks]),
            for_each_cell([CELL_KINDS.index(block.kind) for block in self.blocks]),
        )
        numbers = joined([block.ids for block in self.blocks])
        return Mesh([self.path], self.grid_ids, self.positions, cells, cell_numbers=numbers)
