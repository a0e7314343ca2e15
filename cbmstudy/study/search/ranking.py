"""Which of two points is better, and whether the difference is more than chance."""

import math
from typing import Any

import numpy as np
from scipy.special import stdtrit

from cbmstudy.contract import Evaluation, Model, Trial

_FIRST_FORMAT_PENALTY = 1e30


def signed_objective(model: Model[Any], figures: Evaluation | Trial) -> float:
    """The objective as something to lower; infinite where there is none."""
    value = figures.metrics.get(model.objective, math.nan)
    if not math.isfinite(value):
        return math.inf
    return -value if model.maximize else value


def rank(model: Model[Any], figures: Evaluation | Trial, caution: float = 0.0) -> tuple[float, float]:
    """Sorts feasible points by their objective, then the others, nearest first. `caution` is added to the shortfall."""
    value = signed_objective(model, figures)
    return (max(figures.shortfall + caution, 0.0) if value < math.inf else math.inf), value


def first_format_value(model: Model[Any], figures: Evaluation) -> float:
    """A journal of format 1 holds penalties in place of constraints, and new trials must rank among them."""
    shortfall, value = rank(model, figures)
    return _FIRST_FORMAT_PENALTY * min(1 + shortfall, 1e6) if shortfall else value


def is_beaten(
    model: Model[Any], samples: np.ndarray, rival: np.ndarray, confidence: float, by: float = 0.0, handicap: float = 0.0
) -> bool:
    """A one-sided paired t test on the replications that both have.

    The gap must also pass the share `by` of the rival's mean. The share `handicap` is first added to the gap.
    """
    count = min(len(samples), len(rival))
    if count < 2 or not np.isfinite([samples[:count], rival[:count]]).all():
        return False
    excess = (samples[:count] - rival[:count]) * (-1 if model.maximize else 1)
    margin = stdtrit(count - 1, confidence) * excess.std(ddof=1) / math.sqrt(count)
    size = abs(rival[:count].mean())
    return bool(excess.mean() + handicap * size > max(margin, by * size))
