"""The time of each row: from one column, from a date and a time of day, or from a column for each part."""

import re

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.tables import Table
from cbmstudy.weather.columns import KEY, bare_name, listing, named_column
from cbmstudy.weather.sheet import Sheet

_STAMPS = (
    "valid time",
    "datetime",
    "date time",
    "date/time",
    "date and time",
    "timestamp",
    "time stamp",
    "time",
    "date",
)
_TIMES_OF_DAY = ("time", "time of day", "hour", "hr", "hh", "uhrzeit", "zeit", "hora", "heure")
_PARTS = {
    "year": ("year", "yyyy", "yy", "yr"),
    "month": ("month", "mo", "mm"),
    "day": ("day", "dd", "dy"),
    "hour": ("hour", "hh", "hr"),
    "minute": ("minute", "min", "mn", "mm"),
}
_CLOCK = re.compile(r"(?:\S+ )??(\d\d?)(?:[:.]?(\d\d))?(?::\d\d(?:\.\d+)?)? ?(?:([ap])m)?", re.I)
_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?(?:Z|UTC|GMT|(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?)$")


def read_times(sheet: Sheet, given: str | None) -> tuple[np.ndarray, int | None]:
    """Return minutes on the file's own clock, and the seconds by which that is ahead of UTC if the file says."""
    table = sheet.table
    column = named_column(table, given) if given else None
    if column is None and (parts := _part_columns(table)):
        return _from_parts(table, parts), sheet.utc_offset
    column = column or _stamp_column(table)
    times = (table.timestamps(column) + np.timedelta64(30, "s")).astype("datetime64[m]")
    if (times == times.astype("datetime64[D]")).all():
        of_day = [name for name in table.others if name != column and bare_name(name) in _TIMES_OF_DAY]
        if of_day:
            return times + _time_of_day(table, of_day[0]), sheet.utc_offset
    offset = _written_offset(table, column)
    return (times, sheet.utc_offset) if offset is None else (times + np.timedelta64(offset // 60, "m"), offset)


def _stamp_column(table: Table) -> str:
    named = [name for usual in _STAMPS for name in table.others if bare_name(name) == usual]
    dated = [name for name in [*named, *table.others[:50]] if table.kind(name) == "timestamps"]
    # Spreadsheet day numbers and Unix times look like numbers, so only their name tells them.
    numbered = [name for name in named if table.kind(name) == "numbers"]
    if not dated + numbered:
        raise InputError(f"{table.path}: no time column among {listing(table)}. Name it with {KEY}.time=NAME.")
    return (dated + numbered)[0]


def _part_columns(table: Table) -> dict[str, str]:
    """NDBC has MM for the month and then mm for the minute, so each column serves once, in order."""
    found: dict[str, str] = {}
    for part, usual in _PARTS.items():
        names = [name for name in table.others if bare_name(name).strip("# ") in usual and name not in found.values()]
        if names:
            found[part] = names[0]
    return found if found.keys() >= {"year", "month", "day", "hour"} else {}


def _from_parts(table: Table, columns: dict[str, str]) -> np.ndarray:
    parts = {part: table.numbers(name) for part, name in columns.items()}
    year, hour, minute = parts["year"], parts["hour"], parts.get("minute", np.zeros(len(table)))
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    table.require((year >= 1800) & (year <= 2200), columns["year"], "is not a year. Correct it.")
    table.require((hour >= 0) & (hour <= 24), columns["hour"], "is not an hour from 0 to 24. Correct it.")
    table.require((minute >= 0) & (minute < 60), columns.get("minute", ""), "is not a minute. Correct it.")
    dates = pd.to_datetime({"year": year, "month": parts["month"], "day": parts["day"]}, errors="coerce").to_numpy()
    table.require(~np.isnat(dates), columns["day"], "is not a day of that month. Correct it.")
    return dates.astype("datetime64[m]") + (60 * hour + minute).round().astype("timedelta64[m]")


def _time_of_day(table: Table, column: str) -> np.ndarray:
    codes, texts = pd.factorize(table.text(column))
    minutes = np.full(len(texts), -1)
    for index, text in enumerate(texts):
        if found := _CLOCK.fullmatch(text):
            hour = int(found[1]) % 12 + 12 * (found[3].lower() == "p") if found[3] else int(found[1])
            minutes[index] = 60 * hour + int(found[2] or 0)
    table.require(((minutes >= 0) & (minutes <= 1440))[codes], column, "is not a time of day. Write it like 14:30.")
    return minutes[codes].astype("timedelta64[m]")


def _written_offset(table: Table, column: str) -> int | None:
    """The table reader turns times with a zone into UTC. Of summer and winter time, the file's clock is winter's."""
    sample = table.select(np.arange(len(table)) % max(1, len(table) // 200) == 0).text(column)
    offsets = [
        int(f"{found[1] or '+'}1") * (3600 * int(found[2] or 0) + 60 * int(found[3] or 0))
        for text in sample
        if (found := _OFFSET.search(text))
    ]
    if not offsets and any(re.search(r"\d [A-Z]{3,4}$", text) for text in sample):  # a zone by name, such as CET
        return 0
    return min(offsets, default=None)
