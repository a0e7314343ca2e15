"""`model=compare`: fair rivals, an honest lead, and a ranking that survives an interruption."""

import pandas as pd
import pytest

import cbmstudy
from cbmstudy.models.compare import CompareModel, worth
from tests.support import QUICK

STUDY = ("model=compare", *QUICK, "tracking=none", "optimizer.trials=6")
NO_TABLE = "model.prediction_sd=[]"


def test_monitoring_is_worth_nothing_where_a_preventive_replacement_costs_as_much_as_a_failure():
    dear = ("farm.components.rotor.preventive_cost=112000", "farm.components.main_bearing.preventive_cost=60000")
    policies = "model.policies=[two_threshold,constant_interval]"
    result = cbmstudy.run(*STUDY, NO_TABLE, *dear, "farm.turbines=80", "evaluator.horizon=10000", policies)
    assert result.metrics["monitoring_worth"] < 0.01 * result.metrics["cost_rate"]
    assert "without it (run_to_failure)" in result.summary
    assert "farm.rules=operations" in result.warnings[0]
    assert "never replace" in pd.read_csv(result.folder / "ranking.csv")["settings"].tolist()


def test_under_operations_the_planner_meets_an_age_for_each_component():
    levels = ("model.prediction_sd=[0.03,0.3]", "model.error_persistence=[1]", "model.policies=[planner,age]")
    result = cbmstudy.run(*STUDY, *levels, "farm.error_persistence=1", "farm.components.rotor.holding_cost=5")
    assert result.params["policy"] == "planner"
    assert list(result.details["settings"]["age"]) == ["ages.rotor", "ages.main_bearing", "window"]
    table = pd.read_csv(result.folder / "monitoring_worth.csv")
    assert result.metrics["near_perfect_cost_rate"] < result.metrics["cost_rate"] < table["cost_rate"][1]
    assert table["saving"][0] > table["saving"][1]
    assert "a yardstick for better predictions, not a bound" in result.summary
    assert "farm.components.rotor.holding_cost has no effect" in result.summary
    # Six trials cannot settle a lead, however precisely its two points are known.
    assert "the true difference is not known" in result.summary.splitlines()[2]


def test_what_the_planner_saves_from_ages_alone_is_told_apart_from_what_monitoring_saves():
    keys = ("farm.rules=operations", "farm.components.rotor.error_persistence=0.5", "evaluator.replications=16")
    study = (*STUDY, NO_TABLE, *keys, "model.policies=[planner,run_to_failure]")
    result = cbmstudy.run(*study)
    unmonitored = (f"farm.components.{name}.monitored=false" for name in ("rotor", "main_bearing"))
    by_age = cbmstudy.run(*study, *unmonitored).metrics
    saved = by_age["cost_rate.run_to_failure"] - by_age["cost_rate.planner"]
    assert result.metrics["planning_worth"] == pytest.approx(saved, rel=0.2)
    assert result.metrics["planning_worth"] < result.metrics["monitoring_worth"]
    assert "needs no monitoring: the planner saves it" in result.summary


def test_an_interrupted_comparison_keeps_its_ranking(monkeypatch, tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(worth, "add_worth_table", interrupt)
    with pytest.raises(KeyboardInterrupt):
        cbmstudy.run(*STUDY, "model.policies=[two_threshold,run_to_failure]", output_dir=tmp_path / "cut")
    assert cbmstudy.load_result(tmp_path / "cut").partial
    assert pd.read_csv(tmp_path / "cut" / "ranking.csv")["policy"].tolist() == ["two_threshold", "run_to_failure"]


def test_the_planner_is_left_out_where_it_cannot_run():
    policies = "model.policies=[planner,constant_interval,run_to_failure]"
    result = cbmstudy.run("model=compare", "evaluator=numerical", policies, "optimizer.trials=8", "tracking=none")
    assert "planner is left out" in result.summary
    assert result.params["t_ci"] == pytest.approx(1456, abs=2)
    assert result.warnings == []


def test_a_released_comparison_resumes_with_the_policies_that_it_began_with():
    config = {"model": {"policies": ["planner", "age", "two_threshold"]}, "farm": {}, "evaluator": {}}
    assert CompareModel.released_config(config)["model"]["policies"] == ["age", "two_threshold"]


def test_a_comparison_budgets_for_its_winner():
    part = "farm.components.fault={rate:2,failure_cost:1e6}"  # which dwarfs the rest
    study = ("farm=zuo2024", "farm.project.life='3 years'", "farm.turbines=10", "evaluator.replications=100")
    policies = "model.policies=[age,run_to_failure]"
    result = cbmstudy.run(
        "model=compare", *study, part, policies, "optimizer=none", "study.precision=null", "tracking=none"
    )
    budget = pd.read_csv(result.folder / "budget.csv")
    assert abs(budget["spend"].mean() - result.metrics["cost_per_year"]) < 4 * budget["spend_se"].mean()
    assert result.metrics["first_year_spend"] == pytest.approx(budget["spend"][0])
