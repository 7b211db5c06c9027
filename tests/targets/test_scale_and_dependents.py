"""`--scale` and `--choose-dependents`."""

from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import (
    CLOUD,
    POINTS,
    RBE3,
    assert_same_rows,
    assert_same_space,
    codes,
    converted,
    deck,
    finding,
    json_rows,
    refusal,
    write,
)
from tests.helpers.exact import exact_rows
from tests.helpers.jobs import SOLID, STEEL, fixed, for_calculix, solve
from tests.helpers.places import enter_fault
from tests.helpers.readers import read_abaqus
from tests.helpers.solvers import assert_same_field, ccx, mystran


def test_scaled_equations_are_those_of_the_model_in_the_other_units():
    cards = RBE3.replace(",123,", ",123456,") + "GRID,8,,1.,2.,4.\nRBE2,21,9,123456,8\n"
    cards += "MPC,5,1,1,2.,2,4,3.,\n,,3,2,1.\n"
    source = deck(cards, "MPC = 5\n")
    rows = json_rows(converted(source, to="json", all_constraints=True, scale=0.001)[0])
    small = {grid: tuple(np.multiply(point, 0.001)) for grid, point in POINTS.items()}
    assert_same_rows(rows[:6], exact_rows(small, 9, [(grid, 1, "123456") for grid in CLOUD]))
    assert rows[6] == pytest.approx({(8, 1): -1, (9, 1): 1, (9, 5): 0.002, (9, 6): -0.0015})
    assert rows[12] == pytest.approx({(1, 1): -1, (2, 4): -0.0015, (3, 2): -0.5})


@pytest.mark.parametrize("scale", [0, -1, float("nan"), float("inf"), "2"])
def test_a_scale_is_a_positive_number(scale):
    refusal("usage", deck(), to="json", scale=scale)


def test_a_deck_that_is_rewritten_keeps_its_units():
    refusal("usage", deck(), scale=2)


def block(cards, control=""):
    """Return a clamped brick with an RBE3 on its free face, whose reference is grid 21."""
    enter_fault("chained-rotations")
    lines = Path("a.bdf").read_text().splitlines(keepends=True)
    first = next(at for at, line in enumerate(lines) if line.startswith("RBE3,32"))
    kept = [each for each in lines[:first] if not each.startswith(("GRID,22", "GRID,23"))]
    return write(
        "block.bdf", "".join(kept).replace("BEGIN", control + "BEGIN") + cards + "ENDDATA\n"
    )


def test_a_fixed_reference_gives_the_same_field_in_calculix_and_mystran():
    source = block("SPC1,1,123456,21\nFORCE,1,8,,100.,1.,2.,3.\nFORCE,1,2,,50.,1.,-1.,0.\n")
    assert "--choose-dependents" in finding(converted(source)[1], "dependent-fixed").message
    done = rt.convert(source, "mpc.bdf", choose_dependents=True)
    assert not codes(done, "warning") and "chosen-dependents" in codes(done, "note")
    assert rt.validate("mpc.bdf").ok and rt.validate(source, against="mpc.bdf").ok
    expected = {grid: motion[:3] for grid, motion in mystran("mpc.bdf")[0][0].items()}
    for_calculix(source, choose_dependents=True)
    model = STEEL + SOLID + fixed([1, 3, 5, 7, "RBE3_31_REF", "RBE3_31_ROT"])
    loads = [(8, 1, 100.0), (8, 2, 200.0), (8, 3, 300.0), (2, 1, 50.0), (2, 2, -50.0)]
    assert_same_field(solve(model, loads), expected, 2e-6)


def test_a_driven_reference_moves_the_cloud_as_the_force_that_drives_it():
    loaded = mystran(block("FORCE,1,21,,100.,0.,0.,1.\n"))[0][0]
    drive = float(loaded[21][2])
    source = block(f"SPC,1,21,3,{drive:.7E}\nFORCE,1,1,,1.,1.,0.,0.\n")
    rt.convert(source, "mpc.bdf", choose_dependents=True)
    assert_same_field(mystran("mpc.bdf")[0][0], loaded, 2e-6)
    for_calculix(source, choose_dependents=True)
    found = solve(STEEL + SOLID + fixed([1, 3, 5, 7]), [], [("RBE3_31_REF", 3, 3, drive)])
    assert_same_field(found, {grid: motion[:3] for grid, motion in loaded.items()}, 2e-6)


