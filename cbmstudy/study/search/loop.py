"""The Optuna loop. Any number of workers may share it, and any of them may be killed."""

import math
import time
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import optuna
from optuna.trial import FrozenTrial, TrialState

from cbmstudy.contract import Evaluation, Model, Params, Trial
from cbmstudy.study.output.files import finite, strict
from cbmstudy.study.progress import Progress
from cbmstudy.study.search.pruning import PairedPruner, as_trial
from cbmstudy.study.search.ranking import first_format_value, signed_objective
from cbmstudy.study.search.samplers import Plan
from cbmstudy.study.search.space import Space
from cbmstudy.study.storage.locks import PATIENCE
from cbmstudy.study.storage.store import Store

_MOST_SAMPLES_KEPT = 200
_POLL_SECONDS = 0.2


class Search:
    def __init__(self, model: Model[Any], space: Space, plan: Plan, store: Store, name: str) -> None:
        self._model, self._space, self._plan, self._store = model, space, plan, store
        self._study = store.study(name, plan.heeds_constraints)
        self._prunes = plan.may_prune and not store.is_first_format and type(model).preview is not Model.preview

    def run(self, seed: int, progress: Progress, on_trial: Callable[[Trial], None]) -> list[Trial]:
        """Run what is left of the plan. `on_trial` hears once of every finished trial, whoever ran it and when."""
        finished: dict[int, Trial] = {}
        stored = self._study.get_trials(deepcopy=False)
        polls: Counter[int] = Counter()
        done = sum(trial.state.is_finished() for trial in stored)
        with progress.bar("Searching", len(stored) + self._plan.remaining(stored), done) as advance:
            while True:
                with self._store.locks.held("ask"):
                    stored = self._study.get_trials(deepcopy=False)
                    claimed = self._claim(stored)
                for frozen in stored:
                    if frozen.state in (TrialState.COMPLETE, TrialState.PRUNED) and frozen.number not in finished:
                        finished[frozen.number] = as_trial(frozen)
                        on_trial(finished[frozen.number])
                advance(len(finished))
                if claimed:
                    self._evaluate(*claimed, seed)
                elif running := [trial.number for trial in stored if trial.state == TrialState.RUNNING]:
                    polls[running[0]] += 1
                    if polls[running[0]] == round(PATIENCE / _POLL_SECONDS):
                        self._store.locks.say_waiting(f"running trial {running[0]}")
                    time.sleep(_POLL_SECONDS)  # if that worker dies, its trial falls to us
                else:
                    return [finished[number] for number in sorted(finished)]

    def samples(self) -> dict[int, np.ndarray]:
        """The replications of each complete trial, by its number."""
        complete = self._study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        sampled = {trial.number: trial.user_attrs.get("sampling") for trial in complete}
        return {number: np.array(kept["samples"], dtype=float) for number, kept in sampled.items() if kept}

    def _claim(self, stored: list[FrozenTrial]) -> tuple[optuna.Trial, Params] | None:
        orphan = next((trial for trial in stored if self._is_orphan(trial)), None)
        if orphan is None and not self._plan.remaining(stored):
            return None
        number = orphan.number if orphan else len(stored)
        if self._prunes:
            if (rivals := self._plan.rivals(number, stored)) is None:
                return None
            self._study.pruner = PairedPruner(self._model, rivals)
        self._study.sampler, params = self._plan.next(number, stored)
        # Taking over the same trial, rather than failing it, keeps the numbering of an uninterrupted run.
        trial = self._store.reopen(self._study, number) if orphan else self._study.ask()
        if orphan and "claim" in orphan.user_attrs:
            params = orphan.user_attrs["claim"]["params"]
        else:
            position = self._plan.suggest(trial)
            params = params or self._space.decode(position)
        trial.set_user_attr("claim", {"worker": self._store.worker, "params": params})
        return trial, params

    def _is_orphan(self, trial: FrozenTrial) -> bool:
        if trial.state != TrialState.RUNNING:
            return False
        return "claim" not in trial.user_attrs or self._store.locks.is_free(trial.user_attrs["claim"]["worker"])

    def _evaluate(self, trial: optuna.Trial, params: Params, seed: int) -> None:
        preview = self._model.preview(params, seed) if self._prunes else None
        if preview is not None and preview.samples is not None:
            self._store.locks.check()
            trial.set_user_attr("preview", strict(preview.samples[:_MOST_SAMPLES_KEPT]))
            if trial.should_prune():
                self._tell(trial, preview, pruned=True)
                return
        evaluation = self._model.evaluate(params, seed)
        self._store.locks.check()  # or another worker may have this trial by now
        if evaluation.samples is not None and not self._store.is_first_format:
            sampling = {"samples": evaluation.samples[:_MOST_SAMPLES_KEPT], "shortfall_se": evaluation.shortfall_se}
            trial.set_user_attr("sampling", strict(sampling))
        self._tell(trial, evaluation, pruned=False)

    def _tell(self, trial: optuna.Trial, evaluation: Evaluation, pruned: bool) -> None:
        figures = {"metrics": finite(evaluation.metrics), "shortfall": float(evaluation.shortfall)}
        trial.set_user_attr("figures", figures)
        with warnings.catch_warnings(action="ignore"):  # a trial that is taken over may have its values already
            if self._store.is_first_format:
                value = first_format_value(self._model, evaluation)
            else:
                value = signed_objective(self._model, evaluation)
                trial.set_constraint("shortfall", evaluation.shortfall if value < math.inf else math.inf)
            if pruned:
                trial.report(value, step=0)
                self._study.tell(trial, state=TrialState.PRUNED)
            else:
                self._study.tell(trial, value)
