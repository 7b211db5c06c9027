"""From Abaqus to CalculiX, the lines that are touched run, and the rest is named."""

from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.formats.abaqus.jobs import cantilever, codes, coupling, equations, refusal, step, write
from tests.helpers.places import enter_fault
from tests.helpers.solvers import assert_same_field, ccx

BLOCK = cantilever("C3D8")


def convert(path, **options):
    return rt.convert(path, "new.inp", from_="abaqus", to="calculix", **options)


def said(result):
    return " ".join(each.message for each in result.diagnostics if each.code == "dialect")


def test_a_coupling_that_stays_and_is_read_otherwise_names_the_option():
    enter_fault("kinematic-left-behind")
    assert "--all-constraints" in said(convert("kin.inp"))
    loose = ccx("new")[0][998][2]
    assert "--all-constraints" not in said(convert("kin.inp", all_constraints=True))
    assert loose / ccx("new")[0][998][2] > 10
    alike = write(Path("kin.inp").read_text().replace("*KINEMATIC", "*KINEMATIC\n1, 3"))
    assert "--all-constraints" not in said(convert(alike))


def test_the_weights_of_a_surface_go():
    enter_fault("node-surface-stays")
    assert "weight" not in said(convert("m.inp"))
    reactions = ccx("new")[0]
    assert sum(reactions[node][1] for node in (1, 2, 3, 4)) == pytest.approx(-10)


@pytest.mark.parametrize(
    ("name", "held"),
    [("ENCASTRE", "123456"), ("PINNED", "123"), ("XSYMM", "156"), ("YASYMM", "135")],
)
def test_a_named_support_on_a_reference_holds_its_dofs(name, held):
    model = BLOCK + coupling("*KINEMATIC", "1, 3\n") + "*BOUNDARY\n"
    loads = step("17, 1, 1.\n17, 2, 2.\n17, 3, 3.\n")
    write(model, *(f"900, {dof}\n" for dof in held), loads, name="own.inp")
    write(model, f"REF, {name}\n", loads)
    assert name not in said(convert("job.inp", all_constraints=True))
    assert_same_field(ccx("new")[0], ccx("own")[0])


def test_what_stays_is_named_with_its_line():
    rest = (
        "*Preprint, echo=NO\n*BOUNDARY\nROOT, ENCASTRE\n"
        "*ELEMENT, TYPE=C3D8H\n99, 1, 2, 3, 4, 5, 6, 7, 8\n"
        "*EQUATION\n2\nROOT, 4, 1., 1, 5, 1.\n*NODE\n950, 1.2345678901234567890e-3, 0, 0\n"
    )
    found = said(convert(write(rest[:19], BLOCK, rest[19:], coupling())))
    assert "*PREPRINT at job.inp:1," in found
    assert all(each in found for each in ("ENCASTRE", "C3D8H", "set in *EQUATION", "20 characters"))
    assert "*SOLID" not in found and "*COUPLING" not in found


def test_a_flat_file_from_cae_solves_as_the_one_in_global_axes():
    enter_fault("cae-to-calculix")
    assert "without parts" in refusal(convert, "parts.inp").message
    rest = (
        "*MATERIAL, NAME=M\n*ELASTIC\n1000., 0.3\n*SOLID SECTION, ELSET=EALL, MATERIAL=M\n"
        "*BOUNDARY\nROOT, 1, 3\n" + step("100, 1, 3.\n100, 5, 4.\n", "NALL")
    )
    text = Path("flat.inp").read_text()
    convert(write(text, rest))
    # The part is 5 higher, which is the same as a reference that is 5 lower.
    plain = text[text.index("*NODE") :].replace("*System\n", "").replace("2., 6.", "2., 1.")
    write(plain.replace("node=REF", "node=100"), "1, 6\n", rest, name="own.inp")
    assert_same_field(ccx("new")[0], ccx("own")[0])


def test_nodes_under_a_turned_system_are_written_in_global_axes():
    nodes, rest = BLOCK.split("*NODE, NSET=REF")
    rows = [line.split(",") for line in nodes.splitlines()[1:]]
    # The local x is the global y, so the local y is against the global x.
    local = "".join(f"{number}, {y}, {-float(x)}, {z}\n" for number, x, y, z in rows)
    tail = "*NODE, NSET=REF" + rest + coupling() + step()
    write(nodes, tail, name="own.inp")
    convert(write("*SYSTEM\n0, 0, 0, 0, 1, 0\n*NODE, NSET=MESH\n", local, "*SYSTEM\n", tail))
    assert_same_field(ccx("new")[0], ccx("own")[0])


def test_a_shells_edge_gets_the_label_that_calculix_has_for_it():
    enter_fault("edge-coupling-advice")
    job = write(Path("edge2.inp").read_text().replace("*DISTRIBUTING", "*KINEMATIC"))
    assert "E2" not in said(convert(job, all_constraints=True))
    assert "\n28, S4\n" in Path("new.inp").read_text()


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("1, 2, 3\n", (11, 22, 33)),
        # x is along the global y, so y is against the global x.
        ("1, 2, 3, 1, 7, 3\n", (-19, 12, 33)),
        ("1, 2, 3, 1, 7, 9\n", (-19, 12, 33)),
        # x is along the global z, y along x, and so z along y.
        ("1, 2, 3, 1, 2, 4\n6, 2, 8\n", (21, 32, 13)),
    ],
)
def test_a_system_places_the_nodes_after_it(lines, expected):
    body = "*NSET, NSET=A\n1\n*RIGID BODY, PIN NSET=A, REF NODE=2\n"
    job = f"*SYSTEM\n{lines}*NODE\n1, 10, 20, 30\n*SYSTEM\n*NODE\n2, 0, 0, 0\n", body

    def position(**options):
        found = equations(*job, all_constraints=True, **options)
        return found[1, 2][2, 6], found[1, 3][2, 4], found[1, 1][2, 5]

    assert np.allclose(position(), expected)
    assert np.allclose(position(from_="calculix"), (10, 20, 30))
    assert "dialect" in codes(rt.validate("job.inp", from_="calculix"))


def test_a_system_among_parts_is_refused():
    job = "*Part, name=P\n*System\n1, 2, 3\n", BLOCK, "*End Part\n"
    assert refusal(equations, *job).code == "unsupported"
