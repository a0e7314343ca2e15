"""The numerical costs of the threshold policies, against the simulation, reference values and a plain sum."""

import math

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from cbmstudy import InputError
from cbmstudy.config.sources import BUILT_IN
from cbmstudy.farm import Farm, Numerical, Opportunistic, RunToFailure, Simulation, TwoThreshold, failure_risk
from cbmstudy.farm.evaluators.metrics import COST_PARTS

ZUO, TIAN = (yaml.safe_load((BUILT_IN / "farm" / f"{name}.yaml").read_text()) for name in ("zuo2024", "tian2011"))
ROTOR, BEARING = ZUO["components"].values()


def zuo(**changes):
    return Farm(**{**ZUO, **changes})


def with_rotor(**changes):
    return {"components": {"rotor": {**ROTOR, **changes}, "main_bearing": BEARING}}


def typed(*kinds):
    types = {f"type{n}": {"count": count, "components": parts} for n, (count, parts) in enumerate(kinds)}
    return {"turbines": None, "components": None, "turbine_types": types}


def cost(farm, d1, d2, resolution=1):
    return Numerical(resolution=resolution).evaluate(farm, TwoThreshold(d1=d1, d2=d2)).metrics["cost_rate"]


@pytest.mark.parametrize(("values", "target"), [(ZUO, 0.02), (TIAN, 0.03)], ids=["zuo2024", "tian2011"])
@pytest.mark.parametrize(("d1", "d2"), [(0.05, 1e-9), (0.05, 1e-4), (0.18, 1e-6), (0.3, 1e-9), (0.3, 1e-4)])
def test_is_within_its_target_of_the_simulation(values, target, d1, d2):
    farm = Farm(**values)
    truth = Simulation().evaluate(farm, TwoThreshold(d1=d1, d2=d2), effort=8)
    assert abs(cost(farm, d1, d2) - truth.metrics["cost_rate"]) < target * truth.metrics["cost_rate"]
    assert truth.standard_error < target * truth.metrics["cost_rate"] / 10


@pytest.mark.parametrize(("values", "best"), [(ZUO, 117.5), (TIAN, 573.3)], ids=["zuo2024", "tian2011"])
def test_its_best_thresholds_cost_within_a_percent_of_the_true_best(values, best):
    farm, simplex = Farm(**values), np.log([[0.1, 1e-5], [0.15, 1e-5], [0.1, 1e-7]])
    options = {"initial_simplex": simplex, "maxfev": 20}
    found = optimize.minimize(lambda x: cost(farm, *np.exp(x), 0.5), simplex[0], method="Nelder-Mead", options=options)
    d1, d2 = np.exp(found.x)
    assert Simulation().evaluate(farm, TwoThreshold(d1=d1, d2=d2), effort=8).metrics["cost_rate"] < 1.01 * best


@pytest.mark.parametrize(("values", "reference", "error"), [(ZUO, 184.5, 0.1), (TIAN, 1161.2, 0.6)])
def test_run_to_failure_matches_the_reference_and_the_chain_at_d1_of_one(values, reference, error):
    farm = Farm(**values)
    assert Numerical().evaluate(farm, RunToFailure()).metrics["cost_rate"] == pytest.approx(reference, abs=3 * error)
    assert cost(farm, 1, 0.1) == pytest.approx(reference, abs=3 * error)


@pytest.mark.parametrize("d1", [0.02, 0.3])
def test_a_lone_part_matches_a_plain_sum_over_its_inspections(d1):
    ages, lives = np.arange(0, 8000, 10.0), np.arange(1, 7900, 2.0)[:, None]
    critical = [optimize.brentq(lambda x, age=age: failure_risk(age, x, 0.12, 30.0) - d1, 1, 1e5) for age in ages]
    works = ages < lives
    quiet = works * stats.norm.sf(critical, lives, 0.12 * lives)
    ends = -np.diff(np.cumprod(quiet, axis=1), prepend=1) * 2 * stats.weibull_min.pdf(lives, 3, scale=3000)
    expected = (ends * np.where(works, 103000, 162000)).sum() / (ends * (ages + 30)).sum()
    assert cost(zuo(turbines=1, components={"rotor": ROTOR}), d1, 1e-6) == pytest.approx(expected, rel=5e-4)


FEATURES = {
    "many turbines": {"turbines": 200},
    "monitoring goes on": {"turbines": 200, "monitor_during_lead_time": True},
    "late failures are billed": {"bill_lead_time_failures": True, **with_rotor(prediction_sd=0.01)},
    "times off the lattice": {"turbines": 20, "inspection_interval": 7, "lead_time": 45},
    "rare inspections": {"inspection_interval": 60, "lead_time": 14},
    "running costs": {"turbines": 30, "inspection_cost": 200, "monitoring_cost": 5000},
    "two types": typed((3, ZUO["components"]), (10, {"gearbox": TIAN["components"]["gearbox"]})),
}


@pytest.mark.parametrize("changes", FEATURES.values(), ids=FEATURES)
@pytest.mark.parametrize("policy", [TwoThreshold(d1=0.15, d2=1e-6), RunToFailure()], ids=["thresholds", "failure"])
def test_each_feature_gives_the_simulations_cost_split(changes, policy):
    farm = zuo(**changes)
    truth, metrics = Simulation().evaluate(farm, policy, effort=3), Numerical().evaluate(farm, policy).metrics
    tolerance = 0.01 * metrics["cost_rate"] + 3 * truth.standard_error
    for name in ["cost_rate", *(COST_PARTS.keys() & truth.metrics.keys())]:
        assert metrics[name] == pytest.approx(truth.metrics[name], abs=tolerance), name
    assert metrics["visits_per_year"] == pytest.approx(truth.metrics["visits_per_year"], rel=0.025)


