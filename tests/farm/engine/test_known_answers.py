"""The operations rules against closed forms, and against each other."""

import math

import numpy as np
import pandas as pd
import pytest
from omegaconf import OmegaConf

from cbmstudy import InputError
from cbmstudy.farm import AgeReplacement, ConstantInterval, Farm, Opportunistic, RunToFailure, Simulation, TwoThreshold
from cbmstudy.farm.engine.state import LOG_BEGIN, LOG_END, LOG_ORDER, LOG_VISIT, PREVENTIVE
from cbmstudy.farm.evaluators.metrics import COST_PARTS
from cbmstudy.farm.evaluators.simulation.replications import event_log
from tests.support import ROOT

WEAR = {"scale": 1000, "shape": 2.5, "failure_cost": 900, "preventive_cost": 200, "prediction_sd": 0.1}
EVERLASTING = {**WEAR, "scale": 1e9, "shape": 5}


def farm_of(*parts, **keys):
    usual = {"rules": "operations", "turbines": 1, "lead_time": 30, "inspection_interval": 10, "visit_cost": 100}
    return Farm(**{**usual, "turbine_cost": 50, **keys}, components={f"part_{n}": part for n, part in enumerate(parts)})


def shipped(name, *variants, **keys):
    files = [OmegaConf.load(ROOT / f"conf/experiment/dinwoodie/{variant}.yaml").farm for variant in variants]
    return Farm(
        **OmegaConf.to_container(OmegaConf.merge(OmegaConf.load(ROOT / f"conf/farm/{name}.yaml"), *files, keys))
    )


def within_error(metrics, name, expected):
    return metrics[name] == pytest.approx(expected, abs=4 * metrics[f"{name}_se"])


def times(farm, policy, what, **run):
    log = event_log(Simulation(replications=1, **run).run_of(farm, policy, 0), 10_000)
    return log[log["what"] == what]


def test_run_to_failure_repeats_a_life_a_lead_time_and_a_repair():
    farm = farm_of({**WEAR, "failure_duration": "96 h"}, turbines=7)
    metrics, life = Simulation().evaluate(farm, RunToFailure(), 1, 8).metrics, 1000 * math.gamma(1.4)
    assert within_error(metrics, "cost_rate", 7 * 1000 / (life + 34))
    assert within_error(metrics, "availability", life / (life + 34))
    assert metrics["downtime_hours.parts"] / metrics["downtime_hours.work"] == pytest.approx(30 / 4, rel=1e-3)


@pytest.mark.parametrize(("turbines", "repair"), [(6, 5.0), (20, 2.0)])
def test_one_team_is_the_finite_source_queue_of_takacs(turbines, repair):
    part = {"rate": 9, "failure_cost": 1, "failure_duration": repair, "resource": "van"}
    farm = farm_of(part, turbines=turbines, lead_time=0, resources={"van": {"count": 1, "permanent": True}})
    load = 9 / 365.25 * repair
    products = np.cumprod([1, *(math.expm1(number * load) for number in range(1, turbines))])
    idle = 1 / (1 + turbines * load * sum(math.comb(turbines - 1, n) * products[n] for n in range(turbines)))
    metrics = Simulation().evaluate(farm, RunToFailure(), 1, 8).metrics
    assert within_error(metrics, "availability", (1 - idle) / (turbines * load))
    assert metrics["utilisation.van"] == pytest.approx(1 - idle, rel=0.01)


def test_minimal_repair_follows_the_power_law():
    part = {"scale": 1000, "shape": 2.5, "failure_cost": 1, "repair": "minimal", "age": 500}
    farm = farm_of(part, lead_time=0, visit_cost=0, project={"life": 2500})
    assert within_error(Simulation().evaluate(farm, RunToFailure()).metrics, "net_present_cost", 3**2.5 - 0.5**2.5)


def test_periodic_replacement_with_minimal_repair_costs_what_barlow_and_hunter_say():
    part = {"scale": 1000, "shape": 2.5, "failure_cost": 5, "preventive_cost": 1, "repair": "minimal"}
    farm = farm_of(part, lead_time=0, visit_cost=0, turbine_cost=0)
    metrics = Simulation().evaluate(farm, AgeReplacement(age=446.66), 1, 4).metrics
    assert within_error(metrics, "cost_rate", (1 + 5 * 0.44666**2.5) / 446.66)
    with pytest.raises(InputError, match="no long-run cost"):
        Simulation().evaluate(farm, RunToFailure())


