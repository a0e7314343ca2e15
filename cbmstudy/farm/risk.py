"""The chance that a part, or a turbine, fails within the lead time."""

import math

import numpy as np

from cbmstudy.farm.jit import compiled, inlined

_SQRT_HALF = math.sqrt(0.5)
_FAR_TAIL = 30.0  # erfc underflows a little beyond this many deviations


@compiled
def failure_risk(age: float, predicted_life: float, prediction_sd: float, lead_time: float) -> float:
    """P(T <= age + lead_time | T > age), for T ~ Normal(predicted_life, prediction_sd * predicted_life).

    This is equation 2 of Tian et al. (2011), arranged to keep its relative accuracy in both tails. The three times
    share one unit. A predicted life of 0 or less gives 1.
    """
    if predicted_life <= 0:
        return 1.0
    deviation = prediction_sd * predicted_life
    now = (age - predicted_life) / deviation
    step = lead_time / deviation
    then = now + step
    if now < 0:
        failed = math.erfc(-now * _SQRT_HALF)
        return min(1.0, (math.erfc(-then * _SQRT_HALF) - failed) / (2 - failed))
    if now < _FAR_TAIL:
        return 1 - math.erfc(then * _SQRT_HALF) / math.erfc(now * _SQRT_HALF)
    return -math.expm1(-step * (now + step / 2) - math.log1p(step / now) + _log_mills_series(then, now))


@inlined
def _log_mills_series(then: float, now: float) -> float:
    """The normal tail is density / z times 1 - 1/z^2 + 3/z^4 - ...; this is the log ratio of the two series."""
    a, b = 1 / (then * then), 1 / (now * now)
    return math.log1p(a * (-1 + a * (3 + a * (-15 + 105 * a)))) - math.log1p(b * (-1 + b * (3 + b * (-15 + 105 * b))))


@compiled
def weibull_hazard(age: float, scale: float, shape: float, horizon: float) -> float:
    """The cumulative hazard from `age` to `age + horizon`. The risk of an unmonitored part is 1 - exp(-this)."""
    so_far = (age / scale) ** shape
    if so_far < 1e-200:
        return ((age + horizon) / scale) ** shape - so_far
    return so_far * math.expm1(shape * math.log1p(horizon / age))


@inlined
def either(first: float, second: float) -> float:
    """1 - (1 - first)(1 - second), in a form that keeps tiny risks."""
    return first + second * (1 - first)


@compiled
def turbine_risk(risks: np.ndarray) -> float:
    """1 - prod(1 - risk) over a turbine's parts: equation 4 of Tian et al. (2011)."""
    total = 0.0
    for part in range(len(risks)):
        total = either(total, risks[part])
    return total
