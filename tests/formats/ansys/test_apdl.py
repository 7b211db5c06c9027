from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.formats.table import read_mesh
from rbe3_translate.support import limits
from rbe3_translate.support.diagnostics import Findings
from tests.helpers.decks import codes, converted, deck, finding, refusal, write
from tests.helpers.equation_files import (
    MEAN,
    MEAN_POINTS,
    SAVED_AS,
    damaged,
    nodes_in,
    opened,
    rows_in,
    unknown_in,
)
from tests.helpers.places import enter_fault

NODES = "/PREP7\nN,1\nN,2,2\nN,9,1\n"
EQUATION = "CE,1,0,9,UX,-1,1,UX,.5,2,UX,.5\n"
CDB = """/COM,Träger $ 1
/PREP7
*IF,_CDRDOFF,EQ,1,THEN     !if solid model was read in
_CDRDOFF=             !reset flag
*ELSE
NUMOFF,NODE,       9
*ENDIF
*DIM,LOADS,ARRAY,       2,       1,       1,
*PREAD,LOADS,        2
  12.00000000000      24.00000000000
END PREAD
NBLOCK,6,SOLID,         9,         4
(3i8,6e16.9)
       1       0       0
       2       0       0 2.000000000E+00
       7       0       0-1.000000000E+00-2.000000000E+00-3.000000000E+00 3.000000000E+01
       9       0       0 1.000000000E+00
N,R5.3,LOC,       -1,
EBLOCK,19,SOLID,      1,      1
(19i9)
        1        1        1        1        0        0        0        0        2        0
       -1
CE,R5.0,DEFI,       3,       1,  0.00000000
CE,R5.0,NODE,         9,UX  , -1.00000000    ,         1,UX  , 0.500000000
CE,R5.0,NODE,         2,UX  , 0.500000000
CECMOD,      1,  0.00000000
D,      1,UZ  ,  0.00000000    ,  0.00000000
FINISH
"""


def against(text, **options):
    return rt.validate(deck(MEAN, points=MEAN_POINTS), against=write("a.mac", text), **options)


def test_repeats_add_terms_to_the_equation_of_that_number():
    text = (
        "CE,5,0,9,UX,-1 $ CE,2,,8,ROTZ,2.5D-1 ! CE,2,0,7,UX,1\n"
        "CE,HIGH,0,1,UY,.5,3,UX,0\nCE,NEXT,0,4,UZ,1\nce, 2, 0.0, 1, uz, -3\nCE,,,5,ROTX,2\n"
    )
    assert rows_in(write("a.mac", text)) == [
        [(9, 1, -1), (1, 2, 0.5)],
        [(8, 6, 0.25), (1, 3, -3)],
        [(4, 3, 1), (5, 4, 2)],
    ]


@pytest.mark.parametrize("text", ["CP,3,UY,4,5\nCP,3,,6,4\n", "CP,UNBL,3,3,UY,4,5,6\n"])
def test_a_coupled_set_follows_its_first_node(text):
    assert rows_in(write("a.mac", text)) == [[(5, 2, -1), (4, 2, 1)], [(6, 2, -1), (4, 2, 1)]]


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
@pytest.mark.parametrize("mark", ["R5.0", "UNBL"])
def test_a_cdb(save, mark):
    path = write("a.txt", save(CDB.replace("R5.0", mark)))
    assert rows_in(path) == [[(9, 1, -1), (1, 1, 0.5), (2, 1, 0.5)]]
    assert nodes_in(path) == MEAN_POINTS | {7: (-1, -2, -3)} and not unknown_in(path)


def test_a_block_is_read_by_its_format():
    text = "nblock,3,,1\n(1i3,3e6.1e1)\n1232.5E+0-1.E+1   .25\n-1\nN,5,1,2,3\nN,5,4\n"
    assert nodes_in(write("a.dat", text)) == {123: (2.5, -10, 0.25), 5: (4, 0, 0)}


