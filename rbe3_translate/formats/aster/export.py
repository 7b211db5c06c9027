"""Finding a study's mesh through the .export file beside it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from ...support.diagnostics import InputError, Location, input_error, listing
from ...support.files import find_file, read_text

DEFAULT_UNIT = 20


class _Entry(NamedTuple):
    """An `F type path flags unit` line. `unit` is None if the line cannot be read."""

    kind: str
    path: str
    is_input: bool
    unit: int | None
    line: int


def _exports_of(study: Path) -> Iterator[tuple[Path, list[_Entry]]]:
    exports = (path for path in study.parent.iterdir() if path.name.lower().endswith("export"))
    for export in sorted(filter(Path.is_file, exports)):
        entries = _entries(read_text(export).plain)
        studies = [_base_name(each.path).lower() for each in entries if each.kind == "comm"]
        if study.name.lower() in studies or (not studies and export.stem == study.stem):
            yield export, entries


def _find_beside(export: Path, name: str) -> Path | None:
    # An export often holds the paths of the machine that it was written on.
    return find_file(name, export.parent) or find_file(_base_name(name), export.parent)


def files_of_exports(study: Path) -> list[Path]:
    """Return the exports that run this study and all their inputs, whether or not they are read."""
    found = []
    with suppress(InputError):
        for export, entries in _exports_of(study):
            files = [_find_beside(export, each.path) for each in entries if each.is_input]
            found += [export, *(path for path in files if path is not None)]
    return found


def find_mesh(study: Path, unit: int) -> tuple[Path, Path] | None:
    """Return (mesh, the export that names it), from the exports that run this study."""
    found: dict[Path, tuple[Path, Path]] = {}
    for export, entries in _exports_of(study):
        for name, entry in _mesh_entries(entries, unit, export).items():
            mesh = _find_beside(export, name)
            if mesh is None:
                message = f"cannot find the mesh {name}. Name it with --mesh."
                raise input_error("no-mesh", message, Location(str(export), entry.line))
            found[mesh.resolve()] = mesh, export
    if len(found) > 1:
        names = listing(export.name for _, export in found.values())
        message = f"{names} give this study different meshes. Name one with --mesh."
        raise input_error("no-mesh", message, Location(str(study)))
    return next(iter(found.values()), None)


def _entries(text: str) -> list[_Entry]:
    entries = []
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split(None, 2)
        if len(words) < 3 or words[0] != "F":
            continue
        # The path may hold blanks, so the flags and the unit are found from the end.
        rest = re.split(r"\s#", words[2])[0]
        path, *tail = rest.rsplit(None, 2)
        if re.fullmatch(r"[DRC]+ [0-9]{1,9}", " ".join(tail)):
            entry = _Entry(words[1], path.strip("\"'"), "D" in tail[0], int(tail[1]), number)
        else:
            entry = _Entry(words[1], path.strip("\"'"), True, None, number)
        entries.append(entry)
    return entries


def _mesh_entries(entries: list[_Entry], unit: int, export: Path) -> dict[str, _Entry]:
    """Return the inputs on a unit, by path. If there is none, an unread line may be the one."""
    found = {each.path: each for each in entries if each.is_input and each.unit == unit}
    unread = [each for each in entries if each.unit is None and each.kind != "comm"]
    if unread and not found:
        message = "this line is not `F type path flags unit`. Correct it, or give --mesh."
        raise input_error("no-mesh", message, Location(str(export), unread[0].line))
    return found


def _base_name(path: str) -> str:
    return PureWindowsPath(path).name
