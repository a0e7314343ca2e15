import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmstudy.farm import (
    AgeReplacement,
    ConstantInterval,
    Farm,
    Opportunistic,
    RunToFailure,
    Simulation,
    TwoThreshold,
)
from cbmstudy.farm.evaluators.simulation.replications import available_threads, replacement_history

PUBLISHED = TwoThreshold(d1=0.1585, d2=3.4145e-6)
SHORT = {"horizon": 30_000, "replications": 7}


def powers(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


@st.composite
def farms(draw):
    unit = draw(st.sampled_from([1e-3, 1.0, 24.0]))
    component = st.fixed_dictionaries(
        {
            "scale": st.floats(100 * unit, 5000 * unit),
            "shape": st.floats(0.6, 8),
            "failure_cost": st.just(9.0),
            "preventive_cost": st.just(2.0),
            "prediction_sd": powers(-6, 0) | st.floats(0.05, 0.3),
            "error_persistence": st.sampled_from([0, 0.4, 1]),
            "lead_time": st.none() | st.floats(unit, 120 * unit),
            "failure_duration": st.floats(0, 20 * unit),
            "age": st.floats(0, 3000 * unit),
        }
    )
    components = st.dictionaries(st.sampled_from("abcde"), component, min_size=1)
    kind = st.fixed_dictionaries({"count": st.integers(1, 6), "components": components})
    return unit, Farm(
        rules="paper",
        turbine_types=draw(st.dictionaries(st.sampled_from("xy"), kind, min_size=1)),
        lead_time=draw(st.floats(5, 60)) * unit,
        inspection_interval=draw(st.floats(5, 60)) * unit,
        visit_cost=5,
        turbine_cost=3,
        inspection_cost=0.01,
        bill_lead_time_failures=draw(st.booleans()),
        monitor_during_lead_time=draw(st.booleans()),
    )


@settings(max_examples=150)
@given(farms(), powers(-4, 0), powers(-13, -0.01), st.just(1.0) | powers(-6, 0), st.integers(0, 2**48))
def test_both_kernels_give_the_same_history_and_totals_on_any_farm(sample, d1, d2_share, d3_share, seed):
    unit, farm = sample
    policy = Opportunistic(d1=d1, d2=d1 * d2_share, d3=d1 * d3_share)
    plain, tuned = (replacement_history(farm, policy, 20_000 * unit, seed, flag, 200_000) for flag in (True, False))
    assert len(plain) > 0
    np.testing.assert_array_equal(tuned, plain)
    runs = (Simulation(horizon=5000 * unit, warm_up=0, replications=2, kernel=kernel) for kernel in ("plain", "tuned"))
    first, second = (run.evaluate(farm, policy, seed).metrics for run in runs)
    assert first == second


@pytest.mark.parametrize("policy", [PUBLISHED, Opportunistic(d1=0.26, d2=5.5e-6, d3=2.6e-3), RunToFailure()])
@pytest.mark.parametrize("persistence", [0, 0.7])
def test_both_kernels_give_the_same_long_history(tian, policy, persistence):
    farm = tian.model_copy(update={"error_persistence": persistence})
    plain, tuned = (replacement_history(farm, policy, 1.5e6, 3, flag, 50_000) for flag in (True, False))
    assert 10_000 < len(plain) < 50_000
    np.testing.assert_array_equal(tuned, plain)


@pytest.mark.parametrize("policy", [PUBLISHED, ConstantInterval(t_ci=1460), AgeReplacement(age=2000)])
def test_one_seed_gives_the_same_bits_on_any_number_of_threads(tian, policy):
    one, two, five = (Simulation(**SHORT, threads=count).evaluate(tian, policy, 5) for count in (1, 2, 5))
    assert one.metrics == two.metrics == five.metrics
    assert one.samples.tobytes() == five.samples.tobytes()
    assert Simulation(**SHORT).evaluate(tian, policy, 6).metrics != one.metrics


def test_more_effort_adds_replications_and_keeps_the_first(tian):
    few, many = (Simulation(**SHORT).evaluate(tian, PUBLISHED, 1, effort).samples for effort in (1, 3))
    assert len(many) == 21
    np.testing.assert_array_equal(many[:7], few)


def test_d3_equal_to_d1_is_the_two_threshold_policy(tian):
    same = Opportunistic(d1=PUBLISHED.d1, d2=PUBLISHED.d2, d3=PUBLISHED.d1)
    assert Simulation(**SHORT).evaluate(tian, same).metrics == Simulation(**SHORT).evaluate(tian, PUBLISHED).metrics


def test_all_policies_meet_the_same_lives(tian):
    def first_failures(policy):
        history = replacement_history(tian, policy, 20_000, 2, False, 1000)
        _, firsts = np.unique(history[["turbine", "component"]], return_index=True)
        return history["time"][firsts]

    # An inspection finds each first failure within one step of the clock.
    delays = first_failures(RunToFailure()) - first_failures(AgeReplacement(age=1e9))
    assert len(delays) == 20
    assert ((delays >= 0) & (delays < tian.lead_time)).all()


def test_a_launcher_s_share_of_the_cores_is_honoured(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert available_threads() == 1
