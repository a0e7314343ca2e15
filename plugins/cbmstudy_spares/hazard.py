"""Proportional hazards on a Weibull baseline: equations 1 and 4 of Tracht et al. (2013)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import optimize, special

from cbmstudy import InputError
from cbmstudy_spares.spells import Spells

_SHAPES = (0.02, 200.0)


@dataclass(frozen=True)
class WeibullHazard:
    """shape / scale * (age / scale) ** (shape - 1) * exp(sum(coefficient * covariate)).

    The scale is held as its logarithm: it is that of a part whose covariates are all 0, which overflows for a
    covariate such as the year of manufacture.
    """

    shape: float
    log_scale: float
    coefficients: Mapping[str, float] = field(default_factory=dict)

    @property
    def scale(self) -> float:
        return math.exp(self.log_scale) if self.log_scale < 700 else math.inf

    def predictor(self, condition: pd.DataFrame) -> np.ndarray:
        """The logarithm of the factor by which each row's condition multiplies the hazard."""
        return condition[list(self.coefficients)].to_numpy(float) @ np.array(list(self.coefficients.values()), float)

    def rate(self, ages: np.ndarray, predictor: float = 0.0) -> np.ndarray:
        return self.shape / ages * np.exp(np.minimum(self.shape * (np.log(ages) - self.log_scale) + predictor, 300))

    def failure_probability(self, ages: np.ndarray, condition: pd.DataFrame, lead_time: float) -> np.ndarray:
        """Within the lead time, for parts that work at `ages` and keep their condition."""
        log_hazard = _log_growth(ages, ages + lead_time, self.shape) - self.shape * self.log_scale
        with np.errstate(over="ignore"):
            return -np.expm1(-np.exp(log_hazard + self.predictor(condition)))


def fit_baseline(spells: Spells, coefficients: Mapping[str, float]) -> WeibullHazard:
    """Maximize the full likelihood over shape and scale, with each row's hazard multiplied as the coefficients say.

    A Weibull fitted to the bare lifetimes already holds the average effect of condition, and multiplying it again
    would count that effect twice.
    """
    predictor = WeibullHazard(1.0, 0.0, coefficients).predictor(spells.covariates)
    oldest = spells.stop.max()
    start, stop = spells.start / oldest, spells.stop / oldest
    mean_log_age = np.log(stop[spells.failed]).mean()

    def log_exposure(shape: float) -> float:
        return float(special.logsumexp(_log_growth(start, stop, shape) + predictor))

    def loss(log_shape: float) -> float:
        shape = math.exp(log_shape)
        return log_exposure(shape) - log_shape - shape * mean_log_age

    bounds = np.log(_SHAPES)
    log_shape = optimize.minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-10}).x
    if np.abs(bounds - log_shape).min() < 1e-3:
        raise InputError(
            f"the ages of the {spells.failures} failure(s) fit no Weibull shape from {_SHAPES[0]:g} to {_SHAPES[1]:g}: "
            "they crowd at one end of the ages seen. Add failures, or give model.shape and model.scale."
        )
    shape = math.exp(log_shape)
    log_scale = math.log(oldest) + (log_exposure(shape) - math.log(spells.failures)) / shape
    return WeibullHazard(shape, log_scale, dict(coefficients))


def _log_growth(start: np.ndarray, stop: np.ndarray, shape: float) -> np.ndarray:
    """log(stop ** shape - start ** shape), without overflow or cancellation."""
    with np.errstate(divide="ignore"):
        return shape * np.log(stop) + np.log(-np.expm1(shape * np.log1p((start - stop) / stop)))
