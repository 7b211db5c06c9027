"""The constraint system: equations that no longer know what kind of card they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.arrays import BoolArray, FloatArray, IntArray, arange
from ..support.diagnostics import Diagnostic, Findings, SetDiagnostic, Severity
from ..support.tables import Locations, Ragged, TextArray
from .card_table import CardTable
from .dofs import grid_of
from .equations import EquationSet
from .grids import Grids
from .load_cases import ONLY_CASE, LoadCase

RBE3_KIND = "RBE3"
MPC_KIND = "MPC"


@dataclass(frozen=True, eq=False)
class Owners(CardTable):
    """One row for each card that owns equations."""

    # An element's ID. That of an MPC is its set, which many cards share.
    ids: IntArray
    # Such as "RBE3", "RBE2" or "MPC", however the file spells the card.
    kinds: TextArray
    card_names: TextArray
    locations: Locations
    # The length that makes the card's rotations comparable with its translations.
    lengths: FloatArray
    # The grid that the card hangs on, or 0 if it has no single one.
    references: IntArray
    # The set that a load case must select to switch the card on, or 0 if it is always active.
    set_ids: IntArray
    # Every DOF that the card names, and all six of its reference.
    dofs: Ragged

    def finding(self, severity: Severity, code: str, message: str, row: int) -> Diagnostic:
        """Return a finding on one card, whose message continues after the card's label."""
        kind = SetDiagnostic if self.is_mpc[row] else Diagnostic
        text = f"{self.label(row)} {message}"
        return kind(severity, code, text, *self.locations[row], self.ids.item(row))

    @cached_property
    def is_mpc(self) -> BoolArray:
        return np.asarray(self.kinds == MPC_KIND, dtype=bool)

    @cached_property
    def is_rbe3(self) -> BoolArray:
        return np.asarray(self.kinds == RBE3_KIND, dtype=bool)

    @cached_property
    def leaders(self) -> IntArray:
        """The row under which each card is reported: its own or, for an MPC, its set's first."""
        leaders, mpcs = arange(len(self)), np.flatnonzero(self.is_mpc)
        _, firsts, slots = np.unique(self.ids[mpcs], return_index=True, return_inverse=True)
        leaders[mpcs] = mpcs[firsts[slots]]
        return leaders

    def have_errors(self, findings: Findings) -> BoolArray:
        """Return which cards have an error among these findings."""
        as_set = np.isin(self.ids, findings.faulty_ids(of_sets=True))
        return np.where(self.is_mpc, as_set, np.isin(self.ids, findings.faulty_ids()))


@dataclass(frozen=True, eq=False)
class ConstraintSystem:
    """Equations, the cards that own them, their grids, and the load cases that select them.

    A card that is faulty, or has been left out, keeps its row in `owners` and has no equations.
    """

    grids: Grids
    owners: Owners
    equations: EquationSet
    load_cases: Sequence[LoadCase] = (ONLY_CASE,)

    def active_in(self, case: LoadCase | None) -> "ConstraintSystem":
        """Return the equations that act in a load case. With none, every set counts."""
        if case is None:
            return self
        return self.only(np.isin(self.owners.set_ids, [0, *case.constraint_sets]))

    def only(self, kept: BoolArray) -> "ConstraintSystem":
        """Return the equations of the owners that are marked."""
        return self.with_equations(self.equations.filter(kept[self.equations.owners]))

    def with_equations(self, equations: EquationSet) -> "ConstraintSystem":
        return self if equations is self.equations else replace(self, equations=equations)

    def extended(self, other: "ConstraintSystem") -> "ConstraintSystem":
        """Return this system with another's owners after its own."""
        added = replace(other.equations, owners=other.equations.owners + len(self.owners))
        return ConstraintSystem(
            self.grids.merged(other.grids),
            Owners.concatenate([self.owners, other.owners]),
            EquationSet.concatenate([self.equations, added]),
            self.load_cases,
        )

    @cached_property
    def has_equations(self) -> BoolArray:
        """Which owners have equations."""
        return np.bincount(self.equations.owners, minlength=len(self.owners)) > 0

    @property
    def equation_lengths(self) -> FloatArray:
        return self.owners.lengths[self.equations.owners]

    @cached_property
    def used_grids(self) -> BoolArray:
        """Which grids belong to an owner that has equations."""
        dofs = self.owners.dofs
        used = np.zeros(len(self.grids.ids), dtype=bool)
        used[self.grids.index(grid_of(dofs.values[self.has_equations[dofs.owners]]))] = True
        return used

    @cached_property
    def reference_grids(self) -> BoolArray:
        """Which grids are the reference of an owner that has equations."""
        references = self.owners.references[self.has_equations]
        found = np.zeros(len(self.grids.ids), dtype=bool)
        found[self.grids.index(references[references > 0])] = True
        return found
