"""The words, tables and figures of `model=gearbox`."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cbmstudy import Evaluation, Notice, Report, new_figure, significant
from cbmstudy_gearbox.gearbox_settings import GearboxSettings, Life
from cbmstudy_gearbox.replacement import AgeReplacement, Objective

_NEGLIGIBLE_SAVING = 1e-3


def explain(
    settings: GearboxSettings, life: Life, policy: AgeReplacement, unset: list[str], age: float, evaluation: Evaluation
) -> Report:
    metrics, unit, per = evaluation.metrics, life.unit, life.unit.removesuffix("s")
    never_cost = float(policy.value("combined" if settings.objective == "combined" else "cost", math.inf))
    never_availability = float(policy.value("availability", math.inf))
    saving = 1 - metrics["cost_rate"] / never_cost
    result = f"{significant(metrics['cost_rate'], 3)} per {per}"
    if settings.objective == "combined":
        result += ", downtime included,"
    result += f" at an availability of {metrics['availability']:.2%}"
    headline = f"Replace at an age of {significant(age, 3)} {unit}, for {result}."
    report = Report(headline, [], [*life.warnings], [*life.notes])
    if math.isinf(age):
        reason = (
            "the part does not wear out (its shape is 1 or less)" if life.shape <= 1 else "no earlier age does better"
        )
        report.headline = f"Never replace before failure: {reason}. That costs {result}."
    else:
        report.lines += [
            f"Running to failure costs {significant(never_cost, 3)} per {per} at {never_availability:.2%}, so this "
            f"{'saves' if saving >= 0 else 'costs an extra'} {abs(saving):.1%}.",
            f"{metrics['reliability']:.1%} of parts reach that age; hazard {policy.hazard(age):.3g} per {per}.",
        ]
    report.lines.append(f"Weibull life: shape {life.shape:.3g}, scale {significant(life.scale, 3)} {unit}.")
    report.metrics |= {
        "hazard": float(policy.hazard(age)) if math.isfinite(age) else None,
        "run_to_failure_cost_rate": never_cost,
        "run_to_failure_availability": never_availability,
        "saving": saving,
        "shape": life.shape,
        "scale": life.scale,
    }
    report.units |= {name: f"cost per {per}" for name in (*metrics, *report.metrics) if name.endswith("cost_rate")}
    report.units |= {"replacement_age": unit, "scale": unit, "hazard": f"per {per}"}
    report.assumptions += _assumptions(settings, policy, unset, unit)
    _judge(report, settings, life, age, evaluation, saving)
    ages = np.linspace(0, max(policy.age_at_reliability(0.01), 1.3 * age if math.isfinite(age) else 0), 301)[1:]
    curves = {"hazard": policy.hazard(ages), "reliability": policy.reliability(ages)}
    curves |= {"maintenance_cost_rate": policy.value("cost", ages), "availability": policy.value("availability", ages)}
    report.tables["curves"] = pd.DataFrame(
        {"age": ages, **curves, "combined_cost_rate": policy.value("combined", ages)}
    )
    if life.lives is not None:
        report.tables["lives"] = life.lives
    report.figures["replacement_age"] = _figure(report.tables["curves"], settings, policy, age, unit)
    return report


def add_savings(
    report: Report, figures: dict[str, float], change: float | None, age: float, lifetime: float, unit: str
) -> None:
    """In the layout of the paper's Tables 3 and 4."""
    report.metrics |= {f"paper.{name}": value for name, value in figures.items()}
    report.metrics["paper.change_from_healthy"] = change
    report.units |= {f"paper.{name}_saving": f"% of the {name}" for name in ("value", "time", "total")}
    report.units["paper.change_from_healthy"] = "% of the healthy saving"
    rows = [
        ("at the listed lifetime", figures["value_at_lifetime"], lifetime, figures.get("total_at_lifetime")),
        ("at the chosen age", figures["value"], age if math.isfinite(age) else None, figures.get("total")),
        ("saving (%)", figures["value_saving"], figures.get("time_saving"), figures.get("total_saving")),
    ]
    report.tables["paper_savings"] = pd.DataFrame(rows, columns=["as in the paper", "value", f"time ({unit})", "total"])
    report.printed.append("paper_savings")


