"""The fits of one component: to all its lives, to each failure mode, and to each turbine type."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cbmstudy.reliability import Estimate, Lifetimes, NoEstimateError, WeibullFit, fit_weibull, least_scale
from cbmstudy.reliability.lives import lifetimes_of, of_mode, present_ages

_MOST_SUBGROUPS = 12
# Failures count as random if the shape's interval includes 1, and the estimate or the interval ends below these.
_MILD_SHAPE, _MILD_SHAPE_HIGH = 1.2, 1.6


@dataclass(frozen=True)
class Fitted:
    """Lives and what they show. Without a `fit`, `refusal` says why, or `figures` hold a bound for a given shape."""

    lives: pd.DataFrame
    lifetimes: Lifetimes
    fit: WeibullFit | None
    figures: dict[str, float]
    refusal: str = ""
    modes: dict[str, "Fitted"] = field(default_factory=dict)
    types: dict[str, "Fitted"] = field(default_factory=dict)

    @property
    def is_random(self) -> bool:
        """Whether the lives give no sign that age matters."""
        if self.fit is None:
            return bool(self.lifetimes.failures)
        low, high = self.figures.get("shape_low", self.fit.shape), self.figures.get("shape_high", self.fit.shape)
        return low <= 1 <= high and (self.fit.shape < _MILD_SHAPE or low < high < _MILD_SHAPE_HIGH)

    def estimate(self, as_rate: bool) -> Estimate:
        """Return what the farm file gets; with `as_rate`, a rate where the failures are random."""
        by_type = {name: fitted.estimate(as_rate) for name, fitted in self.types.items()}
        lifetimes, ages = self.lifetimes, list(present_ages(self.lives).values())
        values: dict[str, object] = {"age": ages} if ages else {}
        if as_rate and self.is_random:
            rate = lifetimes.failures / float(lifetimes.count @ (lifetimes.age - lifetimes.entry))
            values = {"rate": rate, "uncertainty": {"rate": round(lifetimes.failures**-0.5, 4)}}
        elif self.fit:
            values = {"scale": self.fit.scale, "shape": self.fit.shape, **values, "uncertainty": _uncertainty(self.fit)}
        elif self.figures:
            values = {"scale": self.figures["scale_low"], "shape": self.figures["shape"], **values}
        else:
            values = {}
        return Estimate(values, by_type=by_type)


def fit_component(lives: pd.DataFrame, shape: float | None, confidence: float, mode: str | None) -> Fitted:
    """`mode` is the one failure mode that the user chose, if any."""
    modes = lives.loc[lives["failed"] & (lives["mode"] != "")].groupby("mode")["count"].sum().nlargest(_MOST_SUBGROUPS)
    watched = lives[(lives["turbine_type"] != "") & (lives["age"] > lives["entry"])]
    types = watched["turbine_type"].value_counts().index[:_MOST_SUBGROUPS]
    whole = _fit(lives, shape, confidence)
    whole.modes.update(
        {name: _fit(of_mode(lives, name), shape, confidence) for name in modes.index if len(modes) > 1 or mode}
    )
    whole.types.update({name: _fit(lives[lives["turbine_type"] == name], shape, confidence) for name in types})
    return whole


def _fit(lives: pd.DataFrame, shape: float | None, confidence: float) -> Fitted:
    lifetimes = lifetimes_of(lives)
    counts = {"failures": lifetimes.failures, "suspensions": lifetimes.suspensions}
    if shape and not lifetimes.failures:
        scale = least_scale(lifetimes, shape, confidence)
        ratios = {"scale": 1, "b10": (-math.log(0.9)) ** (1 / shape), "mean_life": math.gamma(1 + 1 / shape)}
        bounds = {f"{key}_low": scale * ratio for key, ratio in ratios.items()}
        return Fitted(lives, lifetimes, None, {"shape": shape, **bounds, **counts})
    try:
        fit = fit_weibull(lifetimes, shape)
    except NoEstimateError as error:
        advice = "" if shape else " If the shape is known from elsewhere, give it as model.shape."
        return Fitted(lives, lifetimes, None, {}, f"{error}{advice}")
    estimates = {
        "shape": (fit.shape,) if shape else (fit.shape, *fit.shape_interval(confidence)),
        "scale": (fit.scale, *fit.scale_interval(confidence)),
        "b10": (fit.b_life(0.1), *fit.b_life_interval(0.1, confidence)),
        "mean_life": (fit.mean_life, *fit.mean_life_interval(confidence)),
    }
    ends = ("", "_low", "_high")
    flat = {key + end: value for key, values in estimates.items() for end, value in zip(ends, values, strict=False)}
    return Fitted(lives, lifetimes, fit, {**flat, **counts, "log_likelihood": fit.log_likelihood})


def _uncertainty(fit: WeibullFit) -> dict[str, float]:
    covariance = fit.covariance
    scale, shape = np.sqrt(np.abs(np.diag(covariance)))
    if not scale * shape > 0:
        return {"scale": round(scale, 4)} if scale > 0 else {}
    correlation = np.clip(covariance[0, 1] / (scale * shape), -0.9999, 0.9999)
    return {"scale": float(f"{scale:.4g}"), "shape": float(f"{shape:.4g}"), "correlation": round(correlation, 4)}
