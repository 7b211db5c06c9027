"""`--flexible` makes a rigid body or a kinematic coupling an RBE3 with shares of area or length."""

import re
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.formats.abaqus.jobs import MOMENTS, cantilever, codes, coupling, refusal, step, write
from tests.helpers.places import DECKS, enter_fault
from tests.helpers.solvers import assert_same_field, ccx, mystran

BAR = (DECKS / "calculix" / "freecad.inp").read_text()
MODEL = BAR[: BAR.index("*STEP")]
SUPPORT, SUPPORT_ROT, PULL, PULL_ROT = 50, 51, 52, 53
PRINTED = "*NODE PRINT, NSET=Nall\nU\n*NODE PRINT, NSET=Pull_RefNode\nU\n"
PRINTED += "*NODE PRINT, NSET=Pull_RotNode\nU\n*END STEP\n"
CLAMP = f"*BOUNDARY\n{SUPPORT}, 1, 3\n{SUPPORT_ROT}, 1, 3\n"
BODY = "*RIGID BODY, NSET={}, REF NODE=900\n"


def flexible(*pieces, **options):
    return rt.convert(write(*pieces), "new.inp", flexible=True, **options)


def shares(*pieces, **options):
    """Return the force on each node, for a unit force along z through the nodes' centre."""
    flexible(*pieces, to="abaqus", **options)
    found = rt.read_equations("new.inp", from_="abaqus", all_constraints=True)
    rows = {tuple(terms[0][:2]): terms[1:] for _, terms in found}
    return {node: value for node, dof, value in rows[900, 3] if dof == 3}


def table(start):
    lines = BAR.split(start + "\n")[1].split("*")[0].splitlines()
    return [[float(each) for each in line.rstrip(",").split(",")] for line in lines if line]


def in_mystran(solution, bulk):
    """Solve the bar with two RBE3s. Each midside node has a third of its faces' areas."""
    points = {int(number): point for number, *point in table("*Node, NSET=Nall")}
    elements = [list(map(int, row)) for row in table("ELSET=Evolumes")]
    lines = [f"GRID,{number},,{x},{y},{z},,456" for number, (x, y, z) in points.items()]
    lines += [f"GRID,{SUPPORT},,0.,5.,5.", f"GRID,{PULL},,60.,7.,4."]
    for number, *nodes in elements:
        first, rest = (",".join(map(str, each)) for each in (nodes[:6], nodes[6:]))
        lines += [f"CTETRA,{number},1,{first}", f",{rest}"]
    for reference, x in (SUPPORT, 0), (PULL, 40):
        faces = [[each for each in row[5:] if points[each][0] == x] for row in elements]
        counts = Counter(each for face in faces if len(face) == 3 for each in face)
        fields = [each for node, count in counts.items() for each in (f"{count}.", 123, node)]
        fields = list(map(str, [reference, "", reference, 123456, *fields]))
        lines += [
            ("," if at else "RBE3,") + ",".join(fields[at : at + 8])
            for at in range(0, len(fields), 8)
        ]
    # MYSTRAN has no UM set, so very stiff springs stand for the support.
    lines += ["GRID,99,,0.,5.,5.,,123456"]
    lines += [f"CELAS2,{90 + dof},1.+15,{SUPPORT},{dof},99,{dof}" for dof in range(1, 7)]
    head = f"ID A,B\n{solution}\nDISP=ALL\nBEGIN BULK\nPSOLID,1,1,,3,,FULL\nMAT1,1,210000.,,.3\n"
    return mystran(write(head, "\n".join(lines), "\n", bulk, "ENDDATA\n", name="bar.bdf"))


OFFSET = MODEL.replace("60.0,5.0,5.0", "60.0,7.0,4.0")
MASSES = (
    f"*ELEMENT, TYPE=MASS, ELSET=M\n90, {PULL}\n*MASS, ELSET=M\n0.02\n"
    f"*ELEMENT, TYPE=MASS, ELSET=J\n91, {PULL_ROT}\n*MASS, ELSET=J\n3.\n"
)
LIGHT = OFFSET.replace("210000,0.3\n", "210000,0.3\n*DENSITY\n1e-16\n") + MASSES
CONM2 = f"CONM2,80,{PULL},,.02\n,3.,,3.,,,3.\n"


