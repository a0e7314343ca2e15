"""When a resource comes and when a team leaves: campaigns, batches, seasons and vans."""

import datetime

import numpy as np
import pytest

from cbmstudy.farm import ConstantInterval, Farm, RunToFailure, Simulation
from cbmstudy.farm.engine.state import LOG_BEGIN, LOG_ORDER, LOG_VISIT
from tests.farm.engine.test_known_answers import EVERLASTING, farm_of, times

FAULT = {"rate": 1, "failure_cost": 1, "resource": "ship"}


def dates(entries, start):
    return [datetime.date.fromisoformat(start) + datetime.timedelta(time + 1e-6) for time in entries["time"]]


@pytest.mark.parametrize("weather", [None, "synthetic"])
def test_a_resource_comes_only_on_its_campaigns_and_only_for_work(weather):
    ship = {"campaigns": ["9-1", "05-01"], "mobilisation_time": 40}
    farm = farm_of(
        FAULT, resources={"ship": ship}, project={"life": "30 years", "start": "2027-06-15"}, weather=weather
    )
    visits, orders = times(farm, RunToFailure(), LOG_VISIT), times(farm, RunToFailure(), LOG_ORDER)
    assert {date.strftime("%m-%d") for date in dates(visits, "2027-06-15")} == {"05-01", "09-01"}
    assert 10 < len(visits) <= len(orders) <= len(visits) + 1
    assert (visits["time"] - orders["time"][: len(visits)]).min() >= 40
    assert (visits["time"] - orders["time"][: len(visits)]).max() <= 40 + 243


def test_a_campaign_brings_all_the_units_that_its_work_needs():
    ship = {"campaigns": ["05-01"], "count": 2, "mobilisation_time": 40}
    part = {**EVERLASTING, "preventive_duration": 4, "resource": "ship"}
    farm = farm_of(part, turbines=3, resources={"ship": ship}, project={"life": 150})
    assert times(farm, ConstantInterval(t_ci=100), LOG_BEGIN)["time"].tolist() == [120, 120, 124]


def test_a_batch_of_three_is_called_by_the_third_failure():
    farm = farm_of(FAULT, turbines=5, lead_time=0, resources={"ship": {"call_after": 3}})
    for same in (farm, Farm(**farm.model_dump())):
        metrics = Simulation().evaluate(same, RunToFailure(), 1, 4).metrics
        cycle = 1 / 5 + 1 / 4 + 1 / 3
        assert metrics["availability"] == pytest.approx(3 / (5 * cycle), abs=4 * metrics["availability_se"])
        assert metrics["failures_per_year"] / metrics["calls_per_year.ship"] == pytest.approx(3, rel=1e-3)


def test_or_by_the_wait_if_that_comes_first():
    farm = farm_of(FAULT, turbines=2, lead_time=0, resources={"ship": {"call_after": 2, "wait": "1 year"}})
    metrics, waited = Simulation().evaluate(farm, RunToFailure(), 1, 4).metrics, 1 - np.exp(-1)
    assert 1 - metrics["availability"] == pytest.approx(waited / (1 + 2 * waited), abs=4 * metrics["availability_se"])


@pytest.mark.parametrize(
    ("season", "months"), [(["04-01", "09-30"], range(4, 10)), (["11-01", "02-29"], (11, 12, 1, 2))]
)
def test_services_fall_due_evenly_within_their_season(season, months):
    service = {"interval": "1 year", "season": season}
    farm = farm_of(
        EVERLASTING, turbines=120, services={"s": service}, project={"life": "4 years", "start": "2027-07-01"}
    )
    due = np.bincount([date.month for date in dates(times(farm, RunToFailure(), LOG_ORDER), "2027-07-01")])
    assert set(np.flatnonzero(due)) == set(months) and due.sum() == 480
    assert due[list(months)] == pytest.approx(480 / len(months), rel=0.07)


@pytest.mark.parametrize(
    ("van", "hours"),
    [({}, 6), ({"travel_time": "1 min"}, 14), ({"travel_time": "1 min", "leaves": "any_time"}, 6)],
)
def test_a_van_that_leaves_at_any_time_does_not_wait_for_the_next_shift(van, hours):
    farm = farm_of({**FAULT, "failure_duration": "2 h"}, lead_time=0, resources={"ship": {"shift": [7, 19], **van}})
    metrics = Simulation().evaluate(farm, RunToFailure()).metrics
    each = metrics["component_downtime_hours.part_0"] / metrics["failures_per_year"]
    assert each == pytest.approx(hours, abs=0.05 + 4 * 7 / np.sqrt(8000))
