"""The expected number of failures up to a time, for a Weibull part that is replaced at each failure."""

import math

import numpy as np
from scipy.signal import lfilter

from cbmstudy.errors import InputError

_STEPS = 1500
_MOST_STEPS = 24_000
_STEPS_PER_DEVIATION = 20
_CURVE_STEPS, _CURVE_LIVES = 128, 8


def renewal_function(time: float, scale: float, shape: float) -> float:
    """Solve H(t) = F(t) + integral of F(t - x) dH(x) by the midpoint rule, whose error falls as the step squared."""
    mean = scale * math.gamma(1 + 1 / shape)
    longest = _MOST_STEPS * scale / max(shape, 1) / _STEPS_PER_DEVIATION
    if time > longest:  # so many lives on, failures come at their long-run rate
        return renewal_function(longest, scale, shape) + (time - longest) / mean
    steps = max(_STEPS, math.ceil(_MOST_STEPS * time / longest))
    return float(_renewals(time, scale, shape, steps).sum())


def renewal_curve(time: float, scale: float, shape: float) -> tuple[np.ndarray, np.ndarray]:
    """Return times from 0 to `time`, and the renewal function there: coarser, but quick enough for a likelihood."""
    solved = min(time, _CURVE_LIVES * scale)
    times = np.linspace(0, solved, _CURVE_STEPS + 1)
    renewals = np.r_[0, _renewals(solved, scale, shape, _CURVE_STEPS).cumsum()]
    if solved == time:
        return times, renewals
    return np.r_[times, time], np.r_[renewals, renewals[-1] + (time - solved) / (scale * math.gamma(1 + 1 / shape))]


def _renewals(time: float, scale: float, shape: float, steps: int) -> np.ndarray:
    """Return the expected failures within each of `steps` equal steps."""
    edges = np.linspace(0, time, steps + 1)
    kernel = np.diff(_cdf(edges[1:] - time / steps / 2, scale, shape), prepend=0)
    kernel = kernel[: 1 + int(np.flatnonzero(kernel).max(initial=0))]  # no life is longer
    return lfilter([1], np.r_[1 - kernel[0], -kernel[1:]], np.diff(_cdf(edges, scale, shape)))


def stepped_renewal_function(time: float, scale: float, shape: float, step: float) -> float:
    """Jardine's recursion, H(T) = sum over i < T of (1 + H(T - i - 1)) (F(i + 1) - F(i)), linear between steps."""
    steps = math.ceil(time / step)
    if steps > _MOST_STEPS:
        raise InputError(f"evaluator.renewal_step: {time:g} takes over {_MOST_STEPS:,} such steps. Use a longer one.")
    edges = step * np.arange(steps + 1)
    failing = np.diff(_cdf(edges, scale, shape))
    return float(np.interp(time, edges, np.r_[0, lfilter([1], np.r_[1, -failing], failing).cumsum()]))


def _cdf(times: np.ndarray, scale: float, shape: float) -> np.ndarray:
    with np.errstate(over="ignore"):
        return -np.expm1(-((times / scale) ** shape))
