import math

import numpy as np
import pandas as pd
import pytest

import cbmstudy
from cbmstudy import Evaluation
from cbmstudy.farm.evaluators.metrics import COST_PARTS
from cbmstudy.farm.intervals import half_width, saving
from tests.support import QUICK

STUDY = (*QUICK, "tracking=none", "optimizer.trials=30")


def test_intervals_of_a_cost_and_of_a_paired_saving_cover_at_their_rate():
    rng, runs = np.random.default_rng(0), 4000
    covered = np.zeros(3)
    for _ in range(runs):
        common = rng.normal(size=8)
        ours, theirs = (
            Evaluation({"cost_rate": samples.mean()}, samples)
            for samples in (60 + 3 * common + rng.normal(size=8), 100 + 4 * common + rng.normal(size=8))
        )
        saved = saving(ours, theirs)
        errors = abs(ours.metrics["cost_rate"] - 60), abs(saved.amount - 40), abs(saved.share - 0.4)
        covered += np.less(errors, (half_width(ours), saved.half_width, saved.share_half_width))
    assert covered / runs == pytest.approx(0.95, abs=3.5 * math.sqrt(0.95 * 0.05 / runs))


def test_the_default_search_beats_500_with_three_thresholds():
    metrics = cbmstudy.run("policy=opportunistic", "tracking=none").metrics
    assert metrics["cost_rate_high"] <= 500


def test_a_given_variable_is_held_and_an_optimum_on_a_bound_is_flagged():
    result = cbmstudy.run(
        *STUDY, "optimizer=grid", "policy.d2=1e-7", "optimizer.bounds.d1=[0.001,0.01]", "optimizer.trials=4"
    )
    assert result.params == {"d1": pytest.approx(0.01), "d2": 1e-7}
    assert "upper bound" in result.warnings[0]


def test_a_point_with_given_replications_uses_just_those_and_states_its_assumptions():
    point = (*STUDY, "policy.d1=0.1", "policy.d2=1e-7", "study.precision=0.0001")
    independent, persistent = cbmstudy.run(*point), cbmstudy.run(*point, "farm.error_persistence=0.7")
    assert independent.details["replications"] == 6
    assert "error_persistence = 0" in independent.summary
    assert "error_persistence = 0" not in persistent.summary


def test_a_floor_on_availability_costs_money_and_an_impossible_one_is_said():
    study = (*STUDY, "policy=constant_interval", "evaluator.replications=60")
    free, bound = cbmstudy.run(*study).metrics, cbmstudy.run(*study, "model.min_availability=0.997").metrics
    assert free["availability"] < 0.997 <= bound["availability"]
    assert bound["cost_rate"] > 1.1 * free["cost_rate"]
    assert bound["feasible"] == 1

    impossible = cbmstudy.run(*study, "model.min_availability=0.997", "farm.components.rotor.preventive_duration=20")
    assert impossible.metrics["feasible"] == 0
    assert "No setting that was tried meets model.min_availability" in impossible.summary


def test_the_80_turbine_example_reports_its_project():
    result = cbmstudy.run("farm=mixed80", "optimizer=none", "policy=opportunistic", "tracking=none")
    metrics = result.metrics
    assert all(metrics[name] > 0 for name in list(COST_PARTS)[:7])  # it has no logistics
    assert metrics["net_present_cost_p10"] < metrics["net_present_cost"] < metrics["net_present_cost_p90"]
    assert all(words in result.summary for words in ("Net present cost", "P90", "Availability", "MWh"))


def test_a_large_farm_is_told_that_its_inspections_are_suspended():
    point = (*STUDY, "optimizer=none", "farm.turbines=150")
    assert "monitor_during_lead_time" in cbmstudy.run(*point).summary
    assert "monitor_during_lead_time" not in cbmstudy.run(*point, "farm.monitor_during_lead_time=true").summary


def test_the_comparison_ranks_the_policies_and_prices_monitoring():
    levels = ("model.prediction_sd=[0.03,0.3]", "model.error_persistence=[0.5]", "evaluator.replications=30")
    policies = "model.policies=[opportunistic,two_threshold,constant_interval,age,run_to_failure]"
    result = cbmstudy.run("model=compare", *STUDY, *levels, policies)
    ranking, worth = (pd.read_csv(result.folder / f"{name}.csv") for name in ("ranking", "monitoring_worth"))
    assert result.params["policy"] == "opportunistic"
    assert ranking["policy"].tolist()[:3] == ["opportunistic", "two_threshold", "constant_interval"]
    assert ranking["above_best"].tolist() == pytest.approx((ranking["cost_rate"] - ranking["cost_rate"][0]).tolist())
    # Common random numbers make the difference surer than two separate estimates would.
    assert ranking["paired_plus_minus"][1] < math.hypot(*ranking["plus_minus"][:2])
    assert worth["saving"][0] > worth["saving"][1] + worth["paired_plus_minus"].sum()
    assert result.metrics["monitoring_worth"] == pytest.approx(ranking["above_best"][2])
