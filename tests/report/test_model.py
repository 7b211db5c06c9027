"""The view of the whole model, rigid elements, chains and conflicts, in headless Chromium."""

import re
from pathlib import Path

import pytest

import rbe3_translate as rt
from benchmarks import decks as generated
from rbe3_translate.report import backdrop
from tests.helpers.command import call
from tests.helpers.decks import POINTS, RBE3, assert_same_rows, deck, equations, line_of
from tests.helpers.places import DECKS
from tests.report.reading import listed, picture, table

MORE_POINTS = POINTS | {11: (2.0, 1.0, 3.0), 12: (3.0, -1.0, 3.5), 13: (4.0, 1.0, 2.0)}
# Each hangs on the one before.
CHAIN = RBE3 + (
    "RBE2,30,9,123456,11\nRBAR,40,11,12,123456,,,123456\nMPC,7,13,1,2.,12,3,-3.\n,,12,5,1.\n"
)
NONE = "\N{EN DASH}"
TERM = r"(\N{MINUS SIGN}\s)?(\S+)\s\N{MULTIPLICATION SIGN}\s\((\d+)\s(..)\)"
PAPER = [251, 252, 254]


def chain(extra="", control="MPC=7\n", **options):
    return deck(CHAIN + extra, control, points=MORE_POINTS, **options)


def legend(page, name="legend"):
    rows = page.locator(f"#{name} > *").all_inner_texts()
    return dict(row.strip().rsplit("\n", 1) for row in rows)


def links(page):
    return [row[:4] for row in table(page, "links")]


def spot(page, position, view="modelView"):
    """Return where a position in basic axes is drawn."""
    script = f"(position) => overview.{view}.spot(minus(position, overview.model.mesh.middle))"
    return dict(zip("xy", page.evaluate(script, list(position)), strict=True))


def colour(page, position, view="modelView"):
    script = f"({{x, y}}) => [...overview.{view}.pen.getImageData(2 * x, 2 * y, 1, 1).data]"
    return page.evaluate(script, spot(page, position, view))[:3]


def test_a_mark_stands_on_its_element_and_a_click_opens_it(opened):
    page = opened(DECKS / "bolted.bdf", all_constraints=True)
    assert page.inner_text("#mesh-size") == "99 grids · 8 beams · 27 solids"
    assert legend(page) == {"OK": "5"} and legend(page, "kinds") == {"RBE3": "4", "RBE2": "1"}
    page.hover("#model-view", position=spot(page, (50, 10, 0)))
    assert page.inner_text("#model-tip") == "RBE3 101: ok"
    page.click("tr[data-element='300']")
    for position, title in [((50, 10, 0), "RBE3 101"), ((70, 50, 0), "RBE3 201")]:
        page.click("#model-view", position=spot(page, position))
        assert page.inner_text("#title") == title
    name = page.evaluate("overview.modelView.labelBoxes.map(({x, y}) => ({x, y})).at(-1)")
    page.click("#model-view", position=name)
    assert page.inner_text("#title") == "RBE2 300"


def test_the_surface_is_drawn_in_both_views(opened):
    page = opened(deck(RBE3 + "CQUAD4,1,1,1,2,3,4\n"))
    on_shell, beside = (-0.5, 0.9, 0.25), (1.2, 1.9, 0)
    for name, view in ("model-view", "modelView"), ("view", "chosen.view"):
        page.click(f"#{name} ~ .views [data-view=xy]")
        assert colour(page, on_shell, view) != PAPER == colour(page, beside, view)
    page.uncheck("#with-mesh")
    assert colour(page, on_shell, "chosen.view") == PAPER


def test_the_model_turns_pans_and_zooms(opened):
    page = opened(DECKS / "bolted.bdf")
    first, second = (50, 10, 0), (70, 50, 0)

    def gap():
        return [spot(page, second)[axis] - spot(page, first)[axis] for axis in "xy"]

    def drag():
        page.mouse.move(300, 300)
        page.mouse.down()
        page.mouse.move(340, 320)
        page.mouse.up()

    start, start_gap = spot(page, first), gap()
    page.keyboard.down("Shift")
    drag()
    page.keyboard.up("Shift")
    assert spot(page, first) == pytest.approx({"x": start["x"] + 40, "y": start["y"] + 20})
    page.keyboard.press("+")
    assert gap() == pytest.approx([1.2 * each for each in start_gap])
    drag()
    assert gap()[0] / gap()[1] != pytest.approx(start_gap[0] / start_gap[1])
    page.keyboard.press("0")
    assert spot(page, first) == pytest.approx(start)
    page.click("#locate")
    middle = page.evaluate("({x: overview.modelView.width / 2, y: overview.modelView.height / 2})")
    assert spot(page, first) == pytest.approx(middle, abs=0.01)


