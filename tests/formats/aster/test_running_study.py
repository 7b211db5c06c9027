"""`liaison_ddl`, as it is called inside the solver."""

import os
import platform
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import rbe3_translate as rt
from tests.formats.aster.spring_solver import SolverMesh
from tests.helpers.decks import refusal
from tests.helpers.places import ROOT, enter_fault
from tests.helpers.studies import GROUPS, NODES, RBE3, study

ELEMENT = eval(RBE3, {"_F": dict})
ONLY_NUMPY = """
import sys

class OnlyNumpy:
    def find_spec(self, name, *_):
        if name.partition(".")[0] not in {*sys.stdlib_module_names, "numpy", "rbe3_translate"}:
            if not name.startswith("_sysconfigdata"):
                raise ImportError(name)

sys.meta_path.insert(0, OnlyNumpy())
from rbe3_translate import ModelError, liaison_ddl

class Mesh:
    def getCoordinates(self): return self
    def getValues(self): return [0, 0, 0, 4, 0, 0, 4, 3, 0, 2, 1, 5]
    def getNodes(self, name=""): return {"": [1, 2, 3, 4], "H": [4], "A": [1, 2], "B": [3]}[name]

rbe3 = dict(GROUP_NO_MAIT="H", DDL_MAIT=("DX", "DY"), GROUP_NO_ESCL=("A", "B"), DDL_ESCL="DX-DY-DZ")
print(len(liaison_ddl(rbe3, Mesh())))
try:
    liaison_ddl(dict(rbe3, GROUP_NO_ESCL="A"), Mesh())
except ModelError as error:
    print(error.diagnostics[0].code)
"""


def mesh():
    return SolverMesh(NODES.values(), GROUPS)


def run_python(code):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, env=environment)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode().split()


def test_it_imports_only_numpy_and_the_standard_library():
    assert run_python(ONLY_NUMPY) == ["2", "singular"]


@pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"),
    reason="the traps are set through glibc on x86-64",
)
def test_it_survives_floating_point_traps_and_restores_them():
    enter_fault("aster-float-traps")
    more = """
try:
    liaison_ddl(rbe3, [(float("nan"), 0, 0)] * 5, {"HUB": [4], "RIM": [0, 1, 2]})
except Exception as error:
    print(error.diagnostics[0].code)
print(ctypes.CDLL("libm.so.6").fegetexcept())
"""
    assert run_python(Path("without_solver.py").read_text() + more) == ["3", "usage", "13"]


def test_one_element_several_or_none():
    other = ELEMENT | {"GROUP_NO_ESCL": ("A", "B"), "DDL_MAIT": "DZ"}
    apart = rt.liaison_ddl(ELEMENT, mesh()) + rt.liaison_ddl(other, mesh())
    assert len(apart) == 7 and rt.liaison_ddl((ELEMENT, other), mesh()) == apart
    assert rt.liaison_ddl((), mesh()) == []


def test_the_stored_order_of_a_group_outweighs_a_sorted_answer():
    element = ELEMENT | {"GROUP_NO_ESCL": "BACKWARDS", "COEF_ESCL": (1, 2, 3, 4)}
    sorting = SolverMesh(NODES.values(), {name: sorted(each) for name, each in GROUPS.items()})
    stored = {name.ljust(24): each for name, each in GROUPS.items()}
    sorting.sdj = SimpleNamespace(GROUPENO=SimpleNamespace(get=lambda: stored))
    assert rt.liaison_ddl(element, sorting) == rt.liaison_ddl(element, mesh())
    stored["REF".ljust(24)] = [4]
    refusal("unsupported", element, rt.liaison_ddl, mesh=sorting)


@pytest.mark.parametrize(
    "changes",
    [
        {"first_node": 2},
        {"getNodes": lambda name: GROUPS[name]},
        {"getNodes": lambda name="": GROUPS.get(name, [])},
        {"getNodes": lambda name="": GROUPS.get(name, [0, 1, 2, 3, 4])},
        {"isParallel": lambda: True},
    ],
)
def test_a_mesh_that_does_not_show_how_it_counts_is_refused(changes):
    strange = mesh()
    vars(strange).update(changes)
    refusal("unsupported", ELEMENT, rt.liaison_ddl, mesh=strange)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (ELEMENT | {"GROUP_NO_ESCL": "PLATE"}, "no node group"),
        (ELEMENT | {"NOEUD_MAIT": "N1"}, "names"),
        (ELEMENT | {"COEF_ESCL": (1, 2)}, "2 values"),
        ([ELEMENT, "RING"], "LIAISON_RBE3 2"),
        (None, "_F"),
    ],
)
def test_wrong_keywords(given, words):
    assert words in refusal("usage", given, rt.liaison_ddl, mesh=mesh()).message


def test_coordinates_need_groups():
    refusal("usage", ELEMENT, rt.liaison_ddl, coordinates=list(NODES.values()))


@pytest.mark.parametrize(
    "parts",
    [
        {"rbe3": "f()"},
        {"after": f"for k in ks: AFFE_CHAR_MECA(LIAISON_RBE3={RBE3})\n"},
        {"before": "MODI_MAILLAGE(MAILLAGE=mesh, ECHELLE=2)"},
        {"before": "if flag: MODI_MAILLAGE(MAILLAGE=mesh, ECHELLE=2)"},
        {"before": "mesh = Mesh()"},
        {"before": "DEFI_GROUP(MAILLAGE=mesh, CREA_GROUP_NO=_F(NOM='RING', GROUP_NO='A'))"},
        {"rbe3": f"{RBE3}, LIAISON_DDL=f()"},
        {"content": f"AFFE_CHAR_MECA(MODELE=models[0], LIAISON_RBE3={RBE3})"},
    ],
)
def test_each_refusal_to_evaluate_shows_the_line(parts):
    assert "LIAISON_DDL=liaison_ddl(x, mesh)" in refusal("not-evaluated", study(**parts)).message
