"""A study's baselines, "never replace", and the warnings about rules and keys."""

import numpy as np
import pytest

import cbmstudy
from cbmstudy import Evaluation, InputError
from cbmstudy.farm import (
    AgeReplacement,
    ConstantInterval,
    Farm,
    FinishedSearch,
    Numerical,
    Planner,
    RunToFailure,
    Simulation,
)
from cbmstudy.farm.intervals import saving
from cbmstudy.models.farm import cautions
from cbmstudy.models.farm.cautions import evaluator_keys_without_effect, policy_keys_without_effect
from cbmstudy.models.farm.model import FarmModel
from cbmstudy.models.farm.search.baselines import interval_curve
from cbmstudy.models.farm.search.evaluation import pricing
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.settings import validate
from tests.support import QUICK


def changed(farm, parts=None, **keys):
    values = farm.model_dump(exclude_unset=True)
    for component in values["components"].values():
        component.update(parts or {})
    return Farm(**{**values, **keys})


def settings_of(farm, policy=None, evaluator=None):
    return FarmSettings(farm=farm, policy=policy or RunToFailure(), evaluator=evaluator or Simulation())


@pytest.mark.parametrize(("rules", "age"), [("operations", 2500), ("operations", 900), ("paper", 2500)])
def test_the_baseline_is_as_good_as_a_grid_over_first_date_and_number_of_blocks(tian, rules, age):
    farm, simulation = changed(tian, {"age": age}, rules=rules, project={"life": 3650}), Simulation(replications=600)
    grid = [
        ConstantInterval(t_ci=(3651 - first) / blocks, first_block=first)
        for first in np.linspace(0, 1800, 10)
        for blocks in (1, 2, 3)
    ]
    found = interval_curve(settings_of(farm), seed=3).policy
    ours, *others = (simulation.evaluate(farm, policy, seed=9).metrics["cost_rate"] for policy in [found, *grid])
    assert ours <= 1.005 * min(others)
    assert (found.first_block < 100) == (age == 2500)


def test_the_simulated_baseline_finds_the_interval_of_the_formula(tian):
    # Without a lead time, the operations rules give equation 15 as well.
    farm = changed(tian, rules="operations", lead_time=0)
    found, exact = (interval_curve(settings_of(item), seed=0).policy for item in (farm, tian))
    ours, least = (Numerical().evaluate(tian, policy).metrics["cost_rate"] for policy in (found, exact))
    assert least <= ours <= 1.003 * least


def test_a_search_of_the_constant_interval_also_replaces_old_parts_today(tian):
    farm = changed(tian, {"age": 2500}, rules="paper", project={"life": 3650})
    quick = ("optimizer.trials=4", "evaluator.replications=200", "study.precision=null", "tracking=none")
    result = cbmstudy.run("policy=constant_interval", *quick, farm=farm)
    assert result.params["first_block"] < 100
    again = Simulation(replications=200).evaluate(farm, ConstantInterval(**result.params), result.seeds["confirmation"])
    assert result.metrics["cost_rate"] == again.metrics["cost_rate"]
    assert any("farm.rules=operations" in warning for warning in result.warnings)
    assert not any("bound" in warning for warning in result.warnings)


def test_parts_that_do_not_wear_are_never_replaced_and_the_work_order_follows(zuo):
    farm, quick = changed(zuo, {"shape": 1}, rules="operations"), (*QUICK[1:], "tracking=none")
    result = cbmstudy.run("policy=age", "optimizer.trials=6", *quick, farm=farm)
    assert result.params == {"age": None}
    assert result.metrics["preventive_per_year"] == 0
    assert "Never replace" in result.summary
    assert not any("bound" in warning for warning in result.warnings)
    assert cbmstudy.load_result(result.folder).config["policy"] == {"name": "run_to_failure"}
    assert "constant_interval_t_ci" not in result.metrics


