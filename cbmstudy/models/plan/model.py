"""From an export to a checked budget and today's work."""

import pandas as pd

from cbmstudy import examples
from cbmstudy.contract import Column, Model, Outcome, Report, Section
from cbmstudy.errors import InputError
from cbmstudy.farm import Simulation
from cbmstudy.models.plan import previous as last_plan
from cbmstudy.models.plan.first_screen import add_first_screen
from cbmstudy.models.plan.prices import PRICES_FILE
from cbmstudy.models.plan.report import plan_report
from cbmstudy.models.plan.settings import PlanSettings
from cbmstudy.models.plan.stages import Plan, fitted_plan, later_stages
from cbmstudy.notices import listed
from cbmstudy.study.output.files import csv_text
from cbmstudy.study.output.workbook import workbook

_EXAMPLE = {"data": str(examples.FOLDER / "fleet.csv"), "start": "2014-01-01", "end": "2025-12-31"}
_SHEETS = ("budget", "actions", "history", "parts_to_order", "stock", "break_even", "changes")


class PlanModel(Model[PlanSettings]):
    """Fit a fleet, budget for it, rank the policies at each site, and say what to order."""

    schema = PlanSettings
    groups = ("evaluator",)
    objective = "first_year_spend"

    def __init__(self, settings: PlanSettings) -> None:
        if not isinstance(settings.evaluator, Simulation):
            raise InputError("evaluator: a plan is simulated. Use evaluator=simulation.")
        self._previous = last_plan.read_previous(settings.previous) if settings.previous else None
        self._kept: list[str] = []
        if self._previous:
            settings, self._kept = last_plan.with_corrections(settings, self._previous)
        super().__init__(settings)

    def report(self, outcome: Outcome) -> Report:
        """What each stage finds is saved at once, so it stays if a later one fails."""
        settings = self.settings
        if settings.data is None:
            example = {key: getattr(settings, key) or value for key, value in _EXAMPLE.items()}
            settings = settings.model_copy(update=example)
        plan = fitted_plan(settings)
        outcome.log_stage("fit", {"turbines": len(plan.fit.whole.turbines), "jobs": len(plan.fit.jobs)})
        stages = list(later_stages(plan, settings, outcome, self._previous.state["advice"] if self._previous else {}))
        for done, (name, run_stage) in enumerate(stages, start=1):
            outcome.publish(self._report(plan))
            outcome.log_stage(name, run_stage())
            outcome.progress(done, len(stages))
        return self._report(plan)

    def _report(self, plan: Plan) -> Report:
        report = plan_report(plan)
        written = {
            last_plan.LIVES_FILE: csv_text(report.tables["lives"]),
            PRICES_FILE: str(report.files.get(PRICES_FILE, "")),
        }
        state = report.details["plan"] = last_plan.state_of(plan, self.settings, written)
        if self._previous and len(plan.of_sites) == len(plan.sites):
            found = list(last_plan.changes(plan, self._previous.state, state))
            report.overview.insert(0, last_plan.summary(plan, self._previous.state, state, found))
            report.tables["changes"] = pd.DataFrame(found, columns=["change", "subject", "detail"])
            report.columns["changes"] = {name: Column(name.capitalize()) for name in report.tables["changes"]}
            report.sections[:0] = [Section("What has changed", tables=["changes"])] if found else []
        if self._kept:
            report.assumptions.append(f"Kept from model.previous: {listed(self._kept)}.")
        if self.settings.data is None:
            report.assumptions.insert(0, examples.EXAMPLE_NOTE)
        add_first_screen(report, plan)
        if sheets := {name: report.tables[name] for name in _SHEETS if name in report.tables}:
            report.files["plan.xlsx"] = workbook(sheets)
        return report
