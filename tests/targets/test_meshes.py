"""`--write-mesh`: patch tests in CalculiX, and the file read back by meshio."""

import json
import re
from pathlib import Path

import meshio
import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import (
    RBE3,
    SYSTEMS,
    card,
    codes,
    deck,
    finding,
    grids,
    refusal,
    whole,
    write,
)
from tests.helpers.jobs import SOLID, STEEL, for_calculix, solve
from tests.helpers.places import enter_fault, shared

# Corners, and the corners of each midside grid, as Nastran's Quick Reference Guide numbers them.
SOLIDS = {
    "CTETRA": ([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], "12 23 31 14 24 34"),
    "CPENTA": (
        [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (0, 1, 1)],
        "12 23 31 14 25 36 45 56 64",
    ),
    "CHEXA": (
        [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))],
        "12 23 34 41 15 26 37 48 56 67 78 85",
    ),
    "CPYRAM": ([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1)], "12 23 34 41 15 25 35 45"),
}
VOLUMES = {"CTETRA": 1 / 6, "CPENTA": 1 / 2, "CHEXA": 1}
TRIANGLE, SQUARE = [(0, 0, 0), (1, 0, 0), (0, 1, 0)], [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
SHELLS = {
    "CTRIA3": (TRIANGLE, ""),
    "CTRIAR": (TRIANGLE, ""),
    "CTRIA6": (TRIANGLE, "12 23 31"),
    "CQUAD4": (SQUARE, ""),
    "CQUADR": (SQUARE, ""),
    "CQUAD8": (SQUARE, "12 23 34 41"),
}
SKEW = np.array([[2.0, 0.3, 0.0], [0.1, 1.5, 0.0], [0.2, -0.4, 3.0]])


def one_element(name, corners, edges, mirrored=False, form="free"):
    points = np.array(corners, float) @ SKEW * (-1 if mirrored else 1, 1, 1)
    middles = [(points[int(a) - 1] + points[int(b) - 1]) / 2 for a, b in edges.split()]
    by_grid = {50 - at: tuple(np.round(point, 4)) for at, point in enumerate([*points, *middles])}
    bulk = grids(by_grid, form=form) + card(name, 7, 1, *by_grid, form=form)
    return write("model.bdf", whole(bulk)), by_grid


def strain_energy(model, points, strain):
    moved = [
        (grid, part, part, value)
        for grid, point in points.items()
        for part, value in enumerate((strain @ point).tolist(), 1)
    ]
    solve(
        model,
        [],
        moved,
        equations=False,
        sets=["NALL\nU\n*EL PRINT,ELSET=P1,TOTALS=ONLY\nELSE\n*NODE PRINT,NSET=NALL"],
    )
    return float(Path("solved.dat").read_text().partition("internal energy")[2].split("\n")[2])


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("name", VOLUMES)
def test_a_solid_under_uniform_strain_has_the_energy_of_its_volume(name, quadratic, mirrored):
    corners, edges = SOLIDS[name]
    source, points = one_element(name, corners, edges if quadratic else "", mirrored)
    assert not codes(for_calculix(source), "warning")
    strain = 1e-3 * np.array([[1, 0.5, 0.2], [0.5, -2, 0.3], [0.2, 0.3, 1.5]])
    shear, lame = 210000 / 2.6, 210000 * 0.3 / (1.3 * 0.4)
    density = shear * (strain**2).sum() + lame / 2 * np.trace(strain) ** 2
    expected = density * VOLUMES[name] * np.linalg.det(SKEW)
    assert strain_energy(STEEL + SOLID, points, strain) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("name", SHELLS)
def test_a_shell_under_uniform_shear_has_the_energy_of_its_area_and_keeps_its_normal(
    name, mirrored
):
    source, points = one_element(name, *SHELLS[name], mirrored)
    for_calculix(source)
    assert f"\n7,{','.join(map(str, points))}\n" in Path("mesh.inp").read_text()
    strain = 1e-3 * np.array([[1, 0.5, 0], [0.5, -1, 0], [0, 0, 0]])
    area = np.linalg.det(SKEW[:2, :2]) * (0.5 if "TRIA" in name else 1)
    model = STEEL + "*SHELL SECTION,ELSET=P1,MATERIAL=M\n.1\n"
    expected = 210000 / 2.6 * (strain**2).sum() * area * 0.1
    assert strain_energy(model, points, strain) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "line", ["CBAR,7,1,1,2,0.,0.,1.", "CBEAM,7,1,1,2,0.,0.,1.", "CROD,7,1,1,2", "CONROD,7,1,2,1,6."]
)
def test_a_line_element_stretches_as_a_bar(line):
    for_calculix(write("model.bdf", whole(grids({1: (0, 0, 0), 2: (50, 0, 0)}) + line + "\n")))
    name = "CONROD" if "CONROD" in line else "P1"
    section = f"*SOLID SECTION,ELSET={name},MATERIAL=M\n6.\n*BOUNDARY\n1,1,3\n2,2,3\n"
    if "ROD" not in line:
        section = (
            "*BEAM SECTION,ELSET=P1,MATERIAL=M,SECTION=RECT\n2.,3.\n0.,0.,1.\n*BOUNDARY\n1,1,6\n"
        )
    moved = solve(STEEL.replace(".3", "0.") + section, [(2, 1, 100.0)], equations=False)
    assert moved[2][0] == pytest.approx(100 * 50 / (210000 * 6), rel=1e-6)


