"""What monitoring is worth: today, with predictions of other qualities, and with near-perfect ones."""

from collections.abc import Callable, Sequence

import pandas as pd

from cbmstudy.contract import Column, KeyFigure, Outcome, Report, Section
from cbmstudy.farm import Farm
from cbmstudy.farm.intervals import half_width, saving
from cbmstudy.farm.wording import amount, interval, money
from cbmstudy.models.compare.entrants import Entrant, carried_over, on_other_farm
from cbmstudy.models.compare.figures import monitoring_figure
from cbmstudy.models.compare.ranking import difference_text
from cbmstudy.models.farm.analyses.predictions import with_predictions
from cbmstudy.notices import about

_NEAR_PERFECT_SD = 0.01
_CARRIED_OVER_EFFORT = 1  # these figures are a guide, and need less precision than the ranking
_CLOSE = 0.02
_TITLE = "What monitoring is worth"


def add_worth_today(report: Report, farm: Farm, monitor: Entrant, rival: Entrant) -> None:
    today, name = saving(monitor.evaluation, rival.evaluation), _name(rival)
    unaided = " without detection" if name == monitor.name else ""
    name += unaided
    report.metrics["monitoring_worth"], report.units["monitoring_worth"] = today.amount, farm.rate_unit
    text = difference_text(monitor, rival, farm.rate_unit)
    report.lines.insert(2, f"Monitoring ({monitor.name}) against the cheapest policy without it ({name}): {text}")
    label = "run to failure" if rival.never_acts else rival.label + unaided
    if today.amount <= today.half_width:
        report.lines.insert(3, "Monitoring saves nothing on this farm.")
        report.overview.append(f"Monitoring saves nothing on this farm: {label} does as well without it.")
        return
    report.overview.append(f"Against {label}, the cheapest policy without monitoring, {monitor.label} costs {text}.")
    yearly = money(today.amount * farm.year, farm, (today.half_width + today.amount / 100) * farm.year)
    report.key_figures.append(KeyFigure("Monitoring saves a year", yearly, f"against {label}"))
    _add_worth_of_planning(report, farm, monitor, rival)


def _add_worth_of_planning(report: Report, farm: Farm, monitor: Entrant, rival: Entrant) -> None:
    """A policy that also works from ages alone may save much of that with no monitoring at all."""
    if not monitor.derives_settings or monitor.name == rival.name or not monitor.predicts:
        return
    unmonitored = with_predictions(farm, monitored=False, prediction_sd=None, early_prediction_sd=None)
    unaided = carried_over(monitor, unmonitored.model_copy(update={"detection": {}}), _CARRIED_OVER_EFFORT)
    planning = saving(unaided.evaluation, rival.at_effort(_CARRIED_OVER_EFFORT).evaluation)
    if planning.amount > planning.half_width:
        report.metrics["planning_worth"], report.units["planning_worth"] = planning.amount, farm.rate_unit
        size = f"{amount(planning.amount)} {farm.rate_unit}{interval(planning.amount, planning.half_width)}"
        sentence = f"Of that saving, {size} needs no monitoring: {monitor.label} saves it from the parts' ages alone."
        report.lines.insert(3, sentence)
        report.overview.append(sentence)


def add_yardstick(report: Report, farm: Farm, planner: Entrant) -> None:
    sharp = with_predictions(farm, prediction_sd=_NEAR_PERFECT_SD, early_prediction_sd=None)
    evaluation = carried_over(planner, sharp, _CARRIED_OVER_EFFORT).evaluation
    cost = report.metrics["near_perfect_cost_rate"] = evaluation.metrics["cost_rate"]
    report.units["near_perfect_cost_rate"] = farm.rate_unit
    sentence = (
        f"With near-perfect predictions (prediction_sd = {_NEAR_PERFECT_SD}) {planner.label} costs {amount(cost)} "
        f"{farm.rate_unit}{interval(cost, half_width(evaluation))}. That is a yardstick for better predictions, "
        "not a bound: other settings or another policy could cost less."
    )
    report.lines.insert(3 + ("planning_worth" in report.metrics), sentence)
    report.sections.append(Section(_TITLE, [sentence]))


def policy_for_table(order: Sequence[Entrant]) -> Entrant:
    """The best that monitors; or one that needs no further search, if it is about as good."""
    best, *others = (entrant for entrant in order if entrant.predicts)
    for entrant in others:
        is_close = entrant.cost <= (1 + _CLOSE) * best.cost and entrant.evaluation.shortfall <= 0
        if is_close and entrant.derives_settings:
            return entrant
    return best


def add_worth_table(
    report: Report,
    outcome: Outcome,
    entrants: tuple[Entrant, Entrant],
    levels: Sequence[tuple[float, float]],
    advance: Callable[[int], None],
) -> None:
    """`entrants` are the best policy with monitoring, and the best without."""
    monitor, rival = entrants
    farm, is_derived, rows = monitor.model.settings.farm, monitor.derives_settings, []
    effort = _CARRIED_OVER_EFFORT if is_derived else rival.answer.outcome.effort
    rival = rival.at_effort(effort)
    for sd, persistence in levels:
        other = with_predictions(farm, prediction_sd=sd, error_persistence=persistence)
        label = f"{monitor.name} sd {sd:g} persistence {persistence:g}"
        entrant = on_other_farm(monitor, other, outcome, label, effort)
        report.warnings += about(label, entrant.answer.outcome.warnings)
        saved = saving(entrant.evaluation, rival.evaluation)
        rows.append(
            {"prediction_sd": sd, "error_persistence": persistence, **entrant.params, "cost_rate": entrant.cost}
            | {"saving": saved.amount, "paired_plus_minus": saved.half_width}
            | ({"feasible": entrant.evaluation.shortfall <= 0} if monitor.model.settings.min_availability else {})
        )
        advance(len(rows))
    how = "its settings carried over" if is_derived else "searched again"
    text = f"The saving of {monitor.label}, {how}, against {_name(rival)}, if all predictions had each quality."
    table = pd.DataFrame(rows)
    report.figures["monitoring_worth"] = monitoring_figure(farm, table, monitor.name, _name(rival))
    report.tables["monitoring_worth"], report.columns["monitoring_worth"] = table, _columns(farm, table)
    report.printed.append("monitoring_worth")
    report.sections.append(Section(_TITLE, [text], ["monitoring_worth"], ["monitoring_worth"]))


def _columns(farm: Farm, table: pd.DataFrame) -> dict[str, Column]:
    columns = {
        "prediction_sd": Column("Prediction error (sd)", digits=2),
        "error_persistence": Column("Its persistence", digits=2),
        "cost_rate": Column("Cost", farm.rate_unit),
        "saving": Column("Saving", farm.rate_unit, error="paired_plus_minus"),
        "paired_plus_minus": Column("± (paired)", digits=2),
    }
    return columns | ({"feasible": Column("Meets the floor")} if "feasible" in table else {})


def _name(entrant: Entrant) -> str:
    return "run_to_failure" if entrant.never_acts else entrant.name
