"""What the chosen policy saves against its rivals."""

from cbmstudy.contract import Outcome, Report
from cbmstudy.farm import ConstantInterval, RunToFailure
from cbmstudy.models.farm import figures
from cbmstudy.models.farm.baselines import evaluate_baselines, handles, interval_curve
from cbmstudy.models.farm.intervals import saving
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.models.farm.wording import amount, saving_text


def add_savings(report: Report, settings: FarmSettings, outcome: Outcome) -> None:
    farm, evaluator, cost = settings.farm, settings.evaluator, outcome.evaluation.metrics["cost_rate"]
    labels = {} if isinstance(settings.policy, RunToFailure) else {"run_to_failure": "run to failure"}
    t_ci = None
    is_the_baseline = isinstance(settings.policy, ConstantInterval) and outcome.trials
    if not is_the_baseline and handles(evaluator, farm, ConstantInterval()):
        curve = interval_curve(farm, evaluator, outcome.seed)
        t_ci = report.metrics["constant_interval_t_ci"] = curve.best
        labels["constant_interval"] = f"the best constant interval, {amount(t_ci)} {farm.time_unit}s"
        report.figures["cost_vs_t_ci"] = figures.cost_against_interval(farm, curve, cost)
    for name, rival in evaluate_baselines(farm, evaluator, t_ci, outcome.seed, outcome.effort).items():
        if name in labels:
            saved, theirs = saving(outcome.evaluation, rival), rival.metrics["cost_rate"]
            report.lines.append(
                f"Against {labels[name]} ({amount(theirs)}): {saving_text(saved, cost, farm.rate_unit)}"
            )
            report.metrics |= {
                f"{name}_cost_rate": theirs,
                f"saving_vs_{name}": saved.amount,
                f"saving_vs_{name}_se": saved.standard_error or None,
                f"saving_vs_{name}_percent": 100 * saved.share,
            }
            report.units |= dict.fromkeys([f"{name}_cost_rate", f"saving_vs_{name}"], farm.rate_unit)
