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
from tests.helpers.solvers import assert_same_field, mystran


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


def test_without_a_conflict_nothing_changes_and_with_no_free_dofs_the_conflict_stays():
    assert converted(deck(), choose_dependents=True)[0] == converted(deck())[0]
    source = deck(RBE3 + "SPC1,1,123,1,2,3,4,9\n", "SPC = 1\n")
    message = finding(converted(source, choose_dependents=True)[1], "dependent-fixed").message
    assert "UM" not in message
