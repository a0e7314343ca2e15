"""Each optional feature of a farm under the paper's rules, against a closed form or a limiting case."""

import math

import numpy as np
import pytest
from scipy import stats

from cbmstudy.farm import (
    AgeReplacement,
    ConstantInterval,
    Farm,
    Numerical,
    Opportunistic,
    RunToFailure,
    Simulation,
    TwoThreshold,
)
from cbmstudy.farm.evaluators.metrics import COST_PARTS
from cbmstudy.farm.evaluators.simulation.replications import replacement_history

THRESHOLDS = TwoThreshold(d1=0.2, d2=1e-6)
POLICIES = [
    THRESHOLDS,
    Opportunistic(d1=0.26, d2=5e-6, d3=3e-3),
    RunToFailure(),
    ConstantInterval(t_ci=1460),
    AgeReplacement(age=2500),
]
SHORT = Simulation(horizon=60_000, replications=8)
PART = {"scale": 1000, "shape": 1, "failure_cost": 900, "preventive_cost": 200, "prediction_sd": 0.1}
ENERGY = {"rated_power": 2, "capacity_factor": 0.4, "energy_price": 50}


def one_part(part=None, **keys):
    usual = {
        "rules": "paper",
        "turbines": 1,
        "lead_time": 30,
        "inspection_interval": 10,
        "visit_cost": 100,
        "turbine_cost": 50,
    }
    return Farm(**{**usual, **keys}, components={"part": {**PART, **(part or {})}})


def changed(farm, **keys):
    return Farm(**{**farm.model_dump(), "rules": "paper", **keys})


def within_error(metrics, name, expected):
    return metrics[name] == pytest.approx(expected, abs=4 * metrics[f"{name}_se"])


@pytest.mark.parametrize("policy", POLICIES)
def test_two_equal_types_are_one_uniform_farm(tian, policy):
    types = {name: {"count": count, "components": tian.components} for name, count in (("a", 2), ("b", 3))}
    split = changed(tian, turbines=None, components=None, turbine_types=types)
    assert SHORT.evaluate(split, policy).metrics == SHORT.evaluate(tian, policy).metrics


@pytest.mark.parametrize("policy", [ConstantInterval(t_ci=1200), AgeReplacement(age=1500)])
def test_different_types_add_up_by_formula(tian, policy):
    types = {
        "big": {"count": 2, "components": tian.components, "turbine_cost": 60_000},
        "small": {"count": 3, "components": {"part": {**PART, "shape": 2, "failure_cost": 80_000}}},
    }
    farm = changed(tian, turbines=None, components=None, turbine_types=types)
    exact = Numerical().evaluate(farm, policy).metrics["cost_rate"]
    assert within_error(Simulation().evaluate(farm, policy, 1, 8).metrics, "cost_rate", exact)


def test_run_to_failure_with_its_own_lead_time_and_downtime():
    farm = one_part({"lead_time": 70, "failure_duration": 0.5}, **ENERGY)
    metrics = Simulation().evaluate(farm, RunToFailure(), 1, 16).metrics
    cycle = 70 + 10 / (1 - math.exp(-10 / 1000))  # the wait for the part, and a life rounded up to inspections
    standing = cycle - 1000 * math.exp(-0.5 / 1000)  # the new part's life runs during the work
    assert within_error(metrics, "availability", 1 - standing / cycle)
    assert within_error(metrics, "cost_rate", (1000 + standing * 24 * 0.8 * 50) / cycle)
    assert metrics["lost_energy_per_year"] == pytest.approx((1 - metrics["availability"]) * 8766 * 0.8)
    assert metrics["lost_revenue_rate"] == pytest.approx(metrics["lost_energy_per_year"] * 50 / 365.25)


def test_a_visit_waits_for_its_slowest_part():
    parts = {name: {**PART, "scale": 1e-6, "lead_time": lead} for name, lead in (("quick", 20), ("slow", 70))}
    farm = changed(one_part(), components=parts)
    times = replacement_history(farm, RunToFailure(), 1000, 0, False, 100)["time"]
    assert set(np.diff(np.unique(times))) == {80}


@pytest.mark.parametrize("policy", [ConstantInterval(t_ci=500), AgeReplacement(age=500)])
def test_planned_work_takes_its_time(policy):
    farm = one_part({"scale": 1e9, "shape": 5, "preventive_duration": 4})
    metrics = Simulation(horizon=50_000, warm_up=500, replications=2).evaluate(farm, policy).metrics
    assert metrics["availability"] == pytest.approx(1 - 4 / 500)


def test_overlapping_waits_stop_a_turbine_only_once():
    # Poisson failures, each followed by a wait: the turbine runs when the last 300 days had none.
    metrics = Simulation().evaluate(one_part(lead_time=300), AgeReplacement(age=1e9), 1, 16).metrics
    assert within_error(metrics, "availability", math.exp(-300 / 1000))


