"""For CalculiX: what acts on DOFs 4-6 of a node moves to the extra node that holds them."""

from contextlib import suppress

import numpy as np

from ....model.dofs import dof_key, dof_name, grid_of, is_rotation
from ....model.writing import NumberedSystem
from ....support.arrays import IntArray, distinct, find, integers, run_index_at
from ....support.diagnostics import Findings, Location, counted, named
from ..refusals import RefusedError
from ..source import InpSource
from ..supports import fixed_components, is_zero
from ..text.keywords import Block, Row, Span
from ..text.tables import whole_number
from .edits import Edits

_CODE = "lost-rotation"


class RotationMover:
    """Every line is either moved, or left because it is not concerned, or gets an error."""

    def __init__(
        self, source: InpSource, numbered: NumberedSystem, edits: Edits, findings: Findings
    ) -> None:
        self._source, self._model = source, source.model
        self._edits, self._findings, self._system = edits, findings, numbered.system
        ids = self._system.grids.ids
        self._extra = {ids.item(grid): node for grid, node in numbered.rotation_nodes.items()}
        self._moved = distinct(integers(list(self._extra)))
        # The nodes whose moments only the equations can take: a beam or a shell takes its own.
        concerned = distinct(self._moved, ids[self._system.reference_grids])
        self._bare = np.setdiff1d(
            concerned, source.elements.attachments(concerned).get("bending", ())
        )
        keys = self._system.equations.keys()
        self._carried = distinct(keys[is_rotation(keys)])

    def move(self) -> None:
        self._refuse_other_uses()
        count = 0
        for _, block in self._model.blocks("CLOAD", "BOUNDARY", "INITIALCONDITIONS"):
            is_motion = block.key("TYPE") in ("DISPLACEMENT", "VELOCITY")
            if block.name != "INITIALCONDITIONS" or is_motion:
                count += self._move_lines(block)
        if count:
            message = (
                f"{counted(count, 'line')} of loads or supports on DOFs 4-6 now "
                f"{'acts' if count == 1 else 'act'} on DOFs 1-3 of the extra nodes."
            )
            self._findings.note("moved-rotations", message, self._source_location)

    @property
    def _source_location(self) -> Location:
        return Location(str(self._source.path))

    def _move_lines(self, block: Block) -> int:
        count = 0
        spans: dict[Location, Span] = {}
        for row in block.rows():
            try:
                lines = self._support(row) if block.name == "BOUNDARY" else self._load(row)
            except RefusedError as error:
                message = f"this line may act on a reference's rotations, and {error.reason}."
                self._findings.error(_CODE, f"{message} {error.remedy}.", row.location)
                continue
            if lines:
                spans = spans or self._edits.data_lines(block)
                old = f"** {', '.join(row.fields)}"
                self._edits.replace(spans[row.location], "\n".join([old, *lines]))
                count += 1
        return count

    def _grids(self, row: Row) -> IntArray:
        grids = self._model.nodes(self._model.scopes.scopes[-1], row.fields[0], row.location)
        self._model.scopes.spend(len(grids), row.location)
        return grids

    def _load(self, row: Row) -> list[str]:
        """Return the lines in place of `node or set, DOF, value`, or none if it can stay."""
        component, values = whole_number([*row.fields, ""][1]), row.fields[2:]
        if component is None:
            raise RefusedError("malformed", "its DOF cannot be read", "Write it as a number")
        if component not in (4, 5, 6):
            return []
        grids = self._grids(row)
        bare = grids[find(self._bare, grids) >= 0]
        lost = bare[find(self._carried, dof_key(bare, component)) < 0]
        if len(lost) and not is_zero(values):
            message = (
                f"DOF {component} of {named('node', lost)} is in no equation, so this would be "
                "lost. List that DOF under the coupling, or take this line out."
            )
            self._findings.error(_CODE, message, row.location)
            return []
        if (find(self._moved, grids) < 0).all():
            return []
        return [
            _line(self._extra[grid], component - 3, *values)
            if grid in self._extra
            else _line(grid, component, *values)
            for grid in grids.tolist()
        ]

    def _support(self, row: Row) -> list[str]:
        """Return the lines in place of `node or set, first, last, value`, or none."""
        components = fixed_components(row)
        rotations = [each for each in components if each > 3]
        if not rotations or not self._extra:
            return []
        grids = self._grids(row)
        moves = (find(self._moved, grids) >= 0) & (find(self._bare, grids) >= 0)
        if not moves.any():
            return []
        name, first, last = [*row.fields, ""][:3]
        if whole_number(first) is None or (whole_number(last) or 0) > 6:
            reason = "it is not a range of DOFs from 1 to 6"
            raise RefusedError("unsupported", reason, "Write it as such ranges")
        values, lowest, highest = row.fields[3:], rotations[0], rotations[-1]
        lines = [_line(name, components[0], 3, *values)] if components[0] <= 3 else []
        for grid, is_moved in zip(grids.tolist(), moves.tolist(), strict=True):
            if is_moved:
                lines.append(_line(self._extra[grid], lowest - 3, highest - 3, *values))
            else:
                lines.append(_line(grid, lowest, highest, *values))
        return lines

    def _refuse_other_uses(self) -> None:
        """Refuse the constraints that stay, and would no longer reach these rotations."""
        findings, explicit = self._findings, self._source.explicit
        keys = explicit.equations.keys()
        moved = np.intersect1d(self._moved, self._bare)
        terms = np.flatnonzero(is_rotation(keys) & (find(moved, grid_of(keys)) >= 0))
        for term in terms[:1].tolist():
            row = int(run_index_at(explicit.equations.starts, integers(term)))
            message = (
                f"this equation has a term on {dof_name(keys.item(term))}, which CalculiX drops. "
                "Convert without it, and then add it on DOFs 1-3 of that node's extra node."
            )
            findings.error(_CODE, message, explicit.locations[row])
        for each in self._source.unread_equations if len(moved) else ():
            message = f"{each.label} may act on a reference's rotations, and {each.reason}."
            findings.error(_CODE, f"{message} {each.remedy}.", each.location)
        converted = set(self._system.cards.ids[self._system.has_equations].tolist())
        for card in self._source.couplings.cards.values():
            with suppress(RefusedError):
                reference = self._model.one_node(card.scope, card.blocks[0], "REFNODE")
                if card.id not in converted and reference in self._extra:
                    message = (
                        f"{card.label} stays, and its reference {reference} has its rotations on "
                        "an extra node now. Convert all that is on this node together: a "
                        "kinematic coupling needs --all-constraints, and a rigid body no ROT NODE."
                    )
                    findings.error(_CODE, message, card.location)
        turned = self._moved[self._model.are_transformed(self._moved)]
        if len(turned):
            message = f"the rotations of {named('node', turned)} have a *TRANSFORM. Take it out."
            findings.error("transformed", message, self._source_location)


def _line(*fields: int | str) -> str:
    return ", ".join(map(str, fields))