def test_converges_as_the_grids_are_refined():
    *coarser, finest = (cost(zuo(), 0.3, 1e-9, resolution) for resolution in (0.5, 1, 2, 3))
    errors = [abs(value / finest - 1) for value in coarser]
    assert errors[0] > 2 * errors[1] > 4 * errors[2]
    assert errors[1] < 0.003


@pytest.mark.parametrize("direction", [(0.01, 0), (0, 0.1)], ids=["d1", "d2"])
def test_is_smooth_in_the_thresholds(direction):
    steps = np.arange(-4, 5)
    costs = np.array([cost(zuo(), *np.exp(np.multiply(direction, step)) * (0.17, 1e-7)) for step in steps])
    assert abs(costs - np.polyval(np.polyfit(steps, costs, 3), steps)).max() < 1e-4 * costs.mean()


def test_ignores_the_seed_the_time_unit_the_order_of_parts_and_a_split_into_types():
    parts = dict(list(TIAN["components"].items())[:3])
    hourly = {name: {**part, "scale": part["scale"] * 24} for name, part in reversed(parts.items())}
    same = zuo(**typed((1, hourly), (3, hourly)), time_unit="hour", lead_time=720, inspection_interval=240)
    first, second = (
        Numerical(resolution=0.5).evaluate(farm, TwoThreshold(d1=0.25, d2=1e-5), seed).metrics["cost_per_year"]
        for seed, farm in enumerate([zuo(turbines=4, components=parts), same])
    )
    assert second == pytest.approx(first, rel=1e-6)


parts = st.fixed_dictionaries(
    {
        "scale": st.floats(1500, 6000),
        "shape": st.floats(1.2, 8),
        "prediction_sd": st.floats(0.02, 0.2),
        "failure_cost": st.floats(5e4, 2e5),
        "preventive_cost": st.floats(1e4, 5e4),
    }
)


@settings(max_examples=12)
@given(st.lists(parts, min_size=1, max_size=3), st.integers(1, 30), st.floats(-3, math.log10(0.9)), st.floats(-11, -1))
def test_stays_near_the_simulation_on_any_farm_over_the_whole_search_range(parts, turbines, log_d1, log_ratio):
    farm = zuo(turbines=turbines, components={f"part{n}": part for n, part in enumerate(parts)})
    policy = TwoThreshold(d1=10**log_d1, d2=10 ** (log_d1 + log_ratio))
    truth, metrics = Simulation().evaluate(farm, policy), Numerical().evaluate(farm, policy).metrics
    assert min(metrics.values()) >= 0
    expected = truth.metrics["cost_rate"]
    assert metrics["cost_rate"] == pytest.approx(expected, abs=0.04 * expected + 3 * truth.standard_error)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"error_persistence": 0.3}, "farm.error_persistence"),
        (with_rotor(error_persistence=0.3), "farm.components.rotor.error_persistence"),
        (with_rotor(lead_time=60), "farm.components.main_bearing.lead_time"),
        (with_rotor(shape=0.5), "farm.components.rotor.shape"),
        (with_rotor(prediction_sd=0.4), "farm.components.rotor.prediction_sd"),
        ({"project": {"life": 7000}}, "farm.project"),
        ({"energy_price": 50, "rated_power": 2, "capacity_factor": 0.3}, "farm.energy_price"),
        ({"inspection_interval": 365}, "farm.inspection_interval"),
        ({"inspection_interval": 1e-6}, "farm.inspection_interval"),
        ({"components": {f"part{n}": ROTOR for n in range(7)}}, "farm.components"),
        (typed(*[(1, ZUO["components"])] * 13), "farm.turbine_types"),
    ],
)
def test_refuses_a_farm_before_any_work(changes, key):
    with pytest.raises(InputError, match=f"^{key}: .*evaluator=simulation"):
        Numerical().check(zuo(**changes), TwoThreshold())


def test_refuses_a_d1_that_new_parts_exceed_but_none_in_the_search_range():
    noisiest = zuo(lead_time=267, **with_rotor(prediction_sd=0.25))
    Numerical().check(noisiest, TwoThreshold(d1=1e-3))
    with pytest.raises(InputError, match=r"^policy.d1: .*evaluator=simulation"):
        Numerical().check(noisiest, TwoThreshold(d1=1e-5))


def test_refuses_the_opportunistic_policy():
    with pytest.raises(InputError, match=r"^policy: .*evaluator=simulation"):
        Numerical().check(zuo(), Opportunistic())


def test_run_to_failure_needs_no_predictions_and_takes_many_components():
    part = {key: value for key, value in ROTOR.items() if key != "prediction_sd"}
    farm = zuo(turbines=1, components={f"part{n}": part for n in range(40)}, error_persistence=1)
    truth = Simulation().evaluate(farm, RunToFailure())
    cost_rate = Numerical().evaluate(farm, RunToFailure()).metrics["cost_rate"]
    assert cost_rate == pytest.approx(truth.metrics["cost_rate"], abs=0.003 * cost_rate + 3 * truth.standard_error)
