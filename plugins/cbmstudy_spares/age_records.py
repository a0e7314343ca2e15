"""From a maintenance log alone to lives and the units that run today: a forecast by age, with no condition."""

import pandas as pd

from cbmstudy import InputError, Notice
from cbmstudy.reliability import LifetimeSettings, component_key, lives_table, read_lifetimes
from cbmstudy.tables import Files
from cbmstudy_spares.records import Records, RunningUnits, listed
from cbmstudy_spares.settings import SparesSettings
from cbmstudy_spares.spells import Spells


def age_records(path: Files, settings: SparesSettings) -> Records:
    shared = {key: getattr(settings, key) for key in LifetimeSettings.model_fields.keys() & type(settings).model_fields}
    unit = settings.time_unit or "weeks"
    own = {"data": path, "time_unit": unit, "columns": settings.columns | settings.replacement_columns}
    read = read_lifetimes(path, LifetimeSettings(**shared | own))
    wanted = settings.component
    names = [name for name in read.groups if not (wanted and name) or component_key(name) == component_key(wanted)]
    if len(names) != 1:
        raise InputError(f"model.component: a run is for one kind of part. {path} has: {listed(list(read.groups))}.")
    lifetimes, lives = read.groups[names[0]], read.lives[read.lives["component"] == names[0]]
    if "installed" not in lives or lifetimes.between_inspections.any() or (lifetimes.count != 1).any():
        raise InputError(
            f"model.replacements: {path} needs a row with a date for each job or part. Export such a list."
        )
    if lifetimes.hidden:
        text = (
            "Some parts' ages are not known, and this forecast takes those of lives.csv as true, which can make lives "
            "too long. model=weibull allows for that."
        )
        read.warnings.append(Notice(text, "unknown_ages"))
    running = lives[lives["running"]]
    return Records(
        Spells(lifetimes.entry, lifetimes.age, lifetimes.failed, pd.DataFrame(index=range(len(lifetimes.age)))),
        RunningUnits(list(running["turbine"]), running["age"].to_numpy(), pd.DataFrame(index=range(len(running)))),
        unit,
        [*read.notes, "Without model.scada, the forecast goes by age alone."],
        read.warnings,
        {"lives": lives_table(lives, unit)},
    )
