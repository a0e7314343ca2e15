"""The quick formulas, beside SciPy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cbmstudy.farm.core import screen
from cbmstudy.farm.core.blocks import BLOCK, bits_above, counting, float_bits, lowest_bit
from cbmstudy.farm.core.draws import block_of_leading_bits, leading_bits, quick_normal
from cbmstudy.farm.core.lives import predicted_risk
from cbmstudy.farm.jit import compiled
from cbmstudy.farm.risk import failure_risk


@compiled
def high_draws(key, first, limit):
    """Which of a block's errors have a floor above the limit: for the whole block, and draw by draw."""
    singly = 0
    for ahead in range(BLOCK):
        copies = counting(np.uint32) * np.uint32(0) + leading_bits(key, np.uint32(first + ahead))
        singly |= bits_above(screen._errors_below(copies), limit) & (1 << ahead)
    return bits_above(screen._errors_below(block_of_leading_bits(key, first, counting(np.uint32))), limit), singly


@compiled
def unequal_draws(key, first):
    """The places at which a block's draw differs from the single one, in any of its 32 bits."""
    unequal, block = 0, block_of_leading_bits(key, first, counting(np.uint32))
    for ahead in range(BLOCK):
        difference = block ^ leading_bits(key, np.uint32(first + ahead))
        for bits in (difference >> 8, (difference * 256) >> 8):
            unequal |= bits_above(float_bits(bits), 0.0) & (1 << ahead)
    return unequal


@compiled
def places_above(pace, shift, limit):
    bits = bits_above(counting(np.float32) * pace + shift, limit)
    return bits, lowest_bit(bits)


@compiled
def count_floors_above(draws, limits):
    count = 0
    for index in range(len(draws)):
        copies = counting(np.uint32) * np.uint32(0) + draws[index]
        count += bits_above(screen._errors_below(copies), limits[index]) & 1
    return count


@compiled
def count_ceilings_above(points, limits):
    count = 0
    for index in range(len(points)):
        count += (
            lowest_bit(bits_above(screen._rates_above(counting(np.float32) * 0 + points[index]), limits[index])) == 0
        )
    return count


@compiled
def quick_draws(bits, into):
    for index in range(len(bits)):
        into[index] = quick_normal(bits[index])


@compiled
def quick_risk(age, life, sd, lead_time):
    return predicted_risk(age, life, sd, lead_time)


@given(st.integers(0, 2**64 - 1), st.integers(0, 2**33), st.floats(-2, 0.5))
def test_a_block_of_draws_is_the_single_draws(key, first, limit):
    at_once, one_by_one = high_draws(np.uint64(key), first, limit)
    assert at_once == one_by_one
    assert unequal_draws(np.uint64(key), first) == 0


@given(st.integers(-8, 8), st.integers(-50, 50), st.floats(-50, 50, width=32))
def test_a_block_is_compared_with_a_limit_as_numpy_does(pace, shift, limit):
    above = np.flatnonzero(np.arange(BLOCK) * pace + shift > limit).tolist()
    assert places_above(float(pace), float(shift), limit) == (sum(2**k for k in above), min(above, default=64))


def test_an_error_s_floor_is_never_above_it_and_is_close_where_that_matters():
    draws = np.unique(np.geomspace(1, 2**32, 200_000).astype(np.uint64) - 1).astype(np.uint32)
    errors = stats.norm.ppf(np.maximum(draws / 2**32, 2.0**-53))
    assert count_floors_above(draws, errors) == 0
    usual = (errors > -3) & (errors < 0)
    assert count_floors_above(draws[usual], errors[usual] - 0.15) == usual.sum()


def test_a_rate_s_ceiling_is_never_below_it_and_is_close_where_that_matters():
    points = np.linspace(-12, 40, 200_000).astype(np.float32).astype(float)
    rates = np.exp(stats.norm.logpdf(points) - stats.norm.logsf(points))
    assert count_ceilings_above(points, rates) == len(points)
    assert count_ceilings_above(points[points > -8], 1.2 * rates[points > -8]) == 0


def test_quick_normal_draws_are_scipy_s():
    bits = np.random.default_rng(0).integers(0, 2**64, 200_000, np.uint64)
    tails = bits >> (np.arange(len(bits)) % 64).astype(np.uint64)
    bits = np.concatenate([bits, tails, ~tails, np.array([2**63 - 1, 2**63, 2**47 - 1, 2**47], np.uint64)])
    quick_draws(bits, found := np.empty(len(bits)))
    assert np.abs(found - stats.norm.ppf(((bits >> np.uint64(12)) + 0.5) * 2.0**-52)).max() < 1e-13


@pytest.mark.parametrize("sd", [0.02, 0.0625, 0.1, 0.5])
def test_the_quick_risk_is_the_plain_one(sd):
    for age in np.linspace(0, 3000, 601):
        for life, lead_time in ((1000, 30), (1000, 0), (1731.3, 400), (0, 30), (-5, 30)):
            assert quick_risk(age, float(life), sd, float(lead_time)) == pytest.approx(
                failure_risk(age, life, sd, lead_time), rel=1e-10, abs=0
            )
