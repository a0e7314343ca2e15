"""The state grid against the thesis's own whole-farm computation, and against sampling the same chain."""

import itertools
import math

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cbmstudy import InputError
from cbmstudy.config.sources import BUILT_IN
from cbmstudy.farm import ConstantInterval, Farm, Opportunistic, RunToFailure, StateGrid, TwoThreshold

ZUO, TIAN = (yaml.safe_load((BUILT_IN / "farm" / f"{name}.yaml").read_text()) for name in ("zuo2024", "tian2011"))


def tables(farm, intervals, life):
    """For each component and remaining life: the chance that a new part has it, and the risk."""
    left = np.arange(intervals) * life / intervals
    lives, risks = [], []
    for part in farm.components.values():
        lives.append(np.diff(stats.weibull_min.cdf(left, part.shape, scale=part.scale), append=1))
        predicted, age = stats.norm(life, part.prediction_sd * life), life - left
        risks.append((left > 0) * (predicted.cdf(age + farm.lead_time) - predicted.cdf(age)) / predicted.sf(age))
    return np.array(lives), np.array(risks)


def inspect(farm, risks, remaining, d1, d2):
    """`remaining` is indexed by case, turbine and component. Return what is replaced, and each case's cost."""
    risk = risks[np.arange(len(risks)), remaining]
    # A part goes if it and the less risky ones together are not below d2. Of two equal risks, the first goes first.
    rank = np.argsort(np.argsort(-risk, axis=-1, kind="stable"), axis=-1)
    not_riskier = rank[..., None, :] >= rank[..., None]
    rest = -np.expm1((np.log1p(-risk)[..., None, :] * not_riskier).sum(axis=-1))
    failed, preventive = remaining == 0, (rest.max(axis=-1, keepdims=True) > d1) & (rest >= d2)
    parts = farm.components.values()
    cost = (failed @ [p.failure_cost for p in parts] + preventive @ [p.preventive_cost for p in parts]).sum(axis=1)
    cost += farm.turbine_cost * (preventive.any(axis=2) & ~failed.any(axis=2)).sum(axis=1)
    return failed | preventive, cost + farm.visit_cost * (failed | preventive).any(axis=(1, 2))


def whole_farm_cost(farm, grid, d1, d2):
    lives, risks = tables(farm, grid.intervals, grid.typical_life)
    states = np.array(list(itertools.product(range(grid.intervals), repeat=farm.turbines * len(lives))))
    replaced, costs = inspect(farm, risks, states.reshape(len(states), farm.turbines, -1), d1, d2)
    new = np.tile(lives, (farm.turbines, 1))[np.arange(states.shape[1]), states]
    transition = np.where(replaced.reshape(states.shape)[:, None], new, states[:, None] - 1 == states).prod(axis=2)
    chances, total = new.prod(axis=1), 0.0
    for _ in range(grid.iterations):
        total, chances = total + chances @ costs, chances @ transition
    return total / (grid.iterations * grid.typical_life / grid.intervals)


@settings(max_examples=25)
@given(
    size=st.sampled_from([(2, 2, 5), (3, 2, 3), (2, 3, 3), (1, 4, 4)]),
    log_d1=st.floats(-5, -1.5),
    log_ratio=st.floats(-10, -0.1),
    iterations=st.integers(1, 30),
)
def test_one_turbine_gives_the_cost_of_the_whole_farms_chain(size, log_d1, log_ratio, iterations):
    turbines, parts, intervals = size
    farm = Farm(**{**TIAN, "turbines": turbines, "components": dict(list(TIAN["components"].items())[:parts])})
    grid = StateGrid(intervals=intervals, iterations=iterations, typical_life=6000)
    d1, d2 = 10**log_d1, 10 ** (log_d1 + log_ratio)
    cost = grid.evaluate(farm, TwoThreshold(d1=d1, d2=d2)).metrics["cost_rate"]
    assert cost == pytest.approx(whole_farm_cost(farm, grid, d1, d2), rel=1e-10)


@pytest.mark.parametrize(("values", "d1", "d2"), [(ZUO, 2.1544e-3, 1e-6), (ZUO, 2.5e-2, 1e-4), (TIAN, 2e-2, 3e-3)])
def test_matches_a_monte_carlo_run_of_the_same_chain(values, d1, d2):
    farm, random, runs = Farm(**values), np.random.default_rng(0), 3000
    lives, risks = tables(farm, 20, 10800)

    def new():
        return np.stack([random.choice(20, (runs, farm.turbines), p=life) for life in lives], axis=-1)

    remaining, totals = new(), np.zeros(runs)
    for _ in range(80):
        replaced, costs = inspect(farm, risks, remaining, d1, d2)
        remaining, totals = np.where(replaced, new(), remaining - 1), totals + costs / (80 * 540)
    cost = StateGrid().evaluate(farm, TwoThreshold(d1=d1, d2=d2)).metrics["cost_rate"]
    assert cost == pytest.approx(totals.mean(), abs=4 * stats.sem(totals))


def test_run_to_failure_tends_to_the_renewal_rate():
    rotor = {"scale": 3000, "shape": 3, "failure_cost": 112000, "preventive_cost": 0}
    farm = Farm(**{**ZUO, "turbines": 1, "components": {"rotor": rotor}})
    metrics = StateGrid(iterations=20_000).evaluate(farm, RunToFailure()).metrics
    # A failure waits half an interval to be found.
    assert metrics["cost_rate"] == pytest.approx(162000 / (3000 * math.gamma(4 / 3) + 270), rel=3e-4)
    assert metrics["preventive_per_year"] == metrics["turbine_stops_per_year"] == 0


def test_neither_the_time_unit_nor_a_split_into_types_changes_the_yearly_cost():
    parts = {name: {**part, "scale": part["scale"] * 24} for name, part in ZUO["components"].items()}
    types = {"old": {"count": 1, "components": parts}, "new": {"count": 2, "components": parts}}
    split = {"turbines": None, "components": None, "turbine_types": types, "time_unit": "hour", "lead_time": 720}
    whole, hourly = (
        StateGrid().evaluate(Farm(**{**ZUO, **changes}), TwoThreshold(d1=0.01, d2=1e-4)).metrics["cost_per_year"]
        for changes in ({"turbines": 3}, split)
    )
    assert hourly == pytest.approx(whole, rel=1e-10)


@pytest.mark.parametrize(
    ("grid", "changes", "policy", "message"),
    [
        ({}, {}, Opportunistic(), "policy: .*evaluator=simulation"),
        ({}, {}, ConstantInterval(), "policy: .*evaluator=simulation"),
        ({}, {"error_persistence": 0.5}, TwoThreshold(), "farm.error_persistence: .*evaluator=simulation"),
        ({}, {"inspection_cost": 5}, RunToFailure(), "farm.inspection_cost: .*evaluator=simulation"),
        ({"intervals": 50}, {}, TwoThreshold(), "evaluator.intervals: .*evaluator=simulation"),
        ({"iterations": 10_000}, {}, TwoThreshold(), "evaluator.iterations: at most 6,250"),
        ({"typical_life": 3000}, {}, TwoThreshold(), "evaluator.typical_life: .*Raise it to 5,691"),
    ],
)
def test_refuses_what_it_cannot_do(grid, changes, policy, message):
    with pytest.raises(InputError, match=message):
        StateGrid(**grid).check(Farm(**{**TIAN, **changes}), policy)
