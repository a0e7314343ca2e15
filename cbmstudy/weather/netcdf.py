"""NetCDF files of ERA5 and other reanalyses, as a table for one grid point."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.tables.limits import check_limit

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_LATITUDE, _LONGITUDE = ("latitude", "lat"), ("longitude", "lon")
_MOST_POINTS = 36


def netcdf_as_parquet(path: Path, target: Path, warnings: list[str]) -> Path:
    """Write `valid_time`, and a column such as "u100 (m s**-1)" for each variable."""
    from netCDF4 import Dataset

    with Dataset(path) as data:
        clock = next((data[name] for name in ("valid_time", "time") if name in data.variables), None)
        if clock is None or clock.ndim != 1:
            raise InputError(f"{path} has no series of times. Download the hourly reanalysis, and not a forecast.")
        check_limit(path, clock.size, "rows")
        times = _times(path, clock)
        grid = [name for name in data.dimensions if name in _LATITUDE + _LONGITUDE]
        points = int(np.prod([data.dimensions[name].size for name in grid]))
        if points > _MOST_POINTS:
            raise InputError(
                f"{path} has {points:,} grid points, and does not say which is the site. Download an area of up to "
                f"{_MOST_POINTS} points around it, or the time series of one."
            )
        fields = {
            f"{name} ({getattr(variable, 'units', '-')})": _by_point(variable, [*clock.dimensions, *grid])
            for name, variable in data.variables.items()
            if name not in (clock.name, "time") and _is_a_series(variable, [*clock.dimensions, *grid])
        }
        if not fields:
            raise InputError(f"{path} has no series for a single level. Download u100, v100 and swh, on single levels.")
        point = _central_point(data, grid, list(fields.values()), path.name, warnings) if points > 1 else 0
    pd.DataFrame({"valid_time": times, **{name: values[:, point] for name, values in fields.items()}}).to_parquet(
        target
    )
    return target


def _times(path: Path, clock: Any) -> np.ndarray:
    from netCDF4 import num2date

    try:
        options = {"only_use_cftime_datetimes": False, "only_use_python_datetimes": True}
        origin, later = num2date([0, 1], clock.units, getattr(clock, "calendar", "standard"), **options)  # type: ignore
    except (AttributeError, ValueError) as error:
        raise InputError(f"{path}: its times cannot be read ({error}). Convert it to CSV.") from None
    seconds = np.asarray(clock[:], float) * (later - origin).total_seconds()
    return np.datetime64(origin, "s") + seconds.round().astype("timedelta64[s]")


def _is_a_series(variable: Any, axes: list[str]) -> bool:
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    further = [size for name, size in sizes.items() if name not in (*axes, "expver")]
    return sizes.keys() >= set(axes) and np.prod(further) == 1 and np.dtype(variable.dtype).kind in "fiu"


def _by_point(variable: Any, axes: list[str]) -> np.ndarray:
    """Return a row for each time and a column for each point."""
    values = np.ma.filled(variable[:].astype(float), np.nan)
    values = np.moveaxis(values, [variable.dimensions.index(name) for name in axes], range(len(axes)))
    # Older files keep final and preliminary values apart, along "expver", and each hour is in one of the two.
    return np.fmax.reduce(values.reshape(len(values), int(np.prod(values.shape[1 : len(axes)])), -1), axis=2)


def _central_point(data: Any, grid: list[str], fields: list[np.ndarray], name: str, warnings: list[str]) -> int:
    """Return the point nearest to the area's middle, of those with the most variables: waves are missing on land."""
    places = np.array(
        [axis.ravel() for axis in np.meshgrid(*(np.asarray(data[key][:]) for key in grid), indexing="ij")]
    )
    distance = np.square(places - places.mean(axis=1, keepdims=True)).sum(axis=0)
    point = int(np.lexsort((distance, sum(np.isnan(values).all(axis=0) for values in fields)))[0])
    place = ", ".join(f"{key} {value:g}" for key, value in zip(grid, places[:, point], strict=True))
    text = f"Of its {len(distance)} grid points, the one nearest to the middle was taken: {place}."
    warnings.append(
        Notice(f"{text} If the site is not there, download its own point.", "grid_point", "farm.weather", name)
    )
    return point
