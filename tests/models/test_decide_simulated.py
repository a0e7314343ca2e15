"""The state of a simulated farm at an inspection, given to the work order, brings the simulator's own orders."""

import math

import numba
import numpy as np
import pytest

from cbmstudy.farm import AgeReplacement, Farm, FarmView, Opportunistic, Planner, Policy, Rule
from cbmstudy.farm.core.state import TALLY
from cbmstudy.farm.engine import jobs, predictions
from cbmstudy.farm.engine.build import build, copy_of
from cbmstudy.farm.engine.loop import simulate
from cbmstudy.farm.engine.pointers import pointer_to
from cbmstudy.farm.engine.state import CLOSED, FAILURE, LOG_ORDER, ORDERED, PREVENTIVE
from cbmstudy.farm.orders.parts import PartState, Prediction
from cbmstudy.farm.orders.work_order import plan_work

WEAR = {"shape": 3, "failure_cost": 200_000, "preventive_cost": 50_000, "failure_duration": 4, "preventive_duration": 2}
FARM = Farm(
    turbines=6,
    inspection_interval=20,
    turbine_cost=4000,
    error_persistence=0.5,
    resources={"crane": {"mobilisation_time": 15, "mobilisation_cost": 60_000}, "van": {"mobilisation_cost": 500}},
    components={
        "gearbox": {**WEAR, "scale": 1500, "prediction_sd": 0.1, "lead_time": 47, "resource": "crane"},
        "bearing": {**WEAR, "scale": 1900, "prediction_sd": 0.15, "lead_time": 31, "resource": "crane"},
        "battery": {**WEAR, "scale": 900, "monitored": False, "lead_time": 5, "resource": "van"},
        "fuse": {"rate": 0.4, "failure_cost": 300, "lead_time": 3, "resource": "van"},
    },
)
NAMES = list(FARM.components)


@numba.njit
def read(simulation, ages, dates, lives):
    sim = pointer_to(simulation)
    for turbine, part in np.ndindex(ages.shape):
        ages[turbine, part] = predictions.age(sim, turbine, part)
        dates[turbine, part] = jobs.date_of(sim, predictions.job_of(sim, turbine, part))
        for back in range(predictions.count(sim, turbine, part)):
            lives[turbine, part, back] = predictions.prediction(sim, turbine, part, sim.run.inspection - back)


def run_until(blank, end):
    sim, tally = copy_of(blank), np.zeros((1, 1), TALLY)
    tally["end"] = end
    simulate(sim, np.array([7], np.uint64), np.zeros(1), tally, np.zeros((0, 0)))
    return sim


def parts_before(blank, inspection):
    """None while work is going on, which a table cannot say."""
    sim, shape = run_until(blank, inspection * 20.0), blank.parts.shape
    if not np.isin(sim.jobs["state"], (CLOSED, ORDERED)).all():
        return None
    sim.run["inspection"] = inspection
    ages, dates, lives = np.zeros(shape), np.zeros(shape), np.full((*shape, inspection + 1), np.nan)
    read(sim, ages, dates, lives)
    parts = []
    for (turbine, part), job in zip(np.ndindex(shape), sim.jobs, strict=True):
        age, own, is_open = ages[turbine, part], lives[turbine, part], job["state"] != CLOSED
        seen = [Prediction(max(age - 20 * back, 0), life) for back, life in enumerate(own[~np.isnan(own)])]
        state = {"earlier": tuple(seen[:0:-1]), "on_order": is_open, "failed": is_open and job["kind"] == FAILURE}
        due_in = dates[turbine, part] - sim.run["now"] if is_open else None
        parts.append(PartState(str(turbine), NAMES[part], age, seen[0].life if seen else None, due_in=due_in, **state))
    return parts


def agreement(policy, inspections):
    """For each inspection, the simulator's orders and the work order's."""
    blank = build(FARM, policy.decision_rule(FARM), True, log=10_000)
    log = run_until(blank, max(inspections) * 20.0 + 1).log
    log = log[(log["what"] == LOG_ORDER) & (log["kind"] == PREVENTIVE)]
    for inspection in inspections:
        if parts := parts_before(blank, inspection):
            simulated = {(str(job["turbine"]), NAMES[job["column"]]) for job in log[log["time"] == inspection * 20]}
            work = plan_work(FARM, policy, parts).parts
            yield simulated, {(item.part.turbine, item.part.component) for item in work if item.action == "preventive"}


@numba.njit
def smooth(view: FarmView):
    for turbine in view.asked:
        for part in range(view.parts(turbine)):
            if view.inspecting and view.predictions(turbine, part):
                known, life = view.memory(turbine, part), view.prediction(turbine, part)
                known[0] = 0.9 * known[0] + 0.1 * life if known[0] else life
                if view.age(turbine, part) > 0.75 * known[0]:
                    view.order(turbine, part)


class Smoothing(Policy):
    monitors = True

    def decision_rule(self, farm):
        return Rule(smooth, part_memory=1)


@pytest.fixture(autouse=True)
def short_outlook(monkeypatch):
    monkeypatch.setattr("cbmstudy.farm.orders.outlook._YEARS", 0.1)


@pytest.mark.parametrize(
    "policy", [Opportunistic(d1=0.1, d2=0.002, d3=0.02), Smoothing()], ids=["thresholds", "memory"]
)
def test_the_orders_are_the_simulator_s(policy):
    simulated, ordered = zip(*agreement(policy, range(30, 130)), strict=True)
    assert sum(map(bool, simulated)) >= 8
    assert ordered == simulated


def test_the_planner_s_orders_are_the_simulator_s():
    simulated, ordered = zip(*agreement(Planner(), range(30, 130)), strict=True)
    assert sum(map(bool, simulated)) >= 8
    # A work order always plans afresh. The simulator waits for the time that its last plan set, so it may be later.
    assert sum(ours != theirs for ours, theirs in zip(ordered, simulated, strict=True)) <= 2


def test_an_age_policy_s_next_order_comes_a_lead_time_before_the_age(monkeypatch):
    monkeypatch.setattr("cbmstudy.farm.orders.outlook._YEARS", 5)
    parts = [PartState("A", "gearbox", 700), PartState("B", "gearbox", 960), PartState("B", "battery", 100)]
    order = plan_work(FARM, AgeReplacement(age=1000), parts)
    assert [(item.action, item.visit_in) for item in order.parts] == [
        ("keep", pytest.approx(300)),
        ("preventive", 47),
        ("keep", pytest.approx(900)),
    ]
    assert order.later[0][0] == pytest.approx(300 - 47)
    assert order.parts[0].risk == pytest.approx(1 - math.exp((700 / 1500) ** 3 - (747 / 1500) ** 3))
