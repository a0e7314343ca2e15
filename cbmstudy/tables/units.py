"""Units of measurement, as people write them in headers and beside numbers."""

from typing import TypeVar

import numpy as np

from cbmstudy.errors import InputError

_DAY = 86400.0
SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365.25 / 12 * _DAY,
    "years": 365.25 * _DAY,
}
_SPELLINGS = {
    "seconds": "s sec secs second",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour std stunden horas heures",
    "days": "d day tage dias días jours",
    "weeks": "w wk wks week",
    "months": "mo month",
    "years": "y yr yrs year jahre años",
    "cycles": "cycle",
}
_TIME_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_OTHER_UNITS = "% $ € £ ¥ usd eur gbp °c °f ° kw mw kwh mwh m/s mm/s m/s2 mm km g hz rpm bar ppm v kg pcs"

Times = TypeVar("Times", float, np.ndarray)


def time_unit(text: str | None) -> str | None:
    """Return the plural name of a unit of age ("h" gives "hours"; "cycles" counts as one), or None for other text."""
    return _TIME_UNITS.get((text or "").strip(" .").lower())


def is_unit(text: str) -> bool:
    """Whether `text` is a familiar unit of anything."""
    return time_unit(text) is not None or text.lower() in _OTHER_UNITS.split()


def convert_time(values: Times, source: str, target: str) -> Times:
    """Convert between seconds, minutes, hours, days, weeks, months and years. A year has 365.25 days."""
    old, new = time_unit(source) or source, time_unit(target) or target
    if old == new:
        return values
    if old not in SECONDS or new not in SECONDS:
        raise InputError(f"Times in {source} cannot be converted to {target}. Give both in one unit.")
    return values * SECONDS[old] / SECONDS[new]
