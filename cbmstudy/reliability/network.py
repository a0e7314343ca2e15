"""The life-percentage network of Tian et al. (2011, section 2), trained on failure and suspension histories.

It has two hidden layers, and its output is the age divided by the life. For training, long histories are thinned
evenly.
"""

import warnings
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.weibull import NoEstimateError, fit_weibull
from cbmstudy.settings import NonNegative, Positive, Settings

# Neighbouring inspections say nearly the same, so long histories are thinned for training.
_MOST_TRAINING_ROWS = 12_000
_ROWS_PER_UNIT = 100
_IMPUTATION_ROUNDS = 5
_Width = Annotated[int, Field(ge=1, le=256)]


class Training(Settings):
    """`penalty` is the L2 weight penalty, counted per unit so that it does not fade as inspections get denser."""

    hidden_layers: tuple[_Width, _Width] = (16, 8)
    penalty: NonNegative = 0.03
    iterations: int = Field(200, ge=1, le=10_000)
    use_suspensions: bool = True


class Network(Settings):
    """A trained network as plain numbers: standardised inputs, two layers of rectifiers, a linear output."""

    interval: NonNegative
    centre: list[float]
    spread: list[Positive]
    weights: list[list[list[float]]] = Field(min_length=3, max_length=3)
    biases: list[list[float]] = Field(min_length=3, max_length=3)

    @model_validator(mode="after")
    def _layers_fit(self) -> Self:
        sizes = [len(self.centre), *map(len, self.biases)]
        shapes = [(len(layer), *{len(row) for row in layer}) for layer in self.weights]
        if shapes != list(pairwise(sizes)) or sizes[-1] != 1 or len(self.spread) != sizes[0]:
            raise ValueError("its layers do not fit together.")
        return self

    def life_percentage(self, histories: Histories) -> np.ndarray:
        """Return the output at each inspection, as a fraction: age over life."""
        values = (histories.inputs(self.interval) - self.centre) / self.spread
        for weights, biases in zip(self.weights[:-1], self.biases, strict=False):
            values = np.maximum(values @ weights + biases, 0)
        return (values @ self.weights[-1] + self.biases[-1])[:, 0]


@dataclass(frozen=True)
class AgeAlone:
    """What the Weibull distribution of the lives says about a unit of a given age."""

    shape: float
    scale: float

    @classmethod
    def of(cls, histories: Histories) -> Self:
        try:
            fit = fit_weibull(histories.lifetimes)
        except NoEstimateError:  # every failure is at the greatest age
            return cls(100.0, float(histories.end.max()))
        return cls(fit.shape, fit.scale)

    def lives(self, age: np.ndarray) -> np.ndarray:
        """Return 64 equally likely lives of a unit that has reached each `age`."""
        further_hazard = -np.log((np.arange(64) + 0.5) / 64)
        with np.errstate(divide="ignore"):
            log_hazard = np.logaddexp(self.shape * np.log(age[:, None] / self.scale), np.log(further_hazard))
        return self.scale * np.exp(log_hazard / self.shape)

    def life_percentage(self, age: np.ndarray) -> np.ndarray:
        return age * (1 / self.lives(age)).mean(axis=1)


def train_network(histories: Histories, training: Training, seed: int) -> Network:
    """Fit the network by least squares.

    A suspended unit's life is unknown, so its targets are imputed, as Buckley and James do for censored regression:
    first from the Weibull distribution given its age, then from the network's view of its last inspections.
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    histories = histories.only((histories.failed | training.use_suspensions) & (histories.end > 0))
    units, interval = len(histories.end), histories.interval
    rows = _training_rows(histories)
    inputs = histories.inputs(interval)[rows]
    centre, spread = inputs.mean(axis=0), np.where(np.ptp(inputs, axis=0) > 0, inputs.std(axis=0), 1)
    regressor = MLPRegressor(
        hidden_layer_sizes=training.hidden_layers,
        solver="lbfgs",
        alpha=training.penalty * len(rows) / units,
        max_iter=training.iterations,
        tol=1e-7,
        warm_start=True,
        random_state=seed % 2**32,
    )

    def fit(used: np.ndarray) -> Network:
        target = histories.age * (np.where(histories.failed, 1, used) / histories.end)[histories.unit]
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # stopping early is intended
            regressor.fit((inputs - centre) / spread, target[rows])
        return _as_numbers(regressor, interval, centre, spread)

    network = fit(AgeAlone.of(histories).life_percentage(histories.end))
    regressor.set_params(max_iter=max(1, training.iterations // 8))
    for _ in range(0 if histories.failed.all() else _IMPUTATION_ROUNDS):
        network = fit(used_at_end(network.life_percentage(histories), histories))
    return network


def _training_rows(histories: Histories) -> np.ndarray:
    """Take every k-th inspection, counting back from each unit's last."""
    total = len(histories.age)
    step = max(1, round(total / min(_MOST_TRAINING_ROWS, _ROWS_PER_UNIT * len(histories.end))))
    return np.flatnonzero((histories.latest[histories.unit] - np.arange(total)) % step == 0)


def used_at_end(percentages: np.ndarray, histories: Histories) -> np.ndarray:
    """Return each unit's life percentage at its end, from the `percentages` in the last twentieth of its history."""
    late = histories.age >= 0.95 * histories.age[histories.latest][histories.unit]
    used, ages = (np.bincount(histories.unit, values * late) for values in (percentages, histories.age))
    return np.clip(used * histories.end / np.where(ages > 0, ages, np.inf), 0, 1)


def _as_numbers(regressor: Any, interval: float, centre: np.ndarray, spread: np.ndarray) -> Network:
    return Network(
        interval=interval,
        centre=centre.tolist(),
        spread=spread.tolist(),
        weights=[layer.tolist() for layer in regressor.coefs_],
        biases=[layer.tolist() for layer in regressor.intercepts_],
    )
