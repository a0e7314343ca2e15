import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmstudy_nhpp.criticality import merged_downtime, pareto, rank_failure_modes, rate_interval


def test_class_a_includes_the_item_that_crosses_the_line():
    table = pareto(pd.Series({"d": 4, "a": 70, "b": 15, "c": 11, "e": 0}))
    assert table["class"].to_dict() == {"a": "A", "b": "A", "c": "B", "d": "C", "e": "C"}
    assert list(table["cumulative_share"]) == pytest.approx([0.7, 0.85, 0.96, 1, 1])


def test_an_item_that_starts_on_the_line_is_in_the_next_class():
    assert "".join(pareto(pd.Series([0.7, 0.1, 0.09, 0.06, 0.05]))["class"]) == "AABBC"


def test_equal_items_share_a_class():
    assert set(pareto(pd.Series([1] * 10))["class"]) == {"A"}


@settings(max_examples=40)
@given(st.lists(st.tuples(st.sampled_from("xy"), st.integers(0, 30), st.integers(0, 9)), min_size=1, max_size=12))
def test_merged_downtime_counts_each_hour_of_a_system_once(stops):
    events = pd.DataFrame(stops, columns=["system", "time", "downtime"]).assign(item="pitch")
    hours = {(system, hour) for system, start, length in stops for hour in range(start, start + length)}
    assert merged_downtime(events)["pitch"] == len(hours)


def test_failure_modes_rank_by_risk_priority_then_severity():
    ratings = [("a", 2, 6, 5), ("b", 10, 2, 3), ("c", 9, 9, 1), ("d", 2, 6, 5)]
    ranked = rank_failure_modes(pd.DataFrame(ratings, columns=["item", "severity", "occurrence", "detection"]))
    assert ranked[["rank", "item", "rpn"]].to_numpy().tolist() == [
        [1, "c", 81],
        [2, "b", 60],
        [3, "a", 60],
        [3, "d", 60],
    ]


def test_rate_interval_is_garwoods():
    low, high = rate_interval(pd.Series([0, 10]), 100, 0.95)
    assert pytest.approx(np.array([[0, 3.6889], [4.7954, 18.3904]]), abs=1e-4) == np.array([low, high]).T * 100
