"""For CalculiX: what may act on DOFs 4-6 of a node, and cannot move to its extra node."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np

from ....model.dofs import dof_name, grid_of, is_rotation
from ....support.arrays import IntArray, distinct, find, integers, joined, run_index_at
from ....support.diagnostics import Findings, Location, named, quoted
from ..couplings.rigid import is_calculix_body
from ..mesh.element_types import element_type
from ..refusals import RefusedError
from ..source import InpSource
from ..steps import LINEAR, NONLINEAR
from ..text.tables import whole_number
from ..unread import UNREAD_KEYWORDS

LOST = "lost-rotation"
# The keywords whose lines are `node or set, first DOF, last DOF`.
RANGES = "BOUNDARY", "RETAINEDNODALDOFS"
# The elements that use no rotations, unless their *SPRING or *DASHPOT names one.
_WITHOUT_ROTATIONS = re.compile(r"MASS|(SPRING|DASHPOT)[12A]|GAPUNI|DCOUP3D|(T[23]D|M3D)\w+")


class LostRotations:
    """`extra` has each node's extra node. Those in `moved` have no DOFs 4-6 of their own left."""

    def __init__(
        self, source: InpSource, extra: Mapping[int, int], moved: IntArray, findings: Findings
    ) -> None:
        self._source, self._model, self._findings = source, source.model, findings
        self._extra, self._moved, self._location = extra, moved, Location(str(source.path))

    def refuse(self, converted: Collection[int]) -> None:
        self._refuse_constraints(converted)
        self._refuse_elements()
        self._refuse_other_keywords()

    def _refuse_elements(self) -> None:
        """Refuse the elements that may act on rotations which are now on an extra node."""
        model, moved = self._model, self._moved
        by_type = model.elements_on(moved)
        refused = [
            (f"a {quoted(name)} element", cells, self._location)
            for name, cells in by_type.items()
            if element_type(name).kind != "solid" and not _WITHOUT_ROTATIONS.fullmatch(name)
        ]
        on_dofs = joined([cells for name, cells in by_type.items() if name.endswith(("1", "2"))])
        for scope, block in model.blocks("SPRING", "DASHPOT") if len(on_dofs) else ():
            dofs = next((row.fields for row in block.rows()), [])
            with suppress(RefusedError):
                cells = model.elements(scope, block.options.get("ELSET", ""), block.location)
                if not {4, 5, 6}.isdisjoint(map(whole_number, dofs)):
                    refused.append(
                        (f"this *{block.name}", np.intersect1d(cells, on_dofs), block.location)
                    )
        for what, cells, location in refused:
            for grid in np.intersect1d(model.grids_of(cells), moved)[:1].tolist():
                message = (
                    f"{what} may act on the rotations of node {grid}, which CalculiX has on DOFs "
                    f"1-3 of the new node {self._extra[grid]}. Convert without it, and then put a "
                    "SPRING1 there. A rotary inertia is a MASS beside a negligible SPRING1."
                )
                self._findings.error(LOST, message, location)

    def _refuse_other_keywords(self) -> None:
        """Refuse a keyword that is not known, and names a node whose rotations have moved."""
        model, known = self._model, {*LINEAR, *NONLINEAR, *RANGES, *UNREAD_KEYWORDS, "BUCKLE"}
        for block in model.keywords.blocks if len(self._moved) else ():
            if block.name in known:
                continue
            names = [text for key, text in block.options.items() if key.endswith(("NODE", "NSET"))]
            # A number at the start of a line is taken for a node where a rotation follows it.
            names += [
                row.fields[0]
                for row in block.rows()
                if not {4, 5, 6}.isdisjoint(map(whole_number, row.fields[1:3]))
            ]
            for name in dict.fromkeys(names):
                with suppress(RefusedError):
                    grids = model.nodes(model.scopes.scopes[-1], name, block.location)
                    for grid in np.intersect1d(grids, self._moved)[:1].tolist():
                        message = (
                            f"{model.keywords.as_written(block)} may name the rotations of node "
                            f"{grid}. Convert without it, and then add it on DOFs 1-3 of the new "
                            f"node {self._extra[grid]}."
                        )
                        self._findings.error(LOST, message, block.location)

    def _refuse_constraints(self, converted: Collection[int]) -> None:
        """Refuse the constraints that stay, and would no longer reach these rotations."""
        findings, explicit = self._findings, self._source.explicit
        keys = explicit.equations.keys()
        moved = self._moved
        terms = np.flatnonzero(is_rotation(keys) & (find(moved, grid_of(keys)) >= 0))
        for term in terms[:1].tolist():
            row = int(run_index_at(explicit.equations.starts, integers(term)))
            message = (
                f"this equation has a term on {dof_name(keys.item(term))}, which CalculiX drops. "
                "Convert without it, and then add it on DOFs 1-3 of that node's extra node."
            )
            findings.error(LOST, message, explicit.locations[row])
        faulty = [each for each in self._source.unknown_besides_couplings if not each.is_sound]
        for each in faulty if len(moved) else ():
            message = f"{each.label} may act on a reference's rotations, and {each.reason}."
            findings.error(LOST, f"{message} {each.remedy}.", each.location)
        for card in self._source.couplings.cards.values():
            if is_calculix_body(self._model, card):
                continue  # Its rotations were never its reference's.
            with suppress(RefusedError):
                reference = self._model.one_node(card.scope, card.blocks[0], "REFNODE")
                if card.id not in converted and reference in self._extra:
                    message = (
                        f"{card.label} stays, and its reference {reference} has its rotations on "
                        "an extra node now. Convert all that is on this node together: a "
                        "kinematic coupling needs --all-constraints."
                    )
                    findings.error(LOST, message, card.location)
        rotating = distinct(integers(list(self._extra)))
        turned = rotating[self._model.are_transformed(rotating)]
        if len(turned):
            message = f"the rotations of {named('node', turned)} have a *TRANSFORM. Take it out."
            findings.error("transformed", message, self._location)