def test_a_farm_without_a_replaceable_part_is_evaluated_once():
    farm = {"turbines": 3, "visit_cost": 100, "components": {"fuse": {"rate": 2, "failure_cost": 900}}}
    for choice in ("policy=opportunistic", "model=compare"):
        result = cbmstudy.run(choice, "tracking=none", "study.precision=null", farm=farm)
        assert result.trials == 0
        assert "no policy has anything to search" in result.summary
        assert result.metrics["cost_per_year"] == pytest.approx(6000, abs=4 * 365.25 * result.metrics["cost_rate_se"])


@pytest.mark.parametrize("evaluator", [Simulation(), Numerical()])
def test_the_papers_rules_warn_only_where_they_treat_the_policies_differently(tian, zuo, evaluator):
    for farm in (tian, zuo, changed(tian, turbines=80, rules="operations")):
        assert cautions.unequal_rules_warnings(farm, evaluator) == []
    (warning,) = cautions.unequal_rules_warnings(changed(tian, turbines=80), evaluator)
    assert "never replacing anything costs" in warning
    assert "farm.rules=operations" in warning


def test_an_evaluator_that_knows_only_the_papers_rules_says_so(zuo):
    farm = changed(zuo, rules="operations")
    assert "only the paper's" in cautions.applied_rules_warnings(farm, Numerical())[0]
    assert (
        cautions.applied_rules_warnings(farm, Simulation()) == cautions.applied_rules_warnings(zuo, Numerical()) == []
    )


def test_times_of_a_policy_and_an_evaluator_take_units(zuo):
    policy = {"name": "age", "age": "4 years", "ages": {"rotor": "48 h"}}
    values = {"farm": zuo, "policy": policy, "evaluator": {"name": "simulation", "horizon": "100 weeks"}}
    settings = validate(FarmSettings, values)
    assert (settings.policy.age, settings.policy.ages, settings.evaluator.horizon) == (1461, {"rotor": 2}, 700)
    assert validate(FarmSettings, {**values, "farm": changed(zuo, time_unit="year")}).policy.age == 4
    with pytest.raises(InputError, match=r"policy\.age: 'moons' is not a unit of time"):
        validate(FarmSettings, {**values, "policy": {"name": "age", "age": "4 moons"}})


@pytest.mark.parametrize(
    ("policy", "keys"),
    [
        (ConstantInterval(first_block=100), ["policy.first_block"]),
        (AgeReplacement(age=100, per_component=True), ["policy.age"]),
        (AgeReplacement(age=100, ages={"rotor": 200}), []),
        (Planner(seasons=False, risk_limit=10), ["policy.seasons"]),
    ],
)
def test_a_key_of_the_policy_that_changes_nothing_is_named(zuo, policy, keys):
    assert [warning.split()[0] for warning in policy_keys_without_effect(zuo, policy)] == keys


def test_a_key_of_the_evaluator_that_changes_nothing_is_named(zuo):
    plain = Simulation(kernel="plain")
    assert evaluator_keys_without_effect(zuo, [RunToFailure()], plain) == []
    assert "evaluator.kernel" in evaluator_keys_without_effect(zuo, [AgeReplacement()], plain)[0]


def test_a_preview_is_the_start_of_the_evaluation(zuo):
    model = FarmModel(settings_of(zuo, AgeReplacement()))
    preview, whole = model.preview({"age": 2000}, 5).samples, model.evaluate({"age": 2000}, 5).samples
    assert 1 < len(preview) <= len(whole) / 3
    np.testing.assert_array_equal(preview, whole[: len(preview)])


def test_a_planner_study_prices_errors_that_persist():
    study = ("policy=planner", "optimizer=none", "tracking=none", *QUICK[1:])
    result = cbmstudy.run(*study)
    # The published plain planner costs 413 with independent errors, and 471 when it knows that they persist.
    assert result.metrics["cost_rate_if_errors_persist"] > 1.08 * result.metrics["cost_rate"]
    assert "error_persistence = 0.7" in result.summary
    assert "cost_rate_if_errors_persist" not in cbmstudy.run(*study, "farm.error_persistence=0.5").metrics


