"""From the files that a farm names to its weather."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from cbmstudy.errors import InputError, suggest
from cbmstudy.tables import find_files
from cbmstudy.weather.advice import errors_under
from cbmstudy.weather.columns import KEY
from cbmstudy.weather.containers import SUFFIXES, tables_in
from cbmstudy.weather.headers import METRES_PER_SECOND, unit_in
from cbmstudy.weather.hourly import hourly_weather
from cbmstudy.weather.readings import Readings, read_file
from cbmstudy.weather.series import Weather

_ROLES = ("time", "wind", "wave")
_YEAR = 8760  # hours


def read_weather(
    paths: Sequence[str | Path],
    columns: Mapping[str, str] | None = None,
    wind_unit: str | None = None,
    utc_offset: float | None = None,
) -> Weather:
    """Read a year or more of weather: from one file, from one for wind and one for waves, or from one for each year.

    `columns` names the time, wind or wave column where detection is not enough, and `wind_unit` the unit where the
    file names none. `utc_offset` is the hours by which the site's clock is ahead of UTC. Files that have not changed
    are not read again, so the arrays are shared and read-only.
    """
    files = tuple(Path(path).expanduser().absolute() for path in ([paths] if isinstance(paths, str | Path) else paths))
    given = tuple(sorted((role, str(name)) for role, name in (columns or {}).items() if name is not None))
    weather = _cached(files, tuple(map(_version, files)), given, wind_unit, utc_offset)
    if (hours := len(weather.times)) < _YEAR:
        raise InputError(
            f"farm.weather: {weather.source} covers only {hours / 24:.1f} days from {weather.start.astype('M8[D]')}. "
            "A study needs at least a year, so that it meets every season. Give a longer series, or list a file for "
            f"each period. {' '.join(line for line in weather.warnings if 'Only part' in line)}".strip()
        )
    return weather


def parse_weather(
    paths: Sequence[Path],
    columns: Mapping[str, str] | None = None,
    wind_unit: str | None = None,
    utc_offset: float | None = None,
) -> Weather:
    """As `read_weather`, for a period of any length."""
    columns = columns or {}
    for role in columns.keys() - set(_ROLES):
        raise InputError(f"{KEY}.{role}: unknown key. {suggest(role, _ROLES)}")
    unit = unit_in(wind_unit) if wind_unit else None
    if wind_unit and unit not in METRES_PER_SECOND:
        raise InputError(f"farm.wind_unit: {wind_unit!r} is not known. {suggest(wind_unit, METRES_PER_SECOND)}")
    if not paths:
        raise InputError("farm.weather: names no file. Give the path of one, or remove the key.")
    with errors_under("farm.weather"):
        files, warnings = list[Readings](), list[str]()
        for path in paths:
            with tables_in(path, warnings) as tables:
                found = [read_file(table, columns, unit) for table in tables]
            # ERA5's archive also has a file for sums such as rain.
            files += [file for file in found if file.values] or found
        for role, name in columns.items():
            if not any(role in file.named for file in files):
                choices = "; ".join(dict.fromkeys(file.column_names for file in files))
                raise InputError(f"{KEY}.{role}: the weather has no column {name!r}. Choose from {choices}.")
        for file in files:
            if not file.values:
                raise InputError(
                    f"{file.path.name}: no wind speeds or wave heights were found in {file.column_names}. Name the "
                    f"column with {KEY}.wind=NAME or {KEY}.wave=NAME. {' '.join(file.warnings)}".strip()
                )
        return hourly_weather(files, utc_offset, warnings)


def weather_files(paths: Sequence[str | Path]) -> list[Path]:
    """Return the files that the paths name, with those of folders and patterns."""
    with errors_under("farm.weather"):
        return [file for path in paths for file in find_files(path, SUFFIXES)]


def _version(path: Path) -> object:
    try:
        return tuple((file, file.stat().st_size, file.stat().st_mtime_ns) for file in weather_files([path]))
    except (OSError, ValueError, InputError):  # reading it says why
        return None


@lru_cache(maxsize=8)
def _cached(
    paths: tuple[Path, ...],
    versions: object,
    columns: tuple[tuple[str, str], ...],
    wind_unit: str | None,
    utc_offset: float | None,
) -> Weather:
    return parse_weather(paths, dict(columns), wind_unit, utc_offset)
