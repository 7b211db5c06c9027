"""Studies that Code_Aster 15.2.17 has solved with its own LIAISON_RBE3."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.formats.aster.spring_solver import read_mesh, solve_study
from tests.helpers.decks import codes, converted, equations, finding, refusal, write
from tests.helpers.places import DATA, enter_fault

SPRINGS = [
    "chain_named_nodes",
    "collinear",
    "med_weights",
    "slave_rotations",
    "weights_group_order",
]
# With the number of components in each study's DDL_MAIT.
RUNS = dict.fromkeys([*SPRINGS, "shell_edge"], 6) | {
    "chain_named_nodes": 12,
    "plane_stress": 3,
    "solid_two_hooks": 12,
}


def recorded(name):
    """Return the study, its mesh, and each solve's displacements by the node's name."""
    folder = DATA / "aster-runs" / name
    run = json.loads((folder / "results.json").read_text())
    if run["mesh"].endswith(".med"):
        pytest.importorskip("h5py")
    solves = [
        {node: np.array(values, dtype=float) for node, values in each["disp"].items()}
        for each in run["vectors"]
    ]
    return folder / run["study"], folder / run["mesh"], solves


def assert_same_motion(found, expected):
    assert len(found) == len(expected) > 0
    for ours, theirs in zip(found, expected, strict=True):
        ours, theirs = (np.array([each[node] for node in theirs]) for each in (ours, theirs))
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-11 * np.nanmax(np.abs(theirs)))


@pytest.mark.parametrize("name", RUNS)
def test_the_solvers_displacements_satisfy_our_equations(name):
    study, mesh, solves = recorded(name)
    rows, names = equations(study, mesh=mesh), read_mesh(mesh).names
    assert len(rows) == RUNS[name] and solves
    for moved in solves:
        for row in rows:
            # A plane model has no DZ, so a term on one would make this NaN.
            terms = [
                value * moved[names[node - 1]][part - 1] for (node, part), value in row.items()
            ]
            assert abs(sum(terms)) < 1e-11 * sum(map(abs, terms))


@pytest.mark.parametrize("name", SPRINGS)
def test_the_converted_study_reproduces_the_solvers_displacements(name):
    study, mesh, solves = recorded(name)
    assert_same_motion(solve_study(converted(study, mesh=mesh)[0], read_mesh(mesh)), solves)


@pytest.mark.parametrize("first_node", [0, 1])
@pytest.mark.parametrize("name", SPRINGS[1:])
def test_the_one_line_call_reproduces_the_solvers_displacements(name, first_node):
    study, mesh_file, solves = recorded(name)
    text = re.sub(
        r"LIAISON_RBE3=(\(.*?\n    \))",
        r"LIAISON_DDL=liaison_ddl(\1, mesh)",
        study.read_text(),
        flags=re.DOTALL,
    )
    mesh = read_mesh(mesh_file)
    mesh.first_node = first_node
    assert_same_motion(solve_study(f"from rbe3_translate import liaison_ddl\n{text}", mesh), solves)


def solve_here(study="study.comm", mesh="mesh.mail", included=""):
    (moved,) = solve_study(Path(study).read_text(), read_mesh(mesh), included)
    return moved


def test_a_list_of_groups_is_its_first():
    enter_fault("study-group-list")
    done = rt.convert("study.comm", "explicit.comm", mesh="mesh.mail")
    assert "group-list" in codes(done, "warning")
    assert solve_here("explicit.comm")["N6"][2] == pytest.approx(0.38889, abs=5e-6)


@pytest.mark.parametrize("first_node", [0, 1])
@pytest.mark.parametrize(
    "arguments", ["xyz, groups", "mesh", "mesh=mesh", "xyz, {'HUB': [5], 'RIM': [0, 1, 2, 3]}"]
)
def test_a_running_mesh_is_counted_as_it_counts(arguments, first_node):
    enter_fault("aster-running-mesh")
    text, mesh = Path("study.comm").read_text(), read_mesh("mesh.mail")
    mesh.first_node = first_node
    (moved,) = solve_study(text.replace("xyz, groups))", f"{arguments}))"), mesh)
    assert moved["N6"][2] == pytest.approx(0.27778, abs=5e-6)


@pytest.mark.parametrize("flat_deck", [False, True])
@pytest.mark.parametrize("flat_mesh", [False, True])
def test_a_point_has_as_many_coordinates_as_the_mesh(flat_deck, flat_mesh):
    enter_fault("aster-flat-mesh")
    if flat_deck:
        write("deck.bdf", Path("deck.bdf").read_text().replace("0.0,0.0,7.0", "9.0,9.0,0.0"))
    if not flat_mesh:
        write("mesh.mail", Path("mesh.mail").read_text().replace("FINSF", " N20 0 0 7\nFINSF", 1))
    commands = converted(Path("deck.bdf"), to="aster")[0]
    # A force of 100 on four springs of 100, and on one of its own that is as stiff.
    assert solve_here(included=commands)["N9"][2] == pytest.approx(0.2)
    pasted = write("pasted.comm", f"mesh = LIRE_MAILLAGE()\naffe = ()\n{commands}")
    assert rt.validate("deck.bdf", against=pasted, mesh="mesh.mail").ok
    write(pasted, pasted.read_text().replace("== 1 else 3", "== 2 else 3"))
    assert not rt.validate("deck.bdf", against=pasted, mesh="mesh.mail").ok


def test_renaming_is_warned_of_and_the_advice_keeps_the_names():
    enter_fault("aster-renamed-nodes")
    commands, done = converted(Path("deck.bdf"), to="aster", mesh="mesh.mail")
    assert "'N4' becomes 'N1'" in finding(done, "renamed-nodes", "warning").message
    assert solve_here(included=commands)["N5"][1] == pytest.approx(-0.8333, abs=5e-5)
    write("mesh.mail", Path("mesh.mail").read_text().replace("FINSF", " N9 2 1.5 5\nFINSF", 1))
    commands, done = converted(Path("deck.bdf"), to="aster", mesh="mesh.mail")
    assert "renamed-nodes" not in codes(done)
    assert solve_here(included=commands)["N9"][1] == pytest.approx(0.8333, abs=5e-5)


@pytest.mark.parametrize(("cell", "is_warned"), [("M1", False), ("M2", True)])
def test_renaming_of_cells_alone(cell, is_warned):
    enter_fault("aster-renamed-nodes")
    nodes = "N1 0 0 0\nN2 4 0 0\nN3 4 3 0\nN4 0 3 0"
    write("mesh.mail", f"COOR_3D\n{nodes}\nFINSF\nQUAD4\n{cell} N1 N2 N3 N4\nFINSF\nFIN\n")
    done = converted(Path("deck.bdf"), to="aster", mesh="mesh.mail")[1]
    assert ("renamed-nodes" in codes(done)) == is_warned


def test_rotations_of_slaves_on_springs_are_refused_for_calculix():
    folder = DATA / "aster-runs" / "slave_rotations"
    options = {"to": "calculix", "mesh": folder / "mesh.mail"}
    assert "springs" in refusal("independent-rotations", folder / "study.comm", **options).message
