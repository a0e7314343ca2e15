"""Each policy at its own optimum, ranked on common random numbers."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from cbmstudy import registry
from cbmstudy.contract import Model, Outcome, Report
from cbmstudy.errors import InputError, suggest
from cbmstudy.farm import Farm, Policy, RunToFailure, Simulation, site
from cbmstudy.farm.analysis.key_effects import keys_without_effect
from cbmstudy.farm.spec.quantities import Share
from cbmstudy.models.compare import worth
from cbmstudy.models.compare.entrants import Entrant, search, workload
from cbmstudy.models.compare.figures import ranking_figure
from cbmstudy.models.compare.ranking import ranked, ranking_report
from cbmstudy.models.farm import cautions
from cbmstudy.models.farm.answer import NOTHING_TO_SEARCH
from cbmstudy.models.farm.evaluation import handles, has_replaceable_part
from cbmstudy.models.farm.first_format import as_in_first_format
from cbmstudy.models.farm.model import FarmModel
from cbmstudy.models.farm.settings import FarmSettings, RegisteredEvaluator
from cbmstudy.models.farm.unused_keys import evaluator_keys_without_effect
from cbmstudy.models.farm.wording import assumptions, weather_warnings
from cbmstudy.settings import Settings, validate

_MOST_LEVELS = 10
_RELEASED = {"opportunistic", "two_threshold", "constant_interval", "age", "run_to_failure"}
_CARRIED_OVER_SHARE = 0.04  # of a search's work


class CompareSettings(Settings):
    farm: Farm
    evaluator: RegisteredEvaluator
    policies: list[str] = Field(min_length=2)
    min_availability: float | None = Field(None, gt=0, le=1)
    prediction_sd: list[Annotated[float, Field(ge=1e-6, le=1)]] = Field(default_factory=list, max_length=_MOST_LEVELS)
    error_persistence: list[Share] = Field(default_factory=list, max_length=_MOST_LEVELS)


class CompareModel(Model[CompareSettings]):
    schema = CompareSettings
    groups = ("farm", "evaluator")

    @classmethod
    def released_config(cls, config: dict[str, Any]) -> dict[str, Any]:
        return as_in_first_format(config)

    def __init__(self, settings: CompareSettings) -> None:
        super().__init__(settings)
        self._models: dict[str, FarmModel] = {}
        self._notes: list[str] = []
        for name in dict.fromkeys(settings.policies):
            self._enter(name)
        if not has_replaceable_part(settings.farm):
            self._models, self._notes = (
                {"run_to_failure": FarmModel(self._settings_of("run_to_failure"))},
                [NOTHING_TO_SEARCH],
            )
        elif len(self._models) < 2:
            raise InputError(" ".join(["model.policies: a comparison needs two policies.", *self._notes]))
        self._levels = list(product(settings.prediction_sd, settings.error_persistence))

    def _enter(self, name: str) -> None:
        if name not in (known := {plugin.name for plugin in registry.installed("policy")}):
            raise InputError(f"model.policies: {name} is not a policy. {suggest(name, known)}")
        farm, evaluator = self.settings.farm, self.settings.evaluator
        try:
            settings = self._settings_of(name)
            settings.policy.check(farm)
            is_optional = name == "planner" or set(self.settings.policies) - {"planner"} == _RELEASED
            if is_optional and not isinstance(evaluator, Simulation) and not handles(evaluator, farm, settings.policy):
                self._notes.append(f"{name} is left out, since this evaluator cannot run it. evaluator=simulation can.")
            else:
                self._models[name] = FarmModel(settings)
        except InputError as error:
            raise InputError(f"{error}\nOr leave {name} out of model.policies.") from None

    def _settings_of(self, name: str) -> FarmSettings:
        rules = self.settings.evaluator.rules(self.settings.farm)
        policy = {"name": name, **registry.load("policy", name, Policy).keys_in_comparison(rules)}
        values = {key: getattr(self.settings, key) for key in ("farm", "evaluator", "min_availability")}
        return validate(FarmSettings, {**values, "policy": policy})

    def data_files(self) -> Mapping[str, Path]:
        return site.data_files(self.settings.farm)

    def report(self, outcome: Outcome) -> Report:
        farm, work = self.settings.farm, {name: workload(model) for name, model in self._models.items()}
        monitors = [model for model in self._models.values() if model.settings.policy.uses_monitoring(farm)]
        done, row = 0.0, min(map(_row_workload, monitors), default=0.0)
        entrants: list[Entrant] = []
        for name in sorted(work, key=work.__getitem__):  # the quick ones first, for an early ranking
            entrants.append(search(name, self._models[name], outcome))
            done += work[name]
            outcome.progress(done, sum(work.values()) + row * len(self._levels))
            if 1 < len(entrants) < len(work):
                outcome.publish(self._interim(entrants))
        effort = max(entrant.answer.outcome.effort for entrant in entrants)
        order = ranked([entrant.at_effort(effort) for entrant in entrants])
        report = self._ranking(order)
        report.figures["ranking"] = ranking_figure(farm, report.tables["ranking_in_parts"])
        report.sections[0].figures.append("ranking")
        monitor = next((entrant for entrant in order if entrant.monitors), None)
        rival = monitor and self._best_without_monitoring(order, outcome, effort)
        if not monitor or not rival:
            return report
        worth.add_worth_today(report, farm, monitor, rival)
        if self._levels:
            outcome.publish(report)
        for planner in (item for item in order if item.derives_settings and item.monitors):
            worth.add_yardstick(report, farm, planner)
        if self._levels:
            monitor = worth.policy_for_table(order)
            row = _row_workload(monitor.model)
            total, rows = done + row * len(self._levels), iter(range(1, len(self._levels) + 1))
            worth.add_worth_table(
                report,
                outcome,
                (monitor, rival),
                self._levels,
                lambda: outcome.progress(done + row * next(rows), total),
            )
        return report

    def _interim(self, entrants: list[Entrant]) -> Report:
        report = self._ranking(ranked(entrants))
        waiting = ", ".join(name for name in self._models if name not in {entrant.name for entrant in entrants})
        report.headline = f"So far: {report.headline}"
        report.warnings.insert(0, f"Not yet searched, and so not ranked: {waiting}.")
        return report

    def _ranking(self, order: list[Entrant]) -> Report:
        farm, evaluator = self.settings.farm, self.settings.evaluator
        report = ranking_report(farm, order)
        report.details["rules"] = evaluator.rules(farm)
        report.lines += self._notes
        report.overview += self._notes
        described = next((entrant for entrant in order if entrant.monitors), order[0])
        report.assumptions += assumptions(farm, described.answer.settings.policy, evaluator)
        report.warnings[:0] = [
            *(cautions.unequal_rules_warnings(farm, evaluator) if len(order) > 1 else []),
            *cautions.applied_rules_warnings(farm, evaluator),
            *cautions.backlog_warnings(farm, order[0].evaluation.metrics),
            *keys_without_effect(farm, evaluator.rules(farm)),
            *weather_warnings(farm),
            *evaluator_keys_without_effect(farm, [item.settings.policy for item in self._models.values()], evaluator),
        ]
        return report

    def _best_without_monitoring(self, order: list[Entrant], outcome: Outcome, effort: int) -> Entrant | None:
        """Run to failure is always a choice, whether or not it is among the policies."""
        rivals = [entrant for entrant in order if not entrant.monitors]
        if "run_to_failure" not in self._models and handles(
            self.settings.evaluator, self.settings.farm, RunToFailure()
        ):
            model = FarmModel(self._settings_of("run_to_failure"))
            rivals.append(search("run_to_failure", model, outcome).at_effort(effort))
        return ranked(rivals)[0] if rivals else None


def _row_workload(model: FarmModel) -> float:
    return workload(model) * (_CARRIED_OVER_SHARE if model.settings.policy.derives_settings else 1)
