"""A turbine's power at each wind speed."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.tables import Column, Table, read_table
from cbmstudy.weather.advice import errors_under
from cbmstudy.weather.columns import listing
from cbmstudy.weather.headers import METRES_PER_SECOND, plain, unit_in

_MEGAWATTS = {"MW": 1.0, "kW": 1e-3, "W": 1e-6}
_LARGEST_TURBINE = 30  # MW
# Rated powers that fit one unit only. A peak of 1 or 100 may be a share of the rated power.
_BEYOND_DOUBT = {"MW": (1.1, 30), "kW": (200, 30_000), "W": (200_000, 30_000_000)}
_SPEED = re.compile(r"speed|wind(?! ?(turbine|power))|velocity|^(ws|v|u|m/s)\b")
_POWER = re.compile(r"power(?! coeff)|output|leistung|potencia|puissance|^(p|[km]?w)\b")
_HIGHEST_SPEED = 60
_LOWEST_CUT_OUT, _USUAL_CUT_OUT = 17, 25.0  # m/s
_MOST_XML_BYTES = 10_000_000


def read_power_curve(path: str | Path) -> tuple[np.ndarray, np.ndarray]:
    """Return rising wind speeds in m/s, and the power at each in MW."""
    with errors_under("farm.power_curve"):
        if Path(path).suffix.lower() == ".wtg":
            return _from_wasp(Path(path).expanduser())
        hints = [Column("any", ("wind speed", "speed", "power"), required=False)]
        table = read_table(path, hints, others=True, overrides={"any": "none"})
        speed_column, power_column = _columns(table)
        table = table.select(~np.isnan(table.numbers(power_column, allow_missing=True)))
        unit = unit_in(speed_column) or unit_in(table.unit(speed_column) or "") or "m/s"
        speeds = table.numbers(speed_column) * METRES_PER_SECOND.get(unit, 1)
        table.require(
            (speeds >= 0) & (speeds <= _HIGHEST_SPEED),
            speed_column,
            f"is no wind speed in {unit}. Correct it, or put the unit in the header, as in 'wind speed (km/h)'.",
        )
        power = table.numbers(power_column)
        if len(np.unique(speeds)) < 2 or power.max() <= 0:
            raise InputError(f"{table.path} needs at least two wind speeds, and a power above 0. Add the whole curve.")
        table.require(power > -0.05 * power.max(), power_column, "is negative. Correct it.")
        # An idling turbine draws a little power, which is no lost energy.
        megawatts = np.maximum(power, 0) * _MEGAWATTS[_power_unit(table, power_column, power.max())]
        return _rising(table.path, speeds, megawatts)


def with_cut_out(speeds: Sequence[float], power: Sequence[float]) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """A curve that ends at full power in a moderate wind has only left out the rest, up to the usual cut-out."""
    if speeds[-1] < _LOWEST_CUT_OUT and power[-1] > 0.9 * max(power):
        return (*speeds, _USUAL_CUT_OUT), (*power, power[-1])
    return tuple(speeds), tuple(power)


def _from_wasp(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Read WAsP's XML, in m/s and W. Of several tables, take that for the air density nearest to the standard one."""
    try:
        if path.stat().st_size > _MOST_XML_BYTES:
            raise InputError(f"{path} is too large for a power curve: the limit is {_MOST_XML_BYTES:,} bytes.")
        tables = list(ElementTree.parse(path).iter("PerformanceTable"))
        table = min(tables, key=lambda table: abs(float(table.get("AirDensity", 1.225)) - 1.225))
        points = [
            [float(point.attrib[key]) for key in ("WindSpeed", "PowerOutput")] for point in table.iter("DataPoint")
        ]
        speeds, watts = np.array(points).T
    except (OSError, ElementTree.ParseError, KeyError, ValueError) as error:
        raise InputError(f"{path} cannot be read as a WAsP power curve ({error}). Give the curve as a table.") from None
    if len(speeds) < 2 or not 0.01 <= watts.max() / 1e6 <= _LARGEST_TURBINE or not 0 <= speeds.max() <= _HIGHEST_SPEED:
        raise InputError(f"{path} holds no single turbine's curve in m/s and W. Give the curve as a table.")
    return _rising(path, speeds, np.maximum(watts, 0) / 1e6)


def _columns(table: Table) -> tuple[str, str]:
    if not table.has_header and len(table.others) == 2:
        return table.others[0], table.others[1]
    powers = [name for name in table.others if _POWER.search(plain(name))]
    speeds = [name for name in table.others if _SPEED.search(plain(name)) and name not in powers]
    speeds = [name for name in speeds if not re.search("rotor|tip|rpm", plain(name))]
    if len(table.others) == 2 and len(speeds) == 1:
        powers = [name for name in table.others if name not in speeds]
    if len(speeds) != 1 or len(powers) != 1:
        raise InputError(
            f"{table.path}: cannot tell one wind speed and one power among {listing(table)}. Keep two columns, "
            "named 'wind speed (m/s)' and 'power (kW)' or 'power (MW)'."
        )
    return speeds[0], powers[0]


def _power_unit(table: Table, column: str, peak: float) -> str:
    text = plain(f"{column} {table.unit(column) or ''}")
    words = re.sub(r"\b(k|m)(?:ilo|ega)? ?w(?:atts?)?\b", r"\1w", text).split()
    stated = next((unit for unit in _MEGAWATTS if unit.lower() in words), None)
    if stated and not 0.01 <= peak * _MEGAWATTS[stated] <= _LARGEST_TURBINE:
        raise InputError(
            f"{table.path}: {column!r} peaks at {peak:,g} {stated}, which is no single turbine's power. "
            "Correct the unit in the header."
        )
    unit = stated or next((unit for unit, (low, high) in _BEYOND_DOUBT.items() if low <= peak <= high), None)
    if unit is None or "%" in column:
        raise InputError(
            f"{table.path}: {column!r} peaks at {peak:,g}, which may be kW, MW or a share of the rated power. "
            "Give the power under the header 'power (kW)' or 'power (MW)'."
        )
    return unit


def _rising(path: Path, speeds: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    speeds, power = np.unique(np.column_stack([speeds, power]), axis=0).T
    for index in np.flatnonzero(np.diff(speeds) == 0):
        if power[index] > 0:
            raise InputError(f"{path} gives two powers at {speeds[index]:g} m/s. Keep one turbine's curve.")
        # The cut-in or cut-out speed is written twice, to draw a step.
        speeds[index] += 1e-6 if power[:index].any() else -1e-6
    order = np.argsort(speeds)
    return speeds[order], power[order]