MIXED = (
    "GRID,5,6,2.,90.,1.\nGRID,6,5,1.,0.,0.,-1\nCQUAD4,11,3,1,2,3,4\nCTRIA3,12,3,1,2,5\nCTRIA3,13,,3,2,5\n"
    "CTETRA,14,4,1,3,2,9\nBAROR,,8\nCBAR,15,,1,9\nCROD,16,2,2,9\n"
)


def test_meshio_reads_the_nodes_elements_and_sets_back():
    rt.convert(deck(SYSTEMS + RBE3 + MIXED), "rbe3.inp", to="abaqus", write_mesh="mesh.inp")
    mesh = meshio.read("mesh.inp")
    ids = np.array([1, 2, 3, 4, 5, 6, 9])
    # In the cylindrical system 6, the axis is (0, 1, 1) / sqrt(2) and x is the basic x.
    assert mesh.points[4] == pytest.approx([4, 3 + 3 / 2**0.5, -1 / 2**0.5])
    assert mesh.points[6] == pytest.approx([0.25, 0.5, 2.0])
    cells = [(block.type, ids[block.data].tolist()) for block in mesh.cells]
    assert sorted(cells) == [
        ("line", [[1, 9]]),
        ("line", [[2, 9]]),
        ("quad", [[1, 2, 3, 4]]),
        ("tetra", [[1, 2, 3, 9]]),
        ("triangle", [[1, 2, 5], [3, 2, 5]]),
    ]
    sizes = {name: sum(map(len, sets)) for name, sets in mesh.cell_sets.items() if name != "EALL"}
    assert sizes == {"P2": 1, "P3": 2, "P4": 1, "P8": 1, "P13": 1}
    assert ids[mesh.point_sets["RBE3_20_CLOUD"]].tolist() == [1, 2, 3, 4]
    assert ids[mesh.point_sets["RBE3_20_REFERENCE"]].tolist() == [9]
    assert "*NODE" not in Path("rbe3.inp").read_text()


@pytest.mark.parametrize("name", SOLIDS)
def test_every_field_format_gives_the_same_mesh(name):
    texts = set()
    for form in "free", "small", "large", "comment":
        source, _ = one_element(name, *SOLIDS[name], form=form.replace("comment", "free"))
        if form == "comment":
            write(source, source.read_text().replace("\n,", " $ one at a time\n,"))
        rt.convert(source, "rbe3.inp", to="abaqus", write_mesh="mesh.inp")
        texts.add(Path("mesh.inp").read_text())
    assert len(texts) == 1


