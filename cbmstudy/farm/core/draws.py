"""Counter-based random numbers.

Every draw is a pure function of (seed, replication, turbine, component, which life, which inspection of that life).
All policies therefore meet the same lives, and a draw that is skipped changes no other.
"""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from cbmstudy.farm.core.normal import SMALLEST_TAIL, quantile
from cbmstudy.farm.jit import inlined

# The increment and the mixing function of SplitMix64 (Steele, Lea and Flood 2014).
_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)
# The multipliers of Wellons's lowbias32.
_GAMMA_32 = np.uint32(0x9E3779B9)
_MIX_32_1 = np.uint32(0x7FEB352D)
_MIX_32_2 = np.uint32(0x846CA68B)

# The draws of one life, by their counter. Inspection k of that life is FIRST_INSPECTION + k.
ERROR_SUM, EARLY_PERSISTENT_ERROR, TRUE_LIFE, PERSISTENT_ERROR, FIRST_INSPECTION = np.arange(-2, 3)
DETECTION, DAMAGE_FACTOR = np.arange(-4, -2)

# SciPy's inverse normal, linked by name: a kernel that held its address could not be cached.
binding.add_symbol("cbmstudy_ndtri", get_cython_function_address("scipy.special.cython_special", "ndtri"))
_ndtri: Any = types.ExternalFunction("cbmstudy_ndtri", types.float64(types.float64, types.intc))


@inlined
def draw(key: np.uint64, counter: int) -> np.uint64:
    """64 random bits, which may serve as the key of the next level."""
    bits = np.uint64(key) + np.uint64(counter + 1) * _GAMMA
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return bits ^ (bits >> np.uint64(31))


@inlined
def leading_bits(life_key: np.uint64, inspection: np.uint32) -> np.uint32:
    """The upper half of an inspection's draw. It is mixed in 32 bits, so that the screen gets eight at a time."""
    bits = np.uint32(np.uint32(life_key) + np.uint32(np.uint32(inspection) * _GAMMA_32))
    bits = np.uint32(np.uint32(bits ^ (bits >> np.uint32(16))) * _MIX_32_1)
    bits = np.uint32(bits ^ np.uint32(life_key >> np.uint64(32)))
    return np.uint32(np.uint32(bits ^ (bits >> np.uint32(15))) * _MIX_32_2)


@inlined
def block_of_leading_bits(life_key: np.uint64, first: int, later: Any) -> Any:
    """The `leading_bits` of a block of inspections, each so much `later` than the `first`."""
    bits = later * _GAMMA_32 + (np.uint32(life_key) + np.uint32(first) * _GAMMA_32)
    bits = ((bits ^ (bits >> 16)) * _MIX_32_1) ^ (life_key >> np.uint64(32))
    return (bits ^ (bits >> 15)) * _MIX_32_2


@inlined
def inspection_draw(life_key: np.uint64, inspection: int) -> np.uint64:
    upper = np.uint64(leading_bits(life_key, np.uint32(inspection))) << np.uint64(32)
    return upper | (draw(life_key, FIRST_INSPECTION + inspection) >> np.uint64(32))


@inlined
def uniform(bits: np.uint64) -> float:
    """Strictly between 0 and 1, and rising with `bits`."""
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def normal(bits: np.uint64) -> float:
    """By inversion, so that the leading bits alone bound the draw."""
    return _ndtri(uniform(bits), np.intc(0))


@inlined
def quick_normal(bits: np.uint64) -> float:
    """`normal`, to within 1e-13."""
    chance = uniform(bits)
    return quantile(chance) if abs(chance - 0.5) <= 0.5 - SMALLEST_TAIL else normal(bits)
