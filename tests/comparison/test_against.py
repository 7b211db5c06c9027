import json

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers import studies
from tests.helpers.command import call
from tests.helpers.decks import CLOUD, POINTS, codes, converted, deck, finding, grids, mpcs, write
from tests.helpers.exact import exact_rows
from tests.helpers.places import DECKS, enter_fault, shared
from tests.helpers.readers import read_ansys

LISTINGS = [(1, 1, "123456"), (2, 1, "123456"), (3, 2, "123"), (4, 2, "123")]
ELEMENT = "RBE3,20,,9,123456,1.,123456,1,2\n,2.,123,3,4\n"
ROWS = exact_rows(POINTS, 9, LISTINGS)


def mixed(rows, mix):
    keys = list(dict.fromkeys(key for row in rows for key in row))
    matrix = np.array(mix) @ [[row.get(key, 0) for key in keys] for row in rows]
    return [
        {key: value for key, value in zip(keys, row, strict=True) if abs(value) > 1e-14}
        for row in matrix
    ]


def compared(cards, control="MPC = 7\n", original=None, tolerance=None, **other):
    original = original or deck(ELEMENT)
    found = rt.validate(
        original, against=deck(cards, control, "other.bdf", **other), tolerance=tolerance
    )
    assert found.ok == (found.comparisons[0].differences[0].status == "matches")
    return found.comparisons[0].differences[0]


UM = [(1, 1), (1, 2), (1, 3), (2, 1), (2, 3), (3, 3)]
EQUAL = {
    "as they are": mpcs(ROWS),
    "scaled": mpcs(mixed(ROWS, np.diag([2, -1e6, 1e-6, 3, 5, -7]))),
    "reordered": mpcs([dict(reversed(row.items())) for row in reversed(ROWS)]),
    "combined": mpcs(mixed(ROWS, np.random.default_rng(6).normal(size=(6, 6)))),
    "other dependents": mpcs(
        mixed(ROWS, np.linalg.inv([[row.get(dof, 0) for dof in UM] for row in ROWS]))
    ),
    "among unrelated": "MPC,7,3,4,1.,4,4,-1.\nMPC,7,50,1,1.,9,1,-1.\nMPC,8,9,1,1.,1,1,-1.\n"
    + mpcs(ROWS),
    "kept": ELEMENT,
    "through MPCADD": mpcs(ROWS[:2], 1) + mpcs(ROWS[2:], 2) + "MPCADD,7,1,2\n",
}


@pytest.mark.parametrize("cards", EQUAL.values(), ids=EQUAL)
def test_equal(cards):
    found = compared(cards)
    assert found.status == "matches" and found.error < 1e-9


def test_one_coefficient_off_is_named():
    rows = [dict(row) for row in ROWS]
    rows[4][3, 2] *= 1.01
    found = compared(mpcs(rows))
    assert found.status == "differs" and found.element == 20
    assert (
        "equation of grid 9 component 5, grid 3 component 2 has" in found.detail
        and "rounding" not in found.detail
    )


