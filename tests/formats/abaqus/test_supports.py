"""The named kinds of *BOUNDARY, worked out from what each kind means."""

import re

import pytest

import rbe3_translate as rt
from tests.helpers.decks import write


def symmetry(axis):
    """A mirror plane stops the translation along its normal, and the rotations about the others."""
    return {axis} | {4, 5, 6} - {axis + 3}


KINDS = {
    "ENCASTRE": set(range(1, 7)),
    "PINNED": {1, 2, 3},
    **{f"{name}SYMM": symmetry(axis) for axis, name in enumerate("XYZ", 1)},
    **{f"{name}ASYMM": set(range(1, 7)) - symmetry(axis) for axis, name in enumerate("XYZ", 1)},
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_named_support_fixes_its_own_components(kind):
    ties = "".join(f"2\n1,{part},1.,2,{part},-1.\n" for part in range(1, 7))
    job = write("job.inp", f"*NODE\n1,0,0,0\n2,1,0,0\n*EQUATION\n{ties}*BOUNDARY\n1,{kind}\n")
    messages = " ".join(each.message for each in rt.validate(job, from_="abaqus").diagnostics)
    assert set(map(int, re.findall(r"component (\d) dependent", messages))) == KINDS[kind]
