import io

import numpy as np
import pytest
from pyNastran.bdf.bdf import BDF, read_bdf

import rbe3_translate as rt
from tests.helpers.decks import (
    CLOUD,
    POINTS,
    RBE3,
    assert_same_rows,
    codes,
    deck,
    equations,
    matrices,
    refusal,
    rows_of,
    write,
)
from tests.helpers.exact import exact_rows

POSITIONS = list(CLOUD.values())


def test_the_public_names():
    assert all(getattr(rt, name) for name in rt.__all__)
    assert not hasattr(rt, "Model")


def test_from_arrays():
    found = rt.equations_from_arrays(
        POINTS[9],
        POSITIONS,
        weights=[1, 2, 3, 4],
        components=["123", 123456, "123", "25"],
        reference_components=146,
        reference_grid=9,
        element=7,
    )
    listings = [(1, 1, "123"), (2, 2, "123456"), (3, 3, "123"), (4, 4, "25")]
    assert_same_rows(rows_of(found), exact_rows(POINTS, 9, listings, "146"))
    assert found.elements.tolist() == [7, 7, 7]


def test_from_arrays_with_a_um_set():
    found = rt.equations_from_arrays(
        POINTS[9], POSITIONS, reference_grid=9, dependents={1: 123, 2: "13", 3: 3}
    )
    assert rows_of(found) == equations(deck(RBE3 + ",UM,1,123,2,13,3,3\n"))


@pytest.mark.parametrize(
    "wrong",
    [
        {"positions": []},
        {"positions": [[1, 2]]},
        {"positions": [[1, 2, 3], [1]]},
        {"reference": [0, 0, np.nan]},
        {"weights": [1, 2]},
        {"weights": "a"},
        {"components": "127"},
        {"grids": [1, 1, 2, 3]},
        {"grids": [0, 1, 2, 3]},
        {"axes": 2 * np.eye(3)},
        {"reference_grid": 1},
    ],
    ids=str,
)
def test_bad_arrays_raise_our_error(wrong):
    with pytest.raises(rt.InputError):
        rt.equations_from_arrays(**{"reference": POINTS[9], "positions": POSITIONS} | wrong)


def test_singular_arrays_raise_our_error():
    with pytest.raises(rt.ModelError, match="line through grids 1 and 2"):
        rt.equations_from_arrays(POINTS[9], POSITIONS[:2])


def test_sparse_matrix():
    matrix, dofs = rt.read_equations(deck()).to_sparse()
    found = [dict(zip(map(tuple, dofs.tolist()), row, strict=True)) for row in matrix.toarray()]
    ours, theirs = matrices(found, exact_rows(POINTS, 9, [(grid, 1, "123") for grid in CLOUD]))
    assert ours == pytest.approx(theirs, abs=1e-13)


def test_json_keeps_every_bit():
    source = deck(cd={1: 5, 9: 6})
    rt.convert(source, "stored.json", to="json")
    assert equations("stored.json") == equations(source)


def test_json_of_schema_1_opens():
    stored = write(
        "stored.json",
        '{"schema": 1, "equations": [{"element": 20, "terms": [[9, 1, -1.0], [1, 6, 0.25]]}]}',
    )
    assert list(rt.read_equations(stored)) == [(20, [(9, 1, -1.0), (1, 6, 0.25)])]


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "[]",
        '{"schema": 2, "equations": []}',
        '{"equations": [{"element": 1, "terms": [[1, 7, 1.0]]}]}',
    ],
)
def test_other_json_is_refused(text):
    refusal("malformed", write("stored.json", text), rt.read_equations)


@pytest.mark.parametrize("xref", [False, True])
def test_an_object_gets_the_files_equations(xref):
    source = deck(RBE3.replace(",123,", ",123456,") + ",UM,1,123,9,456\n", cd={1: 5, 9: 6})
    model = read_bdf(source, xref=xref, debug=None)
    done = rt.replace_rbe3s(model)
    found = [
        {
            (grid, int(part)): value
            for grid, part, value in zip(
                each.nodes, each.components, each.coefficients, strict=True
            )
        }
        for each in model.mpcs[done.set_id]
    ]
    assert_same_rows(found, equations(source))


def test_an_object_built_in_code_without_case_control():
    model = BDF(debug=None)
    for grid, point in POINTS.items():
        model.add_grid(grid, point)
    model.add_rbe3(20, 9, "123", [1.0], ["123"], [list(CLOUD)])
    done = rt.replace_rbe3s(model)
    assert codes(done) == ["select-mpc"] and len(model.mpcs[done.set_id]) == 3


def test_an_object_is_unchanged_by_an_error():
    model = read_bdf(deck(RBE3 + "RBE3,21,,4,456,1.,123,1\n"), debug=None)
    assert refusal("singular", model, rt.replace_rbe3s).file is None
    assert list(model.rigid_elements) == [20, 21] and not model.mpcs


def test_an_objects_integer_weights_are_weights():
    model = BDF(debug=None)
    for grid, point in (POINTS | {123: (5, 5, 5)}).items():
        model.add_grid(grid, point)
    model.add_rbe3(20, 9, "3", [1, 2], ["123", "123"], [[1, 2], [3, 4]])
    (mpc,) = model.mpcs[rt.replace_rbe3s(model).set_id]
    (expected,) = exact_rows(POINTS, 9, [(grid, 1 + grid // 3, "123") for grid in CLOUD], "3")
    assert mpc.coefficients == pytest.approx(list(expected.values()))


@pytest.mark.parametrize(
    "wrong", [{"only": "20"}, {"node_map": {1: 5}}, {"output": io.StringIO()}, {"source": 7}]
)
def test_arguments_of_the_wrong_type_raise_our_error(wrong):
    with pytest.raises(rt.InputError):
        rt.convert(**{"source": deck(), "output": "out.bdf"} | wrong)


@pytest.mark.parametrize("name", ["source", "against", "results"])
def test_a_path_of_the_wrong_type_raises_our_error(name):
    arguments = {"source": deck(), name: 7}
    with pytest.raises(rt.InputError):
        rt.validate(**arguments)
    with pytest.raises(rt.InputError):
        rt.write_report(output="report.html", **arguments)


@pytest.mark.parametrize("arguments", [{"source": 7}, {"source": "study.comm", "mesh": 7}])
def test_reading_from_a_path_of_the_wrong_type_raises_our_error(arguments):
    with pytest.raises(rt.InputError, match="expected a file's path"):
        rt.read_equations(**arguments)
