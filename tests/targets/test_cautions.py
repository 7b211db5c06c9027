"""What a deck loses on the way to another solver is said, and the advice leads to a result."""

import re
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import POINTS, RBE3, card, codes, converted, deck, finding, line_of, write
from tests.helpers.places import enter_fault
from tests.helpers.readers import READERS
from tests.helpers.solvers import ccx, mystran


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    return write(path, text.replace(old, new))


def with_mesh(source, target="calculix", mesh="m.inp", output="j.inp", **options):
    return rt.convert(source, output, to=target, write_mesh=mesh, **options)


@pytest.mark.parametrize("target", ["abaqus", "ansys", "lsdyna"])
def test_rotations_of_solids_that_nothing_uses_are_left_out(target):
    enter_fault("abaqus-rbe2-on-solids")
    text, done = converted("a.bdf", to=target, all_constraints=True)
    dependents = [next(iter(row)) for row in READERS[target](text)[0]]
    assert dependents == [(grid, part) for grid in (5, 6, 7, 8) for part in (1, 2, 3)]
    assert "solid-rotations" in codes(done, "note") and "solid-rotations" not in codes(
        done, "warning"
    )
    assert rt.validate("a.bdf", against=write("out", text), all_constraints=True).ok


@pytest.mark.parametrize(
    "use",
    [
        "MOMENT,1,5,,1.,1.,0.,0.",
        "CONM2,7,5,,1.",
        "GRID,20,,3.,3.,3.\nRBE2,7,5,123,20",
        "GRID,20,,3.,3.,3.\nCBAR,7,1,5,20,0.,0.,1.",
    ],
)
def test_rotations_of_solids_that_something_uses_stay(use):
    enter_fault("abaqus-rbe2-on-solids")
    whole = converted("a.bdf", to="abaqus", all_constraints=True)[0]
    edit("a.bdf", "ENDDATA", f"{use}\nENDDATA")
    text, done = converted("a.bdf", to="abaqus", all_constraints=True)
    rotating = {grid for row in READERS["abaqus"](text)[0] for grid, part in row if part > 3}
    assert rotating == {5, 9}
    assert ("solid-rotations" in codes(done, "warning")) == ("CBAR" not in use)
    assert rt.validate("a.bdf", against=write("out.inp", text), all_constraints=True).ok
    assert not rt.validate("a.bdf", against=write("out.inp", whole), all_constraints=True).ok


def test_rotations_stay_where_the_users_mesh_has_a_shell():
    enter_fault("abaqus-rbe2-on-solids")
    with_mesh("a.bdf", "abaqus")
    write("m.inp", Path("m.inp").read_text() + "*ELEMENT,TYPE=S4\n2,5,6,7,8\n")
    done = converted("a.bdf", to="abaqus", all_constraints=True, mesh="m.inp")[1]
    assert done.equations == 24 and "solid-rotations" not in codes(done)


def test_large_numbers_are_warned_of_until_the_deck_is_renumbered():
    from pyNastran.bdf.mesh_utils.bdf_renumber import bdf_renumber

    enter_fault("ccx-large-ids")
    assert "20,000,001" in finding(with_mesh("a.bdf"), "large-ids", "warning").message
    assert "large-ids" not in codes(with_mesh("a.bdf", "abaqus"))
    edit("a.bdf", "ENDDATA", "PSOLID,1,1\nMAT1,1,2.+5,,.3\nENDDATA")
    bdf_renumber("a.bdf", "b.bdf")
    assert codes(with_mesh("b.bdf", mesh="mesh.inp", output="joints.inp"), "warning") == []
    # A unit force on a unit cube, a little stiffened by its clamped base.
    assert ccx("job")[0][9][2] == pytest.approx(1 / 2e5, rel=0.1)


def test_large_node_numbers_are_warned_of():
    source = deck(RBE3 + "GRID,90000000,,9.,9.,9.\n")
    assert "highest node number" in finding(with_mesh(source), "large-ids").message