def test_marks_have_the_colour_of_their_status_and_the_legend_hides_them(opened):
    page = opened(deck(RBE3 + "RBE3,21,,11,123456,1.,123,1,3\n", points=MORE_POINTS))
    assert legend(page) == {"Error": "1", "OK": "1"}
    red, green = [0xCF, 0x2E, 0x24], [0x15, 0x85, 0x4A]
    assert [colour(page, MORE_POINTS[grid]) for grid in (11, 9)] == [red, green]
    page.get_by_label("OK").uncheck()
    assert colour(page, MORE_POINTS[9]) != green


@pytest.mark.parametrize("everything", [True, False])
def test_a_chain_is_followed_by_links_and_retraced(opened, everything):
    page = opened(chain(), all_constraints=everything)
    status = "✓ ok" if everything else "■ context only"
    assert listed(page) == ([7, 20, 30, 40] if everything else [20])
    page.click("tr[data-element='20']")
    assert links(page) == [["Carries", "RBE2 30", status, "123456 of grid 9"]]
    page.get_by_role("link", name="RBE2 30").click()
    assert links(page) == [
        ["Hangs on", "RBE3 20", "✓ ok", "123456 of grid 9"],
        ["Carries", "RBAR 40", status, "123456 of grid 11"],
    ]
    assert table(page, "grids") == [
        ["9", "123456", NONE, "0.25", "0.5", "2"],
        ["11", NONE, "123456", "2", "1", "3"],
    ]
    assert page.is_visible("#equations") == everything and not page.is_visible("#fx")
    assert ("--all-constraints" in page.inner_text("#findings")) != everything
    page.get_by_role("link", name="RBAR 40").click()
    page.get_by_role("link", name="MPC 7").click()
    assert links(page) == [["Hangs on", "RBAR 40", status, "35 of grid 12"]]
    for title in "RBAR 40", "RBE2 30", "RBE3 20":
        page.go_back()
        assert page.inner_text("#title") == title
    # The RBE2's mark is halfway along its leg.
    page.click("#view", position=spot(page, (1.125, 0.75, 2.5), "chosen.view"))
    assert page.inner_text("#title") == "RBE2 30"


def test_a_shared_grid_is_no_chain_without_a_shared_dof(opened):
    cards = RBE3.replace("123456", "123") + "RBE2,30,11,456,9,1\nRBE2,31,2,123,12\n"
    page = opened(deck(cards, points=MORE_POINTS))
    assert not page.is_visible("#links")
    page.check("#context")
    assert listed(page) == [20, 30, 31]
    page.fill("#filter", "chain")
    assert listed(page) == []


def test_the_equations_of_rigid_elements_and_mpcs_are_the_librarys(opened):
    page = opened(chain(cd={11: 5, 12: 6}), all_constraints=True)
    names, rows = ["T1", "T2", "T3", "R1", "R2", "R3"], []
    for element in 30, 40, 7:
        page.click(f"tr[data-element='{element}']")
        for dependent, terms in table(page, "equations"):
            grid, name, _ = dependent.split()
            rows.append({(int(grid), names.index(name) + 1): -1})
            for sign, value, grid, name in re.findall(TERM, terms):
                rows[-1][int(grid), names.index(name) + 1] = float(value) * (-1 if sign else 1)
    assert rows[-1] == {(13, 1): -1, (12, 3): 1.5, (12, 5): -0.5}
    expected = equations("model.bdf", all_constraints=True)
    assert_same_rows(rows, [row for row in expected if next(iter(row))[0] != 9], 1e-9)


