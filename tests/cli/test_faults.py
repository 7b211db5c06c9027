"""Input past the limits, and a machine that lets the run down."""

import gzip
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers import studies
from tests.helpers.command import TOOL, spawn
from tests.helpers.decks import RBE3, card, deck, grids, refusal, write
from tests.helpers.places import enter_fault, on_unix

if sys.platform != "win32":
    import resource


def capped():
    # The cap on processor time only ends a runaway. Speed is measured in benchmarks/.
    resource.setrlimit(resource.RLIMIT_AS, (700 * 2**20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


def nested(count, copies):
    for level in range(count):
        write(f"{level}.inc", f"INCLUDE '{level + 1}.inc'\n" * copies)
    write(f"{count}.inc", "$\n")
    return [deck("INCLUDE '0.inc'\n")]


def packed_zeros():
    return [write("model.bdf.gz", gzip.compress(b"$" * 2**24) * 200)]


def systems():
    chain = "".join(f"CORD2R,{n},{n + 1},0.,0.,0.,0.,0.,1.\n,1.,0.,0.\n" for n in range(1, 3000))
    return [deck(chain + "GRID,5,1\n" + RBE3.replace(",4", ",5"))]


def chain():
    points = {n: (n % 7, n * n % 11, n % 13) for n in range(1, 16_000)}
    cards = "".join(
        card("RBE3", n, "", n + 4, 123456, 1.0, 123456, *range(n, n + 4))
        for n in range(1, 15_000, 4)
    )
    return [deck(cards, points=points), "--to", "kratos"]


def study(expression):
    return lambda: [
        studies.study(rbe3=studies.RBE3.replace("'RING'", "names"), before=f"names = {expression}")
    ]


EXCESSES = {
    "include depth": (lambda: nested(150, 1), "limit"),
    "include count": (lambda: nested(30, 2), "limit"),
    "system depth": (systems, "limit"),
    "THRU": (lambda: [deck("RBE3,20,,9,123,1.,123,1,THRU\n,99999999999\n")], "limit"),
    "replication": (lambda: [deck("GRID,10,,0.\n=,*1,,*1.\n=999999999\n" + RBE3)], "limit"),
    "line length": (lambda: [deck(RBE3 + "," * 20_000_000 + "\n")], "limit"),
    "unpacked size": (packed_zeros, "limit"),
    "substitution": (chain, "limit"),
    "a long list": (study("['A'] * 10**10"), "limit"),
    "a long range": (study("[k for k in range(10**12)]"), "limit"),
    "a long loop": (study("[0 for a in range(9999) for b in range(9999) if b < 0]"), "limit"),
    "a power": (study("9**9**9"), "limit"),
    "a wide format": (study("'%999999999d' % 1"), "limit"),
    "nested lists": (study("str([[[0] * 9999] * 9999] * 9999)"), "limit"),
    "doubling": (study("'AB'" + "; names += names" * 60), "limit"),
    "deep brackets": (study("(" * 5000 + ")" * 5000), "not Python"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's memory cap")
@pytest.mark.parametrize(("make", "words"), EXCESSES.values(), ids=EXCESSES)
def test_input_past_a_limit_is_refused_within_a_memory_cap(make, words):
    done = spawn("convert", *make(), "-o", "out", preexec_fn=capped)
    assert done.returncode in (1, 2) and "Traceback" not in done.stderr and not Path("out").exists()
    assert any(": error[" in line and words in line for line in done.stderr.splitlines())


def spider(count):
    points = {n: (n % 70, n // 70, n * n % 7) for n in range(1, count + 2)}
    write(
        "model.bdf",
        grids(points) + card("RBE3", 1, "", count + 1, 123456, 1.0, 123, *range(1, count + 1)),
    )
    write("rigid.bdf", grids(points) + card("RBE2", 1, count + 1, 123, *range(1, count + 1)))
    return "validate", "model.bdf", "--against", "rigid.bdf"


def conflicts(count):
    points = {n: (n % 7, n * n % 11, n % 13) for n in range(1, count + 4)}
    cards = "".join(card("RBE3", n, "", n, 123456, 1.0, 123, 1, 2, 3) for n in range(4, count + 4))
    return "validate", deck("GRDSET,,,,,,,456\n" + cards, points=points)


def replication():
    enter_fault("limits-missed")
    return "convert", "replication.bdf", "-o", "out.bdf"


LARGE = {
    "a rigid spider of 4,000 grids": (lambda: spider(4000), "11,994 more independent equations"),
    "16,000 conflicts": (lambda: conflicts(16_000), "16,000 errors"),
    "replication of cards that are not needed": (replication, "Converted 1 element"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's memory cap")
@pytest.mark.parametrize(("make", "words"), LARGE.values(), ids=LARGE)
def test_large_input_is_answered_within_a_memory_cap(make, words):
    done = spawn(*make(), preexec_fn=capped)
    assert words in done.stdout + done.stderr


def test_a_studys_mesh_is_not_overwritten_though_it_is_not_read():
    enter_fault("overwrite-study-mesh")
    for name in "block.mail", "block.export":
        refusal("overwrite", "block.comm", rt.convert, output=name)
        refusal("overwrite", "block.comm", rt.write_report, output=name)


@on_unix
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_output_to_the_name_of_stdout_is_appended(name):
    Path("link").symlink_to("/dev/stdout")
    with write("log", "earlier\n").open("a") as log:
        subprocess.run([*TOOL, "convert", deck(), "-o", name], stdout=log, check=True)
    assert Path("log").read_text().startswith("earlier\nSOL 101\n")


def test_stdout_is_not_appended_to_an_input():
    before = deck().read_bytes()
    with Path("model.bdf").open("a") as file:
        done = subprocess.run([*TOOL, "convert", "model.bdf"], stdout=file, stderr=subprocess.PIPE)
    assert b"error[overwrite]" in done.stderr and Path("model.bdf").read_bytes() == before


@on_unix
@pytest.mark.parametrize(
    ("arguments", "code"), [("convert", 2), ("validate", 2), ("convert -o out.bdf", 0)]
)
def test_a_closed_stdout_is_a_message(arguments, code):
    done = spawn(*arguments.split(), deck(), preexec_fn=lambda: os.close(1))
    assert done.returncode == code and "Traceback" not in done.stderr
    assert ("error[unwritable]" in done.stderr) == bool(code)


@on_unix
def test_a_replaced_output_keeps_its_permissions():
    write("out.bdf", "earlier").chmod(0o640)
    rt.convert(deck(), "out.bdf")
    assert Path("out.bdf").stat().st_mode & 0o777 == 0o640


def big_deck():
    return deck(f"${'x' * 70}\n" * 200_000 + RBE3)


@on_unix
def test_a_full_disk_leaves_the_earlier_output_whole(tmp_path):
    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (13 * 10**6,) * 2)

    done = spawn("convert", big_deck(), "-o", write("out.bdf", "earlier"), preexec_fn=small_disk)
    assert done.returncode == 2 and done.stderr.startswith("out.bdf: error[unwritable]")
    assert Path("out.bdf").read_text() == "earlier" and len(list(tmp_path.iterdir())) == 2


INTERRUPTED = """
import os, sys
from rbe3_translate import cli
from rbe3_translate.support import progress
number = int(sys.argv.pop())
progress.listener.set(lambda stage, _: stage == "Writing" and os.kill(os.getpid(), number))
cli.main()
"""


@on_unix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_an_interrupt_while_writing_leaves_the_earlier_output_whole(name, tmp_path):
    number = signal.Signals[name]
    arguments = (
        "convert",
        deck(),
        "--to",
        "json",
        "-o",
        write("out.json", "earlier"),
        str(int(number)),
    )
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED, *arguments],
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    assert done.returncode in (128 + number, -number) and not done.stderr
    assert Path("out.json").read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == (3 if number == signal.SIGKILL else 2)


@pytest.mark.parametrize("command", ["convert", "validate"])
def test_a_closed_pipe_ends_quietly(command):
    with subprocess.Popen(
        [*TOOL, command, big_deck()], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141
