"""`model=rcm`: which items deserve the maintenance effort?"""

from pathlib import Path
from typing import Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from cbmstudy import Model, NonNegative, Outcome, Positive, Probability, Report
from cbmstudy.tables import Files, TableSettings, convert_time, option, read_table
from cbmstudy_nhpp.criticality import RATINGS
from cbmstudy_nhpp.event_log import read_log
from cbmstudy_nhpp.item_records import RECORD_COLUMNS, ItemRecords, RecordSettings, read_records
from cbmstudy_nhpp.rcm_report import add_fmea, add_pareto, add_reliability, add_trends
from cbmstudy_nhpp.worksheet import RATING_COLUMNS, WORKSHEET_COLUMNS, read_worksheet

_EXAMPLES = Path(__file__).parent / "examples"
# Condori Yucra et al., Table 4, per hour.
_EXAMPLE_RATES = {
    "Orientation mechanism": 1.15e-5,
    "Generator": 7.69e-7,
    "Main gearbox": 6.3e-7,
    "Rotor blades": 1.116e-5,
}
_RECORD_KEYS = ("start", "end", "installed", "systems", "items", "where", "exposure", "merge_overlaps", "critical_by")


class RcmSettings(RecordSettings):
    worksheet: str | None = None
    worksheet_sheet: str | None = None
    worksheet_columns: dict[str, str | None] = Field(default_factory=dict)
    rates: dict[str, NonNegative] = Field(default_factory=dict)
    horizon: Positive = 8760
    critical_by: Literal["either", "failures", "downtime"] | None = None
    class_a: Probability = 0.8
    class_b: Probability = 0.95

    @model_validator(mode="after")
    def _check_classes(self) -> Self:
        if self.class_b < self.class_a:
            raise ValueError("model.class_b: is a cumulative share, so it cannot be below model.class_a. Raise it.")
        return self


class RcmModel(Model[RcmSettings]):
    """Pareto classes, FMEA ranks and constant-rate reliability, to pick the critical items."""

    schema = RcmSettings

    def __init__(self, settings: RcmSettings) -> None:
        super().__init__(settings)
        self._records: ItemRecords | None = None
        self._worksheet: pd.DataFrame | None = None
        self._notes: list[str] = []
        self._warnings: list[str] = []
        per_hour = 1 / convert_time(1.0, settings.rate_per or "hour", "hours")
        self._rates = {item: rate * per_hour for item, rate in settings.rates.items()}
        if settings.data:
            self._read_data(settings.data)
        if settings.worksheet:
            own = settings.model_copy(update={"sheet": settings.worksheet_sheet, "header_row": None})
            self._read_worksheet(settings.worksheet, own, settings.worksheet_columns, "model.worksheet_columns")
        if self._records is None and (settings.worksheet or settings.rates or settings.data):
            self._warnings += settings.without_effect(_RECORD_KEYS, "without a log or a summary as model.data")
        if not (settings.data or settings.worksheet or settings.rates):
            self._read_data(_EXAMPLES / "failure_summary.csv")
            self._read_worksheet(_EXAMPLES / "synthetic_worksheet.csv", TableSettings(), {}, "model.worksheet_columns")
            self._rates = _EXAMPLE_RATES
            self._notes = [
                "The example has Tables 2 and 4 of Condori Yucra et al., whose items differ, and a synthetic FMEA "
                "worksheet; model.data=FILE reads yours."
            ]

    def report(self, outcome: Outcome) -> Report:
        settings, records = self.settings, self._records
        report = Report("", assumptions=list(self._notes), warnings=list(self._warnings))
        critical: list[str] = []
        if records is not None:
            critical = add_pareto(report, records.totals, settings.critical_by, settings.class_a, settings.class_b)
        if self._worksheet is not None:
            add_fmea(report, self._worksheet)
        if self._rates:
            add_reliability(report, pd.DataFrame({"rate": self._rates}), None, settings.horizon, settings.confidence)
        elif records is not None and "rate" in records.totals:
            totals = records.totals.loc[critical]
            add_reliability(report, totals, records.exposure, settings.horizon, settings.confidence)
        elif records is not None:
            report.lines.append("For reliabilities, give the system-hours behind these failures as model.exposure.")
        if records is not None and records.fleet and records.events is not None:
            events = records.events[records.events["item"].isin(critical)]
            add_trends(report, records.fleet, events, settings.horizon, settings.confidence)
            report.lines.append(
                f"Next: cbmstudy model=nhpp {option('model.data', str(outcome.folder / 'critical_events.csv'))}  "
                "(model.items=NAME takes one item)"
            )
        report.headline = report.headline or report.lines.pop(0)
        return report

    def _read_data(self, path: Files) -> None:
        """A worksheet is welcome as `model.data` too."""
        settings = self.settings
        ratings = {role: name for role, name in settings.columns.items() if role in RATINGS}
        rated = read_table(path, RATING_COLUMNS, settings, overrides=ratings)
        if "failure_mode" in settings.columns or sum(map(rated.has, RATINGS)) > 1:
            self._read_worksheet(path, settings, settings.columns, "model.columns")
            return
        log = read_log(path, settings, RECORD_COLUMNS)
        self._records = read_records(log, settings)
        self._notes += log.table.notes
        self._warnings += log.table.warnings

    def _read_worksheet(self, path: Files, settings: TableSettings, names: dict[str, str | None], key: str) -> None:
        table = read_table(path, WORKSHEET_COLUMNS, settings, others=True, overrides=names, key=key)
        self._worksheet = read_worksheet(table)
        self._notes += table.notes
        self._warnings += table.warnings