def test_a_conflict_is_seen_from_both_sides(opened):
    cards = RBE3 + "RBE2,30,11,13,9\nSPC1,5,2,9\nSPC1,6,4,9\n"
    page = opened(deck(cards, "SPC=5\n", points=MORE_POINTS))
    assert links(page) == [
        ["Conflicts with", "RBE2 30", "■ context only", "13 of grid 9"],
        ["Conflicts with", "SPC1 5", "■ context only", "2 of grid 9"],
    ]
    page.get_by_role("link", name="RBE2 30").click()
    assert links(page) == [["Conflicts with", "RBE3 20", "✕ error", "13 of grid 9"]]
    assert "error on RBE3 20 [dependent-twice]" in page.inner_text("#findings")


def test_a_conflict_between_rigid_elements_is_marked_without_the_option(opened):
    page = opened(deck(RBE3 + "RBE2,30,11,1,13\nRBE2,31,12,1,13\n", points=MORE_POINTS))
    assert legend(page) == {"Error": "1", "OK": "1", "Context only": "1"}
    assert page.inner_text("#title") == "RBE2 30" and links(page)[0][1] == "RBE2 31"


def test_sets_of_different_subcases_are_not_linked(opened):
    cards = RBE3 + "MPC,7,11,1,1.,12,1,-1.\nMPC,8,11,1,1.,13,1,-1.\nMPC,8,12,1,1.,9,1,-1.\n"
    control = "SUBCASE 1\nMPC=7\nSUBCASE 2\nMPC=8\n"
    page = opened(deck(cards, control, points=MORE_POINTS), all_constraints=True)
    assert not page.is_visible("#links") and page.inner_text("#title") == "MPC 7"
    page.click("tr[data-element='8']")
    assert [row[:2] for row in links(page)] == [["Hangs on", "RBE3 20"]]


@pytest.mark.parametrize("everything", [True, False])
def test_every_odd_constraint_opens(opened, everything):
    extra = (
        "SPOINT,50,51\nMPC,7,50,0,1.,51,0,1.\nMPC,7,1,4,1.,50,0,1.\nRBE2,60,77,123,2\n"
        "RBE2,61,78,123,79\nRROD,62,3,13,,3\nRSPLINE,63,.1,11,4,123,12\nRBE2,64,X\n"
        "GRID,14,,4.,1.,2.\nRBE2,65,13,456,14\n"
    )
    page = opened(chain(extra), all_constraints=everything)
    assert legend(page, "kinds")["RSPLINE"] == "1" and "Not drawn" in page.inner_text("aside")
    page.evaluate("overview.model.elements.forEach((element) => overview.choose(element))")


def test_a_faulty_mesh_changes_nothing_but_the_picture(opened):
    source = deck(RBE3 + "CQUAD4,1,1,1,2,3,88\n", name="<b>.bdf")
    page = opened(source)
    note = page.inner_text("#model-notes")
    assert f"cannot be read. <b>.bdf:{line_of(source, 'CQUAD4')}" in note and "grid 88" in note
    assert legend(page) == {"OK": "1"} and "PASS" in page.inner_text("#verdict")
    assert rt.write_report(source, "report.html") == rt.validate(source)
    assert call("report", source, "-o", "report.html").exit_code == 0


def test_a_model_without_elements_shows_its_grids(opened):
    page = opened(deck(points=MORE_POINTS))
    assert "its grids are drawn" in page.inner_text("#model-notes")
    assert colour(page, MORE_POINTS[13]) != PAPER


def test_a_large_surface_is_thinned_but_not_around_an_element(opened, monkeypatch):
    monkeypatch.setattr(backdrop, "MOST_FACES", 2000)
    monkeypatch.setattr(backdrop, "THINNED_FACES", 1000)
    generated.plate(Path("model.bdf"), rows=12, spiders=3)
    page = opened("model.bdf")
    assert "thinned from 10,989 faces" in page.inner_text("#model-notes")
    assert page.evaluate("overview.model.arrays.surfaceCells.length") <= 4 * 1000
    assert page.evaluate("overview.chosen.view.faces.cells.length") >= 4 * 6 * 9
    before = picture(page)
    page.uncheck("#with-mesh")
    assert picture(page) != before and "not thinned here" in page.inner_text("#thinned")


def test_what_was_not_checked_is_at_the_top(opened):
    page = opened(deck(RBE3 + "INCLUDE 'absent.inc'\n"), skip_missing_includes=True)
    assert "Not checked: what is not read at model.bdf" in page.inner_text("header")


def test_a_study_opens(opened):
    page = opened(DECKS / "aster" / "block.comm")
    assert "grids" in page.inner_text("#mesh-size") and "OK" in legend(page)
