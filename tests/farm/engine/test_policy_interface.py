"""What a policy sees, what it remembers, and when it is asked."""

import math
from typing import ClassVar

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.farms import shipped_farm
from cbmstudy import InputError
from cbmstudy.farm import Farm, InspectionPolicy, Policy, Rule, Simulation, TwoThreshold
from cbmstudy.farm.core.draws import draw
from cbmstudy.farm.core.error_sums import error_sum

SHORT = Simulation(horizon=40_000, warm_up=0, replications=4)
KEEPS, LOOKS_BACK, SLEEPS, WAKES_ON_RISK, BY_RISK, COMBINES, SUMS_UP, STRAYS, HOLDS, SILENCES = range(10)
HOLDS_TO_ARRIVAL, MOVES_LIMIT, WAKES_ON_MOVED_LIMIT = range(10, 13)


@numba.njit
def decide(view):
    """Pairs of ways to one decision. One function, since each takes seconds to compile."""
    way, limits = view.parameters[0], (0.1, 0.01, 2.0, 0.1, 0.4)
    limit = limits[int(view.farm_memory[0]) % 5] if way >= MOVES_LIMIT else 0.1
    for turbine in view.asked:
        for part in range(view.parts(turbine) + (way == STRAYS)):
            kept, count, life = view.memory(turbine, part), view.predictions(turbine, part), math.inf
            if way == KEEPS and view.inspecting and count:
                kept[0], kept[1], kept[2], kept[3] = view.prediction(turbine, part), kept[0], kept[1], kept[3] + 1
                life = (kept[0] + kept[1] + kept[2]) / 3 if kept[3] >= 3 else life
            elif way == LOOKS_BACK and view.inspecting and count >= 3:
                last = (
                    view.prediction(turbine, part),
                    view.prediction(turbine, part, 1),
                    view.prediction(turbine, part, 2),
                )
                life = (last[0] + last[1] + last[2]) / 3
            elif way == COMBINES and view.inspecting and count:
                life = view.combined_prediction(turbine, part)[0]
            elif way == SUMS_UP and view.inspecting and count:
                kept[0] += view.prediction(turbine, part)
                life = kept[0] / count
            elif (
                (way in (WAKES_ON_RISK, BY_RISK) or way >= MOVES_LIMIT)
                and view.inspecting
                and view.risk(turbine, part) > limit
            ):
                life = 0.0
            view.farm_memory[0] += life == 0 or view.failed_at(turbine, part) == view.time
            if view.age(turbine, part) >= 0.9 * life:
                view.order(turbine, part)
        if way == WAKES_ON_RISK:
            view.ask_above(turbine, 0.1)
        elif way == SLEEPS:
            view.ask_at(turbine, view.time + 995)
            if view.time and view.is_running(turbine) and view.age(turbine, 0) > 100:
                view.order(turbine, 0)
        elif way == HOLDS and view.order(turbine, 0) < math.inf:
            view.hold(turbine, 0, view.time + 500)
        elif way == HOLDS_TO_ARRIVAL:
            view.order(turbine, 0)
            view.hold(turbine, 0, view.job_date(turbine, 0) * (1 - 1e-13))
        elif way == SILENCES:  # it replaces the first turbine's part whenever it sees it, and the second wakes often
            if turbine == 0:
                view.order(0, 0)
            view.ask_at(0, math.inf)
    for turbine in range(view.turbines if way == WAKES_ON_MOVED_LIMIT else 0):  # each job moves every turbine's limit
        view.ask_above(turbine, limits[int(view.farm_memory[0]) % 5])


class Way(Policy):
    monitors: ClassVar[bool] = True
    way: int

    def decision_rule(self, farm):
        sums = self.way in (COMBINES, SUMS_UP)
        return Rule(decide, [self.way], part_memory=4, farm_memory=1, sums_predictions=sums)


def changed(farm, **keys):
    return Farm(**{**farm.model_dump(), **keys})


