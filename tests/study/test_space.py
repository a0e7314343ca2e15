import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbmstudy import Dimension, InputError
from cbmstudy.farm import Opportunistic, TwoThreshold
from cbmstudy.study.request import OptimizerSettings
from cbmstudy.study.search.space import Space

shares = st.floats(0, 1)
held = st.sampled_from([{}, {"d1": 1e-5}, {"d2": 0.3}, {"d3": 0.05}, {"d1": 1e-16}])


def space(dimensions, name="tpe", **keys):
    return Space(dimensions, OptimizerSettings(name=name, **keys))


@given(shares, shares, shares, held)
def test_every_position_is_a_valid_policy(tian, first, second, third, given_values):
    cube = space(Opportunistic(**given_values).search_space(tian))
    for params in (cube.decode({"d1": first, "d2": second, "d3": third}), cube.start()):
        assert 0 < params["d2"] < params["d1"] < 1
        assert params["d3"] < params["d1"]
        assert given_values.items() <= params.items()


@given(shares, shares, shares)
def test_d3_is_not_searched_under_d2_where_it_changes_nothing(tian, first, second, third):
    params = space(Opportunistic().search_space(tian)).decode({"d1": first, "d2": second, "d3": third})
    assert params["d3"] >= params["d2"]


def test_only_a_bound_that_can_be_widened_draws_a_warning(tian):
    cube = space(Opportunistic().search_space(tian))
    assert cube.bound_warnings({"d1": 0.2, "d2": 1e-4, "d3": 1e-4}) == []
    [warning] = cube.bound_warnings({"d1": 0.2, "d2": 1e-9, "d3": 1e-6})
    assert "optimizer.bounds.d3" in warning


@given(shares, shares)
def test_encoding_undoes_decoding(tian, first, second):
    cube, position = space(TwoThreshold().search_space(tian)), {"d1": first, "d2": second}
    assert cube.encode(cube.decode(position)) == pytest.approx(position, abs=1e-9)


def test_a_grid_takes_listed_points_exactly_and_drops_invalid_ones(tian):
    cube = space(TwoThreshold().search_space(tian), "grid", points={"d1": [0.01, 0.2], "d2": [1e-6, 0.05]})
    assert [tuple(point.values()) for point in cube.grid(100)] == [(0.01, 1e-6), (0.2, 1e-6), (0.2, 0.05)]


def test_a_grid_fills_the_trials_evenly():
    points = space([Dimension("x", 1, 100, log=True), Dimension("n", 0, 4, integer=True)], "grid").grid(10)
    assert [tuple(point.values()) for point in points] == [(x, n) for x in (1, 10, 100) for n in (0, 2, 4)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bounds": {"y": (1, 2)}}, "optimizer.bounds.y: this variable is not searched"),
        ({"bounds": {"x": (0, 2)}}, "optimizer.bounds.x: give positive values"),
        ({"points": {"x": [2]}}, "Add optimizer=grid"),
    ],
)
def test_bad_ranges_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        space([Dimension("x", 1, 100, log=True)], **keys)
