"""The two-parameter Weibull fit by maximum likelihood, with likelihood-ratio intervals."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammaln, logsumexp, ndtri

from cbmstudy.errors import InputError
from cbmstudy.reliability.lifetimes import Lifetimes
from cbmstudy.reliability.likelihood import ExactProfile, IntervalProfile
from cbmstudy.reliability.surface import ShapePrior, Surface

_LEAST_SHAPE, _MOST_SHAPE = 1e-3, 1e6
_FALLING = (
    "No estimate exists: failures come so soon after entry that the likelihood keeps growing as the shape falls to 0. "
    "Check the entry ages, and add units that were watched from new."
)


class NoEstimateError(InputError):
    """The likelihood of these lifetimes has no maximum."""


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
    _profile: ExactProfile | IntervalProfile | Surface = field(repr=False, compare=False)
    _lifetimes: Lifetimes = field(repr=False, compare=False)
    shape_is_given: bool = False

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

    @property
    def covariance(self) -> np.ndarray:
        """Of log scale and log shape: the inverse of the observed information. A given shape has no variance."""
        profile = self._profile if isinstance(self._profile, Surface) else IntervalProfile(self._lifetimes)
        likelihood = profile.log_likelihood
        steps = (1e-2 if self._lifetimes.hidden else 1e-3) * np.diag([1 / self.shape, 1])[
            : 1 if self.shape_is_given else 2
        ]

        def at(change: np.ndarray) -> float:
            return likelihood(self.shape * math.exp(change[1]), math.log(self.scale) + change[0])

        information = [
            [(at(a - b) + at(b - a) - at(a + b) - at(-a - b)) / (4 * a.sum() * b.sum()) for b in steps] for a in steps
        ]
        return np.pad(np.linalg.pinv(information), (0, 2 - len(steps)))

    def shape_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        low, high = self._shape_ends(self._floor(confidence))
        least, most = Surface.shapes if isinstance(self._profile, Surface) else (_LEAST_SHAPE, _MOST_SHAPE)
        return (0.0 if low <= 1.0001 * least else low), (math.inf if high >= 0.9999 * most else high)

    def allows_shape(self, shape: float, confidence: float = 0.95) -> bool:
        """Whether `shape_interval` holds this shape."""
        if self.shape_is_given:
            return shape == self.shape
        return self._profile.best(shape)[0] >= self._floor(confidence)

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

        if isinstance(self._profile, Surface):
            return self._profile.shape_ends(self.shape, floor, self.shape_is_given)
        return (self.shape, self.shape) if self.shape_is_given else (end(_LEAST_SHAPE), end(_MOST_SHAPE))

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


def fit_weibull(lifetimes: Lifetimes, shape: float | None = None) -> WeibullFit:
    """Return the maximum-likelihood fit, or raise `NoEstimateError` with the reason why there is none.

    With a `shape`, only the scale is estimated.
    """
    if not lifetimes.failures:
        raise NoEstimateError("No estimate exists, because nothing has failed. A fit needs at least one failure.")
    if not (lifetimes.sound_until > lifetimes.entry).any():
        raise NoEstimateError(
            "No estimate exists, because every unit had failed by its first inspection. Add the units that were sound."
        )
    profile = profile_of(lifetimes)
    return _fit_at(shape or _best_shape(profile), profile, lifetimes, shape is not None)


def fit_with_prior(lifetimes: Lifetimes, prior: ShapePrior) -> WeibullFit:
    """Return the fit at which the likelihood times the prior is greatest. One failure is enough for it."""
    profile = Surface(lifetimes, prior)
    return _fit_at(profile.best_shape(), profile, lifetimes, False)


def profile_of(lifetimes: Lifetimes) -> ExactProfile | IntervalProfile | Surface:
    if lifetimes.hidden:
        return Surface(lifetimes)
    return (IntervalProfile if lifetimes.between_inspections.any() else ExactProfile)(lifetimes)


def _best_shape(profile: ExactProfile | IntervalProfile | Surface) -> float:
    if not isinstance(profile, Surface):
        return _exact_shape(profile) if isinstance(profile, ExactProfile) else _interval_shape(profile)
    if not 1.01 * Surface.shapes[0] < (shape := profile.best_shape()) < 0.99 * Surface.shapes[1]:
        raise NoEstimateError("No estimate exists: so few failures, in parts of unknown age, fit no one shape best.")
    return shape


def _fit_at(
    shape: float, profile: ExactProfile | IntervalProfile | Surface, lifetimes: Lifetimes, given: bool
) -> WeibullFit:
    log_likelihood, log_scale = profile.best(shape)
    if abs(log_scale) > 700:
        raise NoEstimateError(_FALLING)
    counts = lifetimes.failures, lifetimes.suspensions
    return WeibullFit(shape, math.exp(log_scale), log_likelihood, *counts, profile, lifetimes, given)


def least_scale(lifetimes: Lifetimes, shape: float, confidence: float = 0.95) -> float:
    """Where nothing has failed, return the scale at which that had a chance of 1 - `confidence` (Nelson 1985)."""
    log_exposures = shape * np.log(lifetimes.age) + np.log1p(-((lifetimes.entry / lifetimes.age) ** shape))
    return _exp((logsumexp(log_exposures, b=lifetimes.count) - math.log(-math.log1p(-confidence))) / shape)


def _exact_shape(profile: ExactProfile) -> float:
    if profile.slope(_MOST_SHAPE) >= 0:
        raise NoEstimateError(
            "No finite estimate exists: every failure is at the greatest age in the records, so the likelihood grows "
            "without limit with the shape. A fit needs a unit that outlived a failure; add the units still running."
        )
    if profile.slope(_LEAST_SHAPE) <= 0:
        raise NoEstimateError(_FALLING)
    return _root(profile.slope, _LEAST_SHAPE, _MOST_SHAPE)


def _interval_shape(profile: IntervalProfile) -> float:
    grid = np.linspace(math.log(_LEAST_SHAPE), math.log(_MOST_SHAPE), 46)
    values = np.array([profile.best(math.exp(log_shape))[0] for log_shape in grid])
    best = int(values.argmax())
    if max(values[0], values[-1]) > values[best] - 1e-6:
        raise NoEstimateError(
            "No estimate exists: the inspections do not show how failures grow with age, so no one shape fits best. "
            "Add inspections at other ages."
        )
    bounds = grid[best - 1], grid[best + 1]
    return math.exp(minimize_scalar(lambda x: -profile.best(math.exp(x))[0], bounds=bounds, options={"xatol": 1e-10}).x)


def _root(function: Callable[[float], float], one_end: float, other_end: float) -> float:
    return math.exp(brentq(lambda x: function(math.exp(x)), math.log(one_end), math.log(other_end), xtol=1e-13))


def _exp(value: float) -> float:
    return math.exp(value) if value < 709 else math.inf


def _probability(age: ArrayLike, shape: float, log_scale: float) -> np.ndarray:
    with np.errstate(divide="ignore", over="ignore"):
        return -np.expm1(-np.exp(shape * (np.log(age) - log_scale)))
