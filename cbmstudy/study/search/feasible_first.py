"""Makes a sampler that knows no constraints, such as CMA-ES, prefer the trials that meet them."""

import math
from copy import copy
from typing import Any

from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial


class FeasibleFirst:
    """A view of a storage, in which a trial that misses a constraint has the worst feasible value plus its shortfall.

    That is Deb's rule (2000). What is stored stays each trial's own value, with its constraints.
    """

    def __init__(self, storage: BaseStorage) -> None:
        self._storage = storage

    def __getattr__(self, name: str) -> Any:
        return getattr(self._storage, name)

    def get_all_trials(self, *arguments: Any, **options: Any) -> list[FrozenTrial]:
        trials = self._storage.get_all_trials(*arguments, **options)
        feasible = (trial.value for trial in trials if trial.value is not None and not _shortfall(trial))
        worst = max(filter(math.isfinite, feasible), default=0.0)
        return [_behind(trial, worst) if trial.value is not None and _shortfall(trial) else trial for trial in trials]


def _shortfall(trial: FrozenTrial) -> float:
    return sum(max(value, 0.0) for value in trial.constraints.values())


def _behind(trial: FrozenTrial, worst: float) -> FrozenTrial:
    shown, value = copy(trial), worst + (abs(worst) + 1) * _shortfall(trial)
    shown.value, shown.intermediate_values = value, dict.fromkeys(trial.intermediate_values, value)
    return shown
