"""Reading equations back from the `json` target's files."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...model.cards import RBE3_KIND
from ...model.equations import EquationSet
from ...model.other_constraints import ExplicitEquations
from ...model.source import Source, Traits
from ...support import limits
from ...support.arrays import arange, integers, starts_of
from ...support.diagnostics import Findings, Location, input_error
from ...support.files import read_text
from ...support.tables import Locations, text_array
from ..equation_file import Contents, EquationFile

SCHEMA = 1


def open_json(path: Path) -> Source:
    """Read stored equations. They are all active, and their grids have no positions."""
    start = Location(str(path), 1)
    try:
        document = json.loads(read_text(path).plain)
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", error)
        message = f"this is not JSON: {reason}. Give a file that `convert` wrote."
        location = Location(str(path), getattr(error, "lineno", 1))
        raise input_error("malformed", message, location) from error
    if not isinstance(document, dict) or document.get("schema", SCHEMA) != SCHEMA:
        message = (
            f"this is not a file of equations in schema {SCHEMA}. A newer release may read it."
        )
        raise input_error("malformed", message, start)
    try:
        explicit = _read_equations(document["equations"], start)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        message = (
            'each of "equations" must be {"element": ID, "terms": [[grid, component 1 to 6, '
            "coefficient], ...]}. Correct the file."
        )
        raise input_error("malformed", message, start) from error
    contents = Contents([path], Findings(), explicit=explicit)
    return EquationFile(Traits("json", is_stored_output=True), contents)


def _read_equations(rows: Any, location: Location) -> ExplicitEquations:
    sizes, ids = [len(row["terms"]) for row in rows], [row["element"] for row in rows]
    terms = [term for row in rows for term in row["terms"]]
    grids, components, coefficients = np.array(terms, dtype=float).reshape(len(terms), 3).T
    valid = (grids > 0) & (grids < limits.IDENTIFIER) & (grids == np.floor(grids))
    valid &= np.isin(components, range(1, 7)) & np.isfinite(coefficients)
    if not (valid.all() and all(sizes) and integers(ids).tolist() == ids):
        raise ValueError
    equations = EquationSet(
        arange(len(rows)),
        starts_of(sizes),
        grids.astype(np.int64),
        components.astype(np.int8),
        coefficients.copy(),
    )
    locations = Locations.of([location] * len(rows))
    explicit = ExplicitEquations.of(RBE3_KIND, integers(ids), locations, equations, in_sets=False)
    return replace(
        explicit, card_names=text_array([str(row.get("kind", RBE3_KIND)) for row in rows])
    )
