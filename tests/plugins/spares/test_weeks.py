import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmstudy_spares.readings import WEEK, Readings, classify
from cbmstudy_spares.weeks import Life, WeeklyCounter, lives


def weekly(*counts):
    """Full weeks of readings with these exceedances, spread evenly; None is a week with none logged."""
    parts = []
    for week, count in enumerate(counts):
        if count is not None:
            states = np.diff(np.arange(1009) * count // 1008).astype(np.int8)
            parts.append((week * WEEK + 600 * np.arange(1008), states[:, None]))
    return Readings.merge(parts)


def covariates(readings, weeks, **options):
    return WeeklyCounter(**options).count(readings, Life(0, int(weeks * WEEK))).covariates[:, 0]


def test_a_reading_on_the_threshold_does_not_exceed_it():
    assert list(classify(np.array([99, 100, 101, np.nan, -6]), above=100, below=-5)) == [0, 0, 1, -1, 1]


@settings(max_examples=50)
@given(st.lists(st.tuples(st.integers(0, 20), st.integers(-1, 1)), min_size=1))
def test_counts_match_plain_sets_in_any_order_and_with_repeats(rows):
    times, states = np.array(rows).T
    readings = Readings.merge([(times, states.astype(np.int8)[:, None])])
    exceedances, valid = readings.count(np.array([3, 10, 18]))
    for index, span in enumerate([range(3, 10), range(10, 18)]):
        assert exceedances[index, 0] == len({time for time, state in rows if time in span and state == 1})
        assert valid[index, 0] == len({time for time, state in rows if time in span and state >= 0})
    assert readings.repeated == len(rows) - len(set(times))


@pytest.mark.parametrize(
    ("counting", "expected"), [("previous_week", [0, 10, 20]), ("same_week", [10, 20, 40]), ("cumulative", [0, 10, 30])]
)
def test_ways_of_counting(counting, expected):
    assert list(covariates(weekly(10, 20, 40), 2.5, counting=counting)) == expected


def test_a_gap_is_not_a_quiet_spell():
    full = weekly(40, 40)
    kept = (full.times < 0.75 * WEEK) | (full.times >= WEEK)
    assert list(covariates(Readings(full.times[kept], full.states[kept]), 2)) == [0, 40]


def test_the_last_count_bridges_a_short_gap_only():
    found = covariates(weekly(7, None, None, None, 9, 9), 6, max_gap=2)
    assert found == pytest.approx([0, 7, 7, 7, np.nan, 9], nan_ok=True)


def test_a_new_part_does_not_inherit_the_old_ones_counts():
    readings = weekly(100, 100, 2, 4)
    old, new = lives(0, [(2 * WEEK, True)], 4 * WEEK)
    assert (old.failed, old.running, new.failed, new.running) == (True, False, False, True)
    assert list(WeeklyCounter().count(readings, new).covariates[:, 0]) == [0, 2]


def test_todays_condition_is_the_last_seven_days():
    assert WeeklyCounter().count(weekly(10, 20, 40), Life(0, int(2.5 * WEEK))).latest == [30]
