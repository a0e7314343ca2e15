"""The two-parameter Weibull fit by maximum likelihood, with likelihood-ratio intervals.

With H(t) = (t / scale)^shape, a unit watched from `entry` to `age` adds -(H(age) - H(entry)) to the
log-likelihood, and the log of its hazard if it failed. For a given shape the best scale has a closed form, and
what remains is concave in the shape. So every solve here is a bracketed root in one variable.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammaln, lambertw, ndtri

from cbmstudy.errors import InputError
from cbmstudy.reliability.lifetimes import Lifetimes

_LEAST_SHAPE, _MOST_SHAPE = 1e-3, 1e6


class NoEstimateError(InputError):
    """The likelihood of these lifetimes has no maximum."""


class _Profile:
    """The log-likelihood with the scale maximised out. Ages are relative to the greatest, so no power overflows."""

    def __init__(self, lifetimes: Lifetimes) -> None:
        spans, which = np.unique(lifetimes.age + 1j * lifetimes.entry, return_inverse=True)
        self.count = np.bincount(which, lifetimes.count)
        self.log_oldest = math.log(lifetimes.age.max())
        self.log_age = np.log(np.maximum(spans.real / lifetimes.age.max(), 1e-300))
        self.late = spans.imag > 0
        self.log_span = np.log(spans.real[self.late] / spans.imag[self.late])
        self.failures = lifetimes.failures
        self._known: dict[float, float] = {}
        failed = lifetimes.failed
        self.mean_log_failure = float(np.average(self.log_age[which][failed], weights=lifetimes.count[failed]))

    def _exposure(self, shape: float) -> np.ndarray:
        exposure = self.count * np.exp(shape * self.log_age)
        exposure[self.late] *= -np.expm1(-shape * self.log_span)
        return exposure

    def slope(self, shape: float) -> float:
        """Return the derivative by the shape, per failure. It falls as the shape grows."""
        exposure = self._exposure(shape)
        at_entry = self.count[self.late] * np.exp(shape * (self.log_age[self.late] - self.log_span))
        growth = exposure @ self.log_age + at_entry @ self.log_span
        return float(1 / shape + self.mean_log_failure - growth / exposure.sum())

    def best(self, shape: float) -> tuple[float, float]:
        """Return the greatest log-likelihood at this shape, and the log of the scale that gives it."""
        if shape not in self._known:  # every interval starts from the same shapes
            self._known[shape] = math.log(self._exposure(shape).sum() / self.failures)
        log_exposure = self._known[shape]
        per_failure = math.log(shape) - log_exposure + (shape - 1) * self.mean_log_failure - self.log_oldest - 1
        return self.failures * per_failure, self.log_oldest + log_exposure / shape

    def log_scales(self, shape: float, floor: float) -> np.ndarray:
        """Return the two log scales at which the log-likelihood falls to `floor`."""
        peak, log_scale = self.best(shape)
        # With x = (best scale / scale)^shape, the fall is failures * (x - 1 - log x).
        argument = -math.exp(-1 - max((peak - floor) / self.failures, 1e-15))
        return log_scale - np.log([-lambertw(argument, branch).real for branch in (-1, 0)]) / shape


@dataclass(frozen=True)
class WeibullFit:
    """A fitted Weibull distribution. `scale` and all ages are in the unit of the data.

    Each interval holds the values that a likelihood-ratio test does not reject at `confidence`. An end that the
    data leave open is 0 or infinite.
    """

    shape: float
    scale: float
    log_likelihood: float
    failures: float
    suspensions: float
    _profile: _Profile = field(repr=False, compare=False)

    def failure_probability(self, age: ArrayLike) -> np.ndarray:
        """Return F(age) = 1 - exp(-(age / scale)^shape)."""
        return _probability(age, self.shape, math.log(self.scale))

    def b_life(self, fraction: float = 0.1) -> float:
        """Return the age by which `fraction` have failed; B10 by default."""
        return _exp(math.log(self.scale) + math.log(-math.log1p(-fraction)) / self.shape)

    @property
    def mean_life(self) -> float:
        """The mean, scale * Gamma(1 + 1 / shape)."""
        return _exp(math.log(self.scale) + gammaln(1 + 1 / self.shape))

    def shape_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        low, high = self._shape_ends(self._floor(confidence))
        return (0.0 if low <= _LEAST_SHAPE else low), (math.inf if high >= _MOST_SHAPE else high)

    def scale_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        return self._age_interval(lambda shape: 0.0, confidence)

    def b_life_interval(self, fraction: float = 0.1, confidence: float = 0.95) -> tuple[float, float]:
        return self._age_interval(lambda shape: math.log(-math.log1p(-fraction)) / shape, confidence)

    def mean_life_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        return self._age_interval(lambda shape: gammaln(1 + 1 / shape), confidence)

    def probability_band(self, ages: ArrayLike, confidence: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """Return the lower and upper ends of the interval for F at each of `ages`."""
        floor = self._floor(confidence)
        edge = [
            _probability(ages, shape, log_scale)
            for shape in self._shapes_across(floor, 121)
            for log_scale in self._profile.log_scales(shape, floor)
        ]
        return np.min(edge, axis=0), np.max(edge, axis=0)

    def _floor(self, confidence: float) -> float:
        if not 0 < confidence < 1:
            raise InputError(f"The confidence must lie between 0 and 1, but is {confidence}.")
        return self.log_likelihood - ndtri((1 + confidence) / 2) ** 2 / 2

    def _shape_ends(self, floor: float) -> tuple[float, float]:
        def end(limit: float) -> float:
            if self._profile.best(limit)[0] >= floor:
                return limit
            return _root(lambda shape: self._profile.best(shape)[0] - floor, self.shape, limit)

        return end(_LEAST_SHAPE), end(_MOST_SHAPE)

    def _shapes_across(self, floor: float, points: int) -> np.ndarray:
        """Return shapes that span the confidence region, closest together at its ends, where its edge turns."""
        low, high = self._shape_ends(floor)
        return low * (high / low) ** ((1 - np.cos(np.linspace(0, math.pi, points))) / 2)

    def _age_interval(self, log_ratio: Callable[[float], float], confidence: float) -> tuple[float, float]:
        """Return the extremes, over the confidence region, of an age that is scale * exp(log_ratio(shape))."""
        floor = self._floor(confidence)
        shapes = self._shapes_across(floor, 15)

        def extreme(side: int, sign: int) -> float:
            def signed(shape: float) -> float:
                return sign * (self._profile.log_scales(shape, floor)[side] + log_ratio(shape))

            values = [signed(shape) for shape in shapes]
            best = int(np.argmin(values))
            bounds = shapes[max(best - 1, 0)], shapes[min(best + 1, len(shapes) - 1)]
            refined = minimize_scalar(signed, bounds=bounds, options={"xatol": 1e-7 * bounds[0]})
            return _exp(sign * min(refined.fun, values[best]))

        return extreme(0, 1), extreme(1, -1)


def fit_weibull(lifetimes: Lifetimes) -> WeibullFit:
    """Return the maximum-likelihood fit, or raise `NoEstimateError` with the reason why there is none."""
    if not lifetimes.failures:
        raise NoEstimateError("No estimate exists, because nothing has failed. A fit needs at least one failure.")
    profile = _Profile(lifetimes)
    if profile.slope(_MOST_SHAPE) >= 0:
        raise NoEstimateError(
            "No finite estimate exists: every failure is at the greatest age in the records, so the likelihood grows "
            "without limit with the shape. A fit needs a unit that outlived a failure; add the units still running."
        )
    log_scale = math.inf
    if profile.slope(_LEAST_SHAPE) > 0:
        shape = _root(profile.slope, _LEAST_SHAPE, _MOST_SHAPE)
        log_likelihood, log_scale = profile.best(shape)
    if abs(log_scale) > 700:
        raise NoEstimateError(
            "No estimate exists: failures come so soon after entry that the likelihood keeps growing as the shape "
            "falls to 0. Check the entry ages, and add units that were watched from new."
        )
    return WeibullFit(shape, math.exp(log_scale), log_likelihood, lifetimes.failures, lifetimes.suspensions, profile)


def _root(function: Callable[[float], float], one_end: float, other_end: float) -> float:
    return math.exp(brentq(lambda x: function(math.exp(x)), math.log(one_end), math.log(other_end), xtol=1e-13))


def _exp(value: float) -> float:
    return math.exp(value) if value < 709 else math.inf


def _probability(age: ArrayLike, shape: float, log_scale: float) -> np.ndarray:
    with np.errstate(divide="ignore", over="ignore"):
        return -np.expm1(-np.exp(shape * (np.log(age) - log_scale)))
