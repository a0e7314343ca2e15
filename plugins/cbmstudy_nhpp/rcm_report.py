"""The words, metrics and tables of `model=rcm`. Times are in hours."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cbmstudy import InputError, Notice, Report
from cbmstudy_nhpp.criticality import constant_rate_reliability, pareto, rank_failure_modes, rate_interval
from cbmstudy_nhpp.fit import fit_power_law
from cbmstudy_nhpp.history import Fleet, windows, with_events
from cbmstudy_nhpp.rcm_figures import fmea_figure, pareto_figure, reliability_figure
from cbmstudy_nhpp.trend import laplace_test

_MOST_ITEMS_IN_DETAIL = 50
_FEWEST_FOR_A_TREND = 5
_GRAVE = 9


def add_pareto(
    report: Report, totals: pd.DataFrame, critical_by: str | None, class_a: float, class_b: float
) -> list[str]:
    """Return the critical items: those in class A."""
    measures = [name for name in ("downtime", "failures") if name in totals and totals[name].sum() > 0]
    if not measures or critical_by not in (*measures, "either", None):
        lacking = critical_by if measures else "failures"
        raise InputError(f"The data hold no {lacking} to rank by. Check model.columns.{lacking} and model.critical_by.")
    ranked = {name: pareto(totals[name], class_a, class_b) for name in measures}
    deciding = measures if critical_by == "either" else [critical_by or measures[0]]
    table = pd.DataFrame(index=ranked[deciding[0]].index)
    for name in reversed(measures):
        columns = {"amount": name, "share": f"{name}_share", "class": f"{name}_class"}
        table = table.join(ranked[name][list(columns)].rename(columns=columns))
        report.tables[f"pareto_{name}"] = ranked[name].rename(columns={"amount": name}).reset_index()
    table["critical"] = (table[[f"{name}_class" for name in deciding]] == "A").any(axis=1)
    critical = list(table.index[table["critical"]])
    shares = {name: float(table.loc[critical, f"{name}_share"].sum()) for name in measures}
    report.headline = (
        f"{len(critical)} of {len(table)} items {'is' if len(critical) == 1 else 'are'} critical, with "
        f"{' and '.join(f'{share:.0%} of the {name}' for name, share in shares.items())}: {_listed(critical)}."
    )
    report.assumptions.append(
        f"An item is critical if it is in class A, the first {class_a:.0%}, by {' or by '.join(deciding)}."
    )
    report.metrics |= {"critical_items": len(critical), **{f"critical_{name}_share": shares[name] for name in shares}}
    report.metrics |= {"items": len(table), **{name: float(totals[name].sum()) for name in measures}}
    for name in measures:
        largest = ranked[name]["amount"].head(_MOST_ITEMS_IN_DETAIL)
        report.metrics |= {f"{name}.{item}": amount for item, amount in largest.items()}
    report.units["downtime"] = "hours"
    report.details["critical_items"] = critical
    report.tables["items"] = table.reset_index()
    report.printed.append("items")
    report.figures["pareto"] = pareto_figure(ranked)
    return critical


def add_fmea(report: Report, worksheet: pd.DataFrame) -> None:
    ranked = rank_failure_modes(worksheet)
    names = (ranked["item"] + ": " + ranked["failure_mode"]).str.removesuffix(": ")
    report.lines.append(f"The riskiest of {len(ranked)} failure modes is {names[0]} (RPN {ranked['rpn'][0]:g}).")
    if grave := list(names[ranked["severity"] >= _GRAVE]):
        report.lines.append(f"Severity {_GRAVE} or more needs attention at any RPN: {_listed(grave)}.")
    report.metrics |= {"highest_rpn": ranked["rpn"][0], "total_rpn": ranked["rpn"].sum(), "failure_modes": len(ranked)}
    report.tables["fmea"] = ranked[["rank", "rpn", *worksheet.columns]]
    report.printed.append("fmea")
    report.figures["fmea"] = fmea_figure(names, ranked["rpn"])


def add_reliability(
    report: Report, totals: pd.DataFrame, exposure: float | None, horizon: float, confidence: float
) -> None:
    table = constant_rate_reliability(totals["rate"], horizon)
    if exposure:
        low, high = rate_interval(totals["failures"], exposure, confidence)
        table = table.assign(reliability_low=np.exp(-high * horizon), reliability_high=np.exp(-low * horizon))
        report.metrics["exposure"] = exposure
        report.assumptions.append(f"Rates are failures over {exposure:,.0f} system-hours; model.exposure changes that.")
    report.metrics["system_reliability"] = together = float(table["reliability"].prod())
    each = table["reliability"].head(_MOST_ITEMS_IN_DETAIL)
    report.metrics |= {f"reliability.{item}": value for item, value in each.items()}
    report.lines.append(
        f"At constant rates, a system runs {horizon:,.6g} hours with no failure of the {len(table)} "
        f"item{'s' if len(table) > 1 else ''} in the reliability table with probability {together:.3g}."
    )
    report.tables["reliability"] = table.rename_axis("item").reset_index()
    report.printed.append("reliability")
    report.figures["reliability"] = reliability_figure(totals["rate"], horizon)


def add_trends(report: Report, fleet: Fleet, events: pd.DataFrame, horizon: float, confidence: float) -> None:
    """Test the constant rate of each critical item, and write their events as `model=nhpp` reads them."""
    rows = []
    for item in events["item"].value_counts().index[:_MOST_ITEMS_IN_DETAIL]:
        own = events[events["item"] == item]
        rows.append({"item": item, "failures": len(own), **_trend(with_events(fleet, own), horizon, confidence)})
    report.tables["trends"] = pd.DataFrame(rows)
    report.printed.append("trends")
    if changing := [row["item"] for row in rows if row["trend"] in ("worsening", "improving")]:
        report.warnings.append(
            Notice(
                f"The failure rate is not constant for {_listed(changing)}. Forecast with model=nhpp.",
                "rate_not_constant",
            )
        )
    failed_at = set(zip(events["system"], events["time"], strict=True))
    bounds = []
    for system in fleet:
        bounds += [(system.name, start, "start", "") for start in system.spells[:, 0]]
        is_open = system.ends_on_failure and (system.name, system.end) in failed_at
        bounds += [(system.name, end, "end", "") for end in system.spells[: -1 if is_open else None, 1]]
    failures = events.assign(event="failure")[["system", "time", "event", "item"]]
    log = pd.concat([pd.DataFrame(bounds, columns=failures.columns), failures])
    log = log.assign(system=log["system"].replace("", "system")).sort_values(["system", "time"], kind="stable")
    report.tables["critical_events"] = log.rename(columns={"time": "age (hours)"})


def _trend(fleet: Fleet, horizon: float, confidence: float) -> dict[str, float | str]:
    if sum(len(system.interior) for system in fleet) < _FEWEST_FOR_A_TREND:
        return {"trend": "too few failures"}
    laplace = laplace_test(fleet)
    found: dict[str, float | str] = {"trend": laplace.trend(confidence), "laplace_u": laplace.u, "laplace_p": laplace.p}
    try:
        process = fit_power_law(fleet).process
    except InputError:
        return found
    ages = windows(fleet)[1]
    # A power law says little about a horizon longer than its record.
    expected = float(process.expected_failures(ages, horizon).sum()) if horizon <= ages.max() else np.nan
    return {**found, "shape": process.shape, "scale": process.scale, "expected_failures": expected}


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
