"""Against results of MSC and NX Nastran, and decks as their authors saved them."""

import json

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import assert_same_rows, codes, converted, json_rows, mpc_rows, refusal
from tests.helpers.places import shared
from tests.helpers.solvers import assert_same_field, mystran


def load(results):
    data = json.loads(results.read_text())
    return data, results.parent / data["deck"]


@pytest.mark.parametrize("results", shared("reference/*/results.json"))
def test_the_solvers_results_satisfy_the_cards_as_written(results):
    data, source = load(results)
    checked = 0
    for cards in converted(source)[0].split("$ RBE3 ")[1:]:
        rows = mpc_rows(cards.partition("\n")[2]) if "by rbe3-translate" in cards else []
        rows = rows[: len(rt.read_equations(source, only=[int(cards.split()[0])]))] if rows else []
        for vector in data["vectors"]:
            if not rows or any(str(grid) not in vector["disp"] for row in rows for grid, _ in row):
                continue
            terms = [
                np.array([value * vector["disp"][str(g)][c - 1] for (g, c), value in row.items()])
                for row in rows
            ]
            length = np.abs(
                [
                    value
                    for row in rows
                    for (_, c), value in row.items()
                    if c < 4 and next(iter(row))[1] > 3
                ]
                or [1]
            ).sum()
            scales = [1 / length if next(iter(row))[1] > 3 else 1 for row in rows]
            size = max(
                np.abs(each).sum() * scale for each, scale in zip(terms, scales, strict=True)
            )
            for each, scale in zip(terms, scales, strict=True):
                assert abs(each.sum()) * scale <= 1e-6 * size
            checked += size > 0
    assert checked


@pytest.mark.parametrize("results", shared("reference/nx9_gm_*/results.json"))
def test_nx_has_the_same_matrix(results):
    data, source = load(results)
    gm = data["gm"]
    expected = [
        {tuple(dof): -1, **dict(zip(map(tuple, gm["cols"]), row, strict=True))}
        for dof, row in zip(gm["rows"], gm["matrix"], strict=True)
    ]
    assert_same_rows(
        sorted(mpc_rows(converted(source)[0]), key=lambda row: next(iter(row))), expected, 1e-7
    )


@pytest.mark.parametrize("results", shared("reference/*/results.json"))
def test_sound_decks_have_no_errors(results):
    found = rt.validate(load(results)[1])
    assert found.ok and found.elements


@pytest.mark.parametrize("results", shared("reference/msc2025_*/results.json"))
def test_mystran_prints_mscs_displacements_for_the_converted_deck(results):
    data, source = load(results)
    rt.convert(source, "converted.bdf")
    for found, vector in zip(mystran("converted.bdf")[0], data["vectors"], strict=True):
        assert_same_field(found, {int(grid): values for grid, values in vector["disp"].items()})


COUNTS = {
    "a101x": 2,
    "w1000bostat": 4,
    "d200obus": 2,
    "cqra00366": 2,
    "swept_wing": 9,
    "fedem_global_coarse": 3,
}


@pytest.mark.parametrize("folder", shared("public-decks/*/"))
def test_public_decks_convert(folder):
    (source,) = (path for path in folder.iterdir() if b"\nRBE3" in path.read_bytes().upper())
    if folder.name == "vortecs":
        assert "ASTROS" in refusal("malformed", source).message
        return
    done = rt.convert(source, "converted.bdf")
    assert done.elements == COUNTS.get(folder.name, 1) and done.rigid_body_error < 1e-10
    assert rt.validate(source, against="converted.bdf").ok
    assert not rt.validate("converted.bdf").elements


@pytest.mark.parametrize("source", shared("awkward/*.bdf"))
def test_awkward_spellings_give_the_clean_equations(source):
    text, done = converted(source)
    assert_same_rows(mpc_rows(text), json_rows((source.parent / "expected.json").read_text()))
    assert codes(done) == ["nonstandard"] * (source.stem in ("grid-range", "integer-coordinates"))
