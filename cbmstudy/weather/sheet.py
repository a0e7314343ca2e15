"""A weather file as a table, with what weather services put around the numbers."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.tables import Column, Table, TableSettings, read_table
from cbmstudy.weather.headers import plain, unit_in

# These only help the table reader to tell the header from the site's details above it.
_USUAL_NAMES = (
    *("time", "date", "datetime", "timestamp", "valid time", "year", "month", "day", "hour", "mo", "dy", "hr"),
    *("wind", "wind speed", "wspd", "u10", "v10", "u100", "v100", "wave", "wave height", "swh", "hs", "wvht"),
    *(f"{name} {height}m" for name in ("wind speed", "wind speed at", "ws") for height in range(10, 210, 10)),
)
_NDBC_HEADER = re.compile(r"\W*YY(YY)?\W+MM\W+DD\W+hh\b")
_GRIDDED = (b"CDF\x01", b"CDF\x02", b"\x89HDF", b"GRIB")


@dataclass(frozen=True)
class Sheet:
    """`units` are from a row below the header. `utc_offset`, in seconds, is None unless the file's head gives it."""

    table: Table
    units: dict[str, str]
    is_buoy: bool
    utc_offset: int | None

    def unit(self, column: str) -> str | None:
        stated = (column, self.units.get(column), self.table.unit(column))
        return next(filter(None, (unit_in(text) for text in stated if text)), None)

    def numbers(self, column: str) -> np.ndarray:
        """Return NaN for a blank, and for NDBC's `MM`."""
        present = np.ones(len(self.table), bool)
        if self.is_buoy or self.table.kind(column) == "text":
            present = self.table.text(column, allow_missing=True) != "MM"
        values = np.full(len(present), np.nan)
        if present.any():
            values[present] = self.table.select(present).numbers(column, allow_missing=True)
        return values


def open_sheet(path: Path, given_names: Iterable[str]) -> Sheet:
    head = _first_lines(path)
    buoy_header = next((number for number, line in enumerate(head, 1) if _NDBC_HEADER.match(line)), None)
    # With UTC as their zone, times that name none stay as they are written.
    settings = TableSettings(header_row=buoy_header, time_zone="UTC")
    hints = [Column("any", (*_USUAL_NAMES, *given_names), required=False)]
    table = read_table(path, hints, settings, others=True, overrides={"any": "none"})
    first_row = table.select(np.arange(len(table)) == 0)
    cells = {name: str(first_row.text(name, allow_missing=True)[0]) for name in table.others}
    has_units_row = any(map(unit_in, cells.values())) and not any(text[:1].isdigit() for text in cells.values())
    if buoy_header:  # files that were joined repeat both header lines
        table = table.select(np.array([text[:1].isdigit() for text in table.text(table.others[0], True)]))
    elif has_units_row:
        table = table.select(np.arange(len(table)) > 0)
    if not len(table):
        raise InputError(f"{path} has no rows of data. Download it again.")
    is_utc = buoy_header or "valid_time" in cells or any(plain(name).endswith((" utc", " gmt")) for name in cells)
    return Sheet(table, cells if has_units_row else {}, bool(buoy_header), 0 if is_utc else _open_meteo_offset(head))


def _first_lines(path: Path) -> list[str]:
    if not path.is_file() or not os.access(path, os.R_OK):  # the table reader says why
        return []
    with path.open("rb") as stream:
        start = stream.read(8192)
    if start.startswith(_GRIDDED):
        raise InputError(f"{path} is NetCDF or GRIB. Download the series of one point as CSV, or convert it to CSV.")
    if start.startswith(b"PK") and path.suffix.lower() == ".zip":
        raise InputError(f"{path} is a zip archive. Unpack it, and list its CSV files in farm.weather.")
    return start.replace(b"\0", b"").decode("ascii", "ignore").splitlines()[:20]


def _open_meteo_offset(head: list[str]) -> int | None:
    rows = [re.split(r"[,;\t]", line.replace('"', "")) for line in head[:2]]
    details = dict(zip(*rows, strict=False)) if len(rows) == 2 else {}
    offset = details.get("utc_offset_seconds", "")
    return int(offset) if re.fullmatch(r"-?\d{1,5}", offset) else None
