"""One policy at its own optimum, searched with no more trials than it needs."""

from dataclasses import dataclass, replace
from typing import Self

from cbmstudy.contract import Evaluation, Outcome, Params
from cbmstudy.farm import ConstantInterval, Planner, RunToFailure
from cbmstudy.models.farm.answer import Answer
from cbmstudy.models.farm.evaluation import evaluate
from cbmstudy.models.farm.model import FarmModel
from cbmstudy.models.farm.savings import schedule_text
from cbmstudy.models.farm.wording import settings_text

_TRIALS_PER_VARIABLE = 30
_BLOCK_TRIALS = 4  # with a project, the baseline's own search finds the blocks
_RACE_TRIALS = 40  # what the race and the confirmation take, in trials
_LABELS = {
    "planner": "the planner",
    "opportunistic": "opportunistic thresholds",
    "two_threshold": "two thresholds",
    "constant_interval": "a constant interval",
    "age": "replacement by age",
    "run_to_failure": "run to failure",
}


@dataclass(frozen=True)
class Entrant:
    name: str
    model: FarmModel
    answer: Answer

    @property
    def label(self) -> str:
        return _LABELS.get(self.name, f"policy {self.name}")

    @property
    def evaluation(self) -> Evaluation:
        return self.answer.outcome.evaluation

    @property
    def cost(self) -> float:
        return self.evaluation.metrics["cost_rate"]

    @property
    def params(self) -> Params:
        return self.answer.outcome.params

    @property
    def monitors(self) -> bool:
        """Whether the policy that was searched uses monitoring, even if its optimum never acts."""
        return self.model.settings.policy.uses_monitoring(self.model.settings.farm)

    @property
    def never_acts(self) -> bool:
        return isinstance(self.answer.settings.policy, RunToFailure)

    @property
    def settings_text(self) -> str:
        if self.answer.never:
            return "never replace"
        farm, policy = self.answer.settings.farm, self.answer.settings.policy
        if isinstance(policy, ConstantInterval) and farm.project:
            return schedule_text(farm, policy)
        return settings_text(self.params, farm, policy)

    def at_effort(self, effort: int) -> Self:
        """At the same effort, every replication of one entrant has its pair in another."""
        outcome, settings = self.answer.outcome, self.answer.settings
        if effort == outcome.effort:
            return self
        outcome = replace(outcome, evaluation=evaluate(settings, settings.policy, outcome.seed, effort), effort=effort)
        return replace(self, answer=replace(self.answer, outcome=outcome))


def enough_trials(model: FarmModel) -> int:
    policy = model.settings.policy
    if isinstance(policy, ConstantInterval) and model.settings.farm.project:
        return _BLOCK_TRIALS
    return _TRIALS_PER_VARIABLE * len(model.search_space())


def workload(model: FarmModel) -> float:
    """Roughly, in trials of a time-based policy."""
    policy = model.settings.policy
    trials = min(enough_trials(model), 100) + _RACE_TRIALS if model.search_space() else 4
    return trials * (4 if isinstance(policy, Planner) else 2 if policy.monitors else 1)


def search(name: str, model: FarmModel, outcome: Outcome, label: str = "", trials: int | None = None) -> Entrant:
    """Where the user has set the number of trials, every search gets them all."""
    is_sized = "optimizer.trials" in outcome.overridden
    optimum = outcome.optimize(label or name, model, None if is_sized else trials or enough_trials(model))
    return Entrant(name, model, model.answer(optimum))
