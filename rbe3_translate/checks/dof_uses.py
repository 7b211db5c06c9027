"""Every card's use of DOFs in one list, so that conflicts can be looked for among all kinds."""

from functools import cached_property

import numpy as np

from ..model.load_cases import constraint_set
from ..model.other_constraints import DofUse, OtherConstraints
from ..model.rbe3s import Rbe3s
from ..support.arrays import KeyIndex, arange, distinct, integers, joined, starts_of
from ..support.tables import Ragged


class DofUses:
    """The uses are numbered: first the RBE3s, then explicit equations, rigid elements, the rest.

    `keys` holds the DOFs of them all, and `users` the number of the use that each belongs to.
    """

    def __init__(self, rbe3s: Rbe3s, others: OtherConstraints, eliminates_explicit: bool) -> None:
        self._rbe3s, self._others = rbe3s, others
        explicit, rigid = others.explicit, others.rigid
        sizes = len(rbe3s), len(explicit), len(rigid)
        self.first_explicit, self.first_rigid, self.first_other = map(int, starts_of(sizes)[1:])
        # Where multipliers enforce an equation, it makes no DOF dependent.
        of_explicit = Ragged(np.zeros(len(explicit) + 1, dtype=np.int64), integers())
        if eliminates_explicit:
            of_explicit = Ragged(arange(len(explicit) + 1), explicit.equations.dependents)
        of_others = Ragged.of([use.dofs for use in others.dof_uses])
        dofs = Ragged.concatenate([rbe3s.dependents, of_explicit, rigid.dependents, of_others])
        self.keys, self.users = dofs.values, dofs.run_index
        is_dependent = np.ones(len(dofs), dtype=bool)
        is_dependent[self.first_other :] = [use.role == "dependent" for use in others.dof_uses]
        self.dependents = distinct(self.keys[is_dependent[self.users]])
        # Those of the other uses are always active where they are dependent.
        self.set_ids = np.zeros(len(dofs), dtype=np.int64)
        self.set_ids[: self.first_rigid] = joined([rbe3s.set_ids, explicit.set_ids])

    def __getitem__(self, user: int) -> DofUse:
        """Return what messages need of a use. Its DOFs are left out."""
        in_set = constraint_set(self.set_ids.item(user))
        if user < self.first_explicit:
            location, element = self._rbe3s.about(user)
            return DofUse(self._rbe3s.label(user), location, "dependent", (), (), in_set, element)
        if user < self.first_rigid:
            explicit, row = self._others.explicit, user - self.first_explicit
            label, location = explicit.label(row), explicit.locations[row]
            return DofUse(label, location, "dependent", (), (), in_set, explicit.ids.item(row))
        if user < self.first_other:
            rigid, row = self._others.rigid, user - self.first_rigid
            element = rigid.ids.item(row)
            return DofUse(rigid.label(row), rigid.locations[row], "dependent", (), element=element)
        return self._others.dof_uses[user - self.first_other]

    @cached_property
    def by_key(self) -> KeyIndex:
        return KeyIndex(self.keys)
