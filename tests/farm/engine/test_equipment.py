"""Shared equipment, several parts of a kind, reduced output and the farm's value, against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

from cbmstudy import InputError
from cbmstudy.farm import Farm, RunToFailure, Simulation
from cbmstudy.farm.engine.state import LOG_FAILURE
from cbmstudy.settings import validate
from tests.farm.engine.test_known_answers import farm_of, times, within_error

ENERGY = {"rated_power": 2, "capacity_factor": 0.5, "energy_price": 10}  # 240 a day


def unit(rate, days, **layout):
    return {"rate": rate, "failure_cost": 1, "failure_duration": days, **layout}


def metrics_of(farm, effort=1):
    return Simulation().evaluate(farm, RunToFailure(), 1, effort).metrics


@pytest.mark.parametrize(
    ("turbines", "string", "cables", "days"),
    [(1, 1, 1, 5), (4, 8, 2, 60), (3, 4, 3, 21.5), (5, 3, 4, 9), (2, 9, 3, 40)],
)
def test_a_turbine_works_when_all_that_it_depends_on_does(turbines, string, cables, days):
    equipment = {
        "substation": unit(1, days, stops="all", count=2),
        "export": unit(2, 30, stops=1 / cables, count=cables),
        "array": unit(0.5, days, string=string),
    }
    metrics = metrics_of(farm_of(unit(3, 10), turbines=turbines * cables, lead_time=0, equipment=equipment), 2)

    def share(rate, days):
        return 1 / (1 + rate * days / 365.25)

    sections = np.mean([share(0.5, days) ** (1 + turbine % string) for turbine in range(turbines * cables)])
    supplied = share(1, days) ** 2 * share(2, 30) * sections
    assert metrics["failures_per_year.export"] == pytest.approx(2 * cables * share(2, 30), rel=4 / math.sqrt(16000))
    # A turbine ages only while it runs. Its own repair goes on during an outage, so it loses at most 10 days a failure.
    assert metrics["failures_per_year.part_0"] == pytest.approx(
        3 * turbines * cables * metrics["availability"], rel=0.03
    )
    assert supplied * share(3, 10) - 4 * metrics["availability_se"] < metrics["availability"] < supplied
    alone = metrics_of(farm_of(unit(1, 0), turbines=turbines * cables, lead_time=0, equipment=equipment))
    assert within_error(alone, "availability", supplied)


def test_three_blades_fail_three_times_as_often_under_one_name():
    blade = {"scale": 1000, "shape": 2.5, "failure_cost": 1, "monitored": False, "count": 3}
    metrics = metrics_of(farm_of(blade, lead_time=0, visit_cost=0))
    assert within_error(metrics, "cost_rate", 3 / (1000 * math.gamma(1.4)))
    assert metrics["failures_per_year.part_0"] == pytest.approx(metrics["failures_per_year"])


def test_ages_go_by_turbine_name_and_by_place():
    blade = {"scale": 1000, "shape": 100, "failure_cost": 1, "monitored": False, "count": 2}
    blade["age"] = {"B": [0, "4 years"], "others": 1}
    failures = times(
        farm_of(blade, turbines=3, turbine_names=["A", "B", "C"], project={"life": 500}), RunToFailure(), LOG_FAILURE
    )
    assert failures[["turbine", "column"]].tolist() == [(1, 1)]


def test_a_derated_turbine_is_available_until_the_work_begins():
    metrics = metrics_of(farm_of({**unit(3.6525, 4), "output_when_failed": 0.75}, **ENERGY), 4)
    assert within_error(metrics, "availability", 1 - 4 / 134)
    assert within_error(metrics, "energy_availability", 1 - (4 + 30 / 4) / 134)


def test_nine_years_in_ten_reach_the_p90():
    metrics = metrics_of(farm_of(unit(20, 0.01), lead_time=0, project={"life": "10 years"}), 32)
    assert (1 - metrics["availability_p90"]) * 365.25 == pytest.approx(0.01 * stats.poisson(20).ppf(0.9))


def test_the_value_is_the_revenue_less_all_spending():
    keys = {**ENERGY, "lead_time": 0, "fixed_cost": 3652.5, "project": {"life": "10 years", "discount_rate": 0.05}}
    metrics = metrics_of(farm_of(unit(1, 20), turbines=3, **keys))
    days = 365.25 * (1 - 1.05**-10) / math.log(1.05)
    assert metrics["fixed_cost_rate"] == pytest.approx(10)
    assert metrics["net_present_value"] == pytest.approx((3 * 240 - metrics["cost_rate"]) * days)
    curve = {"weather": "synthetic", "power_curve": [[0, 1], [99, 1]]}
    assert metrics_of(farm_of(unit(1, 20), turbines=3, **keys, **curve))["net_present_value"] == pytest.approx(
        metrics["net_present_value"]
    )


def test_a_turbine_retires_where_its_repair_would_not_pay():
    part, project = {"rate": 3.6525, "failure_cost": 240 * 300 - 100}, {"life": 1000, "retire": True}
    metrics = metrics_of(farm_of(part, lead_time=0, project=project, **ENERGY), 8)
    # It is repaired until day 700, and then stands from its first failure.
    assert within_error(metrics, "availability", (700 + 100 * -math.expm1(-3)) / 1000)
    assert metrics["downtime_hours.retired"] == pytest.approx((1 - metrics["availability"]) * 8766)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"equipment": {"cable": unit(1, 1, stops=50)}}, "farm.equipment.cable.stops: 50 is not a share"),
        ({"equipment": {"cable": unit(1, 1)}}, "farm.equipment.cable: give either stops"),
        ({"equipment": {"part": unit(1, 1, string=2)}}, "farm.equipment.part: a component has this name"),
        ({"components": {"part": unit(1, 1, output_when_failed=2)}}, "farm.components.part.output_when_failed"),
        ({"components": {"part": unit(1, 1, age={"A": 1})}}, "farm.turbine_names: has 1 different names for 4"),
        ({"technicians": {"count": 9, "on_duty": 60}}, "farm.technicians.on_duty"),
        ({"project": {"life": 9, "retire": True}}, "farm.project.retire: .* Add farm.energy_price"),
        ({"resources": {"crew": {"campaigns": ["02-30"]}}}, "farm.resources.crew.campaigns.0: '02-30' does not exist"),
        ({"resources": {"crew": {"call_after": 5}}}, "farm.resources.crew.call_after: every turbine could stand"),
        ({"resources": {"crew": {"shift": [7, 19], "min_window": 4}}}, "farm.resources.crew.min_window: 96 hours"),
        ({"resources": {"crew": {"max_wave": 1, "min_window": 200}}, "weather": "synthetic"}, "crew.min_window: no"),
        ({"services": {"oil": {"interval": 365, "season": ["13-01", "01-01"]}}}, "farm.services.oil.season.0"),
        ({"services": {"oil": {"interval": 365, "duration": 4, "season": ["12-31", "01-02"]}}}, "oil.season: .* 72"),
    ],
)
def test_a_bad_key_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        metrics_of(validate(Farm, {"turbines": 4, "visit_cost": 0, "components": {"part": unit(1, 1)}, **keys}, "farm"))
