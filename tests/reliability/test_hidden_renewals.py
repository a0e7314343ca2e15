"""The likelihoods of a late start and of unnamed parts, against simulation, enumeration and the closed forms."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from cbmstudy.reliability import Lifetimes, fit_weibull
from cbmstudy.reliability.hidden_renewals import FirstParts, HiddenRenewals, UnnamedParts, first_life, likely_ages
from cbmstudy.reliability.surface import ShapePrior
from cbmstudy.reliability.weibull import fit_with_prior


@pytest.mark.parametrize(("shape", "entry"), [(0.7, 2), (2.5, 1), (4, 3.3), (3, 12)])
def test_the_first_failure_after_a_late_start_is_that_of_a_simulated_renewal_process(shape, entry):
    times = np.random.default_rng(3).weibull(shape, (40_000, 30)).cumsum(axis=1)
    firsts = np.where(times > entry, times, np.inf).min(axis=1)
    ages = entry + np.linspace(0, 1.2, 241)
    density, survival = first_life(np.full(len(ages), float(entry)), ages, shape, 1)
    # The standard error is at most 0.0025.
    assert survival[::40] == pytest.approx([(firsts > age).mean() for age in ages[::40]], abs=0.01)
    assert np.trapezoid(density, ages) == pytest.approx(survival[0] - survival[-1], abs=0.003)


@settings(max_examples=25)
@given(st.floats(0.05, 30), st.floats(0.01, 3))
def test_a_late_start_does_not_matter_where_failures_are_random(entry, wait):
    found = first_life(np.array([entry]), np.array([entry + wait]), 1, 1)
    assert np.ravel(found) == pytest.approx([np.exp(-wait)] * 2, rel=0.003)


def test_the_likely_age_has_the_risk_of_the_unknown_one():
    times = np.random.default_rng(4).weibull(3, (200_000, 6)).cumsum(axis=1)
    installed = np.where(times <= 1, times, 0).max(axis=1)[~((times > 1) & (times < 1.5)).any(axis=1)]
    [age] = likely_ages(np.array([1.0]), np.array([1.5]), 3, 1)
    assert 3 * age**2 == pytest.approx((3 * (1.5 - installed) ** 2).mean(), rel=0.01)


@pytest.mark.parametrize("parts", [2, 3])
def test_unnamed_parts_sum_over_every_way_to_share_the_exchanges(parts):
    at, failed, end, life = np.array([0.5, 0.8, 1.1, 1.7]), np.array([1, 0, 1, 1], bool), 2.0, stats.weibull_min(2.5)
    total = 0.0
    for places in itertools.product(range(parts), repeat=len(at)):
        chance = 1.0
        for own in (np.array(places) == place for place in range(parts)):
            *lives, last = np.diff([0, *at[own], end])
            chance *= np.where(failed[own], life.pdf(lives), life.sf(lives)).prod() * life.sf(last)
        total += chance
    group = UnnamedParts(parts, np.zeros(1), np.array([end]), at[None], failed[None], np.zeros((1, 4)))
    assert group.log_likelihood(2.5, 1) == pytest.approx(np.log(total))


@pytest.mark.parametrize("size", [6, 200])
def test_the_numerical_intervals_are_the_closed_forms_where_nothing_is_hidden(size):
    life = 900 * np.random.default_rng(size).weibull(2.5, size)
    known = Lifetimes.of(np.minimum(life, 1000), life < 1000)
    first = FirstParts(known.entry, known.age, known.failed, known.count)
    exact, numerical = map(fit_weibull, (known, replace(known, hidden=HiddenRenewals(np.ones(size, bool), first, ()))))

    def figures(fit):
        ends = [*fit.shape_interval(), *fit.scale_interval(), *fit.b_life_interval(), *fit.mean_life_interval()]
        return [fit.shape, fit.scale, fit.log_likelihood, *ends, *np.diag(fit.covariance)]

    assert figures(numerical) == pytest.approx(figures(exact), rel=0.005)


def test_the_fit_with_a_prior_is_the_mode_of_the_posterior():
    ages, failed, count = np.array([5700.0, 5900, 6000]), np.array([True, True, False]), np.array([1, 1, 88])

    def loss(logs):
        life = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        return -count @ np.where(failed, life.logpdf(ages), life.logsf(ages)) - stats.norm.logpdf(
            logs[0], np.log(2), 0.5
        )

    lifetimes = Lifetimes.of(ages, failed, count=count)
    fit = fit_with_prior(lifetimes, ShapePrior(2, 0.5))
    best = optimize.minimize(loss, [1, 10], method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-10}).x
    assert [fit.shape, fit.scale] == pytest.approx(np.exp(best), rel=1e-3)
    assert fit.shape < 4 and fit_weibull(lifetimes).shape > 25
