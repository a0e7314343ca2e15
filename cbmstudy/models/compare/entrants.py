"""One policy at its own optimum, searched with no more trials than it needs.

The planner starts near its optimum, so it gets one trial, and then each of its variables is moved in turn.
"""

from dataclasses import dataclass, replace
from typing import Self

from cbmstudy.contract import Evaluation, Outcome, Params
from cbmstudy.farm import Farm
from cbmstudy.farm.intervals import standing
from cbmstudy.models.farm.model import FarmModel
from cbmstudy.models.farm.search.answer import Answer
from cbmstudy.models.farm.search.evaluation import evaluate, pricing
from cbmstudy.study.search.convergence import TRIALS_PER_VARIABLE

_CARRIED_OVER_SHARE = 0.04  # of a search's work
_RACE_TRIALS = 40  # what the race and the confirmation take, in trials


@dataclass(frozen=True)
class Entrant:
    name: str
    model: FarmModel
    answer: Answer

    @property
    def label(self) -> str:
        return self.model.settings.policy.display_name or f"policy {self.name}"

    @property
    def evaluation(self) -> Evaluation:
        return self.answer.outcome.evaluation

    @property
    def cost(self) -> float:
        return self.evaluation.metrics["cost_rate"]

    @property
    def params(self) -> Params:
        return self.answer.params

    @property
    def monitors(self) -> bool:
        """Whether the policy that was searched uses predictions or findings, even if its optimum never acts."""
        return self.predicts or self.uses_findings

    @property
    def uses_findings(self) -> bool:
        return self.model.settings.policy.uses_findings(self.model.settings.farm)

    @property
    def predicts(self) -> bool:
        return self.model.settings.policy.uses_monitoring(self.model.settings.farm)

    @property
    def derives_settings(self) -> bool:
        return self.model.settings.policy.derives_settings

    @property
    def never_acts(self) -> bool:
        return not self.answer.settings.policy.is_preventive

    @property
    def settings_text(self) -> str:
        chosen = self.answer.settings
        return "never replace" if self.answer.never else chosen.policy.settings_text(chosen.farm)

    def at_effort(self, effort: int) -> Self:
        """At the same effort, every replication of one entrant has its pair in another."""
        outcome, settings = self.answer.outcome, self.answer.settings
        if effort == outcome.effort:
            return self
        outcome = replace(outcome, evaluation=evaluate(settings, settings.policy, outcome.seed, effort), effort=effort)
        return replace(self, answer=replace(self.answer, outcome=outcome))


def workload(model: FarmModel) -> float:
    """Roughly, in trials of a time-based policy."""
    effort = model.search_effort()
    return effort.work * (min(effort.trials, 100) + _RACE_TRIALS if model.search_space() else 4)


def row_workload(model: FarmModel) -> float:
    """Of pricing it on another farm."""
    return workload(model) * (_CARRIED_OVER_SHARE if model.settings.policy.derives_settings else 1)


def search(name: str, model: FarmModel, outcome: Outcome, label: str = "", trials: int | None = None) -> Entrant:
    """Where the user has set the number of trials, every search gets them all."""
    is_sized = "optimizer.trials" in outcome.overridden
    optimum = outcome.optimize(label or name, model, None if is_sized else trials or model.search_effort().trials)
    return Entrant(name, model, model.answer(optimum))


def on_other_farm(entrant: Entrant, farm: Farm, outcome: Outcome, label: str, effort: int) -> Entrant:
    """The same policy at its best there: searched again, unless its settings follow from the farm."""
    model = _on_farm(entrant.model, farm)
    if entrant.derives_settings and not any(item.integer for item in model.search_space()):
        return carried_over(entrant, farm, effort)
    trials = min(TRIALS_PER_VARIABLE * len(model.search_space()), model.search_effort().trials)
    return search(entrant.name, model, outcome, label, trials).at_effort(effort)


def _on_farm(model: FarmModel, farm: Farm) -> FarmModel:
    return FarmModel(model.settings.model_copy(update={"farm": farm}))


def carried_over(entrant: Entrant, farm: Farm, effort: int) -> Entrant:
    """Try the farm's default settings, and those moved as far as the search moved them here, and keep the cheaper."""
    model, outcome = _on_farm(entrant.model, farm), entrant.answer.outcome
    starts = {item.name: item.start for item in entrant.model.search_space() if item.start}
    factors = {name: (outcome.params.get(name) or start) / start for name, start in starts.items()}
    derived = {item.name: item.start or 0.0 for item in model.search_space()}
    moved = {name: start * factors.get(name, 1.0) for name, start in derived.items()}
    price, params = pricing(model.settings, model.settings.policy, outcome.seed), derived
    if moved != derived:
        params = min(moved, derived, key=lambda point: standing(price(point, 1 / 8, 8, "carried over")))
    evaluation = model.evaluate(params, outcome.seed, effort)
    carried = replace(outcome, params=params, evaluation=evaluation, effort=effort, warnings=[])
    return Entrant(entrant.name, model, Answer(model.settings_at(params), carried, []))
