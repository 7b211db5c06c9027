"""A coupling as its keywords state it."""

import re
from collections.abc import Iterator
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from ....model.dofs import ALL_COMPONENTS
from ....support.arrays import IntArray
from ....support.diagnostics import Location
from ..mesh.scopes import Scope
from ..model import InpModel
from ..refusals import RefusedError
from ..text.keywords import Block
from ..text.tables import whole_number

_KEYWORDS = {
    "COUPLING": "*COUPLING",
    "DISTRIBUTING": "*DISTRIBUTING",
    "KINEMATIC": "*KINEMATIC",
    "DISTRIBUTINGCOUPLING": "*DISTRIBUTING COUPLING",
    "KINEMATICCOUPLING": "*KINEMATIC COUPLING",
    "RIGIDBODY": "*RIGID BODY",
}
IN_PLANE = 0b100011
_REFERENCE_SET = re.compile(r"RBE[23]_([0-9]{1,15})_REF")


class Card(NamedTuple):
    """`blocks` are a *COUPLING and the keyword after it, or one keyword of another kind."""

    id: int
    scope: Scope
    blocks: list[Block]

    @property
    def kind(self) -> str:
        return self.blocks[-1].name

    @property
    def is_rigid(self) -> bool:
        return self.kind in ("KINEMATIC", "KINEMATICCOUPLING", "RIGIDBODY")

    @property
    def location(self) -> Location:
        return self.blocks[0].location

    @property
    def keyword(self) -> str:
        return _KEYWORDS[self.kind]

    @property
    def name(self) -> str:
        """The keyword and the user's name, in characters that are safe in any output's comments."""
        head = self.blocks[0]
        given = head.options.get("CONSTRAINTNAME", "")
        if head.name == "DISTRIBUTINGCOUPLING":
            given = head.options.get("ELSET", "")
        given = ".".join(filter(None, [self.scope.instance.name, given.strip('"')]))
        safe = re.sub(r"[^A-Za-z0-9_.-]", "_", given)[:32]
        return f"{_KEYWORDS[head.name]} ({safe})" if safe else _KEYWORDS[head.name]

    @property
    def label(self) -> str:
        return f"{self.name} {self.id}"


def find_cards(model: InpModel) -> list[Card]:
    """Return the couplings, numbered from 1 but for the numbers of those converted before."""
    matches = map(_REFERENCE_SET.fullmatch, model.mesh.set_names)
    taken = {int(match[1]) for match in matches if match}
    ids = (number for number in count(1) if number not in taken)
    return [Card(next(ids), scope, blocks) for scope, blocks in _grouped(model)]


def _grouped(model: InpModel) -> Iterator[tuple[Scope, list[Block]]]:
    options = {
        head: option
        for head, option in pairwise(model.keywords.blocks)
        if head.name == "COUPLING" and option.name in ("DISTRIBUTING", "KINEMATIC")
    }
    attached = set(options.values())
    for scope, block in model.blocks(*_KEYWORDS):
        if block in options:
            yield scope, [block, options[block]]
        elif block not in attached:
            yield scope, [block]


def dof_mask(fields: list[str], location: Location) -> int:
    """Return the components from `first, last`. With no first, they are all."""
    first, last = [*fields, "", ""][:2]
    if not first and not last:
        return ALL_COMPONENTS
    lowest, highest = whole_number(first) or 0, whole_number(last or first) or 0
    if len(fields) > 2 or not 1 <= lowest <= highest <= 6:
        remedy = "Write the first DOF and the last, from 1 to 6"
        raise RefusedError("malformed", "its DOFs cannot be read", remedy, location)
    return (1 << highest) - (1 << (lowest - 1))


def listed_dofs(block: Block) -> int | None:
    """Return the components on a keyword's lines, or None if it has no line."""
    mask = 0
    for row in block.rows():
        mask |= dof_mask(row.fields, row.location)
    return mask or None


def splits_a_triple(mask: int) -> bool:
    """Say whether only some translations, or only some rotations, are among these components."""
    return mask & 7 not in (0, 7) or mask >> 3 not in (0, 7)


def available_dofs(model: InpModel, reference: int, grids: IntArray) -> int:
    """Return the components that a coupling of these grids has: in a plane model, 1, 2 and 6."""
    are_plane = model.are_plane(grids)
    if not are_plane.any():
        return ALL_COMPONENTS
    if not are_plane.all() or np.ptp(model.positions(np.append(grids, reference))[:, 2]):
        reason = "it joins plane elements to nodes that are not of that plane"
        raise RefusedError("unsupported", reason, "Keep it to the plane, with its reference")
    return IN_PLANE
