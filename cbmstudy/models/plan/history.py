"""The forecast, tried on the export's own past: each of its last years is predicted from the years before."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cbmstudy.contract import Column, Report, Section
from cbmstudy.errors import InputError
from cbmstudy.farm import Farm
from cbmstudy.farm.analysis.budget import first_year_counts, simulate_years
from cbmstudy.farm.wording import money, money_column
from cbmstudy.models.plan.practice import Practice, present_practice
from cbmstudy.notices import Notice, counted, listed
from cbmstudy.plotting import new_figure
from cbmstudy.reliability.fleet_fit.fit import FleetFit
from cbmstudy.reliability.maintenance.jobs import EXCHANGES, REPAIR, SERVICE

YEARS_CHECKED = 3
LEAST_YEARS_BEFORE = 2
_SPEND_RUNS, _COUNT_RUNS = 1000, 256
_FIGURES = ("exchanges", "spend")
COLUMNS = [
    "year",
    "start",
    "end",
    *(name + end for name in _FIGURES for end in ("", "_predicted", "_p10", "_p90", "_within")),
]


@dataclass(frozen=True)
class History:
    """`years` is the table of `history.csv`, and `skipped` says why each other year could not be predicted."""

    years: pd.DataFrame
    farm: Farm | None
    skipped: tuple[str, ...]


def forecast(practice: Practice, seed: int) -> dict[str, float]:
    """The next twelve months' exchanges and, where the export has costs, spend: expected, P10 and P90."""
    run, names = practice.run(seed), [name for name, _ in practice.farm.failing_items()]
    samples = {
        "exchanges": first_year_counts(run, _COUNT_RUNS)["failures"][:, np.isin(names, practice.exchanges)].sum(1)
    }
    if practice.has_costs:
        samples["spend"] = simulate_years(run, _SPEND_RUNS, count=1).spend[:, 0]
    figures: dict[str, float] = {}
    for name, values in samples.items():
        low, high = np.percentile(values, [10, 90], method="inverted_cdf")
        figures |= {f"{name}_predicted": float(values.mean()), f"{name}_p10": float(low), f"{name}_p90": float(high)}
    return figures


def past_years(fit: FleetFit, seed: int) -> History:
    """The years are the last spans of twelve months of the export, for the turbines that ran at their start."""
    if fit.records.history is None or fit.end is None:
        return History(pd.DataFrame(columns=COLUMNS), None, ("the file has no dates of jobs",))
    after, first = (
        fit.end.normalize() + pd.Timedelta(days=1),
        fit.records.history.turbines["since"].min(),
    )
    rows, skipped, farm = [], [], None
    for back in range(YEARS_CHECKED, 0, -1):
        start, end = after - pd.DateOffset(years=back), after - pd.DateOffset(years=back - 1)
        if start - pd.DateOffset(years=LEAST_YEARS_BEFORE) < first - pd.Timedelta(days=60):
            skipped.append(f"a forecast needs {LEAST_YEARS_BEFORE} years of records before it")
            continue
        try:
            earlier = fit.before(start.date())
            practice = present_practice(earlier)
        except InputError:
            skipped.append(f"the records before {start:%Y-%m-%d} are too few for a fit")
            continue
        dates = fit.jobs["date"]
        jobs = fit.jobs[(dates >= start) & (dates < end) & fit.jobs["turbine"].isin(earlier.whole.turbines)]
        last, farm = end - pd.Timedelta(days=1), practice.farm
        row = {
            "year": (start + (end - start) / 2).year,
            "start": start.date(),
            "end": last.date(),
            **forecast(practice, seed),
        }
        row["exchanges"] = int(jobs["job"].isin(EXCHANGES).sum())
        if practice.has_costs:
            row["spend"] = float(jobs.loc[jobs["job"].isin((*EXCHANGES, REPAIR, SERVICE)), "cost"].sum())
        rows.append(
            row
            | {f"{key}_within": row[f"{key}_p10"] <= row[key] <= row[f"{key}_p90"] for key in _FIGURES if key in row}
        )
    return History(pd.DataFrame(rows, columns=COLUMNS), farm, tuple(dict.fromkeys(skipped)))