def test_the_angles_turn_about_z_then_the_new_x_then_the_new_y():
    source = opened(write("a.mac", "N,1,,,,90\nN,2,,,,90,90\nN,3,,,,90,90,90\n"))
    expected = [
        [[0, 1, 0], [-1, 0, 0], [0, 0, 1]],
        [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
        [[-1, 0, 0], [0, 0, 1], [0, 1, 0]],
    ]
    assert np.allclose(source.locate_grids(source.grid_ids()).axes, expected)


def test_equations_are_in_nodal_axes():
    turned = NODES + "N,2,2,0,0,90\n"
    assert against(turned + EQUATION.replace("2,UX,.5", "2,UY,-.5")).ok
    assert not against(turned + EQUATION).ok
    assert against(EQUATION.replace("2,UX,.5", "2,UY,-.5"), mesh=write("m.cdb", turned)).ok


def test_angles_in_a_block_are_refused_only_where_they_are_needed():
    assert against(CDB).ok
    turned = CDB.replace(" 2.000000000E+00", " 2.000000000E+00" + " " * 32 + " 9.000000000E+01")
    found = against(turned)
    error = finding(found, "unchecked-card", "error")
    assert error.line == 12 and "unconfirmed" in error.message
    assert found.comparisons[0].differences[0].status == "not checked"
    assert codes(against(EQUATION, mesh=write("m.cdb", turned)), "error") == ["transformed"]


UNKNOWN = {
    "CE,2,0,9,UY,-1,1,UY,W": "parameter",
    "CE,2,0,9,UY,-1,1,UY,1-3": "expression",
    "CE,2,0,NN,UY,-1,1,UY,1": "parameter",
    "CE,K,0,9,UY,-1,1,UY,1": "its number",
    "CE,2,0.1,9,UY,-1,1,UY,1": "constant",
    "CECMOD,1,0.1": "constant",
    "CE,1,0,-2,UX": "deletes",
    "CE,1,0,2,UX,.1": "unconfirmed",
    "CE,2,0,9,UY,1,1,TEMP,1": "label",
    "CE,2,0,9,UY,1,1,UY,1,2,UY,1,3,UY,1": "three terms",
    "CE,R5.0,DEFI,3,2,0\nCE,R5.0,NODE,9,UY,1,1,UY,1": "as many terms",
    "CP,1,ALL,1,2": "just one",
    "CP,1,UX,ALL": "positive numbers",
    "CP,UNBL,3,1,UX,1,2": "as many nodes",
    "*DO,I,1,2\nCE,NEXT,0,9,UY,1,1,UY,1\n*ENDDO": "how often",
    "*IF,A,EQ,1,THEN\n/EOF\n*ENDIF\nCP,1,UX,1,2": "how often",
    "/EXIT\nCP,1,UX,1,2": "how often",
    "CERIG,9,ALL": "only ANSYS",
    "RBE3,9,ALL,ALL": "only ANSYS",
    "CEDE,ALL": "only ANSYS",
    "NROTAT,ALL": "nodal axes",
    "NROT,2": "nodal axes",
    "MYMACRO,1": "not a command",
}


@pytest.mark.parametrize(("text", "words"), UNKNOWN.items())
def test_what_is_not_understood_is_no_pass(text, words):
    error = finding(against(NODES + EQUATION + text + "\n"), "unchecked-card", "error")
    assert words in error.message and error.line >= 5


@pytest.mark.parametrize("text", ["CE,2,5.,70,UX,1,71,UX,1", "CP,1,ALL,70,71", "NROTAT,70,71"])
def test_and_is_harmless_on_other_nodes(text):
    found = against(NODES + EQUATION + text + "\n")
    assert found.ok and "1 constraint with unknown equations" in found.unchecked[0]


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("unsupported", "N,3,L/2"),
        ("unsupported", "N,,1"),
        ("unsupported", "CSYS,1 $ N,3,1,90"),
        ("unsupported", "LOCAL,11,0,5 $ N,3,1"),
        ("unsupported", "CSYS,1 $ *GET,A,ACTIVE,0,CSYS $ CSYS,0 $ CSYS,A $ N,3,1"),
        ("unsupported", "*GET,A,ACTIVE,0,CSYS $ A=1 $ CSYS,A $ N,3,1"),
        ("unsupported", "*DO,I,1,3 $ N,3,1 $ *ENDDO"),
        ("unsupported", "N,3,1 $ *REPEAT,3,1,1"),
        ("unsupported", "NGEN,2,10,ALL"),
        ("unsupported", "NUMCMP,NODE"),
        ("unsupported", "NUMOFF,NODE,10"),
        ("unsupported", "/CLEAR"),
        ("unsupported", "/INPUT,%NAME%"),
        ("missing-include", "/INPUT,absent,mac"),
        ("include-cycle", "/INPUT,a,mac"),
        ("malformed", "NBLOCK,6,SOLID\n(3i8,6e16.9)\n       1"),
    ],
)
def test_nodes_that_only_a_run_could_give_are_refused(code, text):
    assert refusal(code, NODES + text + "\n", against).line == 5


