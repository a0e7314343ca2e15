"""A trained network with its measured error: failure-time distributions, and the file that stores it."""

import json
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.reliability.calibration import LifeError, Spread
from cbmstudy.reliability.forecast import Forecast
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.names import component_key
from cbmstudy.reliability.network import AgeAlone, Network, Training, train_network
from cbmstudy.reliability.prediction_error import PredictionError
from cbmstudy.settings import Positive, Settings, validate

PREDICTOR_FILE = "predictor.json"
FORMAT_VERSION = 2
_FORMAT = "cbmstudy.predictor"
_MOST_BYTES = 100_000_000


class Predictor(Settings):
    """One component's network, its error, the range of each measurement in training, and its Weibull life.

    `error_mean` and `percentage_sd` are those of the life percentage. `error_sd`, `early_error_sd` and
    `error_persistence` are those of `LifeError`, which a farm takes. A predictor of format 1 is not calibrated: it has
    no `spread`, and its `error_sd` is that of the life percentage.
    """

    measurements: tuple[str, ...]
    time_unit: str | None
    error_mean: float
    error_sd: Positive
    error_persistence: float | None = Field(ge=0, le=1)
    lowest: list[float]
    highest: list[float]
    shape: Positive
    scale: Positive
    network: Network
    early_error_sd: Positive | None = None
    percentage_sd: Positive | None = None
    spread: Spread | None = None

    @model_validator(mode="after")
    def _inputs_fit(self) -> Self:
        count = len(self.measurements)
        if {len(self.lowest), len(self.highest), len(self.network.centre) / 2 - 1} != {count}:
            raise ValueError("its measurements do not fit its network.")
        return self

    @classmethod
    def train(
        cls, histories: Histories, error: PredictionError, time_unit: str | None, training: Training, seed: int
    ) -> Self:
        lives = AgeAlone.of(histories)
        return cls(
            measurements=histories.names,
            time_unit=time_unit,
            error_mean=error.mean,
            error_sd=max(error.sd, 1e-6),
            error_persistence=error.persistence,
            lowest=histories.measurements.min(axis=0).tolist(),
            highest=histories.measurements.max(axis=0).tolist(),
            shape=lives.shape,
            scale=lives.scale,
            network=train_network(histories, training, seed),
        )

    def calibrated(self, histories: Histories, held_out: np.ndarray) -> tuple[Self, LifeError]:
        """Measure the error of the lives that the `held_out` outputs give, and return a predictor that knows it."""
        forecast = self._from_output(histories.age, held_out)
        lives = AgeAlone(self.shape, self.scale).lives(np.zeros(1))
        error = LifeError.of(forecast.life, histories, float(lives.mean()))
        measured = {
            "percentage_sd": self.percentage_sd or self.error_sd,
            "error_sd": max(error.late.sd, 1e-6),
            "early_error_sd": None if error.early_sd is None else max(error.early_sd, 1e-6),
            "error_persistence": error.late.persistence,
            "spread": Spread.of(forecast, histories, float(lives.std() / lives.mean())),
        }
        return self.model_copy(update=measured), error

    def forecast(self, histories: Histories) -> Forecast:
        output = self.network.life_percentage(histories.with_measurements(self.measurements))
        return self._from_output(histories.age, output)

    def _from_output(self, age: np.ndarray, output: np.ndarray) -> Forecast:
        """Apply equation 1 of Tian et al. (2011): life = age / (output - error mean).

        A divisor below both 0.3 and two deviations says nothing about the life, and dividing by it would make a new
        part look about to fail. There the Weibull mean life at that age stands in.
        """
        percentage = output - self.error_mean
        too_early = (percentage < min(2 * (self.percentage_sd or self.error_sd), 0.3)) | (age == 0)
        life = age / np.where(too_early, 1, percentage)
        life[too_early] = AgeAlone(self.shape, self.scale).lives(age[too_early]).mean(axis=1)
        below, above = self.spread.at(age / life) if self.spread else (self.error_sd, self.error_sd)
        return Forecast(age, percentage, life, below, above, too_early)

    def warnings_for(self, histories: Histories) -> list[str]:
        """Warn of the units whose last measurements lie well outside the training data, and of an old file."""
        latest = histories.with_measurements(self.measurements).measurements[histories.latest]
        margin = 0.25 * np.subtract(self.highest, self.lowest)
        outside = (latest < self.lowest - margin) | (latest > self.highest + margin)
        units = [
            f"{label} ({self.measurements[row.argmax()]})"
            for label, row in zip(histories.labels, outside, strict=True)
            if row.any()
        ]
        listing = ", ".join(units[:8]) + (f" and {len(units) - 8} more" if len(units) > 8 else "")
        warnings: list[str] = []
        if units:
            text = f"Measurements lie far outside the training data, so distrust the prediction for {listing}."
            warnings.append(Notice(text, "outside_training_data"))
        if self.spread is None:
            text = "The network is from cbmstudy 0.1, which understates the error of a predicted life. Train it again."
            warnings.append(Notice(text, "old_network"))
        return warnings


def predictor_for(component: str, predictors: dict[str, Predictor]) -> str | None:
    """Return the name under which `component` has a predictor. Where one side names none, a lone one serves."""
    if len(predictors) == 1 and (not component or "" in predictors):
        return next(iter(predictors))
    return next((name for name in predictors if name and component_key(name) == component_key(component)), None)


def dump_predictors(predictors: dict[str, Predictor]) -> str:
    """Return the text of a predictor file: JSON of names and numbers, so loading it runs no code."""
    components = {name: predictor.model_dump(mode="json") for name, predictor in predictors.items()}
    return json.dumps({"format": _FORMAT, "format_version": FORMAT_VERSION, "components": components}) + "\n"


def load_predictors(path: str | Path) -> dict[str, Predictor]:
    """Read a predictor file, or the one in a run's folder."""
    file = Path(path).expanduser()
    file = file / PREDICTOR_FILE if file.is_dir() else file
    remedy = f"Give the {PREDICTOR_FILE} that model=prognostics wrote."
    try:
        if file.stat().st_size > _MOST_BYTES:
            raise OSError(0, f"over the limit of {_MOST_BYTES:,} bytes")
        stored = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"{file} cannot be read ({error.strerror}). {remedy}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{file} is not JSON. {remedy}") from None
    kinds = {"format": str, "format_version": int, "components": dict}
    is_complete = isinstance(stored, dict) and all(isinstance(stored.get(key), kind) for key, kind in kinds.items())
    if not is_complete or stored["format"] != _FORMAT or not stored["components"]:
        raise InputError(f"{file} holds no trained model. {remedy}")
    if stored["format_version"] > FORMAT_VERSION:
        raise InputError(f"{file}: format {stored['format_version']} is from a newer cbmstudy. Upgrade to read it.")
    try:
        return {name: validate(Predictor, values) for name, values in stored["components"].items()}
    except InputError as error:
        raise InputError(f"{file} is damaged ({str(error).partition('. ')[0].splitlines()[0]}). {remedy}") from None
