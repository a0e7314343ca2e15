"""`model=plan` on generated fleets, and its formulas against closed forms and the simulator."""

import math
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings, strategies
from scipy.integrate import quad

import cbmstudy
from cbmstudy.examples.fleet import Part, Site, work_orders
from cbmstudy.farm import Farm, RunToFailure, Simulation
from cbmstudy.farm.analysis.exchange_value import Exchanges
from cbmstudy.models.plan import stages
from cbmstudy.models.plan.history import History
from cbmstudy.models.plan.sites import Site as PlanSite
from cbmstudy.models.plan.stock import stock_rows
from tests.support import empty_mlflow_store, mlflow_runs

QUICK = ("model=plan", "evaluator.replications=64", "model.start=2005-01-01", "model.design_life=35")
COST = "Total cost (EUR)"


@pytest.fixture(autouse=True)
def short(monkeypatch):
    """The check on the past, and the budget's precision, have tests of their own."""
    monkeypatch.setattr(stages, "past_years", lambda *_: History(pd.DataFrame(), None, ("it is skipped",)))
    monkeypatch.setattr("cbmstudy.models.farm.analyses.budget._STEPS", 3e6)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *arguments, **options: None)


@pytest.fixture(scope="module")
def export():
    """Gearboxes that wear out sharply, and no planned exchange ever."""
    site = Site("=Fen", 40, "A", "2005-01-01", {"Gearbox": Part(5, 12, 300_000)})
    return work_orders(np.random.default_rng(1), [site], "2005-01-01", "2025-12-31")


def plan(table, folder, *more, tracking="none"):
    table.to_csv(path := folder.with_suffix(".csv"), index=False)
    return cbmstudy.run(*QUICK, f"model.data={path}", *more, f"tracking={tracking}", output_dir=folder)


def test_a_missing_price_is_asked_for_and_next_month_s_plan_uses_the_answer(export, tmp_path):
    first = plan(export[export["Date"] < "2025-01-01"], tmp_path / "first", "model.exchange_above=50000")
    # Long after their start, 40 gearboxes of 11 years' mean life, their repairs and the services cost this much.
    assert first.metrics["first_year_spend_p10"] < 40 * (300_000 / 11 + 6000) < first.metrics["first_year_spend_p90"]
    assert first.params == {"policy": "present practice"} and first.metrics["orders"] == 0
    assert first.details["most_worth_finding_out"] == "the cost of a planned gearbox exchange"
    (price,) = pd.read_csv(first.folder / "break_even.csv")["value"]
    assert 100_000 < price < 300_000

    prices = first.folder / "prices.yaml"
    prices.write_text(prices.read_text("utf-8").replace("preventive_cost: null", f"preventive_cost: {price / 3:.0f}"))
    second = plan(export, tmp_path / "second", f"model.previous={first.folder}")
    assert "model.exchange_above and model.extend" in second.summary
    assert second.params["policy"] in ("age", "planner") and second.metrics["saving_per_year"] > 0
    changes = pd.read_csv(second.folder / "changes.csv")["change"].value_counts()
    assert changes["failure"] == ((export["Date"] >= "2025-01-01") & (export[COST] > 50_000)).sum() > 0
    assert changes["advice"] == 1 and changes["new order"] == second.metrics["orders"] > 0

    farm = Farm(**yaml.safe_load((second.folder / "farm/fitted.yaml").read_text("utf-8")))
    ages = dict(zip(farm.turbine_names, farm.components["gearbox"].age, strict=True))
    sheet = openpyxl.load_workbook(second.folder / "plan.xlsx")["actions"]
    ordered = {row[1].value for row in sheet.iter_rows(min_row=2) if row[4].value == "order now"}
    assert min(ages[name] for name in ordered) > max(age for name, age in ages.items() if name not in ordered)
    assert sheet["B2"].value.startswith("=") and sheet["B2"].data_type == "s"


