"""Reading a file of equations, and damaging one."""

import random

from rbe3_translate.formats.table import open_source
from rbe3_translate.model.source import ReadOptions
from rbe3_translate.support.diagnostics import Findings

# The reference, 9, is at the centre of nodes 1 and 2, so its x is their mean.
MEAN = "RBE3,20,,9,1,1.,123,1,2\n"
MEAN_POINTS = {1: (0, 0, 0), 2: (2, 0, 0), 9: (1, 0, 0)}
SAVED_AS = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Latin-1": lambda text: text.encode("latin-1"),
    "lower case": lambda text: text.lower().encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


def opened(path):
    return open_source(path, ReadOptions())


def rows_in(path):
    """Return the equations as lists of (node, component, coefficient)."""
    found = opened(path).other_constraints(Findings()).explicit.equations
    terms = list(zip(found.grids, found.components, found.coefficients, strict=True))
    return [terms[found.terms_of(row)] for row in range(len(found))]


def unknown_in(path):
    return opened(path).other_constraints(Findings()).unknown


def nodes_in(path):
    source = opened(path)
    grids = source.locate_grids(source.grid_ids())
    return dict(zip(grids.ids.tolist(), map(tuple, grids.positions.tolist()), strict=True))


def damaged(text, words, count):
    """Yield copies of a text with pieces cut, repeated and replaced."""
    chance = random.Random(14)
    words = [*words, ",", "\n", " ", "-", "0", "1e999", "9" * 30, "nan", "é", "\t", "²", ""]
    for _ in range(count):
        copy = text
        for _ in range(chance.randint(1, 3)):
            start = chance.randrange(len(copy) + 1)
            stop = start + chance.choice([0, 1, 1, 4, 30])
            copy = copy[:start] + chance.choice([*words, copy[start:stop] * 2]) + copy[stop:]
        yield copy
