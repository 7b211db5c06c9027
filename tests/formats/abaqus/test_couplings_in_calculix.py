"""A rewritten job moves as CalculiX's own couplings make it move."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.formats.abaqus.jobs import FORCES, MOMENTS, cantilever, codes, coupling, step, write
from tests.helpers.places import DECKS
from tests.helpers.solvers import assert_same_field, ccx, skip_after_ccx_2_20

SOLIDS = "C3D8", "C3D8R", "C3D8I", "C3D20", "C3D20R", "C3D6", "C3D15", "C3D4", "C3D10"


def solved(*pieces):
    write(*pieces, name="own.inp")
    return ccx("own")[0]


def rewritten(*pieces, **options):
    options = {"to": "calculix", "from_": "calculix"} | options
    result = rt.convert(write(*pieces), "new.inp", **options)
    lines = Path("new.inp").read_text().splitlines()
    assert result.equations and not any(line.startswith("*COUPLING") for line in lines)
    return ccx("new")[0]


@pytest.mark.parametrize("loads", [FORCES, MOMENTS], ids=["forces", "moments"])
@pytest.mark.parametrize("kind", SOLIDS)
def test_distributing_on_every_face_of_a_solid(kind, loads):
    job = cantilever(kind, everywhere=True), coupling(), step(loads)
    assert_same_field(rewritten(*job), solved(*job))


@pytest.mark.parametrize(
    ("dofs", "loads"),
    [("", FORCES), ("1, 1\n", FORCES), ("5\n", FORCES + "900, 5, 4.\n"), ("4, 6\n", MOMENTS)],
)
def test_lines_of_dofs(dofs, loads):
    job = cantilever("C3D8"), coupling(dofs=dofs), step(loads)
    assert_same_field(rewritten(*job), solved(*job))


def test_what_calculix_passes_over_or_counts_twice():
    model = cantilever("C3D8").replace("NAME=END\n", "NAME=END\n12, S4\n")
    card = coupling("*DISTRIBUTING, WEIGHTING METHOD=LINEAR", options=", INFLUENCE RADIUS=2.")
    assert_same_field(rewritten(model, card, step()), solved(model, card, step()))


@pytest.mark.parametrize("kind", ["S3", "S4", "S6", "S8"])
def test_on_a_shell_a_force_at_the_centroid_is_a_pressure(kind):
    if kind == "S8":
        skip_after_ccx_2_20("prints another motion at a quadratic shell's loaded nodes")
    model = cantilever(kind)
    nodes = model.split("*NODE")[1].splitlines()[1:]
    points = np.array([line.split(",")[1:3] for line in nodes], dtype=float)
    # The loaded strip, as a polygon with straight edges: midside nodes are moved onto them.
    elements = model.split("ELSET=BODY\n")[1].split("*")[0].splitlines()
    count, area, moment, loaded = 3 if kind in ("S3", "S6") else 4, 0, 0, []
    for line in elements:
        number, *own = (int(field) - 1 for field in line.split(","))
        corners, following = points[own[:count]], np.roll(points[own[:count]], -1, axis=0)
        points[own[count:]] = ((corners + following) / 2)[: len(own) - count]
        if f"\n{number + 1}, SPOS" in model:
            doubled = corners[:, 0] * following[:, 1] - corners[:, 1] * following[:, 0]
            area, moment = area + doubled.sum() / 2, moment + doubled @ (corners + following) / 6
            loaded.append(number + 1)
    lines = [f"{number}, {x:.11f}, {y:.11f}, 0." for number, (x, y) in enumerate(points, 1)]
    model = model.replace("\n".join(nodes), "\n".join(lines))
    model = model.replace("4.5, 0.4, 1.7", "{:.11f}, {:.11f}, 0.".format(*moment / area))
    pressure = "*DLOAD\n" + "".join(f"{number}, P, 1.\n" for number in loaded)
    expected = solved(model, step("").replace("*CLOAD\n", pressure))
    found = rewritten(model, coupling(), step(f"900, 3, {area:.11f}\n"))
    deflections = [{node: moved[2:] for node, moved in each.items()} for each in (found, expected)]
    assert_same_field(*deflections, tolerance=1e-5)


@pytest.mark.parametrize("surface", ["END", "POINTS"])
@pytest.mark.parametrize("kind", ["C3D8", "C3D10"])
def test_kinematic(kind, surface):
    job = cantilever(kind), coupling("*KINEMATIC", "1, 3\n", surface), step()
    assert_same_field(rewritten(*job, all_constraints=True, from_=None), solved(*job))


def test_a_kinematic_reference_is_driven_by_sets_in_two_steps():
    drive = "*STEP\n*STATIC\n*BOUNDARY\nREF, 2, 5, 0.01\n*NODE PRINT, NSET=MESH\nU\n*END STEP\n"
    loads = step("REF, 6, 3.\nREF, 1, 2.\n")
    job = cantilever("C3D8"), coupling("*KINEMATIC", "1, 3\n"), loads, drive
    assert_same_field(rewritten(*job, all_constraints=True), solved(*job))


def test_a_rigid_body_with_its_rotation_node():
    model, body = cantilever("C3D8"), "*RIGID BODY, NSET=TIP, REF NODE=900, ROT NODE=901\n"
    extra = "*NODE\n901, 0., 0., 0.\n"
    expected = solved(model, extra, body, step(FORCES + "901, 1, 7.\n901, 2, -4.\n901, 3, 6.\n"))
    rt.convert(write(model, extra, body), "body.bdf", to="nastran", all_constraints=True)
    assert "MPC" in Path("body.bdf").read_text()
    # The same equations, with the reference's rotations put back on the ROT NODE.
    lines = ["*EQUATION\n"]
    for _, terms in rt.read_equations("job.inp", all_constraints=True):
        lines.append(f"{len(terms)}\n")
        lines += [f"{n + (d > 3)}, {(d - 1) % 3 + 1}, {value:.12e}\n" for n, d, value in terms]
    loads = step(FORCES + "901, 1, 7.\n901, 2, -4.\n901, 3, 6.\n")
    assert_same_field(solved(model, extra, *lines, loads), expected)
    result = rt.convert("job.inp", "new.inp", to="calculix", all_constraints=True)
    assert "left-behind" in codes(result)
    assert Path("new.inp").read_bytes() == Path("job.inp").read_bytes()


def test_a_rigid_body_without_one():
    job = cantilever("C3D8"), "*RIGID BODY, NSET=TIP, REF NODE=900\n", step(FORCES)
    assert_same_field(rewritten(*job, all_constraints=True), solved(*job))
    assert "\n*RIGID BODY" not in Path("new.inp").read_text()


ELEMENT = "*ELEMENT, TYPE=DCOUP3D, ELSET=HUB\n77, 900\n"
AVERAGE = "*DISTRIBUTING COUPLING, ELSET=HUB\nTIP, 2.\n"


def test_calculix_averages_under_distributing_coupling():
    model = cantilever("C3D8")
    tip = [int(line[:-1]) for line in model.split("NSET=TIP\n")[1].split("*")[0].split()]
    card = "*DISTRIBUTING COUPLING, ELSET=HUB\n" + "".join(f"{n}, {n}.\n" for n in tip)
    found = rt.read_equations(write(model, ELEMENT, card), from_="calculix", all_constraints=True)
    lines = ["*EQUATION\n"]
    for _, terms in found:
        lines += [f"{len(terms)}\n", *("{}, {}, {:.12e}\n".format(*term) for term in terms)]
    expected = solved(model, ELEMENT, card, step(FORCES))
    assert_same_field(solved(model, *lines, step(FORCES)), expected)


def test_abaqus_couplings_of_both_spellings_run_in_calculix():
    model = cantilever("C3D8")
    expected = rewritten(model, coupling(dofs="", surface="POINTS"), step(), from_="abaqus")
    assert_same_field(rewritten(model, ELEMENT, AVERAGE, step(), from_="abaqus"), expected)
    assert "\n*ELEMENT, TYPE=DCOUP3D" not in Path("new.inp").read_text()


def test_a_support_on_a_distributing_reference_with_other_dependents():
    model, held = cantilever("C3D8"), "*BOUNDARY\nREF, 3, 5, 0.01\n"
    drive = step("", printed="REF").replace("*CLOAD\n", held + "*NODE PRINT, NSET=RBE3_1_ROT\nU\n")
    moved = rewritten(model, coupling(), drive, choose_dependents=True)
    assert [moved[900][2], *moved[901][:2]] == pytest.approx([0.01] * 3)


def test_a_moment_reaches_the_cloud_past_an_idle_beam_on_the_reference():
    beam = (
        "*NODE\n950, 6., 0.4, 1.7\n*ELEMENT, TYPE=B31, ELSET=BEAM\n800, 900, 950\n"
        "*BEAM SECTION, ELSET=BEAM, MATERIAL=SOFT, SECTION=RECT\n0.2, 0.2\n0., 0., 1.\n"
    )
    model = cantilever("C3D8")
    assert_same_field(rewritten(model, beam, coupling(), step()), solved(model, coupling(), step()))


def test_a_rewritten_job_matches_its_source():
    rt.convert(write(cantilever("C3D8"), coupling(), step()), "new.inp", to="calculix")
    assert rt.validate("job.inp", against="new.inp").ok


def test_the_example_has_a_spring_that_calculix_alone_cannot_take():
    shutil.copy(DECKS / "calculix" / "sprung.inp", ".")
    assert codes(rt.convert("sprung.inp", "new.inp", to="calculix")) == {"changed-answer"}
    # The beam, 3 E I / L^3, beside the spring.
    expected = -100 / (3 * 210000 * (20 * 10**3 / 12) / 100**3 + 950)
    assert ccx("new")[0][100][2] == pytest.approx(expected, rel=0.005)
    own = subprocess.run(["ccx", "-i", "sprung"], capture_output=True, timeout=60)
    assert own.returncode or abs(ccx("sprung")[0][100][2]) < 0.01 * abs(expected)
