import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers.command import TOOL, call, spawn
from tests.helpers.decks import RBE3, deck, mpc_rows
from tests.helpers.places import on_unix

FAULTY = "RBE3,22,,4,456,1.,123,1\n"


def test_data_goes_to_stdout_and_one_summary_line_to_stderr():
    done = spawn("convert", deck())
    assert done.returncode == 0 and len(mpc_rows(done.stdout)) == 6
    assert done.stderr.startswith(
        "Converted 1 element, 6 equations, 78 terms, worst rigid-body error"
    )
    assert done.stderr.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("convert model.bdf -o out.bdf --only 20,30-40", 2),
        ("convert model.bdf -o out.bdf --only 10-21", 0),
        ("convert model.bdf -o out.bdf --only x", 2),
        ("convert model.bdf -o out.bdf", 1),
        ("convert model.bdf -o out.bdf --keep-going", 1),
        ("convert absent.bdf", 2),
        ("convert .", 2),
        ("convert model.bdf --only 20 -o absent/out.bdf", 2),
        ("convert model.bdf --only 20 -o .", 2),
        ("convert model.bdf --to json --template model.bdf", 2),
        ("validate model.bdf", 1),
        ("validate sound.bdf", 0),
        ("validate sound.bdf --against model.bdf", 0),
        ("validate sound.bdf --against absent.bdf", 2),
        ("validate sound.bdf --against model.bdf --tolerance -1", 2),
        ("validate sound.bdf --results sound.bdf", 1),
        ("loads model.bdf --element 20 --force 1 -2 3", 0),
        ("loads model.bdf --element 22 --force 1 -2 3", 1),
        ("loads model.bdf --element 20", 2),
        ("report model.bdf -o report.html", 1),
        ("report sound.bdf -o report.html", 0),
        ("report sound.bdf -o sound.bdf", 2),
        ("targets", 0),
    ],
)
def test_exit_codes(arguments, code):
    deck(RBE3 + FAULTY), deck(name="sound.bdf")
    assert call(*arguments.split()).exit_code == code
    assert Path("out.bdf").exists() == (
        "out.bdf" in arguments and (code == 0 or "keep" in arguments)
    )


def test_repeats_are_grouped_unless_verbose():
    source = deck("".join(f"RBE3,{element},,77,1,1.,123,1\n" for element in range(1, 31)))
    lines = call("convert", source).stderr.splitlines()
    assert (
        lines[0].startswith("model.bdf:9: error[missing-grid]: ")
        and "25 more like this" in lines[5]
    )
    assert len(call("convert", source, "-v").stderr.splitlines()) == 30


def test_validate_prints_the_worst_first_or_json():
    rows = call("validate", deck(RBE3 + FAULTY)).stdout.splitlines()
    assert [row.split()[:2] for row in rows[1:]] == [["22", "error"], ["20", "ok"], ["FAIL:", "2"]]
    found = json.loads(call("validate", "model.bdf", "--against", "model.bdf", "--json").stdout)
    assert (
        set(found) == {"schema", "file", "ok", "elements", "comparisons", "diagnostics"}
        and not found["ok"]
    )
    assert [each["status"] for each in found["comparisons"][0]["differences"]] == [
        "not checked",
        "matches",
    ]
    assert (
        json.loads(call("validate", "absent.bdf", "--json").stdout)["diagnostics"][0]["code"]
        == "unreadable"
    )


def test_loads_prints_the_balance_or_json():
    arguments = (
        "loads",
        deck(RBE3.replace("123456", "123")),
        "--element",
        20,
        "--force",
        0,
        0,
        -8,
        "--moment",
        1,
        0,
        0,
    )
    rows = [" ".join(row.split()) for row in call(*arguments).stdout.splitlines()]
    assert rows[-4:] == [
        "Resultant 0 0 -8 0 0 0",
        "Applied 0 0 -8 1 0 0",
        "Not carried 0 0 0 1 0 0",
        "Unbalanced 0 0 0 0 0 0",
    ]
    found = json.loads(call(*arguments, "--centroid", "--json").stdout)
    assert [each["grid"] for each in found["grids"]] == [1, 2, 3, 4]
    assert (
        sum(each["load"][2] for each in found["grids"]) == pytest.approx(-8)
        and "difference" in found["grids"][0]
    )


@pytest.mark.parametrize("command", ["", "convert", "validate", "loads", "report", "targets"])
def test_help_has_an_example(command):
    assert f"\n    rbe3-translate {command}" in call(*command.split(), "--help").stdout


@on_unix
def test_a_decks_text_cannot_steer_the_terminal():
    assert "\x1b" not in call("validate", deck(FAULTY, name="a\x1b[2J.bdf")).output


SLOW = """
import time
from rbe3_translate import cli
from rbe3_translate.support import progress
from rbe3_translate.cli.terminal import showing_progress
with showing_progress():
    time.sleep(0.6)
    progress.report("Fitting", 0.5)
"""


def test_a_long_run_shows_progress_on_a_terminal_only():
    assert (
        subprocess.run([sys.executable, "-c", SLOW], capture_output=True, check=True).stderr == b""
    )
    screen, terminal = pytest.importorskip("pty", reason="needs a Unix terminal").openpty()
    subprocess.run(
        [sys.executable, "-c", SLOW],
        stderr=terminal,
        check=True,
        env=os.environ | {"TERM": "xterm"},
    )
    assert b"Fitting" in os.read(screen, 10_000)


def test_a_small_deck_loads_no_heavy_module():
    command = [TOOL[0], "-X", "importtime", *TOOL[1:], "convert", deck()]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not any(
        f" {name}\n" in imported for name in ("scipy", "rich", "h5py", "pyNastran.bdf.bdf")
    )


@pytest.mark.parametrize("name", ["convert", "validate", "loads", "report"])
def test_help_lists_every_option_once_under_a_heading(name):
    from rbe3_translate.cli import command

    text = call(name, "--help").output
    options = [each.opts[-1] for each in command.commands[name].params if each.opts[-1][0] == "-"]
    assert sorted(re.findall(r"^  (?:-\w, )?(--[a-z-]+)", text, re.MULTILINE)) == sorted(
        [*options, "--help"]
    )
    assert "Reading the input:" in text and "Options:" not in text
