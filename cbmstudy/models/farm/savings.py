"""What the chosen policy saves against its rivals."""

from dataclasses import dataclass

from cbmstudy.contract import Evaluation, Outcome, Report
from cbmstudy.farm import ConstantInterval, Policy, RunToFailure
from cbmstudy.models.farm import figures
from cbmstudy.models.farm.baselines import handles, interval_curve
from cbmstudy.models.farm.intervals import saving
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.models.farm.wording import amount, saving_text


@dataclass(frozen=True)
class Rival:
    """A policy without monitoring, with all its variables set, evaluated on the outcome's random numbers."""

    name: str
    label: str
    policy: Policy
    evaluation: Evaluation


def add_savings(report: Report, settings: FarmSettings, outcome: Outcome) -> list[Rival]:
    """Add a line and the metrics for each rival, and return the rivals, cheapest first. There may be none."""
    farm, evaluator, cost = settings.farm, settings.evaluator, outcome.evaluation.metrics["cost_rate"]
    entries: list[tuple[str, str, Policy]] = []
    is_the_baseline = isinstance(settings.policy, ConstantInterval) and outcome.trials
    if not is_the_baseline and handles(evaluator, farm, ConstantInterval()):
        curve = interval_curve(farm, evaluator, outcome.seed)
        report.metrics["constant_interval_t_ci"] = curve.best
        label = f"the best constant interval, {amount(curve.best)} {farm.time_unit}s"
        entries.append(("constant_interval", label, ConstantInterval(t_ci=curve.best)))
        report.figures["cost_vs_t_ci"] = figures.cost_against_interval(farm, curve, cost)
    if not isinstance(settings.policy, RunToFailure) and handles(evaluator, farm, RunToFailure()):
        entries.append(("run_to_failure", "run to failure", RunToFailure()))
    rivals = [
        Rival(name, label, policy, evaluator.evaluate(farm, policy, outcome.seed, outcome.effort))
        for name, label, policy in entries
    ]
    rivals.sort(key=lambda rival: rival.evaluation.metrics["cost_rate"])
    for rival in rivals:
        name, saved, theirs = (
            rival.name,
            saving(outcome.evaluation, rival.evaluation),
            rival.evaluation.metrics["cost_rate"],
        )
        report.lines.append(f"Against {rival.label} ({amount(theirs)}): {saving_text(saved, cost, farm.rate_unit)}")
        report.metrics |= {
            f"{name}_cost_rate": theirs,
            f"saving_vs_{name}": saved.amount,
            f"saving_vs_{name}_se": saved.standard_error or None,
            f"saving_vs_{name}_percent": 100 * saved.share,
        }
        report.units |= dict.fromkeys([f"{name}_cost_rate", f"saving_vs_{name}"], farm.rate_unit)
    return rivals
