"""A farm, a policy and an evaluator, joined to the `Model` contract."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cbmstudy.contract import Dimension, Evaluation, Model, Outcome, Params, Report
from cbmstudy.errors import InputError
from cbmstudy.farm import RunToFailure, SearchEffort, Simulation, site
from cbmstudy.models.farm import cautions
from cbmstudy.models.farm.analyses.one_more import add_neighbours
from cbmstudy.models.farm.analyses.predictions import add_cost_if_errors_persist
from cbmstudy.models.farm.first_format import as_in_first_format
from cbmstudy.models.farm.report.assembly import farm_report
from cbmstudy.models.farm.search.answer import Answer, record, settle
from cbmstudy.models.farm.search.duration import study_seconds
from cbmstudy.models.farm.search.evaluation import can_act, evaluate, lighter
from cbmstudy.models.farm.search.vary import Variation
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.notices import Notice
from cbmstudy.study.request import OptimizerSettings
from cbmstudy.study.search.space import Space

_PREVIEW_SHARE = 1 / 8
_LEAST_PREVIEW = 4
_IMPOSSIBLE = 1.0  # a larger shortfall than any of availability


class FarmModel(Model[FarmSettings]):
    schema = FarmSettings
    groups = ("farm", "policy", "evaluator")

    @classmethod
    def released_config(cls, config: dict[str, Any]) -> dict[str, Any]:
        return as_in_first_format(config)

    def __init__(self, settings: FarmSettings) -> None:
        super().__init__(settings)
        self.variation = Variation(settings.farm, settings.vary)
        farms = self.variation.corners()
        settings.policy.check(farms[-1])
        self._policy = settings.policy if can_act(farms[-1], settings.policy) else RunToFailure()
        for key in self.variation.keys if not self._policy.uses_findings(farms[-1]) else ():
            if key.path[0] == "detection":
                raise InputError(f"model.vary.{key.name}: this policy ignores findings. Add policy=on_condition.")
        evaluator = settings.evaluator
        for farm in farms:
            evaluator.check(farm, self._policy)
        if settings.min_availability and not isinstance(evaluator, Simulation):
            raise InputError("model.min_availability: only a simulation gives availability. Use evaluator=simulation.")
        self._farm = settings.farm if settings.farm.rules_in_force == farms[0].rules_in_force else farms[0]
        self.policy_variables = self._policy.search_space(self._farm)
        # A point whose replications are given is evaluated with exactly those.
        is_point = all(dimension.value is not None for dimension in self.search_space())
        is_sized = isinstance(evaluator, Simulation) and evaluator.replications is not None
        if self.variation.keys and isinstance(evaluator, Simulation):  # every farm must meet the same random numbers
            length = evaluator.run_length(self._farm)
            horizon = None if farms[0].project else length.horizon
            evaluator = evaluator.model_copy(update={"replications": length.replications, "horizon": horizon})
        self._evaluator, self._evaluations = evaluator, dict[tuple[Any, ...], Evaluation]()
        self.max_effort = (
            1 if is_point and is_sized else min(evaluator.max_effort(farm, self._policy) for farm in farms)
        )

    def search_space(self) -> Sequence[Dimension]:
        return [*self.policy_variables, *(key.dimension for key in self.variation.keys)]

    def search_effort(self) -> SearchEffort:
        return self._policy.search_effort(self._farm)

    def data_files(self) -> Mapping[str, Path]:
        return site.data_files(self.settings.farm)

    def settings_at(self, params: Params) -> FarmSettings:
        """The settings of one point: its farm, and its policy with the variables set."""
        varied = {key.name for key in self.variation.keys}
        policy = self._policy.at({name: value for name, value in params.items() if name not in varied})
        chosen = {"farm": self.variation.farm_at(params), "policy": policy, "evaluator": self._evaluator, "vary": {}}
        return self.settings.model_copy(update=chosen)

    def evaluate(self, params: Params, seed: int, effort: int = 1) -> Evaluation:
        if self._obstacle(params):
            return Evaluation({"cost_rate": math.inf}, shortfall=_IMPOSSIBLE)
        if (point := (*sorted(params.items()), seed, effort)) in self._evaluations:
            return self._evaluations[point]
        settings = self.settings_at(params)
        evaluation = evaluate(settings, settings.policy, seed, effort)
        if all(isinstance(value, int) for value in params.values()):  # a search of whole numbers repeats its points
            self._evaluations[point] = evaluation
        return evaluation

    def preview(self, params: Params, seed: int) -> Evaluation | None:
        if self._obstacle(params):
            return None
        settings = self.settings_at(params)
        few = lighter(settings, _PREVIEW_SHARE, _LEAST_PREVIEW)
        # A trial that goes on repeats these replications, so they must be a small part of it.
        if lighter(settings, 0, 3 * _LEAST_PREVIEW - 1) is settings:
            return None
        return evaluate(few, few.policy, seed)

    def expected_seconds(self, trials: int) -> float:
        space = Space(self.search_space(), OptimizerSettings(name="none"))
        if self._obstacle(start := space.start()):
            return 0.0
        return study_seconds(self.settings_at(start), trials if space.free else 0)

    def _obstacle(self, params: Params) -> str:
        """Why the varied keys, which are each within their range, are not possible together; or nothing."""
        try:
            if self.variation.keys:
                self._evaluator.check(self.variation.farm_at(params), self._policy)
        except InputError as error:
            return str(error)
        return ""

    def _skipped_trials(self, outcome: Outcome) -> list[Notice]:
        if not (skipped := [trial.params for trial in outcome.trials if "cost_rate" not in trial.metrics]):
            return []
        first = ", ".join(key.text(skipped[0][key.name]) for key in self.variation.keys)
        text = f"{len(skipped)} of {len(outcome.trials)} trials were skipped, because their farm is not possible."
        return [Notice(f"{text} The first had {first}. {self._obstacle(skipped[0])}", "skipped_trials", "model.vary")]

    def answer(self, outcome: Outcome) -> Answer:
        """Take the last steps that a general search cannot."""
        return settle(self, self.settings_at, self.policy_variables, self.variation.keys, outcome)

    def report(self, outcome: Outcome) -> Report:
        answer = self.answer(outcome)
        chosen, farm = answer.settings, answer.settings.farm
        report = farm_report(chosen, answer.of_policy)
        record(report, answer, outcome)
        add_cost_if_errors_persist(report, chosen, answer.outcome)
        if keys := self.variation.keys:
            report.config["farm"] = self.variation.values_at(answer.outcome.params)
            report.details["varied"] = [key.name for key in keys]
            model = FarmModel(self.settings.model_copy(update={"policy": chosen.policy}))
            params = {key.name: answer.outcome.params[key.name] for key in keys}
            add_neighbours(report, model, farm, keys, replace(answer.outcome, params=params))
            report.warnings += self._skipped_trials(outcome)
            report.warnings += cautions.free_downtime_warnings(chosen, [key.name for key in keys])
        report.warnings[:0] = cautions.farm_warnings(farm, chosen.evaluator, [self.settings.policy])
        report.warnings += cautions.policy_keys_without_effect(farm, self.settings.policy)
        return report
