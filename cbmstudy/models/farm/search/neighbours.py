"""One more or one fewer of each key in `model.vary`: the last step of its search, and the table of what each costs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from cbmstudy.contract import Column, Evaluation, Model, Outcome, Params, Report, Section
from cbmstudy.errors import InputError
from cbmstudy.farm import Farm
from cbmstudy.farm.intervals import saving, standing
from cbmstudy.models.farm.search.vary import VariedKey
from cbmstudy.study.search.ranking import is_beaten
from cbmstudy.study.seeds import derive_seed

_STEP = 0.1  # of its range, for a key that is not a whole number
_CLIMB_EFFORT = 2
_TABLE_EFFORT = 3
_MOST_MOVES = 30
_CONFIDENCE = 0.975
_TABLE = "one_more_or_fewer"


def _neighbours(keys: Sequence[VariedKey], params: Params) -> Iterator[tuple[VariedKey, float]]:
    for key in keys:
        step = 1 if key.is_whole else _STEP * (key.high - key.low)
        yield from ((key, params[key.name] + sign * step) for sign in (-1, 1))


def climb(model: Model[Any], keys: Sequence[VariedKey], params: Params, seed: int) -> Params:
    """Step to neighbouring whole numbers until none is better. `seed` is not the one that the steps are judged on."""
    seed, effort = derive_seed(seed, "neighbours"), min(_CLIMB_EFFORT, model.max_effort)
    seen: dict[tuple[Any, ...], Evaluation] = {}

    def evaluation(point: Params) -> Evaluation:
        if (values := tuple(point.values())) not in seen:
            seen[values] = model.evaluate(point, seed, effort)
        return seen[values]

    def is_hopeless(point: Params, glimpse: Evaluation | None) -> bool:
        if glimpse is None or glimpse.samples is None or glimpse.shortfall > 0:
            return False
        theirs = model.preview(point, seed)
        return bool(
            theirs and theirs.samples is not None and is_beaten(model, theirs.samples, glimpse.samples, _CONFIDENCE)
        )

    whole = [key for key in keys if key.is_whole]
    for _ in range(_MOST_MOVES if whole else 0):
        near = [
            {**params, key.name: value} for key, value in _neighbours(whole, params) if key.low <= value <= key.high
        ]
        glimpse = model.preview(params, seed)
        if not (near := [point for point in near if not is_hopeless(point, glimpse)]):
            break
        if (best := min([params, *near], key=lambda point: standing(evaluation(point)))) is params:
            break
        params = best
    return params


def add_neighbours(report: Report, model: Model[Any], farm: Farm, keys: Sequence[VariedKey], outcome: Outcome) -> None:
    effort, params = min(_TABLE_EFFORT, outcome.effort), outcome.params
    centre = outcome.evaluation if effort == outcome.effort else model.evaluate(params, outcome.seed, effort)
    rows = []
    for key, value in _neighbours(keys, params):
        with suppress(InputError):  # such as no boat at all
            other = model.evaluate({**params, key.name: value}, outcome.seed, effort)
            extra = saving(centre, other)
            rows.append(
                {"key": key.name, "chosen": params[key.name], "value": value, "unit": key.unit}
                | {"extra_cost_rate": extra.amount, "paired_plus_minus": extra.half_width}
                | {"extra_cost_per_year": extra.amount * farm.year, "plus_minus_per_year": extra.half_width * farm.year}
                | {"availability": other.metrics.get("availability"), "feasible": other.shortfall <= 0}
            )
            if outcome.trials and other.shortfall <= 0 and extra.amount < -extra.half_width:
                is_within = key.low <= value <= key.high
                remedy = "Raise optimizer.trials." if is_within else f"Widen model.vary.{key.name}."
                report.warnings.append(f"{key.text(value)} is cheaper still, by {-extra.share:.2%}. {remedy}")
    chosen = ", ".join(key.text(params[key.name]) for key in keys)
    sentence = f"The farm to have: {chosen}." if outcome.trials else f"The farm has {chosen}."
    report.lines.insert(0, sentence)
    if report.overview:
        report.overview.insert(0, sentence)
    if rows:
        _add_table(report, farm, pd.DataFrame(rows))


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
