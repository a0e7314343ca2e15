"""A work order's prices, its spares, and its doubt of earlier predictions."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cbmstudy
from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, RunToFailure
from cbmstudy.farm.orders.doubt import overruled
from cbmstudy.farm.orders.parts import PartState, Prediction
from cbmstudy.farm.orders.work_order import plan_work

GEARBOX = {"scale": 5000, "shape": 2.5, "failure_cost": 3e5, "preventive_cost": 1.2e5, "resource": "crane"}
CRANE = {"mobilisation_time": 20, "mobilisation_cost": 8e4}


def keys(part, **changes):
    farm = {"turbines": 3, "inspection_interval": 10, "error_persistence": 0.7, "project": {"life": 3000}}
    components = {"gearbox": {**GEARBOX, "prediction_sd": 0.1, "lead_time": 100, **part}}
    return {**farm, "resources": {"crane": CRANE}, "components": components, **changes}


def decide(rows, farm, *overrides):
    columns = ["turbine", "component", "age", "predicted life", "status", "due date"]
    pd.DataFrame([(row[0], "gearbox", *row[1:], None, None)[:6] for row in rows], columns=columns).to_csv("parts.csv")
    settings = ("model=decide", "model.data=parts.csv", "model.date=2027-01-04", "tracking=none")
    return cbmstudy.run(*settings, *overrides, farm=farm)


def test_the_cost_to_add_a_part_is_that_of_its_closed_form():
    # So short a project that a new part does not fail, and a failure is repaired at once.
    farm = keys({"monitored": False, "prediction_sd": None, "shape": 8, "lead_time": 0}, turbines=1)
    farm |= {"project": {"life": 600}, "resources": {"crane": {"mobilisation_cost": 8e4}}}
    prices = plan_work(Farm(**farm), RunToFailure(), [PartState("A", "gearbox", 4300)], priced=True).prices
    fails = -math.expm1((4300 / 5000) ** 8 - (4900 / 5000) ** 8)
    (change,) = prices.changes
    assert change.cost == pytest.approx(2e5 - 3.8e5 * fails, abs=4 * change.error)


def test_lives_are_drawn_from_the_predictions():
    farm = keys({"prediction_sd": 0.02, "lead_time": 0}, turbines=1, project={"life": 300}, error_persistence=1)
    farm["resources"] = {"crane": {"mobilisation_cost": 8e4}}
    order = plan_work(Farm(**farm), RunToFailure(), [PartState("A", "gearbox", 3700, 4000)], priced=True)
    # The prediction is so sharp that the Weibull hardly counts, and the project ends at the predicted life.
    assert order.prices.changes[0].cost == pytest.approx(2e5 - 3.8e5 * stats.norm.cdf(0), abs=1.2e4)


def test_another_policy_s_order_stands_with_a_warning_and_has_prices():
    rows = [("A", 3000, 3050), ("B", 2900, 3100), ("C", 500, 5000)]
    result = decide(rows, keys({"prediction_sd": 0.03}), "policy=age", "policy.age=3090")
    assert result.details["replace"] == {"A": ["gearbox"]}
    assert any("another is cheaper: adding B's gearbox" in warning for warning in result.warnings)
    kept = pd.read_csv(result.folder / "kept_parts.csv").set_index("turbine")
    assert kept.loc["B", "cost_to_add_low"] < kept.loc["B", "cost_to_add"] < kept.loc["B", "cost_to_add_high"] < 0
    assert pd.read_csv(result.folder / "actions.csv")["cost_to_put_off_visit"].notna().all()


def test_the_planner_takes_a_clearly_cheaper_order():
    rows, farm = [("A", 3000, 3050), ("B", 500, 5000), ("C", 500, 5000)], keys({"prediction_sd": 0.03})
    blind = ("policy=planner", "policy.risk_limit=1e9")
    assert not decide(rows, farm, *blind, "model.priced=false").details["replace"]
    result = decide(rows, farm, *blind)
    assert result.details["replace"] == {"A": ["gearbox"]}
    assert "improved the planner's order" in result.summary


def test_a_part_on_order_has_used_its_spare_unless_the_shelf_is_given():
    rows = [("A", 3000, None, "failed, on order", "2027-01-22"), ("B", 3000, None, "failed"), ("C", 500, 5000)]

    def date(*overrides):
        result = decide(rows, keys({"stock": 1}), "policy=run_to_failure", "model.priced=false", *overrides)
        return next(part["date"] for part in result.details["parts"] if part["turbine"] == "B")

    assert date() == "2027-04-12"  # A ordered on 2 January, 20 days before its crane, and the next takes 100 days
    assert date("+model.spares.gearbox=1") == "2027-01-22"
    with pytest.raises(InputError, match="more than its stock of 1"):
        date("+model.spares.gearbox=2")


def test_a_sudden_alarm_is_not_outvoted():
    healthy = [("A", age, 5500) for age in range(2000, 2600, 30)]
    rows = [*healthy, ("A", 2600, 2660), ("A", 2630, 2670), ("A", 2660, 2680), ("B", 500, 5000), ("C", 500, 5000)]
    result = decide(rows, keys({}), "policy=planner", "model.priced=false")
    assert result.details["replace"] == {"A": ["gearbox"]}
    assert any("contradict the earlier ones" in warning for warning in result.warnings)
    state = PartState("A", "gearbox", 2660, 2680, earlier=tuple(Prediction(*row[1:]) for row in rows[:22]))
    assert plan_work(Farm(**keys({})), RunToFailure(), [state]).set_aside == {0: len(healthy)}


@pytest.mark.parametrize(("sd", "persistence", "count"), [(0.12, 0, 100), (0.12, 0.7, 30), (0.3, 0.3, 10)])
def test_well_behaved_predictions_are_hardly_ever_doubted(sd, persistence, count):
    draw = np.random.default_rng(0)
    errors = persistence**0.5 * draw.normal(size=(5000, 1)) + (1 - persistence) ** 0.5 * draw.normal(size=(5000, count))
    assert sum(overruled(1 + sd * own, [sd] * count, persistence) > 0 for own in errors) < 5


@pytest.mark.parametrize(("overrides", "waits"), [((), True), (("policy.longest_hold=2 weeks",), False)])
def test_the_order_says_when_a_failed_part_waits_by_choice(overrides, waits):
    output = {"rated_power": 0.5, "capacity_factor": 0.3, "energy_price": 50}
    farm = keys({}, **output)
    farm["components"]["gearbox"] |= {"stock": 1, "lead_time": 100}
    rows = [("T1", 2000, None, "failed"), ("T2", 3000, 3150), ("T3", 3000, 3180)]
    farm["resources"]["crane"] = {**CRANE, "mobilisation_cost": 3e5}
    result = decide(rows, farm, "policy=planner", "model.priced=false", *overrides)
    assert ("T1 (gearbox) could be repaired from 24 Jan 2027, but the policy waits" in result.summary) == waits
    assert ("Book crane, 24 Jan 2027: T1" in result.summary) != waits


@pytest.mark.parametrize("turbines", [3, 8])
def test_the_summary_prices_waiting_only_if_every_part_is_listed(turbines):
    rows = [("A", 3000, 3050), ("B", 500, 5000), ("C", 500, 5000)]
    summary = decide(rows, keys({"prediction_sd": 0.03}, turbines=turbines), "policy=planner").summary
    assert ("Putting off the planned work" in summary) == (turbines == 3)
    assert ("List every part" in summary) == (turbines == 8)
