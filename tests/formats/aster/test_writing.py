from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import (
    CLOUD,
    POINTS,
    RBE3,
    assert_same_rows,
    converted,
    deck,
    mpc_rows,
    refusal,
    write,
)
from tests.helpers.exact import exact_rows
from tests.helpers.places import DECKS
from tests.helpers.readers import read_abaqus
from tests.helpers.studies import ALL, GROUPS, NODES, ROWS, mail, runner_mesh, study, text
from tests.helpers.studies import RBE3 as PLAIN
from tests.helpers.study_runner import Mesh, run_study

OWN = "_F(GROUP_NO='A', DDL=('DRX', 'DRX'), COEF_MULT=(1., -1.), COEF_IMPO=0.)"
OWN_ROW = {(1, 4): 1, (2, 4): -1}


def rewritten(source, mesh=None, **options):
    rt.convert(source, "explicit.comm", **options)
    assert rt.validate(source, against="explicit.comm").ok
    return run_study(Path("explicit.comm").read_text(), mesh or runner_mesh())


def test_a_study_is_rewritten_to_the_same_equations():
    rows, scope = rewritten(study())
    assert_same_rows(rows, ROWS)
    assert "LIAISON_RBE3" not in scope["load"]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
def test_every_other_byte_is_kept(codec, ending):
    head = "# été\nDEBUT()\nmesh=LIRE_MAILLAGE( )\nmodel = AFFE_MODELE(MAILLAGE=mesh)\n"
    opening, tail = "load = AFFE_CHAR_MECA(TITRE='é', MODELE=model, ", " ,INFO=2)  # à\nFIN()"
    source = study(
        f"{head}{opening}LIAISON_RBE3 = (\n{PLAIN}){tail}".replace("\n", ending).encode(codec)
    )
    rt.convert(source, "explicit.comm")
    data = Path("explicit.comm").read_bytes()
    assert data.startswith(f"{head}mesh = DEFI_GROUP(\n".replace("\n", ending).encode(codec))
    found = data.decode(codec).replace(ending, "\n")
    assert f"\n)\n{opening}LIAISON_DDL=(\n" in found and found.endswith(f"){tail}")
    assert_same_rows(run_study(found, runner_mesh())[0], ROWS)


@pytest.mark.parametrize(
    "existing",
    [OWN, f"({OWN})", f"({OWN},)", f"[ # mine\n{OWN}]", "mine", "[mine][0]", "(mine[0])"],
)
@pytest.mark.parametrize("first", [False, True])
def test_an_existing_liaison_ddl_is_merged(existing, first):
    keywords = [f"LIAISON_RBE3={PLAIN} # a comment, here\n", f"LIAISON_DDL = {existing}"][
        :: -1 if first else 1
    ]
    content = text(before=f"mine = [{OWN}]").replace(f"LIAISON_RBE3={PLAIN}", ", ".join(keywords))
    assert_same_rows(rewritten(study(content))[0], [*ROWS, OWN_ROW])
    assert "# a comment, here\n" in Path("explicit.comm").read_text()


@pytest.mark.parametrize("form", ["({}, {})", "[each for each in ({}, {})]"])
def test_only_some_are_converted(form):
    source = study(rbe3=form.format(PLAIN.replace(ALL, "'DX'"), PLAIN.replace(ALL, "'DY'")))
    rows, scope = rewritten(source, only=[2])
    assert_same_rows(rows, ROWS[1:2])
    assert [each["DDL_MAIT"] for each in scope["load"]["LIAISON_RBE3"]] == ["DX"]


def test_several_loads_and_names_that_are_taken():
    groups = GROUPS | {"R3_1": [2, 3], "r3v2_x": [1, 4]}
    source = study(
        mesh=mail(groups=groups),
        after=f"x = 1; other = AFFE_CHAR_MECA(MODELE=model, LIAISON_RBE3={PLAIN})\n",
    )
    assert_same_rows(rewritten(source, runner_mesh(groups=groups))[0], ROWS + ROWS)


def test_coincident_nodes_are_told_apart_by_groups_or_refused():
    nodes = NODES | {5: NODES[2], 6: NODES[1], 7: NODES[3]}
    groups = GROUPS | {"RING": [1, 2, 3, 4, 7]}
    rows, _ = rewritten(study(mesh=mail(nodes, groups)), runner_mesh(nodes, groups))
    assert_same_rows(rows, exact_rows(nodes, 5, [(node, 1, "123") for node in groups["RING"]]))
    alike = {"REF": [5], "RING": [1, 2, 4, 6, 7]}
    found = refusal(
        "ambiguous-match", study(mesh=mail(NODES | {6: (9, 9, 9), 7: (9, 9, 9)}, alike))
    )
    assert "nodes 6 and 7" in found.message


