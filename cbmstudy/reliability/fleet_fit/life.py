"""The life of one component: the plain fit that is reported, and the steadier one that a farm gets."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cbmstudy.reliability.lifetimes import Lifetimes
from cbmstudy.reliability.lives import lifetimes_of
from cbmstudy.reliability.surface import ShapePrior
from cbmstudy.reliability.weibull import NoEstimateError, WeibullFit, fit_weibull, fit_with_prior, least_scale

#: It puts 95% on shapes from 0.75 to 5.3.
PRIOR = ShapePrior(median=2, deviation=0.5)
#: The prior counts in full up to the first number of failures, and fades out by the second.
PRIOR_FADES = (10, 30)
# Failures count as random if the shape's interval includes 1, and the estimate or the interval ends below these.
MILD_SHAPE, CLEAR_WEAR = 1.2, 1.6


@dataclass(frozen=True)
class Life:
    """A Weibull life. `uncertainty` has the deviations of log `scale` and log `shape`, and their `correlation`."""

    shape: float
    scale: float
    uncertainty: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class LifeFit:
    """Lives and their plain `fit`, or the `refusal` that says why there is none. Intervals are worked out on demand."""

    lives: pd.DataFrame
    lifetimes: Lifetimes
    fit: WeibullFit | None
    refusal: str
    given_shape: float | None
    confidence: float

    @classmethod
    def of(cls, lives: pd.DataFrame, shape: float | None, confidence: float) -> LifeFit:
        lifetimes, fit, refusal = lifetimes_of(lives), None, ""
        try:
            fit = fit_weibull(lifetimes, shape) if lifetimes.failures or not shape else None
        except NoEstimateError as error:
            refusal = f"{error}{'' if shape else ' If the shape is known from elsewhere, give it as model.shape.'}"
        return cls(lives, lifetimes, fit, refusal, shape, confidence)

    @cached_property
    def figures(self) -> dict[str, float]:
        """The estimates and their intervals; with a given shape and no failure, lower bounds."""
        fit, shape, confidence = self.fit, self.given_shape, self.confidence
        counts = {"failures": self.lifetimes.failures, "suspensions": self.lifetimes.suspensions}
        if fit is None:
            if self.refusal or not shape:
                return {}
            scale = least_scale(self.lifetimes, shape, confidence)
            ratios = {"scale": 1, "b10": (-math.log(0.9)) ** (1 / shape), "mean_life": math.gamma(1 + 1 / shape)}
            return {"shape": shape, **{f"{key}_low": scale * ratio for key, ratio in ratios.items()}, **counts}
        estimates = {
            "shape": (fit.shape,) if shape else (fit.shape, *fit.shape_interval(confidence)),
            "scale": (fit.scale, *fit.scale_interval(confidence)),
            "b10": (fit.b_life(0.1), *fit.b_life_interval(0.1, confidence)),
            "mean_life": (fit.mean_life, *fit.mean_life_interval(confidence)),
        }
        ends = ("", "_low", "_high")
        flat = {key + end: value for key, values in estimates.items() for end, value in zip(ends, values, strict=False)}
        return {**flat, **counts, "log_likelihood": fit.log_likelihood}

    @cached_property
    def is_random(self) -> bool:
        """Whether the lives give no sign that age matters."""
        if self.fit is None or self.fit.shape >= CLEAR_WEAR:
            return self.fit is None and bool(self.lifetimes.failures)
        is_mild = self.fit.shape < MILD_SHAPE or not self.fit.allows_shape(CLEAR_WEAR, self.confidence)
        return is_mild and self.fit.allows_shape(1, self.confidence)

    @property
    def rate(self) -> float:
        """Failures for each unit of time under observation."""
        return self.lifetimes.failures / float(self.lifetimes.count @ (self.lifetimes.age - self.lifetimes.entry))

    @property
    def prior(self) -> ShapePrior | None:
        full, gone = PRIOR_FADES
        weight = min((gone - self.lifetimes.failures) / (gone - full), 1)
        if self.given_shape or weight <= 0 or not self.lifetimes.failures:
            return None
        return ShapePrior(PRIOR.median, PRIOR.deviation / math.sqrt(weight))

    @cached_property
    def life(self) -> Life | None:
        """What a farm gets: with few failures the fit under `prior`, and with none the lower bound."""
        lifetimes = self.lifetimes
        if self.prior and (lifetimes.sound_until > lifetimes.entry).any():
            return _life(fit_with_prior(lifetimes, self.prior))
        if self.fit:
            return _life(self.fit)
        return Life(self.figures["shape"], self.figures["scale_low"], {}) if self.figures else None


def life_at_shape(lifetimes: Lifetimes, shared: Life) -> Life:
    """Return the life of some turbines that have the `shared` shape and their own scale. No failure counts as half."""
    shape, failures = shared.shape, max(lifetimes.failures, 0.5)
    if lifetimes.failures:
        scale = fit_weibull(lifetimes, shape).scale
    else:
        scale = max(shared.scale, least_scale(lifetimes, shape, -math.expm1(-failures)))
    # The scale moves with the shape as in the shared fit, and has its own count's error besides.
    moving = shared.uncertainty.get("scale", 0) * shared.uncertainty.get("correlation", 0)
    deviation = math.hypot(moving, 1 / shape / math.sqrt(failures))
    return Life(shape, scale, _rounded(deviation, shared.uncertainty.get("shape", 0), moving / deviation))


def _life(fit: WeibullFit) -> Life:
    covariance = fit.covariance
    scale, shape = np.sqrt(np.abs(np.diag(covariance)))
    correlation = covariance[0, 1] / (scale * shape) if scale * shape > 0 else 0
    return Life(fit.shape, fit.scale, _rounded(scale, shape, correlation))


def _rounded(scale: float, shape: float, correlation: float) -> dict[str, float]:
    deviations = {name: float(f"{value:.4g}") for name, value in (("scale", scale), ("shape", shape)) if value > 0}
    if len(deviations) < 2:
        return deviations
    return {**deviations, "correlation": round(float(np.clip(correlation, -0.9999, 0.9999)), 4)}
