"""Distributing couplings as RBE3s: translations of the cloud, with one weight for each node."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ....mechanics.faces import nodal_areas, nodal_lengths
from ....model.dofs import ALL_COMPONENTS, TRANSLATIONS, dof_key
from ....model.equations import EquationSet
from ....model.other_constraints import ExplicitEquations
from ....support.arrays import FloatArray, IntArray, distinct, filled, integers, joined
from ....support.diagnostics import Findings, quoted
from ....support.tables import Locations
from ..mesh.element_types import is_axisymmetric, is_plane
from ..model import InpModel
from ..refusals import RefusedError, dialect_needed, only_in_abaqus, refuse_other_parameters
from ..text.keywords import Block
from .card import IN_PLANE, Card, available_dofs, listed_dofs, splits_a_triple
from .covering import covered_patches
from .faces import CALCULIX_ORDERS, edges_of
from .surfaces import AS_NODES, Patch, Surface, Surfaces, weighted_nodes

COUPLING_PARAMETERS = "CONSTRAINTNAME", "REFNODE", "SURFACE", "ORIENTATION", "INFLUENCERADIUS"
# What multiplies a weight, as a polynomial in the distance from the reference over the largest.
_METHODS = {"UNIFORM": [1], "LINEAR": [1, -1], "QUADRATIC": [1, 0, -1], "CUBIC": [1, 0, -3, 2]}
# A share of the largest weight that is only round-off, as at the corners of a 6-node face.
_NO_WEIGHT = 1e-12
# Two rules of integration that agree this well give the same coupling.
_SAME_AREAS = 1e-6


class Cloud(NamedTuple):
    reference: int
    refc_mask: int
    grids: IntArray
    weights: FloatArray
    # The components of the cloud's grids.
    mask: int = TRANSLATIONS


def abaqus_option(model: InpModel, card: Card, what: str, findings: Findings) -> bool:
    """Say whether an option acts that Abaqus has, and that CalculiX passes over."""
    if model.dialect is None:
        raise dialect_needed(f"CalculiX passes over its {what}")
    if model.dialect == "calculix":
        message = f"{card.label} is read without its {what}, as CalculiX reads it."
        findings.warning("dialect", message, card.location, card.id)
    return model.dialect == "abaqus"


class DistributingReader:
    """Reads one *COUPLING with *DISTRIBUTING."""

    def __init__(self, model: InpModel, surfaces: Surfaces, card: Card, findings: Findings) -> None:
        self._model, self._surfaces, self._card, self._findings = model, surfaces, card, findings
        self._head, self._option = card.blocks

    def read(self) -> Cloud:
        model, card, head = self._model, self._card, self._head
        refuse_other_parameters(head, COUPLING_PARAMETERS)
        refuse_other_parameters(self._option, ["WEIGHTINGMETHOD", "COUPLING", "ROTATIONALCOUPLING"])
        reference = model.one_node(card.scope, head, "REFNODE")
        surface = self._surfaces.find(card.scope, head.options.get("SURFACE", ""), card.location)
        model.require_positions(np.append(surface.grids, reference))
        mask = self._reference_components(reference)
        centre = model.positions(integers(reference))
        grids, weights = summed_weights(*self._areas(surface, centre))
        weights = weights * self._falloff(np.linalg.norm(model.positions(grids) - centre, axis=1))
        cloud = weighted_cloud(model, reference, mask, grids, weights)
        self._check_rotations_of_cloud(grids)
        if not surface.patches:
            warn_of_equal_weights(model, card, cloud, self._findings)
        return cloud

    def _acts(self, what: str) -> bool:
        return abaqus_option(self._model, self._card, what, self._findings)

    def _warn(self, code: str, message: str) -> None:
        card = self._card
        self._findings.warning(code, f"{card.label} {message}", card.location, card.id)

    def _reference_components(self, reference: int) -> int:
        dialect, mask = self._model.dialect, listed_dofs(self._option)
        if mask is None and dialect is None:
            raise dialect_needed("with no line of DOFs Abaqus carries moments, and CalculiX none")
        if mask is None:
            mask = ALL_COMPONENTS if dialect == "abaqus" else TRANSLATIONS
        is_oriented = "ORIENTATION" in self._head.options
        if is_oriented and dialect is None:
            raise dialect_needed("its ORIENTATION turns the reference's loads only in CalculiX")
        if is_oriented and dialect == "calculix":
            reason = "in CalculiX its ORIENTATION turns the reference's loads, and equations do not"
            remedy = "Take out ORIENTATION, and give those loads in global axes"
            raise RefusedError("unsupported", reason, remedy)
        mask |= TRANSLATIONS
        is_turned = is_oriented or self._model.are_transformed(integers([reference])).any()
        if is_turned and splits_a_triple(mask):
            reason = "it releases some rotations, and has an ORIENTATION or a *TRANSFORM"
            raise RefusedError("unsupported", reason, "Couple all three rotations, or none")
        return mask

    def _areas(self, surface: Surface, centre: FloatArray) -> tuple[IntArray, FloatArray]:
        """Return grids, which may repeat, and the area of each that is within the radius."""
        model, radius = self._model, np.inf
        if "INFLUENCERADIUS" in self._head.options and self._acts("INFLUENCE RADIUS"):
            radius = model.real(self._head.options["INFLUENCERADIUS"], self._card.location)
        if not surface.patches:
            if model.dialect == "calculix":
                raise only_in_abaqus("a surface of nodes under *DISTRIBUTING")
            distances = np.linalg.norm(model.positions(surface.listed) - centre, axis=1)
            return surface.listed, surface.weights * (distances <= radius)
        patches = [self._without_repeats(patch) for patch in surface.patches]
        areas = []
        for patch in patches:
            positions = model.positions(patch.grids)
            share = _share_within(np.linalg.norm(positions - centre, axis=2), radius)
            areas.append((self._face_areas(patch, positions) * share[:, None]).ravel())
        if len({patch.face.is_edge for patch in patches}) > 1:
            raise RefusedError("unsupported", "its surface has both edges and faces", AS_NODES)
        if model.dialect != "abaqus" and any(patch.face.of_shell for patch in patches):
            message = (
                "is on shells. Its equations spread a load over their nodes by area, where "
                "CalculiX 2.20's own coupling can lose that load. Expect other results."
            )
            self._warn("dialect", message)
        return joined([patch.grids.ravel() for patch in patches]), np.concatenate(areas)

    def _without_repeats(self, patch: Patch) -> Patch:
        once = np.unique(patch.grids, axis=0)
        if len(once) == len(patch.grids) or self._model.dialect == "calculix":
            return patch
        if self._model.dialect is None:
            raise dialect_needed("its surface lists a face twice, which CalculiX counts twice")
        return patch._replace(grids=once)

    def _face_areas(self, patch: Patch, positions: FloatArray) -> FloatArray:
        dialect, face = self._model.dialect, patch.face
        if face.is_quadratic and dialect is None:
            raise dialect_needed("only CalculiX's weights on faces with midside nodes are known")
        if face.is_quadratic and dialect == "abaqus":
            reason = "it is not confirmed how Abaqus weights faces with midside nodes"
            raise RefusedError("unconfirmed", reason, AS_NODES)
        if face.is_quadratic and patch.element_type not in CALCULIX_ORDERS:
            reason = f"it is not confirmed how CalculiX weights the faces of a {patch.element_type}"
            raise RefusedError("unconfirmed", reason, AS_NODES)
        if is_plane(patch.element_type):
            reason = "its surface is on plane or axisymmetric elements"
            raise RefusedError("unsupported", reason, AS_NODES)
        if face.is_edge:
            return nodal_lengths(positions)
        in_calculix = nodal_areas(positions, CALCULIX_ORDERS.get(patch.element_type, 2))
        if dialect == "calculix":
            return in_calculix
        areas = nodal_areas(positions, 2)
        if dialect is None and np.abs(areas - in_calculix).max() > _SAME_AREAS * areas.max():
            difference = f"CalculiX gives each corner of a {patch.element_type} face an equal share"
            raise dialect_needed(difference)
        return areas

    def _falloff(self, distances: FloatArray) -> FloatArray:
        method = self._option.key("WEIGHTINGMETHOD") or "UNIFORM"
        if method == "UNIFORM" or not self._acts("WEIGHTING METHOD"):
            return np.ones(len(distances))
        if method not in _METHODS:
            reason = f"its WEIGHTING METHOD {quoted(method)} is not known"
            raise RefusedError("malformed", reason, "Write UNIFORM, LINEAR, QUADRATIC or CUBIC")
        shares = distances / (distances.max(initial=0) or 1)
        factors = np.polyval(_METHODS[method][::-1], shares)
        return np.where(factors > _NO_WEIGHT, factors, 0)

    def _check_rotations_of_cloud(self, grids: IntArray) -> None:
        """Abaqus can let the cloud's rotations in, by formulas that are not confirmed."""
        model, option = self._model, self._option
        remedy = "Write CONTINUUM there, which uses the nodes' translations alone"
        if option.key("COUPLING") not in ("", "CONTINUUM") and self._acts("COUPLING method"):
            reason = "the equations of COUPLING=STRUCTURAL are not confirmed"
            raise RefusedError("unconfirmed", reason, remedy)
        method = option.key("ROTATIONALCOUPLING")
        if model.dialect == "calculix" or method == "CONTINUUM":
            return
        if not model.are_touched_by("bending", grids).any():
            return
        if method and self._acts("ROTATIONAL COUPLING"):
            reason = "the equations of ROTATIONAL COUPLING=STRUCTURAL are not confirmed"
            raise RefusedError("unconfirmed", reason, remedy)
        message = (
            "is on shells or beams, and is read as in Abaqus 2017: with their translations alone. "
            "By default, Abaqus 2024 uses their rotations too. If translations alone are meant, "
            "add ROTATIONAL COUPLING=CONTINUUM to *DISTRIBUTING."
        )
        self._warn("abaqus-version", message)


