"""95% intervals of sampled costs, and of the difference between two policies on the same random numbers."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from cbmstudy.contract import Evaluation


def half_width(evaluation: Evaluation) -> float:
    """Of the Student interval about the mean; 0 where nothing was sampled."""
    if evaluation.samples is None or not evaluation.standard_error:
        return 0.0
    return float(stdtrit(len(evaluation.samples) - 1, 0.975)) * evaluation.standard_error


def standing(evaluation: Evaluation) -> tuple[float, float]:
    """Sorts those that meet the floor on availability by their cost, then the others, nearest first."""
    return max(evaluation.shortfall, 0.0), evaluation.metrics["cost_rate"]


@dataclass(frozen=True)
class Saving:
    """How much less than a rival a policy costs: per unit of time, and as a share of the rival's cost."""

    amount: float
    standard_error: float
    half_width: float
    share: float
    share_half_width: float


def saving(chosen: Evaluation, rival: Evaluation) -> Saving:
    ours, theirs = chosen.metrics["cost_rate"], rival.metrics["cost_rate"]
    ratio, per_rival = (ours / theirs, 1 / theirs) if theirs else (1.0, 0.0)
    if chosen.samples is None or rival.samples is None:
        return Saving(theirs - ours, 0.0, 0.0, 1 - ratio, 0.0)
    error, freedom = _error_of_difference(rival.samples, chosen.samples)
    share_error, _ = _error_of_difference(ratio * rival.samples, chosen.samples)  # the delta method
    width = float(stdtrit(freedom, 0.975)) if freedom else 0.0
    return Saving(theirs - ours, error, width * error, 1 - ratio, width * share_error * abs(per_rival))


def _error_of_difference(first: np.ndarray, second: np.ndarray) -> tuple[float, int]:
    """Of two means, and its degrees of freedom. Replications pair by their index, and one side may have more."""
    fewer, more = sorted((first, second), key=len)
    if len(fewer) < 2:
        return 0.0, 0
    paired = (fewer - more[: len(fewer)]).var(ddof=1) / len(more)
    return math.sqrt(paired + fewer.var(ddof=1) * (1 / len(fewer) - 1 / len(more))), len(fewer) - 1
