"""Damage and its detection, against a separate simulation's figures and closed forms."""

import math

import numba
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmstudy import InputError
from cbmstudy.farm import Farm, Numerical, OnCondition, Policy, Rule, RunToFailure, Simulation, StateGrid
from cbmstudy.farm.evaluators.metrics import COST_PARTS
from cbmstudy.settings import validate

LIFE = {"scale": 4400, "shape": 2.5, "failure_cost": 330000, "preventive_cost": 140000, "lead_time": 60}
STAGES = {"yellow": {"lasts": 120, "repair": {"cost": 20000, "lead_time": "2 weeks"}}, "red": {"lasts": "90 days"}}
VIBRATION = {"finds": {"gearbox": [0.6, 0.85]}, "yearly_cost": 1500, "false_alarms": 0.2, "follow_up_cost": 2000}
BORESCOPE = {"interval": 180, "cost": 900, "finds": {"gearbox": [0.5, 0.9]}}


def farm_of(gearbox=None, **detection):
    keys = {"turbines": 1, "visit_cost": 0, "components": {"gearbox": gearbox or {**LIFE, "damage": STAGES}}}
    return validate(Farm, {**keys, "detection": detection}, "farm")


@pytest.mark.parametrize(
    ("method", "stage", "expected"),
    [
        (VIBRATION, "yellow", (20840, 0.03845, 0.02956, 0.09195)),
        (VIBRATION, "red", (22230, 0.03693, 0.05702, 0)),
        (BORESCOPE, "yellow", (26850, 0.06776, 0.01459, 0.03095)),
    ],
)
def test_the_figures_of_a_separate_simulation(method, stage, expected):
    metrics = Simulation().evaluate(farm_of(method=method), OnCondition(act_at={"gearbox": stage}), 1, 64).metrics
    names = ("cost_per_year", "failures_per_year", "preventive_per_year", "repairs_per_year")
    # Theirs are good to 0.3%, and ours, from 75,000 of the rarest event, to 0.37%.
    assert [metrics[name] for name in names] == pytest.approx(expected, rel=3 * math.hypot(0.003, 0.0037))
    assert sum(metrics.get(part, 0) for part in COST_PARTS) == pytest.approx(metrics["cost_rate"])


def test_run_to_failure_is_the_same_with_damage_and_pays_for_no_detection():
    plain = Simulation().evaluate(farm_of({**LIFE, "monitored": False}), RunToFailure())
    damaged = Simulation().evaluate(farm_of(a=VIBRATION, b=BORESCOPE), RunToFailure())
    assert damaged.samples.tolist() == plain.samples.tolist()
    assert damaged.metrics["findings_per_year"] == damaged.metrics["caught_share.gearbox"] == 0


@settings(max_examples=12)
@given(finds=st.floats(0.05, 1), warning=st.floats(61, 300), interval=st.floats(20, 500), at_random=st.booleans())
def test_the_share_caught_within_a_fixed_warning_time(finds, warning, interval, at_random):
    part = {**LIFE, "scale": 1e6, "pf_interval": warning, "damage_spread": 0}
    part |= {"rate": 4e-4, "scale": None, "shape": None} if at_random else {}
    cases = {finds: {"finds": {"gearbox": finds}}}
    cases[min(1, (warning - 60) / interval)] = {"interval": interval, "finds": {"gearbox": 1}}
    for share, method in cases.items():
        caught = Simulation().evaluate(farm_of(part, method=method), OnCondition()).metrics["caught_share"]
        assert caught == pytest.approx(share, abs=4 * math.sqrt(share * (1 - share) / 8000) + 1e-3)


def test_a_method_that_finds_nothing_changes_no_other_method_s_draws():
    blind = {"interval": 30, "finds": {"gearbox": 0}}
    alone, both = (farm_of(**others, vibration=VIBRATION) for others in ({}, {"blind": blind}))
    assert Simulation().evaluate(alone, OnCondition()).metrics == Simulation().evaluate(both, OnCondition()).metrics


@numba.njit
def as_operators_do(view):
    for turbine in view.asked:
        view.ask_at(turbine, math.inf)
        if view.found_at(turbine, 0) == view.time and view.order_repair(turbine, 0) == math.inf:
            view.order(turbine, 0)


class Stranger(Policy):
    pays: bool = True

    def uses_findings(self, farm):
        return self.pays

    def decision_rule(self, farm):
        return Rule(as_operators_do)


def test_a_plugin_acts_on_findings_if_it_pays_for_them():
    farm = farm_of(a=VIBRATION, b=BORESCOPE)
    assert Simulation().evaluate(farm, Stranger()).metrics == Simulation().evaluate(farm, OnCondition()).metrics
    with pytest.raises(InputError, match="Stranger reads findings, so its uses_findings"):
        Simulation().evaluate(farm, Stranger(pays=False))


def test_stages_that_are_named_by_numbers_are_not_taken_for_a_search_s_numbers():
    farm = farm_of({**LIFE, "damage": {1: {"lasts": 9}, 0: {"lasts": 9}}}, method={"finds": {"gearbox": 1}})
    assert validate(OnCondition, {"act_at": {"gearbox": 0}}).named_params(farm) == {"act_at.gearbox": "0"}
    assert OnCondition().at({"act_at.gearbox": 0}).named_params(farm) == {"act_at.gearbox": "1"}


@pytest.mark.parametrize(
    ("stages", "finds", "message"),
    [
        ({"red": {"lasts": 0}}, {"gearbox": 1}, "farm.components.gearbox.damage.red.lasts: "),
        (STAGES, {"gearbox": [0.5, 85]}, "farm.detection.method.finds.gearbox: 85 is not a chance"),
        (STAGES, {"gearbox": [0.5]}, "farm.detection.method.finds.gearbox: is a list of 1"),
        (STAGES, {"gearbx": 1}, "farm.detection.method.finds.gearbx: .* Did you mean gearbox"),
        ({}, {"gearbox": 1}, "farm.detection.method.finds.gearbox: it has no damage"),
        ({"red": {"lasts": 9, "repair": {"cost": 1, "resource": "x"}}}, {"gearbox": 1}, "damage.red.repair.resource"),
    ],
)
def test_a_bad_key_is_named(stages, finds, message):
    with pytest.raises(InputError, match=message):
        farm_of({**LIFE, "damage": stages}, method={"finds": finds})


def test_what_cannot_be_modelled_is_refused():
    farm = farm_of(method=VIBRATION)
    for evaluator, where, policy, message in [
        (Simulation(), farm_of(), OnCondition(), "farm.detection: policy=on_condition"),
        (Simulation(), farm, OnCondition(act_at={"gearbox": "amber"}), "policy.act_at.gearbox: it has no stage"),
        (Simulation(), farm, OnCondition(act_at={"blade": "red"}), "policy.act_at.blade: "),
        (Numerical(), farm, RunToFailure(), "farm.detection: evaluator=numerical"),
        (StateGrid(), farm_of(), RunToFailure(), "damage: evaluator=state_grid"),
    ]:
        with pytest.raises(InputError, match=message):
            evaluator.evaluate(where, policy)
