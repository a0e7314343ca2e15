import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cbmstudy.farm.core.blocks import BLOCK, at_least, at_most, bits_above, counting, look_up, lowest_bit, smallest
from cbmstudy.farm.core.draws import block_of_leading_bits, leading_bits
from cbmstudy.farm.jit import compiled


@compiled
def smallest_draws(key, first):
    plain = leading_bits(key, np.uint32(first))
    for inspection in range(first + 1, first + BLOCK):
        plain = min(plain, leading_bits(key, np.uint32(inspection)))
    return smallest(block_of_leading_bits(key, first)), plain


@compiled
def entries_above(table, pace, shift, limit):
    places = at_most(at_least(counting(np.float32) * pace + shift, np.float32(0)), np.float32(len(table) - 1))
    bits = bits_above(look_up(table, places), limit)
    return bits, lowest_bit(bits)


@given(st.integers(0, 2**64 - 1), st.integers(0, 2**33))
def test_a_block_of_draws_is_the_single_draws(key, first):
    at_once, one_by_one = smallest_draws(np.uint64(key), first)
    assert at_once == one_by_one


@given(st.integers(0, 99), st.integers(-8, 8), st.integers(-50, 50), st.floats(0, 1, width=32))
def test_a_block_reads_a_table_as_numpy_does(seed, pace, shift, limit):
    table = np.random.default_rng(seed).random(40, np.float32)
    above = np.flatnonzero(table[np.clip(np.arange(BLOCK) * pace + shift, 0, 39)] > limit).tolist()
    assert entries_above(table, float(pace), float(shift), limit) == (sum(2**k for k in above), min(above, default=64))
