import io

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import CLOUD, POINTS, assert_same_rows, deck, mpc_rows, refusal
from tests.helpers.exact import exact_rows
from tests.helpers.readers import read_abaqus

TURNED = [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]
EXPECTED = exact_rows(POINTS, 9, [(grid, 1, "123") for grid in CLOUD])


def element(**options):
    return rt.equations_from_arrays(
        POINTS[9], list(CLOUD.values()), **{"reference_grid": 9} | options
    )


def written(equations, **options):
    stream = io.BytesIO()
    assert rt.write_equations(equations, stream, **options).ok
    return stream.getvalue().decode()


@pytest.mark.parametrize("target", [each.name for each in rt.list_targets()])
def test_every_target_is_written(target):
    done = rt.write_equations(element(), "out", to=target, highest_node=50)
    assert done.equations == 6 and done.rigid_body_error < 1e-11


def test_turned_axes_become_basic_where_the_file_has_no_systems():
    turned = element(axes=TURNED, reference_axes=TURNED)
    assert_same_rows(read_abaqus(written(turned, to="abaqus"))[0], EXPECTED)
    assert_same_rows(mpc_rows(written(turned, to="nastran")), EXPECTED)


def test_several_elements_share_grids_and_are_ordered_as_a_chain():
    points = [POINTS[9], CLOUD[1], CLOUD[2]]
    second = rt.equations_from_arrays((4, 4, 4), points, grids=[9, 1, 2], element=2)
    rows, _ = read_abaqus(written([element(), second], to="abaqus"))
    assert [next(iter(row))[0] for row in rows] == [10] * 6 + [9] * 6
    assert_same_rows(rows[6:], EXPECTED)


def test_calculix_needs_to_know_which_node_numbers_are_free():
    assert "highest_node" in refusal("usage", element(), written, to="calculix").message
    assert "RBE3_1_ROT\n501\n" in written(element(), to="calculix", highest_node=500)


def test_rotations_of_a_cloud_are_refused_for_calculix_without_an_option_that_it_lacks():
    found = refusal(
        "independent-rotations",
        element(components="123456"),
        written,
        to="calculix",
        highest_node=9,
    )
    assert "--" not in found.message.replace("--mesh", "")


def test_what_cannot_be_written_is_refused():
    moved = rt.equations_from_arrays((0, 0, 9), np.array(list(CLOUD.values())) + 1, element=2)
    for bad in [element(), element()], [element(), moved], [], rt.read_equations(deck()):
        refusal("usage", bad, written, to="json")
