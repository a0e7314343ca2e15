"""What the readers of lifetimes, histories and today's parts share."""

from collections.abc import Collection

import numpy as np
from pydantic import field_validator

from cbmstudy.errors import InputError
from cbmstudy.reliability.names import component_key
from cbmstudy.tables import Table, TableSettings, time_unit


class AgeSettings(TableSettings):
    """Settings for a table of ages."""

    #: The unit of the results, and of ages whose header names none. None keeps the file's.
    time_unit: str | None = None

    @field_validator("time_unit")
    @classmethod
    def _name_the_unit(cls, value: str | None) -> str | None:
        return time_unit(value) or value


def age_unit(table: Table, column: str) -> str | None:
    """Return the unit of time that a column states; durations such as 211:08:29 count as hours."""
    return time_unit(table.unit(column)) or ("hours" if table.kind(column) == "durations" else None)


def turbine_types(table: Table, known: Collection[str], default: str | None) -> np.ndarray:
    """Return each row's type of turbine, or else the `default`. A column of `known` types may have any name."""
    if table.has("turbine_type"):
        return table.labels("turbine_type", allow_missing=True)
    for name in table.others if set(known) - {""} else ():
        if table.kind(name) == "text" and set(map(component_key, set(table.draft().text(name, True)))) & set(known):
            return table.with_role("turbine_type", name).labels("turbine_type", allow_missing=True)
    return np.full(len(table), default or "", object)


def refuse_unnamed_status(table: Table, settings: TableSettings, flags_too: bool = False) -> None:
    """Stop if no status column was found, but another holds words such as Failed or, with `flags_too`, 1s and 0s."""
    if table.has("status") or settings.columns.get("status"):
        return
    table = table.draft()
    for name in table.others:
        kind = table.kind(name)
        if kind == "text":
            words = {text.lower() for text in set(table.text(name, allow_missing=True))} - {""}
            suspect = bool(words & {"failed", "fail", "suspended", "censored"}) or words <= {"f", "s", "c"}
        else:
            suspect = flags_too and kind == "numbers" and _holds_flags(table, name)
        if suspect:
            raise InputError(
                f"{table.path}: column {name!r} may say which parts failed. If so, pass "
                f"{table.option('status', name)}; if not, model.columns.status=none."
            )


def _holds_flags(table: Table, column: str) -> bool:
    try:
        return np.unique(table.numbers(column)).tolist() == [0, 1]
    except InputError:  # an unused column need not be readable
        return False
