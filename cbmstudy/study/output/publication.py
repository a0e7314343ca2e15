"""Turns a model's report into the study's files: at its end, and earlier if the model asks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cbmstudy.contract import Outcome, Report
from cbmstudy.notices import Notice, grouped
from cbmstudy.study.output.files import finite, strict
from cbmstudy.study.output.report import save_report
from cbmstudy.study.output.terminal import summarize
from cbmstudy.study.result import RESULT_FILE, Result, save_result

_PARTIAL = Notice(
    "This result is partial: the study had not finished when it was written. Run it again for the rest.", "partial"
)


@dataclass
class Publication:
    blank: Result
    outcome: Outcome
    mlflow: str | None  # how to browse the run
    files: list[str] = field(default_factory=list)

    def interim(self, report: Report) -> None:
        self._save(report, replace(self._result(report, [_PARTIAL]), partial=True))

    def final(self, report: Report) -> Result:
        return self._save(report, self._result(report, []))

    def _save(self, report: Report, result: Result) -> Result:
        earlier, self.files = self.files, [*save_report(report, result), RESULT_FILE]
        save_result(result)
        for outdated in set(earlier) - set(self.files):
            (result.folder / outdated).unlink(missing_ok=True)
        return result

    def _result(self, report: Report, first_warnings: Sequence[str]) -> Result:
        blank, outcome = self.blank, self.outcome
        warnings = grouped([*first_warnings, *report.warnings, *outcome.warnings])
        metrics = dict(outcome.evaluation.metrics)
        if outcome.evaluation.standard_error:
            metrics.setdefault(f"{blank.objective}_se", outcome.evaluation.standard_error)
        return replace(
            blank,
            params=strict({**outcome.params, **report.params}),
            metrics=finite({**metrics, **report.metrics}),
            units={**{item.name: item.unit for item in outcome.searched if item.unit}, **report.units},
            summary=summarize(report, warnings, blank.folder, self.mlflow),
            warnings=warnings,
            assumptions=[*report.assumptions, *report.further_assumptions],
            details=strict(report.details),
            trials=len(outcome.trials),
            config=strict({**blank.config, **report.config}),
        )
