import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.comparison.results.runs import DEFAULT_TOLERANCE, _differences
from rbe3_translate.model.results import Motion, Results
from tests.helpers.command import call
from tests.helpers.decks import CLOUD, POINTS, RBE3, deck, finding, grids, refusal, write
from tests.helpers.places import DECKS, enter_fault, on_unix
from tests.helpers.solvers import mystran, need_module
from tests.helpers.springs import spring_cards

LOADS = "FORCE,1,9,,1.,3.,-2.,5.\nMOMENT,2,9,,1.,7.,1.,-4.\n"
CASES = "SPC = 1\nSUBCASE 1\nLOAD = 1\nSUBCASE 2\nLOAD = 2\n"


def rig(element=RBE3, output="DISP(PRINT,PLOT) = ALL\n", loads=LOADS, name="run.bdf"):
    return deck(element + spring_cards(POINTS, CLOUD) + loads, output + CASES, name)


def difference(source, results):
    found = rt.validate(source, results=results)
    (only,) = found.comparisons[0].differences
    assert found.ok == (only.status == "matches")
    return only


@pytest.mark.parametrize("results", ["run.F06", "run.OP2"])
def test_real_results_pass_and_fail(results):
    mystran(rig())
    assert difference("run.bdf", results).status == "matches"
    wrong = difference(deck(RBE3 + ",.001,123,1\n"), results)
    assert wrong.status == "differs" and "subcase" in wrong.detail and "grid 9" in wrong.detail


def test_mystran_marks_a_negative_eigenvalue_with_a_star():
    write("bracket_mesh.inc", (DECKS / "bracket_mesh.inc").read_text())
    mystran(write("bracket.bdf", (DECKS / "bracket.bdf").read_text()))
    text, count = re.subn(
        r"(?m)^( +1 +1 +) (\d\.\d+E\+\d\d) ", r"\1-\2*", Path("bracket.F06").read_text("latin-1")
    )
    assert count == 1 and rt.validate("bracket.bdf", results=write("free.F06", text)).ok


@pytest.mark.parametrize("results", ["bracket.F06", "bracket.OP2"])
def test_eigenvectors(results):
    write("bracket_mesh.inc", (DECKS / "bracket_mesh.inc").read_text())
    text = (DECKS / "bracket.bdf").read_text()
    mystran(write("bracket.bdf", text))
    assert rt.validate("bracket.bdf", results=results).ok
    moved = rt.validate(write("moved.bdf", text.replace("  75.  ", "  76.  ")), results=results)
    worst, other = moved.comparisons[0].differences
    assert (worst.element, worst.status, other.status) == (
        21,
        "differs",
        "matches",
    ) and "mode" in worst.detail


def test_a_fault_in_the_last_subcase_is_found():
    cases, _ = mystran(rig())
    spoiled = (
        Path("run.F06").read_text().replace(f"{cases[1][9][0]:.6E}", f"{cases[1][9][0] * 1.01:.6E}")
    )
    assert difference("run.bdf", write("spoiled.f06", spoiled)).detail.startswith("subcase 2")


def test_absent_grids_or_no_motion_are_not_checked():
    mystran(rig(output="SET 1 = 1,2,9\nDISP = 1\n"))
    assert difference("run.bdf", "run.F06") == rt.Difference(
        20, "not checked", None, "the file lacks grids 3 and 4"
    )
    mystran(rig(loads=LOADS.replace(",9,", ",1001,")))
    assert difference("run.bdf", "run.F06").detail == "its grids do not move"
    assert difference("run.bdf", write("empty.f06", "no tables here\n")).status == "not checked"


def test_a_damaged_file_is_refused():
    mystran(rig())
    refusal(
        "malformed",
        "run.bdf",
        rt.validate,
        results=write("cut.op2", Path("run.OP2").read_bytes()[:600]),
    )
    text = Path("run.F06").read_text()
    refusal(
        "malformed",
        "run.bdf",
        rt.validate,
        results=write("cut.f06", text[: text.index("S P L A") + 330]),
    )


def msc_page(title, rows, heading=""):
    lines = "".join(
        f"{'0' if len(parts) > 1 else ' '}{first:>13}      G   "
        + ("\n" + " " * 24).join("".join(f"{v:15.6E}" for v in part) for part in parts)
        + "\n"
        for first, *parts in rows
    )
    return (
        f"1    A TITLE    MSC NASTRAN   PAGE    1\n\n0{'SUBCASE 1':>117}\n{heading}\n"
        f"{' ' * 40}{title}\n\n      POINT ID.   TYPE   T1\n{lines}"
    )


def rigid(scale):
    turn = scale * np.array([0.1, 0.2, -0.3])
    return {
        grid: np.concatenate([1 + np.cross(turn, point), turn]) for grid, point in POINTS.items()
    }


def msc_layouts(motion):
    real, complex_ = (
        "D I S P L A C E M E N T   V E C T O R",
        "C O M P L E X   D I S P L A C E M E N T   V E C T O R\n",
    )
    rows, other = list(motion.items()), rigid(2)
    waves = {grid: other[grid] + 1j * values for grid, values in rows}
    forces = msc_page(
        "F O R C E S   O F   S I N G L E - P O I N T   C O N S T R A I N T",
        [(g, np.full(6, g)) for g in POINTS],
    )
    return {
        "pages": msc_page(real, rows[:2]) + msc_page(real, rows[2:]) + forces,
        "mode": msc_page("CYCLES =  1.0E+00    R E A L   E I G E N V E C T O R   N O .    3", rows),
        "times": msc_page(real, other.items(), "      TIME =  1.0E-01")
        + msc_page(real, rows, "      TIME =  2.0E-01"),
        "by grid": "".join(
            msc_page(real, [("1.0E-01", other[g]), ("2.0E-01", v)], f"      POINT-ID = {g}")
            for g, v in rows
        ),
        "complex": msc_page(
            complex_ + "(REAL/IMAGINARY)", [(g, v.real, v.imag) for g, v in waves.items()]
        ),
        "polar": msc_page(
            complex_ + "(MAGNITUDE/PHASE)",
            [(g, abs(v), np.angle(v, deg=True) % 360) for g, v in waves.items()],
        ),
    }


