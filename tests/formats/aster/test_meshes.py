from pathlib import Path

import meshio
import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.formats.table import read_mesh
from rbe3_translate.support.diagnostics import Findings
from tests.helpers.decks import assert_same_rows, codes, equations, refusal, write
from tests.helpers.places import enter_fault, shared
from tests.helpers.studies import NODES, ROWS, mail, study

GRAMMAR = f"""% a comment
TITRE
 COOR_3D is only a word here, like FIN
FINSF
COOR_2D  NBOBJ=2 NBLIGE=2
  NUMIN=1 NOM=INDEFINI
 a1\t1, 2.5D-1 % two coordinates
 A1
   -3.e0
   +.5
FINSF % ends it
{"COOR_2D":80}SEG2
{" N3 = 7 8":80}9
FINSF
SEG2
 M1 a1
    A1
 M2 A1 N3
FINSF
GROUP_NO NOM = first
 N3 a1,N3
FINSF
GROUP_NO
 second A1
 a1
FINSF
GROUP_NO NOM=empty
FINSF
GROUP_MA NOM=INDEFINI
 last
 M2
FINSF
FIN
anything
"""


def read(path):
    return read_mesh(path, Findings())


def test_the_whole_grammar_of_mail():
    mesh = read(write("mesh.mail", GRAMMAR))
    assert mesh.positions.tolist() == [[1, 0.25, 0], [-3, 0.5, 0], [7, 8, 0]]
    assert {name: each.tolist() for name, each in mesh.node_groups.items()} == {
        "first": [2, 0],
        "second": [1, 0],
    }
    assert mesh.cells.nodes_of(mesh.cell_groups["last"]).tolist() == [1, 2]


@pytest.mark.parametrize(
    "data",
    [
        mail().encode("utf-8-sig"),
        mail().encode("utf-16"),
        ("% é\n" + mail()).replace("\n", "\r").encode("latin-1"),
        mail().replace(" ", "\xa0").rstrip() + "\x1a",
    ],
    ids=["BOM", "UTF-16", "Latin-1 and CR", "hard spaces and Ctrl-Z"],
)
def test_mail_as_it_is_saved(data):
    assert_same_rows(equations(study(mesh=data)), ROWS)


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        (" N30 0.0 2.0", " N30 0.0 x", 3),
        (" N30 0.0 2.0", " N30 2.0", 3),
        (" N30 0.0", " N40 0.0", 3),
        ("M1 N2", "M1 n2", 9),
        ("QUAD4", "quad4", 8),
        ("NOM=A", "NOM=RING", 29),
        ("FIN\n", "", 35),
    ],
)
def test_a_fault_in_mail_has_its_line(old, new, line):
    with pytest.raises(rt.InputError) as caught:
        read(write("mesh.mail", mail().replace(old, new, 1)))
    assert caught.value.diagnostics[0].line == line


@pytest.mark.parametrize("path", shared("aster/*.med"))
def test_med_agrees_with_meshio(path):
    ours, theirs = read(path), meshio.read(path)
    assert ours.positions[:, : theirs.points.shape[1]].tolist() == theirs.points.tolist()

    def members(tags, families):
        names = {name for each in families.values() for name in each}
        found = {
            name: np.isin(tags, [tag for tag, each in families.items() if name in each])
            for name in names
        }
        return {
            name: np.flatnonzero(flags).tolist() for name, flags in found.items() if flags.any()
        }

    nodes = members(theirs.point_data.get("point_tags", []), theirs.point_tags)
    assert {name: each.tolist() for name, each in ours.node_groups.items()} == nodes
    cells = [cell for block in theirs.cells for cell in block.data.tolist()]
    groups = members(np.concatenate(theirs.cell_data["cell_tags"]), theirs.cell_tags)
    expected = {
        name: sorted({node for at in places for node in cells[at]})
        for name, places in groups.items()
    }
    assert (expected or nodes) and {
        name: ours.cells.nodes_of(each).tolist() for name, each in ours.cell_groups.items()
    } == expected


def med(name):
    mesh = meshio.Mesh(
        list(NODES.values()),
        [("vertex", [[4]]), ("quad", [[0, 1, 2, 3]])],
        point_data={"point_tags": np.array([1, 1, 2, 2, 3])},
    )
    mesh.point_tags = {1: ["RING", "A"], 2: ["RING"], 3: ["REF"]}
    mesh.write(name, file_format="med")
    return name


@pytest.mark.parametrize("name", ["mesh.med", "mesh.mmed", "fort.20"])
def test_a_study_on_a_med_mesh(name):
    assert_same_rows(equations(study(), mesh=med(name)), ROWS)


def test_values_node_by_node_on_med_are_warned_of():
    source = study()
    source.write_text(source.read_text().replace("'RING'", "'RING', COEF_ESCL=(1, 2, 3, 4)"))
    assert (
        codes(rt.validate(source, mesh=med("mesh.med"))) == ["node-order"]
        and not rt.validate(source).diagnostics
    )


def test_a_damaged_med_is_refused():
    refusal("malformed", study(), mesh=write("cut.med", Path(med("mesh.med")).read_bytes()[:3000]))


def test_fin_may_close_the_last_block():
    enter_fault("mail-fin-without-finsf")
    assert rt.validate("s.comm", mesh="m.mail").ok
