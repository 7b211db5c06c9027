"""Verdicts on files that are unusual, or only partly usable."""

import re

import rbe3_translate as rt
from tests.helpers.decks import CLOUD, POINTS, RBE3, codes, converted, deck, finding, grids, write

MESH = "*NODE\n" + "".join(f"{grid},{x},{y},{z}\n" for grid, (x, y, z) in POINTS.items())


def dat(grid_ids):
    rows = "".join(f"{grid:10}  1.000000E+00  2.000000E+00  3.000000E+00\n" for grid in grid_ids)
    return write(
        "job.dat", f"\n displacements (vx,vy,vz) for set N and time  0.1000000E+01\n\n{rows}"
    )


def test_results_that_check_only_some_equations_of_every_element_are_no_pass():
    found = rt.validate(deck(), results=dat(POINTS))
    assert not found.ok and "in all its equations" in finding(found, "nothing-checked").message


def test_results_say_which_grid_they_lack_whichever_comes_first():
    source = deck(RBE3.replace("123456", "123"))
    assert rt.validate(source, results=dat(POINTS)).ok
    (row,) = rt.validate(source, results=dat([2, 3, 4, 9])).comparisons[0].differences
    assert row.status == "not checked" and "lacks grid 1" in row.detail and "2" not in row.detail


def test_what_limits_the_other_file_is_said_and_its_own_warnings_are_not():
    other = converted(deck())[0].replace("GRID,1,,1.0,", "INCLUDE 'gone.inc'\nGRID,1,,1,")
    found = rt.validate("model.bdf", against=write("b.bdf", other), skip_missing_includes=True)
    assert codes(found) == ["missing-include"] and found.unchecked


def test_only_a_fragment_is_noted_as_one():
    whole_deck = converted(deck())[0]
    fragment = "".join(re.findall(r"(?m)^(?:MPC\*|\*).*\n", whole_deck))
    assert codes(rt.validate("model.bdf", against=write("b.bdf", fragment))) == ["fragment"]
    assert not codes(rt.validate("model.bdf", against=write("b.bdf", whole_deck)))


def test_a_fragment_without_grids_is_in_our_grids_own_axes():
    text = converted(deck(cd={1: 5, 9: 6}))[0]
    fragment = "".join(re.findall(r"(?m)^(?:MPC\*|\*).*\n", text))
    assert rt.validate("model.bdf", against=write("b.bdf", fragment)).ok


def test_a_faulty_rbe3_on_the_compared_grids_is_no_pass():
    other = converted(deck())[0].replace("ENDDATA", "RBE3,77,,1,123456,1.,123,2,3\nENDDATA")
    assert "unchecked-card" in codes(
        rt.validate("model.bdf", against=write("b.bdf", other)), "error"
    )


def test_a_node_that_is_none_of_our_grids_is_not_taken_for_one():
    # Node 10 is a stranger. It must not count as grid 1, whose place it takes in the equations.
    text = re.sub(r"(?m)(^|,)1,([123]),", r"\g<1>10,\2,", converted(deck(), to="abaqus")[0])
    renumbered = re.sub(r"(?m)(^|,)4,([123]),", r"\g<1>40,\2,", text)
    mesh = MESH.replace("\n4,", "\n40,") + "10,7.,7.,7.\n"
    assert not rt.validate("model.bdf", against=write("b.inp", mesh + renumbered)).ok


def test_an_element_on_nodes_with_unknown_axes_is_not_checked():
    twice = "*NSET,NSET=A\n1\n*TRANSFORM,NSET=A\n0,1,0,1,0,0\n*TRANSFORM,NSET=A\n0,0,1,1,0,0\n"
    other = write("b.mac", converted(deck(), to="ansys")[0])
    found = rt.validate("model.bdf", against=other, mesh=write("mesh.inp", MESH + twice))
    assert "transformed" in codes(found, "error")
    assert found.comparisons[0].differences[0].status == "not checked"


def test_a_whole_deck_that_has_lost_an_mpc_among_the_grids_fails():
    source = deck(RBE3 + "MPC,7,1,1,1.,2,1,-1.\n", "MPC = 7\n")
    other = converted(deck(name="plain.bdf"))[0]
    (row,) = rt.validate(source, against=write("b.bdf", other)).comparisons[0].differences
    assert row.status == "differs" and "softer" in row.detail


def test_a_repeat_that_our_own_model_has_too_is_no_difference():
    source = deck(RBE3 + 2 * "MPC,7,1,1,1.,2,1,-1.\n", "MPC = 7\n")
    # A sum of two equations makes the comparison leave its quick path.
    other = converted(source)[0].replace("MPC,7,1,1,1.,2,1,-1.\n", "MPC,7,1,1,2.,2,1,-2.\n")
    other = other.replace("ENDDATA", grids({50: (8, 8, 8)}) + "MPC,7,50,1,1.,50,2,1.\nENDDATA")
    assert rt.validate(source, against=write("b.bdf", other)).ok


def test_six_digits_are_allowed_for_where_they_round_our_numbers():
    points = {1: (1, 1, 0), 2: (-1, 1, 0), 3: (-1, -1, 0), 4: (1, -1, 0), 9: (3e-6, 0, 0)}
    source = deck(RBE3.replace("123456", "3"), points=points)
    terms = "".join(f"{grid},3,{0.250001 if grid in (1, 4) else 0.249999}\n" for grid in CLOUD)
    found = rt.validate(source, against=write("b.inp", f"*EQUATION\n5\n9,3,-1.\n{terms}"))
    assert found.comparisons[0].tolerance == 1e-5


def test_a_rigid_elements_grids_are_counted_without_its_reference():
    (row,) = rt.validate(deck("RBE2,7,9,123,1,2,3\n"), all_constraints=True).elements
    assert (row.reference, row.grids, row.equations) == (9, 3, 9)
