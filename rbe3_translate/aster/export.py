"""Finding a study's mesh through the .export file beside it."""

import re
from pathlib import Path, PureWindowsPath

from ..diagnostics import Location, input_error, listing
from ..files import find_file, read_text

DEFAULT_UNIT = 20
# F, type, path (which may hold blanks), flags with D for data, unit.
_ENTRY = re.compile(
    r"^[ \t]*F[ \t]+(\w+)[ \t]+(.+?)[ \t]+[RC]*D[RC]*[ \t]+([0-9]{1,9})[ \t]*(?:#.*)?$",
    re.MULTILINE,
)


def find_mesh(study: Path, unit: int) -> tuple[Path, Path] | None:
    """Return (mesh, the export that names it), from the exports that run this study."""
    found: dict[Path, tuple[Path, Path]] = {}
    exports = (path for path in study.parent.iterdir() if path.name.lower().endswith("export"))
    for export in sorted(filter(Path.is_file, exports)):
        text = read_text(export).plain
        entries = list(_ENTRY.finditer(text))
        studies = [_base_name(entry[2]).lower() for entry in entries if entry[1] == "comm"]
        if study.name.lower() not in studies and (studies or export.stem != study.stem):
            continue
        for entry in (entry for entry in entries if int(entry[3]) == unit):
            # An export often holds the paths of the machine that it was written on.
            name = entry[2].strip("\"'")
            mesh = find_file(name, export.parent) or find_file(_base_name(name), export.parent)
            if mesh is None:
                where = Location(str(export), text.count("\n", 0, entry.start()) + 1)
                raise input_error(
                    "no-mesh", f"cannot find the mesh {name}. Name it with --mesh.", where
                )
            found[mesh.resolve()] = mesh, export
    if len(found) > 1:
        names = listing(export.name for _, export in found.values())
        message = f"{names} give this study different meshes. Name one with --mesh."
        raise input_error("no-mesh", message, Location(str(study)))
    return next(iter(found.values()), None)


def _base_name(path: str) -> str:
    return PureWindowsPath(path.strip("\"'")).name
