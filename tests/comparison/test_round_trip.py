"""Every format that is both written and read, compared with the deck that it came from."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.command import call
from tests.helpers.decks import CLOUD, POINTS, RBE3, codes, converted, deck, refusal, write
from tests.helpers.equation_files import MEAN, MEAN_POINTS
from tests.helpers.exact import exact_rows
from tests.helpers.places import DECKS

FOR_A_MESH = ["ansys", "lsdyna", "abaqus", "calculix"]
TARGETS = ["nastran", "nastran95", "json", *FOR_A_MESH]
MORE_POINTS = POINTS | {8: (1, 1, 5), 7: (3, 1, 2)}
CHAIN = RBE3 + "RBE3,21,,8,123,1.,123,9,1\n,2\n"
TURNED = {1: 5, 2: 6, 9: 6}
MODELS = {
    "plain": (RBE3, None, False),
    "CD": (RBE3, TURNED, False),
    "partial REFC": (RBE3.replace("123456", "245"), TURNED, False),
    "UM": (RBE3 + ",UM,1,123,2,13,3,3\n", TURNED, False),
    "chain": (CHAIN, TURNED, False),
    "all constraints": (RBE3 + "RBE2,30,9,123,7\nMPC,4,8,1,2.,7,2,-1.,,\n,,1,3,.5\n", TURNED, True),
}
ROWS = exact_rows(POINTS, 9, [(grid, 1, "123") for grid in CLOUD])
LABELS = "", "UX", "UY", "UZ", "ROTX", "ROTY", "ROTZ"


def model(name, change=lambda cards: cards):
    cards, cd, everything = MODELS[name]
    path = deck(change(cards), "MPC = 4\n" * everything, points=MORE_POINTS, cd=cd)
    return path, {"all_constraints": everything}


def output(source, target, **options):
    # The name says nothing of the format.
    return write("out.txt", converted(source, to=target, **options)[0])


def mesh_in(target, points, factor=1):
    rows = [
        f"{node},{x * factor:f},{y * factor:f},{z * factor:f}\n"
        for node, (x, y, z) in points.items()
    ]
    if target == "ansys":
        return write("mesh.cdb", "".join(f"N,{row}" for row in rows))
    return write("mesh.k" if target == "lsdyna" else "mesh.inp", "*NODE\n" + "".join(rows))


def apdl(rows, form=".15e", offset=0):
    commands = [
        f"CE,{number},0,{grid + offset},{LABELS[part]},{float(value):{form}}\n"
        for number, row in enumerate(rows, 1)
        for (grid, part), value in row.items()
        if value
    ]
    return write("eq.mac", "".join(commands))


def detail(found):
    assert not found.ok
    return found.comparisons[0].differences[0].detail


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("target", TARGETS)
def test_what_is_written_matches_its_deck_and_no_other(target, name):
    source, options = model(name)
    written = output(source, target, **options)
    found = rt.validate(source, against=written, **options)
    assert found.ok and {each.status for each in found.comparisons[0].differences} == {"matches"}
    assert found.comparisons[0].tolerance == 1e-6
    has_positions = target.startswith("nastran")
    assert any("positions" in each for each in found.unchecked) != has_positions
    source, _ = model(name, lambda cards: cards.replace(",1,2\n,3,4", ",1,2\n,3,1.001,123,4", 1))
    assert "should have" in detail(rt.validate(source, against=written, **options))


def test_a_study_that_is_written_matches_its_original():
    shutil.copytree(DECKS / "aster", "study")
    mesh = Path("study/block.mail")
    written = output("study/block.comm", "aster")
    assert rt.validate("study/block.comm", against=written, mesh=mesh).ok
    for target in FOR_A_MESH:
        assert rt.validate("study/block.comm", against=output("study/block.comm", target)).ok


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("target", FOR_A_MESH)
@pytest.mark.parametrize("absent", [None, 9])
def test_a_renumbered_mesh(target, name, absent):
    source, options = model(name)
    # The same numbers on other nodes are the hardest case.
    numbers = dict(zip(MORE_POINTS, np.roll(list(MORE_POINTS), 1).tolist(), strict=True))
    mesh = mesh_in(target, {numbers[g]: point for g, point in MORE_POINTS.items() if g != absent})
    written = output(source, target, mesh=mesh, **options)
    found = rt.validate(source, against=written, mesh=mesh, **options)
    assert found.ok and not found.unchecked
    assert not rt.validate(source, against=written, **options).ok


@pytest.mark.parametrize("target", ["json", *FOR_A_MESH])
def test_a_node_map(target):
    source, _ = model("chain")
    pairs = write("map.csv", "1,2\n2,1\n3,103\n4,104\n8,108\n9,109\n")
    written = output(source, target, node_map=pairs)
    assert rt.validate(source, against=written, node_map=pairs).ok
    assert not rt.validate(source, against=written).ok


def test_a_node_map_is_checked_by_position():
    mesh = mesh_in("ansys", {grid + 100: point for grid, point in POINTS.items()})
    written, pairs = apdl(ROWS, offset=100), write("map.csv", "1,102\n2,101\n")
    found = rt.validate(deck(), against=written, mesh=mesh, node_map=pairs)
    assert re.match("the node map pairs grid [12] with node 10[12], 2.29 away", detail(found))


def test_a_node_map_tells_coincident_nodes_apart():
    nodes = "N,11\nN,12,2\nN,19,1\nN,18,1\n"
    text = "CE,1,0,19,UX,-1,11,UX,.5,12,UX,.5\nCE,2,0,18,UX,1,19,UX,-1\n"
    source, written = deck(MEAN, points=MEAN_POINTS), write("a.mac", nodes + text)
    assert "--node-map" in detail(rt.validate(source, against=written))
    assert rt.validate(source, against=written, node_map=write("map.csv", "9,19\n")).ok


def test_a_new_node_with_a_number_of_the_mesh_is_an_error():
    written = write("a.mac", "N,9,1\nCE,1,0,9,UX,-1,1,UX,.5,2,UX,.5\n")
    mesh = write("m.cdb", "N,1\nN,2,2\nN,9,5\n")
    found = rt.validate(deck(MEAN, points=MEAN_POINTS), against=written, mesh=mesh)
    assert codes(found, "error") == ["duplicate-id"]


@pytest.mark.parametrize("target", ["nastran", *FOR_A_MESH])
def test_a_scale(target):
    in_metres = {grid: np.multiply(point, 0.001) for grid, point in POINTS.items()}
    written = output(deck(name="metres.bdf", points=in_metres), target)
    for mesh in None, mesh_in(target, POINTS, 0.001):
        assert rt.validate(deck(), against=written, mesh=mesh, scale=0.001).ok
        assert not rt.validate(deck(), against=written, mesh=mesh).ok


@pytest.mark.parametrize("option", [("--scale", "2"), ("--node-map", "map.csv")])
def test_a_hint_with_nothing_to_compare(option):
    write("map.csv", "1,2\n")
    result = call("validate", deck(), *option)
    assert result.exit_code == 2 and "error[usage]" in result.output


def test_a_missing_or_an_extra_equation():
    source = deck()
    assert rt.validate(source, against=apdl(ROWS)).ok
    assert "component 6 of grid 9" in detail(rt.validate(source, against=apdl(ROWS[:5])))
    extra = [*ROWS, {(1, 1): 1, (2, 2): -1}]
    assert "stiffer" in detail(rt.validate(source, against=apdl(extra)))
    assert "more than once" in detail(rt.validate(source, against=apdl([*ROWS, ROWS[0]])))


@pytest.mark.parametrize(
    ("form", "tolerance", "ok"),
    [(".8e", 1e-6, True), (".5e", 1e-5, True), (".5g", 1e-4, True), (".3g", 1e-6, False)],
)
def test_the_tolerance_allows_for_five_digits_or_more(form, tolerance, ok):
    found = rt.validate(deck(), against=apdl(ROWS, form))
    assert (found.comparisons[0].tolerance, found.ok) == (tolerance, ok)


@pytest.mark.parametrize("value", ["0.5", "0.50001", "0.500010000000"])
def test_round_numbers_do_not_loosen_it(value):
    written = write("a.mac", f"CE,1,0,9,UX,-1.0,1,UX,0.5,2,UX,{value}\n")
    found = rt.validate(deck(MEAN, points=MEAN_POINTS), against=written)
    assert (found.comparisons[0].tolerance, found.ok) == (1e-6, value == "0.5")


def test_rotations_on_an_extra_node_need_its_set():
    source = deck()
    text = converted(source, to="calculix")[0]
    for name, ok in ("NODE_9_ROT", True), ("NODE_1_ROT", False), ("RBE3_21_ROT", False):
        assert (
            rt.validate(source, against=write("a.inp", text.replace("RBE3_20_ROT", name))).ok == ok
        )


def test_a_transform_in_the_mesh():
    source = deck(MEAN, points=MEAN_POINTS)
    nodes = "*NODE\n1,0,0,0\n9,1,0,0\n*NODE,NSET=T\n2,2,0,0\n"
    mesh = write("m.inp", nodes + "*TRANSFORM,NSET=T\n0,1,0,-1,0,0\n")
    for term, ok in ("2,2,-.5", True), ("2,1,.5", False):
        written = write("a.inp", f"*EQUATION\n3\n9,1,-1.,1,1,.5,{term}\n")
        assert rt.validate(source, against=written, mesh=mesh).ok == ok


def test_a_mesh_that_is_none():
    found = refusal("usage", deck(), rt.validate, against=apdl(ROWS), mesh=deck(name="b.bdf"))
    assert "a Nastran deck" in found.message and ".cdb" in found.message


def test_two_inp_files_are_matched_by_position_unless_they_share_a_mesh():
    def inp(name, first, second, reference, x=2):
        nodes = f"*NODE\n{first},0,0,0\n{second},{x},0,0\n{reference},1,0,0\n"
        terms = f"{reference},1,-1.,{first},1,.25,{second},1,.75"
        return write(name, f"{nodes}*EQUATION\n3\n{terms}\n")

    def compared(*nodes, **options):
        other = inp("b.inp", *nodes, **options)
        return rt.validate(inp("a.inp", 1, 2, 9), against=other, all_constraints=True)

    assert compared(1, 2, 9).ok and compared(2, 1, 9).ok and compared(11, 12, 13).ok
    assert "grid 2 has moved by 0.5" in detail(compared(1, 2, 9, x=2.5))
