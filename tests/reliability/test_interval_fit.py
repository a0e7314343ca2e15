import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from cbmstudy.reliability import Lifetimes, NoEstimateError, fit_weibull, least_scale


def plain_log_likelihood(lifetimes, shape, scale):
    life = stats.weibull_min(shape, scale=scale)
    hidden = lifetimes.between_inspections
    chance = np.where(lifetimes.failed, life.pdf(lifetimes.age), life.sf(lifetimes.age))
    chance[hidden] = (life.sf(lifetimes.sound_until) - life.sf(lifetimes.age))[hidden]
    return lifetimes.count @ np.log(chance / life.sf(lifetimes.entry))


def inspected(random, size, shape=2.5, scale=1000.0):
    """Units that enter late and are inspected at their own pace. A fifth of the failures are noticed at once."""
    life, entry = scale * random.weibull(shape, size), random.choice([0, 0.4 * scale], size)
    life, entry = life[life > entry], entry[life > entry]
    step = scale * random.uniform(0.1, 0.5, len(life))
    sound = entry + step * np.minimum((life - entry) // step, 3)
    failed, exact = life < sound + step, random.random(len(life)) < 0.2
    age = np.where(failed, np.where(exact, life, sound + step), sound + step)
    return Lifetimes.of(age, failed, entry, last_sound=np.where(exact, age, sound))


@settings(max_examples=8)
@given(st.integers(0, 1000), st.floats(0.7, 6), st.integers(-3, 6))
def test_the_fit_is_the_maximum_that_a_general_optimizer_finds(seed, shape, power):
    lifetimes = inspected(np.random.default_rng(seed), 60, shape, 10.0**power)
    fit = fit_weibull(lifetimes)
    found = optimize.minimize(
        lambda logs: -plain_log_likelihood(lifetimes, *np.exp(logs)), np.log([shape, 10.0**power]), method="Nelder-Mead"
    )
    assert (fit.shape, fit.scale) == pytest.approx(np.exp(found.x), rel=1e-3)
    assert fit.log_likelihood == pytest.approx(plain_log_likelihood(lifetimes, fit.shape, fit.scale))


def test_intervals_end_where_the_profile_likelihood_has_fallen_by_half_of_chi_squared():
    lifetimes = inspected(np.random.default_rng(1), 50)
    fit = fit_weibull(lifetimes)
    floor = fit.log_likelihood - stats.chi2.ppf(0.95, 1) / 2
    for shape in fit.shape_interval():
        best = optimize.minimize_scalar(lambda x, k=shape: -plain_log_likelihood(lifetimes, k, x), bounds=(500, 2000))
        assert -best.fun == pytest.approx(floor, abs=1e-6)
    for scale in fit.scale_interval():
        best = optimize.minimize_scalar(lambda k, x=scale: -plain_log_likelihood(lifetimes, k, x), bounds=(1, 5))
        assert -best.fun == pytest.approx(floor, abs=1e-6)


@pytest.mark.parametrize(
    "lifetimes",
    [
        Lifetimes.of([5, 9], last_sound=0),
        Lifetimes.of([5, 5], [1, 0], last_sound=0),
        Lifetimes.of([5, 9], [0, 1], last_sound=5),
        Lifetimes.of([5, 5, 9, 9], [1, 0, 1, 0], count=[5, 5, 1, 9], last_sound=0),
    ],
    ids=["all failed unseen", "one inspection", "all in one interval", "fewer failed later"],
)
def test_inspections_that_show_no_shape_give_no_estimate(lifetimes):
    with pytest.raises(NoEstimateError):
        fit_weibull(lifetimes)


def test_the_covariance_of_complete_lives_is_the_inverse_of_fishers_information():
    size, shape = 20_000, 2.5
    fit = fit_weibull(Lifetimes.of(stats.weibull_min(shape, scale=900).ppf((np.arange(size) + 0.5) / size)))
    variance, offset = 6 / math.pi**2, 1 - np.euler_gamma
    cross = variance * offset / shape
    expected = np.array([[(1 + variance * offset**2) / shape**2, cross], [cross, variance]])
    assert fit.covariance * size == pytest.approx(expected, rel=3e-3)


def test_a_given_shape_has_the_closed_form_scale():
    fit = fit_weibull(Lifetimes.of([3, 4, 12], [1, 1, 0]), shape=2)
    assert (fit.shape, fit.scale, fit.shape_interval()) == (2, pytest.approx(13 / math.sqrt(2)), (2, 2))
    assert fit.covariance == pytest.approx(np.diag([1 / (2 * 2**2), 0]), rel=1e-5)
    assert fit.scale_interval()[0] < fit.scale < fit.scale_interval()[1]


def test_the_least_scale_leaves_no_failure_a_chance_of_5_percent():
    lifetimes = Lifetimes.of([30, 42], False, [0, 20], [12, 8])
    assert plain_log_likelihood(lifetimes, 2.5, least_scale(lifetimes, 2.5)) == pytest.approx(math.log(0.05))


def test_turnbull_is_kaplan_meier_for_known_ages():
    lifetimes = Lifetimes.of([2, 3, 3, 5, 6, 8, 9], [1, 1, 0, 1, 0, 1, 0], [0, 0, 1, 2.5, 0, 4, 0])
    assert np.array(lifetimes.turnbull()) == pytest.approx(np.array(lifetimes.kaplan_meier()))


def test_turnbull_is_the_isotonic_regression_for_one_inspection_each():
    ages, failed, sound = np.arange(1.0, 6), np.array([1, 4, 2, 6, 8]), np.array([9, 6, 8, 4, 2])
    lifetimes = Lifetimes.of(np.tile(ages, 2), np.repeat([1, 0], 5), 0, np.append(failed, sound), last_sound=0)
    assert 1 - lifetimes.turnbull()[1] == pytest.approx(optimize.isotonic_regression(failed / 10).x, abs=1e-6)


def test_turnbull_with_late_entry_recovers_the_distribution():
    random = np.random.default_rng(3)
    life, entry = 10 * random.weibull(2, 6000), random.choice([0, 3, 6], 6000)
    life, entry = life[life > entry], entry[life > entry]
    sound = entry + (life - entry) // 2 * 2
    ends, survival = Lifetimes.of(sound + 2, True, entry, last_sound=sound).turnbull()
    # The 2,000 units watched from new alone give a standard error of at most 0.011.
    assert survival == pytest.approx(np.exp(-((ends / 10) ** 2)), abs=0.033)
