"""Which grids' rotations a system uses, and what the structure has at those grids."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import grid_of
from ..model.mesh import NO_MESH, Mesh
from ..model.source import Model
from ..support.arrays import BoolArray, FloatArray, IntArray, distinct, run_index_at
from .shell_normals import Surroundings, surroundings_of, turn_about

STRUCTURE = "solid", "bending", "other"


class RotationUse:
    """Arrays follow the system's grids. They are the nodes `numbers` of the other `meshes`.

    An axis is the direction of the rotation that one equation takes from one grid.
    """

    def __init__(
        self, source: Model, system: ConstraintSystem, numbers: IntArray, meshes: Sequence[Mesh]
    ) -> None:
        self.source, self.system, self.numbers, self.meshes = source, system, numbers, meshes
        equations, cards, grids = system.equations, system.cards, system.grids
        self._terms = np.flatnonzero(equations.components > 3)
        self.term_grids = grids.index(equations.grids[self._terms])
        self._term_rows = run_index_at(equations.starts, self._terms)
        self.term_cards = equations.card_rows[self._term_rows]
        self.rotating = distinct(self.term_grids)

        is_first = equations.starts[self._term_rows] == self._terms
        on_reference = grids.ids[self.term_grids] == cards.references[self.term_cards]
        # A cloud's rotations only take a share of a load. Any others make a rigid joint.
        self.in_cloud = cards.is_rbe3[self.term_cards] & ~on_reference
        self.is_joint = system.reference_grids.copy()
        self.is_joint[self.term_grids[~self.in_cloud]] = True
        driven = self.term_grids[is_first & ~self.in_cloud]
        self.is_driven = np.bincount(driven, minlength=len(grids.ids)) == 3

    @cached_property
    def _attachments(self) -> dict[str, BoolArray]:
        """Which grids each kind of element touches, in the source or in the mesh."""
        ids, used = self.system.grids.ids, self.system.used_grids
        found: dict[str, BoolArray] = defaultdict(lambda: np.zeros(len(ids), dtype=bool))
        for kind, touched in self.source.elements.attachments(ids[used]).items():
            found[kind] |= np.isin(ids, touched)
        for mesh in self.meshes:
            for kind, touched in mesh.attachments(self.numbers[used]).items():
                found[kind] |= np.isin(self.numbers, touched)
        return dict(found)

    @property
    def shows_structure(self) -> bool:
        """Whether the source or the mesh has any elements. If not, a bare grid may be on some."""
        return not self._attachments.keys().isdisjoint(STRUCTURE)

    def touched_by(self, *kinds: str) -> BoolArray:
        found = np.zeros(len(self.numbers), dtype=bool)
        for kind in kinds:
            found |= self._attachments.get(kind, False)
        return found

    @cached_property
    def carries_a_whole_card(self) -> BoolArray:
        """The grids on which a whole rigid element hangs."""
        dofs, count = self.system.cards.dofs, len(self.numbers)
        is_written = self.system.has_equations[dofs.run_index]
        indices = self.system.grids.index(grid_of(dofs.values[is_written]))
        card_rows, grids = np.divmod(distinct(dofs.run_index[is_written] * count + indices), count)
        is_held = self.touched_by(*STRUCTURE) | (np.bincount(grids, minlength=count) > 1)
        card_rows, grids = card_rows[is_held[grids]], grids[is_held[grids]]
        found = np.zeros(count, dtype=bool)
        found[grids[np.bincount(card_rows)[card_rows] == 1]] = True
        return found

    def surroundings(self, wanted: BoolArray) -> Surroundings:
        """Return the beams and shells at the marked grids: in the mesh, or else in the source."""
        found = surroundings_of([*self.meshes, NO_MESH][0], np.where(wanted, self.numbers, 0))
        lacking = wanted & ~(found.has_beams | found.has_shells)
        if not lacking.any():
            return found
        own = self.source.elements.mesh()
        return found.otherwise(surroundings_of(own, np.where(lacking, self.system.grids.ids, 0)))

    def terms_that_turn_about(self, normals: FloatArray) -> BoolArray:
        """Return which rotation terms are part of an axis that lies along its grid's normal."""
        equations, count = self.system.equations, len(self.numbers)
        pairs, slots = np.unique(self._term_rows * count + self.term_grids, return_inverse=True)
        axes, grids = np.zeros((len(pairs), 3)), pairs % max(count, 1)
        axes[slots, equations.components[self._terms] - 4] = equations.coefficients[self._terms]
        axes = np.einsum("nl,nlb->nb", axes, self.system.grids.axes[grids])
        return turn_about(axes, normals[grids])[slots]

    def grids_of(self, terms: BoolArray) -> BoolArray:
        """Return which grids the marked rotation terms are on."""
        return np.bincount(self.term_grids[terms], minlength=len(self.numbers)) > 0

    def by_card(self, terms: BoolArray) -> dict[int, list[int]]:
        """Return the IDs of the grids that the marked rotation terms are on, for each card."""
        ids = self.system.grids.ids[self.term_grids[terms]]
        found = defaultdict(list)
        pairs = zip(self.term_cards[terms].tolist(), ids.tolist(), strict=True)
        for card_row, grid in dict.fromkeys(pairs):
            found[card_row].append(grid)
        return found
