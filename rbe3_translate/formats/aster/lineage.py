"""Which mesh a load is on, and which commands have changed that mesh by then."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from .evaluator.values import ONE_LINE, Command, Unknown, UnknownError, known

_IN_PLACE = "DEFI_GROUP", "MODI_MAILLAGE"
_SAVE_THE_MESH = f"The study is never run. Save the final mesh and read that in, or {ONE_LINE}"
_HARMLESS = {"reuse", "MAILLAGE", "INFO", "TITRE", "identifier"}
# Each mesh that has loads takes a pass over the study, and its own table of groups.
_MOST_MESHES = 50
# What each command that works in place was first applied to, so that a chain is walked once.
_ORIGINS: WeakKeyDictionary[Command, Any] = WeakKeyDictionary()


class Lineage(NamedTuple):
    """`origin` reads the mesh file, and `mesh` makes the load's mesh. Either may be unknown.

    `changes` are those of the whole study. The first `applied` of them come before the load.
    """

    origin: Command | None
    mesh: Command | None
    changes: Sequence[Command]
    applied: int


class _History(NamedTuple):
    origin: Command | None
    changes: list[Command]
    # How many of the changes were made to the meshes that this one is copied from.
    inherited: int
    # The index of the first change that may move nodes, or the number of changes.
    first_move: int


def made_by(value: Any) -> Command | None:
    """Return what made a mesh, past the commands that changed it in place."""
    origin = _origin_of(value, _IN_PLACE, "MAILLAGE")
    return origin if isinstance(origin, Command) else None


def _origin_of(value: Any, in_place: Sequence[str], keyword: str) -> Any:
    chain = []
    while isinstance(value, Command) and value.name in in_place:
        chain.append(value)
        value = _ORIGINS.get(value, _given(value, keyword))
    _ORIGINS.update(dict.fromkeys(chain, value))
    return value


def _given(command: Command, keyword: str) -> Any:
    """Return a keyword's value. One that is not seen may be among those that are unknown."""
    return command.keywords.get(keyword, command.keywords.get("**"))


def _traced(value: Any) -> Command | None:
    """Return what made a mesh, or None if this file does not define it at all."""
    origin = _origin_of(value, _IN_PLACE, "MAILLAGE")
    if isinstance(origin, Unknown) and not origin.undefined:
        raise UnknownError(replace(origin, remedy=_SAVE_THE_MESH))
    return made_by(origin)


class Tracer:
    """Traces the loads of one study to their meshes."""

    def __init__(self, commands: Sequence[Command]) -> None:
        self._index = {command: index for index, command in enumerate(commands)}
        self._makers: list[Command] = []
        self._changes: dict[Command | None, list[Command]] = defaultdict(list)
        self._histories: dict[Command | None, _History | Unknown] = {}
        for command in commands:
            if command.name in _IN_PLACE:
                self._changes[made_by(command)].append(command)
            elif command.name.endswith("_MAILLAGE"):
                self._makers.append(command)

    def trace(self, load: Command) -> Lineage:
        """Raise `UnknownError` if the nodes may be elsewhere than the mesh file has them."""
        mesh = self._mesh_of(load)
        if mesh not in self._histories:
            if len(self._histories) == _MOST_MESHES:
                reason = f"the study has loads on more than {_MOST_MESHES} meshes"
                raise UnknownError(Unknown(load.line, reason))
            try:
                self._histories[mesh] = self._history(mesh)
            except UnknownError as error:
                self._histories[mesh] = error.unknown
        history: _History = known(self._histories[mesh])
        applied = self._count_before(load, history.changes, history.inherited)
        if history.first_move < applied:
            raise _may_move(history.changes[history.first_move])
        return Lineage(history.origin, mesh, history.changes, applied)

    def _count_before(self, command: Command, others: list[Command], start: int = 0) -> int:
        return bisect_left(others, self._index[command], start, key=self._index.__getitem__)

    def _mesh_of(self, load: Command) -> Command | None:
        model = _origin_of(_given(load, "MODELE"), ["MODI_MODELE"], "MODELE")
        if isinstance(model, Command):
            mesh = _traced(_given(model, "MAILLAGE") or model)
        else:
            mesh = _traced(model)
        makers = self._count_before(load, self._makers)
        if mesh is not None or makers == 0:
            return mesh
        if makers > 1:
            reason = "the study has several meshes, and which one this MODELE is on is not known"
            raise UnknownError(Unknown(load.line, reason))
        return self._makers[0]

    def _history(self, mesh: Command | None) -> _History:
        latest_first: list[Command] = []
        origin = mesh
        while origin is not None and origin.name != "LIRE_MAILLAGE":
            if not _keeps_nodes(origin):
                raise _may_move(origin)
            copy, origin = origin, _traced(origin.keywords.get("MAILLAGE"))
            latest_first.append(copy)
            if origin is not None:
                earlier = self._changes[origin]
                latest_first += reversed(earlier[: self._count_before(copy, earlier)])
        # A command on a mesh that cannot be traced may be on this one.
        own = sorted({*self._changes[mesh], *self._changes[None]}, key=self._index.__getitem__)
        changes = [*reversed(latest_first), *own]
        moves = (index for index, change in enumerate(changes) if not _keeps_nodes(change))
        return _History(origin, changes, len(latest_first), next(moves, len(changes)))


def _keeps_nodes(command: Command) -> bool:
    given = {name for name, value in command.keywords.items() if value is not None} - _HARMLESS
    if command.name == "DEFI_GROUP":
        return "**" not in given
    if command.name == "MODI_MAILLAGE":
        return all(name.startswith("ORIE_") and name != "ORIE_FISSURE" for name in given)
    return command.name == "CREA_MAILLAGE" and given <= {"CREA_POI1"}


def _may_move(command: Command) -> UnknownError:
    reason = f"this {command.name} may move, add or regroup the nodes of the mesh file"
    return UnknownError(Unknown(command.line, reason, _SAVE_THE_MESH))
