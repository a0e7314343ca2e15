"""The Weibull log-likelihood, and its profile: the greatest value at each shape.

With H(t) = (t / scale)^shape, a unit watched from `entry` and last known sound at age a adds -(H(a) - H(entry)).
A failure at that age adds the log of its hazard, and one between a and b adds log(1 - exp(-(H(b) - H(a)))).
With known failure ages, the best scale for a shape has a closed form, and what remains is concave in the shape.
With intervals, the log-likelihood is concave in the log of the scale. So every solve is bracketed.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel, lambertw, logsumexp

from cbmstudy.reliability.lifetimes import Lifetimes


class ExactProfile:
    """For known failure ages. Ages are relative to the greatest, so no power overflows."""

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


class IntervalProfile:
    """For any lifetimes. Its variable x is log H at the greatest age: shape * log(greatest age / scale)."""

    def __init__(self, lifetimes: Lifetimes) -> None:
        self.log_oldest = math.log(lifetimes.age.max())
        sound, hidden = lifetimes.sound_until, lifetimes.between_inspections
        exact, watched = lifetimes.failed & ~hidden, sound > lifetimes.entry
        self._watched = self._spans(lifetimes.entry[watched], sound[watched], lifetimes.count[watched])
        self._hidden = self._spans(sound[hidden], lifetimes.age[hidden], lifetimes.count[hidden])
        self._exact, self._failures = float(lifetimes.count[exact].sum()), lifetimes.failures
        self._log_ages = float(lifetimes.count[exact] @ (np.log(lifetimes.age[exact]) - self.log_oldest))
        self._known: dict[float, tuple[float, float]] = {}

    def log_likelihood(self, shape: float, log_scale: float) -> float:
        return self._curve(shape)[0](shape * (self.log_oldest - log_scale))

    def best(self, shape: float) -> tuple[float, float]:
        """Return the greatest log-likelihood at this shape, and the log of the scale that gives it."""
        if shape not in self._known:
            value, slope, highest = self._curve(shape)
            x = _crossing(slope, highest + 1, -1)
            self._known[shape] = value(x), self.log_oldest - x / shape
        return self._known[shape]

    def log_scales(self, shape: float, floor: float) -> np.ndarray:
        """Return the two log scales at which the log-likelihood falls to `floor`."""
        value, x = self._curve(shape)[0], shape * (self.log_oldest - self.best(shape)[1])
        ends = [_crossing(lambda at: value(at) - floor, x, step) if value(x) > floor else x for step in (1, -1)]
        return self.log_oldest - np.array(ends) / shape

    def _spans(self, low: np.ndarray, high: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, ...]:
        spans, which = np.unique(high + 1j * low, return_inverse=True)
        with np.errstate(divide="ignore"):
            return np.log(spans.real) - self.log_oldest, np.log(spans.real / spans.imag), np.bincount(which, count)

    def _curve(self, shape: float) -> tuple[Callable[[float], float], Callable[[float], float], float]:
        """Return the log-likelihood and its slope as functions of x, and an x above the best."""
        watched, hidden = (
            shape * log_high + np.log(-np.expm1(-shape * log_span))
            for log_high, log_span, _ in (self._watched, self._hidden)
        )
        log_exposure, count = float(logsumexp(watched, b=self._watched[2])), self._hidden[2]
        constant = self._exact * (math.log(shape) - self.log_oldest) + (shape - 1) * self._log_ages

        def value(x: float) -> float:
            log_hazard = np.minimum(x + hidden, 6)  # beyond this, failure in the interval is certain
            chances = log_hazard + np.log(exprel(-np.exp(log_hazard)))
            return float(constant + self._exact * x + count @ chances - math.exp(min(x + log_exposure, 700)))

        def slope(x: float) -> float:
            shares = 1 / exprel(np.exp(np.minimum(x + hidden, 6)))
            return float(self._exact + count @ shares - math.exp(min(x + log_exposure, 700)))

        return value, slope, math.log(self._failures) - log_exposure


def _crossing(function: Callable[[float], float], start: float, step: float) -> float:
    """Return where a function changes sign, searching from `start` in the direction of `step`."""
    positive = function(start) > 0
    while (function(start + step) > 0) == positive:
        start, step = start + step, 2 * step
    return float(brentq(function, start, start + step, xtol=1e-13, maxiter=500))
