"""Durations such as 211:08:29, "2 days 03:00:00", "1h 30min" and PT90M."""

import math
import re

import numpy as np
import pyarrow as pa

from cbmstudy.tables.cells import CellError, Remarks, distinct, first, without_missing
from cbmstudy.tables.units import SECONDS, time_unit

_AMOUNT = r"(\d+(?:[.,]\d+)?)"
_CLOCK = re.compile(r"(?:(\d+)[.:](?=\d+:\d\d:))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?$")
_TERM = re.compile(rf"{_AMOUNT} ?([^\W\d]+)\.?(?:,? ?(?:and )?)")
_ISO = re.compile(rf"p(?:{_AMOUNT}w)?(?:{_AMOUNT}d)?(?:t(?:{_AMOUNT}h)?(?:{_AMOUNT}m)?(?:{_AMOUNT}s)?)?")


def seconds_in(text: str) -> float | None:
    """Return the length of a duration that names its own units, or None for other text."""
    rest = text.lower().removeprefix("-")
    sign = -1 if text.startswith("-") else 1
    if (iso := _ISO.fullmatch(rest)) and any(iso.groups()):
        return sign * _total(iso.groups(), ("weeks", "days", "hours", "minutes", "seconds"))
    seconds, seen = 0.0, list[str]()
    if clock := _CLOCK.search(rest):
        seconds, rest, seen = (
            _total(clock.groups(), ("days", "hours", "minutes", "seconds")),
            rest[: clock.start()],
            [""],
        )
    while rest:
        term = _TERM.match(rest)
        if term is None or re.fullmatch(r"[1-9]\d{0,2},\d{3}", term[1]):
            return None
        # "m" is minutes after hours or days; alone it could be months.
        unit = (
            "minutes"
            if term[2] == "m" and (seen[-1:] in (["hours"], ["days"]) or rest.endswith("s"))
            else time_unit(term[2])
        )
        if unit is None or unit not in SECONDS:
            return None
        seconds, rest = seconds + _total([term[1]], (unit,)), rest[term.end() :]
        seen.append(unit)
    return sign * seconds if seen else None


def _total(amounts: tuple[str | None, ...] | list[str], units: tuple[str, ...]) -> float:
    return sum(
        float(amount.replace(",", ".")) * SECONDS[unit] for amount, unit in zip(amounts, units, strict=True) if amount
    )


def parse_durations(cells: pa.ChunkedArray, stated_unit: str | None, remarks: Remarks) -> np.ndarray:
    """Return a column of written durations in seconds, NaN where a value is missing."""
    if pa.types.is_duration(cells.type):
        return np.asarray(cells.to_numpy() / np.timedelta64(1, "s"))
    texts, codes = distinct(without_missing(cells.cast(pa.string())))
    values = np.full(len(texts), math.nan)
    in_minutes = (stated_unit or "").lower() in ("mm:ss", "minutes")
    for code, text in enumerate(texts):
        if not text:
            continue
        seconds = 0.0 if text == "0" else seconds_in(text)
        if seconds is None and stated_unit in SECONDS:
            seconds = seconds_in(f"{text} {stated_unit}")
        if seconds is None:
            raise CellError(first(codes == code), "is not a duration. Write it like 36.5 h, 2 days or 36:30:00.")
        values[code] = seconds / 60 if in_minutes and re.fullmatch(r"\d+:\d\d", text) else seconds
    if short := next((text for text in texts if re.fullmatch(r"\d+:\d\d", text)), None):
        remarks.notes.append(f"Read {short} as {'minutes and seconds' if in_minutes else 'hours and minutes'}.")
    return values[codes]
