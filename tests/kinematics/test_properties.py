"""What must hold for any sound element."""

from typing import NamedTuple

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import rbe3_translate as rt
from tests.helpers.decks import card, equations, grids, write


class Element(NamedTuple):
    reference: np.ndarray
    positions: np.ndarray
    weights: np.ndarray
    components: list
    axes: np.ndarray
    reference_axes: np.ndarray

    def gain(self):
        """The reference's six motions from the cloud's: (6, n, 6)."""
        gain = np.zeros((6, len(self.positions), 6))
        for row, (_, terms) in enumerate(rt.equations_from_arrays(**self._asdict())):
            for grid, component, value in terms[1:]:
                gain[row, grid - 1, component - 1] = value
        return gain


@st.composite
def elements(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    more = draw(st.lists(st.sampled_from(["123", "123456", "1", "23", "456", "1246"]), max_size=8))
    count = 3 + len(more)
    positions = random.uniform(-1, 1, (count, 3))
    positions[:3] += 3 * np.eye(3)
    frames = Rotation.random(count + 1, random).as_matrix()
    weights = 10 ** random.uniform(-2, 2, count)
    return Element(
        random.uniform(-9, 9, 3),
        positions.round(4),
        weights,
        ["123"] * 3 + more,
        frames[1:],
        frames[0],
    )


def close(found, expected):
    assert np.abs(found - expected).max() <= 1e-9 * np.abs(expected).max()


vectors = st.tuples(*[st.floats(0.1, 10)] * 3).map(np.array)


@given(elements(), vectors, vectors)
def test_rigid_motion_is_reproduced(element, slide, turn):
    def moved(position, axes):
        return np.concatenate([axes @ (slide + np.cross(turn, position)), axes @ turn])

    cloud = np.array(list(map(moved, element.positions, element.axes)))
    close(
        np.einsum("rnc,nc->r", element.gain(), cloud),
        moved(element.reference, element.reference_axes),
    )


@given(elements(), vectors, vectors)
def test_loads_are_in_equilibrium(element, force, moment):
    local = np.concatenate([element.reference_axes @ force, element.reference_axes @ moment])
    loads = np.einsum("rnc,r->nc", element.gain(), local).reshape(-1, 2, 3) @ element.axes
    close(loads[:, 0].sum(axis=0), force)
    close(
        (loads[:, 1] + np.cross(element.positions - element.reference, loads[:, 0])).sum(axis=0),
        moment,
    )


@given(elements(), st.sampled_from([1e-6, 1e-3, 25.4, 1e3, 1e7]))
def test_units_change_nothing(element, unit):
    scaled = element._replace(
        reference=element.reference * unit, positions=element.positions * unit
    ).gain()
    lengths = np.repeat([1, unit], 3)
    close(scaled * lengths[:, None, None] / lengths, element.gain())


@given(elements(), vectors, vectors)
def test_basic_axes_change_nothing(element, turn, shift):
    rotation = Rotation.from_rotvec(turn).as_matrix()
    moved = element._replace(
        reference=element.reference @ rotation + shift,
        positions=element.positions @ rotation + shift,
        axes=element.axes @ rotation,
        reference_axes=element.reference_axes @ rotation,
    )
    close(moved.gain(), element.gain())


@given(elements(), st.randoms())
def test_grid_order_changes_nothing(element, random):
    order = random.sample(range(len(element.weights)), len(element.weights))
    shuffled = {
        name: np.array(getattr(element, name))[order]
        for name in ("positions", "weights", "components", "axes")
    }
    close(element._replace(**shuffled).gain(), element.gain()[:, order])


@given(elements(), st.sampled_from([1e-12, 0.3, -2, 1e15]))
def test_a_common_weight_factor_changes_nothing(element, factor):
    close(element._replace(weights=element.weights * factor).gain(), element.gain())


@given(elements())
def test_field_format_changes_nothing(element):
    points = dict(enumerate([*element.positions, element.reference.round(4)], 1))
    points = {
        grid: np.where(abs(point) < 1e-3, 0, point.round(4)) for grid, point in points.items()
    }
    groups = zip(element.weights.round(2).tolist(), element.components, points, strict=False)
    fields = [7, "", len(points), 123456, *(field for group in groups for field in group)]
    small, large, free = (
        equations(write("model.bdf", grids(points, form=form) + card("RBE3", *fields, form=form)))
        for form in ("small", "large", "free")
    )
    assert small == large == free
