"""The time of each row: from one column, from a date and a time of day, or from a column for each part."""

import re

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.tables import Table
from cbmstudy.tables.timestamps import standard_offset
from cbmstudy.weather.columns import KEY, bare_name, listing, named_column
from cbmstudy.weather.preamble import zone_in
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
    "mess datum",
    "datum",
    "yyyymmdd",
)
_TIMES_OF_DAY = ("time", "time of day", "hour", "hr", "hh", "h", "uhrzeit", "zeit", "hora", "heure")
_PARTS = {
    "year": ("year", "yyyy", "yy", "yr"),
    "month": ("month", "mo", "mm"),
    "day": ("day", "dd", "dy"),
    "hour": ("hour", "hh", "hr"),
    "minute": ("minute", "min", "mn", "mm"),
}
_CLOCK = re.compile(r"(?:\S+ )??(\d\d?)(?:[:.]?(\d\d))?(?::\d\d(?:\.\d+)?)? ?(?:([ap])m)?", re.I)
_ZONE = re.compile(r":\d\d(?:\.\d+)?(?: ?[AP]M)? ?((?:UTC|GMT)?[-+]\d\d?:?(?:\d\d)?|[A-Z]{1,4})(?: [A-Z]{3,4})?$")
_DATE_AND_HOUR = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)[-_ :T](\d\d)(?:-?(\d\d))?")
_HOURS_OF_A_YEAR = 8760


def read_times(sheet: Sheet, given: str | None) -> tuple[np.ndarray, int | None]:
    """Return minutes on the file's own clock, and the seconds by which that is ahead of UTC if the file says."""
    table, clock = sheet.table, sheet.preamble.clock
    column = named_column(table, given) if given else None
    if column is None and sheet.preamble.service == "sam":
        return _one_year(table), None
    if column is None and (parts := _part_columns(table)):
        return _from_parts(table, parts), _first_known(clock, zone_in(parts["hour"]))
    column = column or _stamp_column(table)
    clock = _first_known(clock, zone_in(column), 0 if bare_name(column) == "valid time" else None)
    if _has_bare_hours(table, column):
        return _from_bare_hours(table, column), clock
    times = (table.timestamps(column) + np.timedelta64(30, "s")).astype("datetime64[m]")
    if (times == times.astype("datetime64[D]")).all():
        of_day = [name for name in table.others if name != column and bare_name(name) in _TIMES_OF_DAY]
        if of_day:  # KNMI's hour 1 is that from 00:00 to 01:00
            earlier = np.timedelta64(60 * (sheet.preamble.service == "knmi"), "m")
            return times + _time_of_day(table, of_day[0]) - earlier, _first_known(clock, zone_in(of_day[0]))
    if table.kind(column) == "numbers":
        seconds = 60 * times[0].astype(np.int64)
        is_unix = any(abs(table.numbers(column)[0] / per_second - seconds) <= 60 for per_second in (1, 1000))
        return times, 0 if is_unix else clock
    offset = _written_offset(table, column)
    return (times, clock) if offset is None else (times + np.timedelta64(offset // 60, "m"), offset)


def _first_known(*offsets: int | None) -> int | None:
    return next((offset for offset in offsets if offset is not None), None)


def _one_year(table: Table) -> np.ndarray:
    """SAM's files hold one year with no leap day, in the site's standard time."""
    steps, rest = divmod(len(table), _HOURS_OF_A_YEAR)
    if rest or not 0 < steps <= 60:
        raise InputError(f"{table.path} has {len(table):,} rows, where SAM has 8,760 for a year. Add a time column.")
    return np.datetime64("2001-01-01T00:00") + np.arange(len(table)) * 60 // steps


def _has_bare_hours(table: Table, column: str) -> bool:
    """Whether the times are like 2021-01-31-06 or 20210131:0610."""
    return _DATE_AND_HOUR.fullmatch(table.draft().select(np.arange(len(table)) == 0).text(column, True)[0]) is not None


def _from_bare_hours(table: Table, column: str) -> np.ndarray:
    parts = pd.Series(table.text(column)).str.extract(f"^{_DATE_AND_HOUR.pattern}$").astype(float).fillna({4: 0})
    days = pd.to_datetime(parts[[0, 1, 2]].set_axis(["year", "month", "day"], axis=1), errors="coerce")
    table.require((days.notna() & (parts[3] <= 24)).to_numpy(), column, "is not a time like the first. Correct it.")
    return days.to_numpy().astype("datetime64[m]") + (60 * parts[3] + parts[4]).to_numpy().astype("timedelta64[m]")


def _stamp_column(table: Table) -> str:
    named = [name for usual in _STAMPS for name in table.others if re.sub(" (utc|gmt)$", "", bare_name(name)) == usual]
    dated = [name for name in [*named, *table.others[:50]] if table.kind(name) == "timestamps"]
    dated = [name for name in named if _has_bare_hours(table, name)] + dated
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
    offsets = (standard_offset(found[1]) for text in sample if (found := _ZONE.search(text)))
    return min((offset for offset in offsets if offset is not None), default=None)