RIGID = [
    {(grid, part): 1, **{(9, c): -value for c, value in enumerate(row, 1) if value}}
    for grid in CLOUD
    for part, row in enumerate(
        np.block(
            [
                [np.eye(3), np.cross(np.eye(3), np.subtract(CLOUD[grid], POINTS[9])).T],
                [np.zeros((3, 3)), np.eye(3)],
            ]
        ),
        1,
    )
]
DIFFERENT = {
    "missing equation": (mpcs(ROWS[:2] + ROWS[3:]), "component 3 of grid 9"),
    "no equations": ("", "no active equation"),
    "wrong weights": (
        mpcs(exact_rows(POINTS, 9, [(g, 1, c) for g, _, c in LISTINGS])),
        "should have",
    ),
    "wrong Lc": (mpcs(exact_rows(POINTS, 9, LISTINGS, length=1)), "should have"),
    "stray term": (mpcs([ROWS[0] | {(50, 1): 0.01}, *ROWS[1:]]), "grid 50 component 1"),
    "a changed RBE3": (ELEMENT.replace("2.,", "2.1,"), "should have"),
    "a rigid spider": (mpcs(RIGID), "stiffer"),
    "one more equation": (mpcs([*ROWS, {(1, 1): 1, (9, 1): -1}]), "stiffer"),
    "a tie within the cloud": (mpcs([*ROWS, {(1, 4): 1, (2, 4): -1}]), "1 more"),
    "a tie through another grid": (
        mpcs([*ROWS, {(50, 1): 1, (1, 1): -1}, {(50, 1): 1, (2, 1): -1}]),
        "stiffer",
    ),
    "a tie to a rotation that is not listed": (mpcs([*ROWS, {(3, 4): 1, (9, 4): -1}]), "stiffer"),
    "nearly one of its own again": (
        mpcs([*ROWS, ROWS[0] | {(3, 2): ROWS[0][3, 2] + 3e-4}]),
        "stiffer",
    ),
    "one of its own again": (mpcs([*ROWS, ROWS[2]]), "more than once"),
    "a rod across the cloud": (mpcs(ROWS) + "RROD,8,1,3,1\n", "stiffer"),
}


@pytest.mark.parametrize(("cards", "words"), DIFFERENT.values(), ids=DIFFERENT)
def test_different(cards, words):
    found = compared(cards)
    assert found.status == "differs" and words in found.detail


def test_a_moved_or_missing_grid_fails_though_the_numbers_are_equal():
    assert (
        "grid 3 has moved by 0.01"
        in compared(mpcs(ROWS), points=POINTS | {3: (-1.5, 0.01, 0)}).detail
    )
    assert "lacks grid 9" in compared(mpcs(ROWS), points=CLOUD).detail


def test_cd_systems_count():
    turned = {1: 5, 3: 6, 9: 5}
    assert compared(mpcs(ROWS), original=deck(ELEMENT, cd=turned), cd=turned).status == "differs"
    assert compared(mpcs(ROWS), cd=turned).status == "differs"
    assert compared(mpcs(ROWS), original=deck(ELEMENT, cd=turned)).status == "matches"


def test_every_subcase_must_select_the_set():
    assert compared(mpcs(ROWS), "SUBCASE 1\nMPC = 7\nSUBCASE 2\n").detail.startswith(
        "subcase 2: no active"
    )
    assert compared(mpcs(ROWS), "").status == "differs"


def test_a_fragment_or_json_is_taken_as_active():
    assert rt.validate(deck(ELEMENT), against=write("other.inc", mpcs(ROWS))).ok
    rt.convert("model.bdf", "stored.json", to="json")
    assert rt.validate("model.bdf", against="stored.json").ok
    assert not rt.validate(deck(), against="stored.json").ok


def test_rounding_to_8_columns_is_recognised():
    short = mpcs([{dof: float(f"{value:.5f}") for dof, value in row.items()} for row in ROWS])
    assert "8-column rounding" in compared(short).detail
    assert compared(short, tolerance=1e-4).status == "matches"


@pytest.mark.parametrize("unit", [1e-4, 1e5])
def test_the_verdict_is_free_of_units(unit):
    points = {grid: tuple(unit * value for value in point) for grid, point in POINTS.items()}
    errors = []
    for each in POINTS, points:
        rows = exact_rows(each, 9, LISTINGS)
        rows[0][1, 5] *= 1.01
        errors.append(compared(mpcs(rows), original=deck(ELEMENT, points=each), points=each).error)
    assert errors[0] == pytest.approx(errors[1]) and errors[0] > 1e-4


def test_a_substituted_chain_is_equal():
    source = deck(ELEMENT + "GRID,8,,1.,1.,5.\nRBE3,21,,8,123,1.,123,9,1\n,2\n")
    rows = read_ansys(converted(source, to="ansys")[0])[0]
    assert rt.validate(source, against=write("other.inc", mpcs(rows))).ok


