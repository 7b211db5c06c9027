"""A mesh's groups, as a study's DEFI_GROUP commands leave them."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from ...model.mesh import Mesh
from ...support import limits
from ...support.arrays import IntArray, integers, joined
from ...support.diagnostics import listing, quoted
from .evaluator.values import (
    ONE_LINE,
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
from .own_output import POINT_IN_SPACE


class Members(NamedTuple):
    indices: IntArray
    # Whether every version of Code_Aster has them in this order.
    ordered: bool = True
    # Whether it rests on node names that recent versions read as other nodes.
    by_name: bool = False


_Table = dict[str, Members | Unknown]
_SPHERE = "POINT", "RAYON", "PRECISION"
# Real studies use each node of their mesh only a few times.
_USES_OF_A_NODE = 50


class Groups:
    """The groups of the mesh file, which `apply` changes one command at a time."""

    def __init__(self, mesh: Mesh, added: Iterable[str] = ()) -> None:
        """`added` are the groups of the nodes that follow the mesh's own, one for each."""
        self.mesh = mesh
        self.nodes: _Table = {
            name: Members(indices, mesh.ordered_groups)
            for name, indices in mesh.node_groups.items()
        }
        for index, name in enumerate(added, len(mesh.numbers)):
            self.nodes[name] = Members(integers([index]))
        self.cells: _Table = {name: Members(indices) for name, indices in mesh.cell_groups.items()}
        self.applied = 0
        # What the name of each group so far starts with, up to an underscore.
        self.name_heads = {name_head(name) for name in (*self.nodes, *self.cells)}
        # By node, the groups that have held it alone.
        self._single: dict[int, list[str]] = {}
        for name, members in self.nodes.items():
            self._note_if_single(name, members)
        # By line, the name of each group that was given several to copy, and got only the first.
        self.first_only: dict[int, str] = {}
        # Why there may be groups whose names are not known.
        self._unread: Unknown | None = None
        # Why any group may have been deleted.
        self._deleted: Unknown | None = None
        self._limit = limits.STUDY_ITEMS + _USES_OF_A_NODE * (
            len(mesh.numbers) + len(mesh.cells.nodes)
        )
        self._used = 0

    def named(self, name: str, table: _Table | None = None) -> Members:
        """Return a node group, or one from another table."""
        known(self._deleted)
        if table is None:
            table = self.nodes
        if name in table:
            found: Members = known(table[name])
            self._charge(len(found.indices))
            return found
        known(self._unread)
        kind = "node" if table is self.nodes else "cell"
        if table is self.nodes and name in self.cells:
            remedy = f"That is a cell group: add DEFI_GROUP(CREA_GROUP_NO=_F(GROUP_MA={name!r}))."
        else:
            names = list(islice(table, 8))
            if len(table) > len(names):
                names.append(f"{len(table) - len(names):,} more")
            remedy = f"Check the name and the mesh, which has {listing(names, 9) or 'none'}."
        raise StudyError(f"there is no {kind} group {quoted(name)}. {remedy}")

    def one_node_group(self, index: int) -> str | None:
        """Return a group that is this node alone in every version, if there is one."""
        for name in self._single.get(index, ()):
            members = self.nodes.get(name)
            if _is_single(members) and members.indices[0] == index:
                return name
        return None

    def _note_if_single(self, name: str, members: Members | Unknown) -> None:
        if _is_single(members):
            self._single.setdefault(int(members.indices[0]), []).append(name)

    @cached_property
    def diagonal(self) -> float:
        return self.mesh.diagonal

    def _charge(self, members: int) -> None:
        self._used += members
        if self._used > self._limit:
            raise StudyError(
                f"the study's uses of groups pass the limit of {self._limit:,} members in all. "
                "Split the study."
            )

    def by_names(self, names: list[str]) -> Members:
        """Return nodes by the names that older versions of Code_Aster know them by."""
        try:
            indices = [self._indices_by_name[name] for name in names]
        except KeyError as error:
            raise StudyError(
                f"the mesh has no node {quoted(error.args[0])}. Check the name."
            ) from None
        alike = all(
            name[:1] == "N" and name[1:].lstrip("0") == str(index + 1)
            for name, index in zip(names, indices, strict=True)
        )
        return Members(integers(indices), by_name=not alike)

    @cached_property
    def _indices_by_name(self) -> dict[str, int]:
        names = self.mesh.node_names or [f"N{number}" for number in self.mesh.numbers.tolist()]
        return {name: index for index, name in enumerate(names)}

    def apply(self, command: Command) -> None:
        """Follow one command that changes the mesh. What it leaves unknown is kept as such."""
        self.applied += 1
        try:
            for keyword, table in ("DETR_GROUP_MA", self.cells), ("DETR_GROUP_NO", self.nodes):
                for each in factors(command.keywords.get(keyword), keyword):
                    for name in texts(each.get("NOM"), "NOM"):
                        table.pop(name, None)
        except (UnknownError, StudyError) as error:
            self._deleted = self._deleted or as_unknown(error, command.line)
        if command.keywords.get("CREA_POI1") is not None:
            self._add_point_cells(command)
        for keyword, table in ("CREA_GROUP_MA", self.cells), ("CREA_GROUP_NO", self.nodes):
            for each in occurrences(command.keywords.get(keyword)):
                line = getattr(each, "line", None) or command.line
                try:
                    for name, members in list(self._created(factor(each, keyword), table, line)):
                        # Code_Aster makes no group that would be empty.
                        if isinstance(members, Unknown) or len(members.indices):
                            table[name] = members
                            self.name_heads.add(name_head(name))
                            if table is self.nodes:
                                self._note_if_single(name, members)
                except (UnknownError, StudyError) as error:
                    # A command can only add groups, so this matters just to a name not found.
                    self._unread = self._unread or as_unknown(error, line)

    def _add_point_cells(self, command: Command) -> None:
        why = Unknown(command.line, "the cells that CREA_POI1 makes are not followed")
        try:
            for each in factors(command.keywords["CREA_POI1"], "CREA_POI1"):
                for name in texts(each.get("NOM_GROUP_MA"), "NOM"):
                    self.cells[name] = why
                    self.name_heads.add(name_head(name))
        except (UnknownError, StudyError):
            self._unread = self._unread or why

    def _created(
        self, given: dict[str, Any], table: _Table, line: int
    ) -> Iterator[tuple[str, Members | Unknown]]:
        names = texts(given.get("NOM"), "NOM")
        if table is self.nodes and known(given.get("TOUT_GROUP_MA")):
            self._charge(_USES_OF_A_NODE * len(self.cells))
            yield from self._from_cells(list(self.cells), list(self.cells), given, line)
        elif table is self.nodes and "GROUP_MA" in given and "OPTION" not in given:
            cell_groups = texts(given["GROUP_MA"], "GROUP_MA")
            yield from self._from_cells(names or cell_groups, cell_groups, given, line)
        elif len(names) != 1:
            raise UnknownError(Unknown(line, "groups made without a single NOM are not followed"))
        elif names[0] in table:
            reason = f"the group {quoted(names[0])} exists already, so Code_Aster stops here"
            yield (
                names[0],
                Unknown(
                    line,
                    reason,
                    f"Give the new group another name. Then convert it again, or {ONE_LINE}",
                ),
            )
        else:
            try:
                yield names[0], self._selected(names[0], given, table, line)
            except (UnknownError, StudyError) as error:
                yield names[0], as_unknown(error, line)

    def _from_cells(
        self, names: list[str], cell_groups: list[str], given: dict[str, Any], line: int
    ) -> Iterator[tuple[str, Members | Unknown]]:
        if len(names) != len(cell_groups):
            raise StudyError("NOM needs one name for each GROUP_MA")
        for name, cell_group in zip(names, cell_groups, strict=True):
            # Here Code_Aster keeps a group that exists already, and goes on.
            if name in self.nodes:
                continue
            try:
                if known(given.get("CRIT_NOEUD", "TOUS")) != "TOUS":
                    raise UnknownError(Unknown(line, "a group made by CRIT_NOEUD is not followed"))
                cells = self.named(cell_group, self.cells).indices
                starts = self.mesh.cells.starts
                self._charge(int((starts[cells + 1] - starts[cells]).sum()))
                yield name, Members(self.mesh.cells.nodes_of(cells))
            except (UnknownError, StudyError) as error:
                yield name, as_unknown(error, line)

    def _selected(self, name: str, given: dict[str, Any], table: _Table, line: int) -> Members:
        of_nodes = table is self.nodes
        if POINT_IN_SPACE in given:
            given = dict(given)
            given["POINT"] = reals(given.pop(POINT_IN_SPACE), "POINT")[: 2 if self.mesh.flat else 3]
        keywords = set(given) - {"NOM"}
        if given.get("TYPE_MAILLE") == "TOUT":
            keywords.remove("TYPE_MAILLE")
        keyword = next(iter(keywords)) if len(keywords) == 1 else ""
        if keyword == ("GROUP_NO" if of_nodes else "GROUP_MA") and texts(given[keyword], keyword):
            first, *others = texts(given[keyword], keyword)
            if others:
                self.first_only[line] = name
            return self.named(first, table)
        if keyword in ("UNION", "INTERSEC", "DIFFE") and texts(given[keyword], keyword):
            parts = [self.named(each, table) for each in texts(given[keyword], keyword)]
            return _combined(keyword, parts)
        if of_nodes and keyword == "NOEUD":
            return self.by_names(list(dict.fromkeys(texts(given[keyword], keyword))))
        if of_nodes and keywords == {"OPTION", *_SPHERE} and given["OPTION"] == "ENV_SPHERE":
            return self._on_sphere(*(reals(given[each], each) for each in _SPHERE))
        how = given.get("OPTION")
        if not isinstance(how, str):
            how = listing(sorted(map(str, keywords)))
        raise UnknownError(Unknown(line, f"a group made by {how} is not followed"))

    def _on_sphere(
        self, point: list[float], radius: list[float], precision: list[float]
    ) -> Members:
        size = 2 if self.mesh.flat else 3
        if len(point) != size or len(radius) != 1 or len(precision) != 1:
            raise StudyError(f"on this mesh, ENV_SPHERE needs a POINT of {size} coordinates")
        centre = np.array([*point, self.mesh.positions[0, 2]][:3])
        reach = abs(radius[0]) + 2 * abs(precision[0])
        # Only the search tells its own cost, so none is begun once the limit is passed.
        self._charge(1)
        near = integers(sorted(self.mesh.tree.query_ball_point(centre, reach)))
        self._charge(len(near))
        distances = np.linalg.norm(self.mesh.positions[near] - centre, axis=1)
        return Members(near[np.abs(distances - radius[0]) <= precision[0]])


def name_head(name: str) -> str:
    return name.upper().partition("_")[0]


def _is_single(members: Members | Unknown | None) -> TypeGuard[Members]:
    return isinstance(members, Members) and len(members.indices) == 1 and not members.by_name


def _combined(keyword: str, parts: list[Members]) -> Members:
    by_name = any(part.by_name for part in parts)
    indices = parts[0].indices
    if keyword == "UNION":
        indices = joined([part.indices for part in parts])
        first_uses = np.sort(np.unique(indices, return_index=True)[1])
        return Members(indices[first_uses], all(part.ordered for part in parts), by_name)
    if keyword == "DIFFE":
        others = joined([integers(), *(part.indices for part in parts[1:])])
        return Members(indices[~np.isin(indices, others)], False, by_name)
    for part in parts[1:]:
        indices = indices[np.isin(indices, part.indices)]
    return Members(indices, False, by_name)
