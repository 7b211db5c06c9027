"""Lengths and motions that are only round-off, and zeros that supports explain."""

from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.checks.analysis import analyse
from rbe3_translate.checks.selection import Choice, Purpose
from rbe3_translate.formats.table import open_source
from rbe3_translate.kinematics.lengths import scaled_system
from rbe3_translate.model.source import ReadOptions
from tests.helpers.decks import POINTS, RBE3, codes, converted, deck, finding, mpcs, write
from tests.helpers.jobs import for_calculix
from tests.helpers.places import enter_fault
from tests.helpers.result_files import punch, rigid
from tests.helpers.solvers import ccx


def statuses(verdict):
    return {each.element: each.status for each in verdict.comparisons[0].differences}


def checked(source, results, **options):
    return rt.validate(source, results=results, all_constraints=True, **options)


def test_a_hinge_fails_beside_a_gap_from_rounding():
    enter_fault("results-short-rbe2")
    assert statuses(checked("rigid.bdf", "hinged.F06")) == {10: "differs"}
    assert checked("rigid.bdf", "rigid.F06").ok


JOINTS = {
    "RBE2": "RBE2,10,2,123456,3\n",
    "RBAR": "RBAR,10,2,3,123456\n",
    "RBE3": "RBE3,10,,3,123456,1.,123456,2\n",
    "MPC": mpcs([{(3, 6): 1, (2, 6): -1}], 10),
}


@pytest.mark.parametrize("kind", JOINTS)
@pytest.mark.parametrize("gap", [0, 1e-12, 1e-7])
@pytest.mark.parametrize("size", [1e-6, 1, 1e9])
def test_a_hinge_fails_in_any_unit_and_for_any_card(kind, gap, size):
    points = {1: (0, 0, 0), 2: (size, 0, 0), 3: (size * (1 + gap), 0, 0), 4: (2 * size, 0, 0)}
    source = deck(JOINTS[kind], "MPC = 10\n" * (kind == "MPC"), points=points)
    for turn, status in (0.01, "matches"), (0.0099, "differs"):
        motion = {2: [0, size / 100, 0, 0, 0, 0.01], 3: [0, size * (1 + gap) / 100, 0, 0, 0, turn]}
        results = write("r.pch", punch({grid: np.array(row) for grid, row in motion.items()}))
        assert statuses(checked(source, results)) == {10: status}


@pytest.mark.parametrize("kind", ["RBE2", "RBAR", "RBE3"])
def test_equations_without_the_lever_of_a_round_off_gap_match(kind):
    points = {1: (0, 0, 0), 2: (500, 0, 0), 3: (500 + 1e-11, 0, 0), 4: (1000, 0, 0)}
    ties = mpcs([{(3, part): 1, (2, part): -1} for part in range(1, 7)])
    other = deck(ties, "MPC = 7\n", "ties.bdf", points)
    assert rt.validate(deck(JOINTS[kind], points=points), against=other, all_constraints=True).ok


def test_a_far_orientation_grid_does_not_blunt_a_comparison():
    points = POINTS | {20 + n: (n / 10, 0, 0) for n in range(30)} | {99: (0, 0, 1e9)}
    source = deck("RBE2,10,1,123,9\n", points=points)
    moved = deck("RBE2,10,1,123,9\n", name="moved.bdf", points=points | {9: (0.25, 0.5, 2.001)})
    write("out.inp", converted(moved, to="abaqus", all_constraints=True)[0])
    assert not rt.validate(source, against="out.inp", all_constraints=True).ok


def test_two_grids_that_nearly_coincide_are_no_long_lever_if_they_take_moments():
    points = {1: (0, 0, 0), 2: (1e-7, 0, 0), 9: (0, 5, 0)}
    assert codes(rt.validate(deck("RBE3,1,,9,123456,1.,123456,1,2\n", points=points))) == []


def test_knots_beside_a_gap_from_rounding_solve():
    enter_fault("short-rbe2-knots")
    rt.convert("m.bdf", "eq.inp", to="calculix", all_constraints=True, write_mesh="mesh.inp")
    found = ccx("job")[0][31][0]
    # The same two beams on one node, which need no joint.
    write("m.bdf", Path("m.bdf").read_text().replace("CBAR,2,1,3", "CBAR,2,1,2"))
    rt.convert("m.bdf", "eq.inp", to="calculix", write_mesh="mesh.inp")
    assert found == pytest.approx(ccx("job")[0][31][0], rel=1e-3)


def test_the_lengths_of_cards_follow_the_scale():
    system = analyse(open_source(deck(), ReadOptions()), Choice(), Purpose()).system
    legs = [np.linalg.norm(np.subtract(POINTS[grid], POINTS[9])) for grid in (1, 2, 3, 4)]
    assert scaled_system(system, 25.4).cards.lengths == pytest.approx([25.4 * np.mean(legs)])


def test_knots_follow_the_scale():
    def stub_size(scale):
        for_calculix(deck(RBE3 + "CBAR,1,1,9,1,0.,0.,1.\n"), scale=scale)
        return float(Path("rbe3.inp").read_text().split("SECTION=RECT\n")[1].split(",")[0])

    assert stub_size(1000) == pytest.approx(1000 * stub_size(1))


