"""Reads the farm, the policy and the parts, and reports their work order."""

from cbmstudy import examples
from cbmstudy.contract import Model, Outcome, Report
from cbmstudy.models.decide.listing import read_parts
from cbmstudy.models.decide.report import work_report
from cbmstudy.models.decide.settings import DecideSettings, choose_basis
from cbmstudy.models.decide.timeline import todays_work
from cbmstudy.notices import as_notice

_UNUSED = ("findings_without_stages", "unknown_turbine")


class DecideModel(Model[DecideSettings]):
    """Apply a policy to today's parts, with the simulator's own decision code."""

    schema = DecideSettings
    groups = ("farm", "policy")
    objective = "work_cost"

    def report(self, outcome: Outcome) -> Report:
        settings, basis = self.settings, choose_basis(self.settings, outcome.overridden)
        example = "inspections" if settings.trained else "findings" if basis.farm.detection else "predictions"
        path = settings.data or settings.findings
        listed = read_parts(path or examples.FOLDER / f"{example}.csv", settings, basis.farm, basis.policy)
        work = todays_work(
            basis.farm, basis.policy, listed.parts, listed.today, settings.safe_risk, settings.spares, settings.priced
        )
        report = work_report(work, basis.policy_name)
        report.config["farm"] = basis.farm_keys
        report.warnings[:0] = [*listed.warnings, *basis.warnings]
        report.warnings.sort(key=lambda warning: as_notice(warning).code not in ("findings_ignored", *_UNUSED))
        report.assumptions[:0] = [*([] if path else [examples.EXAMPLE_NOTE]), *basis.assumptions]
        report.assumptions += listed.assumptions
        report.further_assumptions += listed.notes
        report.lines += listed.notes
        if any(as_notice(warning).code in _UNUSED for warning in listed.warnings):
            report.headline += " Some rows were not used: see the warnings."
        return report
