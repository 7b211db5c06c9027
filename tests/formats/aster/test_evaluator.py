"""The evaluator agrees with Python or does not know, and always within its limits."""

import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.formats.aster import programs
from tests.helpers.decks import assert_same_rows, codes, equations, refusal, write
from tests.helpers.places import ROOT, enter_fault
from tests.helpers.studies import RBE3, ROWS, study


def test_each_variable_of_a_random_program_is_pythons_or_unknown():
    counts = Counter()
    for seed in range(300):
        counts += programs.compare(*programs.program(seed))
    assert counts["known"] > 0.5 * counts.total()


@pytest.mark.parametrize(
    "code",
    [
        "a.extend(len(a) for x in (1, 2))",
        "y = dict(zip('kq', a), w=a.pop(0))",
        "y = a + [a.pop()]",
        "def f(r=a): return r.pop()\nc = a\na = [1]\nf()",
        "it = (a.pop() for x in (1, 2))\na = [5, 6, 7]\nn, m = it",
        "y = globals()\nm = 1\ny['m'] = 2",
        "math.tau = math.tau\nn = 1",
        "from cmath import *\ny = sqrt(4)",
        "y = len({**same(d)})",
        "y = [x for x in a]\nz = x",
    ],
)
def test_programs_that_chance_seldom_writes(code):
    text = f"{programs.START}{code}\n"
    programs.compare(text, programs.run(text))


@pytest.mark.parametrize("name", ["comp-pop", "zip"])
def test_mutation_and_stored_iterators_are_not_evaluated(name):
    enter_fault("study-python")
    refusal("not-evaluated", Path(f"{name}.comm"), mesh="block.mail")


@pytest.mark.parametrize("name", ["dict-order", "mathstar"])
def test_the_weights_are_those_that_python_computes(name):
    enter_fault("study-python")
    lines = Path(f"{name}.comm").read_text().splitlines(keepends=True)
    weights = programs.run("".join(lines[4:7]))["w"]
    written_out = write("plain.comm", "".join([*lines[:4], f"w = {weights}\n", *lines[7:]]))
    found = equations(Path(f"{name}.comm"), mesh="block.mail")
    assert_same_rows(found, equations(written_out, mesh="block.mail"))


def test_an_rbe3_in_a_loop_is_not_hidden_by_unpacked_ones():
    enter_fault("study-loop-hidden")
    assert refusal("not-evaluated", Path("s.comm"), mesh="block.mail").line == 10


@pytest.mark.parametrize(
    "code",
    [
        "for k in (1, 2): AFFE_CHAR_MECA(MODELE=model, **given)",
        "def add(): AFFE_CHAR_MECA(MODELE=model, **given)\nadd()",
        "key = 'LIAISON_RBE3'\nif flag: AFFE_CHAR_MECA(**{key: more})",
        "MY_LOAD(**given)",
        f"[AFFE_CHAR_MECA(MODELE=model, LIAISON_RBE3={RBE3}) for k in (1, flag) if k]",
    ],
)
def test_an_rbe3_that_reaches_unread_code_is_an_error(code):
    used = f"given = dict(LIAISON_RBE3={RBE3})\nAFFE_CHAR_MECA(MODELE=model, **given)\n"
    refusal("not-evaluated", study(after=f"{used}{code}\n"))


@pytest.mark.parametrize("code", ["stretch(mesh)", "if flag: AFFE_CHAR_MECA(**imported)"])
def test_unread_code_that_may_matter_is_warned_of(code):
    assert codes(rt.validate(study(before=code))) == ["unread-commands"]


def test_a_list_of_groups_gives_the_first_alone():
    made = "DEFI_GROUP(MAILLAGE=mesh, CREA_GROUP_NO=_F(NOM='G', GROUP_NO=('RING', 'REF')))"
    source = study(before=made, rbe3=RBE3.replace("'RING'", "'G'"))
    assert_same_rows(equations(source), ROWS)
    assert codes(rt.validate(source)) == ["group-list"]


def test_a_list_of_groups_gives_the_equations_of_its_first():
    enter_fault("study-group-list")
    write("first.comm", Path("study.comm").read_text().replace("ESCL='RIM'", "ESCL='A'"))
    found = equations(Path("study.comm"), mesh="mesh.mail")
    assert_same_rows(found, equations(Path("first.comm"), mesh="mesh.mail"))


@pytest.mark.parametrize(
    "keywords", ["CREA_GROUP_NO=_F(NOM='RING', UNION=('A', 'REF'))", "DETR_GROUP_NO=_F(NOM=f())"]
)
def test_a_group_that_is_made_twice_or_may_be_deleted_is_unknown(keywords):
    assert (
        refusal("not-evaluated", study(before=f"DEFI_GROUP(MAILLAGE=mesh, {keywords})")).line == 3
    )


def test_an_export_line_that_cannot_be_read_is_named():
    source = study()
    write("study.export", "F comm study.comm D 1\nF mail mesh.mail D twenty\n")
    assert refusal("no-mesh", source).line == 2


SHARED_TUPLE = "t = (1,)\n" + "t = (t, t)\n" * 60
LONG_LIST = "a = list(range(500000))\n"
COSTLY = [
    LONG_LIST + "b = list(zip(*[a] * 1000))",
    LONG_LIST + "b = [[*a] for k in a]",
    LONG_LIST + "b = a[:]\n" * 3000,
    LONG_LIST + "t = tuple(a)\n" + "f(t)\n" * 3000,
    *(
        SHARED_TUPLE + use
        for use in ("dict([(t, 1)])", "{1: 2}[t]", "t == t[:]", "f'{t}'", "print(t)", "FOO(A=t)")
    ),
    "t = ()\n" + "t = (t,)\n" * 3000 + "t in {}",
    "a = []\na.append(a)\nFOO(A=a)\nstr(a)",
    "n = 2**61 - 1\nd = dict(zip(range(0, n * 200000, n), range(200000)))",
    "('a' * 900000).strip('b' * 900000 + 'a')",
    "'%((a))999999999s' % {'(a)': 1}\n'{:\\u0669\\u0669\\u0669\\u0669\\u0669\\u0669\\u0669\\u0669"
    "\\u0669}'.format(1)",
    "round(1, -10**9)\nround(ndigits=-10**9, number=1)\n(10**50) ** 10**9",
    "FOO(A=['a' * 1000000] * 1000000)",
]
# The limits are on processor time and memory, so a busy machine does not fail this.
LIMITED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (700 * 2**20, 700 * 2**20))
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
import rbe3_translate as rt
for name in sys.argv[2:]:
    assert len(rt.read_equations(name, mesh=sys.argv[1]).elements) == 6, name
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the limits are set as Linux does it")
def test_costly_code_does_not_stop_the_rest_of_a_study(monkeypatch):
    enter_fault("limits-missed")
    plain = Path("zip.comm").read_text().split("\n", 2)[2]
    names = [write(f"{index}.comm", f"{code}\n{plain}") for index, code in enumerate(COSTLY)]
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    command = [sys.executable, "-c", LIMITED, "block.mail", "zip.comm", "hash.comm", *names]
    subprocess.run(command, check=True)