def test_a_clamped_grids_zero_rotations_are_values():
    enter_fault("med-clamped-rbe2-false-pass")
    assert statuses(checked("m.bdf", "without_rbe2.rmed")) == {10: "matches", 20: "differs"}
    assert statuses(checked("m.bdf", "with_rbe2.rmed")) == {10: "matches", 20: "matches"}


def test_without_the_support_those_zeros_stay_unknown():
    enter_fault("med-clamped-rbe2-false-pass")
    write("m.bdf", Path("m.bdf").read_text().replace("123456,1,7", "123456,1\nSPC1,1,123,7"))
    assert statuses(checked("m.bdf", "without_rbe2.rmed"))[20] == "not checked"


def test_round_off_beside_a_modes_peak_says_nothing():
    enter_fault("med-still-element-false-fail")
    assert rt.validate("study.comm", mesh="m.mail", results="modes.rmed").ok


@pytest.mark.parametrize(("size", "status"), [(1e-16, "not checked"), (1e-9, "differs")])
def test_a_small_motion_counts_unless_it_is_round_off(size, status):
    random = np.random.default_rng(1)
    motion = {grid: size * random.normal(size=6) for grid in POINTS} | {50: np.ones(6)}
    source = deck(points=POINTS | {50: (5, 5, 5)})
    assert statuses(checked(source, write("r.pch", punch(motion)))) == {20: status}


@pytest.mark.parametrize(
    ("supports", "control", "status"),
    [
        ("SPC1,1,123,1,2,3,4\n", "SPC = 1\n", "matches"),
        ("SPC1,1,123,1,2,3\n", "SPC = 1\n", "not checked"),
        ("SPC1,1,123,1,2,3,4\n", "SUBCASE 1\nSUBCASE 2\nSPC = 1\n", "not checked"),
        ("RBE2,7,60,123,1,2,3,4\nGRID,60,,1.,2.,3.,,123456\n", "", "matches"),
    ],
)
def test_an_element_that_is_fully_held_is_satisfied(supports, control, status):
    motion = dict.fromkeys([*POINTS, 60], np.zeros(6)) | {50: np.ones(6)}
    source = deck(RBE3 + supports, control, points=POINTS | {50: (5, 5, 5)})
    assert statuses(checked(source, write("r.pch", punch(motion))))[20] == status


def test_results_in_which_nothing_moves_prove_nothing_even_of_a_held_element():
    source = deck(RBE3 + "SPC1,1,123,1,2,3,4\n", "SPC = 1\n")
    assert not checked(source, write("r.pch", punch(dict.fromkeys(rigid(), np.zeros(6))))).ok


def test_a_studys_own_supports_are_read():
    enter_fault("med-two-solves-false-fail")
    clamp = "_F(GROUP_MA='A', LIAISON='ENCASTRE'), _F(GROUP_NO='B', DY=0., DRZ=1.)"
    text = Path("study.comm").read_text().replace("_F(GROUP_NO='ROOT', DX=0., DY=0., DZ=0.)", "@")
    source = open_source(
        write("s.comm", text.replace("@", f"({clamp})")), ReadOptions(Path("m.mail"))
    )
    a, b = (source.mesh.cells.nodes_of(source.mesh.cell_groups[name]).item() + 1 for name in "AB")
    uses = source.conditions_on(source.grid_ids(), [])
    found = [[divmod(key, 8) for key in use.dofs] for use in uses]
    assert found == [[(a, part) for part in range(1, 7)], [(b, 2), (b, 6)]]


@pytest.mark.parametrize(("subcase", "elements"), [(1, [1]), (2, [2]), (None, [1, 2])])
def test_each_result_of_a_study_is_checked_against_its_own_solve(subcase, elements):
    enter_fault("med-two-solves-false-fail")
    found = rt.validate("study.comm", mesh="m.mail", results="native.rmed", subcase=subcase)
    assert found.ok and statuses(found) == dict.fromkeys(elements, "matches")


def test_results_of_the_wrong_solves_fail():
    enter_fault("med-two-solves-false-fail")
    text = Path("study.comm").read_text()
    write("study.comm", text.replace("=t1", "=t").replace("=t2", "=t1").replace("=t)", "=t2)"))
    found = rt.validate("study.comm", mesh="m.mail", results="native.rmed")
    assert statuses(found) == {1: "differs", 2: "differs"}


def test_results_that_cannot_be_told_apart_are_not_guessed():
    h5py = pytest.importorskip("h5py")
    enter_fault("med-two-solves-false-fail")
    text = Path("study.comm").read_text()
    write("study.comm", text.replace("IMPR_RESU(", "for each in results():\n    IMPR_RESU("))
    options = {"mesh": "m.mail", "results": "native.rmed", "subcase": 2}
    found = rt.validate("study.comm", **options)
    assert not found.ok and "a file of its own" in finding(found, "unchecked-case").message
    with h5py.File("native.rmed", "r+") as file:
        del file["CHA/00000011DEPL"]
    assert rt.validate("study.comm", **options).ok
