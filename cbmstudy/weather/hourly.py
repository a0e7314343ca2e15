"""From readings at any times, in any number of files, to a value for each hour."""

from collections.abc import Sequence

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, listed
from cbmstudy.weather.gaps import LONGEST_STEP, Hours, common_period, fill_gaps, written
from cbmstudy.weather.readings import Readings
from cbmstudy.weather.series import Weather


def hourly_weather(files: Sequence[Readings], utc_offset: float | None, said: Sequence[str]) -> Weather:
    """Join the files. Where several have a value for an hour, the first one's counts. `said` are warnings so far."""
    source = listed(file.path.name for file in files)
    notes = [note for file in files for note in file.notes]
    warnings = [*said, *(warning for file in files for warning in file.warnings)]
    minutes = _on_one_clock(files, utc_offset, notes)
    series = {}
    for role in ("wind", "wave"):
        having = [(file, times) for file, times in zip(files, minutes, strict=True) if role in file.values]
        if having:
            parts = [(file, _hourly_means(file, times, role, notes)) for file, times in having]
            series[role] = _joined(parts, role, warnings)
    start, end = common_period(series, minutes, source, warnings)
    filled = {
        role: fill_gaps(hours, start, end, f"{source}: The {role}", notes, warnings) for role, hours in series.items()
    }
    notes.append(f"The weather runs from {written(start)} to {written(end - 1)}.")
    unique_notes, unique_warnings = list(dict.fromkeys(notes)), list(dict.fromkeys(warnings))
    return Weather(
        np.datetime64(start, "h"), filled.get("wind"), filled.get("wave"), unique_notes, unique_warnings, source
    )


def _on_one_clock(files: Sequence[Readings], hours: float | None, notes: list[str]) -> list[np.ndarray]:
    """Return each file's minutes since 1970: on the site's clock if that is known, or else on the first known one."""
    stated = [file.site_offset for file in files] + [file.utc_offset for file in files]
    clock = next((offset for offset in stated if offset is not None), None) if hours is None else round(3600 * hours)
    if clock is None:
        notes.append(
            "Shifts are on the weather's own clock, which it does not name. If that is UTC, set farm.utc_offset."
        )
        return [file.times.astype(np.int64) for file in files]
    name = f"UTC{clock / 3600:+g}" if clock else "UTC"
    if hours is not None:
        notes.append(f"Shifts are on {name}, as farm.utc_offset says.")
        if unnamed := [file.path.name for file in files if file.utc_offset is None]:
            notes.append(f"The times of {listed(unnamed, 3)} name no zone, and are taken as UTC.")
    elif any(file.site_offset is not None for file in files):
        notes.append(f"Shifts are on {name}, which the weather states for the site.")
    else:
        notes.append(f"Shifts are on the weather's clock, {name}. If the site's is another, set farm.utc_offset.")
    unknown = clock if hours is None else 0
    offsets = (unknown if file.utc_offset is None else file.utc_offset for file in files)
    return [file.times.astype(np.int64) + (clock - offset) // 60 for file, offset in zip(files, offsets, strict=True)]


def _hourly_means(file: Readings, minutes: np.ndarray, role: str, notes: list[str]) -> Hours:
    present = ~np.isnan(file.values[role])
    minutes, values = minutes[present], file.values[role][present]
    order = np.lexsort((values, minutes))
    minutes, values = minutes[order], values[order]
    # One hour a year repeats when the clocks go back.
    conflicts = np.flatnonzero((np.diff(minutes) == 0) & (np.diff(values) > 0))
    if len(conflicts) > max(0.01 * len(minutes), 6):
        raise InputError(
            f"{file.path.name} has different {role} values for the same time, first near "
            f"{written(minutes[conflicts[0]] // 60)}. Keep the rows of one site or grid point and one height. If the "
            "time of day is in a column of its own, call that column 'time'."
        )
    if len(conflicts):
        notes.append(f"{file.path.name}: Averaged the {role} at {len(conflicts):,} times that appear twice.")
    hour, index = np.unique(minutes // 60, return_inverse=True)
    step = int(np.median(np.diff(hour))) if len(hour) > 1 else 1
    if step > LONGEST_STEP:
        raise InputError(
            f"{file.path.name} gives the {role} every {step:,} hours, which hides the weather windows. "
            f"Give a value at least every {LONGEST_STEP} hours."
        )
    if step > 1:
        notes.append(f"{file.path.name}: Interpolated the {role} between values that are {step} hours apart.")
    elif len(hour) < 0.9 * len(np.unique(minutes)):
        notes.append(f"{file.path.name}: Averaged the {role} over each hour.")
    return Hours(hour, np.bincount(index, values) / np.bincount(index), np.full(len(hour), step))


def _joined(parts: list[tuple[Readings, Hours]], role: str, warnings: list[str]) -> Hours:
    (first, joined), *later = parts
    for file, part in later:
        before = np.maximum(np.searchsorted(joined.hour, part.hour, "right") - 1, 0)
        since = part.hour - joined.hour[before]
        new = (since < 0) | (since >= joined.step[before])
        if (differing := int(((since == 0) & (np.abs(part.value - joined.value[before]) > 0.011)).sum())) > 1:
            text = (
                f"{file.path.name}: Its {role} differs from an earlier file's in {differing:,} hours that both cover. "
                "The file that farm.weather lists first counts."
            )
            warnings.append(Notice(text, "weather_differs", "farm.weather"))
        if role == "wind" and new.any() and len({first.wind_height, file.wind_height} - {None}) > 1:
            warnings.append(
                Notice(
                    f"{first.path.name} and {file.path.name} give the wind at different heights.",
                    "wind_height",
                    "farm.weather",
                )
            )
        hour = np.concatenate([joined.hour, part.hour[new]])
        order = np.argsort(hour)
        value, step = np.concatenate([joined.value, part.value[new]]), np.concatenate([joined.step, part.step[new]])
        joined = Hours(hour[order], value[order], step[order])
    return joined
