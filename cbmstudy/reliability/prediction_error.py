"""The error of predicted life percentages, measured on units that the network has not seen."""

from dataclasses import dataclass

import numpy as np

from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.lifetimes import Lifetimes
from cbmstudy.reliability.network import Training, train_network, used_at_end

_RESAMPLES = 1000


@dataclass(frozen=True)
class PredictionError:
    """`persistence` is the share of the variance that lies between units, and None if no unit has two inspections.

    The 95% intervals, and `log_sd_error`, the standard error of the logarithm of `sd`, come from resampling units.
    """

    mean: float
    sd: float
    persistence: float | None
    sd_interval: tuple[float, float]
    persistence_interval: tuple[float, float]
    log_sd_error: float


def summarize_errors(
    errors: np.ndarray, unit: np.ndarray, weights: np.ndarray | None = None, mean: float | None = None
) -> PredictionError:
    """Split `errors` into a part that each unit keeps and a part that is new at each inspection.

    The variance within units is estimated without bias, so short histories do not look persistent by chance.
    `weights` say how much each error counts. A `mean` that is known replaces that of `errors`.
    """
    unit = np.unique(unit, return_inverse=True)[1]
    weights = np.ones(len(errors)) if weights is None else weights
    rows, total, squares = (np.bincount(unit, weights * errors**power) for power in (0, 1, 2))
    free = np.where(np.bincount(unit) > 1, rows - np.bincount(unit, weights**2) / rows, 0)
    sums = np.column_stack([rows, total, squares, squares - total**2 / rows, free])
    random = np.random.default_rng(0)
    resampled = [sums[random.integers(len(sums), size=len(sums))].sum(axis=0) for _ in range(_RESAMPLES)]
    count, first, second, within, freedom = np.array([sums.sum(axis=0), *resampled]).T
    centre = first / count if mean is None else np.full(len(count), mean)
    variance = np.maximum((second - 2 * centre * first) / count + centre**2, 1e-300)
    persistence = np.clip(1 - within / np.where(freedom > 0, freedom, np.inf) / variance, 0, 1)
    return PredictionError(
        float(centre[0]),
        float(np.sqrt(variance[0])),
        float(persistence[0]) if freedom[0] else None,
        _middle(np.sqrt(variance[1:])),
        _middle(persistence[1:]),
        # Resampling sees too little spread among few units, and none in one.
        float(np.log(variance[1:]).std() / 2 * np.sqrt(len(sums) / (len(sums) - 1))) if len(sums) > 1 else 1.0,
    )


def _middle(values: np.ndarray) -> tuple[float, float]:
    low, high = np.quantile(values, [0.025, 0.975])
    return float(low), float(high)


def held_out_percentages(histories: Histories, training: Training, folds: int, seed: int) -> np.ndarray:
    """Return the life percentage at each inspection, from a network that was trained on other units only."""
    shuffled = np.random.default_rng(seed).permutation(len(histories.end))
    # Dealing the failed units first gives every fold its share of them.
    dealt = shuffled[np.argsort(~histories.failed[shuffled], kind="stable")]
    fold = np.argsort(dealt) % min(folds, int(histories.failed.sum()))
    percentages = np.empty(len(histories.age))
    for number in np.unique(fold):
        held = fold == number
        network = train_network(histories.only(~held), training, seed + int(number) + 1)
        percentages[held[histories.unit]] = network.life_percentage(histories.only(held))
    return percentages


def error_of(percentages: np.ndarray, histories: Histories) -> PredictionError:
    """Return the error of held-out `percentages`.

    Its spread is that of the failed units, whose lives are known. They are short-lived on the whole, and correcting
    by their mean would undo what the suspensions taught; so the mean also counts each suspended unit, at the life
    that its last inspections suggest.
    """
    used = np.where(histories.failed, 1, used_at_end(percentages, histories))
    errors = percentages - histories.age * (used / np.where(histories.end > 0, histories.end, 1))[histories.unit]
    known = histories.failed[histories.unit]
    unit = histories.unit[known]
    return summarize_errors(errors[known], unit, units_stood_for(histories)[unit], float(errors.mean()))


def units_stood_for(histories: Histories) -> np.ndarray:
    """Long lives are the likeliest to be cut off, so each failure counts for one over its chance to be seen."""
    watched = histories.end > 0
    ages, still_watched = Lifetimes.of(histories.end[watched], ~histories.failed[watched]).kaplan_meier()
    chance = np.concatenate([[1], still_watched])[np.searchsorted(ages, histories.end)]
    return 1 / np.maximum(chance, 1e-9)
