import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from cbmstudy import InputError
from cbmstudy_gearbox.cases import CASES, change_from_healthy, savings
from cbmstudy_gearbox.replacement import AgeReplacement

HEALTHY = AgeReplacement(12300, 3.5, 4000, 20000, 24, 168, 100, 100)


@pytest.mark.parametrize(
    ("objective", "age", "value"),
    [("cost", 6390.97, 0.886006), ("availability", 5685.87, 0.994082), ("combined", 6084.29, 1.478244)],
)
def test_optimum_of_each_equation(objective, age, value):
    assert HEALTHY.best_age(objective) == pytest.approx(age, abs=0.005)
    assert HEALTHY.value(objective, age) == pytest.approx(value, abs=5e-7)


def test_equations_match_quadrature():
    policy, age = replace(HEALTHY, failure_downtime_cost=250), 9000
    life = stats.weibull_min(3.5, scale=12300)
    up, survives, fails = integrate.quad(life.sf, 0, age)[0], life.sf(age), life.cdf(age)
    cycle = up + 24 * survives + 168 * fails
    assert policy.hazard(age) == pytest.approx(life.pdf(age) / survives)
    assert policy.value("cost", age) == pytest.approx((4000 * survives + 20000 * fails) / up)
    assert policy.value("availability", age) == pytest.approx(up / cycle)
    assert policy.value("combined", age) == pytest.approx((6400 * survives + 62000 * fails) / cycle)


@pytest.mark.parametrize("scale", [1e-9, 0.5, 1000, 1e12])
def test_exact_at_any_time_scale(scale):
    assert AgeReplacement(scale, 2.5, 1, 5).best_age("cost") / scale == pytest.approx(0.493047, abs=5e-7)


@pytest.mark.parametrize(("shape", "failure_cost"), [(1, 5), (0.8, 5), (3, 1), (3, 0.5), (1.0001, 5)])
def test_never_replace(shape, failure_cost):
    policy = AgeReplacement(1000, shape, 1, failure_cost)
    assert policy.best_age("cost") == math.inf
    assert policy.value("cost", math.inf) == pytest.approx(failure_cost / (1000 * math.gamma(1 + 1 / shape)))


def test_a_reliability_floor_binds_or_not():
    assert HEALTHY.reliability(HEALTHY.best_age("cost", min_reliability=0.99)) == pytest.approx(0.99)
    assert HEALTHY.best_age("cost", min_reliability=0.5) == HEALTHY.best_age("cost")


def test_an_availability_floor_binds_or_is_out_of_reach():
    age = HEALTHY.best_age("cost", min_availability=0.99405)
    assert 5685.87 < age < 6390.97
    assert HEALTHY.value("availability", age) == pytest.approx(0.99405, abs=1e-12)
    with pytest.raises(InputError, match=r"highest availability is 0\.994082"):
        HEALTHY.best_age("cost", min_availability=0.999)


def test_downtime_so_cheap_that_idling_wins_is_refused():
    with pytest.raises(InputError, match="never running"):
        AgeReplacement(10, 0.8, 1, 100, 50, 1).best_age("combined")


@settings(max_examples=150)
@given(
    st.sampled_from(["cost", "availability", "combined"]),
    st.floats(0.3, 30),
    st.floats(0.5, 1000),
    st.floats(1e-4, 0.1),
    st.floats(1e-4, 0.3),
    st.none() | st.floats(0.5, 0.99),
    st.none() | st.floats(0.05, 0.999),
)
def test_no_age_on_a_fine_grid_beats_the_optimum(objective, shape, cost, planned, failed, availability, reliability):
    policy = AgeReplacement(1, shape, 1, cost, planned, failed, 2000, 2000)
    ages = np.geomspace(1e-12, 1e4, 6000)
    allowed = (policy.value("availability", ages) >= (availability or 0)) & (
        policy.reliability(ages) >= (reliability or 0)
    )
    try:
        best = policy.best_age(objective, availability, reliability)
    except InputError as error:
        idling_wins = allowed.any() and policy.value(objective, ages[allowed]).argmin() == 0
        assert idling_wins if "never running" in str(error) else not allowed.any()
        return
    sign = -1 if objective == "availability" else 1
    rival = (sign * policy.value(objective, ages[allowed])).min(initial=np.inf)
    assert sign * policy.value(objective, best) <= rival + 1e-9 * abs(rival)
    assert policy.value("availability", best) >= (availability or 0) - 1e-9
    assert policy.reliability(best) >= (reliability or 0) - 1e-9


@pytest.mark.parametrize(
    ("name", "age", "rate", "at_lifetime"),
    [
        ("healthy_20", 4040, 1.4016, 2.845),
        ("healthy_40", 3284, 1.7240, 3.499),
        ("bearing_crack_20", 78.8, 71.83, 145.80),
        ("bearing_crack_40", 6.57, 862.0, 1749.7),
    ],
)
def test_the_scale_that_the_paper_implies(name, age, rate, at_lifetime):
    case = CASES[name]
    policy = replace(HEALTHY, scale=case.scale_as("implied"))
    figures = savings(policy, "cost", policy.best_age("cost"), case.lifetime)
    assert policy.best_age("cost") == pytest.approx(age, rel=1e-3)
    assert (figures["value"], figures["value_at_lifetime"]) == pytest.approx((rate, at_lifetime), rel=3e-4)
    assert figures["value_saving"] == pytest.approx(50.7, abs=0.1)  # as Tables 3 and 4 print for the healthy gearbox
    assert figures["total_saving"] == pytest.approx(83.8, abs=0.1)


def test_table_5_follows_from_the_papers_own_savings():
    assert change_from_healthy({"total_saving": 88.84}, {"total_saving": 83.9}, "cost") == pytest.approx(5.88, abs=0.01)
    rises = {"value_saving": -45.15}, {"value_saving": -26.4}
    assert change_from_healthy(*rises, "availability") == pytest.approx(71.02, abs=0.01)
