"""Where a rewritten job may give another answer than the original, and why."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from ....model.dofs import grid_of
from ....model.mesh import NodalLine
from ....model.writing import NumberedSystem
from ....support.arrays import IntArray, distinct, integers, joined, repeated, run_index_at
from ....support.diagnostics import Findings, Location, listing, quoted
from ..couplings.card import Card
from ..couplings.rigid import is_calculix_body
from ..mesh.element_types import is_plane
from ..refusals import RefusedError
from ..source import InpSource
from ..steps import LINEAR, NONLINEAR, THERMAL_STEPS, is_explicit
from ..text.spelling import squeezed
from ..text.tables import whole_number

_CODE = "changed-answer"
# The nodal results that do not depend on which constraint moves the node.
_MOTIONS_AND_FIELDS = "U UR UT V VR VT A AR AT PU MAXU COORD NT PNT RFL TS TT CF PTU"


class ChangedAnswers:
    """`cards` are those that have been converted."""

    def __init__(self, source: InpSource, cards: list[Card], findings: Findings) -> None:
        self._source, self._model = source, source.model
        self._cards, self._findings = cards, findings
        self._references = source.couplings.references

    @property
    def _lines(self) -> Sequence[NodalLine]:
        return self._source.elements.mesh().nodal_lines()

    def warn_of_unknown_keywords(self, target: str) -> None:
        known = LINEAR | NONLINEAR
        if target == self._model.dialect == "calculix":
            # It is not confirmed that a loaded coupling has no stiffness of its own in Abaqus.
            known |= {"BUCKLE"}
        keywords = self._model.keywords
        others = [block for block in keywords.blocks if block.name not in known]
        if others:
            message = (
                f"it is not known whether equations keep the answer of a job with "
                f"{listing(dict.fromkeys(map(keywords.as_written, others)), 8)}. Solve both files "
                "once, and compare them."
            )
            self._findings.warning(_CODE, message, others[0].location)

    def check_for_calculix(self, numbered: NumberedSystem, adds_elements: bool) -> None:
        system, elements = numbered.system, self._source.elements
        on_shells = elements.attachments(system.grids.ids[system.used_grids]).get("bending", ())
        knots = np.intersect1d(on_shells, system.grids.ids[list(numbered.rotation_nodes)])
        self._check_explicit_steps(is_on_shells=bool(len(on_shells)))
        for _, block in list(self._model.blocks(*THERMAL_STEPS))[:1] if adds_elements else ():
            message = (
                "CalculiX stops in this step at the knots or springs that the equations need, "
                "since they conduct no heat. Keep the couplings."
            )
            self._findings.error("unsupported", message, block.location)
        self._warn_of_reactions()
        if self._model.dialect == "abaqus":
            return
        for card in self._cards:
            if card.kind == "DISTRIBUTING":
                self._warn_of_what_starts_to_act(card)
            elif is_calculix_body(self._model, card):
                self._warn_of_rigid_body(card)
            elif card.kind == "KINEMATIC":
                self._warn_of_plane_faces(card)
        if len(knots):
            message = (
                f"beams or shells now turn with {self._model.named_nodes(knots)}. "
                "CalculiX may have left a hinge there, so the answer can change."
            )
            self._findings.warning(_CODE, message, Location(str(self._source.path)))

    def _check_explicit_steps(self, is_on_shells: bool) -> None:
        for block in list(filter(is_explicit, self._model.keywords.blocks))[:1]:
            remedy = "Take out EXPLICIT, or keep the couplings."
            if is_on_shells:
                message = "CalculiX can stop in an explicit step at equations on beams or shells."
                self._findings.error("unsupported", f"{message} {remedy}", block.location)
            else:
                message = (
                    "in an explicit step CalculiX does not pass a mass through equations in full, "
                    "so a mass on a coupled node moves wrongly."
                )
                self._findings.warning(_CODE, f"{message} {remedy}", block.location)

    def _warn_of_reactions(self) -> None:
        fixed = joined([line.nodes for line in self._lines if not line.is_load])
        nodes = []
        for card in self._cards:
            reference = self._references[card.id]
            # CalculiX's own distributing coupling has no reaction to lose.
            if card.is_rigid or self._model.dialect == "abaqus" or reference in fixed:
                nodes += [reference, self._source.couplings.rotation_nodes.get(card.id, reference)]
        # The force in an equation of the user's on such a node shows at its other nodes too.
        equations = self._source.explicit.equations
        rows = run_index_at(equations.starts, np.flatnonzero(np.isin(equations.grids, nodes)))
        nodes += equations.take(distinct(rows)).grids.tolist()
        for scope, block in self._model.blocks("NODEPRINT", "NODEFILE", "NODEOUTPUT"):
            asked = {squeezed(name) for row in block.rows() for name in row.fields}
            forces = sorted(asked - {"", *_MOTIONS_AND_FIELDS.split()})
            printed = distinct(integers(nodes))
            with suppress(RefusedError):
                members = self._model.nodes(scope, block.options.get("NSET", ""), block.location)
                printed = np.intersect1d(printed, members)
            if forces and len(printed):
                message = (
                    f"{listing(map(quoted, forces))} at {self._model.named_nodes(printed)} no "
                    "longer shows the reaction in CalculiX 2.20, which leaves out the forces in "
                    "equations. For that, print RF of the coupled nodes' set, with TOTALS=ONLY."
                )
                self._findings.warning("reactions", message, block.location)

    def _warn_of_what_starts_to_act(self, card: Card) -> None:
        """CalculiX's *DISTRIBUTING only spreads the loads that name its reference by number."""
        model, reference = self._model, self._references[card.id]
        users = [f"the {name} element" for name in model.elements_on(integers([reference]))]
        if any(reference in line.nodes for line in self._lines if not line.is_load):
            users.append("the support")
        if reference in self._loaded_by_set:
            users.append("the load by a set's name")
        if reference in self._in_other_constraints:
            users.append("the other constraint")
        if users:
            message = (
                f"{card.label} now joins node {reference} to its surface, and with it "
                f"{listing(users)} there. CalculiX 2.20's own coupling does not, so the answer "
                "changes."
            )
            self._findings.warning(_CODE, message, card.location, card.id)

    @cached_property
    def _loaded_by_set(self) -> IntArray:
        rows = (row for _, block in self._model.blocks("CLOAD") for row in block.rows())
        by_name = {row.location for row in rows if whole_number(row.fields[0]) is None}
        return distinct(*(line.nodes for line in self._lines if line.location in by_name))

    @cached_property
    def _in_other_constraints(self) -> IntArray:
        source = self._source
        rbe3s, unknown = source.clouds.rbe3s, source.couplings.unknown
        return distinct(
            source.explicit.equations.grids,
            source.couplings.rigid.grid_ids,
            rbe3s.grids.values,
            repeated(rbe3s.references),
            *(grid_of(integers(each.dofs or ())) for each in unknown),
        )

    def _warn_of_plane_faces(self, card: Card) -> None:
        name = card.blocks[0].options["SURFACE"]
        surface = self._source.couplings.surfaces.find(card.scope, name, card.location)
        if any(is_plane(patch.element_type) for patch in surface.patches):
            message = (
                f"{card.label} is on the edges of plane elements, where CalculiX 2.20's own "
                "coupling gives wrong results. Expect another answer."
            )
            self._findings.warning(_CODE, message, card.location, card.id)

    def _warn_of_rigid_body(self, card: Card) -> None:
        if card.id in self._source.couplings.rotation_nodes:
            return
        reference = self._references[card.id]
        for line in self._lines:
            if reference in line.nodes and max(line.components, default=0) > 3:
                message = (
                    f"CalculiX passes over DOFs 4-6 of the reference of {card.label}. They now act "
                    "on its rotations, so the answer changes. To keep it, take them off this line."
                )
                self._findings.warning(_CODE, message, line.location, card.id)
        for _, block in list(self._model.blocks("FREQUENCY"))[:1]:
            message = (
                f"the participation factors and effective masses change, because CalculiX counts "
                f"the node that holds the rotations of {card.label}. The modes are not affected."
            )
            self._findings.warning(_CODE, message, block.location, card.id)
