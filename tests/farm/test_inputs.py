"""Uncertain inputs, the tornado and the budget, against farms whose costs have a closed form."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cbmstudy.farm import AgeReplacement, ConstantInterval, Farm, Numerical, RunToFailure, Simulation
from cbmstudy.farm.analysis.budget import first_year_orders, precise_years, simulate_years
from cbmstudy.farm.analysis.input_range import average_over_inputs, input_spread
from cbmstudy.farm.analysis.inputs import drawn_factors, factors_of, inputs_of, scaled, uncertain_inputs
from cbmstudy.farm.analysis.sensitivity import effects
from cbmstudy.farm.analysis.timeline import ON_SITE, STANDING, one_year

ENDS = (2.5, 97.5)


def random_farm(uncertainty=None, **keys):
    """Each of 10 turbines fails twice a year, for 1,000 + 500."""
    part = {"rate": 2, "failure_cost": 1000, "uncertainty": uncertainty}
    return Farm(**{"turbines": 10, "lead_time": 0, "visit_cost": 500, "components": {"fuse": part}, **keys})


def worn_farm(**uncertainty):
    part = {"scale": 1000, "shape": 3, "failure_cost": 9000, "preventive_cost": 3000, "uncertainty": uncertainty}
    keys = {"lead_time": 1, "inspection_interval": 10, "visit_cost": 0, "turbine_cost": 0}
    return Farm(turbines=4, components={"gear": part}, **keys)


@given(st.floats(-1, 1))
def test_draws_have_the_stated_deviations_and_correlation(correlation):
    inputs = uncertain_inputs(worn_farm(scale=0.2, shape=0.1, correlation=correlation, failure_cost=0.3))
    root = np.log(factors_of(inputs, np.eye(3)))  # the draws are linear in the normals
    shared = 0.02 * correlation
    assert root.T @ root == pytest.approx(np.array([[0.04, shared, 0], [shared, 0.01, 0], [0, 0, 0.09]]), abs=1e-12)


def test_types_with_the_same_estimate_err_together():
    gear = {"scale": 1000, "shape": 3, "failure_cost": 9, "preventive_cost": 3, "uncertainty": {"scale": 0.2}}
    types = {
        name: {"count": 1, "components": {"gear": part}}
        for name, part in zip("abc", [gear, gear, {**gear, "scale": 700}], strict=True)
    }
    farm = Farm(turbine_types=types, lead_time=1, inspection_interval=10, visit_cost=0, turbine_cost=0)
    inputs = uncertain_inputs(farm)
    assert [item.component for item in inputs] == ["gear (a, b)", "gear (c)"]
    assert [part.scale for part in scaled(farm, inputs, [2, 3]).all_components] == [2000, 2000, 2100]
    assert [item.key for item in inputs_of(random_farm())] == ["rate", "failure_cost"]


@pytest.mark.parametrize("sd", [0.0001, 0.05, 0.3])
def test_the_range_is_that_of_the_inputs_and_not_of_the_noise(sd):
    # A draw has 400 failures, so its noise is 5%, and that of a fitted term 5% / sqrt(128).
    run = Simulation(horizon=3652.5, warm_up=0).run_of(random_farm({"rate": sd}), RunToFailure(), seed=1)
    costs = input_spread([run], [1.0], 128, 2).costs
    assert np.log(np.percentile(costs, ENDS)) == pytest.approx([-1.96 * sd, 1.96 * sd], abs=0.04)
    assert sd > 0.01 or np.ptp(costs) < 0.01


def test_the_range_of_a_saving_matches_the_renewal_formulas():
    farm, policies = (
        worn_farm(scale=0.15, shape=0.25, correlation=0.4),
        (AgeReplacement(age=650), AgeReplacement(age=1e5)),
    )
    inputs = uncertain_inputs(farm)
    draws = factors_of(inputs, np.random.default_rng(0).standard_normal((40_000, 2)))
    scale, shape = 1000 * draws[:, :1], 3 * draws[:, 1:]
    survival = np.exp(-((np.linspace(0, 650, 200) / scale) ** shape))
    ours = 4 * (9000 - 6000 * survival[:, -1]) / np.trapezoid(survival, dx=650 / 199)
    theirs = 4 * 9000 / (scale * np.vectorize(math.gamma)(1 + 1 / shape))[:, 0]

    nominal = [Numerical().evaluate(farm, policy).metrics["cost_rate"] for policy in policies]
    spread = input_spread([Simulation().run_of(farm, policy, 0) for policy in policies], nominal, 128, 2)
    for found, exact in ((spread.costs, ours), (spread.savings[0], theirs - ours)):
        ends = np.percentile(exact, ENDS)
        assert np.percentile(found, ENDS) == pytest.approx(
            ends, abs=0.06 * np.ptp(ends)
        )  # the surface is only quadratic
    assert np.mean(spread.savings[0] > 0) == pytest.approx(np.mean(theirs > ours), abs=0.02)


def test_the_average_over_the_inputs_is_the_lognormal_mean():
    run = Simulation(horizon=3652.5, warm_up=0).run_of(random_farm({"rate": 0.5}), RunToFailure(), seed=0)
    averaged, nominal = average_over_inputs(run, effort=8), 10 * 2 * 1500 / 365.25
    assert averaged.metrics["cost_rate"] == pytest.approx(nominal * math.exp(0.125), abs=3.5 * averaged.standard_error)
    assert averaged.metrics["cost_rate"] > nominal + 3.5 * averaged.standard_error
    assert averaged.samples.mean() == pytest.approx(averaged.metrics["cost_rate"])


def test_the_tornado_gives_each_input_its_share():
    farm, simulation = random_farm({"failure_cost": 0.3}), Simulation()
    metrics = simulation.evaluate(farm, RunToFailure()).metrics
    found = {effect.name: effect for effect in effects(simulation.run_of(farm, RunToFailure(), 0), metrics, 200)}
    failures = 20 / 365.25
    assert list(found) == ["fuse failure cost", "fuse failure rate", "cost of a visit"]
    stated = [1000 * failures * math.expm1(sign * 1.96 * 0.3) for sign in (-1, 1)]
    assert found["fuse failure cost"].changes == pytest.approx(stated, rel=0.04)
    assert found["cost of a visit"].changes == pytest.approx([-100 * failures, 100 * failures], rel=0.04)
    rate = found["fuse failure rate"]
    assert rate.changes == pytest.approx([-300 * failures, 300 * failures], abs=4 * rate.error)


@pytest.mark.parametrize(("life", "lengths"), [("2.5 years", [1, 1, 0.5]), ("0.5 years", [0.5])])
def test_a_budget_of_random_failures_is_poisson_and_undiscounted(life, lengths):
    farm = random_farm(project={"life": life, "discount_rate": 0.5})
    run = Simulation().run_of(farm, RunToFailure(), 0)
    years = simulate_years(run, 2000)
    counts = 20 * np.array(lengths)
    assert years.spend.mean(axis=0) / 1500 == pytest.approx(counts, abs=4 * math.sqrt(20 / 2000))
    assert years.spend.var(axis=0) / 1500**2 == pytest.approx(counts, rel=0.15)
    assert first_year_orders(run, 400)["fuse"].mean() == pytest.approx(counts[0], abs=4 * math.sqrt(20 / 400))


def test_each_year_s_p90_is_good_to_one_per_cent():
    farm = Farm(turbines=100, components={"fuse": {"rate": 1, "failure_cost": 1}}, visit_cost=0, project={"life": 1461})
    years = precise_years(Simulation().run_of(farm, RunToFailure(), 0), 1e9)
    assert np.percentile(years.spend, 90, axis=0) == pytest.approx([stats.poisson(100).ppf(0.9)] * 4, rel=0.01)


def test_a_budget_s_range_includes_the_uncertainty_of_rates_and_prices():
    fuse = {"rate": 1, "failure_cost": 1, "uncertainty": {"rate": 0.3, "failure_cost": 0.2}}
    farm = Farm(turbines=30, components={"fuse": fuse}, visit_cost=0, project={"life": "1 year"})
    draw = np.random.default_rng(0)
    plain = draw.poisson(30 * draw.lognormal(0, 0.3, 10**6)) * draw.lognormal(0, 0.2, 10**6)
    years = precise_years(Simulation().run_of(farm, RunToFailure(), 0), 1e9)
    assert np.percentile(years.spend, 90) == pytest.approx(np.percentile(plain, 90), rel=0.01)
    assert years.spend.mean() == pytest.approx(
        30 * math.exp(0.13 / 2), abs=4 * plain.std() / math.sqrt(len(years.spend))
    )


def test_drawn_lives_agree_with_the_failures_that_the_records_had():
    # A fit of 9 failures among many young parts: the hazard up to age 1,000 is known to 1 in 3, whatever the shape.
    shape_sd, pivot, scale_sd = 0.45, math.log(3), math.hypot(0.45 * math.log(3), 1 / 3 / 2.5)
    known = {"scale": scale_sd, "shape": shape_sd, "correlation": -shape_sd * pivot / scale_sd}
    blade = {"scale": 3000, "shape": 2.5, "failure_cost": 1, "monitored": False, "uncertainty": known}
    factors = drawn_factors(Farm(turbines=1, components={"blade": blade}, visit_cost=0), 1024, 0)[:, 0]
    hazards = 2.5 * factors["shape"] * np.log(1000 / (3000 * factors["scale"]))
    assert (hazards.mean(), hazards.std()) == pytest.approx((-2.5 * pivot, 1 / 3), abs=4 / 3 / 32)


def test_the_tornado_moves_lead_times_and_durations():
    fuse = {"rate": 2, "failure_cost": 0, "lead_time": 10, "failure_duration": 2}
    farm = Farm(turbines=9, components={"fuse": fuse}, visit_cost=0, rated_power=1, capacity_factor=1, energy_price=1)
    run = Simulation().run_of(farm, RunToFailure(), 0)
    found = {effect.name: effect for effect in effects(run, Simulation().evaluate(farm, RunToFailure()).metrics, 100)}

    def cost(days):
        return 9 * 24 * days / (days + 365.25 / 2)

    for name, step in {"fuse lead time": 2, "fuse repair time": 0.4}.items():
        expected = [cost(12 - step) - cost(12), cost(12 + step) - cost(12)]
        assert found[name].changes == pytest.approx(expected, abs=4 * found[name].error)


@pytest.mark.parametrize("rules", ["paper", "operations"])
def test_blocks_fall_in_their_own_years(rules):
    part = {"scale": 1e7, "shape": 5, "failure_cost": 9000, "preventive_cost": 3000, "preventive_duration": 2}
    keys = {"lead_time": 1, "inspection_interval": 10, "visit_cost": 700, "turbine_cost": 0, "rules": rules}
    energy = {"rated_power": 1, "capacity_factor": 0.5, "energy_price": 10}
    farm = Farm(
        turbines=4, components={"gear": part}, project={"life": "3 years", "discount_rate": 0.1}, **keys, **energy
    )
    run = Simulation().run_of(farm, ConstantInterval(t_ci=700, first_block=100), 0)
    years = simulate_years(run, 2)
    assert years.spend[0] == pytest.approx([12_700, 0, 12_700])
    assert years.lost_revenue[0] == pytest.approx([960, 0, 960])
    assert years.availability[0] == pytest.approx([1 - 2 / 365.25, 1, 1 - 2 / 365.25])
    assert first_year_orders(run, 2)["gear"].tolist() == [4, 4]


def test_the_timeline_adds_up_to_the_year_s_downtime_and_days_on_site():
    part = {"rate": 1, "failure_cost": 1, "failure_duration": 2, "lead_time": 5, "resource": "crane"}
    crane = {"count": 1, "mobilisation_time": 10, "charter": 7, "day_rate": 1, "shift": [7, 19]}
    farm = Farm(turbines=10, components={"gear": part}, resources={"crane": crane}, project={"life": "1 year"})
    simulation = Simulation(replications=1)
    spans, metrics = (
        one_year(simulation.run_of(farm, RunToFailure(), 3)),
        simulation.evaluate(farm, RunToFailure(), 3).metrics,
    )
    days = {what: sum(span.end - span.start for span in spans if span.what == what) for what in (STANDING, ON_SITE)}
    assert days[STANDING] == pytest.approx(3652.5 * (1 - metrics["availability"])) and days[STANDING] > 0
    assert days[ON_SITE] == pytest.approx(metrics["days_on_site_per_year.crane"])
