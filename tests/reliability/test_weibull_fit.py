import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from cbmstudy import InputError
from cbmstudy.reliability import Lifetimes, NoEstimateError, fit_weibull, read_lifetimes


def log_likelihood(lifetimes, shape, scale):
    """The definition, through SciPy's distribution."""
    law = stats.weibull_min(shape, scale=scale)
    at_end = np.where(lifetimes.failed, law.logpdf(lifetimes.age), law.logsf(lifetimes.age))
    return lifetimes.count @ (at_end - law.logsf(lifetimes.entry))


def sample(random, size, shape=2.5, scale=1000.0):
    """Units that entered late, if they lived that long, and were then watched for a while."""
    life, entry = (
        scale * random.weibull(shape, size),
        random.uniform(0, 0.8 * scale, size) * (random.random(size) < 0.6),
    )
    end, seen = entry + random.uniform(0.1 * scale, scale, size), life > entry
    return Lifetimes.of(np.minimum(life, end)[seen], (life <= end)[seen], entry[seen])


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [
        ("bearing_cage.csv", 2.035319, 11792.178),
        ("Fan.txt", 1.058446, 26296.8),
        ("power_transformer.csv", 3.465974, 81.4432),
    ],
)
def test_published_fits(shared_data, name, shape, scale):
    fit = fit_weibull(read_lifetimes(shared_data / "lifetimes" / name).groups[""])
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=2e-6)


def test_five_early_failures_among_a_hundred_survivors():
    fit = fit_weibull(Lifetimes.of([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 100]))
    assert (fit.shape, fit.scale) == pytest.approx((1.215545, 71.8322), rel=1e-6)


@pytest.mark.parametrize(
    ("lifetimes", "reason"),
    [
        (Lifetimes.of([5, 8, 13], [0, 0, 1]), "No finite estimate exists"),
        (Lifetimes.of([7, 7, 7]), "No finite estimate exists"),
        (Lifetimes.of([5, 8], False), "nothing has failed"),
        (Lifetimes.of([10.1, 10.2, 900], [1, 1, 0], entry=10), "shape falls to 0"),
    ],
)
def test_where_no_estimate_exists_the_reason_is_given(lifetimes, reason):
    with pytest.raises(NoEstimateError, match=reason):
        fit_weibull(lifetimes)


def test_probability_intervals_stay_within_0_and_1_under_heavy_censoring():
    fit = fit_weibull(Lifetimes.of([90, 210, 400, 650, 800, 1000], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 1500]))
    ages = np.geomspace(1e-3, 1e9, 50)
    (low, high), middle = fit.probability_band(ages), fit.failure_probability(ages)
    assert ((low >= 0) & (low <= middle) & (middle <= high) & (high <= 1)).all()
    assert (high > low).any()


def test_the_fit_is_the_maximum_that_a_general_optimizer_finds():
    lifetimes = sample(np.random.default_rng(1), 80)
    fit = fit_weibull(lifetimes)
    best = optimize.minimize(lambda x: -log_likelihood(lifetimes, *np.exp(x)), [0, 7], method="Nelder-Mead", tol=1e-9)
    assert (fit.shape, fit.scale) == pytest.approx(np.exp(best.x), rel=1e-6)
    assert fit.log_likelihood == pytest.approx(-best.fun)
    law = stats.weibull_min(fit.shape, scale=fit.scale)
    assert (fit.mean_life, fit.b_life(0.1)) == pytest.approx((law.mean(), law.ppf(0.1)))


def test_each_interval_ends_where_the_profile_likelihood_has_fallen_by_half_of_chi_squared():
    lifetimes = sample(np.random.default_rng(2), 30)
    fit = fit_weibull(lifetimes)

    def deviance(parameters, bounds):
        best = optimize.minimize_scalar(lambda x: -log_likelihood(lifetimes, *parameters(x)), bounds=bounds)
        return 2 * (fit.log_likelihood + best.fun)

    deviances = [deviance(lambda x, end=end: (end, x), (100, 9000)) for end in fit.shape_interval(0.9)]
    for interval, ratio in [
        (fit.scale_interval(0.9), lambda shape: 1),
        (fit.b_life_interval(0.1, 0.9), lambda shape: (-math.log(0.9)) ** (1 / shape)),
        (fit.mean_life_interval(0.9), lambda shape: math.gamma(1 + 1 / shape)),
    ]:
        deviances += [deviance(lambda x, end=end, ratio=ratio: (x, end / ratio(x)), (0.3, 12)) for end in interval]
    assert deviances == pytest.approx([stats.chi2.ppf(0.9, 1)] * 8, rel=1e-6)
    low, high = fit.probability_band(fit.b_life_interval(0.1, 0.9), 0.9)
    assert (high[0], low[1]) == pytest.approx((0.1, 0.1), rel=1e-3)


def test_shape_intervals_cover_the_truth_as_often_as_they_claim():
    random, runs = np.random.default_rng(3), 400
    intervals = [fit_weibull(sample(random, 120)).shape_interval(0.9) for _ in range(runs)]
    covered = np.mean([low < 2.5 < high for low, high in intervals])
    assert covered == pytest.approx(0.9, abs=3 * math.sqrt(0.9 * 0.1 / runs))


@settings(max_examples=30)
@given(st.integers(0, 999), st.floats(-9, 12), st.floats(0.3, 30))
def test_the_unit_of_time_and_the_use_of_counts_do_not_matter(seed, power, shape):
    random = np.random.default_rng(seed)
    ages, counts, failed = random.weibull(shape, 8), random.integers(1, 4, 8), np.arange(8) % 3 > 0
    listed = fit_weibull(Lifetimes.of(ages.repeat(counts), failed.repeat(counts)))
    counted = fit_weibull(Lifetimes.of(ages * 10**power, failed, count=counts))
    assert (counted.shape, counted.scale / 10**power) == pytest.approx((listed.shape, listed.scale), rel=1e-8)


def test_kaplan_meier_agrees_with_scipy_and_minds_late_entry():
    ages, failed = np.array([3, 5, 5, 8, 9, 12.0]), np.array([1, 1, 0, 1, 0, 1], bool)
    at, survival = Lifetimes.of(ages, failed).kaplan_meier()
    assert survival == pytest.approx(stats.ecdf(stats.CensoredData.right_censored(ages, ~failed)).sf.evaluate(at))
    assert Lifetimes.of([2, 4, 6], [1, 1, 0], entry=[0, 0, 3]).kaplan_meier()[1] == pytest.approx([1 / 2, 1 / 4])


@pytest.mark.parametrize("values", [{"age": [0]}, {"age": [np.nan]}, {"age": 2, "entry": 3}, {"age": 1, "failed": 2}])
def test_impossible_lifetimes_are_refused(values):
    with pytest.raises(InputError):
        Lifetimes.of(**values)
