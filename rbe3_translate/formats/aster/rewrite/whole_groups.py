"""Large clouds, named by whole groups of the mesh.

Code_Aster is slow to look up a group's name, so thousands of one-node groups take minutes. A whole
group pairs its nodes with the coefficients by their order, which the written study checks.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ....model.constraint_system import ConstraintSystem
from ....model.writing import NumberedSystem, WriteJob
from ....support.arrays import (
    IntArray,
    distinct,
    find,
    integers,
    joined,
    ranges,
    run_index_of,
    starts_of,
)
from ....support.diagnostics import Findings, InputError
from ..group_terms import GroupLayout, GroupTerms
from ..groups import Groups, Members
from .one_node_groups import Definition, reach_in

# Up to this many nodes, one-node groups cost the solver little, and need no check.
LARGE_CLOUD = 256
# A group is worth naming if at least one in this many of its nodes is wanted.
_MOST_NODES_FOR_ONE_WANTED = 8


class OrderCheck(NamedTuple):
    """What the study checks of a group. A row is a node's index less the first's, and x, y, z."""

    name: str
    rows: list[tuple[int, float, float, float]]
    tolerance: float


class Cover(NamedTuple):
    """The whole groups for one element, as indices in the mesh, and its grids that they lack."""

    groups: dict[str, IntArray]
    other_grids: IntArray


def large_elements(job: WriteJob, system: ConstraintSystem) -> dict[int, IntArray]:
    """Return the grids of each element that is to be written by whole groups, by its row."""
    equations, found = system.equations, {}
    term_starts = equations.starts[equations.card_starts]
    # A rigid element's equations are short, and whole groups would make each as long as its legs.
    is_rbe3 = system.cards.is_rbe3[equations.card_rows[equations.card_starts[:-1]]]
    for index in np.flatnonzero(is_rbe3 & (np.diff(term_starts) > LARGE_CLOUD)).tolist():
        grids = distinct(equations.grids[term_starts[index] : term_starts[index + 1]])
        if len(grids) > LARGE_CLOUD:
            found[int(equations.card_rows[equations.card_starts[index]])] = grids
    return found if found and _template_has_whole_groups(job, system) else {}


def _template_has_whole_groups(job: WriteJob, system: ConstraintSystem) -> bool:
    """A user's copy of an older template lacks the macros, and keeps its one-node groups."""
    page = job.render(NumberedSystem.of(system))
    try:
        for macro in "check_groups", "whole_relations":
            list(page.each(macro, []))
    except InputError:
        return False
    return True


class WholeGroups:
    """Chooses groups that hold clouds, among some node groups and the nodes of cell groups."""

    def __init__(self, groups: Groups, prefix: str, names: Iterable[str] | None = None) -> None:
        """Choose among the node groups `names` or, with None, among all groups."""
        self._groups = groups
        self._members: dict[str, IntArray] = {}
        self._from_cells: dict[str, Definition] = {}
        self._used: dict[str, IntArray] = {}
        for name in groups.nodes if names is None else names:
            members = groups.nodes.get(name)
            if isinstance(members, Members) and (names is not None or not members.by_name):
                self._members[name] = members.indices
        for number, (name, members) in enumerate(groups.cells.items() if names is None else (), 1):
            if isinstance(members, Members):
                new_name = f"{prefix}CLOUD{number}"
                self._members[new_name] = groups.mesh.cells.nodes_of(members.indices)
                self._from_cells[new_name] = Definition(new_name, "GROUP_MA", (name,))
        self._names = list(self._members)
        self._sizes = integers([len(each) for each in self._members.values()])
        nodes = joined([integers(), *self._members.values()])
        order = np.argsort(nodes, kind="stable")
        self._sorted_nodes = nodes[order]
        self._group_of_sorted = run_index_of(starts_of(self._sizes))[order]

    def cover(self, grids: IntArray, indices: IntArray) -> Cover:
        """Choose groups for these grids, which are at `indices` in the mesh (-1 if absent)."""
        order = np.argsort(indices)
        wanted, is_left = indices[order], np.ones(len(indices) + 1, dtype=bool)
        # `find` gives -1, and so this last item, for a node that is not wanted.
        is_left[-1] = False
        chosen = {}
        for name in self._candidates(wanted):
            members = self._members[name]
            found = find(wanted, members)
            gained = int(is_left[found].sum())
            if gained > 1 and len(members) <= _MOST_NODES_FOR_ONE_WANTED * gained:
                chosen[name] = members
                is_left[found] = False
        self._used |= chosen
        return Cover(chosen, np.sort(grids[order][is_left[:-1]]))

    def _candidates(self, wanted: IntArray) -> list[str]:
        """Return the groups that hold several wanted nodes, the closest fit first."""
        firsts = np.searchsorted(self._sorted_nodes, wanted)
        stops = np.searchsorted(self._sorted_nodes, wanted, side="right")
        holders = self._group_of_sorted[ranges(firsts, stops - firsts)]
        groups, hits = np.unique(holders, return_counts=True)
        sizes = self._sizes[groups]
        is_useful = (hits > 1) & (sizes <= _MOST_NODES_FOR_ONE_WANTED * hits)
        groups, hits, sizes = groups[is_useful], hits[is_useful], sizes[is_useful]
        return [self._names[each] for each in groups[np.argsort(-(hits**2) / sizes, kind="stable")]]

    def definitions(self) -> list[Definition]:
        """Return the node groups to make from the cell groups that were chosen."""
        return [self._from_cells[name] for name in self._used if name in self._from_cells]

    def checks(self) -> list[OrderCheck]:
        found = []
        for name, indices in self._used.items():
            positions = self._groups.mesh.positions[indices]
            rows = list(zip((indices - indices[0]).tolist(), *positions.T.tolist(), strict=True))
            found.append(OrderCheck(name, rows, reach_in(self._groups, positions)))
        return found


def terms_by_groups(
    system: ConstraintSystem, row: int, groups: Mapping[str, IntArray]
) -> list[list[GroupTerms]]:
    """Return an element's equations over these groups of grid IDs, where 0 is no grid."""
    layout, equations = GroupLayout(groups), system.equations
    return [layout.terms(*equations.row(each)) for each in equations.rows_by_card[row]]


def note_slow_groups(
    system: ConstraintSystem, row: int, count: int, remedy: str, findings: Findings
) -> None:
    if count > LARGE_CLOUD:
        message = (
            f"needs {count:,} one-node groups, which Code_Aster is slow to look up. {remedy}, and "
            "convert again."
        )
        findings.append(system.cards.finding("note", "slow-groups", message, row))
