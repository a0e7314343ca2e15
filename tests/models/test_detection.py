"""What detection is worth, and the report of a farm with damage, equipment or seasons, against closed forms."""

import math

import numpy as np
import pandas as pd
import pytest

import cbmstudy
from cbmstudy.farm import ConstantInterval, Farm, OnCondition, RunToFailure, Simulation
from cbmstudy.farm.analysis.faults import found_faults
from cbmstudy.farm.analysis.months import monthly_availability
from cbmstudy.models.farm.cautions import farm_warnings

YEAR, TURBINES, FAILURE, EXCHANGE, WARNING = 365.25, 10, 100_000, 20_000, 30
QUICK = ("evaluator.horizon=40000", "evaluator.replications=16", "study.precision=null", "tracking=none")


def keys(**detection):
    part = {"rate": 0.2, "failure_cost": FAILURE, "preventive_cost": EXCHANGE, "damage_spread": 0}
    return {
        "turbines": TURBINES,
        "visit_cost": 0,
        "components": {"bearing": {**part, "pf_interval": WARNING}},
        "detection": detection,
    }


def yearly_cost(caught):
    """Of one turbine, by renewal and reward. A fault that is caught ends its life as its damage begins."""
    lost = -math.expm1(-0.2 * WARNING / YEAR) / 0.2
    return (caught * EXCHANGE + (1 - caught) * FAILURE) / (1 / 0.2 - caught * lost)


def test_a_method_breaks_even_at_what_it_saves_and_a_dear_one_does_not_count_against_it():
    alarm = {"finds": {"bearing": 0.8}, "yearly_cost": 3000}
    drone = {"finds": {"bearing": 0}, "interval": YEAR / 2, "cost": 50_000}
    result = cbmstudy.run("model=compare", *QUICK, farm=keys(alarm=alarm, drone=drone))
    table = pd.read_csv(result.folder / "detection_worth.csv", index_col="method")
    error = 2 * table["break_even_plus_minus"]["alarm"]
    assert result.metrics["break_even_price.alarm"] == pytest.approx(yearly_cost(0) - yearly_cost(0.8), abs=error)
    assert table["price"].tolist() == pytest.approx([3000, 100_000], rel=0.005)
    assert result.metrics["break_even_price.drone"] == pytest.approx(0, abs=1e-3)
    assert "alarm saves" in result.summary and "drone loses" in result.summary
    assert result.params["policy"] == "run_to_failure"  # since on_condition pays for both


def test_the_searched_interval_is_the_longest_that_misses_nothing():
    # A perfect inspection catches min(1, 30 / interval) of the faults, and each miss costs far more than inspecting.
    farm = keys(drone={"finds": {"bearing": 1}, "interval": 100, "cost": 300})
    study = ("model.vary.detection.drone.interval=[5,300]", "optimizer.trials=20", *QUICK)
    result = cbmstudy.run("policy=on_condition", *study, farm=farm)
    assert result.params["detection.drone.interval"] == pytest.approx(WARNING, rel=0.15)
    assert pd.read_csv(result.folder / "faults_caught.csv")["caught_share"][0] > 0.85
    assert (result.folder / "faults.png").exists()
    with pytest.raises(cbmstudy.InputError, match="policy=on_condition"):
        cbmstudy.run(*study, farm=farm)


def test_a_part_that_is_only_repaired_gets_its_stage_by_name():
    stages = {"yellow": {"lasts": 200, "repair": {"cost": 90_000}}, "red": {"lasts": 20, "repair": {"cost": 1000}}}
    farm = keys(alarm={"finds": {"bearing": 1}})
    farm["components"] = {"bearing": {"rate": 0.2, "failure_cost": FAILURE, "damage": stages, "damage_spread": 0}}
    result = cbmstudy.run("policy=on_condition", "optimizer.trials=3", *QUICK, farm=farm)
    assert result.params == {"act_at.bearing": "red"} and result.warnings == []

    faults = found_faults(Simulation(horizon=20000).run_of(Farm(**farm), OnCondition(act_at={"bearing": "red"}), 0))
    assert len(faults) > 50
    for fault in faults:
        assert np.diff(fault.stages) == pytest.approx([200, 20])
        assert fault.findings == [(pytest.approx(fault.stages[stage]), stage) for stage in (0, 1)]
        assert (fault.ended, fault.ended_at) == ("repaired", pytest.approx(fault.stages[1]))


@pytest.mark.parametrize("policy", [RunToFailure(), ConstantInterval(t_ci=1000)])
@pytest.mark.parametrize("project", [None, {"life": 3 * YEAR, "start": "2027-10-17"}])
def test_a_service_in_june_lowers_june_s_availability_alone(policy, project):
    service = {"interval": YEAR, "duration": 0.3, "season": ["06-05", "06-25"]}
    part = {"scale": 3000, "shape": 3, "failure_cost": 1, "preventive_cost": 1}
    farm = Farm(turbines=4, visit_cost=0, components={"rotor": part}, services={"annual": service}, project=project)
    shares = monthly_availability(Simulation().run_of(farm, policy, 0), 2).mean(axis=0)
    assert shares == pytest.approx([1 - 0.3 / 30 * (month == 6) for month in range(1, 13)], abs=1e-6)


def test_equipment_has_its_rows_in_the_report():
    substation = {"rate": 2, "failure_cost": 1000, "failure_duration": 10, "stops": "all"}
    farm = {**keys(), "equipment": {"substation": substation}, "project": {"life": 20 * YEAR}}
    farm["technicians"] = {"count": 10, "on_duty": 0.6}
    result = cbmstudy.run("evaluator.replications=200", "study.precision=null", "tracking=none", farm=farm)
    hours = pd.read_csv(result.folder / "downtime_by_component.csv", index_col=0)["hours_per_turbine_year"]
    assert hours["substation"] == pytest.approx(24 * YEAR * 20 / (YEAR + 20), rel=4 / math.sqrt(200 * 38))
    for table in ("components", "parts_to_order", "inputs"):
        assert "substation" in pd.read_csv(result.folder / f"{table}.csv")["component"].tolist()
    assert "6 of the 10 technicians" in result.summary and "Nine years in ten" in result.summary


@pytest.mark.parametrize(
    ("more", "is_named"), [({}, True), ({"leaves": "shift_start"}, False), ({"shift": None}, False)]
)
def test_a_van_that_leaves_only_in_the_morning_is_named(more, is_named):
    farm = Farm(**keys(), resources={"crew": {"shift": [7, 19], "travel_time": "0.5 h", **more}})
    named = [warning.key for warning in farm_warnings(farm, Simulation(), [])]
    assert ("farm.resources.crew.leaves" in named) == is_named


def test_the_planner_prices_a_method_that_it_would_do_without():
    farm = keys(
        alarm={"finds": {"bearing": 0.8}, "yearly_cost": 3000},
        drone={"finds": {"bearing": 0.1}, "interval": YEAR, "cost": 4000},
    )
    farm["components"]["rotor"] = {
        "scale": 9000,
        "shape": 1,
        "failure_cost": 1,
        "preventive_cost": 1,
        "monitored": False,
    }
    result = cbmstudy.run(
        "model=compare", "model.policies=[planner,run_to_failure]", "optimizer=none", *QUICK, farm=farm
    )
    table = pd.read_csv(result.folder / "detection_worth.csv", index_col="method")
    assert table["price"].tolist() == pytest.approx([3000, 4000], rel=0.01)
    assert table["saving_per_year"]["alarm"] > 0 > table["saving_per_year"]["drone"]
