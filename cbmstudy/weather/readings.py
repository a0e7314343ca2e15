"""One file's wind and waves, in m/s and m, at the times that it gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.weather.advice import without_model_options
from cbmstudy.weather.clock import read_times
from cbmstudy.weather.columns import KEY, listing, named_column, wave_columns, wind_columns
from cbmstudy.weather.headers import METRES, METRES_PER_SECOND, level_in
from cbmstudy.weather.sheet import Sheet, open_sheet

# Above any hourly mean that has been measured at a site.
_HIGHEST = {"wind": 75.0, "wave": 25.0}
_HIGHEST_MEAN = {"wind": 15.0, "wave": 6.0}
_DOUBTFUL_MEAN_WIND = 11.5
_CODES = {"wind": (99, 99.9, 99.99), "wave": (9.99, 99, 99.9, 99.99, 999)}
_LOWEST_HUB = 50


@dataclass(frozen=True, eq=False)
class Readings:
    """`values` has "wind", "wave" or both, NaN where one is missing. `named` are the given columns that it has.

    `utc_offset` and `site_offset` are the seconds by which its times, and the site's clock, are ahead of UTC.
    """

    path: Path
    times: np.ndarray
    values: dict[str, np.ndarray]
    utc_offset: int | None
    site_offset: int | None
    wind_height: float | None
    named: set[str]
    column_names: str
    notes: list[str]
    warnings: list[str]


def read_file(path: Path, columns: Mapping[str, str], wind_unit: str | None) -> Readings:
    sheet = open_sheet(path, columns.values())
    table = sheet.table
    chosen = {"wind": wind_columns(sheet, columns.get("wind")), "wave": wave_columns(sheet, columns.get("wave"))}
    times, offset = read_times(sheet, columns.get("time"))
    values = {}
    for role, names in chosen.items():
        if not names:
            continue
        found = _quantity(sheet, role, names, wind_unit if role == "wind" else None)
        if np.isnan(found).all():
            table.warnings.append(
                Notice(
                    f"{path.name}: Every value of {names[0]!r} is missing, so it gives no {role} data.",
                    "weather_missing",
                    "farm.weather",
                )
            )
        else:
            values[role] = found
    height = _wind_height(sheet, chosen["wind"][0]) if "wind" in values else None
    named = {role for role, name in columns.items() if name.lower() == "none" or named_column(table, name)}
    notes, warnings = ([without_model_options(line) for line in lines] for lines in (table.notes, table.warnings))
    return Readings(
        path, times, values, offset, sheet.preamble.site_clock, height, named, listing(table), notes, warnings
    )


def _quantity(sheet: Sheet, role: str, names: tuple[str, ...], given_unit: str | None) -> np.ndarray:
    table, label = sheet.table, " and ".join(map(repr, names))
    factors = METRES_PER_SECOND if role == "wind" else METRES
    stated = sheet.unit(names[0])
    if stated == "m" and role == "wind":  # the unit of its height
        stated = None
    stated = stated or (sheet.preamble.wind_unit if role == "wind" and not given_unit else None)
    if stated and stated not in factors:
        raise InputError(f"{table.path}: {label} is in {stated}. Give the {role} in {' or '.join(factors)}.")
    if stated and given_unit and stated != given_unit:
        raise InputError(
            f"farm.wind_unit is {given_unit}, but {table.path} gives {label} in {stated}. Remove farm.wind_unit, or "
            "correct the header."
        )
    unit = stated or given_unit or next(iter(factors))
    parts = [sheet.numbers(name) for name in names]
    written = np.hypot(parts[0], parts[1]) if len(parts) == 2 else parts[0]
    values = written * factors[unit]
    impossible = (values < 0) | (values > _HIGHEST[role]) | _is_code(written, _CODES[role])
    # Codes are a few values that repeat. Many different impossible values show a wrong unit or column.
    is_misread = len(np.unique(written[impossible])) > 10 and impossible.mean() > 0.05
    values[impossible] = np.nan
    present = values[~np.isnan(values)]
    mean = float(present.mean()) if len(present) else 0.0
    # A stormy week may have any mean, and a stated unit is believed further.
    if is_misread or (len(present) > 1000 and mean > _HIGHEST_MEAN[role] * (2 if stated or given_unit else 1)):
        remedy = "Set farm.wind_unit to m/s, knots, km/h or mph" if role == "wind" else "Put (cm) or (ft) in its header"
        raise InputError(
            f"{table.path}: {label} is not believable as the {role} in {unit}, with a median of "
            f"{np.nanmedian(written):.3g}. {remedy}, or choose another column with {KEY}.{role}."
        )
    assumed = "" if stated or given_unit else ", as it names no unit"
    table.notes.append(f"{table.path.name}: Took {label} as the {role}, in {unit}{assumed}.")
    if assumed and role == "wind" and mean > _DOUBTFUL_MEAN_WIND:
        text = f"A mean wind of {mean:.1f} m/s is rare. If it is in knots or km/h, set farm.wind_unit."
        table.warnings.append(Notice(text, "wind_unit", "farm.wind_unit", table.path.name))
    if impossible.any():
        codes = ", ".join(f"{code:g}" for code in np.unique(written[impossible])[:5])
        table.notes.append(f"{table.path.name}: Took {impossible.sum():,} {role} values as missing ({codes}).")
    return values


def _is_code(written: np.ndarray, codes: tuple[float, ...]) -> np.ndarray:
    """99 km/h can be a real wind. It is a code where it is commoner than all the values near it together."""
    is_code = np.zeros(len(written), bool)
    for code in codes:
        equal = np.abs(written - code) < 1e-4
        if 2 * equal.sum() > (np.abs(written - code) < 0.1 * code).sum():
            is_code |= equal
    return is_code


def _wind_height(sheet: Sheet, column: str) -> float | None:
    table, height = sheet.table, sheet.height(column)
    is_buoy = sheet.preamble.service == "ndbc"
    if height:
        table.notes.append(f"{table.path.name}: The wind is at a height of {height:g} m, and is used as it is.")
    elif is_buoy:
        table.notes.append(f"{table.path.name}: The wind is at the height of the station's mast: about 4 m on a buoy.")
    elif level_in(column) == "aloft":
        text = f"{column!r} is the wind on a pressure level, far above the hub. List a file with hub-height wind first."
        table.warnings.append(Notice(text, "wind_height", "farm.weather", table.path.name))
    else:
        table.notes.append(f"{table.path.name}: The wind's height is not stated, and is taken as the hub's.")
    if height < _LOWEST_HUB if height else is_buoy:
        text = (
            "The wind at hub height is stronger than this, so a power curve gives too little lost energy, and a "
            "crane's max_wind too many hours of work. List a file with hub-height wind first."
        )
        table.warnings.append(Notice(text, "wind_height", "farm.weather", table.path.name))
    return height
