"""The table of formats, and opening a file as whichever of them it is."""

import re
from pathlib import Path

from ..model.mesh import Mesh
from ..model.results import Results
from ..model.source import ReadOptions, Source, not_a_source
from ..support.diagnostics import Findings, Location, input_error
from ..support.files import read_start, suffix_of
from . import abaqus, ansys, aster, lsdyna, nastran, stored
from .format import Format

# A file is taken as the first of these whose signature it has.
FORMATS = (
    aster.MED,
    nastran.DECK,
    lsdyna.KEYWORD_FILE,
    abaqus.INPUT_FILE,
    ansys.APDL,
    aster.MAIL,
    aster.STUDY,
    stored.JSON,
)


def recognise(path: Path) -> Format | None:
    """Return a file's format: by its content where that tells, and else by its suffix."""
    by_suffix = next((each for each in FORMATS if suffix_of(path) in each.suffixes), None)
    if by_suffix is not None and by_suffix.trusts_suffix:
        return by_suffix
    start = read_start(path).upper()
    for each in FORMATS:
        if each.signature is not None and re.search(each.signature, start, re.MULTILINE):
            return each
    return by_suffix


def format_named(dialect: str) -> Format | None:
    """Return the format that a template's rule `rewrites`, or a source's traits, name."""
    return next((each for each in FORMATS if dialect in each.dialects), None)


def open_source(path: Path, options: ReadOptions) -> Source:
    """Read a model. A file that shows no format is tried as a Nastran deck."""
    found = recognise(path) or nastran.DECK
    if found.open_source is None:
        raise not_a_source(path, found.title)
    return found.open_source(path, options)


def read_mesh(path: Path, findings: Findings, output: Path | None = None) -> Mesh:
    """Read a mesh. `output` is the file that will be written, which the mesh may include."""
    found = recognise(path)
    if found is None or found.read_mesh is None:
        what = "not a mesh that can be read" if found is None else found.title
        message = f"this is {what}. Give an .inp, .mail, .med or .mmed file as the mesh."
        raise input_error("usage", message, Location(str(path)))
    return found.read_mesh(path, findings, output)


def read_results(path: Path) -> Results:
    """Read a solver's displacements."""
    assert nastran.DECK.read_results is not None
    return nastran.DECK.read_results(path)
