"""`--results` on what ccx prints when it runs our own equations."""

import re
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.formats.table import read_results
from tests.helpers.command import call
from tests.helpers.decks import card, codes, deck, finding, refusal, write
from tests.helpers.solvers import ccx

CORNERS = [(0, 0), (1, 0), (1, 1), (0, 1)]
POINTS = {
    100 * (i + 1) + at: (2.0 * i, 1.0 * j, 1.5 * k)
    for i in range(3)
    for at, (j, k) in enumerate(CORNERS)
}
TIP, REFERENCE = [300, 301, 302, 303], {900: (5.0, 1.3, 2.0)}
RENUMBERED = {grid: 12 - at for at, grid in enumerate(POINTS)}
SAME = {grid: grid for grid in POINTS}
LOADS = "*CLOAD\nRBE3_7_REF,2,-2.\nRBE3_7_REF,3,3.\nRBE3_7_ROT,1,4.\nRBE3_7_ROT,2,1.\n"
STATIC = "*STATIC\n" + LOADS
SETS = "NALL", "RBE3_7_REF", "RBE3_7_ROT"


def source(scale=1.0, name="model.bdf"):
    points = {grid: scale * np.array(at) for grid, at in (POINTS | REFERENCE).items()}
    element = card("RBE3", 7, "", 900, 123456, 1.0, 123, *TIP[:2], 2.5, 123, *TIP[2:])
    return deck(element, name=name, points=points, cd={900: 5, 301: 6})


def convert(nodes=RENUMBERED):
    numbers = list(nodes.values())
    write(
        "mesh.inp",
        "*NODE,NSET=NALL\n"
        + "".join(f"{nodes[grid]},{x},{y},{z}\n" for grid, (x, y, z) in POINTS.items())
        + "*ELEMENT,TYPE=C3D8,ELSET=ALL\n"
        + "".join(f"{at + 1},{','.join(map(str, numbers[4 * at :][:8]))}\n" for at in (0, 1))
        + "*MATERIAL,NAME=M\n*ELASTIC\n1000.,.3\n*DENSITY\n1.\n"
        + "*SOLID SECTION,ELSET=ALL,MATERIAL=M\n*BOUNDARY\n"
        + "".join(f"{node},1,3\n" for node in numbers[:4]),
    )
    rt.convert(source(), "rbe3.inp", to="calculix", mesh=None if nodes is SAME else "mesh.inp")


def solve(*steps, sets=SETS, model="", options=""):
    prints = "".join(f"*NODE PRINT,NSET={name}{options}\nU,RF\n" for name in sets)
    text = "".join(f"*STEP\n{step}{prints}*END STEP\n" for step in steps or [STATIC])
    write("job.inp", f"*INCLUDE,INPUT=mesh.inp\n*INCLUDE,INPUT=rbe3.inp\n{model}{text}")
    ccx("job")


def check(model="model.bdf", results="job.dat", **options):
    return rt.validate(model, results=results, **options)


def only(found):
    (difference,) = found.comparisons[0].differences
    assert found.ok == (difference.status == "matches")
    return difference


def write_map():
    return write("map.csv", "".join(f"{grid},{node}\n" for grid, node in RENUMBERED.items()))


def test_by_number():
    convert(SAME)
    solve()
    assert only(check()).status == "matches" and not codes(check(), "warning")


@pytest.mark.parametrize("mesh", ["job.inp", "mesh.inp"])
def test_by_position(mesh):
    convert()
    solve()
    assert only(check(mesh=mesh)).status == "matches"
    assert "--mesh" in finding(check(), "unmapped").message and not check().ok


def test_by_node_map():
    convert()
    solve()
    assert only(check(node_map=write_map())).status == "matches"
    swapped = write("swapped.csv", "300,3\n301,4\n")
    assert "elsewhere" in finding(check(node_map=swapped, mesh="job.inp"), "no-match").message
    finding(check(node_map=write("shared.csv", "300,301\n")), "ambiguous-match", "error")


def test_the_sets_of_the_job_or_of_the_equations_name_the_extra_node():
    convert()
    solve(sets=["EVERY"], model="*NSET,NSET=EVERY\nNALL,RBE3_7_REF,RBE3_7_ROT\n")
    assert only(check(mesh="job.inp")).status == "matches"
    assert only(check(mesh="rbe3.inp", node_map=write_map())).status == "matches"
    found = check(mesh="mesh.inp")
    assert only(found).detail == "no node is known for grid 900"
    assert "job file" in finding(found, "no-match").message


def test_results_in_another_length_unit():
    convert()
    solve()
    large = source(1000, "large.bdf")
    assert only(check(large, mesh="job.inp", scale=0.001)).status == "matches"
    assert only(check(large, node_map=write_map(), scale=0.001)).status == "matches"
    assert only(check(large, node_map=write_map())).status == "differs"
    assert "--scale" in finding(check(large, mesh="job.inp"), "no-match").message


