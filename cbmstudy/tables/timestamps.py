"""Points in time: a date, a time of day and a zone."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cbmstudy.notices import Notice
from cbmstudy.tables.cells import CellError, Remarks, distinct, first, flags, is_text, try_cast, without_missing
from cbmstudy.tables.dates import possible_orders, readings

_DATE_AND_TIME = r"^(?P<date>.*?)(?P<time>(?:[ T_]|, )\d\d?:\d\d.*|T\d{4}.*)?$"
_TIME = re.compile(r"[ T_,]*(\d\d?):?([0-5]\d)(?::?([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(.*)", re.I)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(\d\d?):?(\d\d)?(?: ?[A-Z]{3,4})?", re.I)
# Only abbreviations with one meaning: CST, IST and the like have several.
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9}
_ZONE_HOURS |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_SUMMER_ZONES = ("WEST", "CEST", "EEST", "EDT", "MDT", "PDT")
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_NOT_A_DATE = "is not a date. Write it like 2024-01-31 or 2024-01-31 14:30."
_MICROSECONDS = np.dtype("datetime64[us]")


@dataclass(frozen=True)
class DateStyle:
    """The order of day and month if it is given, the zone of times that name none, and the table's other dates.

    With `from_1904`, plain day numbers count from that year.
    """

    order: str | None
    zone: str | None
    from_1904: bool
    other_dates: Callable[[], list[str]]


def offset_seconds(zone: str) -> int | None:
    """Return how far a fixed zone such as +01:00, UTC-5 or CEST is ahead of UTC."""
    if offset := _OFFSET.fullmatch(zone):
        return int(f"{offset[1]}1") * (3600 * int(offset[2]) + 60 * int(offset[3] or 0))
    return 3600 * _ZONE_HOURS[zone.upper()] if zone.upper() in _ZONE_HOURS else None


def standard_offset(zone: str) -> int | None:
    """Return the offset in winter of a zone such as +01:00, CEST or Europe/Madrid."""
    if (seconds := offset_seconds(zone)) is not None:
        return seconds - 3600 * (zone.upper() in _SUMMER_ZONES)
    if not is_zone(zone):
        return None
    return min(int(pd.Timestamp(2024, month, 1).tz_localize(zone).utcoffset().total_seconds()) for month in (1, 7))


def is_zone(text: str) -> bool:
    try:
        return offset_seconds(text) is not None or ("/" in text and bool(ZoneInfo(text)))
    except (KeyError, ValueError, OSError):
        return False


def split_dates(cells: pa.ChunkedArray) -> tuple[pa.ChunkedArray, pa.ChunkedArray]:
    """Split text into dates and times of day. Each has few different values, which are then read once."""
    start = next(iter(cells[:100].drop_null().to_pylist()), "")
    cut = len((re.match(_DATE_AND_TIME, start, re.S) or {"date": ""})["date"])
    colon = start.find(":")
    if colon > cut and start.isascii() and pc.all(pc.equal(pc.find_substring(cells, ":"), colon)).as_py():
        gap = pc.utf8_slice_codeunits(cells, cut, cut + 1)
        if pc.all(pc.equal(gap, start[cut])).as_py():
            return pc.utf8_slice_codeunits(cells, 0, cut), pc.utf8_slice_codeunits(cells, cut, 200)
    parts = pc.extract_regex(cells, f"(?s){_DATE_AND_TIME}")
    return pc.struct_field(parts, "date"), pc.struct_field(parts, "time")


def parse_timestamps(cells: pa.ChunkedArray, style: DateStyle, remarks: Remarks) -> np.ndarray:
    """Return a column as datetime64, in UTC if any zone is known, and NaT where a value is missing."""
    stamps = cells if pa.types.is_timestamp(cells.type) else _iso(cells)
    if stamps is None and is_text(cells):
        cells = without_missing(cells)
        stamps = _iso(cells)
    if stamps is not None:
        values = np.require(stamps.to_numpy(), _MICROSECONDS, "W")
        return values if stamps.type.tz else to_utc(values, style.zone, remarks)
    numbers = try_cast(pc.replace_substring(cells, ",", ".") if is_text(cells) else cells, pa.float64())
    if numbers is not None:
        return _from_numbers(numbers.to_numpy(), style, remarks)
    dates, times = split_dates(cells.cast(pa.string()))
    present = flags(pc.is_valid(cells))
    clock, offset = _times_of_day(times)
    values = (_days(dates, present, style, remarks) * 86_400_000_000 + clock).view(_MICROSECONDS)
    values[~present] = np.datetime64("NaT", "us")
    zoned = ~np.isnan(offset)
    values[zoned] -= offset[zoned].astype("timedelta64[s]")
    if zoned.any() and (present & ~zoned).any() and style.zone is None:
        remarks.warnings.append(
            Notice(
                "Some times name a zone; the others were taken as UTC. If not, set model.time_zone.",
                "zone_assumed",
                "model.time_zone",
            )
        )
    values[~zoned] = to_utc(values[~zoned], style.zone, remarks)
    return values


def without_open_ends(values: np.ndarray, remarks: Remarks) -> np.ndarray:
    """Databases write 9999-12-31, or the like, for a date that has not come yet."""
    if (is_open := values >= np.datetime64("2999-01-01")).any():
        remarks.notes.append(f"Took {values[first(is_open)].astype('datetime64[D]')} to mean no date.")
        values[is_open] = np.datetime64("NaT", "us")
    return values


def _iso(cells: pa.ChunkedArray) -> pa.ChunkedArray | None:
    if not is_text(cells):
        return None
    naive = try_cast(cells, pa.timestamp("us"))
    return naive if naive is not None else try_cast(cells, pa.timestamp("us", "UTC"))


def _days(dates: pa.ChunkedArray, present: np.ndarray, style: DateStyle, remarks: Remarks) -> np.ndarray:
    texts, codes = distinct(dates)
    meanings = [readings(text) for text in texts]

    def refuse(bad: list[bool], problem: str) -> None:
        if any(bad) and (rows := np.array(bad)[codes] & present).any():
            raise CellError(first(rows), problem)

    refuse([not meaning for meaning in meanings], _NOT_A_DATE)
    open_to_order = [len(meaning) < 3 or len(set(meaning.values())) > 1 for meaning in meanings]
    order = style.order or "dmy"
    if style.order is None and any(is_open and text for is_open, text in zip(open_to_order, texts, strict=True)):
        orders = possible_orders(texts)
        if len(orders) > 1:
            orders = [order for order in orders if order in possible_orders(style.other_dates())] or orders
        refuse(
            [len({meaning.get(order) for order in orders}) > 1 for meaning in meanings],
            f"could be read {' or '.join(_ORDER_WORDS[order] for order in orders)}, and no other date settles it. "
            f"Pass {' or '.join(f'model.date_order={order}' for order in orders)}.",
        )
        order = orders[0] if orders else max(("dmy", "mdy"), key=lambda o: sum(o in meaning for meaning in meanings))
        remarks.notes.append(f"Read dates {_ORDER_WORDS[order]}.")
    source = "model.date_order says" if style.order else "other dates of the column are"
    refuse(
        [order not in meaning for meaning in meanings],
        f"is no date if read {_ORDER_WORDS[order]}, as {source}. Correct it.",
    )
    return np.array([meaning.get(order, 0) for meaning in meanings], np.int64)[codes]


def _times_of_day(times: pa.ChunkedArray) -> tuple[np.ndarray, np.ndarray]:
    """Return microseconds since midnight, and the zone's offset in seconds or NaN."""
    texts, codes = distinct(times)
    clock, offset = np.zeros(len(texts), np.int64), np.full(len(texts), np.nan, np.float32)
    for code, text in enumerate(texts):
        if not text:
            continue
        match = _TIME.fullmatch(text)
        if match is None or int(match[1]) > (12 if match[4] else 24):
            raise CellError(first(codes == code), _NOT_A_DATE)
        hour = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
        clock[code] = round(1e6 * (3600 * hour + 60 * int(match[2]) + float((match[3] or "0").replace(",", "."))))
        if match[5]:
            if (seconds := offset_seconds(match[5])) is None:
                raise CellError(first(codes == code), "has an unknown or ambiguous zone. Write it like +01:00.")
            offset[code] = seconds
    return clock[codes], offset[codes]


