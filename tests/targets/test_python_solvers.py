import json
import sys
from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers.decks import CLOUD, POINTS, deck, write
from tests.helpers.exact import exact_rows
from tests.helpers.places import ROOT
from tests.helpers.solvers import assert_same_field, need_module, opensees_python, run
from tests.helpers.springs import response, stiffness

LOADS = {9: [3.0, -2.0, 5.0, 7.0, 1.0, -4.0], 8: [1.0, 4.0, -1.0, 2.0, -3.0, 0.5]}
BOTH = POINTS | {8: (1.0, 1.0, 5.0)}


def solve(target, tail=""):
    """A chain of two elements with rotations and CD systems, whose references the mesh lacks."""
    if target == "kratos":
        need_module("KratosMultiphysics")
    python = opensees_python() if target == "opensees" else sys.executable
    cards = (
        f"RBE3,21,,8,123456,1.,123,9,1\n,2\nRBE3,20,,9,123456,1.,123456,1,2\n,2.,123,3,4\n{tail}"
    )
    mesh = write(
        "mesh.inp",
        "*NODE\n" + "".join(f"{grid},{x},{y},{z}\n" for grid, (x, y, z) in CLOUD.items()),
    )
    rt.convert(
        deck(cards, points=BOTH, cd={1: 5, 3: 6, 9: 6}),
        "rbe3s.py",
        to=target,
        mesh=mesh,
        node_map=write("map.csv", "8,8\n9,9\n"),
    )
    cloud = [
        (grid, point, [stiffness(grid, part) for part in range(1, 7)])
        for grid, point in CLOUD.items()
    ]
    write("rig.json", json.dumps({"cloud": cloud, "loads": list(LOADS.items())}))
    run(python, write("solve.py", (ROOT / "tests" / "helpers" / f"in_{target}.py").read_text()))
    return {
        int(node): values for node, values in json.loads(Path("moved.json").read_text()).items()
    }


@pytest.mark.parametrize("tail", ["", ",UM,1,123,2,456\n"], ids=["plain", "UM"])
@pytest.mark.parametrize("target", ["opensees", "kratos"])
def test_the_whole_field_is_that_of_the_distributed_loads(target, tail):
    rows = exact_rows(BOTH, 9, [(1, 1, "123456"), (2, 1, "123456"), (3, 2, "123"), (4, 2, "123")])
    rows += exact_rows(BOTH, 8, [(grid, 1, "123") for grid in (9, 1, 2)])
    load = {
        (grid, part): value
        for grid, values in LOADS.items()
        for part, value in enumerate(values, 1)
    }
    assert_same_field(solve(target, tail), response(rows, load, CLOUD), 1e-10)


def test_opensees_refuses_a_node_without_the_dof():
    rt.convert(deck(), "rbe3s.py", to="opensees")
    script = (
        "import openseespy.opensees as ops, rbe3s\nops.model('basic', '-ndm', 3, '-ndf', 3)\n"
        f"for node, point in {POINTS}.items(): ops.node(node, *point)\n"
        "try: rbe3s.apply()\nexcept ValueError as error: print(error)\n"
    )
    assert "node 9 in 3D, with DOF 4" in run(opensees_python(), write("solve.py", script))
