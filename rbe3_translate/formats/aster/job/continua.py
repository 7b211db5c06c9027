"""A study's shells and solids: their cells, their modelling, and the faces under pressure."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ....mechanics.pressures import UniformPressures
from ....mechanics.shells import unit_normals
from ....model.mesh import ElementBlock
from ....model.structure import Section, Structure
from ....support.arrays import IntArray, filled, joined
from ....support.tables import Ragged
from ..mesh.written import MAIL_MESH
from .mesh import StudyMesh, alike
from .pressures import patches_of

# Where a quadratic shell's centre is, as shares of a corner and of a midside node.
_CENTRES = {"TRIA6": ("TRIA7", -1 / 9, 4 / 9), "QUAD8": ("QUAD9", -1 / 4, 1 / 2)}
_SKINS = {3: "TRIA3", 4: "QUAD4", 6: "TRIA6", 8: "QUAD8"}
# The candidates for a shell's own x, which may not be along its normal.
_DIRECTIONS = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (1, 2, 3), (-7, 3, 5), (2, -9, 4)]
_NOT_ALONG = 0.99
_GROUPS = {"DST": "SHELLS", "COQUE_3D": "QUADRATIC_SHELLS", "3D": "SOLIDS", "3D_SI": "REDUCED"}


class StudyContinua:
    def __init__(self, structure: Structure, mesh: StudyMesh) -> None:
        self._structure, self._mesh = structure, mesh
        self._cells = [self._add_cells(each.block) for each in structure.continua]
        self._skins: dict[tuple[int, int], IntArray] = {}
        sections = joined([each.sections for each in structure.continua])
        members = Ragged.grouped(sections, joined(self._cells), len(structure.sections))
        mesh.cell_groups.add_all([each.name for each in structure.sections], members)

    def _add_cells(self, block: ElementBlock) -> IntArray:
        kind, nodes = MAIL_MESH.types[block.type_name], block.nodes
        if kind in _CENTRES:
            kind, *shares = _CENTRES[kind]
            centres = (
                np.repeat(shares, block.shape.corners) @ self._structure.grids.positions[nodes]
            )
            nodes = np.column_stack([nodes, self._mesh.add_nodes(centres)])
        return self._mesh.add_cells(kind, nodes, block.ids)

    def shells(self) -> Iterator[tuple[Section, tuple[int, int, int]]]:
        """Yield the shells' sections, each with a direction from which its x is projected."""
        structure, directions = self._structure, np.array(_DIRECTIONS, dtype=float)
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        nearest = np.zeros((len(structure.sections), len(directions)))
        for block, sections, _ in structure.continua_of(2):
            cosines = np.abs(directions @ unit_normals(block, structure.grids.positions).T)
            for column, own in zip(nearest.T, cosines, strict=True):
                np.maximum.at(column, sections, own)
        choices = np.maximum(nearest, _NOT_ALONG).argmin(axis=1).tolist()
        for section, choice in zip(structure.sections, choices, strict=True):
            if section.thickness:
                yield section, _DIRECTIONS[choice]

    def pressures(
        self, pressures: Sequence[UniformPressures], dimension: int
    ) -> Iterator[tuple[str, float]]:
        """Yield a group for each value of those on shells (2), or on solids (3)."""
        continua = self._structure.continua
        own = [each for each in pressures if continua[each[0]].block.shape.dimension == dimension]
        if own:
            values = np.concatenate([each.values for each in own])
            patches = patches_of(self._structure, own) if dimension == 2 else 0 * values
            cells = joined(list(map(self._faces, own)))
            firsts, members = alike(np.column_stack([values, patches]), cells)
            for index, value in enumerate(values[firsts].tolist()):
                yield self._mesh.cell_groups.add("PRESSURE", members[index]), value

    def _faces(self, pressures: UniformPressures) -> IntArray:
        """Return the cells under pressure. A solid gets one on its face, with an outward normal."""
        index, face, rows, _ = pressures
        block = self._structure.continua[index].block
        if block.shape.dimension == 2:
            return self._cells[index][rows]
        skins = self._skins.setdefault((index, face), filled(len(block.ids), 0))
        new = rows[skins[rows] == 0]
        order = block.shape.face_nodes(face, block.nodes.shape[1], is_reversed=True)
        skins[new] = self._mesh.add_cells(_SKINS[len(order)], block.nodes[new][:, order])
        return np.asarray(skins[rows])

    def modellings(self) -> dict[str, str]:
        """Return the modelling of each group that has one, once all the pressures are known."""
        by_kind = defaultdict(list)
        has_two_points = np.array([each.has_two_points for each in self._structure.sections])
        for (block, own, _), cells in zip(self._structure.continua, self._cells, strict=True):
            if block.shape.dimension == 2:
                is_linear = block.nodes.shape[1] == block.shape.corners
                by_kind["DST" if is_linear else "COQUE_3D"].append(cells)
            else:
                # Not for a linear brick, whose answer in 3D_SI depends on how it is turned.
                is_reduced = has_two_points[own] & (block.type_name == "hexahedron20")
                by_kind["3D"].append(cells[~is_reduced])
                by_kind["3D_SI"].append(cells[is_reduced])
        groups = [(_GROUPS[kind], kind, joined(cells)) for kind, cells in by_kind.items()]
        groups.append(("FACES", "3D", joined([each[each > 0] for each in self._skins.values()])))
        add = self._mesh.cell_groups.add
        return {add(name, cells): kind for name, kind, cells in groups if len(cells)}
