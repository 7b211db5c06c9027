"""A rewritten job keeps its answer in CalculiX, or a warning says what changes."""

import re
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.formats.abaqus.jobs import FORCES, cantilever, codes, coupling, refusal, step, write
from tests.helpers.places import enter_fault
from tests.helpers.solvers import assert_same_field, ccx, skip_after_ccx_2_20

BLOCK = cantilever("C3D8").replace("*SOLID", "*DENSITY\n1e-3\n*EXPANSION\n1e-3\n*SOLID")
KINEMATIC = coupling("*KINEMATIC", "1, 3\n")
BODY = "*RIGID BODY, NSET=TIP, REF NODE=900\n"
LOADED = f"*CLOAD\n{FORCES}*NODE PRINT, NSET=MESH\nU\n*END STEP\n"
MODES = "*STEP\n*FREQUENCY, STORAGE=YES\n4\n*END STEP\n"


def convert(path, **options):
    return rt.convert(path, "new.inp", **{"from_": "calculix", "all_constraints": True} | options)


def warnings(result):
    return [(each.code, each.line) for each in result.diagnostics if each.severity == "warning"]


def message(result, code):
    return " ".join(each.message for each in result.diagnostics if each.code == code)


def line_of(path, start):
    lines = Path(path).read_text().splitlines()
    return 1 + next(index for index, line in enumerate(lines) if line.startswith(start))


@pytest.mark.parametrize("card", [KINEMATIC, coupling()], ids=["kinematic", "distributing"])
@pytest.mark.parametrize(
    "steps",
    [
        "*STEP\n*STATIC\n*DLOAD\nBODY, GRAV, 100., 0., 1., 0.\n" + LOADED,
        "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nMESH, 0.\n*STEP\n*STATIC\n*TEMPERATURE\nMESH, 50.\n"
        + LOADED,
        step(FORCES) + "*STEP, PERTURBATION\n*STATIC\n" + LOADED,
        MODES + "*STEP\n*MODAL DYNAMIC\n1e-3, 4e-3\n" + LOADED,
        MODES + "*STEP\n*STEADY STATE DYNAMICS\n10., 20., 2\n" + LOADED,
    ],
    ids=["gravity", "temperature", "perturbation", "modal", "harmonic"],
)
def test_a_step_that_gets_no_warning_keeps_its_answer(card, steps):
    assert not warnings(convert(write(BLOCK, card, steps)))
    own, new = (Path(f"{job}.dat") for job in ("job", "new"))
    ccx("job"), ccx("new")
    rows = [
        re.findall(r"^ +\d+((?: +\S+E\S+){3}) *$", each.read_text(), re.M) for each in (own, new)
    ]
    # Each table has 36 nodes. A harmonic step prints two, and the last is zero without damping.
    theirs, ours = (np.array([row.split() for row in each[-72:]], float) for each in rows)
    assert np.abs(theirs).max() > 0
    assert np.abs(ours - theirs).max() < 1e-5 * np.abs(theirs).max()


def test_buckling_keeps_its_factors_only_from_calculix_to_calculix():
    job = write(BLOCK, KINEMATIC, "*STEP\n*BUCKLE\n2\n*CLOAD\n900, 1, -50.\n*END STEP\n")
    assert not warnings(convert(job))
    ccx("job"), ccx("new")
    own, new = (
        re.findall(r"^ +\d+ +(\S+) *$", Path(f"{each}.dat").read_text(), re.M)
        for each in ("job", "new")
    )
    assert own and np.array(new, float) == pytest.approx(np.array(own, float), rel=1e-5)
    assert "*BUCKLE" in message(convert(job, from_="abaqus", to="calculix"), "changed-answer")


@pytest.mark.parametrize(
    ("path", "code", "start"),
    [
        ("reaction-at-reference/m", "reactions", "*NODE PRINT, NSET=REF"),
        ("reaction-at-reference/rigid", "reactions", "*NODE PRINT, NSET=REF"),
        ("nonlinear-no-warning/m", "nonlinear", "*HYPERELASTIC"),
        ("nonlinear-no-warning/coupled", "nonlinear", "*COUPLED"),
        ("rigid-body-dofs-4-6/m", "changed-answer", "100, 3, 6"),
        ("distributing-inert-reference/m", "changed-answer", "*COUPLING"),
        ("distributing-inert-reference/setload", "changed-answer", "*COUPLING"),
    ],
)
def test_a_changed_answer_gets_one_warning_at_its_line(path, code, start):
    folder, name = path.split("/")
    enter_fault(folder)
    assert warnings(convert(f"{name}.inp")) == [(code, line_of(f"{name}.inp", start))]
    if code == "reactions" or name == "setload":
        skip_after_ccx_2_20("may give the same answer both ways")
    ccx(name), ccx("new")
    assert Path("new.dat").read_text() != Path(f"{name}.dat").read_text()


