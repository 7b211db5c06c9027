"""For CalculiX: what acts on DOFs 4-6 of a node moves to the extra node that holds them."""

from functools import cached_property

import numpy as np

from ....model.dofs import dof_key, is_rotation
from ....model.writing import NumberedSystem
from ....support.arrays import IntArray, distinct, find, integers
from ....support.diagnostics import Findings, Location, counted, named
from ..refusals import RefusedError
from ..source import InpSource
from ..supports import fixed_components, is_named_support, is_zero
from ..text.keywords import Block, Row, Span
from ..text.tables import whole_number
from .edits import Edits
from .lost_rotations import LOST, RANGES, LostRotations


class RotationMover:
    """Every line is either moved, or left because it is not concerned, or gets an error."""

    def __init__(
        self, source: InpSource, numbered: NumberedSystem, edits: Edits, findings: Findings
    ) -> None:
        self._source, self._model = source, source.model
        self._edits, self._findings, self._system = edits, findings, numbered.system
        ids = self._system.grids.ids
        # What acts on a rigid body's own ROT NODE is in its place already.
        own = source.couplings.extra_nodes
        extras = ((ids.item(grid), node) for grid, node in numbered.rotation_nodes.items())
        self._extra = {grid: node for grid, node in extras if grid not in own}
        self._extra_names = set(map(str, self._extra.values()))
        self._coupled = ids[self._system.used_grids]
        self._rotating = distinct(integers(list(self._extra)))
        # The nodes whose moments only the equations can take: a beam or a shell takes its own.
        concerned = distinct(self._rotating, ids[self._system.reference_grids])
        self._bare = np.setdiff1d(
            concerned, source.elements.attachments(concerned).get("bending", ())
        )
        # A knot's rotations follow the extra node at a reference, and elsewhere they lead it.
        references = np.intersect1d(self._rotating, ids[self._system.reference_grids])
        self._supported_on_extra = distinct(self.moved, references)
        keys = self._system.equations.keys()
        self._carried = distinct(keys[is_rotation(keys)])

    @cached_property
    def moved(self) -> IntArray:
        """The nodes whose DOFs 4-6 are no longer their rotations."""
        return np.intersect1d(self._rotating, self._bare)

    def move(self) -> None:
        converted = set(self._system.cards.ids[self._system.has_equations].tolist())
        LostRotations(self._source, self._extra, self.moved, self._findings).refuse(converted)
        count = 0
        for _, block in self._model.blocks("CLOAD", "INITIALCONDITIONS", *RANGES):
            is_motion = block.key("TYPE") in ("DISPLACEMENT", "VELOCITY")
            if block.name != "INITIALCONDITIONS" or is_motion:
                count += self._move_lines(block)
        if count:
            message = (
                f"{counted(count, 'line')} of loads or supports on DOFs 4-6 now "
                f"{'acts' if count == 1 else 'act'} on DOFs 1-3 of the extra nodes."
            )
            self._findings.note("moved-rotations", message, Location(str(self._source.path)))

    def _move_lines(self, block: Block) -> int:
        count = 0
        spans: dict[Location, Span] = {}
        for row in block.rows():
            try:
                lines = self._support(row) if block.name in RANGES else self._load(row)
            except RefusedError as error:
                message = f"this line may act on a reference's rotations, and {error.reason}."
                self._findings.error(LOST, f"{message} {error.remedy}.", row.location)
                continue
            if lines:
                spans = spans or self._edits.data_lines(block)
                self._edits.replace_row(spans[row.location], row.fields, lines)
                count += any(line.partition(",")[0] in self._extra_names for line in lines)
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
            self._findings.error(LOST, message, row.location)
            return []
        if (find(self._rotating, grids) < 0).all():
            return []
        return [
            _line(self._extra[grid], component - 3, *values)
            if grid in self._extra
            else _line(grid, component, *values)
            for grid in grids.tolist()
        ]

    def _support(self, row: Row) -> list[str]:
        """Return the lines in place of `node or set, first, last, value`, or none."""
        components, is_named = fixed_components(row), is_named_support(row)
        rotations = [each for each in components if each > 3]
        if not is_named and not (rotations and self._extra):
            return []
        grids = self._grids(row)
        moves = find(self._supported_on_extra, grids) >= 0
        # CalculiX has no names for supports, such as ENCASTRE.
        if not (moves.any() or (is_named and np.isin(grids, self._coupled).any())):
            return []
        name, values = row.fields[0], row.fields[3:]
        if not is_named and (whole_number([*row.fields, ""][2]) or 0) > 6:
            reason = "it is not a range of DOFs from 1 to 6"
            raise RefusedError("unsupported", reason, "Write it as such ranges")
        translations = [each for each in components if each <= 3]
        lines = [_line(name, *run, *values) for run in _runs(translations)]
        if not moves.any():
            return lines + [_line(name, *run, *values) for run in _runs(rotations)]
        for grid, is_moved in zip(grids.tolist(), moves.tolist(), strict=True):
            node, shift = (self._extra[grid], 3) if is_moved else (grid, 0)
            lines += [
                _line(node, low - shift, high - shift, *values) for low, high in _runs(rotations)
            ]
        return lines


def _line(*fields: int | str) -> str:
    return ", ".join(map(str, fields))


def _runs(components: list[int]) -> list[tuple[int, int]]:
    """Return ascending components as ranges (first, last)."""
    firsts = [each for each in components if each - 1 not in components]
    lasts = [each for each in components if each + 1 not in components]
    return list(zip(firsts, lasts, strict=True))
