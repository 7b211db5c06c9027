"""*SURFACE: its nodes and, for a distributing coupling, the area that each stands for."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ....support.arrays import FloatArray, IntArray, distinct, integers, joined
from ....support.diagnostics import Location, quoted
from ..mesh.scopes import Scope
from ..model import InpModel
from ..refusals import RefusedError, only_in_abaqus, refuse_other_parameters
from ..text.keywords import Block, Row
from ..text.spelling import name_key, squeezed
from .faces import Face, face_of

AS_NODES = "List its nodes and their weights in a *SURFACE, TYPE=NODE, and give --from abaqus"


class Patch(NamedTuple):
    """Faces of one element type and label. `grids` is (f, k), and a face may be there twice."""

    element_type: str
    face: Face
    grids: IntArray


class Surface(NamedTuple):
    """Either `patches`, or `listed` grids with their `weights`."""

    location: Location
    patches: list[Patch]
    listed: IntArray
    weights: FloatArray

    @property
    def grids(self) -> IntArray:
        return distinct(self.listed, *(patch.grids.ravel() for patch in self.patches))


class Surfaces:
    def __init__(self, model: InpModel) -> None:
        self._model = model
        self._blocks: dict[tuple[str, str], list[tuple[Scope, Block]]] = defaultdict(list)
        for scope, block in model.blocks("SURFACE"):
            self._blocks[scope.instance.key, block.key("NAME")].append((scope, block))

    def block(self, scope: Scope, name: str, location: Location) -> tuple[Scope, Block]:
        key = name_key(name)
        instance, _, rest = key.partition(".")
        found = self._blocks.get((scope.instance.key, key)) or self._blocks.get((instance, rest))
        if not found:
            reason = f"the surface {quoted(key)} is not defined"
            remedy = "Correct the name, or give the file that includes the whole model"
            raise RefusedError("unknown-set", reason, remedy, location)
        if len(found) > 1:
            reason = f"the surface {quoted(key)} is defined twice"
            raise RefusedError("duplicate-id", reason, "Join the two", found[1][1].location)
        return found[0]

    def find(self, scope: Scope, name: str, location: Location) -> Surface:
        home, block = self.block(scope, name, location)
        refuse_other_parameters(block, ["NAME", "TYPE", "INTERNAL"])
        if block.key("TYPE") == "NODE":
            surface = Surface(block.location, [], *weighted_nodes(self._model, home, block))
        elif block.key("TYPE") in ("", "ELEMENT"):
            surface = Surface(block.location, self._patches(home, block), integers(), np.zeros(0))
        else:
            reason = "its surface is neither of nodes nor of element faces"
            raise RefusedError("unsupported", reason, location=block.location)
        if not len(surface.grids):
            raise RefusedError("malformed", "its surface is empty", "Fill it", block.location)
        return surface

    def _patches(self, scope: Scope, block: Block) -> list[Patch]:
        by_label: dict[str, list[IntArray]] = defaultdict(list)
        locations: dict[str, Location] = {}
        for location, (name, *rest), _ in block.rows():
            label = squeezed("".join(rest))
            by_label[label].append(self._model.elements(scope, name, location))
            self._model.scopes.spend(8 * len(by_label[label][-1]), location)
            locations.setdefault(label, location)
        patches = []
        for label, pieces in by_label.items():
            cells = joined(pieces)
            runs = self._model.type_runs(cells)
            for run in distinct(runs).tolist():
                element_type = self._model.mesh.cell_runs[run][0]
                patch = self._patch(element_type, label, cells[runs == run], locations[label])
                patches.append(patch)
        return patches

    def _patch(self, element_type: str, label: str, cells: IntArray, location: Location) -> Patch:
        face = face_of(element_type, label)
        if face is None:
            reason = f"the face {quoted(label)} of a {element_type[:20]} element is not supported"
            raise RefusedError("unsupported", reason, AS_NODES, location)
        if label.startswith("E") and self._model.dialect == "calculix":
            raise only_in_abaqus("the edges E1 to E4 of shells", location)
        return patch_of(self._model, element_type, face, cells, location)


def patch_of(
    model: InpModel, element_type: str, face: Face, cells: IntArray, location: Location
) -> Patch:
    mesh = model.mesh
    starts = mesh.cells.starts[cells]
    lacking = mesh.cells.starts[cells + 1] - starts != face.element_size
    if lacking.any():
        reason = f"element {mesh.cell_numbers[cells[lacking][0]]} of its surface lacks a node"
        remedy = "Correct it, or give the file that includes the whole model"
        raise RefusedError("missing-grid", reason, remedy, location)
    nodes = mesh.cells.nodes[starts[:, None] + integers(face.nodes)]
    return Patch(element_type, face, mesh.numbers[nodes])


def weighted_nodes(model: InpModel, scope: Scope, block: Block) -> tuple[IntArray, FloatArray]:
    """Return the grids and the weights on lines of `node or set, weight`. A blank weight is 1."""
    pieces, weights = [], []
    for row in block.rows():
        pieces.append(model.nodes(scope, row.fields[0], row.location))
        model.scopes.spend(len(pieces[-1]), row.location)
        weights.append(_weight(model, row))
    return joined(pieces), np.repeat(np.array(weights), integers([len(each) for each in pieces]))


def _weight(model: InpModel, row: Row) -> float:
    weight = model.real(row.fields[1], row.location) if len(row.fields) > 1 else 1.0
    if weight < 0 or len(row.fields) > 2:
        remedy = "Write a node or a set, and one weight that is not negative"
        raise RefusedError("malformed", "this line cannot be read", remedy, row.location)
    return weight
