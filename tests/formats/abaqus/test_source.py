"""Equations and couplings are read with their right values, or are refused at their line."""

import io
import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.formats.table import open_source
from rbe3_translate.model.source import ReadOptions
from rbe3_translate.support.diagnostics import Findings
from tests.formats.abaqus.jobs import cantilever, codes, coupling, equations, refusal, step, write
from tests.helpers.command import call
from tests.helpers.places import DECKS, enter_fault

# Two shells, 1 and 3 wide and 2 deep. Node 900 is at their centroid.
PLATE = """*NODE, NSET=ALL
1, 0, 0, 0
2, 1, 0, 0
3, 4, 0, 0
4, 0, 2, 0
5, 1, 2, 0
6, 4, 2, 0
*NODE, NSET=REF
900, 2, 1, 0
*ELEMENT, TYPE=S4R, ELSET=PLATE
1, 1, 2, 5, 4
2, 2, 3, 6, 5
*SURFACE, NAME=END
PLATE, SPOS
*NSET, NSET=FRONT
3, 1, 2
*NSET, NSET=BACK, UNSORTED
6, 4, 5
"""
NEXT_LINE = PLATE.count("\n") + 1
ASSEMBLY = f"""*Part, name=P
{PLATE}*Equation
2
1, 1, 1., 2, 1, -2.
*End Part
*Assembly, name=A
*Instance, name=Left, part=P
*End Instance
*Instance, name=Right, part=P
0, 0, 0
0, 0, 0, 0, 0, 1, 90
*End Instance
*Node
1, 0, 0, 5
{{}}*End Assembly
"""


def everything(*pieces, **options):
    return equations(*pieces, all_constraints=True, **options)


def opened(*pieces, **options):
    return open_source(Path(write(*pieces)), ReadOptions(**options))


def weights(*pieces, **options):
    source = opened(*pieces, **options)
    assert not source.findings.errors
    rbe3s = source.clouds.rbe3s
    return dict(zip(rbe3s.grids[0].tolist(), rbe3s.weights[0].tolist(), strict=True))


def test_equations_in_any_layout():
    text = "*Equation\n** why\n3,\n1,1,2., 2,6,\t-1.D0,\n\n REF , 3, 5e-1\n2\n4,2,1\n5,2,1\n"
    assert everything(PLATE, text) == {(1, 1): {(2, 6): 0.5, (900, 3): -0.25}, (4, 2): {(5, 2): -1}}


def test_sets_pair_in_ascending_order_unless_unsorted():
    found = everything(PLATE, "*EQUATION\n3\nFRONT, 1, 1., BACK, 2, -1., 900, 3, -2.\n")
    pairs = (1, 6), (2, 4), (3, 5)
    assert found == {(first, 1): {(second, 2): 1, (900, 3): 2} for first, second in pairs}


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("2\n1, 1, 1.\n", "malformed", 1),
        ("1\n1, 1, 1., 2, 1, 1.\n", "malformed", 2),
        ("2\n1, 1, 1., 2, 1\n", "malformed", 2),
        ("2\n1, 1, 1., 2, 1, nan\n", "malformed", 1),
        ("2\n1, 1, 1., 2, 1, 1_0\n", "malformed", 1),
        ("2\n1, 1, 1., FRONT, 1, 1.\n", "malformed", 1),
        ("2\n1, 1, 1., 2, 11, 1.\n", "unsupported", 1),
        ("2\n1, 1, 1., 2, 31, 1.\n", "malformed", 1),
        ("2\nNOWHERE, 1, 1., 2, 1, 1.\n", "unknown-set", 1),
        ("2\n1, 1, 1., 77, 1, 1.\n", "missing-grid", 1),
    ],
)
def test_a_faulty_equation_matters_only_where_it_is_carried(text, code, line):
    job = PLATE, "*EQUATION\n", text, coupling()
    assert len(equations(*job)) == 6
    error = refusal(everything, *job)
    assert (error.code, error.line) == (code, NEXT_LINE + line)


def test_calculix_passes_over_an_input_file():
    write("2\n1, 1, 1., 2, 1, -3.\n", name="terms.txt")
    job = PLATE, "*EQUATION, INPUT=terms.txt\n"
    assert everything(*job, from_="abaqus") == {(1, 1): {(2, 1): 3}}
    assert everything(*job, from_="calculix") == {}
    assert refusal(everything, *job).code == "dialect"


