"""Rewriting an input file keeps every other byte, its includes, and every load."""

import re
from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.formats.abaqus.jobs import FORCES, cantilever, codes, coupling, refusal, step, write
from tests.helpers.solvers import assert_same_field, ccx

BLOCK = cantilever("C3D8")
KINEMATIC = coupling("*KINEMATIC", "1, 3\n")


def convert(*pieces, output="new.inp", **options):
    return rt.convert(write(*pieces), output, **{"to": "calculix"} | options)


def active_lines(after, path="new.inp"):
    lines = Path(path).read_text().split(after)[-1].splitlines()
    return [line for line in lines if not line.startswith("**")]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
def test_every_other_byte_is_kept(codec, end):
    head, tail = f"** Größe \t\n{BLOCK}", step().rstrip()
    Path("job.inp").write_bytes((head + coupling() + tail).replace("\n", end).encode(codec))
    rt.convert("job.inp", "new.inp", to="abaqus")
    data = Path("new.inp").read_bytes()
    commented = "".join(f"** {line}\n" for line in coupling().splitlines())
    assert data.startswith((head + commented).replace("\n", end).encode(codec))
    assert data.decode(codec).endswith(("\n" + tail).replace("\n", end))
    assert set(re.findall(r"\r\n?|\n", data.decode(codec))) == {end}
    assert rt.validate("job.inp", against="new.inp").ok


def test_a_file_without_a_step_or_a_last_line_end():
    convert(coupling(), BLOCK.rstrip())
    assert "\nROOT, 1, 3\n** " in Path("new.inp").read_text()


def test_the_target_comes_from_the_dialect_or_is_asked_for():
    assert "--to" in refusal(convert, BLOCK, coupling(), to=None).message
    for dialect in "abaqus", "calculix":
        convert(BLOCK, coupling(), to=None, from_=dialect)
        assert ("RBE3_1_ROT" in Path("new.inp").read_text()) == (dialect == "calculix")
    assert convert(BLOCK, coupling(dofs="1, 3\n"), to=None).equations == 3


@pytest.mark.parametrize("folder", [".", "runs/first", "elsewhere"])
@pytest.mark.parametrize("flatten", [False, True])
def test_includes_work_from_the_output_folder(folder, flatten, monkeypatch):
    write(BLOCK, coupling(), step(), name="own.inp")
    expected = ccx("own")[0]
    nodes, rest = BLOCK.split("*ELEMENT")
    for each in "parts", folder:
        Path(each).mkdir(parents=True, exist_ok=True)
    files = {
        "nodes": nodes,
        "rest": "*ELEMENT" + rest,
        "nested": "*INCLUDE, INPUT=parts/rest.inp",
        "joint": coupling().rstrip(),
        "step": step(),
    }
    for name, text in files.items():
        write(text, name=f"parts/{name}.inp")
    job = [f"*INCLUDE, INPUT=parts/{name}.inp\n" for name in ("nodes", "nested", "joint", "step")]
    convert(*job, output=f"{folder}/new.inp", flatten=flatten)
    assert all(Path(f"parts/{name}.inp").read_text() == text for name, text in files.items())
    monkeypatch.chdir(folder)
    assert Path("new.inp").read_text().startswith("*INCLUDE") != flatten
    assert_same_field(ccx("new")[0], expected)


def test_a_data_file_is_renamed_or_the_run_is_refused():
    Path("out").mkdir()
    job = BLOCK, "*NSET, NSET=A, INPUT={}\n", coupling()
    write("1, 2\n", name="a.txt")
    convert("".join(job).format("a.txt"), output="out/new.inp")
    assert "*NSET, NSET=A, INPUT=../a.txt\n" in Path("out/new.inp").read_text()
    write("1, 2\n", name="a b.txt")
    error = refusal(convert, "".join(job).format('"a b.txt"'), output="out/new.inp")
    assert error.code == "unsupported"


def test_a_set_is_split_between_its_nodes_and_the_extra_node():
    lines = "*NSET, NSET=MIXED\n5, 900\n*STEP\n*CLOAD\nMIXED, 5, 2.5\n*BOUNDARY\nMIXED, 3, 5, .1\n"
    assert "moved-rotations" in codes(convert(BLOCK, KINEMATIC, lines, all_constraints=True))
    assert active_lines("*STEP\n") == [
        *("*CLOAD", "5, 5, 2.5", "901, 2, 2.5"),
        *("*BOUNDARY", "MIXED, 3, 3, .1", "5, 4, 5, .1", "901, 1, 2, .1"),
    ]


