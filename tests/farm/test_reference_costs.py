"""The simulator against separately computed figures, and against the model written out in plain Python."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

from cbmstudy.farm import Opportunistic, RunToFailure, Simulation, TwoThreshold

PUBLISHED = TwoThreshold(d1=0.1585, d2=3.4145e-6)


@pytest.mark.parametrize(
    ("farm_name", "persistence", "policy", "expected", "error"),
    [
        ("tian", 0, PUBLISHED, 589.9, 0.2),
        ("tian", 0, TwoThreshold(d1=0.21, d2=4e-7), 573.3, 0.3),
        ("tian", 0, RunToFailure(), 1161.2, 0.6),
        ("tian", 0, Opportunistic(d1=0.26, d2=5.5e-6, d3=2.6e-3), 495.3, 0.4),
        ("tian", 0.5, PUBLISHED, 627.1, 0.4),
        ("tian", 1, PUBLISHED, 823.4, 0.3),
        ("tian", 1, TwoThreshold(d1=0.032, d2=2.7e-7), 604.2, 0.2),
        ("zuo", 0, TwoThreshold(d1=0.1, d2=1e-7), 125.8, 0.1),
        ("zuo", 0, TwoThreshold(d1=0.17, d2=2e-8), 117.5, 0.1),
        ("zuo", 0, RunToFailure(), 184.5, 0.1),
    ],
)
def test_cost(request, farm_name, persistence, policy, expected, error):
    farm = request.getfixturevalue(farm_name).model_copy(update={"error_persistence": persistence})
    metrics = Simulation().evaluate(farm, policy, seed=1, effort=6).metrics
    assert metrics["cost_rate"] == pytest.approx(expected, abs=4 * math.hypot(error, metrics["cost_rate_se"]))


def test_yearly_events_at_the_published_thresholds(tian):
    metrics = Simulation().evaluate(tian, PUBLISHED, seed=1, effort=4).metrics
    years = 64 * Simulation().run_length(tian).horizon / 365.25
    expected = {"failures": 0.007, "preventive": 3.66, "turbine_stops": 1.52, "visits": 1.50}
    for name, count in expected.items():
        rounding = 0.0005 if count < 1 else 0.005
        assert metrics[f"{name}_per_year"] == pytest.approx(count, abs=rounding + 3 * math.sqrt(count / years))


def test_the_default_warm_up_leaves_no_bias_to_see(zuo):
    def cost(**settings):
        return Simulation(horizon=6000, replications=12_000, **settings).evaluate(zuo, PUBLISHED, 4).metrics

    # So short a horizon magnifies any start-up bias a hundredfold over the default's.
    truth, warmed, cold = Simulation().evaluate(zuo, PUBLISHED, 5, 8).metrics, cost(), cost(warm_up=0)
    error = math.hypot(truth["cost_rate_se"], warmed["cost_rate_se"])
    assert warmed["cost_rate"] == pytest.approx(truth["cost_rate"], abs=3.5 * error)
    assert cold["cost_rate"] < truth["cost_rate"] - 20 * error


def plain_cost_rates(farm, d1, d2, d3, horizon, replications):
    """The six steps of the farm model on NumPy's own generator, for all replications at once."""
    rng = np.random.default_rng(0)
    names = ("scale", "shape", "failure_cost", "preventive_cost", "prediction_sd")
    scale, shape, failure_cost, preventive_cost, sd = np.array(
        [[getattr(part, name) for part in farm.components.values()] for name in names]
    )
    size, r = (replications, farm.turbines, len(scale)), farm.error_persistence
    age, life, lasting = np.zeros(size), scale * rng.weibull(shape, size), rng.normal(size=size)
    time, cost = np.zeros(replications), np.zeros(replications)
    while (time < horizon).any():
        failed = age >= life
        predicted = life * (1 + sd * (math.sqrt(r) * lasting + math.sqrt(1 - r) * rng.normal(size=size)))
        now, then = ((age + wait - predicted) / (sd * predicted) for wait in (0, farm.lead_time))
        with np.errstate(all="ignore"):
            risk = np.where(failed, 0, np.nan_to_num(1 - ndtr(-then) / ndtr(-now), nan=1))
        turbine = 1 - np.prod(1 - risk, axis=2)
        crew = failed.any(axis=(1, 2)) | (turbine > d1).any(axis=1)
        # A part goes if the risk of itself and all safer parts is not yet below d2.
        with_safer = 1 - np.prod(np.where(risk[:, :, None, :] <= risk[..., None], 1 - risk[:, :, None, :], 1), axis=3)
        preventive = (crew[:, None] & (turbine > d3))[..., None] & (with_safer >= d2)
        stops = (preventive.any(axis=2) & ~failed.any(axis=2)).sum(axis=1)
        parts = (failed * failure_cost + preventive * preventive_cost).sum(axis=(1, 2))
        cost += (time < horizon) * (parts + stops * farm.turbine_cost + crew * farm.visit_cost)
        step = np.where(crew, farm.lead_time, farm.inspection_interval)
        new = failed | preventive
        time, age = time + step, np.where(new, 0, age + step[:, None, None])
        life = np.where(new, scale * rng.weibull(shape, size), life)
        lasting = np.where(new, rng.normal(size=size), lasting)
    return cost / horizon


def test_agrees_with_the_model_written_out_plainly(tian):
    farm = tian.model_copy(update={"turbines": 3, "inspection_interval": 45, "error_persistence": 0.6})
    theirs = plain_cost_rates(farm, 0.1, 1e-5, 0.01, 15_000, 1500)
    simulation = Simulation(horizon=15_000, warm_up=0, replications=6000)
    ours = simulation.evaluate(farm, Opportunistic(d1=0.1, d2=1e-5, d3=0.01))
    error = math.hypot(ours.standard_error, theirs.std() / math.sqrt(len(theirs)))
    assert error < 0.005 * theirs.mean()
    assert ours.samples.mean() == pytest.approx(theirs.mean(), abs=3.5 * error)
