import random
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.formats.abaqus.text import tables
from rbe3_translate.formats.abaqus.text.keywords import read_keywords
from rbe3_translate.formats.table import read_mesh
from rbe3_translate.support.diagnostics import Findings
from tests.helpers.decks import codes, converted, deck, refusal, write
from tests.helpers.places import enter_fault
from tests.helpers.solvers import ccx

NODES = "*Node\n4, 0, 1, 0\n1, 0, 0, 0\n2, 1, 0, 0\n3, 1, 1, 0\n"
BARS = "*Element, type=T3D2, elset=Bars\n7, 2, 3\n"
TURN = "0, 1, 0, -1, 0, 0\n"


def read(text, **options):
    return read_mesh(Path(write("mesh.inp", text)), Findings(), **options)


def fault(text):
    with pytest.raises(rt.InputError) as caught:
        read(text)
    return caught.value.diagnostics[0].code, caught.value.diagnostics[0].line


def one_instance(inside_part, in_assembly):
    return (
        f"*Part, name=P\n{NODES}{BARS}{inside_part}*End Part\n*Assembly, name=A\n"
        f"*Instance, name=P-1, part=P\n*End Instance\n{in_assembly}"
    )


@pytest.mark.parametrize("name", ["control", "blank", "quoted", "instance_set"])
def test_a_transform_is_seen_however_its_set_is_named(name):
    enter_fault("transform-missed")
    refusal("transformed", "model.bdf", to="abaqus", mesh=f"{name}.inp")


