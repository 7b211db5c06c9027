"""Random decks, options and targets, against a dense oracle of their own."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import null_space

import rbe3_translate as rt
from tests.helpers.decks import json_rows, mpc_rows, write
from tests.helpers.jobs import lines
from tests.helpers.random_decks import RandomDeck
from tests.helpers.readers import READERS
from tests.helpers.solvers import ccx

SUFFIXES = {
    "nastran": "bdf",
    "json": "json",
    "abaqus": "inp",
    "calculix": "inp",
    "ansys": "mac",
    "lsdyna": "k",
}


def extra_nodes(text):
    """Return the node whose rotations each extra node holds."""
    sets = {name: int(node) for name, node in re.findall(r"NSET=(\w+)\n(\d+)", text)}
    return {
        extra: int(name.split("_")[1]) if name[:4] == "NODE" else sets[name[:-3] + "REF"]
        for name, extra in sets.items()
        if name.endswith("_ROT")
    }


def written_rows(target, text, grid_of_node):
    if target == "nastran":
        return mpc_rows(text)
    rows = json_rows(text) if target == "json" else READERS[target](text)[0]
    holders = extra_nodes(text) if target == "calculix" else {}
    return [
        {
            (grid_of_node(holders.get(node, node)), part + 3 * (node in holders)): value
            for (node, part), value in row.items()
        }
        for row in rows
    ]


def random_options(model, target):
    """Return the options that `validate` shares, and the further ones of `convert`."""
    random = model.random
    common = {
        "all_constraints": bool(random.random() < 0.75),
        "subcase": int(random.integers(1, 3)),
    }
    further = {"to": target, "choose_dependents": bool(model.held) or bool(random.integers(2))}
    if target == "nastran":
        return common, further
    common["scale"] = float(random.choice([1, 1, 0.001, 25.4]))
    way = random.integers(3)
    if way == 0:
        pairs = [(grid, grid - model.first_id + 5000) for grid in model.points]
        common["node_map"] = write("map.csv", lines(pairs))
    elif way == 1 and target in ("abaqus", "calculix"):
        further["write_mesh"] = "mesh.inp"
    return common, further


@pytest.mark.parametrize("seed", range(240))
def test_the_output_has_the_oracles_row_space_and_passes_until_it_is_spoiled(seed, request):
    if seed % 4 < 2:
        request.getfixturevalue("narrow_integers")
    model, target = RandomDeck(seed, has_long_ids=seed % 5 < 2), list(SUFFIXES)[seed // 4 % 6]
    source, output = write("model.bdf", model.text()), Path(f"out.{SUFFIXES[target]}")
    common, further = random_options(model, target)
    done = rt.convert(source, output, **common, **further)
    assert done.rigid_body_error < 1e-8
    assert {each.code for each in done.diagnostics}.isdisjoint(["dependent-fixed", "rounded"])

    text, shift = output.read_text(), model.first_id - 5000 if "node_map" in common else 0
    rows, in_basic_axes = written_rows(target, text, lambda node: node + shift), target in READERS
    mpc_set = None if target == "nastran" else 6 + common["subcase"]
    kinds = None if common["all_constraints"] else ["RBE3"]
    expected = model.matrix(model.rows(kinds, mpc_set), in_basic_axes=False)
    found = model.matrix(rows, in_basic_axes, common.get("scale", 1.0))
    assert len(found) == len(expected) == np.linalg.matrix_rank(found, 1e-7)
    assert np.abs(found @ null_space(expected)).max() < 1e-8

    dependents = [next(iter(row)) for row in rows]
    assert len(set(dependents)) == len(dependents)
    if model.held:
        # No dependent DOF, as written, has a part along a direction that is held.
        held = model.matrix([{dof: 1.0} for dof in model.held], in_basic_axes=False)
        firsts = model.matrix([{dof: 1.0} for dof in dependents], in_basic_axes)
        assert np.abs(firsts @ held.T).max() < 1e-9

    if "write_mesh" in further:
        common["mesh"] = "mesh.inp"
    verdict = rt.validate(source, against=output, **common)
    assert verdict.ok and {each.status for each in verdict.comparisons[0].differences} == {
        "matches"
    }
    place = model.random.choice([each.end() for each in re.finditer(r"-1\.0(?=00000)", text)])
    write(output, f"{text[:place]}1{text[place + 1 :]}")
    assert not rt.validate(source, against=output, **common).ok


@pytest.mark.parametrize("seed", range(1000, 1030))
def test_calculix_solves_the_output_as_the_oracle_does(seed):
    """Every DOF has a spring to the ground and a load."""
    model = RandomDeck(seed, has_long_ids=False)
    options = {"all_constraints": True, "subcase": 1, "choose_dependents": True}
    rt.convert(write("m.bdf", model.text()), "j.inp", to="calculix", write_mesh="m.inp", **options)
    extras = {node: extra for extra, node in extra_nodes(Path("j.inp").read_text()).items()}
    grids, size = list(model.points), model.size
    loads = model.random.normal(size=(len(grids), 6))
    loads[[grid not in extras for grid in grids], 3:] = 0
    # A vector with a held component is held whole, which is the same in any axes.
    held = sorted({(grid, part > 3) for grid, part in model.held})
    chosen = {(grid, 3 * turns + axis) for grid, turns in held for axis in (1, 2, 3)}
    if chosen != set(model.held):
        held, chosen = [], set()
    rows = model.rows(mpc_set=7) + [{dof: 1.0} for dof in chosen]
    free = null_space(model.matrix(rows, in_basic_axes=False))
    expected = (free @ free.T @ loads.ravel()).reshape(-1, 6)

    job, forces = "*INCLUDE,INPUT=m.inp\n*INCLUDE,INPUT=j.inp\n", []
    for turns, stiffness, unit in (0, 1 / size**2, 1 / size), (1, 1.0, 1.0):
        nodes = {grid: extras[grid] for grid in extras} if turns else {grid: grid for grid in grids}
        for axis in (1, 2, 3) if nodes else ():
            first, name = 1000 * (3 * turns + axis), f"S{turns}{axis}"
            job += f"*ELEMENT,TYPE=SPRING1,ELSET={name}\n" + lines(enumerate(nodes.values(), first))
            job += f"*SPRING,ELSET={name}\n{axis}\n{stiffness:.12e}\n"
            for grid, node in nodes.items():
                forces.append((node, axis, unit * loads[grids.index(grid), 3 * turns + axis - 1]))
    job += "*NSET,NSET=SHOWN\n" + lines((node,) for node in [*grids, *extras.values()])
    job += "*BOUNDARY\n" * bool(held) + lines((extras[g] if t else g, 1, 3) for g, t in held)
    job += f"*STEP\n*STATIC\n*CLOAD\n{lines(forces)}*NODE PRINT,NSET=SHOWN\nU\n*END STEP\n"
    write("job.inp", job)
    moved = ccx("job")[0]
    found = [[*moved[grid] / size, *moved.get(extras.get(grid), np.zeros(3))] for grid in grids]
    assert np.abs(found - expected).max() < 1e-6 * np.abs(expected).max()
    assert rt.validate(
        "m.bdf", results="job.dat", mesh="job.inp", all_constraints=True, subcase=1
    ).ok