@pytest.mark.parametrize(
    ("loads", "bulk"),
    [
        (
            f"*CLOAD\n{PULL},1,30.\n{PULL},2,-20.\n{PULL},3,50.\n",
            f"FORCE,1,{PULL},,1.,30.,-20.,50.\n",
        ),
        (f"*CLOAD\n{PULL_ROT},1,70.\nPull_RotNode,3,60.\n", f"MOMENT,1,{PULL},,1.,70.,0.,60.\n"),
        ("*DLOAD\nM, GRAV, 9810., 0., 0.6, 0.8\n", "GRAV,1,,9810.,0.,.6,.8\n"),
    ],
    ids=["force", "moment", "weight"],
)
def test_loads_and_a_support_agree_with_rbe3s_in_mystran(loads, bulk):
    (expected,), _ = in_mystran("SOL 101\nCEND\nLOAD=1", CONM2 + bulk)
    flexible(LIGHT, "*STEP\n*STATIC\n", CLAMP, loads, PRINTED)
    found = ccx("new")[0]
    assert_same_field(found, {node: expected[node][:3] for node in (*range(1, 46), PULL)}, 1e-5)
    assert_same_field({PULL: found[PULL_ROT]}, {PULL: expected[PULL][3:]}, 1e-5)


def test_the_modes_of_a_remote_mass_and_inertia_agree_with_mystran():
    _, expected = in_mystran("SOL 103\nCEND\nMETHOD=1", CONM2 + "EIGR,1,MGIV,,,,6\n")
    flexible(LIGHT, CLAMP, "*STEP\n*FREQUENCY\n6\n*END STEP\n")
    assert len(expected) == 6 and ccx("new")[1] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("held", ["", "5"])
def test_an_inertia_alone_has_its_modes(held):
    spring = f"CELAS2,98,1.+15,{PULL},{held},99,{held}\n" if held else ""
    count, bulk = 3 - len(held), CONM2.replace(".02", "0.") + spring
    _, expected = in_mystran("SOL 103\nCEND\nMETHOD=1", f"{bulk}EIGR,1,MGIV,,,,{count}\n")
    model = LIGHT.replace(MASSES, MASSES[MASSES.index("*ELEMENT", 1) :]) + CLAMP
    model += f"{PULL_ROT}, 2\n" if held else ""
    flexible(model, f"*STEP\n*FREQUENCY\n{count}\n*END STEP\n")
    assert ccx("new")[1] == pytest.approx(expected[:count], rel=1e-5)


def test_dofs_4_to_6_of_a_reference_with_a_rot_node_still_do_nothing():
    result = flexible(MODEL, CLAMP, f"*STEP\n*STATIC\n*CLOAD\n{PULL}, 5, 70.\n", PRINTED)
    assert "lost-rotation" in codes(result) and not np.any(list(ccx("new")[0].values()))


@pytest.mark.parametrize("held", [[1], [2, 3], [5], [1, 2, 3], [3, 4, 5, 6]], ids=str)
def test_a_driven_reference_moves_as_far_as_it_is_driven_and_frees_the_rest(held):
    """The other DOFs are free, so the motion is that of loads on the held ones alone."""
    places = [(PULL, dof) if dof <= 3 else (PULL_ROT, dof - 3) for dof in held]
    loads = "".join(f"{node}, {dof}, 100.\n" for node, dof in places)
    flexible(OFFSET, "*STEP\n*STATIC\n", CLAMP, "*CLOAD\n", loads, PRINTED)
    expected = ccx("new")[0]
    motions = "".join(f"{node}, {dof}, {dof}, {expected[node][dof - 1]}\n" for node, dof in places)
    result = flexible(OFFSET, "*STEP\n*STATIC\n", CLAMP, motions, PRINTED)
    assert all(each.severity == "note" for each in result.diagnostics)
    assert_same_field(ccx("new")[0], expected, 1e-5)


