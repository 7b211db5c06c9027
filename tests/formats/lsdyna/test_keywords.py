from pathlib import Path

import pytest

import rbe3_translate as rt
from rbe3_translate.formats.table import read_mesh
from rbe3_translate.support import limits
from rbe3_translate.support.diagnostics import Findings
from tests.helpers.decks import converted, deck, finding, refusal, write
from tests.helpers.equation_files import (
    MEAN,
    MEAN_POINTS,
    SAVED_AS,
    damaged,
    nodes_in,
    rows_in,
    unknown_in,
)

LINEAR = "*CONSTRAINED_LINEAR_GLOBAL"
NODES = "*KEYWORD\n*NODE\n1,0,0,0\n2,2.\n9,1.\n"
EQUATION = f"{LINEAR}\n7\n9,1,-1.\n1,1,.5\n2,1,.5\n"
FIXED = f"""$ Träger
*KEYWORD 20M
*NODE
$    nid               x               y               z      tc
12345678-1.500000000E+00-2.500000000E+00         1.25-02       7
       2              2.
{LINEAR}
         7
$      nid       dof      coef
  12345678         6-1.0000000
         2         1    2.5D-1
*END
*NODE
       3
"""


def against(text, **options):
    return rt.validate(deck(MEAN, points=MEAN_POINTS), against=write("a.k", text), **options)


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_fixed_fields_may_touch(save):
    path = write("a.txt", save(FIXED))
    assert nodes_in(path) == {12345678: (-1.5, -2.5, 0.0125), 2: (2, 0, 0)}
    assert rows_in(path) == [[(12345678, 6, -1), (2, 1, 0.25)]] and not unknown_in(path)


@pytest.mark.parametrize(
    ("option", "sign", "number", "real", "term"),
    [
        ("", "+", 20, 20, 20),
        ("", " +", 20, 20, 20),
        ("LONG=Y", "", 20, 20, 20),
        ("long=y", " -", 8, 16, 10),
        ("LONG=S", "", 8, 16, 10),
        ("I10=Y", "", 10, 16, 10),
        ("", " %", 10, 16, 10),
    ],
)
def test_the_layouts(option, sign, number, real, term):
    node = "1" * min(number, 10)
    cards = (
        f"*NODE{sign}\n{node:>{number}}{'1.':0<{real}}{'2.':0<{real}}{'3.':0<{real}}\n"
        f"{LINEAR}{sign}\n{7:{term}}\n{node:>{term}}{2:0{term}}{'4.':0<{term}}\n"
    )
    write("part.k", cards)
    for text in cards, "*INCLUDE\npart.k\n":
        path = write("a.k", f"*KEYWORD {option}\n{text}")
        assert nodes_in(path) == {int(node): (1, 2, 3)} and rows_in(path) == [[(int(node), 2, 4)]]


def test_includes_have_paths_long_names_and_their_own_end():
    write("lib/Equations.k", f"*KEYWORD\n{EQUATION}*END\n")
    found = against(f"*INCLUDE_PATH\nlib\n*INCLUDE\n$ name\nequa +\ntions.k\n{NODES}")
    assert found.ok and not found.unchecked


UNKNOWN = {
    "*CONSTRAINED_INTERPOLATION\n1,9": "not read",
    "*CONSTRAINED_NODAL_RIGID_BODY\n1,0,1": "not read",
    "*CONSTRAINED_LINEAR_LOCAL\n8\n9,2,1,1.": "not read",
    "*INCLUDE_TRANSFORM\nb.k": "not read",
    "*NODE_TRANSFORM\n1,1": "not read",
    f"{LINEAR} 5\n8\n9,2,1.": "not understood",
    f"{LINEAR}\n9,2,1.\n1,2,1.": "only its ID",
    f"{LINEAR}\n8\n9,2,&W": "a number",
    f"{LINEAR}\n8\n9,7,1.": "1 to 6",
    f"{LINEAR}\n8\n70 2 1.": "its columns",
    f"{LINEAR}\n8\n9\t2\t1.": "its columns",
    f"{LINEAR}\n8\n9,2,0.": "zero",
    f"{LINEAR}\n8\n9,2,0.33333333333": "unconfirmed",
}


@pytest.mark.parametrize(("text", "words"), UNKNOWN.items())
def test_what_is_not_understood_is_no_pass(text, words):
    error = finding(against(NODES + EQUATION + text + "\n"), "unchecked-card", "error")
    assert words in error.message and error.line in (11, 13)


@pytest.mark.parametrize(
    "text", ["*CONSTRAINED_LINEAR_LOCAL\n8\n70,2,1,1.", f"{LINEAR}\n8\n70,2,0.33333333333"]
)
def test_and_is_harmless_on_other_nodes(text):
    found = against(NODES + EQUATION + text + "\n")
    assert found.ok and "1 constraint with unknown equations" in found.unchecked[0]


def test_a_plus_makes_room_for_a_long_coefficient():
    assert against(EQUATION.replace("GLOBAL", "GLOBAL+").replace(".5", ".500000000000")).ok


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("malformed", "*NODE\n3 1. 2. 3."),
        ("malformed", "*NODE\n3,&X"),
        ("duplicate-id", "*NODE\n2,3."),
        ("missing-include", "*INCLUDE\nabsent.k"),
        ("include-cycle", "*INCLUDE\na.k"),
    ],
)
def test_refusals_have_their_line(code, text):
    assert refusal(code, NODES + text + "\n", against).line == 7


def test_a_skipped_include_is_said():
    found = against(NODES + EQUATION + "*INCLUDE\nabsent.k\n", skip_missing_includes=True)
    assert found.ok and "a.k:12" in found.unchecked[0]


def test_the_number_of_includes_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "INCLUDES", 3)
    write("b.k", "*KEYWORD\n")
    assert refusal("limit", "*INCLUDE\n" + "b.k\n" * 5, against)


def test_a_mesh_needs_its_nodes_and_not_its_constraints():
    source, nodes = deck(MEAN, points=MEAN_POINTS), "*NODE\n31\n32,2.\n33,1.\n"
    mesh = write("m.k", nodes + "*CONSTRAINED_SPOTWELD\n")
    path = write("out.k", converted(source, to="lsdyna", mesh=mesh)[0])
    assert rows_in(path) == [[(33, 1, -1), (31, 1, 0.5), (32, 1, 0.5)]]
    mesh = write("m.k", nodes + "*INCLUDE_TRANSFORM\nb.k\n")
    assert refusal("unsupported", source, to="lsdyna", mesh=mesh).line == 5


def test_a_damaged_file_gives_a_verdict_or_our_own_error():
    words = ["\n*NODE", f"\n{LINEAR}\n", "\n*INCLUDE\n", "\n*CONSTRAINED_LINEAR_LOCAL", "+", "$"]
    outcomes = set()
    for text in damaged(NODES + EQUATION + FIXED, words, 300):
        try:
            outcomes.add(against(text).ok)
            read_mesh(Path("a.k"), Findings())
        except rt.Rbe3Error:
            outcomes.add(None)
    assert outcomes == {True, False, None}
