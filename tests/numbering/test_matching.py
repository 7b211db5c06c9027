import gzip

import pytest

from tests.helpers.decks import (
    CLOUD,
    POINTS,
    RBE3,
    assert_same_rows,
    codes,
    converted,
    deck,
    refusal,
    write,
)
from tests.helpers.exact import exact_rows
from tests.helpers.readers import READERS, read_abaqus

ROWS = exact_rows(POINTS, 9, [(grid, 1, "123") for grid in CLOUD])
NUMBERS = {1: 14, 2: 13, 3: 12, 4: 11, 9: 2}


def nodes(points=POINTS, shift=0):
    return "".join(
        f"{NUMBERS[grid]}, {x + shift}, {y}, {z}\n" for grid, (x, y, z) in points.items()
    )


MESH = "*HEADING\nA mesh\n*NODE, NSET=ALL\n" + nodes()


def check(numbers=NUMBERS, target="abaqus", **files):
    options = {
        name: write({"mesh": "mesh.inp", "node_map": "map.csv"}[name], data)
        for name, data in files.items()
    }
    rows, created = READERS[target](converted(deck(), to=target, **options)[0])
    assert_same_rows(
        rows,
        [{(numbers[grid], part): value for (grid, part), value in row.items()} for row in ROWS],
    )
    return created


MESHES = {
    "plain": MESH,
    "rounded": "*NODE\n" + nodes(shift=1e-5),
    "lower case, comments, trailing commas": MESH.lower().replace("\n1", ",\n** 7, 0, 0, 0\n\n 1")
    + "*node print, nset=all\nU\n",
    "Fortran exponents, left-out zeros": MESH.replace("0.5,", "5.D-1,").replace(
        ", 0.0, 0.0\n", "\n"
    ),
    "keyword on two lines": MESH.replace(", NSET", ",\n NSET"),
    "identical duplicates": MESH + "*NODE\n" + nodes(CLOUD),
    "one instance": (
        f"*Part, name=P\n*Node\n{nodes()}*End Part\n*Assembly\n*Instance, part=P\n*End Instance\n"
    ),
    "UTF-16": MESH.encode("utf-16"),
    "Latin-1, CR": ("** é\n" + MESH).replace("\n", "\r").encode("latin-1") + b"\x1a",
    "gzip": gzip.compress(MESH.encode()),
}


@pytest.mark.parametrize("mesh", MESHES.values(), ids=MESHES)
def test_grids_take_the_numbers_of_the_nodes_at_their_positions(mesh):
    assert check(mesh=mesh) == {}


def test_includes_are_followed_but_not_into_an_earlier_output():
    write("Parts/all nodes.inc", nodes(CLOUD))
    job = '*NODE\n*INCLUDE, INPUT="parts\\all nodes.inc"\n*INCLUDE, INPUT=rbe3.inp\n'
    write("rbe3.inp", "")
    for _ in range(2):
        assert check(NUMBERS | {9: 15}, mesh=job)
        write("rbe3.inp", converted("model.bdf", to="calculix", mesh="mesh.inp")[0])


@pytest.mark.parametrize("target", ["abaqus", "ansys", "lsdyna"])
def test_a_reference_that_the_mesh_lacks_is_created(target):
    assert check(NUMBERS | {9: 15}, target, mesh="*NODE\n" + nodes(CLOUD)) == {15: POINTS[9]}


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_tolerance_is_relative_to_the_model(unit):
    points = {grid: tuple(unit * value for value in point) for grid, point in POINTS.items()}
    near, far = (
        write(f"{shift}.inp", "*NODE\n" + nodes(points, shift * unit)) for shift in (1e-5, 1e-3)
    )
    assert next(
        iter(read_abaqus(converted(deck(points=points), to="abaqus", mesh=near)[0])[0][0])
    ) == (2, 1)
    assert "grids 1, 2, 3 and 4" in refusal("no-match", "model.bdf", to="abaqus", mesh=far).message
    assert converted("model.bdf", to="abaqus", mesh=far, mesh_tolerance=1e-3)[1].ok


def test_coincident_nodes_are_refused_until_the_map_says_which():
    doubled = MESH + "77, 0, 2, 0.5\n"
    found = refusal("ambiguous-match", deck(), to="abaqus", mesh=write("mesh.inp", doubled))
    assert "nodes 13 and 77 at grid 2" in found.message
    check(NUMBERS | {2: 77}, mesh=doubled, node_map="2,77\n")


def test_a_reference_is_not_taken_for_the_structures_node_at_its_place():
    source = deck(RBE3 + "GRID,50,,.25,.5,2.\n")
    assert (
        "grid 9"
        in refusal("ambiguous-match", source, to="abaqus", mesh=write("mesh.inp", MESH)).message
    )


