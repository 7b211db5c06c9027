"""A damaged result file gives a verdict or one of our errors, and never anything else."""

import random
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from benchmarks.modes import write_modes
from tests.helpers.decks import POINTS, deck, write
from tests.helpers.places import DATA
from tests.helpers.result_files import punch, rigid, write_h5

PIECES = b"\n", b" ", b"9" * 30, b"NaN", b"-", b"E+999", b"\xff", b"\0", b" L", b"$", b"S", b"*"


def sample(kind):
    if kind == "op2":
        write_modes(Path("a.op2"), np.array(list(POINTS)), lambda n: list(rigid(n).values()), 2)
        return Path("a.op2").read_bytes()
    if kind == "h5":
        return Path(write_h5("a.h5", [rigid(), rigid(2)])).read_bytes()
    if kind == "pch":
        return (punch(rigid()) + punch(rigid(2j), "EIGENVECTOR")).encode()
    if kind == "med":
        return (DATA / "aster-runs" / "plane_stress" / "native.rmed").read_bytes()
    if kind == "f06":
        return (DATA / "faults" / "results-cut-short" / "ok.f06").read_bytes()
    sets = {"ALL": rigid(), "RBE3_20_ROT": {10: rigid()[9][3:]}}
    return "".join(
        f"\n displacements (vx,vy,vz) for set {name} and time  0.1000000E+01\n\n"
        + "".join(
            f"{node:10}" + "".join(f"{value:14.6E}" for value in values[:3]) + "\n"
            for node, values in rows.items()
        )
        for name, rows in sets.items()
    ).encode()


def damaged(data, is_text, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at, choice = chance.randrange(len(data) + 1), chance.random()
        if choice < 0.1:
            del data[at:]
        elif is_text:
            data[at : at + chance.choice([0, 1, 20])] = chance.choice(PIECES)
        else:
            data[at : at + 1] = bytes([chance.randrange(256)])
    return bytes(data)


@pytest.mark.parametrize("kind", ["op2", "h5", "pch", "med", "dat", "f06"])
def test_damage_is_reported(kind, capfd):
    data, source, chance, refused = sample(kind), deck(), random.Random(14), 0
    for _ in range(120):
        path = write(f"run.{kind}", damaged(data, kind in ("pch", "dat", "f06"), chance))
        try:
            rt.validate(source, results=path)
        except rt.InputError as error:
            assert error.diagnostics[0].file == str(path)
            refused += 1
    assert 0 < refused < 120 and capfd.readouterr() == ("", "")
