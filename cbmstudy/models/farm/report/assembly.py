"""What a farm study tells its reader."""

from collections.abc import Sequence

from cbmstudy.contract import KeyFigure, Outcome, Report, Section
from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, Simulation
from cbmstudy.farm.analysis.inputs import uncertain_inputs
from cbmstudy.farm.evaluators.metrics import COST_PARTS
from cbmstudy.farm.evaluators.simulation.summary import has_energy
from cbmstudy.farm.intervals import half_width
from cbmstudy.farm.wording import amount, interval, money, money_range, setting
from cbmstudy.models.farm import cautions
from cbmstudy.models.farm.analyses.budget import add_budget, estimate_budget
from cbmstudy.models.farm.analyses.ranges import add_input_range
from cbmstudy.models.farm.analyses.savings import Rival, add_planner, add_savings
from cbmstudy.models.farm.analyses.side_runs import SideRuns, side_runs
from cbmstudy.models.farm.analyses.tornado import add_tornado
from cbmstudy.models.farm.report import assumptions, costs, figures
from cbmstudy.models.farm.report.availability import add_downtime, add_months
from cbmstudy.models.farm.report.damage import add_damage
from cbmstudy.models.farm.report.first_screen import add_first_screen
from cbmstudy.models.farm.report.logistics import add_logistics
from cbmstudy.models.farm.settings import FarmSettings
from cbmstudy.study.output.history import SEARCH


def farm_report(settings: FarmSettings, outcome: Outcome) -> Report:
    """`settings` hold the chosen farm, and the policy with all its variables set."""
    farm, policy, metrics = settings.farm, settings.policy, outcome.evaluation.metrics
    rules = settings.evaluator.rules(farm)
    report = Report(
        headline="",
        assumptions=[
            *assumptions.assumptions(farm, policy, settings.evaluator, has_input_ranges=True),
            *assumptions.billing_assumptions(farm, policy, rules, metrics),
        ],
        further_assumptions=assumptions.further_assumptions(farm, rules),
        warnings=[
            *cautions.busy_crew_warnings(farm, policy, metrics.get("visits_per_year", 0.0)),
            *cautions.backlog_warnings(farm, metrics),
        ],
        units=metric_units(farm),
        details={"rules": rules},
    )
    _add_cost(report, settings, outcome)
    rivals = add_savings(report, settings, outcome)
    planner = add_planner(report, settings, outcome)
    of_rivals = list(report.figures)
    side = side_runs(settings, outcome, len(rivals))
    if budget := estimate_budget(settings, outcome):
        add_budget(report, budget)
    _add_project(report, settings, outcome)
    costs.add_components(report, farm, outcome)
    costs.add_cost_split(report, farm, outcome)
    _add_availability(report, settings, outcome)
    if policy.uses_findings(farm):
        add_damage(report, farm, metrics, side.of(policy) if side else None)
    _add_effects_of_inputs(report, settings, outcome, rivals, side)
    costs.add_alternatives(report, farm, outcome, [*rivals, *([planner] if planner else [])])
    add_downtime(report, metrics)
    if side:
        add_months(report, side, side.of(policy), metrics)
    add_logistics(report, farm, metrics, side.of(policy) if side else None)
    assumptions.add_inputs(report, farm)
    _add_search(report, settings, outcome, of_rivals)
    add_first_screen(report, settings, outcome, rivals, planner)
    return report


def metric_units(farm: Farm) -> dict[str, str]:
    units = dict.fromkeys(["cost_rate", "cost_rate_se", *COST_PARTS], farm.rate_unit)
    units["cost_per_year"] = f"{farm.currency}/year"
    if farm.project:
        units |= dict.fromkeys(["net_present_cost", "net_present_value"], farm.currency)
    if has_energy(farm):
        units["lost_energy_per_year"] = "MWh/year"
    return units


def _add_cost(report: Report, settings: FarmSettings, outcome: Outcome) -> None:
    farm, cost, spread = settings.farm, outcome.evaluation.metrics["cost_rate"], half_width(outcome.evaluation)
    params = {**outcome.params, **settings.policy.named_params(farm)}
    units = {dimension.name: dimension.unit for dimension in settings.policy.search_space(farm)}
    chosen = ", ".join(setting(name, value, units.get(name, "")) for name, value in params.items())
    verdict = "Nearest" if outcome.evaluation.shortfall > 0 else "Best"
    subject = f"{verdict}: {chosen}, at" if outcome.trials else f"At {chosen}:" if chosen else "Cost:"
    report.lines += [
        f"{subject} {amount(cost)} {farm.rate_unit}{interval(cost, spread)}",
        f"Per year: {_with_interval(cost * farm.year, spread * farm.year, farm)}",
    ]
    if spread:
        report.metrics |= {"cost_rate_low": cost - spread, "cost_rate_high": cost + spread}
    if outcome.evaluation.samples is not None:
        report.details["replications"] = len(outcome.evaluation.samples)


