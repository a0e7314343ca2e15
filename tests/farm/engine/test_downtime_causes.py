"""Each cause of downtime is booked for itself, and agrees with a count by hand."""

import numpy as np
import pandas as pd
import pytest

from cbmstudy.farm import Farm, RunToFailure, Simulation

CAUSES = ("parts", "resource", "technicians", "weather", "shift", "work")


def hours_of_one_failure(ages=(0,), resource=None, job=None, **keys):
    """For each turbine of `ages` hours, whose part lasts so nearly 240 hours that the rest can be counted."""
    part = {"scale": "240 h", "shape": 100, "failure_cost": 1, "monitored": False, "age": [f"{age} h" for age in ages]}
    farm = Farm(
        turbines=len(ages),
        components={"part": {**part, "resource": "van", **job}},
        resources={"van": resource or {}},
        project={"life": "200 h"},
        **keys,
    )
    metrics = Simulation(replications=2).evaluate(farm, RunToFailure()).metrics
    return {cause: metrics[f"downtime_hours.{cause}"] * 200 / 8766 * len(ages) for cause in CAUSES}


def expect(**hours):
    return pytest.approx(dict.fromkeys(CAUSES, 0) | hours, abs=1e-4)


OVERDUE = 1000  # so it fails at once, at midnight


def test_the_part_the_call_and_the_travel():
    van = {"mobilisation_time": "30 h", "travel_time": "2 h"}
    hours = hours_of_one_failure([OVERDUE], van, {"lead_time": "20 h", "failure_duration": "5 h"})
    assert hours == expect(parts=20, resource=10 + 2, work=5)


def test_the_shift():
    hours = hours_of_one_failure([OVERDUE], {"shift": [7, 17]}, {"failure_duration": "25 h"})
    assert hours == expect(shift=7 + 14 + 14, work=25)


def test_the_weather_counts_only_within_the_shift(tmp_path):
    waves = np.ones(8760)
    waves[[*range(4, 10), *range(15, 34)]] = 3
    pd.DataFrame({"time": pd.date_range("2021", periods=8760, freq="h"), "wave height": waves}).to_csv("sea.csv")
    boat, job = {"shift": [7, 17], "max_wave": 2}, {"failure_duration": "8 h"}
    assert hours_of_one_failure([OVERDUE], boat, job, weather="sea.csv") == expect(weather=8, shift=21, work=8)


def test_technicians_and_teams_are_told_apart():
    job, three = {"failure_duration": "6 h", "technicians": 2}, [OVERDUE] * 3
    assert hours_of_one_failure(three, {}, job, technicians={"count": 3}) == expect(technicians=6 + 12, work=18)
    one_team = {"count": 1, "permanent": True}
    assert hours_of_one_failure(three, one_team, job, technicians={"count": 9}) == expect(resource=6 + 12, work=18)
