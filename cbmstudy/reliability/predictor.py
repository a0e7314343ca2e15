"""A trained network with its measured error: failure-time distributions, and the file that stores it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import log_ndtr, ndtri_exp

from cbmstudy.errors import InputError
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.names import component_key
from cbmstudy.reliability.network import AgeAlone, Network, Training, train_network
from cbmstudy.reliability.prediction_error import PredictionError
from cbmstudy.settings import Positive, Settings, validate

PREDICTOR_FILE = "predictor.json"
FORMAT_VERSION = 1
_FORMAT = "cbmstudy.predictor"
_MOST_BYTES = 100_000_000


@dataclass(frozen=True, eq=False)
class Forecast:
    """At each inspection, the failure time is Normal(`life`, `sd` * `life`), given that it exceeds `age`."""

    age: np.ndarray
    life_percentage: np.ndarray
    life: np.ndarray
    sd: float
    from_age_alone: np.ndarray

    @property
    def remaining_life(self) -> np.ndarray:
        return np.maximum(self.life - self.age, 0)

    def quantile(self, probability: float) -> np.ndarray:
        """Return the age by which the unit fails with `probability`."""
        deviation = self.sd * self.life
        log_survival = log_ndtr((self.life - self.age) / deviation) + np.log1p(-probability)
        return self.life - deviation * ndtri_exp(log_survival)


class Predictor(Settings):
    """One component's network, its error, the range of each measurement in training, and its Weibull life."""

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

    def forecast(self, histories: Histories) -> Forecast:
        """Apply equation 1 of Tian et al. (2011): life = age / (output - error mean).

        An output within two deviations of 0 says nothing about the life, and dividing by it would make a new part
        look about to fail. There the Weibull mean life at that age stands in.
        """
        percentage = self.network.life_percentage(histories.with_measurements(self.measurements)) - self.error_mean
        too_early = (percentage < min(2 * self.error_sd, 0.3)) | (histories.age == 0)
        life = histories.age / np.where(too_early, 1, percentage)
        life[too_early] = AgeAlone(self.shape, self.scale).lives(histories.age[too_early]).mean(axis=1)
        return Forecast(histories.age, percentage, life, self.error_sd, too_early)

    def warnings_for(self, histories: Histories) -> list[str]:
        """Warn of the units whose last measurements lie well outside those of the training data."""
        latest = histories.with_measurements(self.measurements).measurements[histories.latest]
        margin = 0.25 * np.subtract(self.highest, self.lowest)
        outside = (latest < self.lowest - margin) | (latest > self.highest + margin)
        units = [
            f"{label} ({self.measurements[row.argmax()]})"
            for label, row in zip(histories.labels, outside, strict=True)
            if row.any()
        ]
        listing = ", ".join(units[:8]) + (f" and {len(units) - 8} more" if len(units) > 8 else "")
        return (
            [f"Measurements lie far outside the training data, so distrust the prediction for {listing}."]
            if units
            else []
        )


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
