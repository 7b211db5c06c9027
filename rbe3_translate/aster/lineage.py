"""Which mesh a load is on, and which commands have changed that mesh by then."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from .values import Command, Unknown, UnknownError

_IN_PLACE = "DEFI_GROUP", "MODI_MAILLAGE"
_SAVE_THE_MESH = (
    "The study is never run: save the final mesh and read that in, or call "
    "rbe3_translate.liaison_ddl inside the study."
)
_HARMLESS = {"reuse", "MAILLAGE", "INFO", "TITRE", "identifier"}


class Lineage(NamedTuple):
    """`origin` reads the mesh file, and `mesh` makes the load's mesh. Either may be unknown."""

    origin: Command | None
    mesh: Command | None
    changes: tuple[Command, ...]


def _origin_of(value: Any) -> Any:
    """Return what made a mesh, past the commands that changed it in place."""
    while isinstance(value, Command) and value.name in _IN_PLACE:
        value = value.keywords.get("MAILLAGE")
    return value


def made_by(value: Any) -> Command | None:
    return origin if isinstance(origin := _origin_of(value), Command) else None


def _traced(value: Any) -> Command | None:
    """Return what made a mesh, or None if this file does not define it at all."""
    origin = _origin_of(value)
    if isinstance(origin, Unknown) and not origin.undefined:
        raise UnknownError(replace(origin, remedy=_SAVE_THE_MESH))
    return made_by(origin)


def trace(load: Command, commands: Sequence[Command]) -> Lineage:
    """Raise `UnknownError` if the nodes may be elsewhere than the mesh file has them."""
    before = commands[: commands.index(load)]
    model = load.keywords.get("MODELE")
    while isinstance(model, Command) and model.name == "MODI_MODELE":
        model = model.keywords.get("MODELE")
    mesh = _traced(model.keywords.get("MAILLAGE", model) if isinstance(model, Command) else model)
    makers = [
        each for each in before if each.name.endswith("_MAILLAGE") and each.name not in _IN_PLACE
    ]
    if mesh is None and len(makers) > 1:
        reason = "the study has several meshes, and which one this MODELE is on cannot be traced"
        raise UnknownError(Unknown(load.line, reason))
    mesh = mesh or next(iter(makers), None)
    changes: list[Command] = []
    current = mesh
    while True:
        # A command on a mesh that cannot be traced may be on this one.
        on_it = (
            each for each in before if each.name in _IN_PLACE and made_by(each) in (current, None)
        )
        changes[:0] = on_it
        if current is None or current.name == "LIRE_MAILLAGE":
            break
        _check_keeps_nodes(current)
        changes.insert(0, current)
        before = [each for each in before[: before.index(current)] if made_by(each) is not None]
        if (current := _traced(current.keywords.get("MAILLAGE"))) is None:
            break
    for change in changes:
        _check_keeps_nodes(change)
    return Lineage(current, mesh, tuple(dict.fromkeys(changes)))


def _check_keeps_nodes(command: Command) -> None:
    given = {name for name, value in command.keywords.items() if value is not None} - _HARMLESS
    keeps = {
        "DEFI_GROUP": "**" not in given,
        "CREA_MAILLAGE": given <= {"CREA_POI1"},
        "MODI_MAILLAGE": all(name.startswith("ORIE_") and name != "ORIE_FISSURE" for name in given),
    }
    if not keeps.get(command.name):
        reason = f"this {command.name} may move, add or regroup the nodes of the mesh file"
        raise UnknownError(Unknown(command.line, reason, _SAVE_THE_MESH))
