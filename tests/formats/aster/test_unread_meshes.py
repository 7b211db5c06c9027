"""Nothing in a .mail, a MED file or a node map is passed over without a word."""

from pathlib import Path

import h5py
import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.formats.table import read_mesh
from rbe3_translate.numbering.node_map import read_node_map
from rbe3_translate.support.diagnostics import Findings
from tests.helpers.decks import codes, converted, write
from tests.helpers.places import enter_fault

MAIL = "COOR_2D\nN1 0 0\nN2 1 0\nFINSF\nGROUP_NO NOM=A\nN1\nFINSF\nFIN\n"
POSITIONS = [[0, 0, 1], [2, 0, 3], [0, 4, 5]]


def outcome(path):
    findings = Findings()
    try:
        read_mesh(Path(path), findings)
    except rt.InputError as error:
        findings += error.diagnostics
    return [(found.code, found.line) for found in findings]


@pytest.mark.parametrize(
    ("old", "new", "code", "line"),
    [
        ("NOM=A", "NOM=A N2", "not-read", 5),
        ("FINSF\nFIN", "FINSF N2\nFIN", "not-read", 7),
        ("\nN1\n", f"\n{'N1':82}N2\n", "long-line", 6),
        ("NOM=A", "nom=A", "malformed", 5),
        ("NOM=A", "NOM=A NBLIGE=x", "malformed", 5),
    ],
)
def test_text_that_mail_ignores(old, new, code, line):
    assert outcome(write("mesh.mail", MAIL.replace(old, new))) == [(code, line)]


def med4(cell="TR3", families=(1, 0, 1), system=0, steps=1):
    """Write the layout of MED 4, whose group names are arrays of 80 bytes."""
    with h5py.File("mesh.med", "w") as file:
        file.create_group("INFOS_GENERALES").attrs.update(MAJ=4, MIN=2, REL=0)
        mesh = file.create_group("ENS_MAA/m")
        mesh.attrs.update(ESP=3, DIM=2, REP=system)
        for number in range(steps):
            step = mesh.create_group(f"{number - 1:020}{-1:020}")
            step["NOE/COO"] = np.array(POSITIONS, float).T.ravel()
            step["NOE/FAM"] = families
            step.create_dataset(f"MAI/{cell}/NOD", data=[3, 1, 2]).attrs["NBR"] = 1
        family = file.create_group("FAS/m/NOEUD/F", track_order=True)
        family.attrs["NUM"] = 1
        names = family.create_dataset("GRO/NOM", (1,), np.dtype(("i1", (80,))))
        names[0] = np.frombuffer(b"ENDS".ljust(80), "i1")
    return "mesh.med"


def test_med_4():
    mesh = read_mesh(Path(med4()), Findings())
    assert mesh.positions.tolist() == POSITIONS and mesh.cells.nodes.tolist() == [2, 0, 1]
    assert mesh.node_groups["ENDS"].tolist() == [0, 2] and not outcome("mesh.med")


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"cell": "XY3"}, "malformed"),
        ({"families": (1, 7, 1)}, "not-read"),
        ({"system": 1}, "unsupported"),
        ({"steps": 2}, "not-read"),
    ],
)
def test_what_med_leaves_unresolved(options, code):
    assert outcome(med4(**options)) == [(code, None)]


@pytest.mark.parametrize(("target", "warned"), [("calculix", True), ("aster", False)])
def test_meds_own_node_numbers(target, warned):
    enter_fault("med-node-numbers")
    done = converted("model.bdf", to=target, mesh="mesh.med")[1]
    assert ("node-numbers" in codes(done, "warning")) == warned


@pytest.mark.parametrize("row", ["#REF!,#REF!", "G1,N5", "'1,'5", "1:5", ",,1,5"])
def test_a_faulty_first_pair_is_not_a_title(row):
    with pytest.raises(rt.InputError, match=r"map\.csv:1"):
        read_node_map(write("map.csv", f"{row}\n2,6\n"))


@pytest.mark.parametrize("header", ["Abaqus node,Nastran node", "New ID,Grid", "node,Nastran ID"])
def test_a_header_that_puts_the_grids_second(header):
    assert read_node_map(write("map.csv", f"{header}\n5,1\n")) == {1: 5}
