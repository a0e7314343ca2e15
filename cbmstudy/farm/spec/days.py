"""Days of the year, such as 05-01 for 1 May."""

import datetime
import re
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

_LEAP_YEAR = 2000


def _day_of_year(value: Any) -> str:
    match = re.fullmatch(r"\s*(\d\d?)-(\d\d?)\s*", value) if isinstance(value, str) else None
    if not match:
        raise ValueError(
            f"{str(value)!r} is not a day of the year. Write the month and the day, as in 05-01 for 1 May."
        )
    try:
        return datetime.date(_LEAP_YEAR, int(match[1]), int(match[2])).strftime("%m-%d")
    except ValueError:
        raise ValueError(f"{value!r} does not exist. Write the month first, as in 05-01 for 1 May.") from None


DayOfYear = Annotated[str, BeforeValidator(_day_of_year)]


def within(dates: np.ndarray, first: str, last: str) -> np.ndarray:
    """Which of the dates are from day `first` to day `last`, through New Year if need be. In a year without 29
    February, that day stands for the 28th."""
    months = dates.astype("datetime64[M]")
    earliest = 100 * (months.astype(int) % 12 + 1) + (dates - months).astype(int) + 1
    latest = np.where(
        (dates + np.timedelta64(1, "D")).astype("datetime64[M]") > months, earliest // 100 * 100 + 31, earliest
    )
    start, end = int(first.replace("-", "")), int(last.replace("-", ""))
    return (latest >= start) & (earliest <= end) if start <= end else (latest >= start) | (earliest <= end)
