import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from cbmstudy_spares import cox
from cbmstudy_spares.cox import CoxRegression
from cbmstudy_spares.hazard import fit_baseline
from cbmstudy_spares.schoenfeld import schoenfeld
from cbmstudy_spares.selection import candidate_sets, comparison, fit_sets
from cbmstudy_spares.spells import Spells


def tied_spells(seed, units=40):
    """Whole-numbered ages, so that failures tie with each other and with the starts of rows."""
    random, rows = np.random.default_rng(seed), []
    for _ in range(units):
        for age in range(random.integers(3), 10):
            heat, noise = random.normal(size=2)
            rows.append((age, age + 1, random.random() < 0.15 * math.exp(0.6 * heat), heat, noise))
            if rows[-1][2]:
                break
    table = pd.DataFrame(rows, columns=["start", "stop", "failed", "heat", "noise"])
    return Spells(*(table.pop(name).to_numpy() for name in ("start", "stop", "failed")), table)


def lifetimes(ages, **covariates):
    return Spells(np.zeros(len(ages)), np.asarray(ages, float), np.ones(len(ages), bool), pd.DataFrame(covariates))


def efron(spells, predictor_at):
    """The partial likelihood as textbooks print it."""
    total = 0.0
    for age in np.unique(spells.stop[spells.failed]):
        at_risk = (spells.start < age) & (age <= spells.stop)
        predictor, failed = predictor_at(age)[at_risk], (spells.failed & (spells.stop == age))[at_risk]
        for gone in np.arange(failed.sum()) / failed.sum():
            total += predictor[failed].mean() - special.logsumexp(predictor, b=1 - gone * failed)
    return total


def fit_all(spells):
    return CoxRegression(spells).fit(spells.names)


@settings(max_examples=5)
@given(st.integers(0, 10_000))
def test_the_fit_maximizes_a_plain_efron_likelihood(seed):
    spells = tied_spells(seed)
    fit, values = fit_all(spells), spells.covariates.to_numpy()
    plain = optimize.minimize(lambda beta: -efron(spells, lambda _: values @ beta), [0, 0], jac="3-point")
    assert fit.coefficients.to_numpy() == pytest.approx(plain.x, abs=1e-5)
    assert fit.likelihood_ratio == pytest.approx(2 * (-plain.fun - efron(spells, lambda _: 0 * values[:, 0])))
    assert not fit.separated


def test_blocks_of_risk_sets_give_the_same_fit(monkeypatch):
    spells = lifetimes(np.random.default_rng(0).integers(1, 30, 80), heat=np.arange(80) % 7)
    exact = fit_all(spells)
    monkeypatch.setattr(cox, "_MOST_COPIED_ROWS", 200)
    assert fit_all(spells).table().iloc[0, 1:].tolist() == pytest.approx(exact.table().iloc[0, 1:].tolist())


def test_hazards_that_differ_by_many_orders_between_ages():
    spells = tied_spells(1)
    shifted = spells.covariates.assign(heat=spells.covariates["heat"] + 20 * spells.stop)
    fit = fit_all(Spells(spells.start, spells.stop, spells.failed, shifted))
    assert fit.coefficients.to_numpy() == pytest.approx(fit_all(spells).coefficients.to_numpy())
    assert not fit.separated


@pytest.mark.parametrize("heat", [np.arange(12.0)[::-1], np.repeat([1.0, 0.0], 6)], ids=["complete", "two groups"])
def test_separation_is_named_and_the_estimate_stays_finite(heat):
    spells = lifetimes(np.arange(1, 13), heat=heat)
    fit = fit_all(spells)

    def firth(beta):
        likelihood = [efron(spells, lambda _, b=b: b * heat) for b in (beta - 1e-3, beta, beta + 1e-3)]
        return -likelihood[1] - math.log(-np.diff(likelihood, 2)[0] / 1e-6) / 2

    assert fit.separated == ("heat",)
    assert fit.coefficients["heat"] == pytest.approx(optimize.minimize_scalar(firth, bounds=(0, 8)).x, abs=1e-2)


def test_constant_and_collinear_covariates_are_found():
    spells = tied_spells(2)
    values = spells.covariates.assign(same=7.0, age=spells.stop, twice=2 * spells.covariates["heat"] + 1)
    found = CoxRegression(Spells(spells.start, spells.stop, spells.failed, values)).uninformative()
    assert found == ["same", "age", "twice"]


def test_likelihood_ratio_tests_choose_the_covariate_that_matters():
    spells = tied_spells(3, units=150)
    regression = CoxRegression(spells)
    full = regression.fit(spells.names)
    table = comparison(fit_sets(regression, full, candidate_sets(full)), full).set_index("covariates")
    assert list(table.index) == ["heat", "heat + noise", "noise"]
    assert table.loc["heat", "likelihood_ratio"] == pytest.approx(fit_all(spells.using(["heat"])).likelihood_ratio)
    assert table.loc["noise", "p_against_all"] < 1e-4 < 0.05 < table.loc["heat", "p_against_all"]


def test_the_schoenfeld_test_is_the_score_test_of_a_drifting_coefficient():
    spells = tied_spells(4)
    fit, values = fit_all(spells), spells.covariates.to_numpy()
    share, survival = {}, 1.0
    for age in spells.failure_ages:
        share[age] = 1 - survival
        survival *= 1 - (spells.failed & (spells.stop == age)).sum() / (spells.stop == age).sum()

    def likelihood(change):
        return efron(spells, lambda age: values @ (fit.coefficients.to_numpy() + change[:2] + share[age] * change[2:]))

    steps = 1e-3 * np.eye(4)
    score = np.array([likelihood(a) - likelihood(-a) for a in steps]) / 2e-3
    bend = [
        [likelihood(a + b) - likelihood(a - b) - likelihood(b - a) + likelihood(-a - b) for a in steps] for b in steps
    ]
    result = schoenfeld(spells, fit)
    assert result.global_p == pytest.approx(
        stats.chi2.sf(score @ np.linalg.solve(-np.array(bend) / 4e-6, score), 2), 1e-4
    )
    assert result.residuals.sum().to_numpy() == pytest.approx([0, 0], abs=1e-8)
    assert result.scaled.mean().to_numpy() == pytest.approx(fit.coefficients.to_numpy())


def test_the_schoenfeld_test_rejects_crossing_hazards():
    group = np.arange(120) % 2
    spells = lifetimes(np.random.default_rng(5).weibull(np.where(group, 0.7, 3)), group=group)
    assert schoenfeld(spells, fit_all(spells)).p_values["group"] < 1e-4


def test_the_baseline_is_that_of_a_part_with_covariates_of_zero():
    random = np.random.default_rng(6)
    heat = random.uniform(0, 100, 4000)
    spells = lifetimes(40 * random.weibull(1.5, 4000) * np.exp(-0.03 * heat / 1.5), heat=heat)
    baseline, bare = fit_baseline(spells, {"heat": 0.03}), fit_baseline(spells, {})
    # The standard errors of a complete Weibull sample.
    assert baseline.shape == pytest.approx(1.5, abs=3.5 * 0.78 * 1.5 / math.sqrt(4000))
    assert baseline.scale == pytest.approx(40, rel=3.5 * 1.05 / math.sqrt(4000))
    shape, _, scale = stats.weibull_min.fit(spells.stop, floc=0)
    assert (bare.shape, bare.scale) == pytest.approx((shape, scale), rel=1e-4)
