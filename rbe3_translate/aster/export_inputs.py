"""The files that belong to a study, whether or not they are read here."""

import re
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from ..diagnostics import InputError
from ..files import FileFinder, read_text

_DATA_FILE = re.compile(r"^[ \t]*F[ \t]+\w+[ \t]+(.+?)[ \t]+[RC]*D[RC]*[ \t]+[0-9]+", re.MULTILINE)


def files_of_exports(study: Path) -> list[Path]:
    """Return the .export files that run this study, and all the data files that they name."""
    found, finder = [], FileFinder()
    exports = [path for path in study.parent.iterdir() if path.name.lower().endswith("export")]
    for export in filter(Path.is_file, exports):
        with suppress(InputError):
            names = [name.strip("\"'") for name in _DATA_FILE.findall(read_text(export).plain)]
            names += [PureWindowsPath(name).name for name in names]
            if export.stem == study.stem or study.name.lower() in map(str.lower, names):
                files = [finder.find(name, export.parent) for name in names]
                found += [export, *(path for path in files if path is not None)]
    return found
