"""Small decks, and the equations in what is written from them."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt

CLOUD = {1: (1.0, 0.0, 0.0), 2: (0.0, 2.0, 0.5), 3: (-1.5, 0.0, 0.0), 4: (0.0, -1.0, 1.0)}
POINTS = CLOUD | {9: (0.25, 0.5, 2.0)}
RBE3 = "RBE3,20,,9,123456,1.,123,1,2\n,3,4\n"
# A rectangular system that is turned about all three axes, and a cylindrical one.
SYSTEMS = "CORD2R,5,,.1,.2,.3,1.,1.,2.\n,2.,-1.,0.\nCORD2C,6,,4.,3.,0.,4.,4.,1.\n,5.,3.,0.\n"


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def real(value):
    return f"{value:.17E}" if "e" in repr(float(value)) else repr(float(value))


def card(name, *fields, form="free"):
    texts = [real(each) if isinstance(each, float) else str(each) for each in fields]
    if form == "free":
        rows = (",".join(texts[at : at + 8]) for at in range(0, len(texts), 8))
        return f"{name}," + "\n,".join(rows) + "\n"
    width, count, star = (16, 4, "*") if form == "large" else (8, 8, "")
    assert max(map(len, texts)) <= width
    rows = [
        "".join(text.rjust(width) for text in texts[at : at + count])
        for at in range(0, len(texts), count)
    ]
    return f"{name + star:8}" + f"\n{star:8}".join(rows) + "\n"


def grids(points=POINTS, cd=None, form="free"):
    cd = cd or {}
    rows = ((grid, "", *map(float, point), cd.get(grid, "")) for grid, point in points.items())
    return "".join(card("GRID", *row, form=form) for row in rows)


def mpcs(rows, set_id=7):
    cards = ""
    for row in rows:
        terms = [(grid, part, float(value)) for (grid, part), value in row.items()]
        fields = [
            each
            for at, term in enumerate(terms)
            for each in (*["", ""] * (at > 0 and at % 2 == 0), *term)
        ]
        cards += card("MPC", set_id, *fields)
    return cards


def whole(bulk, control=""):
    return f"SOL 101\nCEND\n{control}BEGIN BULK\n{bulk}ENDDATA\n"


def deck(cards=RBE3, control="", name="model.bdf", points=POINTS, cd=None):
    return write(name, whole(SYSTEMS * bool(cd) + grids(points, cd) + cards, control))


def converted(source, **options):
    """Return (text, Conversion)."""
    stream = io.BytesIO()
    done = rt.convert(source, stream, **options)
    return stream.getvalue().decode("latin-1"), done


def rows_of(equations):
    """Return equations as a list of {(grid, component): coefficient}, the dependent first."""
    return [{(grid, part): value for grid, part, value in terms} for _, terms in equations]


def equations(source, **options):
    return rows_of(rt.read_equations(source, **options))


def json_rows(text):
    return rows_of((each["element"], each["terms"]) for each in json.loads(text)["equations"])


def nastran_number(text):
    return float(re.sub(r"(?<=[0-9.])([+-])", r"E\1", text.strip()))


def mpc_rows(text):
    """Read the MPC* cards by their columns."""
    rows = []
    for block in re.findall(r"^MPC\*.*\n(?:\*.*\n)*", text.replace("\r\n", "\n"), re.MULTILINE):
        lines = block.splitlines()
        assert len(lines) % 2 == 0 and max(map(len, lines)) <= 80
        fields = [line.ljust(72)[at : at + 16] for line in lines for at in range(8, 72, 16)]
        triples = [
            fields[at + first : at + first + 3]
            for at in range(0, len(fields), 8)
            for first in (1, 4)
        ]
        terms = [((int(g), int(c)), nastran_number(a)) for g, c, a in triples if g.strip()]
        assert len(dict(terms)) == len(terms)
        rows.append(dict(terms))
    return rows


def matrices(*sets):
    """Return several lists of rows as matrices over the same columns."""
    keys = sorted({key for rows in sets for row in rows for key in row})
    return [
        np.array([[row.get(key, 0) for key in keys] for row in rows], dtype=float) for rows in sets
    ]


def assert_same_rows(found, expected, tolerance=1e-11):
    """Each row has the same dependent DOF, and the same terms relative to its largest."""
    assert expected and [next(iter(row)) for row in found] == [next(iter(row)) for row in expected]
    ours, theirs = matrices(found, expected)
    assert (np.abs(ours - theirs).max(axis=1) <= tolerance * np.abs(theirs).max(axis=1)).all()


def assert_same_space(found, expected, tolerance=1e-10):
    ours, theirs = (
        each / np.abs(each).max(axis=1, keepdims=True) for each in matrices(found, expected)
    )
    assert len(ours) == len(theirs) == np.linalg.matrix_rank(ours)
    mix = np.linalg.lstsq(ours.T, theirs.T, rcond=None)[0]
    assert np.abs(mix.T @ ours - theirs).max() < tolerance


def codes(outcome, severity=None):
    return [each.code for each in outcome.diagnostics if severity in (None, each.severity)]


def finding(outcome, code, severity=None):
    found = [
        each
        for each in outcome.diagnostics
        if each.code == code and severity in (None, each.severity)
    ]
    assert found, outcome.diagnostics
    return found[0]


def refusal(code, source, call=converted, **options):
    """Return the error with this code that a call raises."""
    with pytest.raises(rt.Rbe3Error) as caught:
        call(source, **options)
    return finding(caught.value, code, "error")


def line_of(path, start):
    lines = Path(path).read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if line.startswith(start))
