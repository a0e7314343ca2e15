"""A weather file as a table, with what weather services put around the numbers."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.tables import Column, Table, TableSettings, read_table
from cbmstudy.weather.headers import height_in, plain, unit_in
from cbmstudy.weather.preamble import Preamble, read_preamble

# These only help the table reader to tell the header from the site's details above it.
_USUAL_NAMES = (
    *("time", "date", "datetime", "timestamp", "valid time", "year", "month", "day", "hour", "mo", "dy", "hr"),
    *("wind", "wind speed", "wspd", "u10", "v10", "u100", "v100", "wave", "wave height", "swh", "hs", "wvht"),
    *(f"{name} {height}m" for name in ("wind speed", "wind speed at", "ws") for height in range(10, 210, 10)),
)
_MOST_HEADER_ROWS = 4
_LAST_ROW_OF_SAM = 5


@dataclass(frozen=True)
class Sheet:
    """`details` has what the rows below the header, and the lines above it, say of each column."""

    table: Table
    details: dict[str, str]
    preamble: Preamble

    def unit(self, column: str) -> str | None:
        stated = (column, self.details[column], self.table.unit(column))
        return next(filter(None, (unit_in(text) for text in stated if text)), None)

    def height(self, column: str) -> float | None:
        return height_in(column) or height_in(self.details[column])

    def numbers(self, column: str) -> np.ndarray:
        """Return NaN for a blank, and for NDBC's `MM`."""
        present = np.ones(len(self.table), bool)
        if self.preamble.service == "ndbc" or self.table.kind(column) == "text":
            present = self.table.text(column, allow_missing=True) != "MM"
        values = np.full(len(present), np.nan)
        if present.any():
            values[present] = self.table.select(present).numbers(column, allow_missing=True)
        return values


def open_sheet(path: Path, given_names: Iterable[str]) -> Sheet:
    preamble = read_preamble(_first_lines(path), path.suffix)
    delimiter = "," if preamble.service in ("knmi", "sam") else None
    # With UTC as their zone, times that name none stay as they are written.
    settings = TableSettings(header_row=preamble.header_row, delimiter=delimiter, time_zone="UTC")
    hints = [Column("any", (*_USUAL_NAMES, *given_names), required=False)]
    table = read_table(path, hints, settings, others=True, overrides={"any": "none"})
    below = _further_header_rows(table, preamble)
    details = {
        name: " ".join([*(row[place] for row in below), preamble.legend.get(name.lower(), "")]).strip()
        for place, name in enumerate(table.others)
    }
    if preamble.service == "ndbc":  # files that were joined repeat both header lines
        table = table.select(np.array([text[:1].isdigit() for text in table.text(table.others[0], True)]))
    else:
        table = table.select(np.arange(len(table)) >= len(below))
    if not len(table):
        raise InputError(f"{path} has no rows of data. Download it again.")
    return Sheet(table, details, preamble)


def _further_header_rows(table: Table, preamble: Preamble) -> list[list[str]]:
    """Return the rows of units, statistics and heights that loggers put between the names and the numbers."""
    first = table.draft().select(np.arange(len(table)) < _MOST_HEADER_ROWS)
    columns = [first.text(name, allow_missing=True) for name in table.others]
    rows = []
    for number, *cells in zip(first.rows, *columns, strict=True):
        if re.match(r"(hub |measurement )?height", plain(cells[0])) or (preamble.service, number) == (
            "sam",
            _LAST_ROW_OF_SAM,
        ):
            cells = [f"at {cell} m" if re.fullmatch(r"[\d.]+", cell) else cell for cell in cells]
        elif any(cell[:1].isdigit() for cell in cells):
            break
        rows.append(cells)
    return rows


def _first_lines(path: Path) -> list[str]:
    if not path.is_file() or not os.access(path, os.R_OK):  # the table reader says why
        return []
    with path.open("rb") as stream:
        start = stream.read(32_768)
    return start.replace(b"\0", b"").decode("ascii", "ignore").splitlines()[:100]
