"""Why a constraint cannot be read. It is unknown then, and an error only where it is needed."""

from collections.abc import Iterable, Sequence

from ...model.dofs import all_dofs_of
from ...model.other_constraints import UnknownConstraint
from ...support.arrays import IntArray
from ...support.diagnostics import Location
from .text.keywords import Block

LEAVE_IT = "Take it out"
# The codes that say that a constraint is beyond this tool, and not that the file is wrong.
_OUR_LIMITS = "unsupported", "unconfirmed"


class RefusedError(Exception):
    """`reason` is a clause, and `remedy` a sentence. Neither has a full stop."""

    def __init__(
        self, code: str, reason: str, remedy: str = LEAVE_IT, location: Location | None = None
    ) -> None:
        self.code, self.reason, self.remedy, self.location = code, reason, remedy, location

    def as_unknown(
        self,
        label: str,
        blocks: Sequence[Block],
        element: int,
        grids: IntArray | None = None,
    ) -> UnknownConstraint:
        """`grids` are those that the constraint is on. With None, it may be on any."""
        content = [
            (block.name, block.options, [row.fields for row in block.rows()]) for block in blocks
        ]
        return UnknownConstraint(
            label,
            self.location or blocks[0].location,
            self.reason,
            content,
            None if grids is None else all_dofs_of(grids).ravel().tolist(),
            element=element,
            code=self.code,
            remedy=self.remedy,
            is_sound=self.code in _OUR_LIMITS,
        )


def dialect_needed(difference: str, location: Location | None = None) -> RefusedError:
    """Return the refusal of a line that Abaqus and CalculiX read differently."""
    reason = f"its meaning depends on --from, since {difference}"
    return RefusedError("dialect", reason, "Give --from abaqus or --from calculix", location)


def only_in_abaqus(what: str, location: Location | None = None) -> RefusedError:
    remedy = "If the file is for Abaqus, give --from abaqus"
    return RefusedError("dialect", f"CalculiX does not take {what}", remedy, location)


def refuse_other_parameters(block: Block, known: Iterable[str]) -> None:
    for name in sorted(block.options.keys() - set(known)):
        reason = f"its parameter {name[:40]} is not supported"
        raise RefusedError("unsupported", reason, location=block.location)
