"""All of a file's couplings: each becomes an RBE3, an RBE2 or equations, or is refused."""

from collections import Counter
from collections.abc import Collection

from ....model.dofs import grid_of
from ....model.other_constraints import ExplicitEquations, UnknownConstraint
from ....model.rbe3s import NO_CLOUDS, Clouds, Group, Rbe3, Rbe3s
from ....model.rigid_elements import RigidElement, RigidElements
from ....support.arrays import IntArray, distinct, integers
from ....support.diagnostics import Findings
from ..model import InpModel
from ..refusals import RefusedError
from .card import Card
from .distributing import (
    Cloud,
    DistributingReader,
    mean_translations,
    read_coupling_element,
    warn_of_equal_weights,
)
from .flexible import read_flexible
from .rigid import is_calculix_body, nodes_of_card, read_rigid, rotation_node
from .surfaces import Surfaces


class Couplings:
    """`findings` concern the RBE3s. `other_findings` matter only where the rest is carried."""

    def __init__(
        self, model: InpModel, cards: list[Card], in_equations: IntArray, flexible: Collection[int]
    ) -> None:
        """`flexible` are the IDs of the rigid cards that are to be read as distributing ones."""
        self._model, self.surfaces = model, Surfaces(model)
        self.cards, self.flexible = {card.id: card for card in cards}, flexible
        self.findings, self.other_findings = Findings(), Findings()
        self.unknown: list[UnknownConstraint] = []
        self.explicit: list[ExplicitEquations] = []
        # The cards that are not RBE3s, whether or not they could be read.
        self.other_cards: dict[int, Card] = {}
        # The reference of each RBE3 and RBE2, and each ROT NODE, by the card's ID.
        self.references: dict[int, int] = {}
        self.rotation_nodes: dict[int, int] = {}
        self._rbe3s: dict[int, Rbe3] = {}
        self._rigid: dict[int, RigidElement] = {}
        for card in cards:
            is_mean = card.kind == "DISTRIBUTINGCOUPLING" and model.dialect == "calculix"
            if is_mean or (card.is_rigid and card.id not in flexible):
                self.other_cards[card.id] = card
            try:
                (self._add_mean if is_mean else self._add)(card)
            except RefusedError as error:
                self._refuse(card, error)
        self._refuse_shared_nodes(in_equations)
        rbe3s = Rbe3s.of(list(self._rbe3s.values()))
        self.clouds = NO_CLOUDS
        if len(rbe3s):
            grids = model.locate(distinct(rbe3s.references, rbe3s.grids.values))
            self.clouds = Clouds.build(rbe3s, grids, are_couplings=True)
        self.rigid = RigidElements.of(list(self._rigid.values()))

    @property
    def extra_nodes(self) -> dict[int, int]:
        """The ROT NODE of each reference that has one."""
        return {self.references[number]: extra for number, extra in self.rotation_nodes.items()}

    def _add(self, card: Card) -> None:
        model, notes = self._model, Findings()
        if card.blocks[0].name == "COUPLING" or card.kind in ("DISTRIBUTING", "KINEMATIC"):
            _require_both_keywords(card)
        if card.is_rigid and card.id not in self.flexible:
            element = read_rigid(model, self.surfaces, card, self.other_findings)
            self._rigid[card.id], reference = element, grid_of(element.independents[0])
        else:
            cloud = self._cloud(card, notes)
            self._rbe3s[card.id], reference = _as_rbe3(card, cloud), cloud.reference
        self.findings += notes
        self.references[card.id] = reference
        extra = rotation_node(model, card)
        if extra is not None:
            self.rotation_nodes[card.id] = extra

    def _cloud(self, card: Card, findings: Findings) -> Cloud:
        if card.is_rigid:
            return read_flexible(self._model, self.surfaces, card, findings)
        if card.kind == "DISTRIBUTING":
            return DistributingReader(self._model, self.surfaces, card, findings).read()
        cloud = read_coupling_element(self._model, card)
        warn_of_equal_weights(self._model, card, cloud, findings)
        return cloud

    def _refuse(self, card: Card, error: RefusedError) -> None:
        """An RBE3 that cannot be read is an error. Any other card is unknown."""
        if card.id in self.other_cards:
            nodes = nodes_of_card(self._model, self.surfaces, card)
            self.unknown.append(error.as_unknown(card.label, card.blocks, card.id, nodes))
            return
        what = "made flexible" if card.is_rigid else "read"
        message = f"{card.label} cannot be {what}: {error.reason}. {error.remedy}."
        self.findings.error(error.code, message, error.location or card.location, card.id)

    def _add_mean(self, card: Card) -> None:
        cloud = read_coupling_element(self._model, card)
        self.explicit.append(mean_translations(self._model, card, cloud))
        message = (
            f"{card.label} is no RBE3 in CalculiX: it averages translations, and carries no "
            "moment. For the RBE3 that Abaqus makes of it, give --from abaqus."
        )
        self.findings.note("dialect", message, card.location)

    def _refuse_shared_nodes(self, in_equations: IntArray) -> None:
        """In CalculiX a rigid body has rotations of its own, and here they are its reference's.

        So no other card may have that reference, or use the ROT NODE.
        """
        bodies = [
            each for each in self.references if is_calculix_body(self._model, self.cards[each])
        ]
        if not bodies:
            return
        used = distinct(
            in_equations,
            RigidElements.of(list(self._rigid.values())).grid_ids,
            *(each.equations.grids for each in self.explicit),
            *(integers(group.grids) for each in self._rbe3s.values() for group in each.groups),
        )
        uses = Counter([*self.references.values(), *self.rotation_nodes.values()])
        for number in bodies:
            extra = self.rotation_nodes.get(number)
            if extra is not None and (uses[extra] > 1 or extra in used):
                error = RefusedError("unsupported", "another constraint uses its ROT NODE")
            elif uses[self.references[number]] > 1:
                reason = "another constraint has its REF NODE, and turns freely against it"
                remedy = "To join the two, put their nodes in one set"
                error = RefusedError("unsupported", reason, remedy)
            else:
                continue
            self._refuse(self.cards[number], error)
            for found in self._rbe3s, self._rigid, self.references, self.rotation_nodes:
                found.pop(number, None)


def _require_both_keywords(card: Card) -> None:
    if len(card.blocks) < 2:
        remedy = "Write *COUPLING, and *DISTRIBUTING or *KINEMATIC as the next keyword"
        raise RefusedError("malformed", "it is only half of a coupling", remedy)


def _as_rbe3(card: Card, cloud: Cloud) -> Rbe3:
    pairs = zip(cloud.weights.tolist(), cloud.grids.tolist(), strict=True)
    groups = [Group(weight, cloud.mask, (grid,)) for weight, grid in pairs]
    return Rbe3(card.id, cloud.reference, cloud.refc_mask, groups, (), card.location, card.name)
