"""One model's way from its search space to a confirmed outcome."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cbmstudy.contract import Dimension, Model, Outcome, Params, Trial
from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.study.progress import Progress
from cbmstudy.study.request import RunSettings
from cbmstudy.study.search.confirmation import confirm, polish, relative_error
from cbmstudy.study.search.convergence import still_improving, too_few_trials
from cbmstudy.study.search.loop import Search
from cbmstudy.study.search.race import centre_of, first_format_race, leaders_of, race, unbeaten
from cbmstudy.study.search.samplers import Plan
from cbmstudy.study.search.space import Space
from cbmstudy.study.seeds import derive_seed
from cbmstudy.study.storage.store import Store

_SEARCHED_AFRESH = (
    "The stored trials were priced by an earlier version, which decided otherwise. They are kept, but not used: the "
    "search began again."
)


def stage_seeds(seed: int) -> dict[str, int]:
    return {stage: derive_seed(seed, stage) for stage in ("search", "selection", "confirmation")}


@dataclass(frozen=True)
class Optimization:
    settings: RunSettings
    store: Store
    folder: Path
    progress: Progress
    on_trial: Callable[[str, Sequence[Dimension], Trial], None]

    def run(self, name: str, model: Model[Any], trials: int | None = None) -> Outcome:
        """Optimize `model`. `name` is empty for the study's main search. `trials` may lower `optimizer.trials`."""
        optimizer, seeds = self.settings.optimizer, stage_seeds(self.settings.seed)
        progress = replace(self.progress, prefix=f"{name}: " if name else "")
        space = space_of(model, self.settings, shared_ranges=bool(name))
        tried: list[Trial] = []
        warnings: list[str] = []
        params: Params
        if not space.free or optimizer.name == "none":
            params = space.start()
            if space.free:
                values = ", ".join(f"{item.name} = {params[item.name]:.5g}" for item in space.free)
                text = f"optimizer=none, so what is not given is evaluated at its start, not optimized: {values}."
                warnings.append(Notice(text, "not_searched", "optimizer"))
        elif optimizer.name == "exact":
            params = model.exact_optimum()
        else:
            if trials is not None:
                optimizer = optimizer.model_copy(update={"trials": max(1, min(trials, optimizer.trials))})
            # A part of the model, such as a policy, has a `revision` if a release has changed what it gives.
            revisions = (getattr(getattr(model.settings, group, None), "revision", 0) for group in model.groups)
            if (revision := max(revisions, default=0)) and name != (name := self.store.search_at(name, revision)):
                warnings.append(Notice(_SEARCHED_AFRESH, "searched_afresh", "study.name"))
            search = Search(model, space, Plan(space, optimizer, self.settings.seed), self.store, name)
            tried = search.run(seeds["search"], progress, lambda trial: self._track(name, model, space, trial))
            params, doubt = self._choose(model, space, tried, search.samples(), progress)
            warnings += space.bound_warnings(params)
            if doubt:
                is_capped = optimizer.trials < self.settings.optimizer.trials
                remedy = "Study it alone, with more optimizer.trials." if is_capped else "Raise optimizer.trials."
                text = f"The search may not have converged: {doubt}. A better setting may exist. {remedy}"
                warnings.append(Notice(text, "not_converged", "optimizer.trials"))

        precision = self.settings.study.precision
        evaluation, effort = confirm(model, params, seeds["confirmation"], precision)
        if precision and (error := relative_error(model, evaluation)) > precision:
            text = f"The standard error is {error:.2%} of {model.objective}, above the aim of {precision:.2%}."
            warnings.append(Notice(f"{text} More replications would narrow it.", "imprecise", "study.precision"))
        searched = space.free if tried else []
        return Outcome(
            params, evaluation, seeds["confirmation"], effort, tried, searched, warnings, self.folder, self.run
        )

    def _track(self, name: str, model: Model[Any], space: Space, trial: Trial) -> None:
        """Only what the search acts on, so that MLflow's plots open on the objective. `trials.csv` has the rest."""
        metrics = {
            key: trial.metrics[key] for key in (model.objective, f"{model.objective}_se") if key in trial.metrics
        }
        metrics |= {"shortfall": trial.shortfall} if trial.shortfall else {}
        self.on_trial(name, space.free, replace(trial, metrics=metrics))

    def _choose(
        self,
        model: Model[Any],
        space: Space,
        trials: Sequence[Trial],
        samples: Mapping[int, np.ndarray],
        progress: Progress,
    ) -> tuple[Params, str | None]:
        """Return the answer, and the reason to doubt that the search has converged, if there is one."""
        optimizer, seeds = self.settings.optimizer, stage_seeds(self.settings.seed)
        leaders, is_grid = leaders_of(model, trials, optimizer.leaders), optimizer.name == "grid"
        best = leaders[0]
        if model.objective not in best.metrics:
            raise InputError(f"No trial gave a finite {model.objective}. Check the model's settings and the bounds.")
        if best.number not in samples and model.evaluate(best.params, seeds["search"]).samples is None:
            if is_grid:
                return best.params, None
            progress.say("Refining the best trial")
            return polish(model, space, best.params, seeds["search"]), None

        progress.say("Confirming the leaders on new random numbers")
        doubt = None if optimizer.points else too_few_trials(len(trials), len(space.free))
        if not is_grid:
            doubt = doubt or still_improving(model, trials, samples)
        if self.store.is_first_format:
            return first_format_race(model, [trial.params for trial in leaders], seeds["selection"]), doubt
        leaders = unbeaten(model, leaders, samples)
        runners = [trial.params for trial in leaders]
        if not is_grid:  # a grid answers with one of its points
            runners.append(space.start())
            if len(leaders) > 1:
                runners.append(centre_of(leaders, space))
        return race(model, runners, seeds["selection"]), doubt


def space_of(model: Model[Any], settings: RunSettings, shared_ranges: bool = False) -> Space:
    """With `shared_ranges`, the user's ranges serve several searches, and each takes those that it knows."""
    dimensions, optimizer = model.search_space(), settings.optimizer
    if shared_ranges or not dimensions:
        names = {item.name for item in dimensions if item.value is None}
        own = {
            key: {name: values for name, values in getattr(optimizer, key).items() if name in names}
            for key in ("bounds", "points")
        }
        optimizer = optimizer.model_copy(update=own)
    return Space(dimensions, optimizer)