def test_the_advice_on_reactions_gives_the_reaction():
    enter_fault("reaction-at-reference")
    expected = ccx("m")[0][100]
    text = Path("m.inp").read_text().replace("NSET=REF\nRF", "NSET=TIP, TOTALS=ONLY\nRF")
    assert not warnings(convert(write(text)))
    ccx("new")
    total = np.array(Path("new.dat").read_text().split()[-3:], float)
    assert expected[1] > 1 and total == pytest.approx(expected, abs=1e-4)


def test_an_explicit_step_is_warned_of_and_on_shells_refused():
    enter_fault("explicit-remote-mass")
    assert ("changed-answer", line_of("xexp.inp", "*DYNAMIC")) in warnings(convert("xexp.inp"))
    enter_fault("rigid-shell-loop")
    job = write(Path("c134.inp").read_text().replace("*STATIC", "*DYNAMIC, EXPLICIT\n1e-7, 1e-6"))
    assert refusal(convert, job).line == line_of(job, "*DYNAMIC")


def test_a_thermal_step_is_refused_where_elements_would_be_added():
    enter_fault("nonlinear-no-warning")
    mass = "*ELEMENT, TYPE=MASS, ELSET=M\n9, 100\n*MASS, ELSET=M\n1.\n*MATERIAL"
    text = Path("coupled.inp").read_text().replace("*KINEMATIC", "*DISTRIBUTING")
    job = write(text.replace("*MATERIAL", mass))
    assert refusal(convert, job).line == line_of(job, "*COUPLED")


def test_a_support_on_a_reference_with_a_beam_holds_its_rotation():
    beam = (
        "*NODE\n911, 6, 2, 2\n*ELEMENT, TYPE=B31, ELSET=B\n99, 900, 911\n"
        "*BEAM SECTION, ELSET=B, MATERIAL=SOFT, SECTION=RECT\n.2, .2\n0, 0, 1\n"
        "*BOUNDARY\n900, 1, 6\n"
    )
    result = convert(write(BLOCK, KINEMATIC, beam, step("911, 3, 1.\n", "TIP")))
    assert "hinge" in message(result, "changed-answer")
    assert not np.any(list(ccx("new")[0].values()))


def test_the_force_in_an_equation_on_a_reference_is_a_reaction_too():
    tie = "*EQUATION\n2\n900, 2, 1., 7, 3, -1.\n"
    job = write(BLOCK, KINEMATIC, tie, step(FORCES).replace("\nU\n", "\nRF\n"))
    assert "node 7 " in message(convert(job), "reactions")


@pytest.mark.parametrize("keyword", ["*GREEN", "*MODEL CHANGE", "*UNHEARD OF"])
def test_a_keyword_that_is_not_known_to_be_safe_is_named(keyword):
    result = convert(write(BLOCK, KINEMATIC, f"*STEP\n{keyword}\n*END STEP\n"))
    assert keyword in message(result, "changed-answer")


def test_a_rigid_body_changes_the_effective_masses_and_not_the_modes():
    assert "effective masses" in message(convert(write(BLOCK, BODY, MODES)), "changed-answer")
    assert ccx("new")[1] == pytest.approx(ccx("job")[1], rel=1e-6)


def test_the_output_says_where_a_mass_is_to_be_added():
    enter_fault("mass-after-rewrite")
    convert("nomass.inp")
    assert "edit the\n** original file and convert it again" in Path("new.inp").read_text()
    convert("withmass.inp")
    # A heavy mass on a light cantilever: the stiffness at 110, of a beam 100 long, over the mass.
    stiffness = 3 * 210000 * (20 * 10**3 / 12) / (110**3 - 10**3)
    assert ccx("new")[1][0] == pytest.approx(stiffness / (1e-3 + 0.2 * 1.58e-4), rel=0.03)


def test_a_body_that_the_job_turns_far_stays():
    turn = "*STEP, NLGEOM\n*STATIC\n*BOUNDARY\n900, 4, 4, {}\n*END STEP\n"
    assert convert(write(BLOCK, KINEMATIC, turn.format(0.05))).elements == 1
    assert (
        convert(write(BLOCK, KINEMATIC, turn.format(-1.57).replace(", NLGEOM", ""))).elements == 1
    )
    result = convert(write(BLOCK, KINEMATIC, turn.format(-1.57)))
    assert not result.elements and "nonlinear" in codes(result)


def test_a_support_on_a_reference_gets_its_dependents_chosen():
    enter_fault("abaqus-support-on-reference")
    assert rt.validate("m.inp", from_="abaqus").ok
    assert not rt.validate("m.inp", from_="calculix").ok
    assert "dependent-fixed" in codes(convert("m.inp", from_="abaqus", to="calculix"))
    job = write(Path("m.inp").read_text().replace("NSET=ROOT\nRF", "NSET=REF\nU"))
    assert "the support" in message(convert(job), "changed-answer")
    assert ccx("new")[0][100][1] == pytest.approx(0.1)