@pytest.mark.parametrize("billed", [False, True])
def test_a_part_that_fails_within_the_lead_time(billed):
    # With exact predictions, a part is ordered just when it will fail before its replacement comes.
    farm = one_part({"shape": 4, "prediction_sd": 1e-6}, bill_lead_time_failures=billed)
    metrics = Simulation().evaluate(farm, TwoThreshold(d1=0.5, d2=0.1), 1, 8).metrics
    cycle = 1000 * math.gamma(1.25) + 5
    assert within_error(metrics, "cost_rate", (900 + 100 if billed else 200 + 50 + 100) / cycle)
    assert within_error(metrics, "availability", 1 - 5 / cycle)


@pytest.mark.parametrize("policy", POLICIES)
def test_inspection_and_monitoring_are_paid_by_the_policies_that_use_them(tian, policy):
    base = changed(tian, monitor_during_lead_time=True)
    paid = SHORT.evaluate(changed(base, inspection_cost=40, monitoring_cost=3652.5), policy).metrics
    inspects = not isinstance(policy, ConstantInterval | AgeReplacement)
    extra = 5 * 40 / 10 * inspects + 5 * 10 * policy.monitors
    assert paid["cost_rate"] - SHORT.evaluate(base, policy).metrics["cost_rate"] == pytest.approx(extra, abs=1e-9)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("project", [None, {"life": 7000, "discount_rate": 0.07}])
def test_the_parts_add_up_to_the_total(tian, policy, project):
    farm = changed(tian, inspection_cost=40, monitoring_cost=2000, project=project, **ENERGY)
    evaluation = Simulation(replications=4).evaluate(farm, policy)
    assert sum(evaluation.metrics.get(name, 0) for name in COST_PARTS) == pytest.approx(evaluation.samples.mean())


def test_monitoring_through_a_lead_time_of_one_interval_changes_nothing(tian):
    farm = changed(tian, inspection_interval=30)
    going_on = changed(farm, monitor_during_lead_time=True)
    assert SHORT.evaluate(going_on, THRESHOLDS).metrics == SHORT.evaluate(farm, THRESHOLDS).metrics


def test_with_monitoring_going_on_turbines_are_independent():
    farm = one_part(turbines=60, visit_cost=0, monitor_during_lead_time=True)
    metrics = Simulation().evaluate(farm, RunToFailure(), 1, 16).metrics
    assert within_error(metrics, "cost_rate", 60 * 900 / (30 + 10 / (1 - math.exp(-10 / 1000))))


def test_net_present_cost_of_poisson_failures():
    farm = one_part(project={"life": 7305, "discount_rate": 0.08}, turbines=4)
    metrics = Simulation(replications=20_000).evaluate(farm, AgeReplacement(age=1e9)).metrics
    annuity = (1 - 1.08**-20) / (math.log(1.08) / 365.25)
    assert within_error(metrics, "net_present_cost", 4 * 1000 / 1000 * annuity)
    assert metrics["cost_rate"] == pytest.approx(metrics["net_present_cost"] / annuity)


def test_percentiles_of_an_undiscounted_project_are_poisson_s():
    farm = one_part(project={"life": 7305}, turbines=4)
    metrics = Simulation(replications=40_000).evaluate(farm, AgeReplacement(age=1e9)).metrics
    for percent in (10, 50, 90):
        assert metrics[f"net_present_cost_p{percent}"] == 1000 * stats.poisson.ppf(percent / 100, 4 * 7.305)


def test_lost_revenue_is_discounted_as_it_flows():
    part = {"scale": 1e9, "shape": 5, "preventive_duration": 365.25, "preventive_cost": 0}
    farm = one_part(part, visit_cost=0, turbine_cost=0, project={"life": 3000, "discount_rate": 0.1}, **ENERGY)
    metrics = Simulation(replications=2).evaluate(farm, ConstantInterval(t_ci=5 * 365.25)).metrics
    assert metrics["net_present_cost"] == pytest.approx(8766 * 0.8 * 50 * (1.1**-5 - 1.1**-6) / math.log(1.1))


@pytest.mark.parametrize("policy", [RunToFailure(), ConstantInterval(t_ci=1e6)])
def test_a_project_starts_from_each_turbine_s_present_age(policy):
    ages = [0, 800, 1300]
    farm = one_part(
        {"shape": 6, "age": ages}, turbines=3, visit_cost=0, project={"life": 100.5}, monitor_during_lead_time=True
    )
    metrics = Simulation(replications=20_000).evaluate(farm, policy).metrics
    seen = 100 if isinstance(policy, RunToFailure) else 100.5  # the last inspection
    failures = sum(1 - math.exp((age / 1000) ** 6 - ((age + seen) / 1000) ** 6) for age in ages)
    assert within_error(metrics, "net_present_cost", 900 * failures)


def test_a_farm_in_hours_costs_the_same_a_year(tian):
    parts = {name: {**dict(part), "scale": part.scale * 24} for name, part in tian.components.items()}
    hours = changed(tian, components=parts, lead_time=720, inspection_interval=240, time_unit="Hours")
    in_hours, in_days = (Simulation(replications=2).evaluate(farm, THRESHOLDS).metrics for farm in (hours, tian))
    assert in_hours["cost_per_year"] == pytest.approx(in_days["cost_per_year"])