def test_without_costs_it_gives_the_exchanges_and_no_spend(export, tmp_path):
    uri = f"sqlite:///{empty_mlflow_store(tmp_path)}"
    result = plan(export.drop(columns=COST), tmp_path / "plan", f"tracking.uri={uri}", tracking="mlflow")
    assert "first_year_spend" not in result.metrics and "spend" not in pd.read_csv(result.folder / "budget.csv")
    assert result.metrics["first_year_exchanges"] == pytest.approx(40 / 11, rel=0.5)
    assert "% of a failure's cost" in (result.folder / "break_even.csv").read_text("utf-8")
    _, parents, children = mlflow_runs(uri)
    assert len(parents) == 1 and {run.info.run_name for run in children} == {"fit", "budget", "advice", "history"}


def test_the_budget_is_kept_if_a_later_stage_is_interrupted(export, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(stages, "advise", interrupt)
    with pytest.raises(KeyboardInterrupt):
        plan(export, tmp_path / "plan")
    kept = cbmstudy.load_result(tmp_path / "plan")
    assert kept.partial and kept.metrics["first_year_spend"] > 0 and (kept.folder / "farm/fitted.yaml").exists()


def test_exchanges_over_a_long_project_save_what_the_best_age_saves():
    def rate(age):
        survival = math.exp(-(age**3))
        return (survival + 5 * (1 - survival)) / quad(lambda time: math.exp(-(time**3)), 0, age)[0]

    short, long = (Exchanges((0.0,), 1, 3, 5, 0, 1, 0, 0, horizon).costs() for horizon in (2.5, 5))
    best = min(map(rate, np.linspace(0.2, 1, 81)))
    assert (np.array(long) - short) / 2.5 == pytest.approx([rate(10), best], rel=0.02)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(strategies.floats(0.5, 6), strategies.floats(0.05, 1.5), strategies.floats(0, 2))
def test_a_dearer_exchange_saves_no_more_and_nothing_without_wear(shape, price, age):
    parts = Exchanges((age,), 1, shape, 1, 0, price, 0, 0, 2)
    assert parts.saving() >= replace(parts, planned_cost=1.2 * price).saving() >= 0
    assert parts.saving() == 0 or (shape > 1 and price < 1.05)


def test_the_first_spare_saves_the_downtime_that_the_simulator_finds():
    def farm(stock):
        part = {"rate": 0.05, "failure_cost": 1, "lead_time": 60, "stock": stock}
        return Farm(turbines=100, visit_cost=0, components={"gearbox": part})

    without, with_one = (Simulation(horizon=1e5).evaluate(farm(stock), RunToFailure()).metrics for stock in (0, 1))
    (row,) = stock_rows(PlanSite("", {}, farm(0), RunToFailure(), (), False, (), ()), without)
    saved = (with_one["availability"] - without["availability"]) * 100 * 365.25
    assert row["days_saved_by_first"] == pytest.approx(saved, rel=0.03)
    assert row["spares"] == 3  # 0.81 are on order on average: 2 spares serve 80% of the failures, and 3 serve 95%


def test_a_red_alarm_is_ordered_first_and_is_named_where_the_farm_has_no_stages(export, tmp_path):
    turbines = list(export["Turbine"].unique()[:2])
    alarms = pd.DataFrame(
        {"Turbine": turbines, "Component": "Gearbox", "Date": "2026-01-10", "Alarm": ["red", "green"]}
    )
    alarms.to_csv(tmp_path / "alarms.csv", index=False)
    farm = {
        "components": {
            "gearbox": {"preventive_cost": 290_000, "damage": {"yellow": {"lasts": 200}, "red": {"lasts": 150}}}
        },
        "detection": {"vibration": {"finds": {"gearbox": 0.9}}},
    }
    (tmp_path / "farm.yaml").write_text(yaml.safe_dump(farm, sort_keys=False))
    findings = f"model.findings={tmp_path / 'alarms.csv'}"
    result = plan(export, tmp_path / "plan", findings, f"model.extend={tmp_path / 'farm.yaml'}")
    first = pd.read_csv(result.folder / "actions.csv").iloc[0]
    assert (first["turbine"].lstrip("'"), first["finding"], first["when"]) == (turbines[0], "red", "order now")
    assert result.details["most_worth_finding_out"] == "the failure rate of gearbox"
    assert "Some findings were NOT USED" in plan(export.drop(columns=COST), tmp_path / "bare", findings).summary
