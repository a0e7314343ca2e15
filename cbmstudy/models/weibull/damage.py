"""The warning time and the share found, as a table, metrics and sentences."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from cbmstudy.contract import Column, Report
from cbmstudy.notices import Notice, counted, listed
from cbmstudy.reliability.findings.estimate import Estimate
from cbmstudy.reliability.findings.faults import FAILED, MENDED, OPEN
from cbmstudy.reliability.findings.fit import DamageFit, is_sure_chance, is_sure_time
from cbmstudy.rounding import significant
from cbmstudy.tables import convert_time


class _Figure(NamedTuple):
    """The metric is `kind`, the component, then `of`."""

    kind: str
    of: tuple[str, ...]
    estimate: Estimate | None
    is_sure: Callable[[Estimate | None], bool]


def _figures(fit: DamageFit, day: float) -> Iterator[_Figure]:
    def in_unit(estimate: Estimate | None) -> Estimate | None:
        return estimate.times(day) if estimate else None

    stages = fit.given.stages
    yield _Figure("warning_time", (), in_unit(fit.warning), is_sure_time)
    yield _Figure("share_found", (), fit.share_found, is_sure_chance)
    for number, stage in enumerate(stages if len(stages) > 1 else ()):
        yield _Figure("lasts", (stage,), in_unit(fit.lengths.get(number)), is_sure_time)
    if fit.spread:
        yield _Figure("damage_spread", (), fit.spread, is_sure_time)
    for method, chances in fit.finds.items():
        for number, stage in enumerate(stages):
            yield _Figure("finds", (method, stage), chances.get(number), is_sure_chance)


def add_damage(report: Report, fits: Sequence[DamageFit], unit: str) -> None:
    """Times are in `unit`. Only a figure that is sure enough becomes a metric."""
    rows = []
    for fit in fits:
        unsure, day = [], convert_time(1.0, "days", unit)
        for kind, of, estimate, is_sure in _figures(fit, day):
            label, name = " ".join((kind.replace("_", " "), *of)), ".".join((fit.component, *of))
            own_unit = unit if kind in ("warning_time", "lasts") else ""
            if estimate:
                figures = {"": estimate.value, "_low": estimate.low, "_high": estimate.high}
                row = {"component": fit.component, "figure": label, "unit": own_unit, "cases": estimate.cases}
                row |= {f"estimate{end}": value for end, value in figures.items()}
                rows.append(row | {"used": "yes" if is_sure(estimate) else "no"})
            if is_sure(estimate):
                report.metrics |= {f"{kind}{end}.{name}": value for end, value in figures.items()}
                report.units |= {f"{kind}{end}.{name}": unit for end in figures if own_unit}
            else:
                unsure.append(label)
        found = {outcome: fit.outcomes[outcome] for outcome in (FAILED, MENDED, OPEN)}
        report.metrics[f"faults_found.{fit.component}"] = sum(found.values())
        report.metrics[f"faults_missed.{fit.component}"] = fit.outcomes["missed"]
        report.lines.append(_sentence(fit, found, unit, day))
        if unsure:
            what = listed(unsure, 12) if fit.share_found or fit.lengths else "the warning time and the share found"
            text = f"Too few cases for {what}. The farm file keeps your figures there, if it has any."
            report.warnings.append(Notice(text, "too_few_findings", "model.findings", fit.component))
    if rows:
        report.tables["damage"] = pd.DataFrame(rows)
        report.printed.append("damage")
        numbers = {"estimate": "Estimate", "estimate_low": "From", "estimate_high": "To"}
        report.columns["damage"] = {
            "component": Column("Component"),
            "figure": Column("Figure"),
            **{name: Column(header, digits=3) for name, header in numbers.items()},
            "unit": Column("Unit"),
            "cases": Column("Cases"),
            "used": Column("Used"),
        }


def _sentence(fit: DamageFit, found: dict[str, int], unit: str, day: float) -> str:
    ends = ", ".join(f"{count:,} {outcome}" for outcome, count in found.items() if count)
    text = f"{fit.component}: {counted(sum(found.values()), 'fault')} found{ends and f' ({ends})'}"
    text += f" and {counted(fit.outcomes['missed'], 'failure')} missed."
    if (share := fit.share_found) and is_sure_chance(share):
        text += f" The share found is {share.value:.0%} ({share.low:.0%} to {share.high:.0%})."
    if (time := fit.warning) and is_sure_time(time):
        value, low, high = (significant(day * one, 3) for one in (time.value, time.low, time.high))
        start = f" from {fit.given.stages[fit.warning_from]}" if len(fit.given.stages) > 1 else ""
        text += f" The warning time{start} is {value} {unit} ({low} to {high})."
    return text