@pytest.mark.parametrize("layout", msc_layouts(rigid(1)))
def test_the_printed_layouts_of_msc_and_nx(layout):
    assert difference(deck(), write("run.f06", msc_layouts(rigid(1))[layout])).status == "matches"
    wrong = rigid(1) | {9: 1.001 * rigid(1)[9]}
    assert difference(deck(), write("run.f06", msc_layouts(wrong)[layout])).status == "differs"


@pytest.mark.parametrize("name", ["lug.bdf", "bracket.bdf"])
def test_solve_agrees_on_the_examples_and_leaves_nothing(name):
    need_module("mystran")
    found = rt.validate(DECKS / name, solve=True)
    assert found.ok and len(found.comparisons) == 3 and not list(Path().iterdir())


def test_solve_says_that_mystrans_own_rbe3_breaks_the_equations():
    need_module("mystran")
    found = rt.validate(rig(RBE3.replace(",123,", ",123456,"), output="DISP = NONE\n"), solve=True)
    assert [each.ok for each in found.comparisons] == [False, False, True]
    assert "not the conversion" in finding(found, "solver-rbe3").message


def test_solve_sees_a_fatal_error_behind_exit_code_0():
    need_module("mystran")
    found = rt.validate(rig(RBE3 + ",UM,1,123,2,13,3,3\n"), solve=True)
    assert (
        not found.ok
        and "original deck did not solve: *ERROR 1155" in finding(found, "solver-failed").message
    )


def test_solve_with_a_named_command():
    need_module("mystran")
    from mystran import get_mystran_binary

    assert rt.validate(rig(), solver=f"'{get_mystran_binary()}' {{deck}}").ok
    refusal("no-solver", "run.bdf", rt.validate, solver="no-such-nastran")
    refusal("usage", write("part.inc", grids() + RBE3), rt.validate, solver=[sys.executable])


@on_unix
def test_solve_stops_at_the_time_limit(tmp_path):
    sleeper = (
        f"import os, time; open({str(tmp_path / 'pid')!r}, "
        "'w').write(str(os.getpid())); time.sleep(60)"
    )
    found = rt.validate(rig(), solver=[sys.executable, "-c", sleeper], time_limit=1)
    assert "time limit" in finding(found, "solver-failed").message
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)


def test_a_case_that_is_cut_short_is_named():
    enter_fault("results-cut-short")
    assert not rt.validate("a.bdf", results="ok.f06").ok
    found = rt.validate("a.bdf", results="cut.f06")
    assert "subcase 2" in finding(found, "unchecked-case", "warning").message
    assert "Not checked: subcase 2" in call("validate", "a.bdf", "--results", "cut.f06").stdout
    text = Path("ok.f06").read_text()
    before_its_rows = write("less.f06", text[: text.rindex("R3") + 3])
    assert "subcase 2" in rt.validate("a.bdf", results=before_its_rows).unchecked[0]
    refusal("malformed", "a.bdf", rt.validate, results=write("less.f06", text.rstrip()[:-2]))


def test_a_file_without_a_table_gets_one_message():
    enter_fault("results-no-table")
    done = call("validate", "deck.bdf", "--results", "deck.f06")
    (message,) = done.stderr.splitlines()
    assert "DISPLACEMENT(PRINT)" in message and done.stdout.startswith("FAIL")


TITLE = "D I S P L A C E M E N T   V E C T O R"


def test_a_result_that_is_not_a_number_honours_nothing():
    still = {grid: np.zeros(6) for grid in POINTS} | {1: np.full(6, np.nan)}
    text = msc_page(TITLE, rigid(1).items()) + msc_page(
        TITLE, still.items(), "      TIME =  1.0E-01"
    )
    assert difference(deck(), write("run.f06", text.replace("NAN", "NaN"))).status == "differs"


def test_a_superelements_table_counts_unless_partitions_number_their_own_grids():
    wrong = msc_page(TITLE, (rigid(1) | {9: rigid(2)[9]}).items(), "   SUPERELEMENT 2")
    results = write("run.f06", msc_page(TITLE, rigid(1).items()) + wrong)
    assert difference(deck(), results).status == "differs"
    assert difference(deck(RBE3 + "BEGIN SUPER = 2\n" + grids()), results).status == "matches"


def test_an_op2_table_in_basic_axes_is_turned_into_each_grids_own():
    mystran(rig())
    data = Path("run.OP2").read_bytes()
    turned = deck(cd={1: 5, 3: 6, 9: 5})
    assert difference(turned, "run.OP2").status == "differs"
    in_basic = write("basic.op2", data.replace(b"OUGV1   ", b"BOUGV1  "))
    assert difference(turned, in_basic).status == "matches"


@pytest.mark.parametrize(("factor", "status"), [(1 + 0.8e-5, "matches"), (1 + 1.2e-5, "differs")])
def test_two_runs_must_agree_to_1e_5(factor, status):
    runs = [
        Results([Motion("subcase 1", np.array([1]), np.full((1, 6), size))], 7, [size**2])
        for size in (1.0, factor)
    ]
    assert [each.status for each in _differences(*runs, DEFAULT_TOLERANCE)] == [status] * 2
