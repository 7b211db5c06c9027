import re

import numpy as np
import pytest
from pyNastran.bdf.bdf import read_bdf

import rbe3_translate as rt
from tests.helpers.decks import (
    CLOUD,
    POINTS,
    RBE3,
    card,
    codes,
    converted,
    deck,
    finding,
    grids,
    line_of,
    write,
)
from tests.helpers.solvers import mystran
from tests.helpers.springs import spring_cards

EXTRA = "GRID,7,,5.,5.,5.\nGRID,8,,6.,5.,4.\nGRID,6,,6.,7.,4.\n"
MPC = "MPC,3,9,2,1.,7,2,-1.\n"
CONFLICTS = {
    "RBE3": ("dependent-twice", "RBE3,21,,9,3,1.,123456,7\n", ""),
    "RBE2": ("dependent-twice", "RBE2,21,7,123,8,9,1.-5\n", ""),
    "RBE1": ("dependent-twice", "RBE1,21,7,123456\n,UM,9,12\n", ""),
    "RBAR": ("dependent-twice", "RBAR,21,7,9,123456\n", ""),
    "RBAR1": ("dependent-twice", "RBAR1,21,7,9,456\n", ""),
    "RROD": ("dependent-twice", "RROD,21,7,9,,1\n", ""),
    "RTRPLT": ("dependent-twice", "RTRPLT,21,7,8,9,123456\n", ""),
    "RSPLINE": ("dependent-twice", "RSPLINE,21,.1,7,9,123,8\n", ""),
    "MPC": ("dependent-twice", MPC, "MPC = 3\n"),
    "MPCADD": ("dependent-twice", MPC + "MPCADD,4,3\n", "SUBCASE 1\nSUBCASE 2\nMPC = 4\n"),
    "SPC": ("dependent-fixed", "SPC,3,7,1,0.,9,4,0.\n", "SPC = 3\n"),
    "SPC1": ("dependent-fixed", "SPC1,3,12,7,THRU,99999999\n", "SPC = 3\n"),
    "SPC with a remark": ("dependent-fixed", "SPC1,3,12,9\n", f"{'SPC = 3':80}clamp 2\n"),
    "SPCADD": ("dependent-fixed", "SPC1,3,12,9\nSPCADD,4,3\n", "SPC = 4\n"),
    "ASET": ("dependent-in-set", "ASET,9,1\n", ""),
    "ASET1": ("dependent-in-set", "ASET1,123,7,9\n", ""),
    "OMIT": ("dependent-in-set", "OMIT,7,1,9,6\n", ""),
    "OMIT1": ("dependent-in-set", "OMIT1,4,9\n", ""),
    "SUPORT": ("dependent-in-set", "SUPORT,9,123456\n", ""),
}


@pytest.mark.parametrize(("code", "cards", "control"), CONFLICTS.values(), ids=CONFLICTS)
def test_a_conflict_names_both_cards_and_is_a_warning_in_convert(code, cards, control):
    source = deck(RBE3 + EXTRA + cards, control)
    found = rt.validate(source)
    assert codes(found) == [code] and not found.ok and found.elements[0].status == "error"
    error = found.diagnostics[0]
    assert error.line == line_of(source, "RBE3,20") and "2101" in error.message
    assert f"model.bdf:{line_of(source, cards.splitlines()[0])}" in error.message
    assert codes(converted(source)[1], "warning") == [code]


def test_ps_on_the_reference_conflicts():
    source = write("model.bdf", grids(CLOUD) + "GRID,9,,0.,0.,2.,,46\n" + RBE3)
    assert "components 46" in finding(rt.validate(source), "dependent-fixed").message


@pytest.mark.parametrize(
    ("cards", "control"),
    [
        (MPC + "SPC1,4,1,9\n", ""),
        ("RBE2,21,9,123456,7,8\n", ""),
        ("SPC1,3,123,1,2,3\n", "SPC = 3\n"),
        (
            "MPC,3,7,1,1.,8,1,-1.\nSPC1,4,1,7\nMPC,5,7,1,1.,6,1,-1.\n",
            "SUBCASE 1\nMPC = 3\nSUBCASE 2\nSPC = 4\nSUBCASE 3\nMPC = 5\n",
        ),
    ],
    ids=["unselected", "chain", "fixed cloud", "never together"],
)
def test_what_is_no_conflict(cards, control):
    assert not rt.validate(deck(RBE3 + EXTRA + cards, control)).diagnostics


def test_the_subcase_is_named():
    found = rt.validate(deck(RBE3 + EXTRA + MPC, "SUBCASE 1\nSUBCASE 20\nMPC = 3\n"))
    assert "in subcase 20 " in found.diagnostics[0].message