@pytest.mark.parametrize("row", ["  1   1.x", "  1    15", "      1.0"])
def test_a_faulty_row_is_named(row):
    assert refusal("malformed", f"NBLOCK,3\n(1i3,3e6.1)\n  2   1.0\n{row}\n-1\n", against).line == 4


def test_input_is_followed_to_its_end():
    write("sub/Eq.mac", EQUATION + "/EOF\nCERIG,9,ALL\n")
    assert against(NODES + "/INPUT,'eq',mac,sub\n").ok


def test_the_depth_of_inputs_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "INCLUDE_DEPTH", 2)
    for level in range(4):
        write(f"{level}.mac", f"/INPUT,{level + 1},mac\n")
    assert refusal("limit", "/INPUT,0,mac\n", against)


@pytest.mark.parametrize(
    "before", ["CSYS,0\nN,9,1\n", "*GET,S,ACTIVE,0,CSYS\nCSYS,0\nN,9,1\nCSYS,S\n*SET,S\n"]
)
def test_new_nodes_as_each_release_writes_them(before):
    found = against(before + "N,1\nN,2,2\n" + EQUATION)
    assert found.ok and not found.unchecked


def test_a_mesh_gives_its_numbers_to_a_conversion():
    mesh = write("m.cdb", "N,31\nN,32,2\nN,40,1,5\nMYMACRO\n/INPUT,out,mac\n")
    done = rt.convert(deck(MEAN, points=MEAN_POINTS), "out.mac", to="ansys", mesh=mesh)
    assert finding(done, "not-read", "warning").line == 4
    assert rows_in(Path("out.mac")) == [[(41, 1, -1), (31, 1, 0.5), (32, 1, 0.5)]]


def test_a_node_just_beside_a_new_reference_is_refused():
    source, mesh = deck(MEAN, points=MEAN_POINTS), write("m.cdb", "N,1\nN,2,2\nN,3,1.01\n")
    assert "--node-map" in refusal("unsupported", source, to="ansys", mesh=mesh).message
    assert converted(source, to="ansys", mesh=mesh, node_map=write("map.csv", "9,50\n"))[1].ok


def test_a_damaged_file_gives_a_verdict_or_our_own_error():
    words = ["\nCE,", "\nCP,1,UX,1,2", "\nN,", "\n*IF,", "\nNROTAT,", "\n/INPUT,", "$", "!", "HIGH"]
    outcomes = set()
    for text in damaged(CDB + NODES + "CE,NEXT,0,7,UY,1,8,UY,-1\n", words, 300):
        try:
            outcomes.add(against(text).ok)
            read_mesh(Path("a.mac"), Findings())
        except rt.Rbe3Error:
            outcomes.add(None)
    assert outcomes == {True, False, None}


ORDINARY = [
    "SFE,1,1,PRES,1,R5.0\n  2.0      2.0",
    "DBLOCK,1\n(i9,a6,2(pg16.9))\n        1  UZ    0.00000000      0.00000000\n-1",
    "FC,1,S,XTEN,1.\nTBIN,ALGO,LMUL\nCMWRITE,file\ncncheck,trim",
    "K,1,0,0,0\nK,2,1,0,0\nL,1,2\nBLC4,0,0,1,1",
    ":NEUTRAL\nKPT,1,20.,20.,0.\nKPATTR,1\n 0, 0",
    f"{'/AUX15':72}S     51\n{'1H,,1H;,':72}G      1\n:CDWRITE ! START",
    "Orientation Tensor A11 = 'UF01'",
]


@pytest.mark.parametrize("commands", ORDINARY)
def test_loads_materials_and_geometry_are_no_constraints(commands):
    enter_fault("ansys-ordinary-commands")
    rt.convert("m.bdf", "eq.mac", to="ansys", mesh="mesh.cdb")
    assert rt.validate("m.bdf", against="sfe.cdb").ok
    write("other.cdb", Path("plain.cdb").read_text().replace("/INPUT", f"{commands}\n/INPUT"))
    assert rt.validate("m.bdf", against="other.cdb").ok


def test_a_block_of_nodes_ends_at_a_command_which_is_then_followed():
    enter_fault("nblock-without-minus-one")
    rt.convert("m.bdf", "eq.mac", to="ansys", mesh="ds.dat")
    write("job.dat", Path("ds.dat").read_text().replace("/wb,elem,start", "/input,eq,mac"))
    assert rt.validate("m.bdf", against="job.dat").ok
