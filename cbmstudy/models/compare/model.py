"""The ranking, the winner's budget, and what monitoring is worth."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

from cbmstudy.contract import Model, Outcome, Report
from cbmstudy.farm import site
from cbmstudy.models.compare import worth
from cbmstudy.models.compare.comparison import CompareSettings, Comparison
from cbmstudy.models.compare.entrants import row_workload
from cbmstudy.models.compare.ranking import ranking_report
from cbmstudy.models.farm.analyses.budget import add_budget, estimate_budget
from cbmstudy.models.farm.first_format import as_in_first_format


class CompareModel(Model[CompareSettings]):
    schema = CompareSettings
    groups = ("farm", "evaluator")

    @classmethod
    def released_config(cls, config: dict[str, Any]) -> dict[str, Any]:
        return as_in_first_format(config)

    def __init__(self, settings: CompareSettings) -> None:
        super().__init__(settings)
        self._comparison = Comparison(settings)

    def data_files(self) -> Mapping[str, Path]:
        return site.data_files(self.settings.farm)

    def expected_seconds(self, trials: int) -> float:
        return self._comparison.expected_seconds(trials)

    def report(self, outcome: Outcome) -> Report:
        settings, comparison = self.settings, self._comparison
        levels = list(product(settings.prediction_sd, settings.error_persistence))
        ranking = comparison.rank(outcome, lambda so_far: outcome.publish(ranking_report(so_far)), len(levels))
        report, best = ranking_report(ranking), ranking.order[0].answer
        if ranking.monitoring and ranking.without_monitoring:
            worth.add_worth_today(report, settings.farm, ranking.monitoring, ranking.without_monitoring)
        if budget := estimate_budget(best.settings, best.outcome):
            add_budget(report, budget)
        if not ranking.monitoring or not ranking.without_monitoring:
            return report
        if levels:
            outcome.publish(report)
        for entrant in (item for item in ranking.order if item.derives_settings and item.monitors):
            worth.add_yardstick(report, settings.farm, entrant)
        if levels:
            monitor = worth.policy_for_table(ranking.order)
            done, row = comparison.work, row_workload(monitor.model)

            def advance(rows: int) -> None:
                outcome.progress(done + row * rows, done + row * len(levels))

            worth.add_worth_table(report, outcome, (monitor, ranking.without_monitoring), levels, advance)
        return report