def stresses(name):
    """Solve a job, and return the six stresses at each point that it prints."""
    ccx(name)
    rows = Path(f"{name}.dat").read_text().split("stresses")[1].splitlines()[2:]
    return np.array([row.split()[2:] for row in rows], float)


def test_a_centred_pull_on_quadratic_tetrahedra_gives_a_uniform_stress():
    job = BAR.replace("*END STEP", "*EL PRINT, ELSET=Eall\nS\n*END STEP")
    flexible(job)
    assert np.abs(stresses("new") - [10, 0, 0, 0, 0, 0]).max() < 1e-6
    assert np.abs(stresses("job") - [10, 0, 0, 0, 0, 0]).max() > 1


def test_the_advice_on_equal_weights_gives_a_uniform_stress():
    enter_fault("tet10-node-set")
    assert "equal-weights" in codes(
        rt.convert("pull.inp", "new.inp", from_="abaqus", to="calculix")
    )
    text = Path("pull.inp").read_text().replace("*DISTRIBUTING\n1,6", "*KINEMATIC\n1,3")
    assert "equal-weights" not in codes(flexible(text, to="calculix"))
    assert stresses("new")[:, 0].tolist() == pytest.approx([10] * 72)


@pytest.mark.parametrize("kind", ["C3D8", "C3D20", "C3D15", "C3D4", "C3D10"])
@pytest.mark.parametrize(
    "card",
    [
        BODY.format("TIP"),
        coupling("*KINEMATIC", "1, 3\n"),
        coupling("*KINEMATIC", "1, 3\n", "POINTS"),
    ],
    ids=["body", "faces", "nodes"],
)
def test_on_faces_it_is_the_distributing_coupling_of_calculix(kind, card):
    write(cantilever(kind), coupling(), step(), name="own.inp")
    flexible(cantilever(kind), card, step(), from_="calculix")
    # On warped triangles CalculiX takes the area at three points, which is not exact.
    assert_same_field(ccx("new")[0], ccx("own")[0], 1e-3 if kind in ("C3D10", "C3D15") else 1e-6)


# Two squares, 1 and 3 wide and 2 high, with midside nodes. The reference is at their centre.
STRIP = """*NODE
1,0,0,0\n2,1,0,0\n3,4,0,0\n4,0,2,0\n5,1,2,0\n6,4,2,0
7,.5,0,0\n8,2.5,0,0\n9,.5,2,0\n10,2.5,2,0\n11,0,1,0\n12,1,1,0\n13,4,1,0\n900,2,{y},0
*ELEMENT, TYPE={kind}, ELSET=E
"""
LINEAR, QUADRATIC = "1,1,2,5,4\n2,2,3,6,5\n", "1,1,2,5,4,7,12,9,11\n2,2,3,6,5,8,13,10,12\n"


@pytest.mark.parametrize(
    ("kind", "elements", "y", "weights"),
    [
        ("S4", LINEAR, 1, {1: 1, 2: 4, 3: 3, 4: 1, 5: 4, 6: 3}),
        ("S4", LINEAR, 0, {1: 1, 2: 4, 3: 3}),
        ("S8R", QUADRATIC, 0, {1: 1, 7: 4, 2: 4, 8: 12, 3: 3}),
        ("B32", "1,1,7,2\n2,2,8,3\n", 0, {1: 1, 7: 4, 2: 4, 8: 12, 3: 3}),
        # A corner has minus a twelfth of a face, and a midside node a third.
        (
            "S8",
            QUADRATIC,
            1,
            {
                1: -1,
                4: -1,
                2: -4,
                5: -4,
                3: -3,
                6: -3,
                7: 4,
                9: 4,
                11: 4,
                12: 16,
                8: 12,
                10: 12,
                13: 12,
            },
        ),
    ],
    ids=["area", "length", "quadratic edge", "beam", "quadratic face"],
)
def test_shares_by_hand(kind, elements, y, weights):
    nodes = "*NSET, NSET=A\n" + ", ".join(map(str, weights)) + "\n"
    found = shares(STRIP.format(kind=kind, y=y), elements, nodes, BODY.format("A"))
    assert found == pytest.approx(
        {node: each / sum(weights.values()) for node, each in weights.items()}
    )


