"""The kinds of number in a farm file, and times that carry a unit."""

import datetime
import re
from collections.abc import Collection, Mapping
from typing import Annotated, Any

from pydantic import Field

MAX_TURBINES = 10_000
HOURS_PER_YEAR = 8766.0
UNITS_PER_YEAR = {"hour": HOURS_PER_YEAR, "day": 365.25, "week": 365.25 / 7, "month": 12.0, "year": 1.0}

Cost = Annotated[float, Field(ge=0, le=1e15)]
Time = Annotated[float, Field(ge=1e-9, le=1e12)]
TimeOrZero = Annotated[float, Field(ge=0, le=1e12)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1, le=MAX_TURBINES)]
Deviation = Annotated[float, Field(ge=1e-6, le=1)]

_HOURS = {
    **dict.fromkeys(("min", "minute"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hour"), 1.0),
    **dict.fromkeys(("d", "day"), 24.0),
    **dict.fromkeys(("w", "wk", "week"), 168.0),
    **dict.fromkeys(("mo", "month"), 730.5),
    **dict.fromkeys(("y", "yr", "year"), HOURS_PER_YEAR),
}
_NUMBER_AND_WORD = re.compile(r"\s*([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*([^\W\d_]+)\.?\s*", re.IGNORECASE)
_TWO_READINGS = re.compile(r".*,.*|[1-9]\d{0,2}\.000")


def unit_name(unit: Any) -> str:
    """The singular of a farm's `time_unit`, however it is spelt."""
    word = str(unit).strip().lower()
    return {"h": "hour", "d": "day"}.get(word, word.removesuffix("s"))


def in_unit(value: Any, unit: str, key: str) -> Any:
    """Turn a time such as `52 h` into a number of `unit`s. Anything else is left for its field to judge."""
    if isinstance(value, list | tuple):
        return [in_unit(item, unit, key) for item in value]
    if not isinstance(value, str) or unit not in UNITS_PER_YEAR:
        return value
    if ":" in value:
        raise ValueError(f"{key}: {value!r} could be hours or minutes. Write a number and a unit, such as 36.5 h.")
    if not (match := _NUMBER_AND_WORD.fullmatch(value)):
        return value
    number, word = match[1], match[2].lower().removesuffix("s")
    if word not in _HOURS:
        raise ValueError(f"{key}: {match[2]!r} is not a unit of time. Use min, h, days, weeks, months or years.")
    if _TWO_READINGS.fullmatch(number) or number.count(".") > 1 or number == ".":
        raise ValueError(f"{key}: {number!r} could be read two ways. Write digits only, with a point for decimals.")
    return float(number) * _HOURS[word] / _HOURS[unit]


def as_date(value: Any) -> datetime.date:
    try:
        return datetime.datetime.fromisoformat(str(value)).date()
    except ValueError:
        raise ValueError(f"{value!r} is not a date. Write the year, month and day, as in 2027-04-01.") from None


def with_times(values: Any, keys: Collection[str], unit: str, prefix: str) -> Any:
    """Return a mapping with the times under `keys` converted."""
    if not isinstance(values, Mapping):
        return values
    return {key: in_unit(value, unit, f"{prefix}.{key}") if key in keys else value for key, value in values.items()}
