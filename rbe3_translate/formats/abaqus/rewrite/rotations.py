"""For CalculiX: what acts on DOFs 4-6 of a node moves to the extra node that holds them."""

import re
from contextlib import suppress
from functools import cached_property

import numpy as np

from ....model.dofs import dof_key, dof_name, grid_of, is_rotation
from ....model.writing import NumberedSystem
from ....support.arrays import IntArray, distinct, find, integers, joined, run_index_at
from ....support.diagnostics import Findings, Location, counted, named, quoted
from ..couplings.rigid import is_calculix_body
from ..mesh.element_types import element_type
from ..refusals import RefusedError
from ..source import InpSource
from ..steps import LINEAR, NONLINEAR
from ..supports import fixed_components, is_named_support, is_zero
from ..text.keywords import Block, Row, Span
from ..text.tables import whole_number
from ..unread import UNREAD_KEYWORDS
from .edits import Edits

_CODE = "lost-rotation"
# The keywords whose lines are `node or set, first DOF, last DOF`.
_RANGES = "BOUNDARY", "RETAINEDNODALDOFS"
# The elements that use no rotations, unless their *SPRING or *DASHPOT names one.
_WITHOUT_ROTATIONS = re.compile(r"MASS|(SPRING|DASHPOT)[12A]|GAPUNI|DCOUP3D|(T[23]D|M3D)\w+")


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
        self._moved = distinct(integers(list(self._extra)))
        # The nodes whose moments only the equations can take: a beam or a shell takes its own.
        concerned = distinct(self._moved, ids[self._system.reference_grids])
        self._bare = np.setdiff1d(
            concerned, source.elements.attachments(concerned).get("bending", ())
        )
        # A knot's rotations follow the extra node at a reference, and elsewhere they lead it.
        references = np.intersect1d(self._moved, ids[self._system.reference_grids])
        self._supported_on_extra = distinct(self.moved, references)
        keys = self._system.equations.keys()
        self._carried = distinct(keys[is_rotation(keys)])

    @cached_property
    def moved(self) -> IntArray:
        """The nodes whose DOFs 4-6 are no longer their rotations."""
        return np.intersect1d(self._moved, self._bare)

    def move(self) -> None:
        self._refuse_other_uses()
        self._refuse_elements()
        self._refuse_other_keywords()
        count = 0
        for _, block in self._model.blocks("CLOAD", "INITIALCONDITIONS", *_RANGES):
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
                lines = self._support(row) if block.name in _RANGES else self._load(row)
            except RefusedError as error:
                message = f"this line may act on a reference's rotations, and {error.reason}."
                self._findings.error(_CODE, f"{message} {error.remedy}.", row.location)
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

    def _refuse_elements(self) -> None:
        """Refuse the elements that may act on rotations which are now on an extra node."""
        model, moved = self._model, self.moved
        by_type = model.elements_on(moved)
        refused = [
            (f"a {quoted(name)} element", cells, self._source_location)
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
                self._findings.error(_CODE, message, location)

    def _refuse_other_keywords(self) -> None:
        """Refuse a keyword that is not known, and names a node whose rotations have moved."""
        model, known = self._model, {*LINEAR, *NONLINEAR, *_RANGES, *UNREAD_KEYWORDS, "BUCKLE"}
        for block in model.keywords.blocks if len(self.moved) else ():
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
                    for grid in np.intersect1d(grids, self.moved)[:1].tolist():
                        message = (
                            f"{model.keywords.as_written(block)} may name the rotations of node "
                            f"{grid}. Convert without it, and then add it on DOFs 1-3 of the new "
                            f"node {self._extra[grid]}."
                        )
                        self._findings.error(_CODE, message, block.location)

    def _refuse_other_uses(self) -> None:
        """Refuse the constraints that stay, and would no longer reach these rotations."""
        findings, explicit = self._findings, self._source.explicit
        keys = explicit.equations.keys()
        moved = self.moved
        terms = np.flatnonzero(is_rotation(keys) & (find(moved, grid_of(keys)) >= 0))
        for term in terms[:1].tolist():
            row = int(run_index_at(explicit.equations.starts, integers(term)))
            message = (
                f"this equation has a term on {dof_name(keys.item(term))}, which CalculiX drops. "
                "Convert without it, and then add it on DOFs 1-3 of that node's extra node."
            )
            findings.error(_CODE, message, explicit.locations[row])
        faulty = [each for each in self._source.unknown_besides_couplings if not each.is_sound]
        for each in faulty if len(moved) else ():
            message = f"{each.label} may act on a reference's rotations, and {each.reason}."
            findings.error(_CODE, f"{message} {each.remedy}.", each.location)
        converted = set(self._system.cards.ids[self._system.has_equations].tolist())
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
                    findings.error(_CODE, message, card.location)
        turned = self._moved[self._model.are_transformed(self._moved)]
        if len(turned):
            message = f"the rotations of {named('node', turned)} have a *TRANSFORM. Take it out."
            findings.error("transformed", message, self._source_location)


def _line(*fields: int | str) -> str:
    return ", ".join(map(str, fields))


def _runs(components: list[int]) -> list[tuple[int, int]]:
    """Return ascending components as ranges (first, last)."""
    firsts = [each for each in components if each - 1 not in components]
    lasts = [each for each in components if each + 1 not in components]
    return list(zip(firsts, lasts, strict=True))