@pytest.mark.parametrize(
    "rest",
    [
        coupling(dofs="1, 3\n") + step(),
        coupling(dofs="1, 4\n") + step("REF, 5, 1.\n"),
        coupling() + step("NOWHERE, 5, 1.\n"),
        coupling() + step("900, <dof>, 1.\n"),
        coupling() + "*BOUNDARY\nREF, 4, 11\n",
        coupling() + "*EQUATION\n2\n5, 1, 1., 900, 4, 1.\n",
        coupling() + "*EQUATION\n2\n5, 1, 1., NOWHERE, 4, 1.\n",
        coupling() + KINEMATIC.replace("END", "POINTS"),
        coupling() + "*ELEMENT, TYPE=SPRING1, ELSET=S\n99, 900\n*SPRING, ELSET=S\n5\n1.\n",
        coupling() + "*ELEMENT, TYPE=DASHPOT2, ELSET=S\n99, 1, 900\n*DASHPOT, ELSET=S\n1, 6\n1.\n",
        coupling() + "*ELEMENT, TYPE=ROTARYI, ELSET=S\n99, 900\n",
        coupling() + "*ELEMENT, TYPE=CONN3D2, ELSET=S\n99, 900, 1\n",
        coupling() + "*MONITOR, NODE=REF, DOF=4\n",
        coupling() + "*UNHEARD OF\n900, 4, 1.\n",
    ],
    ids=range(14),
)
def test_what_cannot_move_is_refused(rest):
    assert refusal(convert, BLOCK, rest, keep_going=True).code == "lost-rotation"
    assert not Path("new.inp").exists()


def test_retained_dofs_move_and_a_spring_on_translations_stays():
    spring = "*ELEMENT, TYPE=SPRING1, ELSET=S\n99, 900\n*SPRING, ELSET=S\n3\n5.\n"
    convert(BLOCK, coupling(), spring, "*STEP\n*RETAINED NODAL DOFS\n900, 2, 5\n")
    assert active_lines("NODAL DOFS\n") == ["900, 2, 3", "901, 1, 2"]


def test_an_initial_velocity_moves_and_a_temperature_does_not():
    start = "*INITIAL CONDITIONS, TYPE={}\nREF, 6, 2.\n"
    convert(BLOCK, coupling(), start.format("TEMPERATURE"), start.format("VELOCITY"))
    assert active_lines("TYPE=TEMPERATURE\n")[0] == "REF, 6, 2."
    assert active_lines("TYPE=VELOCITY\n")[0] == "901, 3, 2."


def test_couplings_keep_their_numbers_when_converted_one_by_one():
    second = "*NODE\n950, 5, 1, 1\n" + coupling().replace("900", "950")
    convert(BLOCK, coupling(), second, step(FORCES + "900, 4, 2.\n950, 5, 1.\n"), only=[1])
    rt.convert("new.inp", "both.inp", to="calculix", only=[2])
    assert_same_field(ccx("both")[0], ccx("job")[0])


def test_a_reference_on_top_of_another_node_keeps_its_number():
    convert(BLOCK, "*NODE\n950, 4.5, 0.4, 1.7\n", coupling(), to="abaqus")
    assert active_lines("NSET=RBE3_1_REF\n")[0] == "900"


def test_what_equations_do_not_do_is_said():
    large = step().replace("*STEP", "*STEP, NLGEOM")
    assert "nonlinear" in codes(convert(BLOCK, coupling(), large))
    before = "*EQUATION\n2\nTIP, 1, 1., 5, 1, -1.\n"
    found = codes(convert(BLOCK, before, coupling(), to="abaqus"))
    assert found == {"bare-reference", "equation-order", "left-behind"}


def test_a_file_with_parts_is_not_rewritten():
    job = "*Part, name=P\n", BLOCK, coupling(), "*End Part\n*Instance, name=I, part=P\n"
    assert refusal(convert, *job).code == "unsupported"
    assert "not-rewritten" in codes(convert(*job, to="abaqus"))
    assert "*ELEMENT" not in Path("new.inp").read_text()
