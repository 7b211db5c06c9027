"""What constrains a model's DOFs besides its RBE3s, as the file states it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ..support.arrays import BoolArray, IntArray, distinct, integers
from ..support.diagnostics import Diagnostic, Location
from ..support.tables import Locations, TextArray, same_text
from .cards import CardTable
from .equations import NO_EQUATIONS, EquationSet
from .load_cases import ONLY_CASE, LoadCase, PrintedResult, SetName
from .rigid_elements import NO_RIGID_ELEMENTS, RigidElements

Role = Literal["dependent", "fixed", "reserved", "loaded"]


class DofUse(NamedTuple):
    """The DOFs (as keys) that one card makes dependent, fixes, puts in a set or loads."""

    label: str
    location: Location
    role: Role
    dofs: Sequence[int]
    # The independent DOFs that dependent ones follow.
    independents: Sequence[int] = ()
    in_set: SetName | None = None
    element: int | None = None


def dofs_of(uses: Iterable[DofUse], *roles: Role) -> IntArray:
    """Return the DOFs that are used in these roles, ascending."""
    return distinct(*(integers(use.dofs) for use in uses if use.role in roles))


class UnknownConstraint(NamedTuple):
    """A constraint whose equations are not known. With no `dofs`, it may be on any."""

    label: str
    location: Location
    reason: str
    # What the card says, by which it is recognised in another file.
    content: object
    dofs: Sequence[int] | None = None
    set_id: int = 0
    # The ID, if this is an element.
    element: int | None = None
    # The message code and the advice, for when it is needed.
    code: str = "unsupported"
    remedy: str = "Take it out"
    # Whether its own solver takes it, so that it can stay in a file that is rewritten.
    is_sound: bool = False


class UnreadCards(NamedTuple):
    """All the cards of one name that may join grids, and that are not read."""

    name: str
    size: int
    first: Location
    # False for what is known to be no linear constraint, such as a weld element or contact.
    may_be_constraints: bool


@dataclass(frozen=True, eq=False)
class ExplicitEquations(CardTable):
    """Equations that the file states term by term, one card to each. Set 0 is always active."""

    ids: IntArray
    card_names: TextArray
    locations: Locations
    set_ids: IntArray
    equations: EquationSet

    @classmethod
    def of(
        cls, name: str, ids: IntArray, locations: Locations, equations: EquationSet, in_sets: bool
    ) -> "ExplicitEquations":
        """With `in_sets`, each card's ID is also the set that selects it."""
        sets = ids if in_sets else np.zeros_like(ids)
        return cls(ids, same_text(name, len(ids)), locations, sets, equations)


NO_EXPLICIT_EQUATIONS = ExplicitEquations.of("", integers(), Locations.of([]), NO_EQUATIONS, False)


class SolverHabits(NamedTuple):
    """How the solver that a file is for treats constraints."""

    # Its name, where several solvers read the format. It is None if the file does not show which.
    dialect: str | None = ""
    # Whether it eliminates the DOFs that the cards name as dependent, as Nastran does.
    eliminates_dependents: bool = False
    # Whether an RBE3's card can name other dependent DOFs, as Nastran's UM set does.
    has_um_sets: bool = False
    # Whether it chooses dependent DOFs by itself, and what to add about a conflict if it may.
    chooses_dependents: bool = False
    remark_on_conflicts: str = ""
    # Whether weights are shares of faces, which are negative at the corners of quadratic ones.
    has_negative_areas: bool = False
    # What it makes of a support on an RBE3's reference.
    support_on_reference: Literal["refuses", "obeys", "ignores"] = "refuses"
    # Whether it takes a loop of equations that has one solution.
    solves_loops: bool = False


@dataclass(frozen=True, eq=False)
class OtherConstraints:
    """Every constraint of a model but its RBE3s, and the load cases that select them."""

    load_cases: Sequence[LoadCase] = (ONLY_CASE,)
    rigid: RigidElements = NO_RIGID_ELEMENTS
    explicit: ExplicitEquations = NO_EXPLICIT_EQUATIONS
    unknown: Sequence[UnknownConstraint] = ()
    # Supports and analysis sets on dependent DOFs, and the DOFs of unknown constraints.
    dof_uses: Sequence[DofUse] = ()
    solver: SolverHabits = field(default_factory=SolverHabits)
    # Whether the file is a model by itself. In a part that another file includes, all sets count.
    is_whole_model: bool = True
    # What is doubtful about these constraints. It is said only when they are carried.
    findings: Sequence[Diagnostic] = ()
    unread: Sequence[UnreadCards] = ()
    # What else may tie nodes together, such as a rigid material, in words.
    unread_restraints: Sequence[str] = ()
    # How many cards of each name there are, selected or not, and which names can be carried.
    counts: Mapping[str, int] = field(default_factory=dict)
    carried_names: Sequence[str] = ()
    # The significant digits of the explicit coefficients, if they may be too few.
    digits: int | None = None
    # The first and last ID (n, 2) of each run of points with one DOF and no position, ascending.
    scalar_ranges: IntArray = field(default_factory=lambda: integers().reshape(0, 2))
    # Whether parts of the model number their own grids.
    has_partitions: bool = False
    # What the model writes to files that do not number their cases, in turn.
    printed_results: Sequence[PrintedResult] = ()

    def are_scalar_points(self, ids: IntArray) -> BoolArray:
        firsts, lasts = self.scalar_ranges.T
        reached = np.append(0, np.maximum.accumulate(lasts))
        return np.asarray(ids <= reached[np.searchsorted(firsts, ids, side="right")])
