"""The table of formats, and opening a file as whichever of them it is."""

import re
from dataclasses import replace
from pathlib import Path

from ..model.mesh import Mesh
from ..model.results import ResultFile
from ..model.source import ReadOptions, Source, not_a_source
from ..model.writing import MeshFormat, Rules
from ..support.diagnostics import Findings, Location, input_error
from ..support.files import read_start, suffix_of
from . import abaqus, ansys, aster, calculix, lsdyna, nastran, stored
from .format import Format, JobReview, OtherJob
from .result_formats import recognise_results

# A file is taken as the first of these whose signature it has.
FORMATS = (
    aster.MED,
    stored.JSON,
    aster.STUDY,
    nastran.DECK,
    lsdyna.KEYWORD_FILE,
    abaqus.INPUT_FILE,
    ansys.APDL,
    aster.MAIL,
    calculix.JOB,
)
# The same for a file that is given as results.
RESULT_FORMATS = nastran.OP2, nastran.H5, aster.MED, nastran.PUNCH, calculix.DAT, nastran.F06
_NEITHER_PYTHON_NOR_JSON = rb"\A\s*([*!$]|/[A-Z]|\x89HDF|(N|CE|CP|GRID|MPC|SOL)[*, ] *[\dNH])"
_ABAQUS_ALONE = rb"^ *\*(\*|[A-Z ]+,|EQUATION|HEADING)"
# ANSYS has an RBE3 command too, so these count only in a file with no signature.
_NASTRAN_CONSTRAINTS = rb"^(MPC|MPCADD|RBE[123]|RBAR)[*, \t]"


def recognise(path: Path) -> Format | None:
    """Return a file's format: by its content where that tells, and else by its suffix."""
    by_suffix = next((each for each in FORMATS if suffix_of(path) in each.suffixes), None)
    start = read_start(path).upper().replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    found = next((each for each in FORMATS if _has(each.signature, start)), None)
    # Python and JSON can quote any other format, so their suffix holds unless it cannot be right.
    if by_suffix is not None and by_suffix.trusts_suffix:
        is_other = found in (aster.STUDY, stored.JSON) or _has(_NEITHER_PYTHON_NOR_JSON, start)
        if not is_other:
            return by_suffix
    # *NODE with commas is the same in the two.
    if found is abaqus.INPUT_FILE and by_suffix is lsdyna.KEYWORD_FILE:
        return found if _has(_ABAQUS_ALONE, start) else by_suffix
    if found is None and _has(_NASTRAN_CONSTRAINTS, start):
        return nastran.DECK
    return found or by_suffix


def _has(pattern: bytes | None, start: bytes) -> bool:
    return pattern is not None and re.search(pattern, start, re.MULTILINE) is not None


def format_named(dialect: str) -> Format | None:
    """Return the format that a template's rule `rewrites`, or a source's traits, name."""
    return next((each for each in FORMATS if dialect in each.dialects), None)


def format_for_rotations(rules: Rules) -> Format | None:
    """Return the format that says where a target's rotations go, if not on DOFs 4-6."""
    return next((each for each in FORMATS if each.rotations_rule == rules.rotations), None)


def written_mesh_format(rules: Rules) -> MeshFormat | None:
    for each in format_for_rotations(rules), *FORMATS:
        if each and each.mesh_format and each.mesh_rule == rules.mesh:
            return each.mesh_format()
    return None


def formats_with_whole_jobs() -> dict[str, Format]:
    return {each.name: each for each in FORMATS if each.whole_job}


def review_job(job: OtherJob) -> JobReview | None:
    """Return the review of the solver that a job is for, if that has traps to look for."""
    reviews = (each.review_job(job) for each in FORMATS if each.review_job)
    return next(filter(None, reviews), None)


def open_source(path: Path, options: ReadOptions) -> Source:
    """Read a model. A file that shows no format is tried as a Nastran deck."""
    found = recognise(path)
    if found is None and _has(calculix.DAT.signature, read_start(path).upper()):
        remedy = "Give it to --results." if options.compared_with else "Give the model itself."
        message = f"this is {calculix.DAT.title}, with results and no model. {remedy}"
        raise input_error("usage", message, Location(str(path)))
    found = found or nastran.DECK
    if found.open_source is None:
        raise not_a_source(path, found.title)
    return found.open_source(path, options)


def read_mesh(path: Path, findings: Findings, output: Path | None = None) -> Mesh:
    """Read a mesh. `output` is the file that will be written, which the mesh may include."""
    found = recognise(path)
    if found is None or found.read_mesh is None:
        what = "not a mesh that can be read" if found is None else found.title
        message = f"this is {what}. Give the mesh as an .inp, .cdb, .k, .mail or MED file."
        raise input_error("usage", message, Location(str(path)))
    return found.read_mesh(path, findings, output)


def read_results(path: Path) -> ResultFile:
    """Open a solver's displacements. A file that shows no format is tried as an F06."""
    found = recognise_results(path, RESULT_FORMATS)
    is_unknown = found is None
    if found is None:
        # A run that was asked for no output leaves a file with nothing to recognise.
        is_blank = not read_start(path).strip()
        suffix = suffix_of(path) if is_blank else ""
        printed = nastran.PUNCH, calculix.DAT
        found = next((each for each in printed if suffix in each.suffixes), nastran.F06)
        is_unknown = suffix_of(path) not in found.suffixes
    assert found.read_results is not None
    results = replace(found.read_results(path), path=path)
    if not is_unknown:
        return results
    model = recognise(path)
    what = "no displacements are found in this file"
    if model is not None:
        what = f"this looks like {model.title}, and has no displacements"
    message = (
        f"{what}. Give an OP2, F06, punch or MSC H5 file, a CalculiX .dat, or Code_Aster's MED "
        "results."
    )
    return replace(results, if_empty=message)


def read_solved_mesh(path: Path, findings: Findings) -> Mesh:
    """Read the mesh that some results belong to."""
    found = recognise(path)
    if found is not None and found.read_solved_mesh is not None:
        return found.read_solved_mesh(path)
    return read_mesh(path, findings)
