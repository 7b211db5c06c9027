"""`write_report`: one HTML file that needs nothing else."""

import hashlib
import json
import os
from collections import Counter
from pathlib import Path
from typing import IO

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..api.opening import Symbols, optional_path, read_options
from ..api.validate import examine, verdict
from ..checks.selection import Choice
from ..comparison.outcome import Validation
from ..model.source import NodeHints
from ..support.diagnostics import Location, input_error
from ..support.files import PathLike, checked_path
from ..support.output import refuse_overwrite, write_together
from ..targets.registry import template_folder
from ..version import VERSION
from .content import page_content
from .packing import packed_text


def write_report(
    source: PathLike,
    output: PathLike | IO[bytes],
    *,
    against: PathLike | None = None,
    results: PathLike | None = None,
    tolerance: float | None = None,
    mesh: PathLike | None = None,
    skip_missing_includes: bool = False,
    symbol: Symbols = None,
    from_: str | None = None,
    all_constraints: bool = False,
    subcase: int | None = None,
    node_map: PathLike | None = None,
    scale: float = 1.0,
) -> Validation:
    """Write one HTML page that shows the model and its constraints, whatever the verdict.

    Args:
        source: A Nastran deck, a Code_Aster study, or an Abaqus or CalculiX .inp.
        output: A path, or a binary stream.
        against, results, tolerance, mesh, node_map, scale: What to compare with, and how.
        all_constraints, subcase: Which constraints to check.
        skip_missing_includes, symbol, from_: How to read the source. See `validate` for all these.

    Returns:
        The verdict that the page shows.

    Raises:
        InputError: A file cannot be read or written, or an argument makes no sense.
        ModelError: The model as a whole cannot be read.
    """
    named = [checked_path(source)]
    others = mesh, against, results, node_map
    named += [checked_path(path) for path in others if path is not None]
    if isinstance(output, str | os.PathLike):
        refuse_overwrite(Path(output), named)
    options = read_options(mesh, skip_missing_includes, symbol, from_)
    choice = Choice(all_constraints=all_constraints, subcase=subcase)
    hints = NodeHints(options.mesh, optional_path(node_map), scale=scale)
    analysis, comparisons, compared_files = examine(
        source, options, choice, hints, against, results, tolerance
    )
    found = verdict(analysis, comparisons)
    content, arrays = page_content(analysis, found)
    files = list(dict.fromkeys([*analysis.source.files, *named, *compared_files]))
    findings = sorted(found.diagnostics, key=lambda each: each.severity != "error")
    loader = FileSystemLoader(template_folder() / "report")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    page = environment.get_template("page.html").render(
        version=VERSION,
        name=Path(source).name,
        verdict=found,
        files=[(str(path), _checksum(path)) for path in files],
        severities=Counter(each.severity for each in found.diagnostics),
        equations=sum(each.equations for each in found.elements),
        comparisons=[
            (each, Counter(one.status for one in each.differences)) for each in found.comparisons
        ],
        general=[each for each in findings if each.element is None],
        particular=[each for each in findings if each.element is not None],
        mesh=content["mesh"],
        content=packed_text(json.dumps(content, separators=(",", ":")).encode()),
        arrays=arrays.as_text(),
    )
    inputs = [*files, *analysis.source.related_files]
    write_together([(output, [page.encode(errors="backslashreplace")])], inputs)
    return found


def _checksum(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        message = f"cannot read it: {error.strerror}. Check the name."
        raise input_error("unreadable", message, Location(str(path))) from error