def test_what_has_no_counterpart_is_counted_and_its_nodes_are_kept():
    cards = (
        "CELAS2,1,1.,1,1\nCELAS4,2,1.,7\ncbush,3,1,1,9\nCONM2,4,9\nCONM2,5,9\nCTRIAX6,6,1,1,,2,,3\n"
        "CTETRA,7,1,1,2,3,4,9\nCPYRAM,8,1,1,2,3,4,9\nCAERO1,9\nPLOTEL,10,1,2\n"
    )
    message = finding(for_calculix(deck(RBE3 + cards)), "not-in-mesh", "warning").message
    for each in "1 CELAS2", "1 CELAS4", "1 CBUSH", "2 CONM2", "1 CTRIAX6", "1 CPYRAM":
        assert each in message
    assert "1 partly quadratic CTETRA" in message and "CAERO" not in message
    text = Path("mesh.inp").read_text()
    assert "CONM2" in text and len(meshio.read("mesh.inp").points) == 5
    rt.convert("model.bdf", "rbe3.inp", to="abaqus", write_mesh="mesh.inp")
    assert "TYPE=C3D5" in Path("mesh.inp").read_text()


@pytest.mark.parametrize(
    ("cards", "code"),
    [
        ("CQUAD4,1,1,1,2,3,77\n", "missing-grid"),
        ("CQUAD4,1,1,1,2,3\n", "malformed"),
        ("CQUAD4,1,1,1,2,3,4.\n", "malformed"),
        ("CQUAD4,1,1,1,2,3,4\nCROD,1,1,1,2\n", "duplicate-id"),
        ("GRID,77,,1.,x,2.\n", "malformed"),
        ("GRID,77,3,1.,1.,2.\n", "missing-system"),
    ],
)
def test_a_faulty_mesh_leaves_both_files_as_they_were(cards, code):
    write("mesh.inp", "old"), write("rbe3.inp", "old")
    assert refusal(code, deck(RBE3 + cards), for_calculix).line >= 11
    assert Path("mesh.inp").read_text() == Path("rbe3.inp").read_text() == "old"


@pytest.mark.parametrize("names", [("none/mesh.inp", "rbe3.inp"), ("mesh.inp", "none/rbe3.inp")])
def test_neither_file_appears_if_one_cannot_be_written(names):
    with pytest.raises(rt.InputError):
        rt.convert(deck(), names[1], to="abaqus", write_mesh=names[0])
    assert [each.name for each in Path().iterdir()] == ["model.bdf"]


@pytest.mark.parametrize(
    "options",
    [
        {"to": "nastran", "write_mesh": "mesh.inp"},
        {"to": "abaqus", "write_mesh": "mesh.mail"},
        {"to": "aster", "write_mesh": "mesh.inp"},
        {"to": "abaqus", "write_mesh": "out.inp"},
        {"to": "ansys", "write_mesh": "mesh.inp"},
        {"to": "abaqus", "write_mesh": "mesh.inp", "mesh": "model.bdf"},
    ],
)
def test_options_that_do_not_go_together_are_refused(options):
    refusal("usage", deck(), lambda source: rt.convert(source, "out.inp", **options))


def test_supports_on_grid_cards_are_counted_as_left_behind():
    done = for_calculix(deck(RBE3 + "GRID,5,,2.,0.,0.,,13\n"))
    assert "1 PS field" in finding(done, "left-behind").message


def test_a_flat_solid_is_warned_of():
    done = for_calculix(deck(RBE3 + "GRID,5,,2.,0.,0.\nCTETRA,3,1,1,3,5,9\n"))
    assert "element 3" in finding(done, "flat-element", "warning").message