def test_nothing_to_compare_is_no_pass():
    assert codes(rt.validate(deck(""), against=deck(name="other.bdf")), "error") == [
        "nothing-checked"
    ]


def test_extra_equations_are_found_behind_a_substituted_chain():
    outer = "GRID,8,,1.,1.,5.\nRBE3,21,,8,{},1.,123,9,1\n,2\n"
    rows = read_ansys(converted(deck(ELEMENT + outer.format(123456)), to="ansys")[0])[0]
    found = rt.validate(deck(ELEMENT + outer.format(123)), against=write("other.inc", mpcs(rows)))
    worst = found.comparisons[0].differences[0]
    assert worst.element == 21 and "3 more" in worst.detail


def test_a_chain_past_the_limit_says_so(monkeypatch):
    monkeypatch.setattr("rbe3_translate.comparison.against.echelon.MOST_ROWS", -9)
    source = deck(ELEMENT + "GRID,8,,1.,1.,5.\nRBE3,21,,8,123,1.,123,9,1\n,2\n")
    other = write("other.inc", mpcs(read_ansys(converted(source, to="ansys")[0])[0]))
    assert "limit" in rt.validate(source, against=other).comparisons[0].differences[0].detail


def test_a_partial_refc_in_another_cd_system_is_equal():
    turned = "CORD2R,5,,0.,0.,0.,1.,0.,0.\n,0.,1.,0.\n" + grids(cd={9: 5})
    original = write("model.bdf", turned + ELEMENT.replace("9,123456", "9,3"))
    assert compared(mpcs(ROWS[:1]), original=original).status == "matches"
    assert compared(mpcs(ROWS[2:3]), original=original).status == "differs"


def test_a_fragments_grid_that_cannot_be_placed_fails():
    other = write("other.inc", grids({9: POINTS[9]}, cd={9: 77}) + mpcs(ROWS))
    assert not rt.validate(deck(ELEMENT), against=other).ok


@pytest.mark.parametrize(
    ("folder", "source", "other", "words"),
    [
        ("against-rigid-spider", "rbe3.bdf", "rigid_hub1.bdf", "6 more independent equations"),
        ("against-rbe3-left-in", "base.bdf", "both.bdf", "6 equations too many"),
        ("against-rbe3-left-in", "base.bdf", "spider.bdf", "stiffer"),
    ],
)
def test_decks_that_satisfy_the_equations_and_are_not_the_element(folder, source, other, words):
    enter_fault(folder)
    found = rt.validate(source, against=other)
    assert not found.ok and words in found.comparisons[0].differences[0].detail


def test_a_subcase_in_a_plot_request_is_no_load_case():
    enter_fault("against-xyplot")
    assert rt.validate("rbe3.bdf", against="xy.bdf").ok


def test_a_study_and_its_deck_match_both_ways():
    study, model = DECKS / "aster/block.comm", DECKS / "calculix/block.bdf"
    assert rt.validate(study, against=model).ok and rt.validate(model, against=study).ok
    other = write("other.bdf", model.read_text().replace("120.     10.", "121.     10."))
    assert not rt.validate(study, against=other).ok


@pytest.mark.parametrize(("factor", "status"), [(0.7e-6, "matches"), (1.4e-6, "differs")])
@pytest.mark.parametrize("mix", [np.eye(6), np.eye(6) + np.eye(6, k=1)], ids=["alike", "combined"])
def test_the_default_tolerance_is_1e_6(factor, status, mix):
    rows = [dict(row) for row in exact_rows(POINTS, 9, [(grid, 1, "123") for grid in CLOUD])]
    rows[0][3, 2] += factor * max(abs(value) for dof, value in rows[0].items() if dof[0] != 9)
    found = compared(mpcs(mixed(rows, mix)), original=deck())
    assert found.status == status and found.error == pytest.approx(factor, rel=1e-3)


