import numba
import numpy as np
import pytest
from scipy import stats

from cbmstudy.farm.core.draws import TRUE_LIFE, draw, inspection_draw, normal

LIVES, INSPECTIONS = 4000, 250


@numba.njit
def _errors():
    table = np.empty((LIVES, 1 + INSPECTIONS))
    for life in range(LIVES):
        key = draw(np.uint64(7), life)
        table[life, 0] = normal(draw(key, TRUE_LIFE))
        for inspection in range(INSPECTIONS):
            table[life, 1 + inspection] = normal(inspection_draw(key, inspection))
    return table


@pytest.fixture(scope="module")
def errors():
    return _errors()


def test_errors_are_standard_normal(errors):
    assert stats.kstest(errors.ravel(), "norm").pvalue > 0.001
    expected = errors.size * stats.norm.cdf(-3.5)
    assert (errors < -3.5).sum() == pytest.approx(expected, abs=4 * expected**0.5)


@pytest.mark.parametrize("lag", [1, 2, 3, 8, 32])
def test_inspections_of_one_life_are_independent(errors, lag):
    cells = (stats.norm.cdf(errors) * 16).astype(int)
    pairs = np.bincount((16 * cells[:, lag:] + cells[:, :-lag]).ravel())
    assert stats.chisquare(pairs).pvalue > 0.001


def test_lives_are_independent_and_no_error_persists(errors):
    assert abs(np.mean(errors[1:] * errors[:-1])) < 4 / errors.size**0.5
    assert errors[:, 1:].mean(axis=1).var() * INSPECTIONS == pytest.approx(1, abs=4 * (2 / LIVES) ** 0.5)


def test_the_worst_error_of_a_life_has_the_right_distribution(errors):
    # A trigger is a minimum over inspections, which shows up dependence that pairs do not.
    assert stats.kstest(stats.norm.sf(errors[:, 1:].min(axis=1)) ** INSPECTIONS, "uniform").pvalue > 0.001
