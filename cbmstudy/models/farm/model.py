"""A farm, a policy and an evaluator, joined to the `Model` contract."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cbmstudy.contract import Dimension, Evaluation, Model, Outcome, Params, Report
from cbmstudy.errors import InputError
from cbmstudy.farm import Simulation, site
from cbmstudy.models.farm.first_format import as_in_first_format
from cbmstudy.models.farm.report import farm_report
from cbmstudy.models.farm.settings import FarmSettings


class FarmModel(Model[FarmSettings]):
    schema = FarmSettings
    groups = ("farm", "policy", "evaluator")

    @classmethod
    def released_config(cls, config: dict[str, Any]) -> dict[str, Any]:
        return as_in_first_format(config)

    def __init__(self, settings: FarmSettings) -> None:
        super().__init__(settings)
        farm, policy, evaluator = settings.farm, settings.policy, settings.evaluator
        policy.check(farm)
        evaluator.check(farm, policy)
        if settings.min_availability and not isinstance(evaluator, Simulation):
            raise InputError("model.min_availability: only a simulation gives availability. Use evaluator=simulation.")
        # A point whose replications are given is evaluated with exactly those.
        is_point = all(dimension.value is not None for dimension in self.search_space())
        is_sized = isinstance(evaluator, Simulation) and evaluator.replications is not None
        self.max_effort = 1 if is_point and is_sized else evaluator.max_effort(farm, policy)

    def search_space(self) -> Sequence[Dimension]:
        return self.settings.policy.search_space(self.settings.farm)

    def data_files(self) -> Mapping[str, Path]:
        return site.data_files(self.settings.farm)

    def evaluate(self, params: Params, seed: int, effort: int = 1) -> Evaluation:
        settings = self.settings
        evaluation = settings.evaluator.evaluate(settings.farm, settings.policy.at(params), seed, effort)
        if settings.min_availability is None:
            return evaluation
        shortfall = settings.min_availability - evaluation.metrics["availability"]
        return replace(evaluation, shortfall=shortfall, shortfall_se=evaluation.metrics.get("availability_se", 0.0))

    def report(self, outcome: Outcome) -> Report:
        chosen = self.settings.model_copy(update={"policy": self.settings.policy.at(outcome.params)})
        return farm_report(chosen, outcome)
