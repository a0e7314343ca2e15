"""Calendar dates, and the order of day and month."""

import datetime as dt
import re
from collections.abc import Iterable

ORDERS = ("dmy", "mdy", "ymd")
_MONTH_NAMES = [
    "jan january januar ene enero janv janvier",
    "feb february februar febrero févr février fev",
    "mar march mär märz mrz marzo mars",
    "apr april abr abril avr avril",
    "may mai mayo",
    "jun june juni junio juin",
    "jul july juli julio juil juillet",
    "aug august ago agosto août",
    "sep sept september septiembre septembre set",
    "oct october okt oktober octubre octobre out",
    "nov november noviembre novembre",
    "dec december dez dezember dic diciembre déc décembre",
]
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_FILLERS = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|[年月日]")
_EPOCH = dt.date(1970, 1, 1).toordinal()


def readings(text: str) -> dict[str, int]:
    """Return the days since 1970 that `text` means under each order in which it is a date.

    A date that can be read in one way only, such as 2024-01-31 or 31 Jan 2024, has that meaning under every order.
    """
    parts = re.findall(r"[0-9]+|[^\W\d]+", _FILLERS.sub(" ", text.lower()))
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3:
        return {}
    if len(parts[0]) == 4 and parts[0].isdecimal():
        only = "ymd"
    elif parts[0] in _MONTHS or parts[1] in _MONTHS:
        only = "mdy" if parts[0] in _MONTHS else "dmy"
    else:
        return {order: day for order in ORDERS if (day := _day(parts, order)) is not None}
    day = _day(parts, only)
    return {} if day is None else dict.fromkeys(ORDERS, day)


def _day(parts: list[str], order: str) -> int | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        return dt.date(century + int(year), _MONTHS.get(month) or int(month), int(day)).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return None


def possible_orders(texts: Iterable[str]) -> list[str]:
    """Return the orders under which all the dates among `texts` exist."""
    orders = list(ORDERS)
    for text in texts:
        if found := readings(text):
            # A two-digit year stands first only in the shortened ISO form, 24-01-31.
            year_may_lead = "-" in text or found.get("ymd") == found.get("dmy") or len(found) == 1
            orders = [order for order in orders if order in found and (order != "ymd" or year_may_lead)]
    return orders