def _from_numbers(numbers: np.ndarray, style: DateStyle, remarks: Remarks) -> np.ndarray:
    """Read spreadsheet day numbers (1954 to 2119), yyyymmdd with or without a time, or Unix time (1973 to 2128)."""
    present, zone = ~np.isnan(numbers), style.zone
    middle = np.median(numbers[present]) if present.any() else 0
    if (values := _with_time_of_day(numbers, middle)) is not None:
        remarks.notes.append("Read dates as yyyymmdd, followed by the time of day.")
        return to_utc(values, zone, remarks)
    forms = [
        (
            2e4,
            8e4,
            "D",
            "day numbers from 1904, as the workbook says" if style.from_1904 else "spreadsheet day numbers",
        ),
        (19e6, 22e6, "", "yyyymmdd"),
        (1e8, 5e9, "s", "seconds since 1970"),
        (1e11, 5e12, "ms", "milliseconds since 1970"),
    ]
    low, high, unit, name = next((form for form in forms if form[0] <= middle <= form[1]), forms[0])
    if (outside := (numbers < low) | (numbers > high)).any():
        raise CellError(first(outside), _NOT_A_DATE)
    if not unit:
        stamps = _from_yyyymmdd(numbers)
    else:
        origin = "unix" if unit != "D" else "1904-01-01" if style.from_1904 else "1899-12-30"
        stamps = pd.to_datetime(numbers, unit=unit, origin=origin).round("ms")
    values = np.array(stamps, _MICROSECONDS)
    if (bad := present & np.isnat(values)).any():
        raise CellError(first(bad), _NOT_A_DATE)
    remarks.notes.append(f"Read dates as {name}.")
    return values if unit in ("s", "ms") else to_utc(values, zone, remarks)


