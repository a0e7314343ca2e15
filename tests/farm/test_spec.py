"""A farm's keys: which rules they imply, their units, what is refused, and what has no effect."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.farms import random_farm, shipped_farm
from cbmstudy import InputError
from cbmstudy.farm import ConstantInterval, Farm, Numerical, RunToFailure, Simulation, TwoThreshold
from cbmstudy.farm.analysis.key_effects import keys_left_out, keys_without_effect
from cbmstudy.settings import validate

PART = {"scale": 1000, "shape": 2, "failure_cost": 900, "preventive_cost": 200, "prediction_sd": 0.1}
FARM = {"turbines": 3, "lead_time": 30, "inspection_interval": 10, "visit_cost": 100, "turbine_cost": 50}
ENERGY = {"rated_power": 2, "capacity_factor": 0.4}


def farm_of(part=None, **keys):
    return validate(Farm, {**FARM, "components": {"part": {**PART, **(part or {})}}, **keys}, "farm")


@pytest.mark.parametrize(
    ("part", "keys", "rules"),
    [
        ({}, {"lead_time": "4 weeks", "prediction_sd": 0.2, **ENERGY}, "paper"),
        ({}, {"project": {"life": 900}}, "operations"),
        ({}, {"project": {"life": 900}, "rules": "paper"}, "paper"),
        ({}, {"energy_price": 50, **ENERGY}, "operations"),
        ({"lead_time": 30}, {}, "operations"),
        ({"monitored": False}, {}, "operations"),
        ({"stock": 1}, {}, "operations"),
        ({}, {"services": {"yearly": {"interval": "1 year"}}}, "operations"),
    ],
)
def test_the_rules_follow_from_the_keys(part, keys, rules):
    assert farm_of(part, **keys).rules_in_force == rules


@pytest.mark.parametrize(
    ("text", "days"), [("52 h", 52 / 24), ("4weeks", 28), ("1.5 Years", 547.875), ("90 min", 0.0625)]
)
def test_a_time_may_carry_a_unit(text, days):
    assert farm_of({"failure_duration": text, "age": [text] * 3}).components["part"].age == pytest.approx([days] * 3)
    assert farm_of(lead_time=text, time_unit="hours").lead_time == pytest.approx(24 * days)


@given(st.integers(0, 1000))
def test_a_farm_survives_being_dumped(seed):
    farm = random_farm(seed)
    assert (
        Farm(**farm.model_dump()).types
        == Farm(**farm.model_dump(mode="json", exclude_defaults=True)).types
        == farm.types
    )


@pytest.mark.parametrize(
    ("part", "keys", "words"),
    [
        ({}, {"lead_time": "3 fortnights"}, "farm.lead_time: 'fortnights' is not a unit"),
        ({}, {"lead_time": "1,5 h"}, "could be read two ways"),
        ({}, {"lead_time": "36:30"}, "hours or minutes"),
        ({}, {"lead_time": 0}, "farm.rules=operations"),
        ({"rate": 2}, {}, "both a rate and a Weibull"),
        ({"repair": "minimal", "monitored": True}, {}, "cannot be monitored"),
        ({"stock": 2}, {"rules": "paper"}, "part.stock: the paper's rules do not"),
        ({"resource": "crain"}, {"resources": {"crane": {}}}, "Did you mean crane"),
        ({"technicians": 5}, {"technicians": {"count": 4}}, "would never start"),
        ({}, {"resources": {"crew": {"max_wave": 2}}}, "Add farm.weather"),
        ({}, {"resources": {"crew": {"shift": [7, 19], "travel_time": 1.5}}}, "write hours as in 1.5 h"),
        ({}, {"resources": {"crew": {"permanent": True, "day_rate": 5}}}, "Add its count"),
        ({}, {"project": {"life": 9, "start": "1.4.2027"}}, "2027-04-01"),
        ({}, {"weather": "synthetic", "resources": {"crew": {"max_wave": 0.001}}}, "no hour of the weather"),
    ],
)
def test_a_bad_farm_is_refused_with_its_remedy(part, keys, words):
    with pytest.raises(InputError, match=words):
        Simulation().check(farm_of(part, **keys), RunToFailure())


def test_an_endless_interval_is_refused_under_the_paper_s_rules(tian):
    with pytest.raises(InputError, match=r"policy\.t_ci"):
        Simulation().check(tian, ConstantInterval(t_ci=1e12))


@pytest.mark.parametrize(
    ("part", "keys", "key"),
    [
        ({"lead_time": 5}, {}, "farm.lead_time"),
        ({}, {"prediction_sd": 0.2}, "farm.prediction_sd"),
        ({}, {"resources": {"crew": {}}}, "farm.visit_cost"),
        ({}, {"resources": {"crane": {}}}, "farm.resources.crane"),
        ({}, {"resources": {"crew": {"charter": 9}}, "visit_cost": 0}, "farm.resources.crew.charter"),
        ({}, {"rules": "operations", "monitor_during_lead_time": False}, "farm.monitor_during_lead_time"),
        ({}, {"weather": "synthetic"}, "farm.weather"),
        ({"monitored": False}, {}, "farm.components.part.prediction_sd"),
        ({"holding_cost": 5}, {}, "farm.components.part.holding_cost"),
    ],
)
def test_a_key_without_effect_is_named(part, keys, key):
    farm = farm_of(part, **keys)
    assert [warning.split()[0] for warning in keys_without_effect(farm, farm.rules_in_force)] == [key]


@pytest.mark.parametrize("cost", [0, 1e6])
def test_a_key_that_every_type_shadows_names_the_one_to_use(cost):
    (warning,) = keys_without_effect(shipped_farm("mixed80", turbine_cost=cost), "operations")
    assert "farm.turbine_types.geared_2mw.turbine_cost" in warning


@pytest.mark.parametrize("name", ["tian2011", "zuo2024", "mixed80", "onshore", "offshore", "dinwoodie2015"])
def test_a_shipped_farm_uses_all_its_keys(name):
    farm = shipped_farm(name)
    assert keys_without_effect(farm, farm.rules_in_force) == keys_left_out(farm, True) == []


def test_keys_that_are_left_out_are_stated():
    farm = Farm(rules="operations", turbines=2, visit_cost=5, components={"part": PART})
    assert len(keys_left_out(farm, monitors=True)) == 3


def test_a_farm_wide_error_serves_parts_without_their_own_and_makes_an_automatic_part_monitored():
    policy, short = TwoThreshold(d1=0.2, d2=1e-4), Simulation(replications=2)
    own = short.evaluate(farm_of(), policy).metrics
    automatic = {"prediction_sd": None, "monitored": "auto"}
    assert short.evaluate(farm_of(automatic, prediction_sd=0.1), policy).metrics == own
    assert (
        short.evaluate(farm_of(automatic), policy).metrics
        == short.evaluate(farm_of({"monitored": False}, rules="paper"), policy).metrics
    )


def test_formulas_still_answer_for_a_farm_that_now_has_operations():
    policy = ConstantInterval(t_ci=500)
    assert (
        Numerical().evaluate(farm_of({"lead_time": 30}), policy).metrics
        == Numerical().evaluate(farm_of(), policy).metrics
    )
    with pytest.raises(InputError, match="only the paper's rules"):
        Numerical().check(farm_of({"stock": 1}), policy)