@pytest.mark.parametrize(
    ("code", "more"),
    [
        ("malformed", "5, 1.0 2.0\n"),
        ("malformed", "5, 1e999, 0, 0\n"),
        ("duplicate-id", "14, 7, 7, 7\n"),
        ("unsupported", "*INSTANCE, NAME=A, PART=B\n1., 0., 0.\n"),
        ("malformed", "*SYSTEM\n1, 0, 0, 1, 0, 5\n"),
        ("unsupported", "*NODE, SYSTEM=C\n"),
        ("include-cycle", "*INCLUDE, INPUT=mesh.inp\n"),
    ],
)
def test_a_meshs_fault_has_its_line(code, more):
    found = refusal(code, deck(), to="abaqus", mesh=write("mesh.inp", MESH + more))
    assert (found.file, found.line) == ("mesh.inp", 9)


@pytest.mark.parametrize(
    "sets", ["*NSET, NSET=T\n13,\n", "*NSET, NSET=t, GENERATE\n1, 13, 4\n", "*NSET, NSET=T\nall\n"]
)
def test_a_transformed_node_is_refused(sets):
    mesh = write("mesh.inp", f"{MESH}{sets}*TRANSFORM, NSET=T\n0, 1, 0, 1, 0, 0\n")
    assert "13" in refusal("transformed", deck(), to="calculix", mesh=mesh).message


PAIRS = "".join(f"{grid},{node}\n" for grid, node in NUMBERS.items())
MAPS = {
    "plain": PAIRS,
    "header, BOM, CRLF": ("grid,node\n" + PAIRS).replace("\n", "\r\n").encode("utf-8-sig"),
    "title and empty rows": "Node map,,\n,,\nGrid ID,Node ID,Remark\n"
    + PAIRS.replace("\n", ',"a, b; c"\n')
    + ",,\n",
    "semicolons and decimals": "sep=;\n" + PAIRS.replace(",", ",00;").replace("\n", ",00\n"),
    "tabs in UTF-16": PAIRS.replace(",", "\t").encode("utf-16"),
    "quotes and points": "".join(f'"{grid}", "{node}.0"\n' for grid, node in NUMBERS.items()),
    "exponents": "".join(f"{grid:.0E},{node:.3E}\n" for grid, node in NUMBERS.items()),
    "blanks": "# pairs\n" + PAIRS.replace(",", "   "),
    "columns swapped": "node,grid\n"
    + "".join(f"{node},{grid}\n" for grid, node in NUMBERS.items()),
}


@pytest.mark.parametrize("pairs", MAPS.values(), ids=MAPS)
def test_node_maps_as_spreadsheets_save_them(pairs):
    check(node_map=pairs)


@pytest.mark.parametrize(
    ("code", "row"),
    [
        ("malformed", "7,x"),
        ("malformed", "7,1.5"),
        ("malformed", "7"),
        ("malformed", "#N/A,7"),
        ("malformed", "7;1.000"),
        ("malformed", "7,1.2E+07"),
        ("duplicate-id", "1,15"),
    ],
)
def test_a_node_maps_fault_has_its_line(code, row):
    assert (
        refusal(code, deck(), to="abaqus", node_map=write("map.csv", f"{PAIRS}{row}\n")).line == 6
    )


def test_a_partial_map_keeps_the_other_ids_with_a_warning_and_never_merges_two():
    assert codes(
        converted(deck(), to="abaqus", node_map=write("map.csv", "9,50\n"))[1], "warning"
    ) == ["unmapped"]
    assert (
        "grids 1 and 9"
        in refusal(
            "ambiguous-match", deck(), to="abaqus", node_map=write("map.csv", "9,1\n")
        ).message
    )
    refusal(
        "no-match",
        deck(),
        to="abaqus",
        mesh=write("mesh.inp", MESH),
        node_map=write("map.csv", "1,99\n"),
    )


def test_an_assembly_with_numbers_of_its_own_is_refused_for_other_solvers():
    mesh = write("mesh.inp", MESHES["one instance"] + "*Node\n1, 5., 5., 5.\n")
    assert "--to abaqus" in refusal("unsupported", deck(), to="calculix", mesh=mesh).message
    assert converted(deck(), to="abaqus", mesh=mesh)[1].ok


def test_a_map_of_other_grids_is_refused_and_a_rotation_node_beside_a_map_is_warned_of():
    refusal("no-match", deck(), to="abaqus", node_map=write("map.csv", "14,1\n13,2\n"))
    done = converted(deck(), to="calculix", node_map=write("map.csv", PAIRS))[1]
    assert codes(done, "warning") == ["new-nodes"]
