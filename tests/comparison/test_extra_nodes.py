"""`--against` a CalculiX file whose equations are right, and whose rotations go astray."""

import re
from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers.decks import CLOUD, RBE3, codes, converted, deck, finding, refusal, write
from tests.helpers.jobs import for_calculix
from tests.helpers.places import enter_fault

# For each way to spoil the output: a pattern, what replaces it, and words of the verdict.
SPOILED = {
    "no knots": (r"(?s)\*\* Knots.*", "", "hinge"),
    "a tie less": (r"2\n21,5,.*\n", "", "hinge"),
    "no beams": (r"\*ELEMENT, TYPE=B31.*\n(\d.*\n)*", "", "no knot"),
}


@pytest.mark.parametrize("other", ["job.inp", "rbe3.inp"])
@pytest.mark.parametrize("how", SPOILED)
def test_a_beam_that_is_not_joined_to_the_extra_node_fails(how, other):
    enter_fault("beam-bolt")
    for_calculix("a.bdf")
    write("job.inp", "*INCLUDE,INPUT=mesh.inp\n*INCLUDE,INPUT=rbe3.inp\n")
    assert rt.validate("a.bdf", against=other).ok
    pattern, replacement, words = SPOILED[how]
    write("rbe3.inp", re.sub(pattern, replacement, Path("rbe3.inp").read_text()))
    worst = rt.validate("a.bdf", against=other).comparisons[0].differences[0]
    assert worst.status == "differs" and words in worst.detail


def test_equations_on_dofs_4_to_6_are_right_for_abaqus_alone():
    rt.convert(deck(), "rbe3.inp", to="abaqus")
    unsure = rt.validate("model.bdf", against="rbe3.inp")
    assert unsure.ok and "--from calculix" in finding(unsure, "dialect", "note").message
    assert not codes(rt.validate("model.bdf", against="rbe3.inp", from_="abaqus"))
    found = rt.validate("model.bdf", against="rbe3.inp", from_="calculix")
    assert not found.ok and "CalculiX drops" in found.comparisons[0].differences[0].detail


def test_an_extra_node_that_is_a_corner_of_the_mesh_fails():
    for_calculix(deck(RBE3 + "CTETRA,1,1,1,2,3,4\n"))
    write("mesh.inp", Path("mesh.inp").read_text() + "*ELEMENT,TYPE=C3D4\n2,1,2,3,10\n")
    job = write("job.inp", "*INCLUDE,INPUT=mesh.inp\n*INCLUDE,INPUT=rbe3.inp\n")
    worst = rt.validate("model.bdf", against=job).comparisons[0].differences[0]
    assert worst.status == "differs" and "is in an element" in worst.detail


PINNED = """*NODE
1,0,0,0
2,1,0,0
3,0,1,0
4,0,0,1
9,2,2,2
*ELEMENT,TYPE=C3D4,ELSET=E
1,1,2,3,4
*SURFACE,NAME=S
1,S3
*COUPLING,CONSTRAINT NAME=C,REF NODE=9,SURFACE=S
*DISTRIBUTING
1,6
*NSET,NSET=G,GENERATE
9,{last}
*STEP
*STATIC
*CLOAD
G,1,1.
*END STEP
"""


def test_a_new_node_stays_out_of_a_generated_set():
    text = converted(write("a.inp", PINNED.format(last=99)), to="calculix")[0]
    assert "NSET=RBE3_1_ROT\n100\n" in text
    assert (
        "at 9"
        in refusal("new-nodes", write("a.inp", PINNED.format(last=10**8)), to="calculix").message
    )
    points = {1: (0, 0, 0), 2: (1, 0, 0), 3: (0, 1, 0), 4: (0, 0, 1), 9: (2, 2, 2)}
    done = converted(deck(points=points), to="calculix", mesh="a.inp")[1]
    assert "generated" in finding(done, "new-nodes", "warning").message


def test_a_rigid_part_of_ls_dyna_is_said_not_to_be_checked():
    text = converted(deck(), to="lsdyna")[0].replace("*END", "*MAT_RIGID\n1\n*END")
    assert "rigid parts" in rt.validate("model.bdf", against=write("a.k", text)).unchecked[-1]


def test_results_that_are_given_as_equations_are_named():
    results = write(
        "job.dat", "\n displacements (vx,vy,vz) for set N and time  0.1E+01\n\n 1 0. 0. 0.\n"
    )
    assert "--results" in refusal("usage", deck(), rt.validate, against=results).message


def test_json_for_a_mesh_that_lacks_the_reference_matches():
    lines = "".join(f"{grid + 50},{x},{y},{z}\n" for grid, (x, y, z) in CLOUD.items())
    mesh = write("mesh.inp", "*NODE\n" + lines)
    rt.convert(deck(), "rbe3.json", to="json", mesh=mesh)
    assert rt.validate("model.bdf", against="rbe3.json", mesh=mesh).ok