@pytest.mark.parametrize("name", ["AUTOMSET", "AUTOMPC"])
def test_automset_makes_conflicts_warnings(name):
    found = rt.validate(deck(RBE3 + f"SPC1,3,1,9\nPARAM,{name},YES\n", "SPC = 3\n"))
    assert found.ok and codes(found, "warning") == ["dependent-fixed"]


def test_the_suggested_um_set_lets_mystran_drive_the_reference():
    cards = spring_cards(POINTS, CLOUD) + "SPC,1,9,1,.5,9,23456,0.\n"
    message = rt.validate(deck(RBE3 + cards, "SPC = 1\n")).diagnostics[0].message
    um = "\n".join(re.findall(r"`(.*?)`", message))
    assert read_bdf(deck(f"{RBE3}{um}\n"), debug=None).rigid_elements[20].Gmi
    source = deck(f"{RBE3}{um}\n{cards}", "SPC = 1\nDISP = ALL\n")
    assert not rt.validate(source).diagnostics
    rt.convert(source, "out.bdf")
    assert mystran("out.bdf")[0][0][9] == pytest.approx([0.5, 0, 0, 0, 0, 0])
    assert rt.validate(deck(), results="out.F06").ok


@pytest.mark.parametrize(
    ("cards", "control"),
    [
        ("RBE3,21,,1,123,1.,123,9,7\n,8\n", ""),
        ("RBE2,21,9,123,1\n", ""),
        ("MPC,3,1,1,1.,9,1,-1.\n", "MPC = 3\n"),
    ],
    ids=["RBE3", "RBE2", "MPC"],
)
def test_cycles(cards, control):
    source = deck(RBE3 + EXTRA + cards, control)
    assert (
        f"model.bdf:{line_of(source, cards[:7])}" in finding(rt.validate(source), "cycle").message
    )


def test_a_rigid_element_with_the_same_id_is_an_error():
    assert codes(rt.validate(deck(RBE3 + EXTRA + "RBE2,20,7,123,8\n")), "error") == ["duplicate-id"]


def test_a_constraint_that_cannot_be_read_is_a_warning():
    assert codes(rt.validate(deck(RBE3 + "RBE2,21,x,123,8\n")), "warning") == ["unchecked-card"]


TURNING = RBE3.replace(",123,", ",123456,")
TETRA = "CTETRA,1,1,1,2,3,4\n"
MANY = {
    grid: tuple(point)
    for grid, point in enumerate(np.random.default_rng(5).uniform(size=(2001, 3)), 1)
}
WARNINGS = {
    "nearly-collinear": {
        "points": {1: (0, 0, 0), 2: (1, 0, 0), 3: (2, 1e-4, 0), 4: (3, 0, 0), 9: (1, 1, 1)}
    },
    "long-lever": {"points": CLOUD | {9: (0, 0, 200)}},
    "solid-rotations": {"cards": TURNING + TETRA},
    "negative-weight": {"cards": RBE3 + ",-.1,123,1\n"},
    "zero-weight": {"cards": RBE3 + ",0.,123,1\n"},
    "on-axis": {"points": POINTS | {9: (4, 4, 1)}, "cd": {9: 6}},
    "large-cloud": {
        "points": MANY,
        "cards": card("RBE3", 20, "", 1, 123, 1.0, 123, *range(2, 2002)),
    },
}


@pytest.mark.parametrize("code", WARNINGS)
def test_warnings(code):
    source = deck(**WARNINGS[code])
    found = rt.validate(source)
    assert codes(found) == [code] == codes(converted(source)[1])
    assert found.ok and found.elements[0].status == "warning"


def test_shells_on_the_solid_give_its_rotations_stiffness():
    assert not rt.validate(deck(TURNING + TETRA + "CQUAD4,2,1,1,2,3,4\n")).diagnostics


def test_measures_are_free_of_units_and_the_worst_come_first():
    source = deck(RBE3 + EXTRA + "RBE3,21,,7,456,1.,123,1,2\nRBE3,22,,77,1,1.,123,1\n")
    unread, singular, sound = rt.validate(source).elements
    assert (unread.element, unread.rank, singular.element, singular.rank) == (22, None, 21, 5)
    assert (sound.rank, sound.grids, sound.equations) == (
        6,
        4,
        6,
    ) and sound.rigid_body_error < 1e-14
    (scaled,) = rt.validate(
        deck(points={grid: 1000 * np.array(point) for grid, point in POINTS.items()})
    ).elements
    assert (scaled.conditioning, scaled.lever) == pytest.approx((sound.conditioning, sound.lever))
