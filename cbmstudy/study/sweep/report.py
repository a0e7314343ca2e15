"""One `report.html` for a sweep: its best job, all jobs side by side, and a link to each one's own report."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from cbmstudy.contract import Column, Report, Section
from cbmstudy.rounding import fixed, known_decimals, rounded
from cbmstudy.study.output.files import write_atomically
from cbmstudy.study.output.page import page
from cbmstudy.study.output.shown_tables import in_words
from cbmstudy.study.result import Result

_MOST_LINKS = 200
_MOST_WARNINGS = 8


def save_sweep_report(
    folder: Path,
    table: pd.DataFrame,
    swept: Sequence[str],
    shown: Sequence[str],
    results: Mapping[int, Result],
    warnings: list[str],
    picture: bytes | None,
) -> None:
    """`table` is that of `summary.csv`, and `shown` are its columns to show. `results` are by job, and not empty."""
    labels = {row["job"]: ", ".join(f"{key}={row[key]}" for key in swept) for row in table.to_dict("records")}
    failed = len(table) - len(results)
    count = f"{len(table)} job{'s' if len(table) > 1 else ''}" + (f", of which {failed} failed" if failed else "")
    first, *others = results.values()
    shared = [line for line in first.assumptions if all(line in other.assumptions for other in others)]
    if any(len(result.assumptions) > len(shared) for result in results.values()):
        shared.append("Other assumptions differ between the jobs. Each job's report has its own.")
    report = Report(
        headline=f"A sweep over {', '.join(swept)}: {count}" if swept else f"A sweep of {count}",
        overview=_extremes(results, labels),
        assumptions=shared,
        tables={"summary": table},
        columns={"summary": _columns(shown, swept, results)},
        sections=[Section("The jobs side by side", tables=["summary"], figures=["summary"])],
    )
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = [f"There are {more} more, in the jobs' own reports and in summary.csv."]
    links = {
        f"{result.folder.relative_to(folder.resolve()).as_posix()}/report.html": (
            f"Job {job}, {labels[job]}",
            result.summary.partition("\n")[0],
        )
        for job, result in list(results.items())[:_MOST_LINKS]
        if result.folder.is_relative_to(folder.resolve())
    }
    pictures = {"summary": picture} if picture else {}
    content = page(report, pictures, kicker="cbmstudy, sweep", warnings=warnings, links=links)
    write_atomically(folder / "report.html", content)


def _extremes(results: Mapping[int, Result], labels: Mapping[int, str]) -> list[str]:
    """Only for jobs that share an objective and its unit."""
    scored = {job: result for job, result in results.items() if result.objective in result.metrics}
    kinds = {(result.objective, result.units.get(result.objective, "")) for result in scored.values()}
    if len(scored) < 2 or len(kinds) > 1:
        return []
    ((name, unit),) = kinds
    order = sorted(scored, key=lambda job: scored[job].metrics[name])
    values, errors = ([scored[job].metrics.get(key, 0.0) for job in order] for key in (name, f"{name}_se"))

    def text(place: int) -> str:
        spread, job = 1.96 * errors[place], order[place]
        bounds = f" ± {fixed(spread, known_decimals(values[place], spread))}" if spread else ""
        missed = ", which misses its constraint" if scored[job].metrics.get("feasible") == 0 else ""
        return f"{rounded(values[place], spread)}{bounds} {unit}".strip() + f", at {labels[job]}{missed}"

    sentences = [f"The {in_words(name).lower()} is lowest, {text(0)}.", f"It is highest, {text(-1)}."]
    if values[1] - values[0] < 1.96 * math.hypot(*errors[:2]):
        sentences.append(f"The next lowest, at {labels[order[1]]}, is within the sampling error of the lowest.")
    if any(errors):
        sentences.append("The ± is a 95% interval of the sampling error alone.")
    return [" ".join(sentences)]


def _columns(shown: Sequence[str], swept: Sequence[str], results: Mapping[int, Result]) -> dict[str, Column]:
    params = {name for result in results.values() for name in result.params}
    columns = {}
    for name in shown:
        stem = name.removesuffix("_se")
        units = {result.units[stem] for result in results.values() if stem in result.units}
        unit = " or ".join(sorted(units))
        if name in swept:
            columns[name] = Column(name)
        elif name in params:
            columns[name] = Column(name, unit, digits=3)
        else:
            columns[name] = Column(in_words(name), unit, error=f"{stem}_se")
    return columns
