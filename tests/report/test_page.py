"""The report, in headless Chromium."""

import hashlib
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from benchmarks import decks as generated
from tests.helpers.decks import RBE3, SYSTEMS, assert_same_rows, deck, equations, line_of, write
from tests.helpers.places import DECKS
from tests.helpers.solvers import mystran
from tests.report.reading import listed, picture, table

CARDS = (
    RBE3.replace(",123,", ",123456,")
    + SYSTEMS
    + "GRID,8,,1.,1.,5.,5\nRBE3,21,,8,135,2.,123,1,2\n,-.1,123,4,3.,123,3\n"
    + "GRID,7,,2.,2.,2.\nRBE3,22,,7,123456,1.,123,1,3\nRBE3,23,,77,1,1.,123,1\n"
)


def test_the_top_and_the_table(opened):
    page = opened(deck(CARDS))
    top = " ".join(page.inner_text("header").split())
    checksum = hashlib.sha256(Path("model.bdf").read_bytes()).hexdigest()
    assert all(
        each in top
        for each in ("FAIL", "model.bdf", "4 elements", "2 errors", checksum, rt.__version__)
    )
    assert listed(page) == [22, 23, 21, 20] and table(page, "elements")[0][1] == "✕ error"
    assert table(page, "elements")[0][-1] == f"model.bdf:{line_of('model.bdf', 'RBE3,22')}"
    assert "rotation about the line through grids 1 and 3" in page.inner_text("#findings")
    page.get_by_role("button", name="Element", exact=True).click()
    assert listed(page) == [20, 21, 22, 23]
    page.fill("#filter", "negative")
    assert listed(page) == [21]
    page.fill("#filter", "4")
    assert listed(page) == [20, 21]


@pytest.mark.parametrize("element", [20, 21])
def test_a_typed_load_gives_the_numbers_of_loads(opened, element):
    source, load = deck(CARDS, cd={1: 5, 2: 6, 9: 6}), [120, -30.5, 8, 2e3, 0, -75]
    page = opened(source)
    page.click(f"tr[data-element='{element}']")
    before = picture(page)
    for name, value in zip(["fx", "fy", "fz", "mx", "my", "mz"], load, strict=True):
        page.fill(f"#{name}", str(value))
    expected = rt.distribute_load(source, element, load[:3], load[3:])
    found = np.array(
        sorted([float(row[0]), *map(float, row[3:-1])] for row in table(page, "grids"))
    )
    assert found[:, 0].tolist() == expected.grids.tolist() and picture(page) != before
    assert found[:, 1:] == pytest.approx(expected.loads[:, : found.shape[1] - 1], rel=5e-6)
    assert ("not carried" in page.inner_text("#load-note")) == (element == 21)
    page.fill("#fx", "1,5")
    assert "Type numbers" in page.inner_text("#load-note")


@pytest.mark.parametrize("tail", ["", ",UM,1,123,2,13,3,3\n"], ids=["plain", "UM"])
def test_the_equations_are_the_librarys(opened, tail):
    page = opened(deck(RBE3 + tail))
    names = ["T1", "T2", "T3", "R1", "R2", "R3"]
    heads = [text.split() for text in page.locator("#equations th").all_inner_texts()[1:]]
    rows = [{(int(grid), names.index(name) + 1): -1} for grid, name, _ in heads]
    for label, *values in table(page, "equations"):
        for row, value in zip(rows, values, strict=True):
            row[int(label.split()[0]), names.index(label.split()[1]) + 1] = float(value)
    assert_same_rows(rows, equations("model.bdf"), 1e-9)


def test_by_keyboard_and_pointer(opened):
    page = opened(deck(CARDS))
    page.focus("tr[data-element='22']")
    for title in "RBE3 23", "RBE3 21":
        page.keyboard.press("ArrowDown")
        assert page.inner_text("#title") == title
    page.focus("#view")
    pictures = {picture(page)}
    for key in "ArrowLeft", "+", "n":
        page.keyboard.press(key)
        pictures.add(picture(page))
    assert len(pictures) == 4 and page.inner_text("#tip").startswith("Grid 1\nweight 2 on 123")
    x, y = page.evaluate("overview.chosen.cloud[3].spot")
    page.hover("#view", position={"x": x, "y": y})
    assert page.inner_text("#tip").startswith("Grid 4\nweight -0.1")


def test_the_free_motions_axis_is_drawn(opened):
    page = opened(deck(CARDS))
    red = """() => { const view = document.getElementById('view');
        const data = view.getContext('2d').getImageData(0, 0, view.width, view.height).data;
        return data.some((value, at) => at % 4 == 0 && value == 0xb3 && data[at + 1] == 0x26); }"""
    assert page.evaluate(red)
    page.click("tr[data-element='20']")
    assert not page.evaluate(red)


def test_differences_are_shown(opened):
    page = opened(deck(), against=deck(RBE3 + ",1.,123,1\n", name="other.bdf"))
    assert "FAIL" in page.inner_text("#verdict") and table(page, "elements")[0][7].startswith(
        "✕ differs"
    )
    assert "should have" in page.inner_text("#findings")


def test_results_are_shown(opened):
    mystran(write("lug.bdf", (DECKS / "lug.bdf").read_text()))
    page = opened("lug.bdf", results="lug.OP2")
    assert "PASS" in page.inner_text("#verdict")
    assert table(page, "elements")[0][7].startswith("✓ matches")


def test_a_decks_text_stays_text(opened):
    name = "<img src=x onerror=alert(1)>{{7*7}}&amp;.bdf"
    page = opened(deck(RBE3 + "RBE3,21,,9,</script><b>\nRBE3,<img>\n", name=name))
    assert page.locator("img").count() == 0 and name in page.inner_text("h1")
    assert name in table(page, "elements")[0][-1] and "</SCRIPT><B>" in page.inner_text("#findings")


def test_print_shows_every_finding_and_no_controls(opened):
    page = opened(deck(CARDS))
    page.emulate_media(media="print")
    assert not page.is_visible("#filter") and "negative-weight" in page.inner_text(".paper")
    assert page.pdf().startswith(b"%PDF")


def test_an_empty_deck(opened):
    assert "no RBE3" in opened(deck("")).inner_text("main")


@pytest.mark.parametrize(("count", "size"), [(5000, 16), (1, 50_000)])
def test_large_models_stay_small_and_right(opened, count, size):
    generated.clouds(Path("model.bdf"), count, size)
    page = opened("model.bdf")
    assert Path("report.html").stat().st_size < 15e6 and page.locator("tr").count() < 100
    expected = rt.distribute_load("model.bdf", 1, (0, 0, 1000))
    assert float(table(page, "grids")[0][-1]) == pytest.approx(
        np.linalg.norm(expected.loads, axis=1).max(), rel=1e-5
    )
