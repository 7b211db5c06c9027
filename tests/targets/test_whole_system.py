"""An RBE3, an RBE2, an RBAR and an MPC in one chain, in four solvers."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import CLOUD, POINTS, deck, write
from tests.helpers.exact import exact_rows
from tests.helpers.jobs import SOLID, STEEL, fixed, for_calculix, solve
from tests.helpers.places import ROOT, enter_fault
from tests.helpers.solvers import assert_same_field, mystran, need_module, opensees_python, run
from tests.helpers.springs import response, spring_cards, stiffness

ENDS = {31: (1.0, 1.0, 5.0), 32: (3.0, -1.0, 6.0), 33: (0.0, 2.0, 7.0)}
LOAD = [3.0, -2.0, 5.0, 7.0, 1.0, -4.0]
LOAD_CARDS = "FORCE,1,33,,1.,3.,-2.,5.\nMOMENT,1,33,,1.,7.,1.,-4.\n"


def chain(reference):
    """Grid 31 is rigid with the reference, 32 with 31, and 33 has the mean of the two, doubled."""
    mpcs = "".join(f"MPC,5,33,{c},-1.,32,{c},1.5\n,,31,{c},.5\n" for c in range(1, 7))
    return f"RBAR,42,31,32,123456,,,123456\nRBE2,41,{reference},123456,31\n{mpcs}"


def by_hand():
    points, rows = POINTS | ENDS, exact_rows(POINTS, 9, [(grid, 1, "123") for grid in CLOUD])
    for leg, hub in (31, 9), (32, 31):
        motion = np.eye(6)
        motion[:3, 3:] = np.cross(np.eye(3), np.subtract(points[leg], points[hub])).T
        rows += [
            {(leg, i + 1): -1} | {(hub, j + 1): motion[i, j] for j in range(6)} for i in range(6)
        ]
    rows += [{(33, c): -1, (32, c): 1.5, (31, c): 0.5} for c in range(1, 7)]
    return response(rows, {(33, c): value for c, value in enumerate(LOAD, 1)}, CLOUD)


def on_springs():
    cards = "RBE3,20,,9,123456,1.,123,1,2\n,3,4\n" + chain(9) + spring_cards(POINTS, CLOUD)
    control = "MPC = 5\nSPC = 1\nLOAD = 1\nDISP = ALL\n"
    return deck(cards + LOAD_CARDS, control, points=POINTS | ENDS)


def test_in_mystran():
    rt.convert(on_springs(), "mpc.bdf", all_constraints=True)
    assert_same_field(mystran("mpc.bdf")[0][0], by_hand())


@pytest.mark.parametrize("target", ["opensees", "kratos"])
def test_in_the_python_solvers(target):
    if target == "kratos":
        need_module("KratosMultiphysics")
    python = opensees_python() if target == "opensees" else sys.executable
    mesh = write(
        "mesh.inp", "*NODE\n" + "".join(f"{g},{x},{y},{z}\n" for g, (x, y, z) in CLOUD.items())
    )
    pairs = write("map.csv", "".join(f"{grid},{grid}\n" for grid in (9, *ENDS)))
    rt.convert(on_springs(), "rbe3s.py", to=target, mesh=mesh, node_map=pairs, all_constraints=True)
    cloud = [(g, point, [stiffness(g, c) for c in range(1, 7)]) for g, point in CLOUD.items()]
    write("rig.json", json.dumps({"cloud": cloud, "loads": [(33, LOAD)]}))
    run(python, write("solve.py", (ROOT / "tests" / "helpers" / f"in_{target}.py").read_text()))
    moved = json.loads(Path("moved.json").read_text())
    assert_same_field({int(node): values for node, values in moved.items()}, by_hand(), 1e-10)


def test_on_solids_in_calculix_and_mystran():
    enter_fault("chained-rotations")
    text = Path("a.bdf").read_text().partition("RBE3,32")[0].replace("BEGIN", "MPC = 5\nBEGIN")
    kept = [each for each in text.splitlines(True) if not each.startswith(("GRID,22", "GRID,23"))]
    ends = "".join(f"GRID,{grid},,{x},{y},{z}\n" for grid, (x, y, z) in ENDS.items())
    bulk = "".join(kept).replace("RBE3,31", "RBE3,30") + ends + chain(21) + LOAD_CARDS
    source = write("chain.bdf", bulk + "ENDDATA\n")
    rt.convert(source, "mpc.bdf", all_constraints=True)
    expected = mystran("mpc.bdf")[0][0]
    for_calculix(source, all_constraints=True)
    loads = [(33 if at < 3 else "NODE_33_ROT", at % 3 + 1, value) for at, value in enumerate(LOAD)]
    found = solve(STEEL + SOLID + fixed([1, 3, 5, 7]), loads, sets=["NALL", "NODE_33_ROT"])
    assert_same_field(found, {grid: motion[:3] for grid, motion in expected.items()}, 2e-6)
    assert found[max(found)] == pytest.approx(expected[33][3:], rel=1e-5)
