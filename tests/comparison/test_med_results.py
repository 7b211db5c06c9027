"""`--results` on the MED files of real Code_Aster runs."""

import shutil
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.formats.table import read_results
from tests.helpers.decks import card, deck, finding, refusal, write
from tests.helpers.places import DATA, shared

RUNS = DATA / "aster-runs"


def enter(name):
    for each in "study.comm", "mesh.mail", "native.rmed":
        shutil.copyfile(RUNS / name / each, each)


def check(source="study.comm", results="native.rmed"):
    return rt.validate(source, results=results, mesh="mesh.mail")


def statuses(found):
    return [each.status for each in found.comparisons[0].differences]


def step_of(file):
    (field,) = file["CHA"].values()
    (step,) = field.values()
    return field, step["NOE"]


@pytest.mark.parametrize(
    "folder", [RUNS / "solid_two_hooks", RUNS / "plane_stress", *shared("aster-runs/*/")]
)
def test_a_study_holds_in_its_own_results(folder):
    mesh = next(folder.glob("mesh.*"))
    found = rt.validate(folder / "study.comm", results=folder / "native.rmed", mesh=mesh)
    assert set(statuses(found)) == {"matches"} and found.comparisons[0].tolerance == 1e-8


def test_another_weight_fails():
    enter("slave_rotations")
    write("study.comm", Path("study.comm").read_text().replace("(2.0, 0.5,", "(2.0001, 0.5,"))
    assert statuses(check()) == ["differs"]


def as_deck(components="123", scale=1.0):
    """Return the first RBE3 of the block, in a deck with other numbers and turned axes."""
    mesh = read_results(Path("native.rmed")).mesh
    points = {500 - index: scale * at for index, at in enumerate(mesh.positions)}
    (hook,), tip = (500 - mesh.node_groups[name] for name in ("HOOK1", "TIP"))
    element = card("RBE3", 1, "", hook, 123456, 1.0, components, *tip)
    return deck(element, points=points, cd={hook: 5})


def test_a_deck_is_matched_by_position():
    enter("solid_two_hooks")
    assert rt.validate(as_deck(), results="native.rmed").ok
    assert rt.validate(as_deck(scale=0.001), results="native.rmed", scale=1000).ok
    found = rt.validate(as_deck(scale=0.001), results="native.rmed")
    assert not found.ok and "--scale" in finding(found, "no-match").message


def test_the_rotations_of_a_solids_nodes_are_unknown_and_not_zero():
    enter("solid_two_hooks")
    found = rt.validate(as_deck("123456"), results="native.rmed")
    assert statuses(found) == ["not checked"]
    finding(found, "unchecked-dofs", "warning")


def test_components_are_picked_by_name_and_nodes_by_profile():
    enter("slave_rotations")
    with h5py.File("native.rmed", "r+") as file:
        field, nodes = step_of(file)
        values = nodes["MED_NO_PROFILE_INTERNAL/CO"][()].reshape(6, -1)
        del nodes["MED_NO_PROFILE_INTERNAL"]
        names = "PRES", "DRZ", "DRY", "DRX", "DZ", "DY", "DX"
        field.attrs["NOM"] = np.bytes_("".join(name.ljust(16) for name in names))
        field.attrs["NCO"] = 7
        order = np.roll(np.arange(7), 3)
        nodes["SOME/CO"] = np.vstack([np.ones(7), values[::-1]])[:, order].ravel()
        file["PROFILS/SOME/PFL"] = order + 1
    assert statuses(check()) == ["matches"]


def test_forces_are_not_taken_for_displacements():
    enter("slave_rotations")
    with h5py.File("native.rmed", "r+") as file:
        (name,) = file["CHA"]
        file["CHA"].copy(name, "RESU____REAC_NODA")
        (step,) = file["CHA/RESU____REAC_NODA"].values()
        step["NOE/MED_NO_PROFILE_INTERNAL/CO"][0] = 5.0
        file["CHA"].move(name, "MOTION")
    assert statuses(check()) == ["matches"]
    with h5py.File("native.rmed", "r+") as file:
        file["CHA"].move("RESU____REAC_NODA", "OTHER")
    assert "'MOTION' and 'OTHER'" in refusal("unsupported", "study.comm", check).message
    with h5py.File("native.rmed", "r+") as file:
        del file["CHA"]
    assert "IMPR_RESU" in finding(check(), "nothing-checked").message


def test_what_cannot_be_read_is_refused(monkeypatch):
    enter("plane_stress")
    listing = RUNS / "plane_stress" / "native.resu"
    assert "FORMAT='MED'" in refusal("unsupported", "study.comm", check, results=listing).message
    cut = write("cut.rmed", Path("native.rmed").read_bytes()[:9000])
    refusal("malformed", "study.comm", check, results=cut)
    h5py.File("other.h5", "w").close()
    refusal("unsupported", "study.comm", check, results="other.h5")
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "pip install h5py" in refusal("no-h5py", "study.comm", check).message