def _assumptions(settings: GearboxSettings, policy: AgeReplacement, unset: list[str], unit: str) -> list[str]:
    lines = [
        f"A planned replacement costs {policy.preventive_cost:,.6g} and takes {policy.preventive_downtime:.4g} {unit}; "
        f"a failure costs {policy.failure_cost:,.6g} and takes {policy.failure_downtime:.4g}."
    ]
    if settings.objective == "combined":
        lines.append(
            f"Downtime costs {policy.preventive_downtime_cost:,.6g} per {unit.removesuffix('s')} when planned, and "
            f"{policy.failure_downtime_cost:,.6g} after a failure."
        )
    if keys := [f"model.{key}" for key in unset if key != "downtime_cost" or settings.objective == "combined"]:
        lines.append(f"Not given, and only illustrative: {', '.join(keys)}.")
    return lines


def _judge(
    report: Report, settings: GearboxSettings, life: Life, age: float, evaluation: Evaluation, saving: float
) -> None:
    floors = {"availability": settings.min_availability, "reliability": settings.min_reliability}
    for name, floor in floors.items():
        if floor is not None and math.isclose(evaluation.metrics[name], floor, abs_tol=1e-7):
            report.lines.append(f"The floor of {floor} on {name} decides the age.")
        elif floor is not None and evaluation.metrics[name] < floor:
            report.warnings.append(Notice(f"This age misses model.min_{name}={floor}.", "limit_missed"))
    if evaluation.metrics["availability"] < 0.5 and (settings.objective != "cost" or not life.case):
        text = (
            f"The part would be down more than it runs. Check that the downtimes are in {life.unit}, and that "
            "model.downtime_cost covers the lost production."
        )
        report.warnings.append(Notice(text, "implausible_downtime"))
    if math.isfinite(age) and settings.objective != "availability" and 0 <= saving < _NEGLIGIBLE_SAVING:
        report.warnings.append(
            Notice("The saving is under 0.1%: running to failure is as good in practice.", "small_saving")
        )
    if life.fit and not life.fit.shape_is_given:
        report.metrics["shape_low"], report.metrics["shape_high"] = low, high = life.fit.shape_interval()
        report.lines.append(f"The shape's 95% interval is {low:.3g} to {high:.3g}.")
        if low <= 1 < life.shape:
            report.warnings.append(
                Notice(
                    "The shape's interval includes 1, so the data do not prove that the part wears out.",
                    "wear_not_proven",
                )
            )
    if life.oldest and life.oldest < age < math.inf:
        report.warnings.append(
            Notice(
                f"The replacement age lies beyond the oldest in the data, {life.oldest:,.5g} {life.unit}.",
                "beyond_the_data",
            )
        )


def _figure(curves: pd.DataFrame, settings: GearboxSettings, policy: AgeReplacement, age: float, unit: str) -> Figure:
    figure, (cost, availability, hazard) = new_figure(rows=3, size=(7.5, 7.6))
    per, combined = unit.removesuffix("s"), settings.objective == "combined"
    panels: tuple[tuple[Any, str, Objective], ...] = (
        (cost, "combined_cost_rate" if combined else "maintenance_cost_rate", "combined" if combined else "cost"),
        (availability, "availability", "availability"),
    )
    for axes, column, objective in panels:
        never = float(policy.value(objective, math.inf))
        axes.plot(curves["age"], curves[column])
        axes.axhline(never, color="grey", linestyle="--", label="Run to failure")
        chosen = float(policy.value(objective, age))
        if math.isfinite(age):
            axes.plot(age, chosen, "o", color="C1", label=f"Replace at {significant(age, 3)} {unit}")
        # Both curves run off the scale at young ages, which would flatten the part that matters.
        if axes is cost:
            axes.set_ylim(0, 1.8 * max(never, chosen))
        elif (lost := 1 - min(never, chosen)) > 0:
            axes.set_ylim(max(0, 1 - 1.8 * lost), 1)
    if settings.min_availability:
        availability.axhline(settings.min_availability, color="C2", linestyle=":", label="Floor")
    hazard.plot(curves["age"], curves["hazard"])
    cost.set(title="Cost, downtime included" if combined else "Maintenance cost", ylabel=f"Cost per {per}")
    availability.set(title="Availability", ylabel="Share of time running")
    hazard.set(title="Hazard", ylabel=f"Failures per {per}", xlabel=f"Age ({unit})", ylim=(0, None))
    for axes in (cost, availability, hazard):
        axes.set_xlim(0, curves["age"].max())
    cost.legend(loc="lower right", ncols=2)
    availability.legend(loc="lower right", ncols=3)
    return figure
