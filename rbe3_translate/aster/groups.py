"""A mesh's groups, as a study's DEFI_GROUP commands leave them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from ..arrays import IntArray, integers, joined
from ..diagnostics import listing, quoted
from ..meshes.mesh import Mesh
from .values import (
    Command,
    StudyError,
    Unknown,
    UnknownError,
    as_unknown,
    factor,
    factors,
    known,
    occurrences,
    reals,
    texts,
)


class Members(NamedTuple):
    places: IntArray
    # Whether every version of Code_Aster has them in this order.
    ordered: bool = True
    # Whether it rests on node names that recent versions read as other nodes.
    by_name: bool = False


_Table = dict[str, Members | Unknown]
_SPHERE = "POINT", "RAYON", "PRECISION"
_COMBINE: dict[str, Callable[[IntArray, IntArray], IntArray]] = {
    **dict.fromkeys(
        ["UNION", "GROUP_NO", "GROUP_MA"],
        lambda first, second: joined([first, second[~np.isin(second, first)]]),
    ),
    "INTERSEC": lambda first, second: first[np.isin(first, second)],
    "DIFFE": lambda first, second: first[~np.isin(first, second)],
}


class Groups:
    def __init__(self, mesh: Mesh, changes: Sequence[Command] = ()) -> None:
        self.mesh = mesh
        self.nodes: _Table = {
            name: Members(places, mesh.ordered_groups) for name, places in mesh.node_groups.items()
        }
        self.cells: _Table = {name: Members(places) for name, places in mesh.cell_groups.items()}
        self._unread: Unknown | None = None
        for command in changes:
            self._apply(command)

    def named(self, name: str, table: _Table | None = None) -> Members:
        """Return a node group, or one from another table."""
        table = self.nodes if table is None else table
        if name in table:
            found: Members = known(table[name])
            return found
        known(self._unread)
        kind = "node" if table is self.nodes else "cell"
        if table is self.nodes and name in self.cells:
            remedy = f"That is a cell group: add DEFI_GROUP(CREA_GROUP_NO=_F(GROUP_MA={name!r}))."
        else:
            remedy = f"Check the name and the mesh, which has {listing(table) or 'none'}."
        raise StudyError(f"there is no {kind} group {quoted(name)}. {remedy}")

    def by_names(self, names: list[str]) -> Members:
        """Return nodes by the names that older versions of Code_Aster know them by."""
        try:
            places = [self._places_by_name[name] for name in names]
        except KeyError as error:
            raise StudyError(
                f"the mesh has no node {quoted(error.args[0])}. Check the name."
            ) from None
        alike = all(
            name[:1] == "N" and name[1:].lstrip("0") == str(place + 1)
            for name, place in zip(names, places, strict=True)
        )
        return Members(integers(places), by_name=not alike)

    @cached_property
    def _places_by_name(self) -> dict[str, int]:
        names = self.mesh.node_names or [f"N{number}" for number in self.mesh.numbers.tolist()]
        return {name: place for place, name in enumerate(names)}

    def _apply(self, command: Command) -> None:
        for keyword, table in ("DETR_GROUP_MA", self.cells), ("DETR_GROUP_NO", self.nodes):
            for each in factors(command.keywords.get(keyword), keyword):
                for name in texts(each.get("NOM"), "NOM"):
                    table.pop(name, None)
        with suppress(UnknownError, StudyError):
            for each in factors(command.keywords.get("CREA_POI1"), "CREA_POI1"):
                why = Unknown(command.line, "the cells that CREA_POI1 makes are not followed")
                self.cells.update(dict.fromkeys(texts(each.get("NOM_GROUP_MA"), "NOM"), why))
        for keyword, table in ("CREA_GROUP_MA", self.cells), ("CREA_GROUP_NO", self.nodes):
            for each in occurrences(command.keywords.get(keyword)):
                line = getattr(each, "line", None) or command.line
                try:
                    for name, members in list(self._created(factor(each, keyword), table, line)):
                        if isinstance(members, Unknown) or len(members.places):
                            table.setdefault(name, members)
                except (UnknownError, StudyError) as error:
                    # A command can only add groups, so this matters just to a name not found.
                    self._unread = self._unread or as_unknown(error, line)

    def _created(
        self, given: dict[str, Any], table: _Table, line: int
    ) -> Iterator[tuple[str, Members | Unknown]]:
        names = texts(given.get("NOM"), "NOM")
        sources: list[str | None] = [None] * len(names)
        if table is self.nodes and given.get("TOUT_GROUP_MA"):
            names = list(self.cells)
            sources = list(names)
        elif table is self.nodes and "GROUP_MA" in given and "OPTION" not in given:
            cells = texts(given["GROUP_MA"], "GROUP_MA")
            names, sources = names or cells, list(cells)
        if len(names) != len(sources):
            raise StudyError("NOM needs one name for each GROUP_MA")
        for name, cell_group in zip(names, sources, strict=True):
            try:
                if cell_group is not None and given.get("CRIT_NOEUD", "TOUS") == "TOUS":
                    places = self.named(cell_group, self.cells).places
                    yield name, Members(self.mesh.cells.nodes_of(places))
                else:
                    yield name, self._selected(given, table, line)
            except (UnknownError, StudyError) as error:
                yield name, as_unknown(error, line)

    def _selected(self, given: dict[str, Any], table: _Table, line: int) -> Members:
        of_nodes = table is self.nodes
        keywords = set(given) - {"NOM"}
        if given.get("TYPE_MAILLE") == "TOUT":
            keywords.remove("TYPE_MAILLE")
        keyword = next(iter(keywords)) if len(keywords) == 1 else ""
        if keyword in _COMBINE and (keyword != "GROUP_MA" or not of_nodes):
            parts = [self.named(name, table) for name in texts(given[keyword], keyword)]
            places = reduce(_COMBINE[keyword], [part.places for part in parts] or [integers()])
            ordered = keyword in ("UNION", "GROUP_NO") and all(part.ordered for part in parts)
            return Members(places, ordered, any(part.by_name for part in parts))
        if of_nodes and keyword == "NOEUD":
            return self.by_names(list(dict.fromkeys(texts(given[keyword], keyword))))
        if of_nodes and keywords == {"OPTION", *_SPHERE} and given["OPTION"] == "ENV_SPHERE":
            return self._on_sphere(*(reals(given[name], name) for name in _SPHERE))
        how = given["OPTION"] if isinstance(given.get("OPTION"), str) else listing(sorted(keywords))
        raise UnknownError(Unknown(line, f"a group made by {how} is not followed"))

    def _on_sphere(
        self, point: list[float], radius: list[float], precision: list[float]
    ) -> Members:
        size = 2 if self.mesh.flat else 3
        if len(point) != size or len(radius) != 1 or len(precision) != 1:
            raise StudyError(f"on this mesh, ENV_SPHERE needs a POINT of {size} coordinates")
        centre = np.array([*point, self.mesh.positions[0, 2]][:3])
        reach = abs(radius[0]) + 2 * abs(precision[0])
        near = integers(sorted(self.mesh.tree.query_ball_point(centre, reach)))
        distances = np.linalg.norm(self.mesh.positions[near] - centre, axis=1)
        return Members(near[np.abs(distances - radius[0]) <= precision[0]])
