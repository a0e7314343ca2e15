import html
import re

import pandas as pd
import pytest

import cbmstudy
from cbmstudy.farm import (
    AgeReplacement,
    ConstantInterval,
    Farm,
    Opportunistic,
    Planner,
    RunToFailure,
    Simulation,
    TwoThreshold,
)
from cbmstudy.farm.wording import money
from cbmstudy.models.farm.analyses.side_runs import SideRuns
from tests.support import QUICK

POINT = (*QUICK, "tracking=none", "policy.d1=0.1", "policy.d2=1e-6")


def page_of(result):
    """Its text, and its sections' titles."""
    page = (result.folder / "report.html").read_text()
    return html.unescape(re.sub("<[^>]+>", " ", page)), re.findall("<h2>(.*)</h2>", page)


class Cautious(TwoThreshold):
    """Acts one inspection early."""


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (TwoThreshold(d1=0.104, d2=2e-6), "chance of failing within 30 days passes 10%. Then"),
        (TwoThreshold(d1=0.104, d2=2e-6), "below 1 in 500,000."),
        (Opportunistic(d1=0.3, d2=1e-3, d3=0.02), "going anyway, do the same for every turbine above 2%."),
        (ConstantInterval(t_ci=1461), "Replace every part in the farm every 4 years."),
        (AgeReplacement(age=800), "Replace each part when it is 800 days old."),
        (AgeReplacement(age=800, ages={"rotor": 1461}), "rotor at 4 years, main_bearing at 800 days"),
        (RunToFailure(), "only when they fail"),
        (Planner(risk_limit=45), "expected loss from failing passes $45.0 a day."),
        (Cautious(d1=0.2, d2=0.01), "Follow the policy Cautious, with d1 = 0.2, d2 = 0.01. Acts one inspection early."),
    ],
)
def test_each_policy_is_a_sentence(tian, policy, words):
    assert words in " ".join(policy.instructions(tian))


def test_money_is_rounded_to_its_error_in_any_currency(tian):
    assert money(209_471.3, tian, 22_000) == "$209,000"
    assert money(-1234.5, tian) == "-$1,230"
    assert money(1_957_012, tian.model_copy(update={"currency": "NOK"}), 90_000) == "1,960,000 NOK"


def test_a_plain_farm_says_what_its_interval_leaves_out_and_has_no_logistics():
    result = cbmstudy.run(*POINT)
    text, titles = page_of(result)
    assert result.summary.startswith("Send a crew when a turbine's chance of failing within 30 days passes 10%.")
    assert "cost_rate_input_low" not in result.metrics
    assert all(
        words in result.summary for words in ("leaves their uncertainty out", "paper's rules", "billed as preventive")
    )
    assert titles[:5] == [
        "Components",
        "Where the money goes",
        "What matters most",
        "Against the alternatives",
        "Assumptions",
    ]
    assert "most worth improving" in text
    parts = pd.read_csv(result.folder / "components.csv")
    assert parts["preventive_per_year"].sum() == pytest.approx(result.metrics["preventive_per_year"])


def test_a_stated_uncertainty_widens_the_range_and_leads_the_tornado():
    result = cbmstudy.run(*POINT, "+farm.components.rotor.uncertainty={scale:0.3,shape:0.1,correlation:-0.3}")
    metrics = result.metrics
    assert (
        metrics["cost_rate_input_low"]
        < metrics["cost_rate_low"]
        < metrics["cost_rate_high"]
        < metrics["cost_rate_input_high"]
    )
    name = "saving_vs_run_to_failure"
    assert metrics[f"{name}_input_low"] < metrics[name] < metrics[f"{name}_input_high"]
    assert metrics["chance_to_beat_run_to_failure"] > 0.95
    assert result.details["most_worth_improving"] == "rotor life (Weibull scale)"
    assert "leaves their uncertainty out" not in result.summary and "No uncertainty is stated for" in result.summary


def test_a_policy_that_loses_to_a_rival_is_not_advised():
    result = cbmstudy.run(*QUICK, "tracking=none", "policy=age", "policy.age=200")
    assert result.summary.startswith("This policy is not the cheapest. It costs less to replace every part")


def test_a_project_with_logistics_has_a_budget_that_adds_up():
    fault = {"rate": 2, "failure_cost": 4000, "failure_duration": "20 h", "resource": "boat", "lead_time": 3}
    farm = Farm(
        turbines=6,
        components={"fault": fault},
        resources={"boat": {"count": 1, "permanent": True, "day_rate": 100, "max_wave": 1.5, "shift": [7, 19]}},
        weather="synthetic",
        project={"life": "4 years", "discount_rate": 0},
        **{"rated_power": 3, "capacity_factor": 0.4, "energy_price": 80},
    )
    result = cbmstudy.run("policy=run_to_failure", "tracking=none", "study.precision=0.005", farm=farm)
    budget, downtime, access, parts = (
        pd.read_csv(result.folder / f"{name}.csv") for name in ("budget", "downtime", "accessibility", "parts_to_order")
    )
    assert list(budget.columns[:5]) == ["year", "spend", "spend_p90", "lost_revenue", "availability"]
    assert budget["year"].tolist() == [1, 2, 3, 4] and (budget["spend_p90"] > budget["spend"]).all()
    assert budget[["spend", "lost_revenue"]].sum().sum() == pytest.approx(result.metrics["net_present_cost"], rel=0.06)
    assert downtime["hours_per_turbine_year"].sum() == pytest.approx(8766 * (1 - result.metrics["availability"]))
    assert access["Jul"][0] > access["Jan"][0]
    assert parts["expected"][0] == pytest.approx(12 * result.metrics["availability"], rel=0.1)
    titles = page_of(result)[1]
    assert titles[0] == "Budget" and {"Accessibility by month", "One simulated year"} < set(titles)
    assert "weather is synthetic" in result.summary


def test_side_runs_of_a_very_long_study_are_shortened_to_their_share(tian):
    side = SideRuns(Simulation(horizon=1e8, replications=1), tian, seed=0, study_work=10)
    run = side.of(TwoThreshold(d1=0.2, d2=1e-6))
    assert side.shortened(run, needed=50, allotted=1).length.horizon == pytest.approx(1e8 / 50)
    assert side.shortened(run, needed=50, allotted=50) is run