# What is not converted stays.


def test_a_constraint_that_is_not_read_stays_and_is_counted():
    enter_fault("rewrite-refused-for-what-stays")
    result = convert("m.inp")
    assert result.ok and "1 *MPC" in message(result, "left-behind")
    assert "*MPC\nBEAM, 9, 11\n" in Path("new.inp").read_text()
    # *MPC turns NLGEOM on, and the tip turns by 0.002.
    assert_same_field(ccx("new")[0], ccx("m")[0], 0.01)
    options = {"from_": "calculix", "all_constraints": True}
    assert rt.validate("m.inp", **options).ok
    assert rt.validate("m.inp", against="new.inp", **options).ok
    without = write(Path("new.inp").read_text().replace("*MPC\nBEAM, 9, 11\n", ""))
    assert not rt.validate("m.inp", against=without, **options).ok
    assert refusal(convert, "m.inp", only=[2]).code == "unsupported"
    assert refusal(convert, "m.inp", to="json").code == "unsupported"


def test_one_that_is_on_what_changes_is_refused():
    link = "*MPC\nBEAM, 900, 5\n"
    assert refusal(convert, write(BLOCK, coupling(), link)).line == line_of("job.inp", "*MPC")
    assert convert(write(BLOCK, KINEMATIC, link)).ok
    assert refusal(convert, "job.inp", from_="abaqus", to="calculix").code == "unsupported"
    removal = "*STEP\n*EQUATION, REMOVE ALL\n*END STEP\n"
    assert "*EQUATION 2" in message(convert(write(BLOCK, coupling(), removal)), "changed-answer")


@pytest.mark.parametrize(
    "rest",
    [
        "*NODE\n901, 0, 0, 0\n*RIGID BODY, NSET=TIP, ROT NODE=901\n",
        "*TRANSFORM, NSET=TIP\n0, 1, 0, 0, 0, 1\n" + BODY,
        "*NSET, NSET=A\n{tip}\n*NODE\n901, 0, 0, 0\n"
        + BODY
        + "*RIGID BODY, NSET=A, REF NODE=901\n",
        "*MPC\nBEAM, {tip}, 2\n" + BODY,
        "*NSET, NSET=A\n2, 3, 6\n" + BODY + BODY.replace("TIP", "A"),
    ],
    ids=["no reference", "transform", "shared node", "mpc", "shared reference"],
)
def test_a_rigid_body_that_equations_cannot_replace_stays(rest):
    job = write(BLOCK, rest.format(tip=re.search(r"NSET=TIP\n(\d+)", BLOCK)[1]), step(FORCES))
    result = convert(job)
    assert result.ok and "left-behind" in dict(warnings(result))
    assert Path("new.inp").read_bytes() == Path(job).read_bytes()


def test_shells_are_not_tied_to_a_truss_and_a_spring_does_instead():
    model = cantilever("S4") + "*NODE\n912, 6, 0, 2\n*BOUNDARY\n912, 1, 3\n"
    rest = KINEMATIC.replace("END", "POINTS") + step(FORCES)
    link = "*ELEMENT, TYPE={}, ELSET=L\n99, 900, 912\n"
    truss = link.format("T3D2") + "*SOLID SECTION, ELSET=L, MATERIAL=SOFT\n.1\n"
    assert "SPRINGA" in message(convert(write(model, truss, rest)), "left-behind")
    skip_after_ccx_2_20("stops at its own rigid couplings on shells")
    expected = ccx("new")[0]
    spring = link.format("SPRINGA") + f"*SPRING, ELSET=L\n\n{100 / 2.5**0.5:.9f}\n"
    assert convert(write(model, spring, rest)).elements == 1
    assert_same_field(ccx("new")[0], expected, 1e-5)


# What the solver takes, we take.


def test_a_rigid_body_on_elements():
    job = write(
        BLOCK, "*ELSET, ELSET=LAST\n11, 12\n", BODY.replace("NSET=TIP", "ELSET=LAST"), step(FORCES)
    )
    assert convert(job).elements == 1
    assert_same_field(ccx("new")[0], ccx("job")[0])


@pytest.mark.parametrize("kind", ["S4", "S8"])
@pytest.mark.parametrize("card", [BODY.replace("TIP", "PATCH"), KINEMATIC.replace("END", "AT")])
def test_a_patch_of_shells_is_pinned_as_in_calculix(kind, card):
    patch = "*ELSET, ELSET=E\n6\n*NSET, NSET=PATCH\n{}\n*SURFACE, NAME=AT, TYPE=NODE\nPATCH\n"
    nodes = re.search(r"^6, (.*)", cantilever(kind).split("*ELEMENT")[1], re.M)[1]
    assert not warnings(convert(write(cantilever(kind), patch.format(nodes), card, step(FORCES))))
    moved = ccx("new")[0]
    skip_after_ccx_2_20("stops at its own rigid couplings on shells")
    assert_same_field(moved, ccx("job")[0], 1e-5)