@pytest.mark.parametrize(
    "keys",
    [
        {"rules": "operations"},
        {"rules": "paper"},
        {"rules": "paper", "monitor_during_lead_time": True, "error_persistence": 0.5},
        {"rules": "paper", "lead_time": 4},
        {"rules": "paper", "inspection_cost": 50},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "ways", [(KEEPS, LOOKS_BACK), (BY_RISK, WAKES_ON_RISK), (SUMS_UP, COMBINES), (MOVES_LIMIT, WAKES_ON_MOVED_LIMIT)]
)
def test_memory_and_skipped_inspections_change_nothing(tian, keys, ways):
    first, second = (SHORT.evaluate(changed(tian, **keys), Way(way=way)).metrics for way in ways)
    assert first == pytest.approx(second, rel=1e-12)
    assert first["preventive_per_year"] > 0.1


def test_early_predictions_and_unmonitored_parts_are_screened_exactly(tian):
    parts = {name: {**dict(part), "early_prediction_sd": 0.3} for name, part in tian.components.items()}
    parts["rotor"] = {**dict(tian.components["rotor"]), "monitored": False, "scale": 600}
    for rules in ("paper", "operations"):
        farm = changed(tian, components=parts, rules=rules)
        for asked, woken in ((BY_RISK, WAKES_ON_RISK), (MOVES_LIMIT, WAKES_ON_MOVED_LIMIT)):
            assert SHORT.evaluate(farm, Way(way=asked)).metrics == SHORT.evaluate(farm, Way(way=woken)).metrics
    farm, policy = changed(farm, rules="paper"), TwoThreshold(d1=0.15, d2=1e-4)
    plain = SHORT.model_copy(update={"kernel": "plain"})
    assert SHORT.evaluate(farm, policy).metrics == plain.evaluate(farm, policy).metrics


@settings(max_examples=20)
@given(st.integers(1, 60), st.floats(1, 200), st.floats(2, 40))
def test_the_screen_misses_nothing_however_visits_shift_the_inspections(turbines, lead_time, interval):
    farm = shipped_farm("tian2011", turbines=turbines, lead_time=lead_time, inspection_interval=interval)
    assert SHORT.evaluate(farm, Way(way=BY_RISK)).metrics == SHORT.evaluate(farm, Way(way=WAKES_ON_RISK)).metrics


def test_a_sleeping_policy_is_asked_at_the_first_inspection_from_its_time(tian):
    part = {**dict(tian.components["rotor"]), "scale": 1e9}
    farm = changed(tian, components={"rotor": part}, turbines=1, rules="operations")
    # Ordered, fitted 30 days later, first seen 10 days after that, and next 1,000 days on.
    metrics = Simulation(horizon=104_000, warm_up=0, replications=1).evaluate(farm, Way(way=SLEEPS)).metrics
    assert metrics["preventive_per_year"] == pytest.approx(365.25 / 1040)


@pytest.mark.parametrize(("life", "cycle"), [(1e9, 510), (100, 100 * math.gamma(1.02))])
def test_an_order_can_be_held_at_once_and_a_failure_ends_the_hold(tian, life, cycle):
    part = {**dict(tian.components["rotor"]), "scale": life, "shape": 50}
    farm = changed(tian, components={"rotor": part}, turbines=1, rules="operations")
    metrics = Simulation(horizon=100 * cycle, warm_up=0, replications=1).evaluate(farm, Way(way=HOLDS)).metrics
    # A part that fails has its replacement waiting, so its life is the whole cycle.
    assert 365.25 / metrics["visits_per_year"] == pytest.approx(cycle, rel=0.02)


def test_a_visit_that_rounding_puts_before_the_part_s_arrival_is_found_and_serves_it(tian):
    part = {**dict(tian.components["rotor"]), "scale": 1e9, "lead_time": 25}
    farm = changed(tian, components={"rotor": part}, turbines=1, rules="operations")
    metrics = Simulation(horizon=3000, warm_up=0, replications=1).evaluate(farm, Way(way=HOLDS_TO_ARRIVAL)).metrics
    assert metrics["visits_per_year"] == metrics["preventive_per_year"] == pytest.approx(365.25 / 30)


def test_a_new_part_wakes_a_turbine_that_was_put_to_sleep_during_its_lead_time(tian):
    part = {**dict(tian.components["rotor"]), "scale": 1e9}
    farm = changed(tian, components={"rotor": part}, turbines=2, rules="paper", monitor_during_lead_time=True)
    metrics = Simulation(horizon=3000, warm_up=0, replications=1).evaluate(farm, Way(way=SILENCES)).metrics
    assert metrics["preventive_per_year"] == pytest.approx(365.25 / 30)


@numba.njit
def riskier_than(risk, age, failed, parameters, replace):
    parameters[1] += 1  # state, where a released plugin might keep it
    for turbine, part in np.ndindex(risk.shape):
        replace[turbine, part] = risk[turbine, part] > parameters[0] and (parameters[1] > 50 or not parameters[2])


class OnArrays(InspectionPolicy):
    limit: float = 0.1
    calls: float = 0
    waits: float = 0

    def decision(self):
        return riskier_than


def test_both_interfaces_give_the_paper_s_kernel_s_costs(tian):
    assert SHORT.evaluate(tian, OnArrays()).metrics == pytest.approx(SHORT.evaluate(tian, Way(way=BY_RISK)).metrics)


@pytest.mark.parametrize("rules", ["paper", "operations"])
def test_state_in_the_parameters_stays_within_its_replication(tian, rules):
    aged = {name: {**dict(part), "age": 2000} for name, part in tian.components.items()}
    farm = changed(tian, rules=rules, components=aged, project={"life": 2000})
    few, many = (Simulation(replications=count, threads=2).evaluate(farm, OnArrays(waits=1)) for count in (9, 40))
    np.testing.assert_array_equal(few.samples, many.samples[:9])
    assert few.samples.mean() != Simulation(replications=9).evaluate(farm, OnArrays()).samples.mean()


def test_a_policy_cannot_reach_a_true_life_or_leave_the_farm(tian):
    @numba.njit
    def peek(view):
        view.order(0, int(view.parts[0, 0].fails_at))

    class Peeking(Policy):
        def decision_rule(self, farm):
            return Rule(peek)

    with pytest.raises(InputError, match="does not compile"):
        SHORT.evaluate(tian, Peeking())
    with pytest.raises(IndexError, match="part that the turbine does not have"):
        SHORT.evaluate(tian, Way(way=STRAYS))


@numba.njit
def _sums(lives, steps):
    table = np.empty((lives, len(steps)))
    for life in range(lives):
        for column, count in enumerate(steps):
            table[life, column] = error_sum(draw(np.uint64(5), life), count)
    return table


def test_the_running_sum_is_a_walk_of_independent_standard_normal_steps():
    lives, steps = 40_000, np.array([0, 1, 2, 3, 100, 511, 512, 513, 1023, 1024, 1025, 2500])
    increments = np.diff(_sums(lives, steps)) / np.sqrt(np.diff(steps))
    assert np.abs(np.cov(increments.T) - np.eye(len(steps) - 1)).max() < 4.5 * math.sqrt(2 / lives)
    assert min(stats.kstest(column, "norm").pvalue for column in increments.T) > 1e-3


@numba.njit
def _write(numbers, index):
    numbers[index] += 1


@numba.njit
def trespass(view):
    what, index = view.parameters[0], int(view.parameters[1])
    if what == 0:
        view.memory(0, 0)[index] = 1
    elif what == 1:
        _write(view.farm_memory[1:], index)
    elif what == 2:
        view.order(index, 0)
    else:
        view.order(0, index)


class Trespasser(Policy):
    what: int
    index: int

    def decision_rule(self, farm):
        return Rule(trespass, [self.what, self.index], part_memory=2, farm_memory=3)


@pytest.mark.parametrize("rules", ["paper", "operations"])
@pytest.mark.parametrize(
    ("what", "last", "message"),
    [
        (0, 1, "view.memory, for which its Rule has part_memory=2"),
        (1, 1, "view.farm_memory, for which its Rule has farm_memory=3"),
        (2, 4, "turbine 5, where it has 5"),
        (3, 3, "part 4, where it has 4"),
    ],
)
def test_a_policy_is_stopped_one_place_past_its_memory_or_the_farm(tian, rules, what, last, message):
    farm = changed(tian, rules=rules)
    SHORT.evaluate(farm, Trespasser(what=what, index=last))
    with pytest.raises(InputError, match=f"Trespasser .*{message}"):
        SHORT.evaluate(farm, Trespasser(what=what, index=last + 1))
    with pytest.raises(InputError, match="Trespasser"):
        SHORT.evaluate(farm, Trespasser(what=what, index=-3))


@numba.njit
def one_column_too_far(risk, age, failed, parameters, replace):
    replace[0, risk.shape[1]] = True


@pytest.mark.parametrize("rules", ["paper", "operations"])
def test_a_decision_over_arrays_is_stopped_too(tian, rules):
    class TooFar(InspectionPolicy):
        def decision(self):
            return one_column_too_far

    with pytest.raises(InputError, match="TooFar used an index outside its array `replace`"):
        SHORT.evaluate(changed(tian, rules=rules), TooFar())
