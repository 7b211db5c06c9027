"""Every card that constrains a DOF, whether or not it was checked, and the page's entry for it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..checks.analysis import Analysis
from ..model.dofs import grid_of, mask_flags
from ..model.grids import NO_GRIDS, Grids
from ..model.load_cases import SetName, constraint_set
from ..model.other_constraints import OtherConstraints
from ..support.arrays import BoolArray, IntArray, arange, distinct, find, integers, joined
from ..support.diagnostics import Rbe3Error
from ..support.tables import Ragged


class ShownCards:
    """The cards are those of `system`, in `table`, and after them `uses`: supports and the like.

    Each card has an entry on the page, but the MPCs of one set share theirs. The RBE3s come first,
    so that a row of the fit, its card and its entry all have one number.
    """

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        try:
            self.system, self.others = analysis.whole_system, analysis.others
            self.uses = self.others.dof_uses
            self._other_grids = self._locate_other_grids()
        except Rbe3Error:
            # The verdict did not need these grids, so their faults must not stop the report.
            self.system, self.uses, self._other_grids = analysis.system, (), NO_GRIDS
            if not analysis.choice.all_constraints:
                self.others = OtherConstraints(analysis.others.load_cases)
        self.table = self.system.cards
        # The card that each of the first entries is named after.
        self.leaders = distinct(self.table.leaders)
        self.entry_count = len(self.leaders) + len(self.uses)
        of_uses = arange(len(self.leaders), self.entry_count)
        self.entries = joined([find(self.leaders, self.table.leaders), of_uses])

    def _locate_other_grids(self) -> Grids:
        keys = integers([key for use in self.uses for key in (*use.dofs, *use.independents)])
        return self.analysis.source.locate_grids(distinct(grid_of(keys))) if len(keys) else NO_GRIDS

    @cached_property
    def entries_by_location(self) -> dict[tuple[str | None, int | None], list[int]]:
        """The entries of the cards that are not RBE3s, by file and line."""
        files, lines = self.table.locations.files, self.table.locations.lines
        locations = [*zip(files.tolist(), lines.tolist(), strict=True)]
        locations += [use.location for use in self.uses]
        found = defaultdict(list)
        for card in range(len(self.analysis.fit.clouds), len(locations)):
            found[locations[card]].append(self.entries.item(card))
        return found

    @cached_property
    def placed_grids(self) -> Grids:
        """The grids of all the cards, but for scalar points and those that the model lacks."""
        grids = self.system.grids
        placed = np.ones(len(grids.ids), dtype=bool)
        if not self.table.is_rbe3.all():
            placed = find(self.analysis.unplaced_points, grids.ids) < 0
        own = Grids.in_basic_axes(grids.ids[placed], grids.positions[placed])
        return own.merged(self._other_grids)

    @cached_property
    def held(self) -> Ragged:
        """The DOFs that each card makes dependent, fixes or puts in a set."""
        explicit = self.others.explicit
        return Ragged.concatenate(
            [
                self.analysis.fit.clouds.rbe3s.dependents,
                self.others.rigid.dependents,
                Ragged(arange(len(explicit) + 1), explicit.equations.dependents),
                Ragged.of([use.dofs for use in self.uses]),
            ]
        )

    @cached_property
    def is_support(self) -> BoolArray:
        """Which cards fix their DOFs or put them in a set, and do not make them dependent."""
        of_uses = np.array([use.role != "dependent" for use in self.uses], dtype=bool)
        return np.concatenate([np.zeros(len(self.table), dtype=bool), of_uses])

    @cached_property
    def independents(self) -> tuple[IntArray, IntArray]:
        """(card, DOF) for each DOF that a card's dependent DOFs follow."""
        named = Ragged.concatenate(
            [self.table.dofs, Ragged.of([use.independents for use in self.uses])]
        )
        kept = np.ones(len(named.values), dtype=bool)
        # An RBE3 lists all six DOFs of its reference first, and uses only those of REFC.
        rbe3s = self.analysis.fit.clouds.rbe3s
        kept[named.starts[: len(rbe3s), None] + arange(6)] = mask_flags(rbe3s.refc_masks)
        keys = distinct(self.held.values)
        own = distinct(self.held.run_index * len(keys) + find(keys, self.held.values))
        slots = find(keys, named.values)
        kept &= (slots < 0) | (find(own, named.run_index * len(keys) + slots) < 0)
        return named.run_index[kept], named.values[kept]

    @cached_property
    def sets(self) -> tuple[Sequence[SetName | None], IntArray]:
        """The sets that switch cards on, and the index of each card's set among them."""
        ids, indices = np.unique(self.table.set_ids, return_inverse=True)
        names = [*map(constraint_set, ids.tolist()), *(use.in_set for use in self.uses)]
        return names, joined([indices, arange(len(ids), len(names))])