def test_a_study_can_average_over_uncertain_inputs(zuo):
    # A part fails at the rate 1 / mean life, whose mean over a lognormal scale is greater by exp(sd^2 / 2).
    farm = changed(zuo, {"uncertainty": {"scale": 0.5}}, rules="operations", lead_time=0)
    nominal = settings_of(farm)
    models = [FarmModel(item) for item in (nominal, nominal.model_copy(update={"average_over_inputs": True}))]
    plain, averaged = (model.evaluate({}, seed=0, effort=4) for model in models)
    expected = plain.metrics["cost_rate"] * np.exp(0.5**2 / 2)
    assert averaged.metrics["cost_rate"] == pytest.approx(expected, abs=4 * averaged.standard_error)
    assert averaged.metrics["cost_rate"] > 1.03 * plain.metrics["cost_rate"]


def test_the_interval_of_a_saving_covers_where_the_rival_has_fewer_replications():
    rng, runs, covered = np.random.default_rng(0), 2000, 0
    for _ in range(runs):
        common = rng.normal(size=40)
        samples = 60 + 3 * common + rng.normal(size=40), 100 + 4 * common[:10] + rng.normal(size=10)
        saved = saving(*(Evaluation({"cost_rate": item.mean()}, item) for item in samples))
        covered += abs(saved.amount - 40) <= saved.half_width
    assert covered / runs == pytest.approx(0.95, abs=3.5 * (0.95 * 0.05 / runs) ** 0.5)


def test_the_last_steps_bring_each_age_near_the_optimum_of_the_formula(zuo):
    farm, policy = changed(zuo, visit_cost=5000, turbine_cost=0), AgeReplacement(per_component=True)
    start = {"ages.rotor": 800.0, "ages.main_bearing": 5000.0}
    price = pricing(settings_of(farm, policy), policy, seed=0)
    found = policy.refine(farm, FinishedSearch(start, policy.search_space(farm), price))

    def cost(*ages):
        return Numerical().evaluate(farm, policy.at(dict(zip(start, ages, strict=True)))).metrics["cost_rate"]

    least = min(cost(rotor, bearing) for rotor in range(1200, 2400, 100) for bearing in range(1600, 3600, 200))
    assert cost(*found.values()) < 1.01 * least < 0.9 * cost(*start.values())


def test_the_short_warm_up_of_a_large_farm_leaves_no_bias(tian):
    farm, policy = changed(tian, turbines=500), AgeReplacement(age=1800)
    simulated, exact = Simulation().evaluate(farm, policy, effort=16), Numerical().evaluate(farm, policy)
    assert Simulation().run_length(farm).warm_up < Simulation().run_length(tian).warm_up
    assert simulated.metrics["cost_rate"] == pytest.approx(
        exact.metrics["cost_rate"], abs=3.5 * simulated.standard_error
    )


def test_a_study_under_operations_names_the_planner_where_it_is_cheaper():
    study = (*QUICK, "farm.rules=operations", "optimizer=none", "tracking=none")
    result, planner = (cbmstudy.run(*study, f"policy={name}") for name in ("run_to_failure", "planner"))
    error = 4 * result.metrics["saving_vs_planner_se"]
    assert result.metrics["planner_cost_rate"] == pytest.approx(planner.metrics["cost_rate"], abs=error)
    assert result.metrics["saving_vs_planner"] < 0 and "policy=planner" in result.summary.splitlines()[1]
    assert "planner_cost_rate" not in planner.metrics


def test_a_long_study_says_so_before_its_first_trial(monkeypatch, capsys, zuo):
    model = FarmModel(
        settings_of(zuo, AgeReplacement()).model_copy(update={"evaluator": Simulation(replications=4000)})
    )
    assert model.expected_seconds(100_000) > 0 == FarmModel(settings_of(zuo, RunToFailure())).expected_seconds(0)
    monkeypatch.setattr(FarmModel, "expected_seconds", lambda self, trials: 100.0 * trials)
    cbmstudy.run("evaluator=numerical", "policy=age", "optimizer.trials=3", "tracking=none", progress=True)
    assert capsys.readouterr().err.startswith("This study will take roughly 5 min")