def test_the_edge_of_a_plane_model_takes_a_uniform_pull():
    model = STRIP.format(kind="CPS8", y=5) + QUADRATIC
    rest = (
        "*NSET, NSET=A\n4, 9, 5, 10, 6\n*NSET, NSET=B\n1, 7, 2, 8, 3\n"
        + BODY.format("A")
        + "*MATERIAL, NAME=M\n*ELASTIC\n100., 0.3\n*SOLID SECTION, ELSET=E, MATERIAL=M\n1.\n"
        "*BOUNDARY\nB, 2\n1, 1\n"
    )
    flexible(model, rest, step("900, 2, 8.\n", "A"))
    assert [each[1] for each in ccx("new")[0].values()] == pytest.approx([2 * 2 / 100] * 5)


@pytest.mark.parametrize("members", ["TIP, 1", "MESH", "1, 8, 30"])
def test_other_nodes_have_equal_weights_and_a_warning(members):
    model = cantilever("C3D8") + f"*NSET, NSET=A\n{members}\n"
    assert "equal-weights" in codes(flexible(model, BODY.format("A")))
    equal = "*SURFACE, NAME=S, TYPE=NODE\nA\n" + coupling(surface="S")
    assert rt.validate(write(model, equal, name="equal.inp"), against="new.inp").ok


def test_a_section_inside_a_part_counts_once():
    model = cantilever("C3D8")
    points = re.findall(r"^(\d+), ([\d.]+), ", model.split("*NODE")[1], re.M)
    inside = "".join(f"{node},\n" for node, x in points if 1.9 < float(x) < 2.9)
    result = flexible(model, "*NSET, NSET=A\n", inside, BODY.format("A"))
    assert "of 4 faces" in result.diagnostics[0].message


def test_what_a_line_cannot_carry_is_refused():
    model = STRIP.format(kind="S4", y=0) + LINEAR + "*NODE\n901,0,0,0\n*NSET, NSET=A\n1, 2, 3\n"
    with_rotation_node = BODY.format("A").replace("\n", ", ROT NODE=901\n")
    for card, line in (
        (BODY.format("A"), "*CLOAD\n900, 4, 1.\n"),
        (with_rotation_node, "*CLOAD\n901, 1, 1.\n"),
        (with_rotation_node, "*BOUNDARY\n901, 1, 3\n"),
        (with_rotation_node, "*ELEMENT, TYPE=MASS\n9, 901\n"),
    ):
        assert refusal(flexible, model, card, line).code == "singular"
    assert flexible(model, with_rotation_node, "*CLOAD\n901, 1, 0.\n901, 2, 1.\n").equations == 5
    assert (
        refusal(flexible, model.replace("900,2,0", "900,2,1"), with_rotation_node).code
        == "singular"
    )


def test_only_some_are_made_flexible():
    result = flexible(BAR, only=iter([2]))
    assert result.elements == 1
    assert re.findall(r"^\*RIGID BODY, NSET=(\w+)", Path("new.inp").read_text(), re.M) == [
        "Support"
    ]
    assert ccx("new")[0][PULL][0] == pytest.approx(1000 * 40 / (210000 * 100), rel=0.03)


def test_what_cannot_be_flexible_is_refused():
    sliding = coupling("*KINEMATIC", "1, 2\n")
    assert "slide" in refusal(flexible, cantilever("C3D8"), sliding, to="calculix").message
    assert "flexible" in codes(
        flexible(cantilever("C3D8"), coupling(), step(MOMENTS), to="calculix")
    )
    bare = "*NODE, NSET=TIP\n950, 3, 3, 3\n"
    assert "node 950" in refusal(flexible, cantilever("C3D8"), bare, BODY.format("TIP")).message
    shutil.copy(DECKS / "lug.bdf", ".")
    assert refusal(rt.convert, "lug.bdf", "new.bdf", flexible=True).code == "usage"
