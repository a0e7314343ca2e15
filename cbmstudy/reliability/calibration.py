"""How wrong predicted lives are, from units that the network has not seen: for a farm, and for intervals."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field
from scipy import optimize, stats

from cbmstudy.reliability.forecast import Forecast
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.prediction_error import PredictionError, summarize_errors, units_stood_for
from cbmstudy.settings import Positive, Settings

# Errors are weighted by this power of the share of life used, which puts half the weight in the last fifth of life.
_LATENESS = 2
_STEPS = 9
_LEAST_SD = 1e-3
_MOST_ROWS = 7000


@dataclass(frozen=True)
class LifeError:
    """The error as a farm has it: predicted life = true life * (1 + sd * e). A bias counts as error.

    `late` holds while a part is older than half the mean life. `early_sd` holds before that, and is None if no
    inspection is so early. Both are weighted towards the end of each life, where replacements are decided.

    Each is the root mean square of the failed units' relative errors, which are capped at 100%. An inspection is
    weighted by the square of the share of life used, and a unit does not count more for having lived longer. Long
    lives are less often observed to their end, so each failed unit is also weighted to correct for that.
    """

    late: PredictionError
    early_sd: float | None

    @classmethod
    def of(cls, predicted: np.ndarray, histories: Histories, mean_life: float) -> Self:
        known = histories.failed[histories.unit] & histories.in_service
        unit, age = histories.unit[known], histories.age[known]
        life = histories.end[unit]
        # One part that failed when nearly new would otherwise outweigh all the others.
        errors = np.minimum(predicted[known] / life - 1, 1)
        early = age < mean_life / 2
        late = ~early if (~early).any() else early
        # A long life has more inspections, but is replaced only once.
        weights = units_stood_for(histories)[unit] * (age / life) ** _LATENESS / life
        return cls(
            summarize_errors(errors[late], unit[late], weights[late], mean=0),
            float(np.sqrt(np.average(errors[early] ** 2, weights=weights[early]))) if early.any() else None,
        )


class Spread(Settings):
    """How far the true life falls `below` or `above` the predicted: two relative deviations, since lives are skewed.

    Each is given at even steps of the predicted share of life used, from 0 to 1. They are the two sides of a split
    normal distribution, and are fitted to the cross-validated lives.
    """

    below: list[Positive] = Field(min_length=2)
    above: list[Positive] = Field(min_length=2)

    def at(self, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _between_steps(np.log(self.below), used), _between_steps(np.log(self.above), used)

    @classmethod
    def of(cls, held_out: Forecast, histories: Histories, sd_of_lives: float) -> Self:
        """Maximize the likelihood of the true lives. A suspended unit outlived its end.

        `sd_of_lives`, relative to their mean, is what is known with no measurement at all, and so bounds the result.
        """
        rows = np.flatnonzero(histories.in_service)
        rows = rows[:: 1 + len(rows) // _MOST_ROWS]
        age, life, unit = held_out.age[rows], held_out.life[rows], histories.unit[rows]
        end, failed, used = histories.end[unit], histories.failed[unit], age / life
        # A unit's inspections err alike, so together they count as one observation at each step.
        weight = _STEPS * len(np.unique(unit)) / len(unit)

        def misfit(flat: np.ndarray) -> float:
            log_sd = flat.reshape(2, _STEPS)
            below, above = (_between_steps(side, used) for side in log_sd)
            trial = Forecast(age, used, life, below, above, held_out.from_age_alone[rows])
            likelihood = np.sum(trial.log_density(end)[failed]) + np.sum(trial.log_survival(end)[~failed])
            # Where inspections are few, each side follows its neighbouring steps and the other side.
            roughness = 4 * np.sum(np.diff(log_sd, 2) ** 2) + 0.25 * np.sum(np.diff(log_sd) ** 2)
            return float(roughness + np.sum((log_sd[0] - log_sd[1]) ** 2) - weight * likelihood)

        start = np.full(2 * _STEPS, np.log(sd_of_lives / 2))
        bounds = [np.log([_LEAST_SD, max(1.5 * sd_of_lives, 0.1)])] * len(start)
        fit = optimize.minimize(misfit, start, method="L-BFGS-B", bounds=bounds)
        # The deviations are themselves estimates, so the interval widens as Student's t does.
        widening = stats.t.ppf(0.95, histories.failed.sum()) / stats.norm.ppf(0.95)
        below, above = (widening * np.exp(fit.x.reshape(2, _STEPS))).tolist()
        return cls(below=below, above=above)


def _between_steps(log_sd: np.ndarray, used: np.ndarray) -> np.ndarray:
    return np.exp(np.interp(used, np.linspace(0, 1, len(log_sd)), log_sd))
