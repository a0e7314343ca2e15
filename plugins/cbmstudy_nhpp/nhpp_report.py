"""The words, metrics and tables of `model=nhpp`."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmstudy import Notice, Report, significant
from cbmstudy_nhpp.fit import PowerLawFit, goodness_of_fit
from cbmstudy_nhpp.history import Fleet, spells, windows
from cbmstudy_nhpp.nhpp_figures import cumulative_figure, overhaul_figure
from cbmstudy_nhpp.power_law import PowerLaw
from cbmstudy_nhpp.trend import laplace_test, mean_cumulative_function

_FEW_FAILURES = 10
_TRENDS = {
    "worsening": "Failures are coming faster with age",
    "improving": "Failures are becoming rarer with age",
    "none": "The failures show no clear trend",
}


@dataclass(frozen=True)
class Findings:
    """A process and the systems that follow it. `fit` is None where the parameters were given."""

    fleet: Fleet
    process: PowerLaw
    fit: PowerLawFit | None
    horizon: float
    unit: str
    confidence: float
    notes: list[str]
    warnings: list[str]
    #: Whether each failure is known to belong to a particular system.
    attributed: bool = False
    #: The failures behind a fit, with their items, and whether the log gave them by date.
    events: pd.DataFrame | None = None
    dated: bool = False

    def time(self, value: float) -> str:
        return f"{significant(value, 3)} {self.unit or 'time units'}"


def add_fit(report: Report, findings: Findings, paper_laplace: bool) -> None:
    fleet, process, fit = findings.fleet, findings.process, findings.fit
    report.metrics |= {"shape": process.shape, "scale": process.scale}
    report.units["scale"] = findings.unit
    if fit is None:
        report.headline = f"With shape {process.shape:g} and scale {findings.time(process.scale)}"
        report.figures["cumulative_failures"] = cumulative_figure(process, None, fleet, findings.horizon, findings.unit)
        return
    laplace, failures = laplace_test(fleet, paper_laplace), sum(len(system.ages) for system in fleet)
    (shape_low, shape_high), (scale_low, scale_high) = fit.shape_interval, fit.interval(lambda law: law.scale)
    report.metrics |= {
        "laplace_u": laplace.u,
        "laplace_p": laplace.p,
        "shape_low": shape_low,
        "shape_high": shape_high,
        "scale_low": scale_low,
        "scale_high": scale_high,
        "failures": failures,
        "systems": len(fleet),
        "windows": len(spells(fleet)[0]),
    }
    report.details["trend"] = trend = laplace.trend(findings.confidence)
    report.headline = _TRENDS[trend]
    report.lines += [
        f"{failures:,} failures on {len(fleet):,} system{'s' if len(fleet) > 1 else ''}, up to an age of "
        f"{findings.time(windows(fleet)[1].max())}.",
        f"Laplace test{' as in the paper' if paper_laplace else ''}: U = {laplace.u:.2f}, p = {laplace.p:.2g}.",
        f"Power law: shape {process.shape:.3g} ({findings.confidence:.0%} interval {shape_low:.3g} to "
        f"{shape_high:.3g}), scale {findings.time(process.scale)} "
        f"({significant(scale_low, 3)} to {findings.time(scale_high)}).",
    ]
    if paper_laplace and any(system.ends_on_failure for system in fleet):
        report.warnings.append(
            Notice(
                "The paper's Laplace test keeps the failure that ends observation, which inflates U.",
                "paper_laplace",
                "model.laplace",
            )
        )
    if failures < _FEW_FAILURES:
        report.warnings.append(
            Notice(f"With only {failures} failures, the trend and the forecasts are rough.", "few_failures")
        )
    if test := goodness_of_fit(fleet):
        report.metrics |= {"fit_statistic": test[0], "fit_p": test[1]}
        report.lines.append(f"Goodness of fit (Cramer-von Mises): {test[0]:.3g}, p = {test[1]:.2g}.")
        if test[1] < 1 - findings.confidence:
            text = (
                "The power law fits poorly, so doubt the forecasts. Look for bursts or a change in "
                "cumulative_failures.png."
            )
            report.warnings.append(Notice(text, "poor_fit"))
    mcf = mean_cumulative_function(fleet, findings.confidence)
    if (blind := _unwatched_share(fleet)) > 0.01:
        report.warnings.append(
            Notice(
                f"No system was observed at {blind:.0%} of the ages, so the mean cumulative function lies below "
                "the fit.",
                "unobserved_ages",
            )
        )
    if not findings.attributed:
        mcf = mcf.drop(columns=["mcf_low", "mcf_high"], errors="ignore")
    mcf["power_law"] = process.cumulative(mcf["age"]) - process.cumulative(windows(fleet)[0].min())
    report.tables["mean_cumulative_function"] = mcf
    report.figures["cumulative_failures"] = cumulative_figure(process, mcf, fleet, findings.horizon, findings.unit)


def _unwatched_share(fleet: Fleet) -> float:
    starts, ends, _ = spells(fleet)
    order = np.argsort(starts)
    holes = starts[order][1:] - np.maximum.accumulate(ends[order])[:-1]
    return float(holes[holes > 0].sum() / (ends.max() - starts.min()))


def add_forecast(report: Report, findings: Findings) -> None:
    """From each system's age at the end of observation."""
    process, horizon, ages = findings.process, findings.horizon, windows(findings.fleet)[1]
    each = process.expected_failures(ages, horizon)
    expected, tail = float(each.sum()), (1 - findings.confidence) / 2
    waits = {
        "time_to_next_failure": process.time_until(ages, 1.0),
        "next_failure_mean": process.next_failure_mean(ages),
        "next_failure_median": process.next_failure_quantile(ages, 0.5),
        "next_failure_low": process.next_failure_quantile(ages, tail),
        "next_failure_high": process.next_failure_quantile(ages, 1 - tail),
    }
    chance = -math.expm1(-expected)
    report.metrics |= {"expected_failures": expected, "failure_probability": chance, "horizon": horizon, **waits}
    report.units |= dict.fromkeys([*waits, "horizon"], findings.unit)
    where = f" across the {len(ages):,} systems" if len(ages) > 1 else ""
    count = significant(expected, 2 if expected < 10 else 3)
    failures = "1 failure" if count == "1" else f"{count} failures"
    report.headline += f": expect {failures}{where} in the next {findings.time(horizon)}."
    spread = ""
    if findings.fit:
        low, high = findings.fit.interval(lambda law: float(law.expected_failures(ages, horizon).sum()))
        report.metrics |= {"expected_failures_low": low, "expected_failures_high": high}
        spread = f" The expected count lies from {significant(low, 2)} to {significant(high, 2)}."
        if horizon > ages.max():
            report.warnings.append(
                Notice(
                    "model.horizon is longer than the whole record, so the forecast is a far reach.",
                    "beyond_the_data",
                    "model.horizon",
                )
            )
    percent = "99.9% or more" if chance > 0.999 else f"{chance:.1%}"
    report.lines += [
        f"Chance of at least one failure by then: {percent}.{spread}",
        f"One more failure is expected within {findings.time(waits['time_to_next_failure'])}; with "
        f"{findings.confidence:.0%} probability the next comes after {significant(waits['next_failure_low'], 3)} to "
        f"{findings.time(waits['next_failure_high'])}.",
    ]
    report.tables["systems"] = pd.DataFrame(
        {
            "system": [system.name for system in findings.fleet],
            "failures": [len(system.ages) for system in findings.fleet],
            "age": ages,
            "intensity": process.intensity(ages),
            "expected_failures": each,
            "failure_probability": -np.expm1(-each),
        }
    )