@pytest.mark.parametrize("equation", range(6))
def test_one_wrong_coefficient_fails(equation):
    convert()
    text = Path("rbe3.inp").read_text()
    first = list(re.finditer(r"^\d+\n\d+,\d,([^,]+)", text[text.index("*EQUATION") :], re.M))
    start, stop = (text.index("*EQUATION") + at for at in first[equation].span(1))
    write("rbe3.inp", f"{text[:start]}{1.01 * float(text[start:stop])}{text[stop:]}")
    solve()
    assert only(check(mesh="job.inp")).status == "differs"


def test_equations_that_are_left_out_fail():
    convert()
    write("rbe3.inp", Path("rbe3.inp").read_text().partition("*EQUATION")[0])
    solve("*STATIC\n*CLOAD\n1,2,1.\n")
    assert only(check(mesh="job.inp")).status == "differs"


def test_rotations_that_are_not_printed_are_unknown():
    convert(SAME)
    solve(sets=SETS[:2])
    found = check()
    assert only(found).detail == "rotations of grid 900 are not known; 3 of its 6 equations hold"
    assert "_ROT" in finding(found, "unchecked-dofs", "warning").message
    assert "FAIL" in call("validate", "model.bdf", "--results", "job.dat").stdout


def test_rows_under_a_transform_need_its_axes():
    convert(SAME)
    # The transform comes after the equations, so this run does not honour them in global axes.
    turned = "*NSET,NSET=T\n300\n*TRANSFORM,NSET=T\n0.,1.,0.,-1.,0.,0.\n"
    solve(model=turned)
    assert only(check(mesh="job.inp")).status == "differs"
    # With x along Y and y along -X, the same equations have other components at that node.
    swap = {"1": (2, -1), "2": (1, 1)}

    def in_local_axes(term):
        component, sign = swap[term[1]]
        return f"300,{component},{sign * float(term[2]):.12e}"

    write(
        "rbe3.inp", re.sub(r"\b300,([12]),([^,\n]+)", in_local_axes, Path("rbe3.inp").read_text())
    )
    solve(model=turned)
    assert only(check(mesh="job.inp")).status == "matches"
    assert only(check()).status == "not checked"
    assert "GLOBAL=YES" in finding(check(), "unchecked-dofs").message
    solve(model=turned, options=",GLOBAL=YES")
    assert only(check()).status == "matches"


def test_steps_modes_and_complex_response_are_kept_apart():
    convert()
    harmonic = "*STEADY STATE DYNAMICS\n.1,2.,2,1.\n*MODAL DAMPING\n1,3,.1\n" + LOADS
    solve(STATIC, "*FREQUENCY,STORAGE=YES\n3\n", harmonic)
    found = check(mesh="job.inp")
    assert only(found).status == "matches" and not found.unchecked
    labels = [each.label for each in read_results(Path("job.dat")).motions]
    assert labels[:4] == ["time 1", "mode 1", "mode 2", "mode 3"]
    assert len(labels) == Path("job.dat").read_text().count("(vx,vy,vz) for set NALL") > 7


def test_values_that_fortran_prints_oddly():
    convert(SAME)
    solve()
    text = Path("job.dat").read_text()
    tiny = re.sub(r"E([+-]\d\d)(?= |\n)", lambda found: str(int(found[1]) - 110), text)
    assert only(check(results=write("tiny.dat", tiny))).status == "matches"
    broken = re.sub(r"( 300) +\S+", r"\1           NaN", text)
    assert only(check(results=write("nan.dat", broken))).status == "differs"


def test_a_file_that_is_cut_short():
    convert(SAME)
    solve(STATIC, STATIC)
    text = Path("job.dat").read_text()
    last = text.rindex("displacements")
    assert "time 2" in check(results=write("cut.dat", text[:last])).unchecked[0]
    cut = text[: text.index("\n", text.index("\n\n", last) + 2) - 1]
    error = refusal("malformed", "model.bdf", check, results=write("cut.dat", cut))
    assert error.line == cut.count("\n") + 1


def test_an_frd_and_a_dat_without_displacements_get_advice():
    convert(SAME)
    solve(STATIC + "*NODE FILE\nU\n", sets=())
    assert "*NODE PRINT" in refusal("unsupported", "model.bdf", check, results="job.frd").message
    assert "*NODE PRINT" in finding(check(), "nothing-checked").message


def test_a_mesh_without_nodes_is_refused():
    convert(SAME)
    solve()
    refusal("malformed", "model.bdf", check, mesh=write("empty.inp", "*HEADING\n"))
