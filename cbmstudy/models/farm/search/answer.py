"""From the search's outcome to the study's answer: the last steps, and "never replace"."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cbmstudy.contract import Dimension, Model, Outcome, Params, Report
from cbmstudy.farm import FinishedSearch, RunToFailure
from cbmstudy.farm.intervals import standing
from cbmstudy.models.farm.search.evaluation import can_act, evaluate, pricing
from cbmstudy.models.farm.search.neighbours import Descent
from cbmstudy.models.farm.search.never import is_never, may_be_never
from cbmstudy.models.farm.search.vary import VariedKey
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.notices import as_notice
from cbmstudy.study.seeds import derive_seed

NOTHING_TO_SEARCH = (
    "No part of this farm can be replaced before it fails, so no policy has anything to search: all run to failure."
)
_COVERING_TRIALS = 10  # for each variable


@dataclass(frozen=True)
class Answer:
    """`settings` hold the chosen farm and policy. With `never`, that policy is run to failure, and its params None."""

    settings: FarmSettings
    outcome: Outcome
    varied: Sequence[str]
    never: bool = False

    @property
    def params(self) -> Params:
        """As a result gives them: a stage, say, by its name."""
        return {**self.outcome.params, **self.settings.policy.named_params(self.settings.farm)}

    @property
    def policy_params(self) -> Params:
        params = self.outcome.params
        return {name: value for name, value in params.items() if name not in self.varied and value is not None}

    @property
    def of_policy(self) -> Outcome:
        """The outcome as if only the policy had been searched, on the chosen farm."""
        params = self.policy_params
        searched = [dimension for dimension in self.outcome.searched if dimension.name in params]
        return replace(self.outcome, params=params, searched=searched, trials=self.outcome.trials if searched else [])

    @property
    def is_doubted(self) -> bool:
        """Whether better settings may well exist: the search did not converge, or there was none."""
        return any(as_notice(item).code in ("not_converged", "not_searched") for item in self.outcome.warnings)


def settle(
    model: Model[Any],
    settings_at: Callable[[Params], FarmSettings],
    variables: Sequence[Dimension],
    keys: Sequence[VariedKey],
    outcome: Outcome,
) -> Answer:
    params, varied = outcome.params, [key.name for key in keys]
    if not outcome.trials:
        return Answer(settings_at(params), outcome, varied)
    # The table of neighbours speaks for the varied keys, and nothing lies before today or below no window at all.
    at_zero = [item.name for item in outcome.searched if item.low == 0 and params[item.name] < item.high / 2]
    unbound = {*varied, *at_zero}
    # A search that is still improving has found the right region, unless it was too short even to cover the ranges.
    is_unfinished = Answer(settings_at(params), outcome, varied).is_doubted
    choices = math.prod(item.high - item.low + 1 if item.integer else math.inf for item in outcome.searched)
    is_covered = len(outcome.trials) >= min(_COVERING_TRIALS * len(outcome.searched), choices)
    may_finish = is_unfinished and is_covered and (bool(keys) or choices < math.inf)
    params, is_local_optimum = Descent(model, outcome.searched, outcome.seed).run(params, may_finish)
    is_free, settings = may_be_never(variables, outcome.searched), settings_at(params)
    farm, policy = settings.farm, settings.policy
    search = FinishedSearch(
        {name: value for name, value in params.items() if name not in varied},
        [item for item in outcome.searched if item.name not in varied],
        pricing(settings, policy, outcome.seed),
        outcome.evaluation.samples is not None,
        is_free,
    )
    if search.variables:
        params = _better(model, {**params, **policy.refine(farm, search)}, params, outcome)
    is_solved = is_free and policy.search_effort(farm).by_refinement
    if params != outcome.params:
        settings = settings_at(params)
        outcome = replace(outcome, params=params, evaluation=model.evaluate(params, outcome.seed, outcome.effort))
    never = is_free and is_never(settings, settings.policy, outcome.evaluation, outcome.seed, outcome.effort)
    if never:
        settings = settings.model_copy(update={"policy": RunToFailure()})
        params = {name: value if name in varied else None for name, value in params.items()}
        evaluation = evaluate(settings, settings.policy, outcome.seed, outcome.effort)
        outcome = replace(outcome, params=params, evaluation=evaluation)
    unbound |= policy.named_params(farm).keys()  # nothing lies beyond the last of a list of names
    unbound |= {item.name for item in variables if never or is_solved}
    stale = {("on_bound", f"optimizer.bounds.{name}") for name in unbound}
    if (is_solved and not keys) or (may_finish and is_local_optimum):
        stale.add(("not_converged", "optimizer.trials"))
    warnings = [item for item in map(as_notice, outcome.warnings) if (item.code, item.key) not in stale]
    return Answer(settings, replace(outcome, warnings=warnings), varied, never)


def _better(model: Model[Any], rival: Params, params: Params, outcome: Outcome) -> Params:
    if rival == params:
        return params
    seed = derive_seed(outcome.seed, "last steps")
    return min(rival, params, key=lambda point: standing(model.evaluate(point, seed, min(2, model.max_effort))))


def record(report: Report, answer: Answer, searched: Outcome) -> None:
    """Put the answer in place of the search's own point, in all that the study stores."""
    metrics = {**dict.fromkeys(searched.evaluation.metrics), **answer.outcome.evaluation.metrics}
    report.metrics = {**metrics, **report.metrics}
    report.params = {**answer.params, **report.params}
    if isinstance(searched.warnings, list):  # the runner prints this very list
        searched.warnings[:] = answer.outcome.warnings
    if answer.never:
        _say_never(report, "Never replace a part before it fails: no setting of this policy clearly saves anything.")
    elif not can_act(answer.settings.farm, answer.settings.policy):
        _say_never(report, NOTHING_TO_SEARCH)


def _say_never(report: Report, reason: str) -> None:
    report.lines.insert(0, reason)
    if report.overview:
        report.overview.insert(0, reason)
    report.details["never_replace"] = True
    report.config["policy"] = {"name": "run_to_failure"}  # what model=decide is to follow