def test_rods_on_shells_solve_as_springs():
    enter_fault("ccx-rod-on-shell")
    message = finding(with_mesh("a.bdf", all_constraints=True), "element-type", "warning").message
    assert message.startswith("8 rods on the nodes of shells") and "SPRINGA" in message
    edit("m.inp", "T3D2", "SPRINGA")
    edit("job.inp", "*SOLID SECTION,ELSET=P2,MATERIAL=S\n4.", "*SPRING,ELSET=P2\n\n80000.")
    assert ccx("job")[0][99][0] == pytest.approx(mystran("a.bdf")[0][0][99][0], rel=0.02)
    assert "element-type" not in codes(with_mesh("a.bdf", "abaqus"))


@pytest.mark.parametrize(
    ("name", "code", "words", "start"),
    [
        ("zoffs", "not-in-mesh", "40 elements with offsets", "CQUAD4"),
        ("pin", "not-in-mesh", "1 element with pin flags", "CBAR,1,"),
        ("cd", "turned-supports", "9 grids with supports in CD axes", "SPC1,1,3,"),
    ],
)
@pytest.mark.parametrize(("target", "mesh"), [("calculix", "m.inp"), ("aster", "m.mail")])
def test_what_this_deck_loses_is_counted(name, code, words, start, target, mesh):
    enter_fault("deck-features-silent")
    done = with_mesh(f"{name}.bdf", target, mesh)
    assert codes(done, "warning") == [code] and finding(done, code).message.startswith(words)
    assert finding(done, code).line == line_of(f"{name}.bdf", start)


def test_supports_in_cd_axes_solve_as_equations():
    enter_fault("deck-features-silent")
    with_mesh("cd.bdf", mesh="cd_m.inp", output="cd_j.inp")
    # The third axis of the deck's CORD2R is along (0, -1, 1).
    ties = "".join(f"2\n{grid},3,1.,{grid},2,-1.\n" for grid in range(28, 37))
    job = re.sub(r"^(2[89]|3[0-6]),3,3\n", "", Path("cd_job.inp").read_text(), flags=re.MULTILINE)
    write("job.inp", job.replace("*BOUNDARY", f"*EQUATION\n{ties}*BOUNDARY"))
    assert ccx("job")[0][902] == pytest.approx(mystran("cd.bdf")[0][0][902][:3], abs=1e-8, rel=1e-4)


FEATURES = [
    ("CQUAD4", [1, 2, 3, 4, "", 0.5], "offsets"),
    ("CQUAD4", [1, 2, 3, 4, 30.0, 0.0, "", "", 1.0], "thicknesses"),
    ("CQUADR", [1, 2, 3, 4, 30.0, 0.0], None),
    ("CTRIA3", [1, 2, 3, "", -0.5], "offsets"),
    ("CTRIAR", [1, 2, 3, 5, "", "", "", "", "", "", 2.0], "thicknesses"),
    ("CQUAD8", [1, 2, 3, 4, *[""] * 9, 0.5], "offsets"),
    ("CTRIA6", [1, 2, 3, "", "", "", "", 0.5], "offsets"),
    ("CBAR", [1, 2, 0.0, 0.0, 1.0, "", "", 456], "pin flags"),
    ("CBEAM", [1, 2, 0.0, 0.0, 1.0, "GGG", 0, 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.25], "offsets"),
    ("CBEAM", [1, 2, 0.0, 0.0, 1.0, "GGG", 0, 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], None),
]


@pytest.mark.parametrize(("name", "fields", "feature"), FEATURES)
@pytest.mark.parametrize("form", ["free", "small", "large", "with a comment"])
def test_each_feature_is_found_in_its_field(name, fields, feature, form):
    text = card(name, 1, 1, *fields, form=form if form in ("small", "large") else "free")
    text = text.replace("\n,", "\n$\n,") if form == "with a comment" else text
    found = [each for each in with_mesh(deck(text), "abaqus").diagnostics if "with" in each.message]
    assert [feature in each.message for each in found] == [True] * bool(feature)


@pytest.mark.parametrize(("held", "is_turned"), [("123", False), ("3", True), ("1456", True)])
def test_a_support_of_a_whole_vector_is_the_same_in_any_axes(held, is_turned):
    source = deck(RBE3 + f"SPC1,1,{held},1\n", "SPC = 1\n", cd={1: 5})
    assert ("turned-supports" in codes(converted(source, to="ansys")[1])) == is_turned
    assert "turned-supports" not in codes(converted(source, to="json")[1])


