"""Choosing other dependent DOFs for an RBE3 whose own are fixed, or claimed by another card."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..kinematics.axes import has_part, vector_of
from ..kinematics.elimination import choose_columns, conditioning
from ..kinematics.lengths import least_length, scale_lengths
from ..kinematics.rbe3.fit import Fit
from ..kinematics.rigid_motion import unit_scale
from ..model.dofs import component_of, digits_by_grid, grid_of
from ..model.grids import Grids
from ..model.other_constraints import OtherConstraints
from ..model.rbe3s import Clouds, Rbe3s
from ..model.source import Model
from ..support.arrays import (
    FloatArray,
    IntArray,
    arange,
    distinct,
    find,
    integers,
    joined,
    repeated,
    starts_of,
)
from ..support.diagnostics import listing
from ..support.tables import Ragged
from .dof_uses import DofUses

_WELL_CONDITIONED = 1e-6


class UmChooser:
    """Chooses UM sets that suit their elements, and clash with no card and no earlier choice."""

    def __init__(
        self,
        source: Model,
        fit: Fit,
        others: OtherConstraints,
        uses: DofUses,
        rows: Collection[int],
        in_basic_axes: bool,
    ) -> None:
        """`rows` are those elements of the fit that may be asked about."""
        self._fit, self._uses = fit, uses
        clouds = fit.clouds
        members = [clouds.members[clouds.cloud(row)] for row in rows]
        grids = clouds.grids.ids[distinct(*members, clouds.references[list(rows)])]
        # The card that stands in the way, for each DOF that cannot be chosen.
        self._taken: dict[int, str] = {}
        for use in source.conditions_on(grids, others.load_cases):
            if use.role != "loaded":
                dofs = integers(use.dofs)
                if in_basic_axes and use.role == "fixed":
                    dofs = _mixed_with(dofs, clouds.grids)
                self._taken |= dict.fromkeys(dofs.tolist(), use.label)
        # A constraint that is not understood may make any of its DOFs dependent.
        self._taken |= {key: each.label for each in others.unknown for key in each.dofs or ()}
        self._least_length = least_length(source.elements.sample_positions())
        self._shared_grids = _grids_of_several_cards(source.clouds, others)

    def choose(self, row: int, user: int) -> IntArray | None:
        """Return a UM set for an element of the fit, which is `user` among the uses of DOFs."""
        clouds = self._fit.clouds
        keys, matrix = self._dense(row)
        obstacles = self._obstacles(keys, user)
        is_free = np.array([key not in obstacles for key in keys.tolist()])
        # A dependent DOF that another card follows makes a chain, and may close a cycle.
        is_own = find(self._shared_grids, grid_of(keys)) < 0
        is_own |= grid_of(keys) == clouds.rbe3s.references[row]
        # A cloud's rotations often have no stiffness, so they come last too.
        is_preferred = is_own & (component_of(keys) <= 3)
        is_preferred |= grid_of(keys) == clouds.rbe3s.references[row]
        for allowed in is_free & is_preferred, is_free & is_own, is_free:
            columns = choose_columns(matrix, allowed)
            if columns is not None and conditioning(matrix, columns) >= _WELL_CONDITIONED:
                self._taken |= dict.fromkeys(keys[columns].tolist(), clouds.rbe3s.label(row))
                return integers(keys[columns])
        return None

    def why_none(self, row: int, user: int) -> str:
        """Return a clause on why `choose` has found nothing."""
        keys, _ = self._dense(row)
        obstacles, label = self._obstacles(keys, user), self._fit.clouds.rbe3s.label(row)
        return (
            f"{len(obstacles)} of the {len(keys)} DOFs of {label} are taken by "
            f"{listing(dict.fromkeys(obstacles.values()))}, and the rest do not determine it"
        )

    def _dense(self, row: int) -> tuple[IntArray, FloatArray]:
        """Return an element's DOFs, and its equations over them, free of units."""
        equations = self._fit.equations
        keys, matrix = equations.dense(integers(equations.rows_by_card[row]))
        length = scale_lengths(self._fit.clouds.mean_legs[row], self._least_length)
        return keys, matrix * unit_scale(component_of(keys), length)

    def _obstacles(self, keys: IntArray, user: int) -> dict[int, str]:
        """Return those of these DOFs that another card has, each with that card's label."""
        uses, found = self._uses, self._uses.by_key.indices(keys)
        claims = zip(uses.keys[found].tolist(), uses.users[found].tolist(), strict=True)
        taken = {key: self._taken[key] for key in keys.tolist() if key in self._taken}
        # One claim on a DOF is enough to name, and there may be thousands.
        others = {key: other for key, other in claims if other != user}
        return taken | {key: uses[other].label for key, other in others.items()}


def _mixed_with(held: IntArray, grids: Grids) -> IntArray:
    """Return the DOFs that share a basic component with one that is held."""
    vectors = vector_of(held)
    axes = has_part(grids.axes[grids.index(grid_of(held))])
    is_mixed = (axes & axes[arange(len(held)), held - vectors][:, None]).any(axis=2)
    return integers((vectors[:, None] + arange(3))[is_mixed])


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