def add_overhaul(report: Report, findings: Findings, interval: float, overhaul_cost: float, repair_cost: float) -> None:
    process, fit, costs = findings.process, findings.fit, (overhaul_cost, repair_cost)
    per = (findings.unit or "time unit").removesuffix("s")
    report.units |= {"overhaul_interval": findings.unit, "cost_rate": f"cost per {per}"}
    report.assumptions.append(
        f"A repair costs {repair_cost:,.6g} and leaves the system as it was; an overhaul costs {overhaul_cost:,.6g} "
        "and makes it as new."
    )
    if math.isinf(interval):
        report.lines.append("Never overhaul: with a shape of 1 or less, a renewed system fails no less often.")
        return
    rate, best = float(process.overhaul_cost_rate(interval, *costs)), process.best_overhaul_interval(*costs)
    report.metrics["repairs_per_overhaul"] = repairs = float(process.cumulative(interval))
    report.lines.append(
        f"Overhaul every {findings.time(interval)}, for {significant(rate, 3)} per {per} and system, with "
        f"{significant(repairs, 2)} repairs in between."
    )
    if not math.isclose(interval, best, rel_tol=1e-3):
        report.lines.append(f"The cheapest is {'never' if math.isinf(best) else 'every ' + findings.time(best)}.")
    if fit and fit.shape_interval[0] <= 1 < process.shape:
        report.warnings.append(
            Notice(
                "The shape's interval includes 1, so the data do not prove that overhauls pay at all.",
                "wear_not_proven",
            )
        )
    if fit and interval > windows(findings.fleet)[1].max():
        report.warnings.append(Notice("The overhaul interval lies beyond the oldest age observed.", "beyond_the_data"))
    report.figures["overhaul_cost"] = overhaul_figure(process, interval, *costs, findings.unit)