@pytest.mark.parametrize("target", ["aster", "abaqus", "ansys", "lsdyna", "opensees", "kratos"])
def test_a_cloud_that_drills_a_flat_shell_is_warned_of(target):
    enter_fault("shell-drilling-no-warning")
    warning = finding(converted("m.bdf", to=target)[1], "drilling", "warning")
    assert warning.element == 900 and "--translations-only" in warning.message
    assert "drilling" not in codes(converted("m.bdf", to=target, translations_only=True)[1])
    edit("m.bdf", "1.,123456,25", "1.,12345,25")
    assert "drilling" not in codes(converted("m.bdf", to=target)[1])


def test_a_rigid_element_drills_a_shell_only_if_it_hangs_on_one_grid():
    points = {1: (0, 0, 0), 2: (1, 0, 0), 3: (1, 1, 0), 4: (0, 1, 0), 9: (1, 1, 1)}
    for legs, expected in ("9", ["drilling"]), ("9,2,3", []):
        source = deck(f"CQUAD4,1,1,1,2,3,4\nRBE2,7,1,123456,{legs}\n", points=points)
        assert codes(converted(source, to="abaqus", all_constraints=True)[1], "warning") == expected


def test_the_dof_that_our_point_element_adds_is_named():
    enter_fault("partial-rbe2-singular")
    options = {"target": "aster", "mesh": "m.mail", "all_constraints": True}
    message = finding(with_mesh("m.bdf", **options), "loose-dofs", "warning").message
    assert "stiffens grid 3 component 6." in message
    edit("m.bdf", "ENDDATA", "SPC1,1,6,3\nENDDATA")
    assert "loose-dofs" not in codes(with_mesh("m.bdf", **options))


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ("RBE2,7,9,123,1,2,3", None),
        ("RBE2,7,9,123,1,2", "grid 9 component 4"),
        ("RBE2,7,9,123,1", "grid 9 components 456"),
        ("GRID,8,,1.,1.,1.\nRBE2,7,8,123456,9\nRBE2,8,9,123,1,2,3", None),
    ],
)
@pytest.mark.parametrize("target", ["aster", "calculix"])
def test_a_hub_that_its_legs_do_not_hold_is_named(cards, words, target):
    points = {1: (0, 0, 0), 2: (4, 0, 0), 3: (0, 4, 0), 4: (0, 0, 4), 9: (0, 0, 0)}
    source = deck(f"CTETRA,1,1,1,2,3,4\n{cards}\n", points=points | {9: (0.5, 0.1, 0.2)})
    done = with_mesh(
        source, target, "m.mail" if target == "aster" else "m.inp", all_constraints=True
    )
    messages = [each.message for each in done.diagnostics if each.code == "loose-dofs"]
    assert len(messages) == bool(words)
    if words and "components" not in words:
        assert words in messages[0]
    elif words:
        # Three of its six DOFs are free. Which are named is a choice.
        assert re.search(r"grid 9 components \d{3}\.", messages[0])


def test_quadratic_shells_for_code_aster_need_centre_nodes():
    enter_fault("quad8-unusable")
    message = finding(with_mesh("m.bdf", "aster", "m.mail"), "element-type", "warning").message
    assert all(word in message for word in ("3 QUAD8 cells", "QUAD8_9", "COQUE_3D"))


def test_a_mail_does_not_invite_node_names():
    with_mesh(deck(), "aster", "m.mail")
    header = Path("m.mail").read_text().split("COOR_3D")[0]
    assert "never on NOEUD" in header and "is the node Nn" not in header


def clamps():
    enter_fault("rotation-supports-pass")
    return with_mesh("sup.bdf", mesh="sup_m.inp", output="sup_j.inp", all_constraints=True)


def test_a_clamp_that_calculix_makes_a_pin_fails_and_the_right_job_passes():
    assert "on 2 grids" in finding(clamps(), "moved-rotations").message
    pinned, clamped = ccx("wrong")[0][24][2], ccx("right")[0][24][2]
    assert (
        clamped == pytest.approx(mystran("sup.bdf")[0][0][24][2], rel=1e-4) and pinned < 4 * clamped
    )
    options = {"all_constraints": True}
    assert rt.validate("sup.bdf", results="right.dat", mesh="right.inp", **options).ok
    found = rt.validate("sup.bdf", results="wrong.dat", mesh="wrong.inp", **options)
    error = finding(found, "lost-rotation", "error")
    assert (error.file, error.line) == ("wrong.inp", 13) and "1-3 of node 903" in error.message