def test_calculix_reads_twenty_characters():
    def factor(number, **options):
        return everything(PLATE, f"*EQUATION\n2\n1,1,-1.,2,1,{number}\n", **options)[1, 1][2, 1]

    assert factor("-2.50000000000000e-03", from_="abaqus") == -0.0025
    assert factor("-2.50000000000000e-03", from_="calculix") == -2.5
    assert refusal(factor, "-2.50000000000000e-03").code == "dialect"
    assert factor("0.25000000000000000000001") == 0.25
    assert factor("-2.500000000000000e-03") == -0.0025
    job = PLATE.replace("2, 1, 0, 0", "2, 1, 6.123233995736766e-17, 0"), coupling()
    assert (refusal(equations, *job).code, refusal(equations, *job).line) == ("dialect", 3)
    assert len(equations(*job, from_="abaqus")) == 6


@pytest.mark.parametrize(("number", "digits"), [("0.25", None), ("0.0333333", 6), ("2.5000e-1", 5)])
def test_digits(number, digits):
    source = opened(f"*EQUATION\n2\n1,1,-1.,2,1,{number}\n")
    assert source.other_constraints(source.findings).digits == digits


def test_an_assembly_numbers_its_nodes_and_repeats_a_part():
    text = ASSEMBLY.format("*Equation\n2\nRight.900, 3, 1., 1, 3, -1.\n")
    assert everything(text) == {(1, 1): {(2, 1): 2}, (8, 1): {(9, 1): 2}, (14, 3): {(15, 3): 1}}
    assert opened(text).locate_grids(np.array([14])).positions[0] == pytest.approx([-1, 2, 0])
    text = ASSEMBLY.format(coupling(surface="Right.END").replace("=900", "=1"))
    assert weights(text) == pytest.approx({8: 0.5, 9: 2, 10: 1.5, 11: 0.5, 12: 2, 13: 1.5})


def test_an_assembly_gets_equations_on_its_own_names():
    job = write(ASSEMBLY.format(coupling(surface="Right.END").replace("=900", "=1")))
    rt.convert(job, "new.inp", to="abaqus")
    assert "Right.6," in Path("new.inp").read_text()
    assert rt.validate(job, against="new.inp").ok


def test_names_of_another_file_are_found_through_the_mesh():
    mesh = Path(write(ASSEMBLY.format(""), name="mesh.inp"))
    text = "*EQUATION\n2\nRight.900, 3, 1., left.REF, 3, -1.\n"
    others = opened(text, mesh=mesh).other_constraints(Findings())
    assert others.explicit.equations.grids.tolist() == [14, 7] and not others.is_whole_model
    assert [each.code for each in opened(text).other_constraints(Findings()).unknown] == [
        "unknown-set"
    ]


def test_a_file_of_equations_may_name_nodes_that_it_lacks():
    terms = "*EQUATION\n2\nA, 1, 1., 7, 1, -1.\n"
    others = opened("*NSET, NSET=A\n5, 3\n", terms).other_constraints(Findings())
    assert others.explicit.equations.grids.tolist() == [3, 7, 5, 7]
    generated = opened("*NODE\n3, 0, 0, 0\n*NSET, NSET=A, GENERATE\n3, 5\n", terms)
    assert len(generated.other_constraints(Findings()).unknown) == 1


def test_our_own_output_matches_also_where_a_job_includes_it():
    deck = DECKS / "calculix" / "block.bdf"
    rt.convert(deck, "ours.inp", to="abaqus")
    write(f"*INCLUDE, INPUT={DECKS / 'calculix' / 'mesh.inp'}\n*INCLUDE, INPUT=ours.inp\n")
    assert rt.validate(deck, against="ours.inp").ok
    assert len(opened(Path("job.inp").read_text()).other_constraints(Findings()).explicit) == 6


def test_a_transform_turns_the_terms():
    turned = "*TRANSFORM, NSET=REF\n0, 1, 0, -1, 0, 0\n"
    plain, found = equations(PLATE, coupling()), equations(PLATE, turned, coupling())
    assert found[900, 1] == pytest.approx(plain[900, 2])
    assert found[900, 5] == pytest.approx({key: -value for key, value in plain[900, 4].items()})
    on_axis = "*TRANSFORM, NSET=REF, TYPE=C\n2, 1, 0, 2, 1, 1\n*EQUATION\n2\n900,1,1.,1,1,1.\n"
    assert refusal(everything, PLATE, on_axis).code == "transformed"


def test_weights_by_hand():
    assert weights(PLATE, coupling()) == pytest.approx({1: 0.5, 2: 2, 3: 1.5, 4: 0.5, 5: 2, 6: 1.5})
    edges = PLATE.replace("PLATE, SPOS", "PLATE, E1\n2, E2")
    assert weights(edges, coupling()) == pytest.approx({1: 0.5, 2: 2, 3: 2.5, 6: 1})
    nodes = "*SURFACE, NAME=N, TYPE=NODE\nFRONT\n2, 3.\n6, 0.5\n"
    assert weights(PLATE, nodes, coupling(surface="N")) == {1: 1, 2: 4, 3: 1, 6: 0.5}