def _with_interval(value: float, spread: float, farm: Farm) -> str:
    bounds = f" (95%: {money_range(value - spread, value + spread, farm)})" if spread else ""
    return money(value, farm, spread) + bounds


def _add_project(report: Report, settings: FarmSettings, outcome: Outcome) -> None:
    farm, metrics = settings.farm, outcome.evaluation.metrics
    if total := metrics.get("net_present_cost"):
        spread = half_width(outcome.evaluation) * total / metrics["cost_rate"]
        p10, p50, p90 = (money(metrics[f"net_present_cost_p{percent}"], farm) for percent in (10, 50, 90))
        report.lines.append(f"Net present cost: {_with_interval(total, spread, farm)}; P10 {p10}, P50 {p50}, P90 {p90}")
        if not settings.average_over_inputs:  # its samples are means of many projects
            report.figures["net_present_cost"] = figures.present_cost_spread(farm, outcome.evaluation)
        basis = "Over the uncertain inputs" if settings.average_over_inputs else "If the inputs are exact"
        text = (
            f"The net present cost of the whole project is {money(total, farm, spread)}, and the cost a year is the "
            f"level payment of that value. {basis}, the outcome has 8 chances in 10 of lying between {p10} and {p90}."
        )
        if (value := metrics.get("net_present_value")) is not None:
            text += f" Its net present value, the revenue less all this spending, is {money(value, farm, spread)}."
        report.sections.append(Section("The whole project", [text], figures=["net_present_cost"]))


def _add_availability(report: Report, settings: FarmSettings, outcome: Outcome) -> None:
    metrics, floor = outcome.evaluation.metrics, settings.min_availability
    timed = any(part.failure_duration or part.preventive_duration for _, part in settings.farm.failing_items())
    energy = metrics.get("lost_energy_per_year")
    if "availability" in metrics and (floor or timed or energy is not None):
        lost = "" if energy is None else f"; {amount(energy, digits=3)} MWh are lost a year"
        report.lines.append(f"Availability: {metrics['availability']:.2%}{lost}")
        if "availability_p90" in metrics:
            report.lines.append(f"Nine years in ten reach an availability of {metrics['availability_p90']:.1%}")
            lost = f", and {metrics['availability_p90']:.1%} or more in nine years of ten{lost}"
        decimals = 1 if metrics["availability"] < 0.99 and not floor else 2
        report.key_figures.append(
            KeyFigure("Availability", f"{metrics['availability']:.{decimals}%}", f"of the time{lost}")
        )
    if floor:
        report.metrics["feasible"] = float(outcome.evaluation.shortfall <= 0)
    if floor and outcome.evaluation.shortfall > 0:
        finding = "No setting that was tried meets" if outcome.trials else "This setting does not meet"
        report.warnings.append(
            f"{finding} model.min_availability = {floor:.3%}: this one gives {metrics['availability']:.3%}. "
            "Lower the floor, or try another policy."
        )


def _add_effects_of_inputs(
    report: Report, settings: FarmSettings, outcome: Outcome, rivals: Sequence[Rival], side: SideRuns | None
) -> None:
    is_uncertain = bool(uncertain_inputs(settings.farm))
    if side is None:
        if is_uncertain:
            report.warnings.append("The inputs' uncertainty is left out: it needs evaluator=simulation.")
        return
    try:
        if is_uncertain:
            add_input_range(report, settings, outcome, rivals, side)
        add_tornado(report, side, side.of(settings.policy), outcome.evaluation.metrics)
    except InputError as error:  # the answer itself stands
        report.warnings.append(
            f"The effect of the inputs is missing, as a simulation with other values failed. {error}"
        )


def _add_search(report: Report, settings: FarmSettings, outcome: Outcome, of_rivals: Sequence[str]) -> None:
    farm, policy, evaluator = settings.farm, settings.policy, settings.evaluator
    plots = figures.around_the_optimum(settings, outcome)
    if isinstance(evaluator, Simulation) and not farm.project and not policy.block_dates():
        plots["cost_vs_simulated_time"] = figures.convergence(farm, policy, evaluator, outcome)
    report.figures = {**plots, **report.figures}
    report.sections.append(Section(SEARCH, [f"{report.lines[0]}."], figures=[*plots, *of_rivals], appendix=True))