@pytest.mark.parametrize("components", ["DX-DY-DZ", "DX-DY"])
def test_a_plane_model_names_no_dz(components):
    nodes = {node: (x + 0.1 * z, y, 0.0) for node, (x, y, z) in NODES.items()}
    mesh = mail(nodes).replace("COOR_3D", "COOR_2D").replace(" 0.0\n", "\n")
    source = study(
        mesh=mesh, rbe3=PLAIN.replace(ALL, "('DX', 'DY')").replace("DX-DY-DZ", components)
    )
    rows, _ = rewritten(source, runner_mesh(nodes))
    assert_same_rows(rows, exact_rows(nodes, 5, [(node, 1, "123") for node in CLOUD], "12"))
    assert "'DZ'" not in Path("explicit.comm").read_text()


def test_against_finds_a_wrong_coefficient_and_an_unused_load():
    solve = "MECA_STATIQUE(EXCIT=_F(CHARGE=load))\n"
    right = converted(study(after=solve))[0]
    wrong = write("wrong.comm", right.replace("-1.0000000000000000e+00", "-1.01", 1))
    assert (
        "grid 5 component 1"
        in rt.validate("study.comm", against=wrong).comparisons[0].differences[0].detail
    )
    for other in "AFFE_CHAR_MECA", "AFFE_CHAR_CINE":
        unused = right.replace(solve, f"load = {other}(MODELE=model)\n{solve}")
        assert not rt.validate("study.comm", against=write("unused.comm", unused)).ok


def test_a_study_goes_to_other_targets():
    assert_same_rows(read_abaqus(converted(study(), to="abaqus")[0])[0], ROWS)
    done = rt.convert("study.comm", "part.inc", to="nastran")
    fragment = Path("part.inc").read_text()
    assert_same_rows(mpc_rows(fragment), ROWS)
    assert fragment.count("\nGRID*") == 5 and f"MPC = {done.set_id}" in fragment
    assert rt.validate("study.comm", against="part.inc").ok


def test_the_example_study():
    rt.convert(DECKS / "aster" / "block.comm", "explicit.comm")
    assert rt.validate(DECKS / "aster" / "block.comm", against="explicit.comm").ok


@pytest.mark.parametrize("given", ["none", "whole", "without the reference"])
def test_from_nastran(given):
    order = [3, 1, 4, 2, 9][: 4 if given == "without the reference" else 5]
    points = [POINTS[grid] for grid in order]
    lines = "".join(f"N{grid} {x} {y} {z}\n" for grid, (x, y, z) in zip(order, points, strict=True))
    mesh = write(
        "mesh.mail",
        f"COOR_3D\n{lines}FINSF\nSEG2\nM1 N1 N2\nFINSF\nGROUP_NO NOM=R3_1\nN3 N4\nFINSF\nFIN\n",
    )
    source = deck(RBE3.replace(",123,", ",123456,"), cd={1: 5, 9: 6})
    commands, _ = converted(source, to="aster", mesh=None if given == "none" else mesh)
    rows, scope = run_from(commands, Mesh(points, {} if given == "none" else {"R3_1": [1, 3]}))
    node = {grid: place for place, grid in enumerate([3, 1, 4, 2, 9], 1)}
    expected = exact_rows(POINTS, 9, [(grid, 1, "123456") for grid in CLOUD])
    assert_same_rows(
        rows,
        [{(node[grid], part): value for (grid, part), value in row.items()} for row in expected],
    )
    (point,) = scope["r3_points"]
    assert (
        scope["r3_mesh"].cells[point["GROUP_MA"]] == [5]
        and point["CARA"] == "K_TR_D_N"
        and "'DIS_TR'" in commands
    )
    assert scope["r3_masses"] == (point | {"CARA": "M_TR_D_N", "VALE": (0,) * 10},)
    if given == "whole":
        pasted = write("pasted.comm", f"mesh = LIRE_MAILLAGE()\naffe = ()\n{commands}")
        assert rt.validate(source, against=pasted, mesh=mesh).ok


def run_from(commands, mesh):
    return run_study(f"mesh = LIRE_MAILLAGE()\naffe = ()\n{commands}", mesh)


def test_from_nastran_a_reference_on_another_grid_needs_the_mesh():
    refusal("ambiguous-match", deck(RBE3 + "GRID,50,,.25,.5,2.\n"), to="aster")


def test_the_call_for_a_running_study():
    rbe3 = {
        "GROUP_NO_MAIT": "REF",
        "DDL_MAIT": ("DX", "DRZ"),
        "GROUP_NO_ESCL": ("A", "B"),
        "DDL_ESCL": "DX-DY-DZ-DRZ",
        "COEF_ESCL": np.arange(1, 6),
    }
    groups = {name: np.array(members) - 1 for name, members in GROUPS.items()}
    relations = rt.liaison_ddl(rbe3, list(NODES.values()), groups)
    rows, _ = run_study(
        "AFFE_CHAR_MECA(MODELE=LIRE_MAILLAGE(), LIAISON_DDL=relations)",
        runner_mesh(),
        relations=relations,
    )
    listings = [(node, weight, "1236") for weight, node in enumerate((1, 2, 2, 3, 4), 1)]
    assert_same_rows(rows, exact_rows(NODES, 5, listings, "16", count_listings=True))
    with pytest.raises(rt.InputError, match="no node group"):
        rt.liaison_ddl([rbe3], list(NODES.values()), {})