@pytest.mark.parametrize(
    ("method", "near", "half"),
    [("LINEAR", 0.75, 0.5), ("QUADRATIC", 15 / 16, 0.75), ("CUBIC", 27 / 32, 0.5)],
)
def test_weighting_methods_and_radius(method, near, half):
    nodes = "*NODE, NSET=N\n1,1,0,0\n2,0,2,0\n3,0,0,4\n4,9,0,0\n*NODE\n900,0,0,0\n"
    card = coupling(f"*DISTRIBUTING, WEIGHTING METHOD={method}", options=", INFLUENCE RADIUS=5")
    job = nodes, "*SURFACE, NAME=END, TYPE=NODE\nN\n", card
    assert weights(*job, dialect="abaqus") == pytest.approx({1: near, 2: half})


def test_a_radius_takes_a_share_of_a_face():
    model = PLATE.replace("900, 2, 1, 0", "900, 0, 0, 0")
    share = (3 - 1) / (20**0.5 - 1)
    found = weights(model, coupling(options=", INFLUENCE RADIUS=3."), dialect="abaqus")
    assert (found[1], found[2], found[3]) == pytest.approx((0.5, 0.5 + 1.5 * share, 1.5 * share))


def test_a_coupling_element_is_an_rbe3_in_abaqus():
    enter_fault("other-formats")
    text = Path("coupling.inp").read_text()
    # Three equal weights at (0, 0), (4, 0) and (0, 2): the plane through them, at (1, 1).
    found = equations(text, from_="abaqus")[9, 3]
    assert found == pytest.approx({(1, 3): 0.25, (2, 3): 0.25, (3, 3): 0.5})
    assert refusal(equations, text).code == "dialect"


BLOCK = cantilever("C3D8")


@pytest.mark.parametrize(
    ("job", "in_abaqus", "in_calculix"),
    [
        (BLOCK + coupling(dofs=""), 6, 3),
        (BLOCK + coupling(options=", ORIENTATION=O"), 6, "unsupported"),
        (BLOCK + coupling("*DISTRIBUTING, COUPLING=STRUCTURAL"), "unconfirmed", 6),
        (BLOCK + coupling("*KINEMATIC", ""), 27, "dialect"),
        (cantilever("C3D20") + coupling(), "unconfirmed", 6),
        (cantilever("C3D8R") + coupling(), 6, 6),
        (PLATE + coupling("*DISTRIBUTING, ROTATIONAL COUPLING=STRUCTURAL"), "unconfirmed", 6),
        (PLATE + coupling("*KINEMATIC", "1, 3\n"), 18, "unconfirmed"),
    ],
    ids=range(8),
)
def test_where_the_dialects_differ(job, in_abaqus, in_calculix):
    assert "--from" in refusal(everything, job).message
    for dialect, expected in ("abaqus", in_abaqus), ("calculix", in_calculix):
        if isinstance(expected, int):
            assert len(everything(job, from_=dialect)) == expected
        else:
            assert refusal(everything, job, from_=dialect).code == expected


def test_the_abaqus_version_matters_on_shells_alone():
    def found(*pieces):
        return codes(rt.validate(write(*pieces), from_="abaqus"))

    assert found(PLATE, coupling()) == {"abaqus-version"}
    assert found(PLATE, coupling("*DISTRIBUTING, ROTATIONAL COUPLING=CONTINUUM")) == set()
    assert found(BLOCK, coupling()) == set()
    assert not rt.validate(write(cantilever("C3D20"), coupling()), from_="calculix").diagnostics


def test_rigid_forms_of_abaqus():
    found = everything(PLATE, "*KINEMATIC COUPLING, REF NODE=REF\n3, 3\n4, 4, 6\n")
    turning = {(4, dof): {(900, dof): 1} for dof in (4, 5, 6)}
    assert found == {(3, 3): {(900, 3): 1, (900, 4): -1, (900, 5): -2}, **turning}
    found = everything(PLATE, "*RIGID BODY, REF NODE=900, PIN NSET=FRONT, TIE NSET=BACK\n")
    assert sorted(found) == [(n, d) for n in range(1, 7) for d in range(1, 4 if n < 4 else 7)]


