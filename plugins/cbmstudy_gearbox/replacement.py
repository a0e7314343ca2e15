"""Age replacement of a part with a Weibull life: equations 1 to 4 of Abouel-Seoud and Khalil (2013)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from cbmstudy import InputError

Objective = Literal["cost", "availability", "combined"]

# A finite age must beat "never" by more than rounding error.
_LEAST_GAIN = 1e-12


@dataclass(frozen=True)
class _CycleRatio:
    """(planned R + failed F) / (uptime + planned_stop R + failed_stop F): the form of all three objectives."""

    planned: float
    failed: float
    planned_stop: float = 0.0
    failed_stop: float = 0.0


@dataclass(frozen=True)
class AgeReplacement:
    """Replace at a set age or on failure, whichever comes first. An age of infinity means "never".

    Ages, `scale` and the downtimes share one time unit; the downtime costs are per that unit.
    """

    scale: float
    shape: float
    preventive_cost: float
    failure_cost: float
    preventive_downtime: float = 0.0
    failure_downtime: float = 0.0
    preventive_downtime_cost: float = 0.0
    failure_downtime_cost: float = 0.0

    def hazard(self, age: ArrayLike) -> np.ndarray:
        """Equation 1: shape / scale * (age / scale) ** (shape - 1)."""
        with np.errstate(over="ignore", divide="ignore"):
            return self.shape / self.scale * (np.asarray(age, float) / self.scale) ** (self.shape - 1)

    def reliability(self, age: ArrayLike) -> np.ndarray:
        return np.exp(-self._cumulative_hazard(age))

    def age_at_reliability(self, reliability: float) -> float:
        return self.scale * (-math.log(reliability)) ** (1 / self.shape)

    def uptime(self, age: ArrayLike) -> np.ndarray:
        """The mean running time of a cycle: the integral of the reliability from 0 to `age`."""
        hazard, power = self._cumulative_hazard(age), 1 / self.shape
        # The incomplete gamma function loses a young age altogether once its hazard underflows.
        young = np.asarray(age, float) * (1 - np.minimum(hazard, 1) / (1 + self.shape))
        return np.where(hazard < 1e-8, young, self.scale * special.gamma(1 + power) * special.gammainc(power, hazard))

    def value(self, objective: Objective, age: ArrayLike) -> np.ndarray:
        """Equation 2 (cost), 3 (availability) or 4 (combined)."""
        loss = self._loss(self._ratio(objective), age)
        return 1 - loss if objective == "availability" else loss

    def best_age(
        self, objective: Objective, min_availability: float | None = None, min_reliability: float | None = None
    ) -> float:
        """Return the best age that meets the floors.

        It is a stationary point, a point where a floor binds, or "never"; each is found by a bracketed root.
        """
        ratio, downtime = self._ratio(objective), self._ratio("availability")
        oldest = math.inf if min_reliability is None else self.age_at_reliability(min_reliability)
        ages = [oldest, *self._stationary_ages(ratio)]
        if min_availability is not None:
            allowed = 1 - min_availability
            peaks = [age for age in self._stationary_ages(downtime) if age <= oldest]
            ages += peaks + self._roots(lambda age: self._loss(downtime, age) - allowed, peaks)
            ages = [age for age in ages if self._loss(downtime, age) <= allowed * (1 + 1e-10)]
        ages = [age for age in ages if age <= oldest]
        if not ages:
            highest = max(float(self.value("availability", age)) for age in [oldest, *peaks])
            raise InputError(
                f"model.min_availability: no replacement age reaches {min_availability}; the highest availability is "
                f"{highest:.6g}{'' if min_reliability is None else ' under model.min_reliability'}. "
                "Lower the floor, or shorten the downtimes."
            )
        best = min(ages, key=lambda age: float(self._loss(ratio, age)) * (1 - _LEAST_GAIN * math.isinf(age)))
        if objective == "combined" and min_availability is None and self._idling_beats(ratio, best):
            raise InputError(
                "model.downtime_cost: downtime is priced so low that replacing without pause, and never running, costs "
                "least. Raise model.downtime_cost, or set model.min_availability."
            )
        return best

    def _cumulative_hazard(self, age: ArrayLike) -> np.ndarray:
        with np.errstate(over="ignore"):
            return (np.asarray(age, float) / self.scale) ** self.shape

    def _ratio(self, objective: Objective) -> _CycleRatio:
        stops = self.preventive_downtime, self.failure_downtime
        if objective == "cost":
            return _CycleRatio(self.preventive_cost, self.failure_cost)
        if objective == "availability":
            return _CycleRatio(*stops, *stops)
        return _CycleRatio(
            self.preventive_cost + self.preventive_downtime_cost * self.preventive_downtime,
            self.failure_cost + self.failure_downtime_cost * self.failure_downtime,
            *stops,
        )

    def _loss(self, ratio: _CycleRatio, age: ArrayLike) -> np.ndarray:
        survives, fails = self.reliability(age), -np.expm1(-self._cumulative_hazard(age))
        cycle = self.uptime(age) + ratio.planned_stop * survives + ratio.failed_stop * fails
        return (ratio.planned * survives + ratio.failed * fails) / cycle

    def _idling_beats(self, ratio: _CycleRatio, age: float) -> bool:
        return bool(ratio.planned < ratio.planned_stop * self._loss(ratio, age) * (1 - _LEAST_GAIN))

    def _stationary_ages(self, ratio: _CycleRatio) -> list[float]:
        extra = ratio.failed - ratio.planned
        cross = ratio.failed * ratio.planned_stop - ratio.planned * ratio.failed_stop

        def slope(age: ArrayLike) -> np.ndarray:
            """Has the sign of the ratio's derivative."""
            fails = -np.expm1(-self._cumulative_hazard(age))
            return self.hazard(age) * (extra * self.uptime(age) + cross) - ratio.planned - extra * fails

        # The slope turns once at most, where its bracket is zero, so that age separates its two possible roots.
        return self._roots(slope, self._roots(lambda age: extra * self.uptime(age) + cross, []))

    def _roots(self, function: Callable[[ArrayLike], np.ndarray], turns: list[float]) -> list[float]:
        """Of a function of age that is monotone between `turns`. Solving in log(age / scale) suits any time scale."""

        def at(log_age: float) -> float:
            return float(function(self.scale * math.exp(log_age)))

        # Nothing survives to a cumulative hazard of 700.
        edges = [-200.0, *sorted(math.log(age / self.scale) for age in turns), math.log(700) / self.shape]
        return [
            self.scale * math.exp(optimize.brentq(at, low, high, xtol=1e-15, maxiter=500))
            for low, high in pairwise(edges)
            if np.sign(at(low)) * np.sign(at(high)) < 0
        ]
