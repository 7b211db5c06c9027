"""Reading equations back from the `json` target's files."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from . import limits
from .arrays import integers, starts_of
from .diagnostics import Location, input_error
from .equations import Equations
from .files import read_text

SCHEMA = 1


def read_json(path: Path) -> Equations:
    try:
        document = json.loads(read_text(path).plain)
    except (ValueError, RecursionError) as error:
        message = f"this is not JSON: {getattr(error, 'msg', error)}. Write it with --to json."
        raise input_error(
            "malformed", message, Location(str(path), getattr(error, "lineno", 1))
        ) from error
    if not isinstance(document, dict) or document.get("schema", SCHEMA) != SCHEMA:
        message = (
            f"this is not a file of equations in schema {SCHEMA}. A newer release may read it."
        )
        raise input_error("malformed", message, Location(str(path), 1))
    try:
        return _equations(document["equations"])
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        message = (
            'each of "equations" must be {"element": ID, "terms": [[grid, component 1 to 6, '
            "coefficient], ...]}. Correct the file."
        )
        raise input_error("malformed", message, Location(str(path), 1)) from error


def _equations(rows: Any) -> Equations:
    sizes, elements = [len(row["terms"]) for row in rows], [row["element"] for row in rows]
    terms = [term for row in rows for term in row["terms"]]
    table = np.array(terms, dtype=float).reshape(len(terms), 3)
    grids, components, coefficients = table.T
    whole = (grids > 0) & (grids < limits.IDENTIFIER) & (grids == np.floor(grids))
    sound = whole & np.isin(components, range(1, 7)) & np.isfinite(coefficients)
    if not (sound.all() and all(sizes) and integers(elements).tolist() == elements):
        raise ValueError
    return Equations(
        integers(elements),
        starts_of(sizes),
        grids.astype(np.int64),
        components.astype(np.int8),
        coefficients.copy(),
    )