def add_history(report: Report, history: History) -> None:
    table, farm = history.years, history.farm
    report.tables["history"] = table
    if farm is None:
        text = f"The forecast could not be checked on your own past: {listed(history.skipped)}."
        report.warnings.append(Notice(text, "history_unchecked", "model.data"))
        return
    shown = [name for name in _FIGURES if table[name].notna().all()]
    report.columns["history"] = {"start": Column("From"), "end": Column("To")}
    for name in shown:
        for end, header in {"": name.capitalize(), "_predicted": "predicted", "_p10": "P10", "_p90": "P90"}.items():
            counts = Column(header, decimals=int(end == "_predicted"))
            report.columns["history"][name + end] = (
                money_column(header, farm, table[name]) if name == "spend" else counts
            )
    report.figures["history"] = _figure(table, shown, farm)
    misses = [
        _miss(row, name, farm) for name in shown[::-1] for _, row in table.iterrows() if not row[f"{name}_within"]
    ]
    report.metrics |= {
        "history_years": len(table),
        **{f"history_{name}_within": table[f"{name}_within"].sum() for name in shown},
    }
    checked = f"Checked on your last {counted(len(table), 'year')}"
    if misses:
        text = f"{checked}, the outcome fell outside the forecast's 80% range: {'; '.join(misses)}. "
        text += _verdict(table, shown[-1])
        report.warnings.append(Notice(text, "history_outside_range", "model.data"))
    else:
        report.overview.append(f"{checked}, the {listed(shown)} fell within the forecast's 80% range each time.")
    method = (
        "Each year is predicted from a fit of the records before it, under the practice that they show, for the "
        "turbines that were running then. The range from P10 to P90 should hold the outcome in 8 years of 10. Spend is "
        "that on exchanges, repairs and services, at the export's prices, with no allowance for inflation."
    )
    if history.skipped:
        method += f" Other years are left out: {listed(history.skipped)}."
    report.sections.append(Section("The forecast against your own past", [method], ["history"], ["history"]))


def _verdict(table: pd.DataFrame, name: str) -> str:
    below, above = (table[name] < table[f"{name}_p10"]).sum(), (table[name] > table[f"{name}_p90"]).sum()
    if below + above < 2:
        return "About one year in five does so by chance."
    fault = "too narrow" if below and above else "too high" if below else "too low"
    return f"Chance alone does this to about one check in ten, so the forecast may be {fault}."


def _miss(row: pd.Series, name: str, farm: Farm) -> str:
    values = (row[name], row[f"{name}_p10"], row[f"{name}_p90"])
    actual, low, high = (money(value, farm) if name == "spend" else f"{value:.0f}" for value in values)
    outcome = f"a spend of {actual}" if name == "spend" else f"{actual} exchanges"
    return f"in the year to {row['end']}, {outcome} against {low} to {high}"


def _figure(table: pd.DataFrame, shown: list[str], farm: Farm) -> Figure:
    figure, first = new_figure(size=(7.5, 3.2))
    first.remove()
    for axes, name in zip(figure.subplots(1, len(shown), squeeze=False)[0], shown, strict=True):
        places, low = [f"{end:%b %Y}" for end in table["end"]], table[f"{name}_p10"]
        axes.bar(places, table[f"{name}_p90"] - low, 0.45, low, alpha=0.3, label="predicted, P10 to P90")
        axes.plot(
            places, table[f"{name}_predicted"], "_", color="C0", markersize=22, markeredgewidth=2, label="expected"
        )
        axes.plot(places, table[name], "o", color="0.1", label="what happened")
        axes.set(title=f"Spend ({farm.currency})" if name == "spend" else "Exchanges", xlabel="Twelve months to")
        axes.set_ylim(0, 1.1 * max(table[name].max(), table[f"{name}_p90"].max(), 1))
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.yaxis.set_major_formatter("{x:,.0f}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
