"""What the chosen policy saves against its rivals."""

from dataclasses import dataclass

from cbmstudy.contract import Evaluation, Outcome, Report
from cbmstudy.farm import ConstantInterval, Farm, Planner, Policy, RunToFailure
from cbmstudy.farm.intervals import saving
from cbmstudy.farm.wording import amount, saving_text
from cbmstudy.models.farm.cautions import unequal_rules_warnings
from cbmstudy.models.farm.report import figures
from cbmstudy.models.farm.search.baselines import interval_curve
from cbmstudy.models.farm.search.evaluation import can_act, evaluate, handles, has_replaceable_part
from cbmstudy.models.farm.search.never import is_never
from cbmstudy.models.farm.settings import FarmSettings

_MUCH_EFFORT = 8
_MISSES = "; it misses model.min_availability"


@dataclass(frozen=True)
class Rival:
    """Another policy, with all its variables set, evaluated on the outcome's random numbers."""

    name: str
    label: str
    policy: Policy
    evaluation: Evaluation


def add_savings(report: Report, settings: FarmSettings, outcome: Outcome) -> list[Rival]:
    """Add a line and the metrics for each rival, and return the rivals, cheapest first. There may be none."""
    farm, evaluator, cost = settings.farm, settings.evaluator, outcome.evaluation.metrics["cost_rate"]
    if not can_act(farm, settings.policy):
        return []
    rivals = []
    if settings.policy.is_preventive and handles(evaluator, farm, RunToFailure()):
        evaluation, _ = _against(settings, RunToFailure(), outcome)
        rivals.append(Rival("run_to_failure", "run to failure", RunToFailure(), evaluation))
    is_the_baseline = settings.policy.block_dates() and outcome.trials
    if not is_the_baseline and has_replaceable_part(farm) and handles(evaluator, farm, ConstantInterval()):
        if best := _best_interval(report, settings, outcome):
            rivals.append(best)
        else:
            report.lines.append("No constant interval is cheaper than run to failure.")
            never = rivals[0].evaluation if rivals else outcome.evaluation
            _add_metrics(report, farm, "constant_interval", outcome.evaluation, never)
    rivals.sort(key=lambda rival: rival.evaluation.metrics["cost_rate"])
    for rival in rivals:
        saved = saving_text(saving(outcome.evaluation, rival.evaluation), cost, farm.rate_unit)
        misses = _MISSES if rival.evaluation.shortfall > 0 else ""
        report.lines.append(f"Against {rival.label} ({amount(rival.evaluation.metrics['cost_rate'])}{misses}): {saved}")
        _add_metrics(report, farm, rival.name, outcome.evaluation, rival.evaluation)
    if rivals:
        report.warnings += unequal_rules_warnings(farm, evaluator)
    return rivals


def add_planner(report: Report, settings: FarmSettings, outcome: Outcome) -> Rival | None:
    """Under the operations rules, price the planner at the settings that follow from the farm."""
    farm, evaluator, ours = settings.farm, settings.evaluator, outcome.evaluation
    is_rival = evaluator.rules(farm) == "operations" and type(settings.policy) is not Planner  # not of itself
    if not is_rival or not has_replaceable_part(farm) or not handles(evaluator, farm, Planner()):
        return None
    evaluation = evaluate(settings, Planner(), outcome.seed)
    saved = saving(ours, evaluation)
    if outcome.effort > 1 and (settings.min_availability or abs(saved.amount) < 5 * saved.half_width):
        evaluation, _ = _against(settings, Planner(), outcome)
    cost, misses = evaluation.metrics["cost_rate"], _MISSES if evaluation.shortfall > 0 else ""
    difference = saving_text(saving(evaluation, ours), cost, farm.rate_unit)
    report.lines.append(f"The planner, unsearched ({amount(cost)}{misses}), costs {difference}")
    _add_metrics(report, farm, "planner", ours, evaluation)
    return Rival("planner", "the planner", Planner(), evaluation)


def _against(settings: FarmSettings, policy: Policy, outcome: Outcome) -> tuple[Evaluation, int]:
    """Where a study takes much effort, a quarter of it does for a rival, unless the two then lie close."""
    if outcome.effort >= _MUCH_EFFORT and not settings.min_availability:
        effort = outcome.effort // 4
        evaluation = evaluate(settings, policy, outcome.seed, effort)
        saved = saving(outcome.evaluation, evaluation)
        if abs(saved.amount) > 2 * saved.half_width:
            return evaluation, effort
    return evaluate(settings, policy, outcome.seed, outcome.effort), outcome.effort


def _best_interval(report: Report, settings: FarmSettings, outcome: Outcome) -> Rival | None:
    """None where the best is never to replace."""
    farm, curve = settings.farm, interval_curve(settings, outcome.seed)
    evaluation, effort = _against(settings, curve.policy, outcome)
    if is_never(settings, curve.policy, evaluation, outcome.seed, effort):
        return None
    report.metrics |= {"constant_interval_t_ci": curve.best, "constant_interval_first_block": curve.first_block}
    if len(curve.intervals) > 1:
        cost = outcome.evaluation.metrics["cost_rate"]
        report.figures["cost_vs_t_ci"] = figures.cost_against_interval(farm, curve, cost)
    schedule = curve.policy.settings_text(farm) if farm.project else f"{amount(curve.best)} {farm.time_unit}s"
    return Rival("constant_interval", f"the best constant interval, {schedule}", curve.policy, evaluation)


def _add_metrics(report: Report, farm: Farm, name: str, chosen: Evaluation, rival: Evaluation) -> None:
    saved = saving(chosen, rival)
    report.metrics |= {
        f"{name}_cost_rate": rival.metrics["cost_rate"],
        f"saving_vs_{name}": saved.amount,
        f"saving_vs_{name}_se": saved.standard_error or None,
        f"saving_vs_{name}_percent": 100 * saved.share,
    }
    report.units |= dict.fromkeys([f"{name}_cost_rate", f"saving_vs_{name}"], farm.rate_unit)