@pytest.mark.parametrize(
    "card",
    [
        "*MPC\nBEAM, 1, 900\n",
        "*TIE, NAME=T\nEND, END\n",
        "*EMBEDDED ELEMENT\n1\n",
        "*RIGID BODY, REF NODE=900, ELSET=PLATE\n",
        "*CONTACT PAIR, TIED\nEND, END\n",
    ],
)
def test_other_constraints_are_never_absent(card):
    write(PLATE, coupling(), name="plain.inp")
    result = rt.convert(write(PLATE, card, coupling()), io.BytesIO(), to="json")
    keyword = card.split("\n")[0].split(",")[0]
    assert any(
        each.code == "left-behind" and keyword in each.message for each in result.diagnostics
    )
    assert "unchecked-card" in codes(rt.validate("plain.inp", against="job.inp"))
    assert refusal(everything, PLATE, card).line == NEXT_LINE


@pytest.mark.parametrize("line", ["REF, 5", "900, ENCASTRE", "900, 1, 3, 0.1"])
def test_a_support_on_a_reference_is_a_conflict(line):
    report = rt.validate(write(BLOCK, coupling(), f"*STEP\n*BOUNDARY\n{line}\n*END STEP\n"))
    (found,) = report.diagnostics
    assert found.code == "dependent-fixed" and "*COUPLING (Tip) 1" in found.message


@pytest.mark.parametrize("target", [target.name for target in rt.list_targets()])
def test_every_target(target):
    name = 'CONSTRAINT NAME="a\'b $x #\\"'
    job = write(BLOCK, coupling().replace("CONSTRAINT NAME=Tip", name), step())
    output = "out.json" if target == "json" else "out"
    assert rt.convert(job, output, to=target).equations == 6
    assert "$x" not in Path(output).read_text().replace(name, "")
    if target in ("nastran", "json", "abaqus"):
        assert rt.validate(job, against=output).ok


@pytest.mark.parametrize("text", ["", "** nothing\n", "RBE3,1,,9,123,1.,123,1,2\n"])
def test_a_file_without_keywords_is_no_pass(text):
    assert not rt.validate(write(text)).ok


def test_loads_and_report():
    job = write(PLATE, coupling())
    done = call("loads", job, "--element", 1, "--force", 0, 0, 8)
    rows = [line.split() for line in done.stdout.splitlines()]
    forces = {row[0]: row[3] for row in rows if len(row) == 7}
    assert [forces[node] for node in "123"] == ["0.5", "2", "1.5"]
    assert call("report", job, "-o", "page.html").exit_code == 0


TOKENS = [
    "",
    "\n",
    ",",
    "*",
    "**",
    '"',
    "=",
    "0",
    "-1",
    "7",
    "900",
    "1e99",
    "9" * 25,
    "REF",
    "Left.1",
]
TOKENS += ["S9", "E1", "*STEP\n", "*DISTRIBUTING\n", "*EQUATION\n", ", GENERATE", "\r", "²", "+3"]
EXTRAS = (
    "*EQUATION\n2\nFRONT, 4, 1., BACK, 2, -1.\n*SURFACE, NAME=N, TYPE=NODE\nALL, 2.\n"
    "*NSET, NSET=G, GENERATE\n1, 3\n*KINEMATIC COUPLING, REF NODE=6\nG, 1, 3\n*MPC\nPIN, 4, 5\n",
    "*NODE\n9, 1, 1, 1\n10, 0, 0, 0\n*ELEMENT, TYPE=DCOUP3D, ELSET=D\n7, 9\n"
    "*DISTRIBUTING COUPLING, ELSET=D\nALL, 2.\n*RIGID BODY, NSET=REF, REF NODE=9, ROT NODE=10\n",
    "*TRANSFORM, NSET=BACK, TYPE=C\n0, 0, 0, 0, 0, 1\n*BOUNDARY\nREF, 2, 6\nALL, XSYMM\n",
    "",
)


def damaged(generator):
    text = PLATE + generator.choice(EXTRAS) + coupling() + step()
    if generator.random() < 0.2:
        text = ASSEMBLY.format(coupling(surface="Right.END").replace("=900", "=1"))
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(text))
        text = (
            text[:start]
            + generator.choice(TOKENS)
            + text[start + generator.choice([0, 1, 4, 30]) :]
        )
    return text


def test_any_damage_gives_a_result_or_our_own_error(count=300):
    generator, results = random.Random(1), 0
    for _ in range(count):
        Path("job.inp").write_text(damaged(generator), "utf-8")
        options = {
            "from_": generator.choice([None, "abaqus", "calculix"]),
            "all_constraints": generator.random() < 0.5,
        }
        with suppress(rt.Rbe3Error):
            rt.validate("job.inp", against="job.inp", **options)
        with suppress(rt.Rbe3Error):
            target = generator.choice(["calculix", "abaqus", "nastran"])
            result = rt.convert("job.inp", io.BytesIO(), to=target, keep_going=True, **options)
            assert result.rigid_body_error < 1e-6 or options["all_constraints"]
            results += result.equations > 0
    assert results > count / 10
