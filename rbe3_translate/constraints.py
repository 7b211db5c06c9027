"""What else constrains a model's DOFs, and in which load cases, free of any solver's syntax."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .diagnostics import Location
from .equations import Equations
from .rigid_elements import RigidElements

# A set that a load case can switch on, such as ("MPC", 7).
Selector = tuple[str, int]
Role = Literal["dependent", "fixed", "reserved"]


class Claim(NamedTuple):
    """A card's hold on some DOFs (as keys). With no `selector` it is always active."""

    label: str
    where: Location
    role: Role
    dofs: Sequence[int]
    # The independent DOFs of a rigid element.
    uses: Sequence[int] = ()
    selector: Selector | None = None
    element: int | None = None


class Case(NamedTuple):
    """The load cases that switch on one combination of sets. `name` may be empty."""

    name: str
    active: frozenset[Selector]
    # The subcases, or a study's solves counted from 1.
    numbers: tuple[int, ...] = ()

    def holds(self, selector: Selector | None) -> bool:
        return selector is None or selector in self.active


class UnknownConstraint(NamedTuple):
    """A constraint whose equations are not known. With no `dofs`, it may be on any."""

    label: str
    where: Location
    reason: str
    # What the card says, by which it is recognised in another file.
    content: object
    dofs: Sequence[int] | None = None
    selector: Selector | None = None


@dataclass(frozen=True, eq=False)
class Constraints:
    """Every constraint but the RBE3s. `explicit.elements` are places in `claims`."""

    claims: Sequence[Claim]
    explicit: Equations
    cases: Sequence[Case]
    # The RBE3s that are not always active.
    selectors: Mapping[int, Selector] = field(default_factory=dict)
    # Whether the solver chooses dependent DOFs by itself.
    automatic: bool = False
    rigid: RigidElements = field(default_factory=lambda: RigidElements.of([]))
    unknown: Sequence[UnknownConstraint] = ()
    # Whether the file is a model by itself, and not a part that another file includes.
    whole: bool = True
