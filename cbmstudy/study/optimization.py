"""One model's way from its search space to a confirmed outcome."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cbmstudy.contract import Dimension, Model, Outcome, Params, Trial
from cbmstudy.errors import InputError
from cbmstudy.study.confirmation import confirm, polish, race, relative_error
from cbmstudy.study.progress import Progress
from cbmstudy.study.request import RunSettings
from cbmstudy.study.samplers import Plan
from cbmstudy.study.search import Search, loss
from cbmstudy.study.seeds import derive_seed
from cbmstudy.study.space import Space
from cbmstudy.study.store import Store


def stage_seeds(seed: int) -> dict[str, int]:
    return {stage: derive_seed(seed, stage) for stage in ("search", "selection", "confirmation")}


@dataclass(frozen=True)
class Optimization:
    settings: RunSettings
    store: Store
    folder: Path
    progress: Progress
    on_trial: Callable[[str, Sequence[Dimension], Trial], None]

    def run(self, name: str, model: Model[Any]) -> Outcome:
        """Optimize `model`. `name` is empty for the study's main search."""
        optimizer, seeds = self.settings.optimizer, stage_seeds(self.settings.seed)
        progress = replace(self.progress, prefix=f"{name}: " if name else "")
        space = space_of(model, self.settings, shared_ranges=bool(name))
        trials: list[Trial] = []
        warnings: list[str] = []
        params: Params
        if not space.free or optimizer.name == "none":
            params = space.start()
            warnings += [
                f"optimizer=none, and {item.name} is not given: {params[item.name]:.5g} is evaluated, not optimized."
                for item in space.free
            ]
        elif optimizer.name == "exact":
            params = model.exact_optimum()
        else:
            search = Search(model, space, Plan(space, optimizer, self.settings.seed), self.store, name)
            trials = search.run(seeds["search"], progress, lambda trial: self._track(name, model, space, trial))
            params = self._choose(model, space, trials, progress)
            warnings += space.bound_warnings(params)

        precision = self.settings.study.precision
        evaluation, effort = confirm(model, params, seeds["confirmation"], precision)
        if precision and (error := relative_error(model, evaluation)) > precision:
            warnings.append(
                f"The standard error is {error:.2%} of {model.objective}, above the aim of {precision:.2%}. "
                "More replications would narrow it."
            )
        searched = space.free if trials else []
        return Outcome(
            params, evaluation, seeds["confirmation"], effort, trials, searched, warnings, self.folder, self.run
        )

    def _track(self, name: str, model: Model[Any], space: Space, trial: Trial) -> None:
        """Only what the search acts on, so that MLflow's plots open on the objective. `trials.csv` has the rest."""
        metrics = {
            key: trial.metrics[key] for key in (model.objective, f"{model.objective}_se") if key in trial.metrics
        }
        metrics |= {"shortfall": trial.shortfall} if trial.shortfall else {}
        self.on_trial(name, space.free, replace(trial, metrics=metrics))

    def _choose(self, model: Model[Any], space: Space, trials: Sequence[Trial], progress: Progress) -> Params:
        optimizer, seeds = self.settings.optimizer, stage_seeds(self.settings.seed)
        best = min(trials, key=lambda trial: loss(model, trial))
        if model.objective not in best.metrics:
            raise InputError(f"No trial gave a finite {model.objective}. Check the model's settings and the bounds.")
        if model.evaluate(best.params, seeds["search"]).samples is not None:
            progress.say("Confirming the leaders on new random numbers")
            return race(model, trials, optimizer.leaders, seeds["selection"])
        if optimizer.name == "grid":
            return best.params
        progress.say("Refining the best trial")
        return polish(model, space, best.params, seeds["search"])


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
