"""The Optuna loop. Any number of workers may share it, and any of them may be killed."""

import math
import time
from collections.abc import Callable
from typing import Any

import optuna
from optuna.trial import FrozenTrial, TrialState

from cbmstudy.contract import Evaluation, Model, Params, Trial
from cbmstudy.study.files import finite
from cbmstudy.study.progress import Progress
from cbmstudy.study.samplers import Plan, optuna_name
from cbmstudy.study.space import Space
from cbmstudy.study.store import Store

# The samplers use ranks alone, so this puts every infeasible point behind every feasible one, nearest first.
_INFEASIBLE = 1e30


def loss(model: Model[Any], figures: Evaluation | Trial, caution: float = 0.0) -> float:
    """What a search lowers. `caution` is added to the shortfall."""
    value = figures.metrics.get(model.objective, math.nan)
    if not math.isfinite(value):
        return _INFEASIBLE * 1e6
    if figures.shortfall + caution > 0:
        return _INFEASIBLE * (1 + figures.shortfall + caution)
    return -value if model.maximize else value


class Search:
    def __init__(self, model: Model[Any], space: Space, plan: Plan, store: Store, name: str) -> None:
        self._model, self._space, self._plan, self._store = model, space, plan, store
        self._study = store.study(name)

    def run(self, seed: int, progress: Progress, on_trial: Callable[[Trial], None]) -> list[Trial]:
        """Run what is left of the plan. `on_trial` hears once of every finished trial, whoever ran it and when."""
        finished: dict[int, Trial] = {}
        stored = self._study.get_trials(deepcopy=False)
        done = sum(trial.state.is_finished() for trial in stored)
        with progress.bar("Searching", len(stored) + self._plan.remaining(stored), done) as advance:
            while True:
                with self._store.locks.held("ask"):
                    stored = self._study.get_trials(deepcopy=False)
                    claimed = self._claim(stored)
                for frozen in stored:
                    if frozen.state == TrialState.COMPLETE and frozen.number not in finished:
                        params = frozen.user_attrs["claim"]["params"]
                        finished[frozen.number] = Trial(frozen.number, params, **frozen.user_attrs["figures"])
                        on_trial(finished[frozen.number])
                advance(len(finished))
                if claimed:
                    self._evaluate(*claimed, seed)
                elif any(trial.state == TrialState.RUNNING for trial in stored):
                    time.sleep(0.2)  # another worker has the last trials; if it dies, they fall to us
                else:
                    return [finished[number] for number in sorted(finished)]

    def _claim(self, stored: list[FrozenTrial]) -> tuple[optuna.Trial, Params] | None:
        orphan = next((trial for trial in stored if self._is_orphan(trial)), None)
        if orphan is None and not self._plan.remaining(stored):
            return None
        self._study.sampler, params = self._plan.next(orphan.number if orphan else len(stored), stored)
        # Taking over the same trial, rather than failing it, keeps the numbering of an uninterrupted run.
        trial = optuna.Trial(self._study, orphan._trial_id) if orphan else self._study.ask()
        if orphan and "claim" in orphan.user_attrs:
            params = orphan.user_attrs["claim"]["params"]
        else:
            position = {item.name: trial.suggest_float(optuna_name(item.name), 0, 1) for item in self._space.free}
            params = params or self._space.decode(position)
        trial.set_user_attr("claim", {"worker": self._store.worker, "params": params})
        return trial, params

    def _is_orphan(self, trial: FrozenTrial) -> bool:
        if trial.state != TrialState.RUNNING:
            return False
        return "claim" not in trial.user_attrs or self._store.locks.is_free(trial.user_attrs["claim"]["worker"])

    def _evaluate(self, trial: optuna.Trial, params: Params, seed: int) -> None:
        evaluation = self._model.evaluate(params, seed)
        figures = {"metrics": finite(evaluation.metrics), "shortfall": float(evaluation.shortfall)}
        trial.set_user_attr("figures", figures)
        self._study.tell(trial, loss(self._model, evaluation))
