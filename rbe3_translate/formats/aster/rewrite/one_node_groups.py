"""A group for each single node, defined so that every version of Code_Aster finds that node.

Names and orders of nodes differ between versions; positions and the members of groups do not. A
sphere that caught no node, or two, would stop the run: LIAISON_DDL needs its counts to agree.
"""

from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from ....support.arrays import FloatArray, IntArray, integers
from ....support.diagnostics import Location, model_error
from ..evaluator.values import StudyError
from ..groups import Groups, Members, name_head

# Of the mesh's diagonal: far above round-off, and far below any element's size.
_REACH = 1e-7


class Definition(NamedTuple):
    """One `_F` of CREA_GROUP_NO: a sphere about `point`, or `keyword` on the groups `names`."""

    name: str
    keyword: str
    names: tuple[str, ...] = ()
    point: Sequence[float] = ()
    # The sphere takes the nodes within three times this.
    radius: float = 0.0


class Prefixes:
    """Hands out starts for new names, each once, that none of the names `taken` has."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._heads = {name_head(name) for name in taken}
        self._candidates = chain(["R3"], (f"R3V{number}" for number in count(2)))

    def take(self, other_heads: Container[str] = ()) -> str:
        free = (head for head in self._candidates if head not in self._heads)
        return next(f"{head}_" for head in free if head not in other_heads)


def free_prefix(taken: Iterable[str]) -> str:
    """Return a start for new names that no name in use has."""
    return Prefixes(taken).take()


def reach_in(groups: Groups, positions: FloatArray) -> float:
    """Return how far from these positions the solver's own copies of the nodes may be."""
    return max(_REACH * groups.diagonal, 1e-12 * float(np.abs(positions).max()))


def spheres(
    names: Sequence[str], points: Sequence[Sequence[float]], reach: float
) -> list[Definition]:
    radius = reach / 3 or _REACH
    return [
        Definition(name, "OPTION", (), tuple(point), radius)
        for name, point in zip(names, points, strict=True)
    ]


def one_node_groups_at(
    groups: Groups, indices: IntArray, new_names: Sequence[str], location: Location
) -> tuple[list[str], list[Definition]]:
    """Do as `one_node_groups`, and blame this location for nodes that no group tells apart."""
    try:
        return one_node_groups(groups, indices, new_names)
    except StudyError as error:
        raise model_error("ambiguous-match", str(error), location) from None


def one_node_groups(
    groups: Groups, indices: IntArray, new_names: Sequence[str]
) -> tuple[list[str], list[Definition]]:
    """Return a group's name for each node, and the definitions of those groups that are new."""
    mesh = groups.mesh
    existing = [groups.one_node_group(index) for index in indices.tolist()]
    names = [old or new for old, new in zip(existing, new_names, strict=True)]
    new = np.flatnonzero([name is None for name in existing])
    if not len(new):
        return names, []
    positions = mesh.positions[indices[new]]
    reach = reach_in(groups, positions)
    points = positions[:, : 2 if mesh.flat else 3].tolist()
    found = spheres([names[each] for each in new], points, reach)
    neighbours = mesh.tree.query_ball_point(positions, 2 * reach)
    definitions: list[Definition] = []
    for sphere, index, near in zip(found, indices[new].tolist(), neighbours, strict=True):
        rivals = [each for each in near if each != index]
        if rivals:
            definitions += _narrowed(sphere, index, integers(rivals), groups)
        else:
            definitions.append(sphere)
    return names, definitions


def _narrowed(sphere: Definition, index: int, rivals: IntArray, groups: Groups) -> list[Definition]:
    """Tell a node from those at the same point, by the groups that hold one and not the other."""
    steps = [sphere._replace(name=f"{sphere.name}_0")]
    for name, nodes, of_cells in _candidates(groups):
        inside = index in nodes
        remaining = rivals[np.isin(rivals, nodes) == inside]
        if len(remaining) < len(rivals):
            rivals, current = remaining, steps[-1].name
            if of_cells:
                steps.append(Definition(f"{sphere.name}_{len(steps)}", "GROUP_MA", (name,)))
                name = steps[-1].name
            keyword = "INTERSEC" if inside else "DIFFE"
            steps.append(Definition(f"{sphere.name}_{len(steps)}", keyword, (current, name)))
        if not len(rivals):
            return [*steps[:-1], steps[-1]._replace(name=sphere.name)]
    raise StudyError(
        f"nodes {index + 1} and {rivals[0] + 1} of the mesh coincide, and no group tells them "
        f"apart. Put node {index + 1} in a group of its own, in the mesh."
    )


def _candidates(groups: Groups) -> Iterator[tuple[str, IntArray, bool]]:
    """Yield each group that every version agrees on: its name, its nodes, and if it is of cells."""
    for name, members in groups.nodes.items():
        if isinstance(members, Members) and not members.by_name:
            yield name, members.indices, False
    for name, members in groups.cells.items():
        if isinstance(members, Members):
            yield name, groups.mesh.cells.nodes_of(members.indices), True
