"""Clouds that are named by whole groups, and the check of their order."""

import random
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.formats.aster.spring_solver import read_mesh, solve_study
from tests.helpers.decks import card, codes, converted, deck, write
from tests.helpers.places import ROOT

SIZE, HUB = 289, 300
POINTS = {
    node: (node % 17 + 0.01 * node, node // 17 * 1.0, 0.1 * (node % 5)) for node in range(1, HUB)
}
POINTS[HUB] = 5.0, 7.0, 9.0
CLOUD = random.Random(1).sample(range(1, SIZE + 1), SIZE)
LOAD = np.array([3.0, 0, 100, 0, 50, 0])
START = """mesh = LIRE_MAILLAGE()
affe = ()
springs = (_F(GROUP_MA='PADS', VALE=(100.0,) * 3),)
"""
END = """push = AFFE_CHAR_MECA(MODELE=model, FORCE_NODALE=_F(GROUP_NO={!r}, FX=3, FZ=100, MY=50))
MECA_STATIQUE(MODELE=model, CARA_ELEM=cara, EXCIT=(_F(CHARGE=load), _F(CHARGE=push)))
"""


def mesh_file(groups, pads=range(1, HUB), points=POINTS):
    text = "COOR_3D\n" + "".join(f"N{n} {x!r} {y!r} {z!r}\n" for n, (x, y, z) in points.items())
    text += "FINSF\nPOI1\n" + "".join(f"M{node} N{node}\n" for node in points) + "FINSF\n"
    blocks = [("GROUP_MA", "PADS", "M", pads)]
    if HUB in points:
        blocks += [("GROUP_MA", "TOP", "M", [HUB]), ("GROUP_NO", "HUB", "N", [HUB])]
    blocks += [("GROUP_NO", name, "N", nodes) for name, nodes in groups.items()]
    for keyword, name, letter, members in blocks:
        text += f"{keyword} NOM={name}\n" + "".join(f"{letter}{n}\n" for n in members) + "FINSF\n"
    return write("mesh.mail", f"{text}FIN\n")


def study(slaves):
    return write(
        "study.comm",
        f"""{START}model = AFFE_MODELE(MAILLAGE=mesh)
cara = AFFE_CARA_ELEM(DISCRET=springs + (_F(GROUP_MA='TOP', VALE=(0.0,) * 6),))
x = 1; load = AFFE_CHAR_MECA(MODELE=model, LIAISON_RBE3=_F(GROUP_NO_MAIT='HUB', {slaves},
    DDL_MAIT=('DX', 'DY', 'DZ', 'DRX', 'DRY', 'DRZ'), DDL_ESCL='DX-DY-DZ'))
{END.format("HUB")}""",
    )


def assert_moves_as_by_hand(moved, listed):
    """The springs take the least-squares forces, S (S'WS)^-1 f, once for each listing."""
    arms = np.array([POINTS[node] for node in listed]) - POINTS[HUB]
    rigid = np.array([np.hstack([np.eye(3), np.cross(np.eye(3), arm).T]) for arm in arms])
    shares = rigid @ np.linalg.solve(np.einsum("nij,nik->jk", rigid, rigid), LOAD)
    forces = np.zeros((HUB, 3))
    np.add.at(forces, listed, shares)
    found = [moved[f"N{node}"][:3] for node in range(1, HUB)]
    np.testing.assert_allclose(found, forces[1:] / 100, rtol=0, atol=1e-12)


@pytest.mark.parametrize("first_node", [0, 1])
@pytest.mark.parametrize(
    ("slaves", "listed"),
    [
        ("GROUP_NO_ESCL='RIM'", CLOUD),
        ("GROUP_NO_ESCL=('A', 'B')", CLOUD[:200] + CLOUD[150:]),
        (f"NOEUD_ESCL={[f'N{node}' for node in CLOUD[:270]]}", CLOUD[:270]),
    ],
    ids=["one group", "two that overlap", "names, in a larger group"],
)
def test_a_study(slaves, listed, first_node):
    path = mesh_file({"RIM": CLOUD, "A": CLOUD[:200], "B": CLOUD[150:]})
    source = study(slaves)
    text, mesh = converted(source, mesh=path)[0], read_mesh(path)
    mesh.first_node = first_node
    assert "ENV_SPHERE" not in text
    assert_moves_as_by_hand(solve_study(text, mesh)[0], listed)
    outcome = rt.validate(source, mesh=path, against=write("explicit.comm", text))
    assert outcome.ok and not codes(outcome, "warning")
    assert rt.validate("explicit.comm", mesh=path, all_constraints=True).ok


@pytest.mark.parametrize("change", ["order", "order of twins", "one more", "moved"])
def test_the_written_study_stops_on_another_group(change):
    points = POINTS | {CLOUD[8]: POINTS[CLOUD[7]]}
    path = mesh_file({"RIM": CLOUD}, points=points)
    text, mesh = converted(study("GROUP_NO_ESCL='RIM'"), mesh=path)[0], read_mesh(path)
    solve_study(text, mesh)
    rim = mesh.nodes["RIM"]
    if change == "order":
        rim.sort()
    elif change == "order of twins":
        rim[7], rim[8] = rim[8], rim[7]
    elif change == "one more":
        rim.append(SIZE + 1)
    else:
        mesh.points[rim[-1] - 1, 2] += 1e-3
    with pytest.raises(RuntimeError, match="the group RIM"):
        solve_study(text, mesh)


def large_deck():
    return deck(card("RBE3", 1, "", HUB, 123456, 1.0, 123, *CLOUD), points=POINTS)


@pytest.mark.parametrize(
    ("groups", "has_hub", "most_spheres"),
    [({"RIM": CLOUD}, True, 0), ({}, True, 0), ({}, False, 0), ({"RIM": CLOUD[5:]}, True, 5)],
    ids=["node group", "cell group", "added reference", "nearly all"],
)
def test_a_deck_with_its_mesh(groups, has_hub, most_spheres):
    points = {node: point for node, point in POINTS.items() if has_hub or node != HUB}
    path = mesh_file(groups, points=points)
    commands, done = converted(large_deck(), to="aster", mesh=path)
    assert commands.count("ENV_SPHERE") <= most_spheres and "slow-groups" not in codes(done)
    text = (
        f"{START}{commands}model, load = r3_model, r3_load\n"
        f"cara = AFFE_CARA_ELEM(DISCRET=springs + r3_points)\n"
        f"{END.format('HUB' if has_hub else f'R3_{HUB}')}"
    )
    assert_moves_as_by_hand(solve_study(text, read_mesh(path))[0], CLOUD)
    if has_hub:
        assert rt.validate("model.bdf", against=write("pasted.comm", text), mesh=path).ok


@pytest.mark.parametrize("with_mesh", [False, True])
def test_a_cloud_in_no_group_keeps_one_node_groups_and_says_so(with_mesh):
    path = mesh_file({}, pads=[1]) if with_mesh else None
    commands, done = converted(large_deck(), to="aster", mesh=path)
    assert commands.count("ENV_SPHERE") >= SIZE and "slow-groups" in codes(done, "note")


def test_a_users_template_without_the_macros_keeps_one_node_groups():
    text = (ROOT / "templates" / "aster.j2").read_text()
    template = write("mine.j2", text.replace("macro whole_relations", "macro unused"))
    path = mesh_file({"RIM": CLOUD})
    rt.convert(study("GROUP_NO_ESCL='RIM'"), "explicit.comm", mesh=path, template=template)
    written = Path("explicit.comm").read_text()
    assert written.count("ENV_SPHERE") == SIZE
    assert_moves_as_by_hand(solve_study(written, read_mesh(path))[0], CLOUD)
