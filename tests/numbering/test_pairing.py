import re
from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers.decks import CLOUD, POINTS, RBE3, codes, converted, deck, refusal, write
from tests.helpers.places import enter_fault
from tests.helpers.readers import read_abaqus
from tests.helpers.solvers import ccx


def mesh(points, more=""):
    lines = "".join(f"{number}, {x}, {y}, {z}\n" for number, (x, y, z) in points.items())
    return write("mesh.inp", f"*NODE\n{lines}{more}")


def dependents(source, **options):
    rows, _ = read_abaqus(converted(source, to="abaqus", **options)[0])
    return {next(iter(row))[0] for row in rows}


def test_a_map_onto_a_mesh_in_other_units_names_the_factor():
    enter_fault("map-other-units")
    found = refusal("no-match", "a.bdf", to="calculix", mesh="mesh.inp", node_map="map.csv")
    assert "grid 8 and node 8" in found.message and "0.001 times" in found.message
    without_map = refusal("no-match", "a.bdf", to="calculix", mesh="mesh.inp")
    assert "0.001 times" in without_map.message
    assert "--scale 0.001." in found.message and "--scale 0.001." in without_map.message
    assert converted("a.bdf", to="calculix", mesh="mesh.inp", node_map="map.csv", scale=0.001)[1].ok


def test_one_wrong_pair_is_named_and_no_factor():
    options = {"mesh": mesh(POINTS | {50: (3, 3, 3)}), "node_map": write("map.csv", "1,1\n9,50\n")}
    message = refusal("no-match", deck(), to="abaqus", **options).message
    assert "grid 9 and node 50" in message and "times" not in message


def test_the_description_says_how_the_nodes_were_found():
    pairs = write("map.csv", "".join(f"{grid},{grid}\n" for grid in POINTS))
    done = converted(deck(), to="abaqus", mesh=mesh(POINTS), node_map=pairs)[1]
    (note,) = (found.message for found in done.diagnostics if found.code == "node-numbers")
    assert "node map" in note and "matched" not in note


@pytest.mark.parametrize("springs_in_deck", [True, False])
def test_a_reference_with_springs_is_not_created_and_the_advice_works(springs_in_deck):
    enter_fault("reference-detached")
    if not springs_in_deck:
        write("rod.bdf", re.sub(r"CELAS2.*\n", "", Path("rod.bdf").read_text()))
    options = {"to": "calculix", "mesh": "m_120.002.inp"}
    message = refusal("no-match", "rod.bdf", **options).message
    assert "node 31" in message
    tolerance = float(re.search(r"--mesh-tolerance (\S+)\.$", message)[1])
    rt.convert("rod.bdf", "rbe3.inp", mesh_tolerance=tolerance, **options)
    assert ccx("j_120.002")[0][31][2] == pytest.approx(-0.0615, abs=1e-4)


def test_a_map_cannot_create_a_reference_that_has_elements_unless_the_mesh_names_it():
    source, pairs = deck(RBE3 + "CELAS2,5,1.,9,1\n"), write("map.csv", "9,70\n")
    refusal("no-match", source, to="abaqus", mesh=mesh(CLOUD), node_map=pairs)
    named = mesh(CLOUD, "*ELEMENT, TYPE=MASS\n1, 70\n")
    assert dependents(source, mesh=named, node_map=pairs) == {70}


def test_a_near_miss_that_is_not_the_reference_is_settled_by_the_map():
    near = mesh(CLOUD | {5: (0.25, 0.5, 2.05)}, "*ELEMENT, TYPE=SPRINGA\n1, 5, 1\n")
    assert "--node-map" in refusal("no-match", deck(), to="abaqus", mesh=near).message
    assert dependents("model.bdf", mesh=near, node_map=write("map.csv", "9,70\n")) == {70}


def test_the_id_decides_between_coincident_nodes():
    enter_fault("coincident-nodes")
    assert dependents("a.bdf", mesh="mesh.inp", only=[21]) == {11}
    assert dependents("a.bdf", mesh="mesh.inp", only=[22]) == {12}
    assert converted("a.bdf", to="calculix", mesh="mesh.inp")[1].ok


def test_an_id_that_is_kept_by_chance_does_not_decide():
    enter_fault("coincident-nodes")
    write("mesh.inp", Path("mesh.inp").read_text().replace("\n12,", "\n10,"))
    with pytest.raises(rt.ModelError) as caught:
        converted("a.bdf", to="abaqus", mesh="mesh.inp", only=[21])
    assert "ambiguous-match" in codes(caught.value) and "new-nodes" not in codes(caught.value)


def test_a_node_with_another_grids_id_is_not_the_reference():
    source = deck(RBE3 + "GRID,50,,.25,.5,2.\n")
    assert dependents(source, mesh=mesh(CLOUD | {50: POINTS[9]})) == {51}
