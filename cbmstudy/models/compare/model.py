"""The ranking, the winner's budget, and what monitoring is worth."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

from cbmstudy.contract import Model, Outcome, Report
from cbmstudy.farm import site
from cbmstudy.models.compare import worth
from cbmstudy.models.compare.comparison import CompareSettings, Comparison, Ranking, ranked
from cbmstudy.models.compare.detection import DetectionStudy
from cbmstudy.models.compare.detection_report import add_detection
from cbmstudy.models.compare.entrants import Entrant, row_workload
from cbmstudy.models.compare.ranking import ranking_report
from cbmstudy.models.farm.analyses.budget import add_budget, estimate_budget
from cbmstudy.models.farm.analyses.side_runs import side_runs
from cbmstudy.models.farm.first_format import as_in_first_format
from cbmstudy.models.farm.report.damage import add_damage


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
        rival = ranking.without_monitoring
        if rival and settings.farm.detection:
            rival = _price_detection(report, ranking, rival, outcome)
        if ranking.monitoring and rival:
            worth.add_worth_today(report, settings.farm, ranking.monitoring, rival)
        if best.settings.policy.uses_findings(settings.farm):
            side = side_runs(best.settings, best.outcome, 0)
            run = side.of(best.settings.policy) if side else None
            add_damage(report, settings.farm, best.outcome.evaluation.metrics, run)
        if budget := estimate_budget(best.settings, best.outcome):
            add_budget(report, budget)
        if not rival or not any(entrant.predicts for entrant in ranking.order):
            return report
        if levels:
            outcome.publish(report)
        for entrant in (item for item in ranking.order if item.derives_settings and item.predicts):
            worth.add_yardstick(report, settings.farm, entrant)
        if levels:
            monitor = worth.policy_for_table(ranking.order)
            done, row = comparison.work, row_workload(monitor.model)

            def advance(rows: int) -> None:
                outcome.progress(done + row * rows, done + row * len(levels))

            worth.add_worth_table(report, outcome, (monitor, rival), levels, advance)
        return report


def _price_detection(report: Report, ranking: Ranking, rival: Entrant, outcome: Outcome) -> Entrant:
    """Return the cheapest entrant without monitoring, which may now be one that has lost its detection."""
    users = [item for item in ranking.order if item.uses_findings]
    if not users:
        return rival
    outcome.publish(report)
    study = DetectionStudy(
        users[0], ranked([rival, *(item for item in ranking.order if not item.uses_findings)])[0], outcome
    )
    add_detection(report, ranking.farm, [study.worth(name) for name in ranking.farm.detection])
    unaided = study.best_with(frozenset())
    return rival if unaided.predicts else unaided