def _share_within(distances: FloatArray, radius: float) -> FloatArray:
    """Return how much of each face counts, from the distances (f, k) of its nodes."""
    nearest, farthest = distances.min(axis=1), distances.max(axis=1)
    share = (radius - nearest) / np.where(farthest > nearest, farthest - nearest, 1)
    return np.where(farthest <= radius, 1, np.clip(share, 0, 1))


def summed_weights(grids: IntArray, weights: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return the grids that have a weight, each once and ascending, and the sum for each."""
    once, slots = np.unique(grids[weights != 0], return_inverse=True)
    return once, np.bincount(slots, weights[weights != 0], len(once)).astype(float)


def weighted_cloud(
    model: InpModel, reference: int, mask: int, grids: IntArray, weights: FloatArray
) -> Cloud:
    """Return the cloud of the grids that have a weight, with the DOFs that their elements have."""
    kept = np.abs(weights) > _NO_WEIGHT * np.abs(weights).max(initial=0)
    if not kept.any():
        reason = "none of its nodes has any weight"
        remedy = "Check the surface, the INFLUENCE RADIUS and the WEIGHTING METHOD"
        raise RefusedError("singular", reason, remedy)
    available = available_dofs(model, reference, grids[kept])
    if available == IN_PLANE and any(map(is_axisymmetric, model.elements_on(grids))):
        reason = "it is on axisymmetric elements, where a radial motion is not a rigid one"
        raise RefusedError("unsupported", reason, "Put its loads on the nodes themselves")
    return Cloud(reference, mask & available, grids[kept], weights[kept], TRANSLATIONS & available)


def warn_of_equal_weights(model: InpModel, card: Card, cloud: Cloud, findings: Findings) -> None:
    """On faces with midside nodes, equal weights are far from a uniform load."""
    if np.ptp(cloud.weights) or model.mesh.cell_fault is not None:
        return
    types = model.elements_on(cloud.grids)
    if not any(edge.is_quadratic for name in types for edge in edges_of(name)):
        return
    with suppress(RefusedError):
        patches = covered_patches(model, distinct(cloud.grids), card.location)
        if any(patch.face.is_quadratic for patch in patches):
            message = (
                f"{card.label} gives equal weights to corner and midside nodes, so a centred force "
                "gives a stress that is far from uniform. For shares of the area, write it as "
                "*COUPLING and *KINEMATIC with the line `1, 3`, and run `convert --flexible`."
            )
            findings.warning("equal-weights", message, card.location, card.id)


def coupling_element(model: InpModel, card: Card) -> int:
    """Return the index of the DCOUP3D element that a *DISTRIBUTING COUPLING names."""
    cells = model.elements(card.scope, card.blocks[0].options.get("ELSET", ""), card.location)
    if len(cells) != 1 or model.type_of(int(cells[0])) != "DCOUP3D":
        remedy = "Write one *DISTRIBUTING COUPLING for each DCOUP3D element"
        raise RefusedError("unsupported", "its set is not one DCOUP3D element", remedy)
    return int(cells[0])


def read_coupling_element(model: InpModel, card: Card) -> Cloud:
    """Read a *DISTRIBUTING COUPLING. The grids stay in the order of their lines."""
    block: Block = card.blocks[0]
    refuse_other_parameters(block, ["ELSET"])
    nodes = model.mesh.cells.nodes_of(integers([coupling_element(model, card)]))
    if not len(nodes):
        raise RefusedError("missing-grid", "its element's node is not in the model", "Add it")
    reference = model.mesh.numbers.item(nodes[0])
    grids, weights = weighted_nodes(model, card.scope, block)
    model.require_positions(np.append(grids, reference))
    if not weights.any():
        raise RefusedError("malformed", "none of its nodes has any weight", "List some")
    if model.dialect is None:
        raise dialect_needed("Abaqus carries moments here, and CalculiX only averages translations")
    if model.dialect == "calculix":
        return Cloud(reference, ALL_COMPONENTS, grids[weights > 0], weights[weights > 0])
    return weighted_cloud(model, reference, ALL_COMPONENTS, grids, weights)


def mean_translations(model: InpModel, card: Card, cloud: Cloud) -> ExplicitEquations:
    """Return CalculiX's *DISTRIBUTING COUPLING, in which the cloud's first node is dependent."""
    grids = [*cloud.grids.tolist(), cloud.reference]
    if model.are_transformed(distinct(integers(grids))).any():
        reason = "it is not confirmed how CalculiX averages nodes that have a *TRANSFORM"
        raise RefusedError("unconfirmed", reason)
    coefficients = np.append(cloud.weights / cloud.weights.sum(), -1.0)
    rows = [(dof_key(integers(grids), component), coefficients) for component in (1, 2, 3)]
    ids, locations = filled(3, card.id), Locations.of([card.location] * 3)
    equations = EquationSet.of(range(3), rows)
    return ExplicitEquations.of(card.name, ids, locations, equations, in_sets=False)
