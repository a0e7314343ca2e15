"""`model.vary`, and a farm that cannot keep up."""

import pandas as pd
import pytest
from hypothesis import given, settings, strategies

import cbmstudy
from cbmstudy import Dimension, Evaluation, InputError, Model
from cbmstudy.farm import Farm, RunToFailure, Simulation
from cbmstudy.models.farm.cautions import backlog_warnings
from cbmstudy.models.farm.search.neighbours import Descent
from cbmstudy.models.farm.search.vary import Variation

TURBINES, RATE, REPAIR_DAYS, DAY_RATE = 30, 12, 2, 1000
QUICK = ("evaluator.horizon=2000", "evaluator.replications=12", "study.precision=null", "tracking=none")


def keys(vans=1, **changes):
    return {
        "turbines": TURBINES,
        "rated_power": 2,
        "capacity_factor": 0.4,
        "energy_price": 100,
        "resources": {"van": {"count": vans, "permanent": True, "day_rate": DAY_RATE}},
        "components": {"fault": {"rate": RATE, "failure_cost": 0, "failure_duration": REPAIR_DAYS, "resource": "van"}},
        **changes,
    }


def test_one_trial_and_the_last_steps_find_the_count_that_trying_each_finds():
    simulation = Simulation(horizon=2000, replications=48)
    costs = {vans: simulation.evaluate(Farm(**keys(vans)), RunToFailure()).metrics["cost_rate"] for vans in range(1, 9)}
    best = min(costs, key=costs.get)
    result = cbmstudy.run("model.vary.resources.van.count=[1,8]", "optimizer.trials=1", *QUICK, farm=keys())
    assert 1 < best < 8
    assert result.params == {"resources.van.count": best}
    assert result.metrics["cost_rate"] == pytest.approx(costs[best], abs=5 * result.metrics["cost_rate_se"])
    assert Farm(**cbmstudy.load_result(result.folder).config["farm"]) == Farm(**keys(best))
    assert not any("keep up" in warning or "always win" in warning for warning in result.warnings)

    table = pd.read_csv(result.folder / "one_more_or_fewer.csv")
    assert table["value"].tolist() == [best - 1, best + 1]
    for row in table.itertuples():
        assert row.extra_cost_rate == pytest.approx(costs[row.value] - costs[best], abs=2.5 * row.paired_plus_minus)


def test_without_lost_revenue_the_fewest_win_and_the_user_is_told():
    farm = keys(3, energy_price=0)
    result = cbmstudy.run("model.vary.resources.van.count=[1,4]", "optimizer.trials=3", *QUICK, farm=farm)
    assert result.params == {"resources.van.count": 1}
    assert all(words in " ".join(result.warnings) for words in ("always win", "cannot keep up"))


def test_a_farm_keeps_up_until_its_work_nears_its_capacity():
    # The turbines bring 30 * 12 * 2 / 365 = 2 van-days of work a day.
    for vans, is_behind in ((1, True), (3, False)):
        farm = Farm(**keys(vans))
        metrics = Simulation(horizon=2000).evaluate(farm, RunToFailure()).metrics
        assert bool(backlog_warnings(farm, metrics)) == is_behind


def test_a_range_takes_units_and_stock_brings_the_operations_rules_for_all_its_values(zuo):
    vary = {"inspection_interval": ["1 week", "48 weeks"], "components": {"rotor": {"stock": [0, 2]}}}
    variation = Variation(zuo, vary)
    interval, stock = variation.keys
    assert (interval.low, interval.high, interval.is_whole, stock.is_whole) == (7, 336, False, True)
    assert variation.farm_at({interval.name: 14, stock.name: 0}).rules_in_force == "operations"


def test_varying_the_default_crew_keeps_the_cost_of_its_visit(zuo):
    farm = Variation(zuo, {"resources.crew.wait": [0, 30]}).farm_at({"resources.crew.wait": 5})
    assert (farm.all_resources["crew"].wait, farm.all_resources["crew"].mobilisation_cost) == (5, zuo.visit_cost)


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"resources": {"vann": {"count": [1, 2]}}}, "the farm has no resources.vann"),
        ({"resources": {"van": {"cuont": [1, 2]}}}, "unknown key"),
        ({"resources": {"van": {"count": [0, 2]}}}, "greater than or equal to 1"),
        ({"resources": {"van": {"count": [1, 2.5]}}}, "valid integer"),
        ({"resources": {"van": {"count": [3, 1]}}}, "lowest value first"),
        ({"resources": {"van": {"count": 3}}}, "lowest and the highest"),
        ({"currency": ["a", "b"]}, "holds one number"),
        ({"farm": {"turbines": [1, 2]}}, "leave out `farm.`"),
    ],
)
def test_a_bad_range_is_refused_by_its_key(vary, words):
    with pytest.raises(InputError, match=r"^model\.vary\.") as error:
        Variation(Farm(**keys()), vary)
    assert words in str(error.value)


def test_a_range_that_binds_is_named():
    result = cbmstudy.run("model.vary.resources.van.count=[1,2]", "optimizer.trials=2", *QUICK, farm=keys())
    assert result.params == {"resources.van.count": 2}
    assert [item.key for item in result.warnings if item.code == "range_binds"] == ["model.vary.resources.van.count"]


def test_an_impossible_trial_is_skipped_and_reported():
    farm = keys(3, technicians={"count": 6, "cost": 1000})
    ranges = ("model.vary.technicians.count=[2,6]", "model.vary.components.fault.technicians=[1,6]")
    result = cbmstudy.run(*ranges, "optimizer=grid", "optimizer.trials=9", *QUICK, farm=farm)
    trials = pd.read_csv(result.folder / "trials.csv")
    impossible = trials["components.fault.technicians"] > trials["technicians.count"]
    assert impossible.any() and trials["cost_rate"].isna().equals(impossible)
    (warning,) = (item for item in result.warnings if item.code == "skipped_trials")
    assert warning.startswith(f"{impossible.sum()} of 9 trials") and "would never start" in warning
    assert result.params["components.fault.technicians"] == 1


class Bowl(Model):
    """The best `x` depends on `count`, and the least cost is 100, at count = 5 and x = 0.5."""

    def search_space(self):
        return [Dimension("x", 0, 1), Dimension("count", 0, 9, integer=True)]

    def evaluate(self, params, seed, effort=1):
        x, count = params["x"], params["count"]
        return Evaluation({"cost_rate": 100 + 5 * (count - 5) ** 2 + 200 * (x - count / 10) ** 2})

    def report(self, outcome): ...


@settings(derandomize=True, max_examples=30, deadline=None)
@given(strategies.floats(0, 1), strategies.integers(0, 9))
def test_the_last_steps_reach_the_bottom_of_a_bowl_from_anywhere(x, count):
    bowl = Bowl(None)
    found, is_done = Descent(bowl, bowl.search_space(), seed=0).run({"x": x, "count": count}, moves_all=True)
    assert is_done and found["count"] == 5 and found["x"] == pytest.approx(0.5, abs=0.04)
