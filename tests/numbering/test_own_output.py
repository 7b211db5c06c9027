"""What we write is matched again with no node map, and a bare grid joins no solid by chance."""

from itertools import permutations
from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers.decks import codes, converted, finding, grids, refusal, whole, write
from tests.helpers.places import enter_fault
from tests.helpers.solvers import ccx


def compared(source, other, **options):
    return rt.validate(source, against=other, all_constraints=True, **options)


def test_a_bare_reference_is_not_merged_with_a_node_of_a_finer_mesh():
    enter_fault("bare-reference-merged")
    found = refusal("bare-grid", "m.bdf", to="calculix", mesh="fine.inp")
    assert "grid 99" in found.message and "node 15" in found.message
    rt.convert("m.bdf", "separate.inp", to="calculix", mesh="fine.inp", node_map="map.csv")
    ccx("job_separate")
    rows = [line.split() for line in Path("job_separate.dat").read_text().splitlines()]
    assert [float(row[3]) for row in rows if row[:1] == ["999"]] == [pytest.approx(0.165, abs=1e-3)]
    assert rt.validate("m.bdf", against="separate.inp", mesh="fine.inp").ok


def test_a_merged_reference_passes_only_on_the_users_word():
    enter_fault("bare-reference-merged")
    meant = write("meant.csv", "99,15\n")
    rt.convert("m.bdf", "merged.inp", to="calculix", mesh="fine.inp", node_map=meant)
    for other in {"against": "merged.inp", "mesh": "fine.inp"}, {"against": "job_merged.inp"}:
        assert codes(rt.validate("m.bdf", **other), "error") == ["bare-grid"]
        assert rt.validate("m.bdf", node_map=meant, **other).ok


def test_a_bare_reference_on_a_node_with_unread_elements_is_warned_of():
    enter_fault("bare-reference-merged")
    points = [(0, 0, 2), (0, 2, 2), (2, 0, 2), (2, 2, 2), (1, 1, 2)]
    lines = (f"{node:8}{x:16}{y:16}{z:16}\n" for node, (x, y, z) in enumerate(points, 11))
    mesh = write("fine.k", f"*KEYWORD\n*NODE\n{''.join(lines)}*END\n")
    done = converted("m.bdf", to="lsdyna", mesh=mesh)[1]
    assert "node 15" in finding(done, "bare-grid", "warning").message


def test_coincident_grids_of_a_written_study_need_no_map():
    enter_fault("aster-own-output-coincident")
    rt.convert("a.bdf", "a.comm", to="aster", all_constraints=True, write_mesh="a.mail")
    assert compared("a.bdf", "a.comm", mesh="a.mail").ok
    write("other.bdf", Path("a.bdf").read_text().replace("123456", "123"))
    assert not compared("other.bdf", "a.comm", mesh="a.mail").ok


@pytest.mark.parametrize("ids", permutations([2, 3, 50]))
def test_the_place_of_a_node_in_a_written_mesh_is_not_taken_for_a_grids_id(ids):
    points = dict.fromkeys(ids, (0, 0, 0)) | {60: (1, 0, 0), 70: (0, 1, 0), 80: (0, 0, 1)}
    bars = "".join(f"CROD,{n},1,{grid},{10 * n}\n" for n, grid in enumerate(ids, 6))
    ties = "MPC,7,{},1,1.,{},2,-2.\n,,{},3,3.\n".format(*ids)
    source = write("m.bdf", whole(grids(points) + bars + ties, "MPC = 7\n"))
    rt.convert(source, "m.comm", to="aster", all_constraints=True, write_mesh="m.mail")
    assert compared(source, "m.comm", mesh="m.mail").ok


def test_the_mesh_is_read_where_the_equations_define_all_their_nodes():
    enter_fault("against-own-output-fails")
    assert compared("m.bdf", "eq.inp", mesh="mesh.inp").ok
    write("mesh.inp", "*NODE\n12,0.,0.,0.\n11,1.,0.,0.\n")
    assert not compared("m.bdf", "eq.inp", mesh="mesh.inp").ok


@pytest.mark.parametrize("target", ["abaqus", "calculix", "ansys", "lsdyna", "json", "aster"])
def test_new_nodes_that_coincide_need_no_map(target):
    cloud = {1: (1, 0, 0), 2: (0, 2, 0), 3: (-1, 0, 1), 4: (0, -1, 0)}
    points = cloud | dict.fromkeys([7, 8, 9], (0, 0, 3))
    cards = "CQUAD4,1,1,1,2,3,4\nRBE3,20,,8,123,1.,123,1,2\n,3\nRBE3,21,,7,123,1.,123,2,3\n,4\n"
    source = write("m.bdf", whole(grids(points) + cards + "MPC,7,9,1,1.,1,2,-2.\n", "MPC = 7\n"))
    if target == "aster":
        nodes = "".join(f"N{grid} {x} {y} {z}\n" for grid, (x, y, z) in cloud.items())
        mesh = write("mesh.mail", f"COOR_3D\n{nodes}FINSF\nQUAD4\nM1 N1 N2 N3 N4\nFINSF\nFIN\n")
    else:
        nodes = "".join(f"{grid + 10},{x},{y},{z}\n" for grid, (x, y, z) in cloud.items())
        mesh = write("mesh.inp", f"*NODE\n{nodes}*ELEMENT,TYPE=S4\n1,11,12,13,14\n")
    output = "out.comm" if target == "aster" else "out"
    rt.convert(source, output, to=target, all_constraints=True, mesh=mesh)
    assert compared(source, output, mesh=mesh).ok
    write(source, source.read_text().replace("2,-2.", "2,-3."))
    assert not compared(source, output, mesh=mesh).ok


def test_a_node_beside_a_reference_is_named_where_its_elements_are_not_read():
    enter_fault("node-beside-reference")
    found = refusal("unsupported", "m.bdf", to="ansys", mesh="mesh.cdb")
    assert "node 5 is only 0.3 from grid 50" in found.message
    done = converted("m.bdf", to="ansys", mesh="mesh.cdb", node_map=write("map.csv", "50,6\n"))[1]
    assert "6 for grid 50" in finding(done, "new-nodes").message


@pytest.mark.parametrize(
    ("target", "mesh"), [("calculix", "m.inp"), ("calculix", None), ("aster", "m.mail")]
)
def test_the_names_in_a_stale_output_do_not_hide_that_references_have_changed_places(target, mesh):
    points = {1: (1, 0, 0), 2: (0, 2, 0), 3: (-1, 0, 1), 4: (0, -1, 0), 8: (0, 0, 3), 9: (0, 0, 3)}
    cards = "CROD,1,1,1,8\nCROD,2,1,2,9\n"
    cards += "RBE3,20,,{},123,1.,123,1,2\n,3\nRBE3,21,,{},123,1.,123,2,3\n,4\n"
    source, output = write("m.bdf", whole(grids(points) + cards.format(8, 9))), "out.txt"
    rt.convert(source, output, to=target, write_mesh=mesh)
    assert compared(source, output, mesh=mesh).ok
    write(source, whole(grids(points) + cards.format(9, 8)))
    assert not compared(source, output, mesh=mesh).ok
