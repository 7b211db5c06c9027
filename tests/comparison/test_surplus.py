"""With `--all-constraints`, the other file may have no equation that the model lacks."""

from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers.decks import POINTS, RBE3, codes, converted, deck, finding, line_of, mpcs, write
from tests.helpers.places import enter_fault


def compared(source, other, **options):
    return rt.validate(source, against=other, all_constraints=True, **options)


def test_a_tie_of_another_subcase_is_named():
    enter_fault("against-extra-equations")
    found = compared("m.bdf", "case2.inp", subcase=1)
    surplus = finding(found, "extra-equation", "error")
    assert not found.ok and (surplus.file, surplus.line) == ("case2.inp", 13)
    assert "*EQUATION 1 ties nodes 4 and 9" in surplus.message
    assert compared("m.bdf", "case2.inp", subcase=2).ok
    assert rt.validate("m.bdf", against="case2.inp").ok


OTHER_GRIDS = POINTS | {11: (5, 0, 0), 12: (5, 1, 0)}


@pytest.mark.parametrize("target", ["abaqus", "calculix", "ansys", "lsdyna", "json"])
@pytest.mark.parametrize("tie", [(11, 12), (11, 1)])
def test_a_tie_on_other_grids_fails_in_every_format(target, tie):
    more = deck(RBE3 + "RBE2,30,{},1,{}\n".format(*tie), name="more.bdf", points=OTHER_GRIDS)
    write("other", converted(more, to=target, all_constraints=True)[0])
    assert compared(more, "other").ok
    assert codes(compared(deck(points=OTHER_GRIDS), "other"), "error") == ["extra-equation"]


def test_a_tie_in_a_subcase_where_the_model_has_nothing_fails():
    cards = mpcs([{(11, 1): 1, (12, 1): -1}])
    source = deck(cards, "SUBCASE 1\nMPC = 7\nSUBCASE 2\n", points=OTHER_GRIDS)
    other = deck(cards, "MPC = 7\nSUBCASE 1\nSUBCASE 2\n", "other.bdf", OTHER_GRIDS)
    assert finding(compared(source, other), "extra-equation").line == line_of(other, "MPC,")


def test_a_node_that_only_reports_a_motion_is_no_tie_until_it_joins_two():
    text = converted(deck(points=OTHER_GRIDS), to="abaqus")[0]
    write("other.inp", text + "*EQUATION\n2\n500,1,1.,11,1,-1.\n")
    assert compared("model.bdf", "other.inp").ok
    write("other.inp", Path("other.inp").read_text() + "2\n12,1,1.,500,1,-1.\n")
    assert codes(compared("model.bdf", "other.inp"), "error") == ["extra-equation"]


@pytest.mark.parametrize(("part", "is_drilling"), [(3, True), (1, False)])
def test_only_the_hold_about_a_flat_shells_normal_is_no_surplus(part, is_drilling):
    points = {1: (0, 0, 0), 2: (1, 0, 0), 3: (1, 1, 0), 4: (0, 1, 0), 9: (0, 0, 1)}
    source = deck("CQUAD4,1,1,1,2,3,4\nRBE2,7,1,12345,9\n", points=points)
    rt.convert(source, "j.inp", to="calculix", all_constraints=True, write_mesh="m.inp")
    text = Path("j.inp").read_text()
    assert "\n1\n10,3," in text
    write("j.inp", text.replace("\n1\n10,3,", f"\n1\n10,{part},"))
    assert compared(source, "j.inp", mesh="m.inp").ok == is_drilling
