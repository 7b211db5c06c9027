import re
from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers.decks import CLOUD, POINTS, card, codes, converted, deck, equations, grids, write
from tests.helpers.exact import exact_rows
from tests.helpers.solvers import assert_same_field, nastran95
from tests.helpers.springs import response, spring_cards

LOAD = dict(zip([(9, part) for part in range(1, 7)], [3.0, -2.0, 5.0, 7.0, 1.0, -4.0], strict=True))


def marked(name, *fields):
    """Return a small-field card with the continuation markers that NASTRAN-95 needs."""
    first, *rest = card(name, *fields, form="small").splitlines()
    for number, line in enumerate(rest):
        first = (
            first.ljust(len(first) - len(first.rpartition("\n")[2]) + 72)
            + f"+R{number}\n"
            + f"+R{number}".ljust(8)
            + line[8:]
        )
    return first + "\n"


def rig(element, refc, control=""):
    loads = marked("FORCE", 1, 9, "", 1.0, *list(LOAD.values())[:3]) + marked(
        "MOMENT", 1, 9, "", 1.0, *list(LOAD.values())[3:]
    )
    unused = "".join(sorted(set("123456") - set(refc)))
    bulk = (
        grids(form="small")
        + element
        + spring_cards(POINTS, CLOUD)
        + loads
        + (marked("SPC1", 1, unused, 9) if unused else "")
    )
    head = (
        "ID A,B\nAPP DISP\nSOL 1,0\nTIME 10\nCEND\nECHO = NONE\n"
        f"DISP = ALL\nSPC = 1\nLOAD = 1\n{control}"
    )
    return write("model.bdf", f"{head}BEGIN BULK\n{bulk}ENDDATA\n")


def crbe3(refc, listings, um=()):
    fields = [
        20,
        "",
        9,
        refc,
        *(field for grid, weight, digits in listings for field in (float(weight), digits, grid)),
    ]
    return marked("CRBE3", *fields, *([""] * (-len(fields) % 8) + ["UM", *um] if um else []))


MIXED = [(1, 1, "123"), (2, 2, "12"), (3, 0.5, "123"), (4, 3, "23")]
CASES = {
    "partial REFC": ("1235", [(grid, grid, "123") for grid in CLOUD], ()),
    "mixed components": ("123456", MIXED, ()),
    "UM": ("123456", MIXED, (1, 123, 3, 23, 4, 3)),
}


@pytest.mark.parametrize(("refc", "listings", "um"), CASES.values(), ids=CASES)
def test_its_own_crbe3_agrees_with_our_equations(refc, listings, um):
    source = rig(crbe3(refc, listings, um), refc)
    (native,), printed = nastran95(source)
    assert_same_field(
        native, response(equations(deck(crbe3(refc, listings), name="plain.bdf")), LOAD, CLOUD)
    )
    assert rt.validate(source, results=write("run.f06", printed)).ok


@pytest.mark.parametrize(
    ("refc", "listings", "um"),
    [*CASES.values(), ("123456", [*MIXED, (1, 2, "456")], ())],
    ids=[*CASES, "rotations"],
)
def test_the_converted_deck_solves(refc, listings, um):
    rt.convert(rig(crbe3(refc, listings, um), refc), "out.bdf", to="nastran95")
    (found,), _ = nastran95("out.bdf")
    assert_same_field(found, response(exact_rows(POINTS, 9, listings, refc), LOAD, CLOUD))


def test_a_long_mpcadd_solves_and_every_marker_is_unique():
    sets = "".join(
        marked("GRID", 50 + n, "", 0.0, 0.0, 0.0, "", 23456)
        + marked("MPC", n, 50 + n, 1, 1.0, 9, 1, -1.0 * n)
        for n in range(1, 10)
    )
    union = marked("MPCADD", 30, *range(1, 10)).replace("+R0", "+Z000001")
    union = union.replace("+Z000001     ", "+Z000001")
    rt.convert(
        rig(crbe3("123456", MIXED) + sets + union, "123456", "MPC = 30\n"),
        "out.bdf",
        to="nastran95",
    )
    markers = re.findall(r"(?m)^[+*](\S{1,7})", Path("out.bdf").read_text())
    assert len(set(markers)) == len(markers)
    (found,), _ = nastran95("out.bdf")
    expected = response(exact_rows(POINTS, 9, MIXED), LOAD, CLOUD)
    assert_same_field(found, expected | {59: [9 * expected[9][0], 0, 0, 0, 0, 0]})


def test_an_msc_executive_is_warned_of():
    assert codes(converted(deck(), to="nastran95")[1]) == ["nastran95"]
