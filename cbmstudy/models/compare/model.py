"""Each policy at its own optimum, ranked on common random numbers."""

from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from cbmstudy import registry
from cbmstudy.contract import Evaluation, Model, Outcome, Params, Report
from cbmstudy.errors import InputError, suggest
from cbmstudy.farm import Farm, Policy
from cbmstudy.farm.evaluators.metrics import COST_PARTS
from cbmstudy.farm.quantities import Share
from cbmstudy.models.compare.figures import monitoring_figure, ranking_figure
from cbmstudy.models.farm.first_format import as_in_first_format
from cbmstudy.models.farm.intervals import half_width, saving
from cbmstudy.models.farm.model import FarmModel
from cbmstudy.models.farm.report import metric_units
from cbmstudy.models.farm.settings import FarmSettings, RegisteredEvaluator
from cbmstudy.models.farm.wording import amount, assumptions, interval, saving_text, settings_text
from cbmstudy.settings import Settings, validate

_MOST_LEVELS = 10


class CompareSettings(Settings):
    farm: Farm
    evaluator: RegisteredEvaluator
    policies: list[str] = Field(min_length=2)
    min_availability: float | None = Field(None, gt=0, le=1)
    prediction_sd: list[Annotated[float, Field(ge=1e-6, le=1)]] = Field(default_factory=list, max_length=_MOST_LEVELS)
    error_persistence: list[Share] = Field(default_factory=list, max_length=_MOST_LEVELS)


@dataclass(frozen=True)
class Entrant:
    name: str
    policy: Policy
    params: Params
    evaluation: Evaluation

    @property
    def cost(self) -> float:
        return self.evaluation.metrics["cost_rate"]


