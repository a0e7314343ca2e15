"""What a farm study tells its reader."""

import pandas as pd

from cbmstudy.contract import Outcome, Report
from cbmstudy.farm import ConstantInterval, Farm, Simulation
from cbmstudy.farm.evaluators.metrics import COST_PARTS
from cbmstudy.farm.key_effects import keys_without_effect
from cbmstudy.models.farm import figures
from cbmstudy.models.farm.intervals import half_width
from cbmstudy.models.farm.savings import add_savings
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.models.farm.wording import amount, assumptions, busy_crew_warnings, interval, settings_text


def farm_report(settings: FarmSettings, outcome: Outcome) -> Report:
    farm, policy, metrics = settings.farm, settings.policy.at(outcome.params), outcome.evaluation.metrics
    cost, spread = metrics["cost_rate"], half_width(outcome.evaluation)
    chosen = settings_text(outcome.params, farm, policy)
    verdict = "Nearest" if outcome.evaluation.shortfall > 0 else "Best"
    subject = f"{verdict}: {chosen}, at" if outcome.trials else f"At {chosen}:" if chosen else "Cost:"
    report = Report(
        headline=f"{subject} {amount(cost)} {farm.rate_unit}{interval(cost, spread)}",
        assumptions=assumptions(farm, policy, settings.evaluator),
        warnings=[
            *keys_without_effect(farm, settings.evaluator.rules(farm)),
            *busy_crew_warnings(farm, policy, metrics.get("visits_per_year", 0.0)),
        ],
        units=metric_units(farm),
    )
    if spread:
        report.metrics |= {"cost_rate_low": cost - spread, "cost_rate_high": cost + spread}
    report.lines.append(
        f"Per year: {amount(cost * farm.year)} {farm.currency}{interval(cost * farm.year, spread * farm.year)}"
    )
    _add_project(report, farm, outcome)
    _add_split(report, farm, outcome)
    _add_availability(report, settings, outcome)
    add_savings(report, settings, outcome)
    if outcome.searched:
        report.figures = {**figures.around_the_optimum(settings, outcome), **report.figures}
    if isinstance(settings.evaluator, Simulation) and not farm.project and not isinstance(policy, ConstantInterval):
        report.figures["cost_vs_simulated_time"] = figures.convergence(farm, policy, settings.evaluator, outcome)
    if outcome.evaluation.samples is not None:
        report.details["replications"] = len(outcome.evaluation.samples)
    return report


def metric_units(farm: Farm) -> dict[str, str]:
    units = dict.fromkeys(["cost_rate", "cost_rate_se", *COST_PARTS], farm.rate_unit)
    units["cost_per_year"] = f"{farm.currency}/year"
    if farm.project:
        units["net_present_cost"] = farm.currency
    if any(kind.rated_power for kind in farm.types.values()):
        units["lost_energy_per_year"] = "MWh/year"
    return units


def _add_project(report: Report, farm: Farm, outcome: Outcome) -> None:
    metrics = outcome.evaluation.metrics
    if total := metrics.get("net_present_cost"):
        spread = half_width(outcome.evaluation) * total / metrics["cost_rate"]
        quantiles = ", ".join(
            f"P{percent} {amount(metrics[f'net_present_cost_p{percent}'])}" for percent in (10, 50, 90)
        )
        report.lines.append(f"Net present cost: {amount(total)} {farm.currency}{interval(total, spread)}; {quantiles}")
        report.figures["net_present_cost"] = figures.present_cost_spread(farm, outcome.evaluation)


def _add_split(report: Report, farm: Farm, outcome: Outcome) -> None:
    metrics = outcome.evaluation.metrics
    parts = {label: metrics[name] for name, label in COST_PARTS.items() if name in metrics}
    if parts:
        split = ", ".join(f"{label} {amount(cost, metrics['cost_rate'])}" for label, cost in parts.items())
        report.lines.append(f"Split ({farm.rate_unit}): {split}")
        report.tables["cost_split"] = pd.DataFrame({"part": list(parts), "cost_rate": list(parts.values())})
    if "visits_per_year" in metrics:
        report.lines.append(
            "A year brings {failures_per_year:.3g} failures, {preventive_per_year:.3g} preventive replacements, "
            "{turbine_stops_per_year:.3g} turbine stops and {visits_per_year:.3g} visits".format(**metrics)
        )


def _add_availability(report: Report, settings: FarmSettings, outcome: Outcome) -> None:
    metrics, floor = outcome.evaluation.metrics, settings.min_availability
    timed = any(part.failure_duration or part.preventive_duration for part in settings.farm.all_components)
    energy = metrics.get("lost_energy_per_year")
    if "availability" in metrics and (floor or timed or energy is not None):
        lost = "" if energy is None else f"; {amount(energy)} MWh are lost a year"
        report.lines.append(f"Availability: {metrics['availability']:.3%}{lost}")
    if floor:
        report.metrics["feasible"] = float(outcome.evaluation.shortfall <= 0)
    if floor and outcome.evaluation.shortfall > 0:
        finding = "No setting that was tried meets" if outcome.trials else "This setting does not meet"
        report.warnings.append(
            f"{finding} model.min_availability = {floor:.3%}: this one gives {metrics['availability']:.3%}. "
            "Lower the floor, or try another policy."
        )