def _from_yyyymmdd(numbers: np.ndarray) -> pd.DatetimeIndex:
    days, codes = np.unique(numbers, return_inverse=True)
    return pd.to_datetime([f"{day:.0f}" for day in days], format="%Y%m%d", errors="coerce")[codes]


def _with_time_of_day(numbers: np.ndarray, middle: float) -> np.ndarray | None:
    """2019010100 is also a Unix time, in 2033, but few of those are an hour of a day, and never all of a column."""
    digits = len(f"{middle:.0f}")
    if digits not in (10, 12, 14) or not 19 <= middle / 10 ** (digits - 2) < 21:
        return None
    day, time = np.divmod(numbers, 10 ** (digits - 8))
    hour, rest = np.divmod(time * 10 ** (14 - digits), 10_000)
    minute, second = np.divmod(rest, 100)
    stamps = _from_yyyymmdd(day)
    if (stamps.isna() != np.isnan(numbers)).any() or (hour > 24).any() or (np.fmax(minute, second) > 59).any():
        return None
    return np.array(stamps + pd.to_timedelta(3600 * hour + 60 * minute + second, "s"), _MICROSECONDS)


def to_utc(local: np.ndarray, zone: str | None, remarks: Remarks) -> np.ndarray:
    if zone is None:
        return local
    if zone not in ("CET", "EET", "WET") and (seconds := offset_seconds(zone)) is not None:
        return local - np.timedelta64(seconds, "s") if seconds else local
    index = pd.DatetimeIndex(local)
    stamps = index.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if unclear := int(stamps.isna().sum() - index.isna().sum()):
        # When clocks go back, a time seen for the second time is the later one.
        stamps = index.tz_localize(zone, ambiguous=~index.duplicated(), nonexistent=pd.Timedelta(hours=1))
        remarks.warnings.append(
            Notice(f"{unclear:,} times fall where the clocks of {zone} change, and may be an hour off.", "clock_change")
        )
    return np.array(stamps.tz_convert(None), _MICROSECONDS)