def test_the_sources_own_constraints_may_stay_and_may_not_be_lost_or_spread():
    tie, arm = "MPC,3,1,1,1.,2,1,-1.\n", "RBE2,8,3,123,4\n"
    cases = "SUBCASE 1\nMPC = {}\nSUBCASE 2\nMPC = {}\n"
    source = deck(ELEMENT + tie + arm, "SUBCASE 1\nMPC = 3\nSUBCASE 2\n")
    kept = mpcs(ROWS) + tie + "MPCADD,5,3,7\n"
    assert compared(kept + arm, cases.format(5, 7), source).status == "matches"
    assert "softer" in compared(kept, cases.format(5, 7), source).detail
    assert compared(kept + arm, cases.format(7, 7), source).detail.endswith("softer")
    assert compared(kept + arm, cases.format(5, 5), source).detail.endswith("stiffer")
    assert rt.validate(source, against=write("part.inc", mpcs(ROWS))).ok


@pytest.mark.parametrize(
    ("cards", "control"),
    [
        ("MPC,7,1,1,1.,2,x,-1.\n", "MPC = 7\n"),
        ("MPC,7x,1,1,1.,2,1,-1.\n", "MPC = 7\n"),
        ("MPCY,7,1,1,1.,0.\n,,2,1,-1.\n", "MPC = 7\n"),
        ("RSPLINE,8,,1,2,123456,3\n", "MPC = 7\n"),
        ("RBE2,8,1,123,77\n", "MPC = 7\n"),
        ("MPCADD,6,7,5\nMPCADD,5,4\n", "MPC = 6\n"),
        ("", "MPC = 7\nSUBCASE 1\nMPC = seven\n"),
    ],
)
def test_a_new_constraint_that_is_not_understood_is_no_pass(cards, control):
    found = rt.validate(deck(ELEMENT), against=deck(mpcs(ROWS) + cards, control, "other.bdf"))
    assert finding(found, "unchecked-card", "error").file == "other.bdf"


def test_what_was_not_checked_stands_beside_the_verdict():
    source = deck(ELEMENT + "RSPLINE,8,,1,2,123456,3\nINCLUDE 'gone'\n")
    call("convert", source, "-o", "out.bdf", "--skip-missing-includes")
    done = call("validate", source, "--against", "out.bdf", "--skip-missing-includes")
    verdict = done.stdout.splitlines()[-1]
    assert verdict.startswith("PASS") and "unknown equations" in verdict
    assert "not read at model.bdf:12" in verdict


def test_a_studys_load_counts_only_in_the_solves_that_use_it():
    solve = "result = MECA_STATIQUE(MODELE=model, EXCIT=_F(CHARGE={}))\n"
    other = "push = AFFE_CHAR_MECA(MODELE=model)\n"
    source = studies.study(after=other + solve.format("load"))
    text = converted(source)[0]
    assert rt.validate(source, against=write("same.comm", text)).ok
    unused = write("unused.comm", text.replace("CHARGE=load", "CHARGE=push"))
    assert not rt.validate(source, against=unused).ok


@pytest.mark.parametrize(
    "source",
    [
        *shared("public-decks/[!v]*/*.[bdn]a[ts]"),
        *shared("public-decks/*/*.bdf"),
        *shared("real-results/joined-wing/*.dat"),
        *shared("real-results/assembly/*.dat"),
        *shared("real-results/apex-bush/*.bdf"),
        *shared("reference/*/results.json"),
    ],
)
def test_real_decks_match_their_conversions(source):
    if source.suffix == ".json":
        source = source.parent / json.loads(source.read_text())["deck"]
    if source.parent.name == "vortecs":
        assert "ASTROS" in finding(rt.validate(source), "malformed").message
        return
    assert rt.convert(source, "out.bdf").elements
    assert rt.validate(source, against="out.bdf").ok
