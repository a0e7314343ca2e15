"""Reads the farm, the policy and the parts, and reports their work order."""

from cbmstudy import examples
from cbmstudy.contract import Model, Outcome, Report
from cbmstudy.models.decide.parts import read_parts
from cbmstudy.models.decide.report import work_report
from cbmstudy.models.decide.settings import DecideSettings, choose_basis
from cbmstudy.models.decide.timeline import todays_work


class DecideModel(Model[DecideSettings]):
    """Apply a policy to today's parts, with the simulator's own decision code."""

    schema = DecideSettings
    groups = ("farm", "policy")
    objective = "work_cost"

    def report(self, outcome: Outcome) -> Report:
        settings, basis = self.settings, choose_basis(self.settings, outcome.overridden)
        example = examples.FOLDER / ("inspections.csv" if settings.trained else "predictions.csv")
        listed = read_parts(settings.data or example, settings, basis.farm, basis.policy)
        work = todays_work(basis.farm, basis.policy, listed.parts, listed.today)
        report = work_report(work, basis.policy_name)
        report.config["farm"] = basis.farm_keys
        report.warnings[:0] = [*listed.table.warnings, *basis.warnings]
        report.assumptions[:0] = [*([examples.EXAMPLE_NOTE] if settings.data is None else []), *basis.assumptions]
        report.further_assumptions += listed.table.notes
        report.lines += listed.table.notes
        return report
