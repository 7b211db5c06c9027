"""`--flexible`: a kinematic coupling or a rigid body, read as a distributing coupling."""

import numpy as np

from ....mechanics.faces import nodal_areas, nodal_lengths
from ....model.dofs import ALL_COMPONENTS, TRANSLATIONS, mask_components
from ....support.arrays import FloatArray, IntArray, distinct, integers, joined
from ....support.diagnostics import Findings, counted
from ..model import InpModel
from ..refusals import RefusedError
from ..supports import read_nodal_lines
from .card import Card, available_dofs
from .covering import covered_patches, without_repeats
from .distributing import Cloud, summed_weights, weighted_cloud
from .rigid import coupled_groups, line_through, rotation_node
from .surfaces import Patch, Surfaces

# A line that leans less than this towards an axis is at right angles to it.
_SQUARE = 1e-6


def read_flexible(model: InpModel, surfaces: Surfaces, card: Card, findings: Findings) -> Cloud:
    reference, groups = coupled_groups(model, surfaces, card, findings)
    grids = distinct(*(each for each, _ in groups))
    if not len(grids):
        raise RefusedError("malformed", "it has no nodes", "List some")
    translations = TRANSLATIONS & available_dofs(model, reference, grids)
    if any(mask & translations != translations for _, mask in groups):
        reason = "it lets its nodes slide, which a distributing coupling cannot do"
        raise RefusedError("unsupported", reason, "Choose the others with --only")
    bare = grids[~model.are_touched_by(None, grids)]
    if len(bare):
        reason = f"no element is on its {model.named_nodes(bare)}, which only rigidity holds"
        raise RefusedError("unsupported", reason, "Choose the others with --only")
    patches = _patches(model, surfaces, card, grids)
    weights = np.ones(len(grids))
    if patches:
        shares = np.concatenate([_shares(model, patch).ravel() for patch in patches])
        grids, weights = summed_weights(joined([each.grids.ravel() for each in patches]), shares)
    cloud = weighted_cloud(model, reference, ALL_COMPONENTS, grids, weights)
    _describe(card, patches, weights, findings)
    return _with_rotations_that_it_holds(model, card, cloud)


def _patches(model: InpModel, surfaces: Surfaces, card: Card, grids: IntArray) -> list[Patch]:
    """Return the faces or the edges that the card names, or else those that its nodes cover."""
    if card.kind == "KINEMATIC":
        surface = surfaces.find(card.scope, card.blocks[0].options["SURFACE"], card.location)
        if len({patch.face.is_edge for patch in surface.patches}) == 1:
            return without_repeats(surface.patches)
    return covered_patches(model, grids, card.location)


def _shares(model: InpModel, patch: Patch) -> FloatArray:
    positions = model.positions(patch.grids)
    return nodal_lengths(positions) if patch.face.is_edge else nodal_areas(positions, 3)


def _describe(card: Card, patches: list[Patch], weights: FloatArray, findings: Findings) -> None:
    if not patches:
        message = (
            f"{card.label} is distributing, with equal weights, because its nodes are not just "
            "those of some faces or of some edges. Finer parts of the mesh take more of the load. "
            "For shares of the area, keep its set to whole faces."
        )
        if len(weights) > 1:
            findings.warning("equal-weights", message, card.location, card.id)
        return
    noun, measure = ("edge", "length") if patches[0].face.is_edge else ("face", "area")
    message = (
        f"{card.label} is distributing, with shares of the {measure} of "
        f"{counted(sum(len(patch.grids) for patch in patches), noun)}, {weights.sum():.6g} in all."
    )
    findings.note("flexible", message, card.location, card.id)


def _with_rotations_that_it_holds(model: InpModel, card: Card, cloud: Cloud) -> Cloud:
    """Nodes on a line take no moment about it. That is no loss unless something acts there."""
    direction = line_through(model.positions(cloud.grids))
    if direction is None:
        return cloud
    is_free = (np.abs(direction) > _SQUARE) | ~direction.any()
    free = [each for each in mask_components(cloud.refc_mask) if each > 3 and is_free[each - 4]]
    extra = rotation_node(model, card)
    node, components = (extra, [each - 3 for each in free]) if extra else (cloud.reference, free)
    places = [
        line.location
        for line in read_nodal_lines(model)
        if node in line.nodes and not set(components).isdisjoint(line.components)
    ]
    if free and extra and model.are_touched_by(None, integers([extra])).any():
        places.append(card.location)
    if places:
        reason = (
            "its nodes are on one line, and cannot take what acts on DOF "
            f"{' or '.join(map(str, components))} of node {node}"
        )
        remedy = "Add the faces beside that line to it, or choose the others with --only"
        raise RefusedError("singular", reason, remedy, places[0])
    return cloud._replace(refc_mask=cloud.refc_mask - sum(1 << (each - 1) for each in free))
