"""The constraint system: equations that no longer know what kind of card they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.arrays import BoolArray, FloatArray
from .cards import Cards
from .dofs import grid_of
from .equations import EquationSet
from .grids import Grids
from .load_cases import ONLY_CASE, LoadCase


@dataclass(frozen=True, eq=False)
class ConstraintSystem:
    """Equations, the cards that own them, their grids, and the load cases that select them.

    A card that is faulty, or has been left out, keeps its row in `cards` and has no equations.
    """

    grids: Grids
    cards: Cards
    equations: EquationSet
    load_cases: Sequence[LoadCase] = (ONLY_CASE,)

    def active_in(self, case: LoadCase | None) -> "ConstraintSystem":
        """Return the equations that act in a load case. With none, every set counts."""
        if case is None:
            return self
        return self.only(np.isin(self.cards.set_ids, [0, *case.constraint_sets]))

    def only(self, kept: BoolArray) -> "ConstraintSystem":
        """Return the equations of the cards that are marked."""
        return self.with_equations(self.equations.filter(kept[self.equations.card_rows]))

    def with_equations(self, equations: EquationSet) -> "ConstraintSystem":
        return self if equations is self.equations else replace(self, equations=equations)

    def extended(self, other: "ConstraintSystem") -> "ConstraintSystem":
        """Return this system with another's cards after its own."""
        added = replace(other.equations, card_rows=other.equations.card_rows + len(self.cards))
        return ConstraintSystem(
            self.grids.merged(other.grids),
            Cards.concatenate([self.cards, other.cards]),
            EquationSet.concatenate([self.equations, added]),
            self.load_cases,
        )

    @cached_property
    def has_equations(self) -> BoolArray:
        """Which cards have equations."""
        return np.bincount(self.equations.card_rows, minlength=len(self.cards)) > 0

    @property
    def equation_lengths(self) -> FloatArray:
        return self.cards.lengths[self.equations.card_rows]

    @cached_property
    def used_grids(self) -> BoolArray:
        """Which grids belong to a card that has equations."""
        dofs = self.cards.dofs
        used = np.zeros(len(self.grids.ids), dtype=bool)
        used[self.grids.index(grid_of(dofs.values[np.repeat(self.has_equations, dofs.sizes)]))] = (
            True
        )
        return used

    @cached_property
    def reference_grids(self) -> BoolArray:
        """Which grids are the reference of a card that has equations."""
        references = self.cards.references[self.has_equations]
        found = np.zeros(len(self.grids.ids), dtype=bool)
        found[self.grids.index(references[references > 0])] = True
        return found
