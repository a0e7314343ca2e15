"""`model=gearbox`: the best age at which to replace a wearing part."""

import math
from dataclasses import replace
from pathlib import Path

from cbmstudy import Dimension, Evaluation, Model, Outcome, Params, Report
from cbmstudy.tables import convert_time
from cbmstudy_gearbox.cases import CASES, Case, change_from_healthy, savings
from cbmstudy_gearbox.gearbox_report import add_savings, explain
from cbmstudy_gearbox.gearbox_settings import GearboxSettings, life_of, policy_of

# A floor that binds is met to rounding error only.
_SLACK = 1e-12


class GearboxModel(Model[GearboxSettings]):
    """Age replacement for the lowest cost, the highest availability, or both."""

    schema = GearboxSettings

    def __init__(self, settings: GearboxSettings) -> None:
        super().__init__(settings)
        self._life = life_of(settings)
        self._policy, self._unset = policy_of(settings, self._life)
        self._floors = settings.min_availability, settings.min_reliability
        self.maximize = settings.objective == "availability"
        self.objective = "availability" if self.maximize else "cost_rate"

    def data_files(self) -> dict[str, Path]:
        return self.settings.data_files()

    def search_space(self) -> list[Dimension]:
        policy, value = self._policy, self.settings.replacement_age
        if value is None and math.isinf(self.exact_optimum()["replacement_age"]):
            value = math.inf  # a search would only run into its upper bound
        low, high = policy.age_at_reliability(1 - 1e-7), policy.age_at_reliability(1e-6)
        start, unit = policy.age_at_reliability(0.9), self._life.unit
        return [Dimension("replacement_age", low, high, log=True, value=value, start=start, unit=unit)]

    def exact_optimum(self) -> Params:
        return {"replacement_age": self._policy.best_age(self.settings.objective, *self._floors)}

    def evaluate(self, params: Params, seed: int, effort: int = 1) -> Evaluation:
        policy, age = self._policy, params["replacement_age"] or math.inf
        cost, availability, combined = (float(policy.value(name, age)) for name in ("cost", "availability", "combined"))
        reliability = float(policy.reliability(age))
        metrics = {
            "cost_rate": combined if self.settings.objective == "combined" else cost,
            "availability": availability,
            "reliability": reliability,
            "maintenance_cost_rate": cost,
            "combined_cost_rate": combined,
        }
        misses = [(floor or 0) - level for floor, level in zip(self._floors, (availability, reliability), strict=True)]
        return Evaluation(metrics, shortfall=sum(miss for miss in misses if miss > _SLACK))

    def report(self, outcome: Outcome) -> Report:
        age = outcome.params["replacement_age"] or math.inf
        report = explain(self.settings, self._life, self._policy, self._unset, age, outcome.evaluation)
        if self._life.case:
            self._compare_as_the_paper(report, self._life.case, age)
        return report

    def _compare_as_the_paper(self, report: Report, case: Case, age: float) -> None:
        objective = self.settings.objective
        figures = savings(self._policy, objective, age, case.lifetime)
        change = None
        if not any(self._floors) and self.settings.replacement_age is None:
            healthy = CASES[f"healthy_{case.load}"].in_unit(convert_time(1.0, "hours", self._life.unit))
            policy = replace(self._policy, scale=healthy.scale_as(self.settings.scale_reading))
            reference = savings(policy, objective, policy.best_age(objective), healthy.lifetime)
            change = change_from_healthy(figures, reference, objective)
        add_savings(report, figures, change, age, case.lifetime, self._life.unit)