SPELLINGS = {
    "abbreviated": f"{NODES}*nse, ns=t, gen\n2, 3\n*transf, n=T, ty=r\n",
    "continued": f"{NODES}*NSET,\n** why\n NSET=T,\n GENERATE\n2, 3\n*TRANSFORM,\nNSET=T\n",
    "a last comma": f"{NODES}*NSET,NSET=A\n2,3\n*NSET,NSET=T,\nA\n*TRANSFORM,NSET=T,\n",
    "blanks": f"{NODES}* N SET, N SET = a b\n2, 3, 0\n*TRANS FORM, NSET=AB\n",
    "a quoted comma": f'{NODES}*NSET,NSET="a, b"\n2,3\n*NSET,NSET=T\n"A, B"\n*TRANSFORM,NSET=T\n',
    "elements": f"{NODES}{BARS}*ELSET,ELSET=E\nbars\n*NSET,NSET=T,ELSET=E\n*TRANSFORM,NSET=T\n",
    "a file": f"{NODES}*NSET, NSET=T, INPUT=members.txt\n*TRANSFORM, NSET=T\n",
    "added later": f"{NODES}*NSET,NSET=T\n2\n*INCLUDE,INPUT=later.txt\n*TRANSFORM,NSET=U\n",
    "instance numbers": one_instance("", "*Nset, nset=T\np-1.2, P-1.3\n*Transform, nset=T\n"),
    "quoted halves": one_instance('*Nset, nset="a b"\n2, 3\n', '*Transform, nset="P-1"."a b"\n'),
    "instance elements": one_instance(
        "", "*Elset, elset=E, inst=P-1\n7\n*Nset, nset=T, elset=E\n*Transform, nset=T\n"
    ),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_the_spellings_of_a_set(text):
    write("members.txt", "2,\n3\n")
    write("later.txt", "3\n*NSET,NSET=U\nT\n")
    mesh = read(text + TURN)
    assert mesh.numbers[mesh.transformed].tolist() == [2, 3] and not mesh.labels


@pytest.mark.parametrize(
    ("lines", "line"),
    [
        ("*NSET, NSET=T\n2, OTHER\n", 7),
        ("*NSET, NSET=T\n2\n99\n", 8),
        ("*NSET, NSET=T, INSTANCE=I\n2\n", 6),
        ("*NSET, NSET=T, ELSET=E\n", 6),
        ("*NSET, NSET=T, GENERATE\n3, 2\n", 7),
        ("*NSET, NSET=T, GENRATE\n1, 3\n", 6),
        ("*ELEMENT, TYPE=S4, ELSET=E\n1, 2\n*NSET, NSET=T, ELSET=E\n", 7),
        ("", 6),
    ],
)
def test_an_unknown_set_is_harmless_until_it_is_needed(lines, line):
    assert "T" not in read(NODES + lines).node_groups
    assert fault(f"{NODES}{lines}*TRANSFORM, NSET=T\n{TURN}") == ("unknown-set", line)


def test_an_ambiguous_abbreviation_is_refused():
    assert fault(f"{NODES}*TRANS, NSET=T\n{TURN}") == ("malformed", 6)


def test_a_set_is_ascending_unless_it_is_unsorted():
    mesh = read(f"{NODES}*NSET,NSET=A\n3,4,1\n*NSET,NSET=B,UNSORTED\n3,A\n*MATERIAL,NAME=Steel\n")
    groups = {name: mesh.numbers[each].tolist() for name, each in mesh.node_groups.items()}
    assert groups == {"A": [1, 3, 4], "B": [3, 1, 4]}
    assert (mesh.set_names, mesh.material_names) == ({"A", "B"}, {"STEEL"})


def test_an_include_is_found_in_the_working_folder():
    enter_fault("mesh-include-skipped")
    refusal("transformed", "model.bdf", to="calculix", mesh="mesh/turned.inp")
    rt.convert("model.bdf", "rbe3.inp", to="calculix", mesh="mesh/all.inp")
    in_use = set(read_mesh(Path("mesh/all.inp"), Findings()).numbers.tolist())
    assert len(in_use) > 8 and in_use.isdisjoint(read_mesh(Path("rbe3.inp"), Findings()).numbers)
    assert ccx("job")[0][7][0] > 0
    write("mesh/mesh/more.inp", NODES)
    refusal("ambiguous-include", "model.bdf", to="calculix", mesh="mesh/all.inp")


def test_only_the_output_may_be_missing():
    text = f"{NODES}*INCLUDE, INPUT=rbe3.inp\n"
    assert fault(text) == ("missing-include", 6)
    assert len(read(text, output=Path("rbe3.inp")).numbers) == 4
    write("rbe3.inp", converted(deck(), to="calculix")[0])
    for output, expected in ("rbe3.inp", []), ("other.inp", ["new-nodes"]):
        findings = Findings()
        read_mesh(Path("mesh.inp"), findings, Path(output))
        assert [found.code for found in findings] == expected


def test_spans_index_the_file_as_it_was_saved():
    path = write("a.inp", "\ufeff** é\r\n*Node,\r\n nset=A\r\n1, 0\r\n*Equation\r\n2\r\n")
    keywords = read_keywords(path)
    content = keywords.texts[path].content
    spans = [span for block in keywords.blocks for span in (block.span, block.data[0].span)]
    assert [(span.line, content[span.start : span.stop]) for span in spans] == [
        (2, "*Node,\r\n nset=A\r\n"),
        (4, "1, 0\r\n"),
        (5, "*Equation\r\n"),
        (6, "2\r\n"),
    ]


def test_which_kinds_of_element_touch_a_node():
    mesh = read(
        "*NODE\n"
        + "".join(f"{number}, {number}\n" for number in range(1, 31))
        + "*ELEMENT,TYPE=C3D8R\n1,1,2,3,4\n5,6,7,8\n*ELEMENT,TYPE=CAX3\n2,9,10,11,\n"
        "*ELEMENT,TYPE=B31\n3,12,13,30\n*ELEMENT,TYPE=S3R\n4,13,14,1\n*ELEMENT,TYPE=MASS\n50,15\n"
        "*ELEMENT,TYPE=U7\n6,16,\n17\n*ELEMENT,TYPE=SPRINGA\n7,18,77\n"
    )
    assert {kind: each.tolist() for kind, each in mesh.attachments(mesh.numbers).items()} == {
        "solid": list(range(1, 12)),
        "bending": [1, 12, 13, 14],
        "mass": [15],
        "other": [16, 17, 18],
    }
    assert (mesh.highest_element, mesh.highest_node) == (50, 77)


def test_unread_elements_matter_only_when_asked_for():
    mesh = read(f"{NODES}{BARS}*ELGEN\n7, 2\n")
    with pytest.raises(rt.InputError, match=r"mesh\.inp:8"):
        mesh.attachments(mesh.numbers)


HALF = np.sqrt(0.5)
AXES = {
    "R\n0, 2, 0, -1, 5, 0": [[0, 1, 0], [-1, 0, 0], [0, 0, 1]],
    "C\n0, 0, -1, 0, 0, 3": [[HALF, HALF, 0], [-HALF, HALF, 0], [0, 0, 1]],
    "S\n0, 1, -1, 0, 1, 3": [[HALF, 0, HALF], [0, 1, 0], [-HALF, 0, HALF]],
    "C\n1, 1, 1, 1, 1, 2": np.full((3, 3), np.nan),
}


@pytest.mark.parametrize(("system", "axes"), AXES.items())
def test_a_transforms_axes(system, axes):
    mesh = read(f"{NODES}*NSET, NSET=T\n3\n*TRANSFORM, NSET=T, TYPE={system}\n")
    np.testing.assert_allclose(mesh.axes[0], axes, atol=1e-15)


ASSEMBLY = f"""*Part, name=P
{NODES}{BARS}*Nset, nset=Tip
2
*Transform, nset=Tip
1, 0, 0, 0, 1, 0
*End Part
*Part, name=Q
*End Part
*Assembly, name=Assembly
*Instance, name=P-1, part=P
*End Instance
*Instance, name=P-2, part=P
10., 0., 0.
10., 0., 0., 10., 0., 1., 90.
*End Instance
*Instance, name=Q-1, part=Q
0., 0., 5.
*Node
1, 1., 1., 1.
*End Instance
*Node
1, 7., 7., 7.
*Nset, nset=Mixed
1, P-2.Tip, P-1.4
*Element, type=CONN3D2
1, 1, Q-1.1
*End Assembly
"""


def test_a_whole_assembly():
    mesh = read(ASSEMBLY)
    positions = dict(zip(mesh.labels, mesh.positions.round(12).tolist(), strict=True))
    assert len(set(mesh.numbers)) == len(positions) == 10
    assert [positions[label] for label in ("P-1.2", "P-2.2", "P-2.3", "Q-1.1", "1")] == [
        [1, 0, 0],
        [10, 1, 0],
        [9, 1, 0],
        [1, 1, 6],
        [7, 7, 7],
    ]
    labels = np.array(mesh.labels)
    assert labels[mesh.node_groups["MIXED"]].tolist() == ["P-1.4", "P-2.2", "1"]
    assert labels[mesh.cells.nodes].tolist() == ["P-1.2", "P-1.3", "P-2.2", "P-2.3", "1", "Q-1.1"]
    assert labels[mesh.transformed].tolist() == ["P-1.2", "P-2.2"]
    np.testing.assert_allclose(mesh.axes[:, 0], [[1, 0, 0], [0, 1, 0]], atol=1e-15)
    refusal("unsupported", deck(), to="calculix", mesh="mesh.inp")


def test_an_unreadable_element_does_not_stop_a_conversion():
    enter_fault("coincident-nodes")
    mesh = write("more.inp", "*INCLUDE, INPUT=mesh.inp\n*ELEMENT, TYPE=S4\nx\n")
    assert not codes(converted("a.bdf", to="abaqus", mesh=mesh)[1], "error")


def random_block(generator, records, wrap):
    end = generator.choice(["\n", ",\n", " \r\n", "\n** 1, 2\n", "\n\n"])
    lines = [
        generator.choice([",", ", ", " ,\t"]).join(record[first : first + wrap]) + end
        for record in records
        for first in range(0, len(record), wrap)
    ]
    text = "".join(lines)
    for _ in range(generator.choice([0, 1, 1, 2])):
        index = generator.randrange(len(text))
        stray = generator.choice([*", \n.-+e0x", "", "e99", "9" * 15])
        text = text[:index] + stray + text[index + generator.randrange(2) :]
    return read_keywords(write("block.inp", f"*DATA\n{text}")).blocks[0]


def test_the_bulk_readers_agree_with_their_plain_twins():
    generator, counts = random.Random(1), {"nodes": 0, "elements": 0}
    reals = ["1.", "-.25", "3", "1.5E-3", "2.D+1", "0.1234567890123456789"]
    for _ in range(500):
        width = generator.randint(1, 5)
        rows = [[str(number), *generator.choices(reals, k=width)] for number in range(1, 5)]
        block = random_block(generator, rows, 9)
        pairs = [("nodes", tables.nodes_in_batch(block), tables.nodes_by_line, (block,))]
        rows = [[str(generator.randint(1, 99)) for _ in range(width + 1)] for _ in range(4)]
        block = random_block(generator, rows, generator.choice([2, 3, 9]))
        for size in None, width, max(width - 1, 1):
            bulk = tables.elements_in_batch(block, size)
            pairs.append(("elements", bulk, tables.elements_by_line, (block, size)))
        for name, bulk, twin, arguments in pairs:
            if bulk is not None:
                counts[name] += 1
                np.testing.assert_equal(tuple(bulk), tuple(twin(*arguments)))
    assert counts["nodes"] > 150 and counts["elements"] > 300
