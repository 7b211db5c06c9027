"""What a deck's reader does not understand is refused, and what real solvers run is converted."""

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import (
    POINTS,
    RBE3,
    card,
    codes,
    converted,
    deck,
    equations,
    finding,
    grids,
    refusal,
    whole,
    write,
)
from tests.helpers.places import enter_fault
from tests.helpers.solvers import mystran

TURNING = RBE3.replace(",123,", ",123456,")


@pytest.mark.parametrize(
    ("folder", "name", "code"),
    [
        ("optistruct-parts", "a.fem", "partition"),
        ("optistruct-parts", "reused.fem", "partition"),
        ("old-weighting-continued", "o.bdf", "old-formulation"),
        ("cord2-ten-coordinates", "a.bdf", "malformed"),
    ],
)
def test_refused(folder, name, code):
    enter_fault(folder)
    refusal(code, name)


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("partition", whole(grids() + "BEGIN WHATEVER\n" + RBE3)),
        ("partition", whole(grids() + "BEGINSUPER=2\n" + RBE3)),
        ("partition", whole(grids() + "BEGIN,FEMODEL,a\nBEGIN,X\nEND,X\n" + RBE3)),
        ("no-begin-bulk", f"SOL 101\nCEND\n{RBE3}BEGIN SUPER=1\n{grids()}"),
        ("malformed", whole(grids() + RBE3.replace(",", ";"))),
        ("malformed", whole(grids() + RBE3 + "RBE3U,20,1\n")),
        ("malformed", whole(grids(cd={9: 1}) + RBE3 + "CORD2R,1,,1.,0.,0.,1.,0.,1.\n")),
        ("malformed", whole(grids(cd={9: 1}) + RBE3 + "CORD2R,1,,0.,0.,0.,0.,0.,1.,,1.\n")),
        ("malformed", whole(grids() + RBE3 + f"{'GRID*   1':72}*A\n")),
        ("malformed", whole(grids() + RBE3, "OUTPUT(XYOUT)\nMPC = 4\n")),
        ("malformed", whole(grids() + RBE3 + "MPCADD,4.,1\n", "MPC = 4\n")),
        ("old-formulation", "NASTRAN OLDRBE3=YES\n" + whole(grids() + TURNING)),
        ("old-formulation", "NAST A=1,\n$\nSYSTEM (310) = +1,\nB=2\n" + whole(grids() + TURNING)),
    ],
)
def test_their_kinds_are_refused(code, text):
    refusal(code, write("model.bdf", text))


@pytest.mark.parametrize(
    "text",
    [
        whole(grids() + "BEGIN,HYPRBEAM,section\nGRID,1,,7.\nEND,HYPRBEAM\n" + RBE3),
        "NASTRAN SYSTEM(310)=0\n" + whole(grids() + RBE3),
        whole(grids().replace("2.0,\n", "2.0,,ABC,99999999999999999999\n") + RBE3),
        whole(grids() + "GRID,9,,.25,.5,2.,,44\nGRDSET,,,,,,,1\nGRDSET,,,,,,,2\n" + RBE3),
        whole(grids() + RBE3.replace("123456", "1 2 3 4 5 6").replace(",123,", ",1 2 3,")),
        whole(grids() + RBE3 + ",ALPHA,0\nSPC1,x\nSPCADD,1,y\n", "SPC = 1\n"),
    ],
)
def test_a_field_that_only_a_check_needs_does_not_stop_a_conversion(text):
    source = write("odd.bdf", text)
    assert converted(source)[1].ok and equations(source) == equations(deck())


def test_components_with_blanks_are_read():
    enter_fault("blanks-in-components")
    assert not codes(converted("deck.bdf")[1])
    for support in "GRDSET,,,,,,,4 5 6\n", "SPC1,1,45  6,9\n":
        found = finding(rt.validate(deck(RBE3 + support, "SPC = 1\n")), "dependent-fixed")
        assert "grid 9 components 456" in found.message


def test_a_ps_field_that_cannot_be_read_is_said_to_be_unchecked():
    found = rt.validate(write("odd.bdf", grids().replace("2.0,\n", "2.0,,ABC\n") + RBE3))
    assert codes(found) == ["unchecked-card"] and found.unchecked


