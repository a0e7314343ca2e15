"""What one more or one fewer of each key in `model.vary` would cost, and whether its range binds."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from cbmstudy.contract import Column, Model, Outcome, Report, Section
from cbmstudy.farm import Farm
from cbmstudy.farm.intervals import Saving, saving
from cbmstudy.models.farm.search.vary import VariedKey
from cbmstudy.notices import Notice

_TABLE_EFFORT = 3
_NEGLIGIBLE = 0.002
_TABLE = "one_more_or_fewer"


def add_neighbours(report: Report, model: Model[Any], farm: Farm, keys: Sequence[VariedKey], outcome: Outcome) -> None:
    effort, params = min(_TABLE_EFFORT, outcome.effort), outcome.params
    centre = outcome.evaluation if effort == outcome.effort else model.evaluate(params, outcome.seed, effort)
    rows = []
    for key, value in ((item, near) for item in keys for near in item.neighbours(params[item.name])):
        other = model.evaluate({**params, key.name: value}, outcome.seed, effort)
        if other.metrics["cost_rate"] == math.inf:  # such as no boat at all
            continue
        extra = saving(centre, other)
        rows.append(
            {"key": key.name, "chosen": params[key.name], "value": value, "unit": key.unit}
            | {"extra_cost_rate": extra.amount, "paired_plus_minus": extra.half_width}
            | {"extra_cost_per_year": extra.amount * farm.year, "plus_minus_per_year": extra.half_width * farm.year}
            | {"availability": other.metrics.get("availability"), "feasible": other.shortfall <= 0}
        )
        if outcome.trials and other.shortfall <= 0:
            report.warnings += _if_better(key, value, extra, is_needed=centre.shortfall > 0)
    chosen = ", ".join(key.text(params[key.name]) for key in keys)
    sentence = f"The farm to have: {chosen}." if outcome.trials else f"The farm has {chosen}."
    report.lines.insert(0, sentence)
    if report.overview:
        report.overview.insert(0, sentence)
    if rows:
        _add_table(report, farm, pd.DataFrame(rows))


def _if_better(key: VariedKey, value: float, extra: Saving, is_needed: bool) -> list[Notice]:
    """`is_needed` where the chosen farm misses the floor on availability, which this one meets."""
    is_within = key.low <= value <= key.high
    if not is_needed and (extra.amount >= -extra.half_width or (is_within and extra.share > -_NEGLIGIBLE)):
        return []
    gain = "meets model.min_availability" if is_needed else f"is cheaper still, by {-extra.share:.2%}"
    if is_within:
        return [Notice(f"{key.text(value)} {gain}. Raise optimizer.trials.", "not_converged", "optimizer.trials")]
    end, name = "top" if value > key.high else "bottom", f"model.vary.{key.name}"
    text = f"The {end} of a range binds: {key.text(value)} {gain}. Widen {name}."
    return [Notice(text, "range_binds", name)]


def _add_table(report: Report, farm: Farm, table: pd.DataFrame) -> None:
    columns = {
        "key": Column("Key"),
        "chosen": Column("Chosen", digits=4),
        "value": Column("Instead", digits=4),
        "extra_cost_per_year": Column("Extra cost", f"{farm.currency} a year", error="plus_minus_per_year"),
        "plus_minus_per_year": Column("± (95%)", error="plus_minus_per_year"),
    }
    if table["availability"].notna().all():
        columns["availability"] = Column("Availability", decimals=2, percent=True)
    if not table["feasible"].all():
        columns["feasible"] = Column("Meets the floor")
    report.tables[_TABLE], report.columns[_TABLE] = table, columns
    report.printed.append(_TABLE)
    text = "Each row changes one key and keeps the rest, and the policy's settings, on the same random numbers."
    report.sections.insert(0, Section("One more or one fewer", [text], [_TABLE]))
