"""Small differences that must decide a verdict, and others that must not."""

import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.comparison.against.tolerance import default_tolerance
from rbe3_translate.model.equations import EquationSet
from tests.helpers.decks import CLOUD, POINTS, RBE3, codes, deck, finding, mpcs, write
from tests.helpers.equation_files import MEAN, MEAN_POINTS
from tests.helpers.exact import exact_rows
from tests.helpers.result_files import punch, rigid

ROWS = exact_rows(POINTS, 9, [(grid, 1, "123") for grid in CLOUD])


def other(cards):
    return deck(cards, "MPC = 7\n", "other.bdf")


@pytest.mark.parametrize(("value", "tolerance"), [(0.25, 1e-6), (0.2500004, 1e-4)])
def test_five_digits_loosen_the_tolerance_only_if_they_would_round_a_term(value, tolerance):
    columns = [0], [0, 2], [9, 1], [1, 1], [-1, value]
    assert default_tolerance(5, EquationSet(*map(np.array, columns))) == tolerance


def test_a_faulty_rbe3_left_in_the_other_deck_is_no_pass():
    found = rt.validate(deck(), against=other(mpcs(ROWS) + "RBE3,21,,9,456,1.,123,1\n"))
    assert codes(found, "error") == ["unchecked-card"]


def test_a_rigid_element_lost_from_the_cloud_is_softer():
    found = rt.validate(deck(RBE3 + "RBE2,8,3,123,4\n"), against=other(mpcs(ROWS)))
    assert not found.ok and "softer" in found.comparisons[0].differences[0].detail


def test_a_repeat_that_both_decks_have_is_no_difference():
    ties = "MPC,7,1,1,1.,2,1,-1.\nMPC,7,2,1,1.,1,1,-1.\n"
    unrelated = "MPC,7,50,1,1.,51,1,-1.\n"
    source = deck(RBE3 + ties, "MPC = 7\n")
    found = rt.validate(source, against=other(mpcs(ROWS) + ties + unrelated))
    assert found.comparisons[0].differences[0].status == "matches"


def test_a_foreign_node_is_never_taken_for_one_of_our_grids():
    source = deck(MEAN, points=MEAN_POINTS)
    for node in range(3, 21):
        nodes = f"N,101\nN,102,2\nN,109,1\nN,{node},7\n"
        written = write("a.mac", f"{nodes}CE,1,0,109,UX,-1,101,UX,.5,{node},UX,.5\n")
        assert not rt.validate(source, against=written).ok


def test_a_fragment_without_grids_is_in_the_decks_own_axes():
    # Component 1 of grid 9 is not along x, so it is not the mean of the others' x.
    turned = deck(MEAN, points=MEAN_POINTS, cd={9: 5})
    mean = write("mean.inc", mpcs([{(9, 1): -1, (1, 1): 0.5, (2, 1): 0.5}]))
    assert not rt.validate(turned, against=mean).ok
    all_turned = deck(MEAN, points=MEAN_POINTS, cd={9: 5, 1: 5, 2: 5})
    assert rt.validate(all_turned, against=mean).ok
    one_turned = deck(MEAN.replace("9,1,", "9,123,"), points=MEAN_POINTS, cd={9: 5})
    in_basic = [{(9, part): -1, (1, part): 0.5, (2, part): 0.5} for part in (1, 2, 3)]
    assert not rt.validate(one_turned, against=write("basic.inc", mpcs(in_basic))).ok


def test_an_include_that_the_other_deck_lacks_is_named():
    written = other(mpcs(ROWS) + "INCLUDE 'gone.inc'\n")
    found = rt.validate(deck(), against=written, skip_missing_includes=True)
    assert "missing-include" in codes(found)


def test_a_grid_that_the_results_lack_takes_no_other_grids_row():
    motion = rigid()
    del motion[3]
    found = rt.validate(deck(), results=write("run.pch", punch(motion)))
    assert found.comparisons[0].differences[0].status == "not checked"


def test_a_node_that_the_file_defines_again_without_the_meshs_axes_is_not_judged():
    nodes = "*NODE\n1,0,0,0\n9,1,0,0\n*NODE,NSET=T\n2,2,0,0\n"
    mesh = write("m.inp", nodes + "*TRANSFORM,NSET=T\n0,1,0,-1,0,0\n")
    written = write("a.inp", "*NODE\n2,2,0,0\n*EQUATION\n3\n9,1,-1.,1,1,.5,2,1,.5\n")
    found = rt.validate(deck(MEAN, points=MEAN_POINTS), against=written, mesh=mesh)
    assert codes(found, "error") == ["transformed"]


def test_only_a_fragment_is_said_to_be_taken_as_active():
    assert "fragment" in codes(rt.validate(deck(), against=write("part.inc", mpcs(ROWS))))
    assert "fragment" not in codes(rt.validate(deck(), against=other(mpcs(ROWS))))


@pytest.mark.parametrize("size", [1e-8, 1e8])
def test_an_extra_tie_is_found_beside_elements_of_another_size(size):
    points, cards, rows = dict(POINTS), RBE3, [*ROWS, ROWS[0] | {(9, 4): 2.0}]
    for base in 100, 200:
        points |= {base + grid: np.multiply(size, point) for grid, point in POINTS.items()}
        cards += f"RBE3,{base},,{base + 9},123,1.,123,{base + 1},{base + 2}\n,{base + 3}\n"
        rows += exact_rows(points, base + 9, [(base + at, 1, "123") for at in (1, 2, 3)], "123")
    written = deck(mpcs(rows), "MPC = 7\n", "other.bdf", points)
    worst = rt.validate(deck(cards, points=points), against=written).comparisons[0].differences[0]
    assert worst.element == 20 and "stiffer" in worst.detail


def dat(grid_ids):
    rows = "".join(f"{grid:10}  1.000000E+00  2.000000E+00  3.000000E+00\n" for grid in grid_ids)
    return write(
        "job.dat", f"\n displacements (vx,vy,vz) for set N and time  0.1000000E+01\n\n{rows}"
    )


def test_results_that_check_only_some_equations_of_every_element_are_no_pass():
    found = rt.validate(deck(), results=dat(POINTS))
    assert not found.ok and "in all its equations" in finding(found, "nothing-checked").message
