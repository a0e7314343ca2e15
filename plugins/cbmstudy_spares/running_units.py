"""The units to forecast for: from the records, a file of their own, or the settings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cbmstudy import InputError
from cbmstudy.tables import Column, TableSettings, read_table
from cbmstudy_spares.records import Records, RunningUnits, listed
from cbmstudy_spares.settings import MOST_UNITS, SparesSettings
from cbmstudy_spares.start_stop import ID_NAMES, TURBINE_NAMES


def running_units(settings: SparesSettings, records: Records, covariates: list[str]) -> RunningUnits:
    """`model.condition` overrides the recorded condition, to ask "what if"."""
    if unknown := [name for name in settings.condition if name not in covariates]:
        remedy = f"Choose from: {listed(covariates)}" if covariates else f"Give model.coefficients.{unknown[0]} too"
        raise InputError(f"model.condition.{unknown[0]}: the hazard has no such covariate. {remedy}.")
    if settings.fleet:
        units = _from_file(settings.fleet, settings, records, [n for n in covariates if n not in settings.condition])
    elif settings.age is not None:
        count = settings.units or max(map(len, [settings.age, *settings.condition.values()]))
        names = [f"unit {number + 1}" for number in range(count)]
        units = RunningUnits(names, _for_each(settings.age, count, "model.age"), pd.DataFrame(index=range(count)))
    else:
        assert records.running is not None
        units = records.running
    count = len(units.ages)
    if count > MOST_UNITS:
        raise InputError(
            f"{count:,} units are running; the limit is {MOST_UNITS:,}. Name those to stock for in model.fleet."
        )
    given = {name: _for_each(values, count, f"model.condition.{name}") for name, values in settings.condition.items()}
    condition = units.condition.assign(**given)
    if missing := [name for name in covariates if name not in condition]:
        raise InputError(
            f"model.condition.{missing[0]}: the units' present value is required. Give a number or a list."
        )
    return replace(units, condition=condition[covariates])


def _for_each(values: tuple[float, ...], count: int, key: str) -> np.ndarray:
    if len(values) not in (1, count):
        raise InputError(f"{key}: has {len(values)} values for {count} units. Give one for all, or one for each.")
    return np.resize(np.array(values, float), count)


def _from_file(path: str, settings: SparesSettings, records: Records, covariates: list[str]) -> RunningUnits:
    # A covariate may itself be called age or id; the table's own columns then go by their other names.
    age, name = ("running age" if "age" in covariates else "age"), ("unit" if "id" in covariates else "id")
    columns = [
        *(Column(covariate) for covariate in covariates),
        Column(age, ("current age", "stop", "time in service", "operating time")),
        Column(name, (*ID_NAMES, "turbine", *TURBINE_NAMES), required=False),
    ]
    own = TableSettings(decimal=settings.decimal, encoding=settings.encoding)
    table = read_table(path, columns, own, overrides=settings.fleet_columns, key="model.fleet_columns")
    ages = table.durations(age, records.unit or "weeks")
    table.require(ages >= 0, age, "is negative. Correct it.")
    condition = pd.DataFrame({key: table.numbers(key, allow_missing=True) for key in covariates}, range(len(table)))
    names = list(table.text(name, True)) if table.has(name) else [f"row {row}" for row in table.rows]
    records.notes += table.notes
    records.warnings += table.warnings
    return RunningUnits(names, ages, condition)
