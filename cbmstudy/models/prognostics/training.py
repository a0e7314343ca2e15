"""Training one component's predictor, beside a rival that sees ages only."""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from cbmstudy.errors import InputError
from cbmstudy.reliability.calibration import LifeError
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.network import Training
from cbmstudy.reliability.prediction_error import PredictionError, error_of, held_out_percentages
from cbmstudy.reliability.predictor import Predictor

LEAST_FAILURES = 3
_FEW_FAILURES = 15


@dataclass(frozen=True, eq=False)
class Trained:
    """`held_out` is the cross-validated output at each inspection of `histories`, and `error` is its error."""

    histories: Histories
    held_out: np.ndarray
    error: PredictionError
    predictor: Predictor
    life_error: LifeError
    age_only: Predictor

    @property
    def metrics(self) -> dict[str, float | None]:
        error, late, failed = self.error, self.life_error.late, self.histories.failed
        low, high = (None, None) if late.persistence is None else late.persistence_interval
        return {
            "error_mean": error.mean,
            "error_sd": error.sd,
            "error_sd_low": error.sd_interval[0],
            "error_sd_high": error.sd_interval[1],
            "prediction_sd": late.sd,
            "prediction_sd_low": late.sd_interval[0],
            "prediction_sd_high": late.sd_interval[1],
            "early_prediction_sd": self.life_error.early_sd,
            "error_persistence": late.persistence,
            "error_persistence_low": low,
            "error_persistence_high": high,
            "baseline_error_sd": self.age_only.percentage_sd,
            "baseline_prediction_sd": self.age_only.error_sd,
            "failures": int(failed.sum()),
            "suspensions": int((~failed).sum()),
        }

    @property
    def cautions(self) -> list[str]:
        failed, cautions = self.histories.failed, []
        if self.predictor.error_sd > 0.9 * self.age_only.error_sd:
            cautions.append("The measurements predict hardly better than age alone, so monitoring them may not pay.")
        if failed.sum() < _FEW_FAILURES:
            cautions.append(f"The error rests on only {failed.sum()} failed units. Study both ends of its interval.")
        if failed.mean() < 0.5:
            cautions.append(
                f"{1 - failed.mean():.0%} of the units were suspended. The error's spread can be measured on failed "
                "units only, which are the short-lived ones, so it is probably understated."
            )
        if self.life_error.late.persistence is None:
            cautions.append("No failed unit has two late inspections, so the persistence of errors cannot be measured.")
        return cautions


def train(histories: Histories, time_unit: str | None, training: Training, folds: int, seed: int) -> Trained:
    if histories.failed.sum() < LEAST_FAILURES:
        raise InputError(
            f"Only {histories.failed.sum()} of {len(histories.failed)} histories end in a failure. Training, and "
            f"measuring the error on other units, needs at least {LEAST_FAILURES}. Add more, or check the statuses."
        )
    if len(np.unique(histories.unit[histories.in_service & histories.failed[histories.unit]])) < LEAST_FAILURES:
        raise InputError(
            f"Fewer than {LEAST_FAILURES} failed units were inspected between being new and failing, so no prediction "
            "can be checked. Add their earlier inspections, or a life column with the ages at failure."
        )

    def validated(inputs: Histories, training: Training) -> tuple[np.ndarray, PredictionError, Predictor, LifeError]:
        held_out = held_out_percentages(inputs, training, folds, seed)
        error = error_of(held_out, inputs)
        predictor = Predictor.train(inputs, error, time_unit, training, seed)
        return held_out, error, *predictor.calibrated(inputs, held_out)

    # A curve in one variable is learnt in far fewer steps.
    brief = training.model_copy(update={"iterations": min(training.iterations, 30)})
    # The matrices are too small for threads to help, and one thread makes the result repeatable.
    with threadpool_limits(1):
        return Trained(histories, *validated(histories, training), validated(histories.with_measurements(()), brief)[2])
