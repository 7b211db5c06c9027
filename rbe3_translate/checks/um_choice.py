"""Choosing other dependent DOFs for an RBE3 whose own are fixed, or claimed by another card."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..kinematics.elimination import choose_columns, conditioning
from ..kinematics.fit import Fit
from ..kinematics.rigid_motion import unit_scale
from ..model.dofs import component_of, grid_of
from ..model.other_constraints import OtherConstraints
from ..model.rbe3s import Clouds, Rbe3s
from ..model.source import Source
from ..support.arrays import IntArray, distinct, find, integers, joined, repeated, starts_of
from ..support.diagnostics import listing
from ..support.tables import Ragged
from .dof_uses import DofUses, digits_by_grid

_WELL_CONDITIONED = 1e-6


class UmChooser:
    """Chooses UM sets that suit their elements, and clash with no card and no earlier choice."""

    def __init__(
        self,
        source: Source,
        fit: Fit,
        others: OtherConstraints,
        uses: DofUses,
        rows: Collection[int],
    ) -> None:
        """`rows` are those elements of the fit that may be asked about."""
        self._fit, self._uses = fit, uses
        clouds = fit.clouds
        members = [clouds.members[clouds.cloud(row)] for row in rows]
        grids = clouds.grids.ids[distinct(*members, clouds.references[list(rows)])]
        self._taken = set(source.held_dofs(grids, others).tolist())
        # A constraint that is not understood may make any of its DOFs dependent.
        self._taken.update(key for each in others.unknown for key in each.dofs or ())
        self._shared_grids = _grids_of_several_cards(source.clouds, others)

    def choose(self, row: int, user: int) -> IntArray | None:
        """Return a UM set for an element of the fit, which is `user` among the uses of DOFs."""
        equations, clouds = self._fit.equations, self._fit.clouds
        if row not in equations.rows_by_owner:
            return None
        keys, matrix = equations.dense(integers(equations.rows_by_owner[row]))
        matrix *= unit_scale(component_of(keys), clouds.lengths[row])
        found = self._uses.by_key.indices(keys)
        claimed = self._uses.keys[found[self._uses.users[found] != user]]
        is_free = ~np.isin(keys, claimed) & [key not in self._taken for key in keys.tolist()]
        # A dependent DOF that another card follows makes a chain, and may close a cycle.
        is_own = find(self._shared_grids, grid_of(keys)) < 0
        is_own |= grid_of(keys) == clouds.rbe3s.references[row]
        # A cloud's rotations often have no stiffness, so they come last too.
        is_preferred = is_own & (component_of(keys) <= 3)
        is_preferred |= grid_of(keys) == clouds.rbe3s.references[row]
        for allowed in is_free & is_preferred, is_free & is_own, is_free:
            columns = choose_columns(matrix, allowed)
            if columns is not None and conditioning(matrix, columns) >= _WELL_CONDITIONED:
                self._taken.update(keys[columns].tolist())
                return integers(keys[columns])
        return None


def _grids_of_several_cards(clouds: Clouds, others: OtherConstraints) -> IntArray:
    of_rbe3s = clouds.grids.ids[joined([clouds.members, clouds.references])]
    of_others = distinct(others.rigid.grid_ids, others.explicit.equations.grids)
    return repeated(joined([of_rbe3s, of_others]))


def um_continuation(keys: IntArray) -> str:
    """Return the lines, in free field, that give an RBE3 this UM set."""
    pairs = [f"{grid},{digits}" for grid, digits in digits_by_grid(keys.tolist())]
    # A line holds three pairs, from its third field on.
    first, *more = (",".join(pairs[at : at + 3]) for at in range(0, len(pairs), 3))
    return listing([f"`,UM,{first}`", *(f"`,,{line}`" for line in more)])


def with_um_sets(rbe3s: Rbe3s, chosen: dict[int, IntArray]) -> Rbe3s:
    """Return the elements with new UM sets, which are given by element ID."""
    sets = [chosen.get(element, rbe3s.um_dofs[row]) for row, element in enumerate(rbe3s.ids)]
    return replace(rbe3s, um_dofs=Ragged(starts_of([len(each) for each in sets]), joined(sets)))
