"""A group for each single node, defined so that every version of Code_Aster finds that node.

Names and orders of nodes differ between versions; positions and the members of groups do not. A
sphere that caught no node, or two, would stop the run: LIAISON_DDL needs its counts to agree.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from ....support.arrays import IntArray, integers
from ....support.diagnostics import Location, model_error
from ..evaluator.values import StudyError
from ..groups import Groups, Members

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


def free_prefix(taken: Iterable[str]) -> str:
    """Return a start for new names that no name in use has."""
    heads = {name.upper().partition("_")[0] for name in taken}
    return next(
        f"{head}_" for head in chain(["R3"], (f"R3V{n}" for n in count(2))) if head not in heads
    )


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
    groups: Groups, places: IntArray, new_names: Sequence[str]
) -> tuple[list[str], list[Definition]]:
    """Return a group's name for each node, and the definitions of those groups that are new."""
    mesh = groups.mesh
    sure = {
        name: each
        for name, each in groups.nodes.items()
        if isinstance(each, Members) and not each.by_name
    }
    single = {
        int(each.indices[0]): name
        for name, each in reversed(sure.items())
        if len(each.indices) == 1
    }
    names = [
        single.get(place, name) for place, name in zip(places.tolist(), new_names, strict=True)
    ]
    new = np.flatnonzero([place not in single for place in places.tolist()])
    if not len(new):
        return names, []
    positions = mesh.positions[places[new]]
    reach = max(_REACH * mesh.diagonal, 1e-12 * float(np.abs(positions).max()))
    found = spheres(
        [names[at] for at in new], positions[:, : 2 if mesh.flat else 3].tolist(), reach
    )
    definitions: list[Definition] = []
    for sphere, place, near in zip(
        found, places[new].tolist(), mesh.tree.query_ball_point(positions, 2 * reach), strict=True
    ):
        rivals = integers([each for each in near if each != place]) if len(near) > 1 else None
        definitions += (
            [sphere] if rivals is None else _narrowed(sphere, place, rivals, groups, sure)
        )
    return names, definitions


def _narrowed(
    sphere: Definition, place: int, rivals: IntArray, groups: Groups, sure: dict[str, Members]
) -> list[Definition]:
    """Tell a node from those at the same point, by the groups that hold one and not the other."""
    steps = [sphere._replace(name=f"{sphere.name}_0")]
    for name, nodes, of_cells in _candidates(groups, sure):
        inside = place in nodes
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
        f"nodes {place + 1} and {rivals[0] + 1} of the mesh coincide, and no group tells them "
        f"apart. Put node {place + 1} in a group of its own, in the mesh."
    )


def _candidates(groups: Groups, sure: dict[str, Members]) -> Iterator[tuple[str, IntArray, bool]]:
    yield from ((name, members.indices, False) for name, members in sure.items())
    for name, members in groups.cells.items():
        if isinstance(members, Members):
            yield name, groups.mesh.cells.nodes_of(members.indices), True
