import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import cbmstudy
from cbmstudy.farm import AgeReplacement, ConstantInterval, Numerical, Simulation
from cbmstudy.reliability.renewal import renewal_function


def test_renewal_functions_at_1460_days(tian):
    failures = [renewal_function(1460, part.scale, part.shape) for part in tian.all_components]
    assert failures == pytest.approx([0.10952, 0.14429, 0.20399, 0.18376], abs=6e-6)


@settings(max_examples=25)
@given(st.floats(0.01, 5000), st.floats(1e-3, 1e6))
def test_exponential_lives_renew_at_a_constant_rate(lives, scale):
    assert renewal_function(lives * scale, scale, 1) == pytest.approx(lives, rel=5e-4)


@pytest.mark.parametrize("shape", [1.5, 3])
def test_the_renewal_function_reaches_its_asymptote(shape):
    mean, square = math.gamma(1 + 1 / shape), math.gamma(1 + 2 / shape)
    assert renewal_function(15, 1, shape) == pytest.approx(15 / mean + square / (2 * mean**2) - 1, abs=1e-3)


@pytest.mark.parametrize(("step", "expected"), [(None, 833.509), (10, 833.409)])
def test_constant_interval_at_1460_days(tian, step, expected):
    cost = Numerical(renewal_step=step).evaluate(tian, ConstantInterval(t_ci=1460)).metrics["cost_rate"]
    assert cost == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize(("step", "t_ci", "cost"), [("null", 1456, 833.50), (10, 1460, 833.41)])
def test_a_study_finds_the_best_interval(step, t_ci, cost):
    overrides = ("evaluator=numerical", f"evaluator.renewal_step={step}", "optimizer.trials=12", "tracking=none")
    result = cbmstudy.run("policy=constant_interval", *overrides)
    assert result.params["t_ci"] == pytest.approx(t_ci, abs=0.5)
    assert result.metrics["cost_rate"] == pytest.approx(cost, abs=0.005)


def test_age_replacement_by_quadrature(tian):
    expected = 0
    for part in tian.all_components:

        def survival(age, part=part):
            return math.exp(-((age / part.scale) ** part.shape))

        planned, failure = part.preventive_cost + 75_000, part.failure_cost + 50_000
        expected += 5 * (planned * survival(2500) + failure * (1 - survival(2500))) / quad(survival, 0, 2500)[0]
    assert Numerical().evaluate(tian, AgeReplacement(age=2500)).metrics["cost_rate"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "policy",
    [ConstantInterval(t_ci=1460), ConstantInterval(t_ci=7000), AgeReplacement(age=300), AgeReplacement(age=3000)],
)
def test_simulation_agrees_with_the_formulas(tian, policy):
    exact, sampled = Numerical().evaluate(tian, policy).metrics, Simulation().evaluate(tian, policy, 2, 30).metrics
    error = sampled["cost_rate_se"]
    assert error < 0.001 * exact["cost_rate"]
    for name in ("cost_rate", "failure_cost_rate", "preventive_cost_rate", "turbine_cost_rate", "visit_cost_rate"):
        assert sampled[name] == pytest.approx(exact[name], abs=4 * error)