@pytest.mark.parametrize("count", [2, 250])
def test_a_blank_refc_is_all_six_with_one_warning(count):
    cards = "".join(card("RBE3", n, "", 9, "", 1.0, 123, 1, 2, 3, 4) for n in range(1, count + 1))
    assert codes(converted(deck(cards))[1]).count("blank-refc") == 1
    assert equations("model.bdf", only=[2]) == equations(deck())


def test_a_nine_digit_set_keeps_to_its_field():
    enter_fault("mpcadd-long-id")
    rt.convert("a.bdf", "out.bdf")
    assert f"MPCADD* {9002:16}{123456789:16}{9001:16}\n*" in converted("a.bdf")[0]
    assert rt.validate("a.bdf", against="out.bdf").ok
    refusal("limit", "a.bdf", to="nastran95")


def test_alpha_acts_by_default_in_sol_400():
    enter_fault("sol400-alpha")
    assert "the default in SOL 400" in finding(converted("model.bdf")[1], "alpha").message


def test_a_selected_set_with_no_cards_is_left_out_unless_an_include_is_missing():
    enter_fault("empty-mpc-set")
    rt.convert("deck.bdf", "out.bdf")
    assert mystran("out.bdf")[0][0][9][0] > 0
    source = deck("INCLUDE 'gone'\n" + RBE3, "MPC = 1\n")
    assert "MPCADD      9002       1    9001" in converted(source, skip_missing_includes=True)[0]


def test_what_real_solvers_run_gives_notes():
    enter_fault("noise")
    found = rt.validate("deck.bdf")
    assert sorted(codes(found, "note")) == ["duplicate-id", "missing-include"]
    assert rt.validate(deck(RBE3 + "CROD,20,1,1,2\n")).elements[0].status == "ok"


def test_a_reference_just_off_the_line_is_told_how_far_and_where_to_go():
    enter_fault("rounded-edge")
    message = refusal("singular", "a.bdf").message
    ends = np.array([[1234.567, 345.678, 912.345], [1241.690, 350.245, 915.236]])
    along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    distance = np.linalg.norm(np.cross([1237.203, 347.368, 913.415] - ends[0], along))
    assert f"is {distance:.2g} off the line" in message and "8 columns" in message
    advised = eval(message.partition("put it at ")[2].partition(" in basic")[0])
    points = {1: ends[0], 2: ends[1], 9: advised}
    assert converted(deck("RBE3,10,,9,123,.63,123,1,.37\n,123,2\n", points=points))[1].ok


@pytest.mark.parametrize(("name", "words"), [("apdl.cdb", "ANSYS"), ("mesh.k", "LS-DYNA")])
def test_other_formats_are_named(name, words):
    enter_fault("other-formats")
    assert words in refusal("usage", name).message


@pytest.mark.parametrize("text", ["", "$ nothing\n", whole("")])
@pytest.mark.parametrize("name", ["empty.bdf", "empty.comm"])
def test_an_empty_file_is_no_pass(name, text):
    text = text if name.endswith("bdf") else "# nothing\n" * bool(text)
    assert codes(rt.validate(write(name, text)), "error") == ["nothing-checked"]


@pytest.mark.parametrize("word", ["SUBCOM 3", "SYMCOM 3", "REPCASE 3"])
def test_a_selection_under_a_combination_is_not_the_subcases_before_it(word):
    source = deck(RBE3 + "SPC1,4,1,9\n", f"SUBCASE 1\n{word}\nSPC = 4\n")
    assert not codes(rt.validate(source))
    source = deck(RBE3 + "MPC,4,1,4,1.,2,4,-1.\n", f"SUBCASE 1\n{word}\nMPC = 4\n")
    assert "CEND\nMPC = 9001\n" in converted(source)[0]


def test_the_new_set_avoids_the_members_of_an_mpcadd():
    assert converted(deck(RBE3 + "MPCADD,5,9001,9004\n"))[1].set_id == 9005


def test_replicated_grids_are_read_without_making_them_all():
    cards = "GRID,100,,0.,0.,0.\n=,*2,,*.5,*.25,=\n=900000\nGRID,5,,0.,9.,0.\n"
    points = POINTS | {100: (0, 0, 0), 1_800_100: (450_000, 225_000, 0), 5: (0, 9, 0)}
    element = "RBE3,20,,9,123456,1.,123,100,1800100\n,5,1\n"
    assert equations(deck(cards + element)) == equations(deck(element, points=points, name="b.bdf"))