class CompareModel(Model[CompareSettings]):
    schema = CompareSettings
    groups = ("farm", "evaluator")

    @classmethod
    def released_config(cls, config: dict[str, Any]) -> dict[str, Any]:
        return as_in_first_format(config)

    def __init__(self, settings: CompareSettings) -> None:
        super().__init__(settings)
        self._models = {name: self._model(name, settings.farm) for name in settings.policies}

    def _model(self, name: str, farm: Farm) -> FarmModel:
        if name not in (known := {plugin.name for plugin in registry.installed("policy")}):
            raise InputError(f"model.policies: {name} is not a policy. {suggest(name, known)}")
        values = {key: getattr(self.settings, key) for key in ("evaluator", "min_availability")}
        try:
            return FarmModel(validate(FarmSettings, {**values, "farm": farm, "policy": {"name": name}}))
        except InputError as error:
            raise InputError(f"{error}\nOr leave {name} out of model.policies.") from None

    def report(self, outcome: Outcome) -> Report:
        farm = self.settings.farm
        optima = {name: outcome.optimize(name, model) for name, model in self._models.items()}
        effort = max(optimum.effort for optimum in optima.values())
        ranked = sorted(
            (_entrant(name, self._models[name], optimum, effort) for name, optimum in optima.items()),
            key=lambda entrant: (max(entrant.evaluation.shortfall, 0), entrant.cost),
        )
        best, second = ranked[:2]
        chosen = settings_text(best.params, farm, best.policy)
        table = pd.DataFrame([self._row(entrant, best) for entrant in ranked])
        table.insert(0, "rank", range(1, len(table) + 1))
        lead = saving_text(saving(best.evaluation, second.evaluation), best.cost, farm.rate_unit)
        monitor = next((entrant for entrant in ranked if entrant.policy.monitors), None)
        report = Report(
            headline=f"Best: {best.name}{f' ({chosen})' if chosen else ''}, at {amount(best.cost)} {farm.rate_unit}"
            f"{interval(best.cost, half_width(best.evaluation))}",
            lines=[f"Against {second.name}, the next best: {lead}"],
            params={"policy": best.name, **best.params},
            metrics={**best.evaluation.metrics, **{f"cost_rate.{entrant.name}": entrant.cost for entrant in ranked}},
            units=metric_units(farm),
            assumptions=assumptions(farm, (monitor or best).policy, self.settings.evaluator),
            warnings=[f"{name}: {warning}" for name, optimum in optima.items() for warning in optimum.warnings],
            tables={"ranking": table.drop(columns=list(COST_PARTS), errors="ignore"), "ranking_in_parts": table},
            printed=["ranking"],
            figures={"ranking": ranking_figure(farm, table)},
        )
        if missing := [entrant.name for entrant in ranked if entrant.evaluation.shortfall > 0]:
            who = "No policy meets" if len(missing) == len(ranked) else f"{', '.join(missing)}: no setting meets"
            report.warnings.insert(0, f"{who} model.min_availability. Those that miss it are ranked by how far.")
        calendar = next((item for item in ranked if not item.policy.monitors and item.params), None)
        if monitor and calendar:
            self._add_monitoring_worth(report, outcome, monitor, calendar, effort)
        return report

    def _row(self, entrant: Entrant, best: Entrant) -> dict[str, Any]:
        metrics, extra = entrant.evaluation.metrics, saving(best.evaluation, entrant.evaluation)
        shown = ("availability", "net_present_cost", *COST_PARTS)
        return {
            "policy": entrant.name,
            "settings": settings_text(entrant.params, self.settings.farm, entrant.policy),
            "cost_rate": entrant.cost,
            "plus_minus": half_width(entrant.evaluation),
            "above_best": extra.amount,
            "paired_plus_minus": extra.half_width,
            **{name: metrics[name] for name in shown if name in metrics},
        }

    def _add_monitoring_worth(
        self, report: Report, outcome: Outcome, monitor: Entrant, calendar: Entrant, effort: int
    ) -> None:
        farm = self.settings.farm
        today = saving(monitor.evaluation, calendar.evaluation)
        report.metrics["monitoring_worth"], report.units["monitoring_worth"] = today.amount, farm.rate_unit
        report.lines.append(
            f"Monitoring ({monitor.name}) against the best time-based policy ({calendar.name}): "
            f"{saving_text(today, monitor.cost, farm.rate_unit)}"
        )
        rows = []
        for sd, persistence in product(self.settings.prediction_sd, self.settings.error_persistence):
            model = self._model(monitor.name, _with_predictions(farm, sd, persistence))
            name = f"{monitor.name} sd {sd:g} persistence {persistence:g}"
            optimum = outcome.optimize(name, model)
            report.warnings += [f"{name}: {warning}" for warning in optimum.warnings]
            entrant = _entrant(name, model, optimum, effort)
            saved = saving(entrant.evaluation, calendar.evaluation)
            rows.append(
                {"prediction_sd": sd, "error_persistence": persistence, **entrant.params, "cost_rate": entrant.cost}
                | {"saving": saved.amount, "paired_plus_minus": saved.half_width}
                | ({"feasible": entrant.evaluation.shortfall <= 0} if self.settings.min_availability else {})
            )
        if rows:
            table = report.tables["monitoring_worth"] = pd.DataFrame(rows)
            report.printed.append("monitoring_worth")
            report.figures["monitoring_worth"] = monitoring_figure(farm, table, monitor.name, calendar.name)


def _entrant(name: str, model: FarmModel, optimum: Outcome, effort: int) -> Entrant:
    """All entrants get the same effort, so that every replication has its pair."""
    evaluation = model.evaluate(optimum.params, optimum.seed, effort)
    return Entrant(name, model.settings.policy.at(optimum.params), optimum.params, evaluation)


def _with_predictions(farm: Farm, sd: float, persistence: float) -> Farm:
    values = farm.model_dump()
    for kind in (values["turbine_types"] or {"": values}).values():
        for component in kind["components"].values():
            component.update(prediction_sd=sd, error_persistence=persistence)
    return Farm.model_validate(values)