def test_the_choice_avoids_supports_and_other_choices():
    cards = RBE3 + RBE3.replace("20,,9", "21,,8") + "GRID,8,,1.,1.,-3.\nGRID,5,,3.,3.,3.\n"
    cards = cards.replace(",3,4\n", ",3,4,5,6\n") + "GRID,6,,-3.,2.,1.,,3\nSPC1,1,123,9,8,1\n"
    source = deck(cards, "SPC = 1\n")
    text, done = converted(source, to="json", choose_dependents=True)
    rows = json_rows(text)
    dependents = {next(iter(row)) for row in rows}
    held = {(grid, part) for grid in (9, 8, 1) for part in (1, 2, 3)} | {(6, 3)}
    assert len(dependents) == 12 and not dependents & held
    assert "dependent-fixed" not in codes(done)
    assert_same_space(rows, json_rows(converted(source, to="json")[0]))


def test_two_rbe3s_on_one_reference_convert_with_other_dependents():
    other = (
        "RBE3,21,,9,123456,1.,123,5,6\n,7\nGRID,5,,3.,3.,3.\nGRID,6,,0.,4.,3.\nGRID,7,,1.,1.,5.\n"
    )
    source = deck(RBE3 + other)
    refusal("dependent-twice", source, to="abaqus")
    assert not codes(converted(source, to="abaqus", choose_dependents=True)[1], "warning")


def test_without_a_conflict_nothing_changes_and_with_no_free_dofs_it_is_an_error():
    assert converted(deck(), choose_dependents=True)[0] == converted(deck())[0]
    source = deck(RBE3 + "SPC1,1,123,1,2,3,4,9\n", "SPC = 1\n")
    message = refusal("dependent-fixed", source, choose_dependents=True).message
    assert "15 of the 18 DOFs of RBE3 20 are taken by SPC1 1" in message and "UM" not in message


def test_the_choice_survives_the_change_of_axes():
    enter_fault("choose-dependents-undone")
    options = {"to": "calculix", "choose_dependents": True, "write_mesh": "mesh.inp"}
    done = rt.convert("m.bdf", "eq.inp", **options)
    assert "because SPC1 1 fixes grid 9 component 3" in finding(done, "chosen-dependents").message
    step = "1,1,2\n2,2,2\n*CLOAD\n3,3,1.\n*NODE PRINT,NSET=NALL\nU\n*END STEP"
    write("job.inp", Path("job.inp").read_text().replace("*END STEP", step))
    moved = ccx("job")[0]
    assert moved[9][2] == 0 and moved[3][2] > 0
    assert rt.validate("m.bdf", results="job.dat", mesh="job.inp").ok


def test_a_um_set_of_the_deck_keeps_clear_of_a_support_in_other_axes():
    # The system's third axis is basic z, and the UM set has only the first.
    system = "CORD2R,8,,0.,0.,0.,0.,0.,1.\n,1.,1.,0.\n"
    cards = f"{system}RBE3,20,,9,3,1.,123,1,2\n,3,4\n,UM,1,1\nSPC1,1,3,1\n"
    text = converted(deck(cards, "SPC = 1\n", cd={1: 8}), to="abaqus")[0]
    assert next(iter(read_abaqus(text)[0][0])) in [(1, 1), (1, 2)]


def test_the_choice_holds_in_every_subcase_of_a_rewritten_deck():
    control = "SUBCASE 1\nSPC = 1\nSUBCASE 2\nSPC = 2\n"
    source = deck(RBE3 + "SPC1,1,3,9\nSPC1,2,1,9\nSPC1,2,3,1,2\n", control)
    rt.convert(source, "out.bdf", choose_dependents=True, subcase=1)
    assert rt.validate("out.bdf", all_constraints=True).ok


def test_three_elements_on_one_reference_all_get_their_own_dependents():
    points = {
        grid + 10 * copy: np.add(point, copy) * (1, copy + 1, 1)
        for grid, point in CLOUD.items()
        for copy in range(3)
    }
    cards = "".join(f"RBE3,{n + 1},,9,123,1.,123,{n}1,{n}2\n,{n}3,{n}4\n" for n in range(3))
    rt.convert(deck(cards, points=points | {9: POINTS[9]}), "out.bdf", choose_dependents=True)
    assert rt.validate("out.bdf", all_constraints=True).ok


def test_a_choice_that_closes_a_singular_loop_is_refused():
    # Two references that follow one cloud keep their distance, so six supports are one too many.
    cards = RBE3 + RBE3.replace("20,,9", "21,,8") + "GRID,8,,1.,1.,-3.\nSPC1,1,123,9,8\n"
    assert refusal("cycle", deck(cards, "SPC = 1\n"), choose_dependents=True)


def test_a_choice_that_a_tie_prevents_is_an_error_with_the_reason():
    enter_fault("choose-fails-quietly")
    options = {"from_": "calculix", "choose_dependents": True}
    assert "*TIE 3" in refusal("dependent-fixed", "tie2.inp", **options).message
    write("tie2.inp", Path("tie2.inp").read_text().replace("999,1,6", "1,1,3"))
    assert converted("tie2.inp", **options)[1].ok
