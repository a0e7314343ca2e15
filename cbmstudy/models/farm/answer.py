"""From the search's outcome to the study's answer: the last steps, and "never replace"."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cbmstudy.contract import Dimension, Model, Outcome, Params, Report
from cbmstudy.farm import AgeReplacement, ConstantInterval, RunToFailure
from cbmstudy.models.farm.ages import polish_ages
from cbmstudy.models.farm.baselines import interval_curve
from cbmstudy.models.farm.evaluation import evaluate, has_replaceable_part, standing
from cbmstudy.models.farm.neighbours import climb
from cbmstudy.models.farm.never import is_never, may_be_never
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.models.farm.vary import VariedKey
from cbmstudy.study.seeds import derive_seed

NOTHING_TO_SEARCH = (
    "No part of this farm can be replaced before it fails, so no policy has anything to search: all run to failure."
)
_BLOCK_VARIABLES = ("t_ci", "first_block")
_NOT_CONVERGED = "The search may not have converged"
_NOT_SEARCHED = "optimizer=none"


@dataclass(frozen=True)
class Answer:
    """`settings` hold the chosen farm and policy. With `never`, that policy is run to failure, and its params None."""

    settings: FarmSettings
    outcome: Outcome
    varied: Sequence[str]
    never: bool = False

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
        return any(warning.startswith((_NOT_CONVERGED, _NOT_SEARCHED)) for warning in self.outcome.warnings)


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
    stale = [f"The best {name}," for name in (*varied, *at_zero)]
    params = climb(model, keys, params, outcome.seed)
    is_free = may_be_never(variables, outcome.searched)
    settings = settings_at(params)
    if is_free and isinstance(settings.policy, ConstantInterval) and settings.farm.project:
        params = _with_best_blocks(model, settings, params, outcome)
        stale += [f"The best {name}," for name in _BLOCK_VARIABLES] + ([] if keys else [_NOT_CONVERGED])
    ages = [item for item in outcome.searched if item.name not in varied]
    if isinstance(settings.policy, AgeReplacement) and len(ages) > 1 and outcome.evaluation.samples is not None:
        polished = polish_ages(settings, ages, params, derive_seed(outcome.seed, "ages"))
        params = _better(model, polished, params, outcome)
    if params != outcome.params:
        settings = settings_at(params)
        outcome = replace(outcome, params=params, evaluation=model.evaluate(params, outcome.seed, outcome.effort))
    never = is_free and is_never(settings, settings.policy, outcome.evaluation, outcome.seed, outcome.effort)
    if never:
        settings = settings.model_copy(update={"policy": RunToFailure()})
        params = {name: value if name in varied else None for name, value in params.items()}
        evaluation = evaluate(settings, settings.policy, outcome.seed, outcome.effort)
        outcome = replace(outcome, params=params, evaluation=evaluation)
        stale += [f"The best {item.name}," for item in variables]
    warnings = [warning for warning in outcome.warnings if not warning.startswith(tuple(stale))]
    return Answer(settings, replace(outcome, warnings=warnings), varied, never)


def _with_best_blocks(model: Model[Any], settings: FarmSettings, params: Params, outcome: Outcome) -> Params:
    """A general search is lost among the jumps of the cost, so its point must beat the baseline's own search."""
    curve = interval_curve(settings, outcome.seed)
    rival = {**params, "t_ci": curve.best, "first_block": curve.first_block}
    own = {item.name: item for item in settings.policy.search_space(settings.farm)}
    for item in outcome.searched:
        is_users_range = item.name in own and item.low > own[item.name].low
        if is_users_range and not item.low <= rival[item.name] <= item.high:
            return params
    return _better(model, rival, params, outcome)


def _better(model: Model[Any], rival: Params, params: Params, outcome: Outcome) -> Params:
    if rival == params:
        return params
    seed = derive_seed(outcome.seed, "last steps")
    return min(rival, params, key=lambda point: standing(model.evaluate(point, seed, min(2, model.max_effort))))


def record(report: Report, answer: Answer, searched: Outcome) -> None:
    """Put the answer in place of the search's own point, in all that the study stores."""
    metrics = {**dict.fromkeys(searched.evaluation.metrics), **answer.outcome.evaluation.metrics}
    report.metrics = {**metrics, **report.metrics}
    report.params = {**answer.outcome.params, **report.params}
    if isinstance(searched.warnings, list):  # the runner prints this very list
        searched.warnings[:] = answer.outcome.warnings
    if answer.never:
        _say_never(report, "Never replace a part before it fails: no setting of this policy clearly saves anything.")
    elif not has_replaceable_part(answer.settings.farm):
        _say_never(report, NOTHING_TO_SEARCH)


def _say_never(report: Report, reason: str) -> None:
    report.lines.insert(0, reason)
    if report.overview:
        report.overview.insert(0, reason)
    report.details["never_replace"] = True
    report.config["policy"] = {"name": "run_to_failure"}  # what model=decide is to follow