@pytest.mark.parametrize("path", shared("real-results/solid-shell-bar/*.bdf"))
def test_a_real_deck_of_many_types_has_pynastrans_nodes_and_elements(path):
    from pyNastran.bdf.bdf import read_bdf

    rt.convert(path, "rbe3.inp", to="abaqus", write_mesh="mesh.inp")
    mesh, model = meshio.read("mesh.inp"), read_bdf(path, debug=False)
    ids = np.array(sorted(model.nodes))
    assert mesh.points == pytest.approx(np.array([model.nodes[i].get_position() for i in ids]))
    ours = sorted(sorted(cell) for block in mesh.cells for cell in ids[block.data].tolist())
    assert ours == sorted(sorted(each.node_ids) for each in model.elements.values())


def written_for_aster(source, **options):
    done = rt.convert(source, "rbe3.comm", to="aster", write_mesh="mesh.mail", **options)
    text = Path("mesh.mail").read_text()
    assert max(map(len, text.splitlines())) <= 80
    groups = {
        (kind, name): members.split()
        for kind, name, members in re.findall(r"GROUP_(..) NOM=(\S+)\n(.*?)FINSF", text, re.DOTALL)
    }
    return done, text, groups


def test_a_mail_has_the_groups_and_points_that_its_commands_name():
    enter_fault("aster-coincident")
    assert "--write-mesh" in refusal("ambiguous-match", "deck.bdf", to="aster").message
    done, text, groups = written_for_aster("deck.bdf")
    commands = Path("rbe3.comm").read_text()
    assert not codes(done, "warning") and "ENV_SPHERE" not in commands
    assert {groups["NO", name][0] for name in re.findall(r"'(R3_\d+)'", commands)} == {
        f"N{grid}" for grid in (1, 2, 3, 4, 9)
    }
    assert "POI1\nR1 N9\nFINSF" in text and groups["MA", "R3_TR"] == ["R1"]
    assert groups["MA", "P1"] == ["M1"] and "r3_points += r3_masses" in commands


@pytest.mark.parametrize("name", SOLIDS)
def test_a_mail_has_nastrans_order_of_nodes_and_a_positive_volume(name):
    source, points = one_element(name, *SOLIDS[name], mirrored=True)
    text = written_for_aster(source)[1]
    cell = [
        np.array(points[int(each[1:])]) for each in text.split("\nM7 ")[1].split()[: len(points)]
    ]
    corners, edges = SOLIDS[name]
    for middle, (first, second) in zip(cell[len(corners) :], edges.split(), strict=True):
        assert middle == pytest.approx((cell[int(first) - 1] + cell[int(second) - 1]) / 2, abs=1e-4)
    top = {"CTETRA": 3, "CPENTA": 3}.get(name, 4)
    assert np.linalg.det([cell[1] - cell[0], cell[2] - cell[0], cell[top] - cell[0]]) > 0


def test_a_large_cloud_is_one_group_of_a_mail_and_long_ids_get_short_names():
    points = {99_000_000 + at: (at % 20, at // 20, at % 3) for at in range(300)} | {9: (5, 5, 9)}
    source = deck(card("RBE3", 20, "", 9, 123456, 1.0, 123, *list(points)[:-1]), points=points)
    groups = written_for_aster(source)[2]
    assert [int(each[1:], 36) for each in groups["NO", "R3_CLOUD1T"]] == list(points)[:-1]
    assert "'R3_CLOUD1T'" in Path("rbe3.comm").read_text()


SHARED_DECKS = [each for folder in ("reference", "public-decks") for each in shared(f"{folder}/*")]


@pytest.mark.parametrize("folder", SHARED_DECKS)
def test_every_shared_deck_that_converts_for_nastran_converts_with_its_mesh(folder):
    listed = folder / "results.json"
    if listed.exists():
        source = folder / json.loads(listed.read_text())["deck"]
    else:
        source = next(each for each in sorted(folder.iterdir()) if b"RBE3" in each.read_bytes())
    if folder.name == "vortecs":
        refusal("malformed", source)
        return
    count = rt.convert(source, "mpc.bdf").equations
    assert rt.convert(source, "rbe3.inp", to="abaqus", write_mesh="mesh.inp").equations == count
    assert written_for_aster(source)[0].equations == count