def test_ample_stock_is_no_lead_time_and_pays_for_what_is_on_the_shelf():
    part = {**WEAR, "failure_duration": 2}
    stocked = Simulation().evaluate(farm_of({**part, "stock": 12, "holding_cost": 365.25}, turbines=9), RunToFailure())
    at_once = Simulation().evaluate(farm_of(part, turbines=9, lead_time=0), RunToFailure())
    assert stocked.metrics["availability"] == at_once.metrics["availability"]
    on_order = 30 * stocked.metrics["failures_per_year"] / 365.25  # Little's law
    assert stocked.metrics["holding_cost_rate"] == pytest.approx(12 - on_order, abs=0.001)


def test_a_job_ends_when_it_has_had_its_fit_hours_and_loses_that_wind(tmp_path):
    draw = np.random.default_rng(3)
    wind, hours = draw.uniform(0, 14, 8760), pd.date_range("2021", periods=8760, freq="h")
    pd.DataFrame({"time": hours, "wind speed (m/s)": wind}).to_csv(tmp_path / "site.csv", index=False)
    crane = {"max_wind": 9, "shift": ["6:00", 18]}
    part = {**EVERLASTING, "preventive_duration": "40.5 h", "resource": "crane"}
    site = {"weather": tmp_path / "site.csv", "power_curve": [[0, 0], [14, 2.8]], "resources": {"crane": crane}}
    farm, policy = farm_of(part, project={"life": 200, "start": "2030-03-01"}, **site), ConstantInterval(t_ci=100.0)

    first = 24 * (59 + 100)
    fit = first + np.flatnonzero(((wind <= 9) & (hours.hour >= 6) & (hours.hour < 18))[first:])[:41]
    assert times(farm, policy, LOG_END)["time"] * 24 + 24 * 59 == pytest.approx([fit[40] + 0.5])
    metrics = Simulation(replications=1).evaluate(farm, policy).metrics
    lost = 0.2 * (wind[fit].sum() - wind[fit[40]] / 2)
    assert metrics["lost_energy_per_year"] * 200 / 365.25 == pytest.approx(lost)
    assert 1 - metrics["energy_availability"] == pytest.approx(lost / (0.2 * wind[24 * 59 : 24 * 259].sum()))


@pytest.mark.parametrize("project", [None, {"life": 5000, "discount_rate": 0.05}])
def test_never_replace_has_one_price(tian, project):
    keys = {"rules": "operations", "turbines": 20, "inspection_cost": 40, "monitoring_cost": 900, "project": project}
    farm, simulation = Farm(**{**tian.model_dump(), **keys}), Simulation(replications=3)
    never = [AgeReplacement(age=1e6), ConstantInterval(t_ci=1e12), TwoThreshold(d1=1, d2=0.1)]
    costs = [simulation.evaluate(farm, policy).metrics["cost_rate"] for policy in never]
    assert costs == pytest.approx([simulation.evaluate(farm, RunToFailure()).metrics["cost_rate"]] * 3, rel=1e-12)


def test_a_slow_part_does_not_suspend_the_inspections_of_others():
    part, policy = {**WEAR, "scale": 3000}, TwoThreshold(d1=0.1, d2=1e-6)
    kinds = {"quick": (8, 10), "slow": (2, 200)}
    types = {name: {"count": n, "components": {name: {**part, "lead_time": lead}}} for name, (n, lead) in kinds.items()}
    keys = {"inspection_interval": 10, "visit_cost": 0}
    together = Simulation().evaluate(Farm(turbine_types=types, **keys), policy, 1, 4).metrics
    apart = [Simulation().evaluate(Farm(turbine_types={name: types[name]}, **keys), policy, 2, 4) for name in types]
    # Only the few orders that fall on one inspection with a slow part's wait for it.
    assert together["cost_rate"] == pytest.approx(sum(item.metrics["cost_rate"] for item in apart), rel=0.02)


@pytest.mark.parametrize("policy", [ConstantInterval(t_ci=400.1), AgeReplacement(age=400.1)])
def test_parts_of_different_lead_times_share_a_visit_on_their_date(policy):
    parts = [{**EVERLASTING, "lead_time": lead, "resource": "crane"} for lead in (0, 33.3, 120.7)]
    farm = farm_of(
        *parts, turbines=3, resources={"crane": {"wait": 7.7, "mobilisation_time": 50}}, project={"life": 3000}
    )
    assert times(farm, policy, LOG_VISIT)["time"] == pytest.approx(400.1 * np.arange(1, 8))
    assert len(times(farm, policy, LOG_BEGIN)) == 7 * 9


