"""All of a file's couplings: each becomes an RBE3, an RBE2 or equations, or is refused."""

import numpy as np

from ....model.dofs import TRANSLATIONS, grid_of
from ....model.other_constraints import ExplicitEquations, UnknownConstraint
from ....model.rbe3s import NO_CLOUDS, Clouds, Group, Rbe3, Rbe3s
from ....model.rigid_elements import RigidElement, RigidElements
from ....support.arrays import IntArray, distinct, integers, joined
from ....support.diagnostics import Findings
from ..model import InpModel
from ..refusals import RefusedError
from .card import Card
from .distributing import Cloud, DistributingReader, mean_translations, read_coupling_element
from .rigid import read_rigid, rotation_node
from .surfaces import Surfaces

_RIGID_KINDS = "KINEMATIC", "KINEMATICCOUPLING", "RIGIDBODY"


class Couplings:
    """`findings` concern the RBE3s. `other_findings` matter only where the rest is carried."""

    def __init__(self, model: InpModel, cards: list[Card], in_equations: IntArray) -> None:
        self._model, self.surfaces = model, Surfaces(model)
        self.cards = {card.id: card for card in cards}
        self.findings, self.other_findings = Findings(), Findings()
        self.unknown: list[UnknownConstraint] = []
        self.explicit: list[ExplicitEquations] = []
        # The cards that are not RBE3s, whether or not they could be read.
        self.other_cards: list[Card] = []
        # Each ROT NODE, by the ID of its rigid body.
        self.rotation_nodes: dict[int, int] = {}
        self._rbe3s: list[Rbe3] = []
        self._rigid: dict[int, RigidElement] = {}
        for card in cards:
            is_mean = card.kind == "DISTRIBUTINGCOUPLING" and model.dialect == "calculix"
            if is_mean or (card.kind in _RIGID_KINDS):
                self._add_other(card)
            else:
                self._add_rbe3(card)
        rbe3s = Rbe3s.of(self._rbe3s)
        used = distinct(rbe3s.references, rbe3s.grids.values)
        self.clouds = Clouds.build(rbe3s, model.locate(used)) if len(rbe3s) else NO_CLOUDS
        self._check_rotation_nodes(joined([used, in_equations]))
        self.rigid = RigidElements.of(list(self._rigid.values()))

    def _add_rbe3(self, card: Card) -> None:
        notes = Findings()
        try:
            if card.kind == "DISTRIBUTINGCOUPLING":
                cloud = read_coupling_element(self._model, card)
            else:
                _require_both_keywords(card)
                cloud = DistributingReader(self._model, self.surfaces, card, notes).read()
        except RefusedError as error:
            message = f"{card.label} cannot be read: {error.reason}. {error.remedy}."
            self.findings.error(error.code, message, error.location or card.location, card.id)
            return
        self.findings += notes
        self._rbe3s.append(_as_rbe3(card, cloud))

    def _add_other(self, card: Card) -> None:
        self.other_cards.append(card)
        try:
            if card.kind == "DISTRIBUTINGCOUPLING":
                self._add_mean(card)
                return
            if card.kind == "KINEMATIC":
                _require_both_keywords(card)
            element = read_rigid(self._model, self.surfaces, card, self.other_findings)
            extra = rotation_node(self._model, card)
        except RefusedError as error:
            self.unknown.append(error.as_unknown(card.label, card.blocks, card.id))
            return
        self._rigid[card.id] = element
        if extra is not None:
            self.rotation_nodes[card.id] = extra

    def _add_mean(self, card: Card) -> None:
        cloud = read_coupling_element(self._model, card)
        self.explicit.append(mean_translations(self._model, card, cloud))
        message = (
            f"{card.label} is no RBE3 in CalculiX: it averages translations, and carries no "
            "moment. For the RBE3 that Abaqus makes of it, give --from abaqus."
        )
        self.findings.note("dialect", message, card.location)

    def _check_rotation_nodes(self, used: IntArray) -> None:
        """An RBE2 has its rotations on its reference, so nothing else may use a ROT NODE."""
        if not self.rotation_nodes:
            return
        extras = integers(list(self.rotation_nodes.values()))
        of_rigid = RigidElements.of(list(self._rigid.values())).grid_ids
        of_means = [each.equations.grids for each in self.explicit]
        grids, counts = np.unique(
            joined([distinct(used, of_rigid, *of_means), extras]), return_counts=True
        )
        shared = set(grids[counts > 1].tolist())
        for number, extra in list(self.rotation_nodes.items()):
            card = self.cards[number]
            if extra in shared:
                refusal = RefusedError("unsupported", "another constraint uses its ROT NODE")
                self.unknown.append(refusal.as_unknown(card.label, card.blocks, number))
                del self._rigid[number], self.rotation_nodes[number]

    def reference_of(self, number: int) -> int:
        """Return the reference of a rigid element."""
        return grid_of(self._rigid[number].independents[0])


def _require_both_keywords(card: Card) -> None:
    if len(card.blocks) < 2:
        remedy = "Write *COUPLING, and *DISTRIBUTING or *KINEMATIC as the next keyword"
        raise RefusedError("malformed", "it is only half of a coupling", remedy)


def _as_rbe3(card: Card, cloud: Cloud) -> Rbe3:
    pairs = zip(cloud.weights.tolist(), cloud.grids.tolist(), strict=True)
    groups = [Group(weight, TRANSLATIONS, (grid,)) for weight, grid in pairs]
    return Rbe3(card.id, cloud.reference, cloud.refc_mask, groups, (), card.location, card.name)
