import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from cbmstudy import InputError
from cbmstudy_nhpp.fit import fit_power_law, goodness_of_fit, unbiased_shape
from cbmstudy_nhpp.history import History
from cbmstudy_nhpp.power_law import PowerLaw
from cbmstudy_nhpp.trend import laplace_test, mean_cumulative_function

NIST = [History("", np.array([5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478.0]), 1500)]


def watched(random, shape, end, start=0.0):
    """A system of scale 1, watched for a fixed time."""
    expected = random.uniform(start**shape, end**shape, random.poisson(end**shape - start**shape))
    return History("", np.sort(expected) ** (1 / shape), end, start)


def until_failure(random, shape, failures):
    ages = random.exponential(size=failures).cumsum() ** (1 / shape)
    return History("", ages, ages[-1], ends_on_failure=True)


def assert_share(flags, expected):
    assert np.mean(flags) == pytest.approx(expected, abs=3.5 * math.sqrt(expected * (1 - expected) / len(flags)))


def test_nist_handbook_example():
    assert fit_power_law(NIST).process.shape == pytest.approx(0.537229, abs=5e-7)
    corrected = fit_power_law(NIST, bias_correction=True).process
    assert corrected.shape == pytest.approx(0.483506, abs=5e-7)
    assert corrected.cumulative(1500) == pytest.approx(10)
    assert laplace_test(NIST).u == pytest.approx(-1.32695, abs=5e-6)


def test_a_fleet_with_late_starts_matches_a_plain_maximization():
    random = np.random.default_rng(1)
    fleet = [watched(random, 1.7, end, start) for start, end in [(0, 3), (2, 6), (4, 5), (0, 0.1)]]

    def loss(logs):
        shape, scale = np.exp(logs)
        return -sum(
            np.log(shape / scale * (one.ages / scale) ** (shape - 1)).sum()
            - ((one.end / scale) ** shape - (one.start / scale) ** shape)
            for one in fleet
        )

    plain = optimize.minimize(loss, [0, 0], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-13}).x
    steps = 1e-4 * np.eye(2)
    curvature = [
        [(loss(plain + a + b) - loss(plain + a - b) - loss(plain - a + b) + loss(plain - a - b)) / 4e-8 for a in steps]
        for b in steps
    ]
    fit = fit_power_law(fleet)
    assert (fit.process.shape, fit.process.scale) == pytest.approx(np.exp(plain), rel=1e-6)
    assert fit.covariance == pytest.approx(np.linalg.inv(curvature), rel=1e-4)


@pytest.mark.parametrize(
    "draw",
    [
        lambda random: [until_failure(random, 2, 30)],
        lambda random: [watched(random, 2, 5.5)],
        lambda random: [watched(random, 2, end, start) for start, end in [(0, 3), (0, 4), (2, 5)]],
    ],
    ids=["ends on a failure", "ends at a time", "fleet"],
)
def test_intervals_cover_the_truth(draw):
    random = np.random.default_rng(2)
    fits = [fit_power_law(draw(random), confidence=0.9) for _ in range(400)]
    assert_share([fit.shape_interval[0] < 2 < fit.shape_interval[1] for fit in fits], 0.9)
    assert_share([low < 1 < high for low, high in (fit.interval(lambda law: law.scale) for fit in fits)], 0.9)


def test_bias_correction_removes_the_bias():
    random = np.random.default_rng(3)
    shapes = [unbiased_shape([until_failure(random, 2, 8)]) for _ in range(1000)]
    assert np.mean(shapes) == pytest.approx(2, abs=3.5 * stats.sem(shapes))


def test_laplace_is_centred_for_data_that_end_on_a_failure_and_the_papers_variant_is_not():
    random = np.random.default_rng(4)
    fleets = [[until_failure(random, 1, 6)] for _ in range(2000)]
    correct = [laplace_test(fleet).u for fleet in fleets]
    assert np.mean(correct) == pytest.approx(0, abs=3.5 / math.sqrt(2000))
    assert np.std(correct) == pytest.approx(1, abs=3.5 / math.sqrt(4000))
    paper = [laplace_test(fleet, keep_last_failure=True).u for fleet in fleets]
    assert np.mean(paper) == pytest.approx(math.sqrt(3 / 6), abs=3.5 / math.sqrt(2000))


def test_goodness_of_fit_holds_its_level_and_rejects_a_bathtub():
    random = np.random.default_rng(5)
    assert_share([goodness_of_fit([until_failure(random, 1.5, 12)])[1] < 0.2 for _ in range(400)], 0.2)
    assert goodness_of_fit([History("", np.sort(random.beta(0.3, 0.3, 80)), 1.0)])[1] < 0.001


def test_mean_cumulative_function_of_equally_watched_systems_is_a_sample_mean():
    random = np.random.default_rng(6)
    fleet = [watched(random, 1.3, 4) for _ in range(12)]
    counts, last = [len(system.ages) for system in fleet], mean_cumulative_function(fleet).iloc[-1]
    assert last["mcf"] == pytest.approx(np.mean(counts))
    error = np.std(counts) / math.sqrt(12)
    assert last["mcf_high"] == pytest.approx(last["mcf"] * math.exp(1.959964 * error / last["mcf"]))


def test_time_to_the_next_failure_matches_closed_forms():
    law, spent = PowerLaw(1.6, 700), (6000 / 700) ** 1.6
    assert law.time_until([6000], 1) == pytest.approx(700 * (spent + 1) ** (1 / 1.6) - 6000)
    mean = 700 * math.exp(spent) * special.gammaincc(1 / 1.6, spent) * special.gamma(1 + 1 / 1.6)
    assert law.next_failure_mean([6000]) == pytest.approx(mean)
    assert PowerLaw(1, 50).next_failure_quantile([0, 10, 999], 0.5) == pytest.approx(50 / 3 * math.log(2))


def test_overhaul_under_minimal_repair():
    assert PowerLaw(2.5, 1000).best_overhaul_interval(1, 5) == pytest.approx(446.66, abs=0.005)
    assert PowerLaw(2.5, 1000).overhaul_cost_rate(400, 1, 5) == pytest.approx((1 + 5 * 0.4**2.5) / 400)
    assert PowerLaw(1, 1000).best_overhaul_interval(1, 5) == math.inf


@settings(max_examples=40)
@given(st.lists(st.floats(0.5, 100), min_size=3, max_size=20), st.floats(-9, 9))
def test_the_time_unit_does_not_matter(gaps, exponent):
    ages, factor = np.cumsum(gaps), 10**exponent
    one, other = ([History("", ages * k, ages[-1] * k * 1.1)] for k in (1, factor))
    assert fit_power_law(other).process.shape == pytest.approx(len(ages) / np.log(ages[-1] * 1.1 / ages).sum())
    assert fit_power_law(other).process.scale / factor == pytest.approx(fit_power_law(one).process.scale)
    assert laplace_test(other).u == pytest.approx(laplace_test(one).u, abs=1e-9)


@pytest.mark.parametrize(("ages", "words"), [([7.0], "needs two"), ([7.0, 7.0, 7.0], "very end")])
def test_data_that_fit_nothing_are_refused(ages, words):
    with pytest.raises(InputError, match=words):
        fit_power_law([History("", np.array(ages), 7, ends_on_failure=True)])