def dropped(outcome):
    return [
        (each.line, each.severity) for each in outcome.diagnostics if each.code == "lost-rotation"
    ]


@pytest.mark.parametrize(
    ("lines", "is_dropped"),
    [
        ("*BOUNDARY\n901,1,6", True),
        ("*BOUNDARY\nRBE2_901_REF,ENCASTRE", True),
        ("*BOUNDARY\nRBE2_901_ROT,4,6", True),
        ("*CLOAD\nRBE2_901_REFERENCE,5,100.", True),
        ("*CLOAD\n903,5,100.", True),
        ("*CLOAD\n901,5,0.", False),
        ("*BOUNDARY\n901,1,6\nRBE2_901_ROT,1,3", False),
        ("*BOUNDARY\n24,1,6", False),
    ],
)
def test_wherever_a_job_is_read_its_dropped_lines_are_reported(lines, is_dropped):
    clamps()
    write("job.inp", f"*INCLUDE,INPUT=sup_m.inp\n*INCLUDE,INPUT=sup_j.inp\n*STEP\n{lines}\n")
    options = {"all_constraints": True}
    outcomes = {
        "warning": [
            rt.convert("sup.bdf", "sup_j.inp", to="calculix", mesh="job.inp", **options),
            rt.validate("job.inp", from_="calculix"),
        ],
        "error": [
            rt.validate("sup.bdf", against="job.inp", **options),
            rt.validate("sup.bdf", against="sup_j.inp", mesh="job.inp", **options),
        ],
    }
    for severity, each in outcomes.items():
        assert list(map(dropped, each)) == [[(5, severity)] * is_dropped] * 2


def test_a_moment_on_a_beams_knot_is_not_dropped():
    source = deck(RBE3 + "GRID,8,,5.,5.,5.\nCBAR,1,1,9,8,0.,0.,1.\n")
    with_mesh(source)
    write("job.inp", "*INCLUDE,INPUT=m.inp\n*INCLUDE,INPUT=j.inp\n*STEP\n*CLOAD\n9,4,1.\n")
    assert dropped(rt.convert(source, "j.inp", to="calculix", mesh="job.inp")) == []


@pytest.mark.parametrize("target", ["abaqus", "calculix"])
def test_a_jobs_support_on_a_dependent_dof_is_warned_of_until_others_are_chosen(target):
    with_mesh(deck(), target)
    write("job.inp", "*INCLUDE,INPUT=m.inp\n*INCLUDE,INPUT=j.inp\n*BOUNDARY\nRBE3_20_REF,3\n")
    options = {"to": target, "mesh": "job.inp"}
    warning = finding(rt.convert("model.bdf", "j.inp", **options), "dependent-fixed", "warning")
    assert warning.line == 4 and "node 9 component 3" in warning.message
    source = deck(RBE3 + "SPC1,1,3,9\n", "SPC = 1\n")
    assert "dependent-fixed" not in codes(
        rt.convert(source, "j.inp", choose_dependents=True, **options)
    )


def test_the_drilling_hold_is_not_solved_for_a_rotation_that_is_dependent():
    # The shell's normal is (2, 0, 1), and the equation makes the rotation about x dependent.
    points = {1: (0, 0, 0), 2: (1, 0, -2), 3: (1, 1, -2), 4: (0, 1, 0), 9: POINTS[9]}
    tie = "MPC,7,1,4,1.,1,6,-2.\n,,9,1,1.\n"
    source = deck("CQUAD4,1,1,1,2,3,4\n" + tie, "MPC = 7\n", points=points)
    rows = READERS["calculix"](converted(source, to="calculix", all_constraints=True)[0])[0]
    dependents = [next(iter(row)) for row in rows]
    assert len(set(dependents)) == len(dependents) == 5 and dependents[-1] == (1, 6)
    assert np.abs(list(rows[-1].values())) == pytest.approx(np.array([1, 2]) / 5**0.5)