@pytest.mark.parametrize("policy", [TwoThreshold(d1=0.01, d2=1e-9), AgeReplacement(age=500), RunToFailure()])
def test_nothing_is_ordered_that_cannot_come_in_time(policy):
    farm = farm_of({**WEAR, "lead_time": 400}, turbines=200, project={"life": 1500})
    assert 1000 < times(farm, policy, LOG_ORDER)["time"].max() < 1100


def test_other_parts_join_a_visit_only_for_their_own_resource():
    parts = {**WEAR, "resource": "crane"}, {"rate": 3, "failure_cost": 1}
    farm = farm_of(*parts, turbines=5, resources={"crane": {"mobilisation_cost": 1000}})
    metrics = Simulation(replications=4).evaluate(farm, RunToFailure()).metrics
    log = times(farm, Opportunistic(d1=1, d2=1e-9, d3=1e-4), LOG_ORDER, horizon=30_000, warm_up=0)
    crane = log[log["resource"] == 1]
    assert metrics["calls_per_year.crane"] == pytest.approx(metrics["failures_per_year.part_0"], rel=0.01)
    assert set(crane["time"][crane["kind"] == PREVENTIVE]) <= set(crane["time"][crane["kind"] != PREVENTIVE])
    assert (crane["kind"] == PREVENTIVE).sum() > 20


def test_a_further_unit_is_called_for_a_backlog_and_each_is_paid():
    crane = {"count": 2, "mobilisation_time": 3, "mobilisation_cost": 1000, "charter": 5, "day_rate": 10}
    part = {**EVERLASTING, "preventive_duration": 4, "resource": "crane"}
    farm = farm_of(part, turbines=4, resources={"crane": crane}, project={"life": 150})
    assert times(farm, ConstantInterval(t_ci=100), LOG_BEGIN)["time"].tolist() == [100, 103, 104, 107]
    metrics = Simulation(replications=1).evaluate(farm, ConstantInterval(t_ci=100)).metrics
    assert metrics["resource_cost_rate"] * 150 == pytest.approx(2 * (1000 + 8 * 10))


@pytest.mark.parametrize("name", ["onshore", "offshore", "mixed80"])
def test_the_parts_of_the_cost_add_up_on_any_number_of_threads(name):
    farm, policy = shipped(name), Opportunistic(d1=0.2, d2=1e-3, d3=0.01)
    one, three = (Simulation(replications=6, threads=count).evaluate(farm, policy) for count in (1, 3))
    assert one.metrics == three.metrics
    assert sum(one.metrics.get(part, 0) for part in COST_PARTS) == pytest.approx(one.samples.mean())


# Time and energy availability in per cent, from a separate quarter-hour simulation of the same rules and weather.
DINWOODIE = {
    "no_weather_limits": (96.25, 96.30, 0.5),
    "base": (92.41, 91.81, 0.5),
    "one_boat": (80.6, 77.7, 1.5),
    "five_boats": (93.19, 92.71, 0.5),
    "technicians_10": (84.0, 81.6, 1.5),
    "technicians_30": (92.95, 92.45, 0.5),
    "half_the_failures": (96.04, 95.94, 0.5),
    "twice_the_failures": (80.4, 77.8, 1.5),
    "no_major_work": (93.56, 92.99, 0.5),
}


@pytest.mark.parametrize("variant", DINWOODIE)
def test_dinwoodie_s_farm(shared_data, variant):
    farm = shipped("dinwoodie2015", variant, weather=str(shared_data / "weather/era5_new_york_bight.parquet"))
    metrics, (time, energy, points) = (
        Simulation(replications=16).evaluate(farm, RunToFailure()).metrics,
        DINWOODIE[variant],
    )
    assert 100 * metrics["availability"] == pytest.approx(time, abs=points)
    assert 100 * metrics["energy_availability"] == pytest.approx(energy, abs=points)


@pytest.mark.parametrize(
    ("keys", "replications", "cause"),
    [
        ({"services": {"oil": {"interval": 1e-4}}}, None, "farm.services.oil.interval: .* every 0.0024 hours"),
        ({}, 1_000_000, "evaluator.replications: "),
        ({"project": {"life": 1e11}}, None, "farm.project.life: "),
    ],
)
def test_a_run_that_is_too_long_is_blamed_on_its_cause(keys, replications, cause):
    farm = farm_of(WEAR, turbines=200, **{"project": {"life": "20 years"}, **keys})
    with pytest.raises(InputError, match=cause):
        Simulation(replications=replications).check(farm, RunToFailure())
