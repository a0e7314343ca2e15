"""The planner: its costs, its stated chances, and what it may know."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from benchmarks import planner_exact
from benchmarks.farms import random_farm, shipped_farm
from benchmarks.planner_farms import improvements, varied_farm
from benchmarks.planner_properties import costs, excess, on_better_farms
from benchmarks.planner_variations import VARIATIONS, unusual_farm
from cbmstudy.farm import AgeReplacement, Farm, OnCondition, Opportunistic, Planner, RunToFailure, Simulation
from cbmstudy.farm.engine.state import LOG_BEGIN, LOG_END, LOG_FAILURE, LOG_ORDER, LOG_VISIT, PREVENTIVE
from cbmstudy.farm.evaluators.simulation.replications import event_log
from cbmstudy.farm.remaining_life import deviation_of_mean, life_distribution
from cbmstudy.models.farm.cautions import farm_warnings
from tests.farm.engine import reference_parts


def saving(farm, policy, rival, **run):
    """The mean paired saving, and its standard error."""
    ours, theirs = (Simulation(**run).evaluate(farm, item, 1).samples for item in (policy, rival))
    return (theirs - ours).mean(), stats.sem(theirs - ours)


@pytest.mark.parametrize(("persistence", "plain_planner"), [(0, 413.0), (0.7, 470.7), (1, 480.6)])
def test_unsearched_it_costs_less_than_a_plain_planner_at_its_best(persistence, plain_planner):
    metrics = Simulation().evaluate(shipped_farm("tian2011", error_persistence=persistence), Planner(), 1, 6).metrics
    assert 0.9 * plain_planner < metrics["cost_rate"] < plain_planner + 2 * metrics["cost_rate_se"]


@settings(max_examples=12)
@given(st.integers(100, 10_000))
def test_on_a_random_farm_it_is_no_dearer_than_thresholds_or_run_to_failure(seed):
    farm = random_farm(seed)
    for rival in (Opportunistic(d1=0.2, d2=1e-4, d3=0.01), RunToFailure()):
        saved, error = saving(farm, Planner(), rival, replications=24 if farm.project else 4)
        assert saved > -4 * error


def test_where_prevention_saves_nothing_it_does_no_harm(zuo):
    parts = {name: {**dict(part), "preventive_cost": 2 * part.failure_cost} for name, part in zuo.components.items()}
    farm = Farm(**{**zuo.model_dump(), "components": parts, "rules": "operations", "visit_cost": 0})
    assert Simulation().evaluate(farm, Planner()).metrics["preventive_per_year"] == 0


def test_runs_that_have_looked_alike_so_far_decide_alike():
    # In the second run every part lives longer by the very share by which its predictions are too low, so both see
    # the same predictions. A persistent error is 1 + sd * u, and u is the same draw in both.
    farm = shipped_farm("zuo2024", rules="operations", error_persistence=1, turbines=1, project={"life": 6000})
    rotor = farm.components["rotor"]
    farm = farm.model_copy(update={"components": {"rotor": rotor}})
    compared = 0
    for seed in range(25):

        def run(scale, sd, seed=seed):
            true = {"rotor": rotor.model_copy(update={"scale": scale, "prediction_sd": sd})}
            return Simulation(replications=1).run_of(
                farm, Planner(), seed, truth=farm.model_copy(update={"components": true})
            )

        life = _first(replace(run(3000, 1e-6), policy=RunToFailure()), LOG_FAILURE)
        error = _persistent_error(seed)
        if life is None or error > -0.3:
            continue
        stretch = 1 / (1 + 0.2 * error)
        exact, misled = run(3000, 1e-9), run(3000 * stretch, 0.2)
        assert _first(replace(misled, policy=RunToFailure()), LOG_FAILURE) in (None, pytest.approx(life * stretch))
        assert _first(exact, LOG_ORDER) == pytest.approx(_first(misled, LOG_ORDER))
        compared += _first(exact, LOG_ORDER) < life
    assert compared >= 5


def _first(run, what):
    log = event_log(run, 100)
    return next(iter(log["time"][log["what"] == what]), None)


def _persistent_error(seed):
    key = seed
    for _ in range(5):  # the replication, its first turbine, part and life
        key = reference_parts.draw(key, 0)
    return stats.norm.ppf(reference_parts.uniform(reference_parts.draw(key, 1)))


@pytest.mark.parametrize(("sd", "persistence", "count"), [(0.12, 0, 100), (0.12, 0.7, 50), (0.35, 1, 5)])
def test_stated_chances_are_calibrated_on_generated_lives(sd, persistence, count):
    draw, size = np.random.default_rng(0), 12_000
    lives = 3000 * draw.weibull(2.5, size)
    errors = persistence**0.5 * draw.normal(size=(size, 1)) + (1 - persistence) ** 0.5 * draw.normal(size=(size, count))
    means = (lives[:, None] * (1 + sd * errors)).mean(1)
    seen = (lives > 1500) & (means > 0)
    posterior = life_distribution(3000, 2.5, means[seen], deviation_of_mean(sd, persistence, count), 1500, points=200)
    chances = [1 - np.interp(*values) for values in zip(lives[seen], posterior.lives, posterior.survival, strict=True)]
    assert stats.kstest(chances, "uniform").pvalue > 0.01


@pytest.mark.parametrize("size", [(1, 1, 30), (1, 2, 100), (2, 1, 100), (3, 1, 100, 300000)])
def test_on_a_small_farm_it_is_within_one_percent_of_the_exact_optimum(size):
    share, error = planner_exact.gap(planner_exact.small_farm(*size), 2)
    assert -4 * error < share < 0.01


@pytest.mark.parametrize("seed", [29, 44, 61, 84, 91])
def test_on_a_varied_farm_it_beats_doing_nothing_and_gains_by_what_is_better(seed):
    keys = varied_farm(seed)
    farm = Farm(**keys)
    ours = costs(farm, Planner(), 0.05)
    rivals = [RunToFailure(), *([OnCondition()] if farm.detection else [])]
    found = [excess(ours, costs(farm, rival, 0.05), type(rival).__name__) for rival in rivals]
    assert not [item for item in (*found, *on_better_farms(keys, ours, 0.05)) if item.is_too_much]


JACK_UP = {"count": 1, "mobilisation_time": 45, "mobilisation_cost": 4e5, "charter": 20, "day_rate": 1e5}
GEARBOX = {"scale": 5000, "shape": 2.5, "failure_cost": 4e5, "preventive_cost": 2e5, "lead_time": 140}


def one_part_farm(part, resource, **keys):
    output = {"rated_power": 3, "capacity_factor": 0.4, "energy_price": 80}
    components = {"gearbox": {**GEARBOX, "resource": "lift", **part}}
    return Farm(**{"turbines": 15, **output, **keys}, resources={"lift": resource}, components=components)


def test_a_failure_with_a_spare_waits_for_the_parts_that_can_share_its_charter():
    def cost(stock):
        part = {"age": 3500, "prediction_sd": 0.15, "preventive_duration": 1.5, "stock": stock}
        return costs(one_part_farm(part, JACK_UP, error_persistence=1, project={"life": 2500}), Planner(), 0.3)

    assert not excess(cost(1), cost(0), "no spare").is_too_much


def test_it_does_without_monitoring_that_costs_more_than_it_saves():
    def fee(yearly):
        farm = one_part_farm({"prediction_sd": 0.1}, {"mobilisation_cost": 5e4}, monitoring_cost=yearly)
        return Simulation(replications=2).evaluate(farm, Planner()).metrics["monitoring_cost_rate"]

    assert fee(1000) > 0 == fee(100_000)


@pytest.mark.parametrize(("cost", "repairs"), [(2e4, True), (3e5, False)])
def test_it_repairs_only_where_that_pays_and_matches_acting_on_the_better_stage(cost, repairs):
    damage = {"yellow": {"lasts": 300, "repair": {"cost": cost, "lead_time": 14}}, "red": {"lasts": 400}}
    detection = {"vibration": {"finds": {"gearbox": [0.7, 0.9]}}}
    farm = one_part_farm({"damage": damage}, {"mobilisation_cost": 5e4}, detection=detection, visit_cost=1000)
    assert (Simulation(replications=2).evaluate(farm, Planner()).metrics["repairs_per_year"] > 0) == repairs
    for stage in damage:
        saved, error = saving(farm, Planner(), OnCondition(act_at={"gearbox": stage}), replications=8)
        assert saved > -3 * error


def test_with_campaigns_and_several_blades_it_replaces_them_before_they_fail():
    part = {"count": 3, "prediction_sd": 0.03, "lead_time": 30}
    farm = one_part_farm(part, {"mobilisation_cost": 1e5, "campaigns": ["05-01", "09-01"]}, project={"life": 7000})
    metrics = Simulation(replications=10).evaluate(farm, Planner()).metrics
    assert metrics["failures_per_year"] < 0.1 * metrics["preventive_per_year"]


def test_a_life_s_distribution_is_bayes_s_rule():
    def density(life):
        return stats.weibull_min.pdf(life, 3, scale=3000) * stats.norm.pdf(2500, life, 0.12 * life)

    expected = integrate.quad(density, 2200, 2400)[0] / integrate.quad(density, 2200, 9000)[0]
    assert life_distribution(3000, 3, 2500, 0.12, 2200).chance_by(2400) == pytest.approx(expected, rel=1e-3)
    unmonitored = life_distribution(3000, 3, np.nan, np.inf, 2200)
    assert unmonitored.quantile(0.5) == pytest.approx(3000 * ((2200 / 3000) ** 3 + np.log(2)) ** (1 / 3), rel=1e-3)


def test_it_buys_no_part_that_would_outlast_the_project():
    part = {"scale": 3000, "shape": 12, "failure_cost": 9e4, "preventive_cost": 2e4, "prediction_sd": 0.05}
    farm = shipped_farm(
        "zuo2024", turbines=30, components={"young": part, "old": {**part, "age": 2500}}, project={"life": 1200}
    )
    metrics = Simulation(replications=20).evaluate(farm, Planner()).metrics
    assert metrics["preventive_per_year.young"] < 0.001 * metrics["preventive_per_year.old"]
    assert metrics["failures_per_year"] < 0.1 * metrics["preventive_per_year.old"]


def test_it_fills_a_paid_charter_and_keeps_planned_work_out_of_winter():
    whole = shipped_farm("offshore")
    lifted = {name: part for name, part in whole.components.items() if part.resource == "jack_up"}
    farm = whole.model_copy(update={"components": lifted, "services": {}})
    saved, error = saving(farm, Planner(), Planner(charters=False), replications=80)
    assert saved > 3 * error

    def winter_share(policy):
        logs = [event_log(Simulation(replications=1).run_of(farm, policy, seed), 100_000) for seed in range(8)]
        log = np.concatenate(logs)
        begun = log[(log["what"] == LOG_BEGIN) & (log["kind"] == PREVENTIVE) & (log["column"] < 2)]
        return np.mean(np.abs(begun["time"] / 365.25 % 1 - 0.5) > 1 / 3)

    assert winter_share(Planner()) < 0.7 * winter_share(Planner(seasons=False))


def _waits_after_failures(farm, policy):
    """From each failure to the start of its replacement."""
    log = event_log(Simulation(replications=1).run_of(farm, policy, 1), 100_000)
    failed, waits = {}, []
    for entry in log:
        place = entry["turbine"], entry["column"]
        if entry["what"] == LOG_FAILURE:
            failed[place] = entry["time"]
        elif entry["what"] == LOG_BEGIN and place in failed:
            waits.append(entry["time"] - failed.pop(place))
    return np.array(waits)


def _small_turbines(**keys):
    part = {"scale": 3000, "monitored": False, "lead_time": 10}
    return one_part_farm(part, {"mobilisation_cost": 6e5}, **{"rated_power": 0.5, "turbines": 20, **keys})


@pytest.mark.parametrize("longest", [0, 60, 200])
def test_a_failed_turbine_waits_for_a_shared_visit_no_longer_than_it_may(longest):
    waits = _waits_after_failures(_small_turbines(), Planner(longest_hold=longest))
    assert 0.8 * longest < waits.max() <= max(longest, 10) + 1e-6


def test_waiting_for_a_shared_visit_pays_where_visits_are_dear_and_the_rule_says_so():
    farm = _small_turbines()
    saved, error = saving(farm, Planner(), Planner(longest_hold=0), replications=4)
    assert saved > 4 * error
    assert "for up to 365 days" in " ".join(Planner().instructions(farm))
    assert "waits" not in " ".join(Planner(longest_hold=0).instructions(farm))


def test_a_turbine_that_earns_nothing_is_not_left_standing_for_free():
    farm = Farm(
        **{
            key: value
            for key, value in _small_turbines().model_dump(exclude_unset=True).items()
            if key != "energy_price"
        }
    )
    assert _waits_after_failures(farm, Planner()).max() == pytest.approx(10)


@pytest.mark.parametrize("seed", [124, 138, 176])
def test_being_allowed_to_retire_turbines_does_not_stop_its_preventive_work(seed):
    keys = varied_farm(seed)
    retiring = {**keys, "project": {**keys["project"], "retire": True}}
    ours, without = (costs(Farm(**own), Planner(), 0.05) for own in (retiring, keys))
    assert not excess(ours, without, "no retirement").is_too_much


@pytest.mark.parametrize("seed", range(1000, 1000 + len(VARIATIONS)))
def test_with_a_key_that_few_farms_have_it_beats_doing_nothing(seed):
    farm = Farm(**unusual_farm(seed)[0])
    assert not excess(costs(farm, Planner(), 0.02), costs(farm, RunToFailure(), 0.02), "run to failure").is_too_much


def test_it_does_without_detection_that_it_would_never_act_on():
    keys = unusual_farm(2027)[0]  # one turbine, with a charter that costs more than any failure in its last 16 months
    assert not Planner().uses_findings(Farm(**keys))
    assert Planner(weighs_fees=False).uses_findings(Farm(**keys))


def test_a_part_with_a_long_lead_time_is_not_put_off_by_one_that_is_due_sooner():
    slow = {**GEARBOX, "resource": "lift", "age": 5500, "lead_time": 250, "monitored": False, "preventive_cost": 3e4}
    quick = {**slow, "lead_time": 10}
    farm = one_part_farm({}, {"mobilisation_cost": 5e4}, turbines=4, project={"life": 1500})
    farm = Farm(**{**farm.model_dump(exclude_unset=True), "components": {"slow": slow, "quick": quick}})
    log = event_log(Simulation(replications=1).run_of(farm, Planner(), 0), 1000)
    assert (log[(log["what"] == LOG_ORDER) & (log["time"] == 0)]["column"] == 0).sum() == 4


def test_it_books_no_visit_for_the_project_s_last_days():
    farm = Farm(**unusual_farm(1057)[0])
    log = np.concatenate(
        [event_log(Simulation(replications=1).run_of(farm, Planner(), seed), 1000) for seed in range(40)]
    )
    planned = log[(log["what"] == LOG_BEGIN) & (log["kind"] == PREVENTIVE)]
    last_visits = log[(log["what"] == LOG_VISIT) & (log["time"] > farm.project.life - 1)]
    assert len(planned) > 100
    assert len(last_visits) <= 1  # a failure's may fall there by chance


def test_with_discounting_it_acts_on_a_finding_as_well_as_on_condition_does():
    farm = Farm(**unusual_farm(1027)[0])
    saved, error = saving(farm, Planner(), OnCondition(act_at={"part_0": "red"}), replications=3000)
    assert saved > -3 * error


@pytest.mark.parametrize("project", [None, {"life": 2500}])
def test_it_does_not_hire_cranes_to_wait_for_technicians(project):
    part = {"monitored": False, "preventive_cost": 3e4, "failure_cost": 8e4, "lead_time": 30, "age": 4000}
    part |= {"preventive_duration": 4, "failure_duration": 4, "technicians": 4}
    crane = {"mobilisation_cost": 2e5, "day_rate": 1e4}
    farm = one_part_farm(part, crane, turbines=30, technicians={"count": 4}, project=project)
    assert not excess(costs(farm, Planner(), 0.1), costs(farm, RunToFailure(), 0.1), "run to failure").is_too_much
    assert "Set farm.resources.lift.count" in " ".join(farm_warnings(farm, Simulation(), [Planner()]))
    counted = one_part_farm(part, {**crane, "count": 1}, technicians={"count": 4})
    assert not farm_warnings(counted, Simulation(), [Planner()])


def test_where_only_visits_are_dear_a_small_farm_waits_for_a_failure_and_then_replaces_all():
    farm = Farm(**varied_farm(301))  # six turbines, and a visit that costs as much as 23 parts
    saved, error = saving(farm, Planner(), Opportunistic(d1=0.9, d2=2e-3, d3=3e-3), replications=2000)
    assert saved > 2 * error


def test_the_starting_values_are_what_it_uses_where_none_is_given():
    farm = Farm(**varied_farm(301))
    given = Planner().at({item.name: item.start for item in Planner().search_space(farm)})
    assert saving(farm, Planner(), given, replications=50)[0] == 0


@pytest.mark.parametrize("seed", [1094, 1113, 2006, 2025])
def test_with_call_after_a_failure_is_charged_no_more_than_a_whole_visit(seed):
    farm = Farm(**unusual_farm(seed)[0])
    for resource in Planner()._estimate(farm).resources:
        assert all(own.visit <= resource.visit_cost + 1e-6 for own in resource.parts if not own.part.component.stock)


def test_a_spare_does_not_bring_a_charter_before_the_other_parts_have_come():
    keys = varied_farm(220)
    ours, without = (costs(Farm(**own), Planner(), 2) for own in (improvements(keys)["a free spare"], keys))
    assert not excess(ours, without, "no spare").is_too_much
    days = [
        Simulation().evaluate(Farm(**own), Planner()).metrics["days_on_site_per_year.crane"]
        for own in (improvements(varied_farm(499))["a free spare"], varied_farm(499))
    ]
    assert days[0] < 1.12 * days[1]


def test_it_adds_cheap_jobs_to_call_a_crane_that_a_failed_turbine_is_waiting_for():
    part = {"monitored": False, "shape": 1.3, "preventive_cost": 2e4, "failure_cost": 3e4, "lead_time": 20}
    farm = one_part_farm(part, {"mobilisation_cost": 1e5, "call_after": 3}, rated_power=8)
    assert np.median(_waits_after_failures(farm, Planner())) == pytest.approx(20)
    assert np.median(_waits_after_failures(farm, RunToFailure())) > 100


def by_prices_alone(farm, **settings):
    """Without the short simulation of other starting values, which can hide a wrong price."""
    bases = Planner(**settings)._estimate(farm).bases
    return Planner(**settings, **{name: value for name, value in bases.items() if value})


def _logs(farm, count):
    policy = by_prices_alone(farm)
    return [event_log(Simulation(replications=1).run_of(farm, policy, seed), 10_000) for seed in range(count)]


def test_a_monitored_part_is_not_replaced_again_before_its_first_prediction():
    farm = Farm(**varied_farm(198))
    for log in _logs(farm, 20):
        fitted = {}
        for entry in log[(log["what"] == LOG_END) | ((log["what"] == LOG_ORDER) & (log["kind"] == PREVENTIVE))]:
            place = entry["turbine"], entry["column"]
            if entry["what"] == LOG_END:
                fitted[place] = entry["time"]
            elif place in fitted and farm.all_components[place[1]].is_monitored:
                assert entry["time"] // farm.inspection_interval > fitted[place] // farm.inspection_interval


@pytest.mark.parametrize("seed", [267, 407])
def test_on_a_small_farm_with_damage_it_is_no_dearer_than_acting_on_any_stage(seed):
    farm = Farm(**varied_farm(seed))
    names = [name for name, part in farm.components.items() if part.stages]
    ours = costs(farm, by_prices_alone(farm), 0.5)
    for stage in ("yellow", "red"):
        rival = OnCondition(act_at=dict.fromkeys(names, stage))
        assert not excess(ours, costs(farm, rival, 0.5), stage).is_too_much


@pytest.mark.parametrize("seed", [405, 83, 359], ids=["batched failures", "repeated repairs", "cheap repairs"])
def test_its_prices_need_no_correction_by_simulation(seed):
    farm = Farm(**varied_farm(seed))
    assert not excess(costs(farm, by_prices_alone(farm), 0.25), costs(farm, Planner(), 0.25), "corrected").is_too_much


@pytest.mark.parametrize("seed", [163, 551], ids=["not counted on for every finding", "calls no charter for one part"])
def test_a_free_spare_does_no_harm_where_damage_is_found(seed):
    keys = varied_farm(seed)
    farms = Farm(**improvements(keys)["a free spare"]), Farm(**keys)
    assert not excess(*(costs(farm, by_prices_alone(farm), 0.1) for farm in farms), "no spare").is_too_much


def test_it_corrects_a_second_starting_value_where_one_is_not_enough():
    farm = Farm(**unusual_farm(2307)[0])  # four turbines, and two campaigns before the project ends
    rival = OnCondition(act_at={"part_0": "red", "part_1": "red", "part_2": "yellow"})
    assert not excess(costs(farm, Planner(), 0.5), costs(farm, rival, 0.5), "on_condition").is_too_much


def test_a_failure_among_the_ordered_parts_calls_no_second_visit():
    farm = shipped_farm("tian2011", rules="operations", error_persistence=0.7)
    log = event_log(Simulation(replications=1, horizon=1e5, warm_up=0).run_of(farm, Planner(), 0), 100_000)
    gaps = np.diff(log["time"][log["what"] == LOG_VISIT])
    assert len(gaps) > 100
    assert (gaps < farm.inspection_interval).mean() < 0.02


def test_a_failure_that_waits_is_not_taken_for_a_booked_visit():
    farm = Farm(**varied_farm(77))  # the crane takes at most 38 days to come, and failures wait up to a year
    crane, waits = list(farm.all_resources).index("crane"), []
    for log in _logs(farm, 5):
        ordered = {}
        for entry in log[log["resource"] == crane]:
            if entry["what"] == LOG_ORDER:
                ordered[entry["turbine"], entry["column"]] = entry["time"]
            elif entry["what"] == LOG_VISIT:
                visit = entry["time"]
            elif entry["what"] == LOG_BEGIN and entry["kind"] == PREVENTIVE:
                waits.append(visit - ordered[entry["turbine"], entry["column"]])
    assert max(waits) < 38 + 2 * farm.inspection_interval


def test_a_quick_part_calls_the_visit_for_the_day_on_which_a_slow_one_arrives():
    slow = {**GEARBOX, "resource": "lift", "age": 9000, "lead_time": 60, "monitored": False, "preventive_cost": 3e4}
    farm = one_part_farm({}, {"mobilisation_cost": 3e5, "wait": 30}, turbines=4, project={"life": 3000})
    farm = Farm(
        **{**farm.model_dump(exclude_unset=True), "components": {"slow": slow, "quick": {**slow, "lead_time": 10}}}
    )
    assert np.median([log["time"][log["what"] == LOG_VISIT][0] for log in _logs(farm, 5)]) == pytest.approx(60)


@pytest.mark.parametrize(("seed", "turbines"), [(73, 202), (62, 245), (124, 139)])
def test_knowing_of_a_charter_does_no_harm_where_the_work_outgrows_it(seed, turbines):
    farm = Farm(**{**varied_farm(seed), "turbines": turbines})
    ours, plain = (costs(farm, by_prices_alone(farm, charters=own), 0.2) for own in (True, False))
    assert not excess(ours, plain, "ordinary hire").is_too_much


def test_a_part_that_is_only_ever_repaired_is_replaced_about_as_well_as_by_its_best_age():
    part = {"scale": 1800, "monitored": False, "repair": "minimal", "preventive_cost": 3e4, "failure_cost": 1e4}
    farm = one_part_farm({**part, "lead_time": 30}, {"mobilisation_cost": 4e5}, turbines=1, project={"life": 9000})
    best = min(costs(farm, AgeReplacement(age=age), 0.05).mean() for age in (1000, 1300, 1600))
    assert costs(farm, by_prices_alone(farm), 0.05).mean() < 1.1 * best


def test_near_the_project_s_end_a_failure_waits_for_the_charter_that_a_slower_part_needs():
    part = {"rate": 0.5, "failure_cost": 2e4, "resource": "lift"}
    keys = _small_turbines(project={"life": 200}).model_dump(exclude_unset=True)
    parts = {"slow": {**part, "lead_time": 150}, "quick": {**part, "lead_time": 5}, **keys["components"]}
    farm = Farm(**{**keys, "components": parts})
    avoidable = []
    for log in _logs(farm, 20):
        slow = log["time"][(log["what"] == LOG_ORDER) & (log["column"] == 0)]
        visits = log["time"][log["what"] == LOG_VISIT]
        avoidable += [((visits > slow[-1]) & (visits < slow[-1] + 149)).sum()] if len(slow) else []
    assert len(avoidable) > 5
    assert not any(avoidable)


def test_it_calls_no_charter_for_a_turbine_that_is_better_retired():
    keys = improvements(varied_farm(306))["a shorter lead time"]  # one turbine, which earns a charter in 240 days
    farm = Farm(**{**keys, "project": {**keys["project"], "retire": True}})
    log = np.concatenate(_logs(farm, 150))
    late = log[log["time"] > farm.project.life - 160]
    assert (late["what"] == LOG_FAILURE).sum() > 2
    assert LOG_VISIT not in late["what"]