@pytest.mark.parametrize("dialect", [None, "calculix"])
def test_a_rigid_body_on_a_shells_edge_takes_its_rotations(dialect):
    enter_fault("rigid-shell-loop")
    assert "changed-answer" in codes(convert("c134.inp", from_=dialect))
    moved = ccx("new")[0]
    # Beam theory gives 0.684 for a force 10 beyond the tip. A plate's clamp is a little stiffer.
    assert moved[32][2] == pytest.approx(-0.66, rel=0.01)
    # The ROT NODE is still the body's rotation.
    assert moved[98][2] == pytest.approx(moved[32][2] - 10 * moved[99][1], rel=1e-5)


@pytest.mark.parametrize("name", ["dist", "face", "nodes"])
def test_a_plane_model_has_dofs_1_2_and_6(name):
    enter_fault("plane-model")
    result = convert(f"{name}.inp", from_="abaqus", to="calculix")
    assert codes(result) == {"dialect"}
    found = rt.read_equations(f"{name}.inp", from_="abaqus", all_constraints=True)
    assert {dof for _, terms in found for _, dof, _ in terms} == {1, 2, 6}
    # The force of 10 is 15 above the two supports, which are 4 apart.
    reactions = ccx("new")[0]
    assert (reactions[1][1], reactions[2][1]) == pytest.approx((-37.5, 37.5))


def test_calculix_is_wrong_on_the_edges_of_plane_elements():
    enter_fault("plane-model")
    job = write(Path("face.inp").read_text().replace("*KINEMATIC", "*KINEMATIC\n1, 2"))
    assert "plane elements" in message(convert(job), "changed-answer")


def test_equations_on_temperatures_are_counted_and_not_carried():
    ties = "*EQUATION\n2\n5, 11, 1., 6, 11, -1.\n2\n5, 1, 1., 6, 1, -2.\n2\n7, 0, 1., 6, 0, -1.\n"
    job = write(BLOCK, ties, coupling())
    assert "2 *EQUATION on other DOFs" in message(convert(job), "left-behind")
    found = rt.read_equations(job, from_="calculix", all_constraints=True, only=[2])
    assert [list(terms) for _, terms in found] == [[(5, 1, -1.0), (6, 1, 2.0)]]


def test_newer_calculix_takes_a_set_in_the_first_term_alone():
    enter_fault("ccx223-set-in-equation")
    found = rt.read_equations("job.inp", from_="calculix", all_constraints=True)
    assert [[node for node, _, _ in terms] for _, terms in found] == [[5, 8], [6, 8], [7, 8]]
    twice = write(Path("job.inp").read_text().replace(",8,3,-1.", ",TOP,2,-1."), name="twice.inp")
    assert refusal(convert, twice).code == "dialect"


def test_a_loop_is_a_fault_only_if_it_has_no_solution_or_is_for_abaqus():
    enter_fault("cycle-false-fail")
    assert ccx("m")[0] and rt.validate("m.inp", from_="calculix").ok
    assert "cycle" in codes(rt.validate("m.inp", from_="abaqus"))
    loop = "*EQUATION\n2\n5, 1, 1., 6, 1, -2.\n2\n6, 1, 1., 5, 1, -0.5\n"
    assert "cycle" in codes(rt.validate(write(BLOCK, loop), from_="calculix"))


def test_a_rot_node_on_the_reference_is_no_second_grid_for_code_aster():
    enter_fault("aster-write-mesh-advice")
    assert convert("m.inp", to="aster").equations == 12
    text = Path("m.inp").read_text().replace(", ROT NODE=101", "")
    assert "--write-mesh" not in refusal(convert, write(text), to="aster").message


def test_the_advice_for_an_edge_leads_to_a_result():
    enter_fault("edge-coupling-advice")
    error = refusal(convert, "edge.inp")
    assert error.code == "singular" and "456" not in error.message
    text = Path("edge.inp").read_text()
    card = text[text.index("*COUPLING") : text.index("*BOUNDARY")]
    for job, dialect in (
        (text.replace(card, "*RIGID BODY, NSET=TIP, REF NODE=98\n"), "calculix"),
        (text.replace("*DISTRIBUTING", "*KINEMATIC").replace(",S4\n", ",E2\n"), "abaqus"),
        (text.replace(",S4\n", ",SPOS\n"), "calculix"),
    ):
        convert(write(job), from_=dialect, to="calculix")
        assert ccx("new")[0][32][2] == pytest.approx(-0.66, rel=0.02)
