"""What a user can say about a maintenance log."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from cbmstudy.errors import InputError
from cbmstudy.settings import flatten
from cbmstudy.tables import TableSettings

MOST_TURBINES = 10_000


def _as_list(value: Any) -> Any:
    return [] if value is None else value if isinstance(value, list | tuple) else [value]


def _with_dots_restored(columns: Any) -> Any:
    """On the command line, a column such as SAP's Mn.wk.ctr reads as keys within keys."""
    return flatten(columns) if isinstance(columns, dict) else columns


def _as_pairs(value: Any) -> Any:
    is_nested = isinstance(value, list | tuple) and all(isinstance(item, list | tuple) for item in value)
    pairs = value if is_nested else [value]
    if not pairs or not all(isinstance(pair, list | tuple) and len(pair) == 2 and None not in pair for pair in pairs):
        raise ValueError("give a start and an end, as in [2016-01-01,2019-12-31], or a list of such pairs.")
    return pairs


Windows = Annotated[tuple[tuple[float | str, float | str], ...], BeforeValidator(_as_pairs)]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class WorkSettings(TableSettings):
    """Which rows of a log count, and as what. `failure_values` lists the types of corrective work."""

    #: The one component to analyse, or its name where the file has none.
    component: str | None = None
    #: The types of work that put in a new part without a failure; an empty list says that none does.
    renewal_values: Names | None = None
    #: The order statuses that mean that the work was called off.
    cancelled_values: Names | None = None
    #: Count only the failures of these components.
    items: Names = ()
    #: Count only the failures that have one of these values in that column.
    where: Annotated[dict[str, Names], BeforeValidator(_with_dots_restored)] = Field(default_factory=dict)
    #: Components and events that are no failures, in place of the usual ones.
    exclude: Names | None = None


class ObservationSettings(WorkSettings):
    """Also what was watched, and when. `start` and `end` are dates, or ages where the log has ages."""

    start: float | str | None = None
    end: float | str | None = None
    #: For a turbine that was not observed throughout: its start and end, or several such pairs.
    windows: dict[str, Windows] = Field(default_factory=dict)
    #: The date on which the turbines were new, if that was before `start`.
    installed: str | None = None
    #: The number of turbines, if some never appear in the log.
    systems: Annotated[int, Field(ge=1, le=MOST_TURBINES)] | None = None
    #: The turbines' type if the file names none; otherwise the one type to analyse.
    turbine_type: str | None = None

    def date(self, key: str) -> np.datetime64 | None:
        """Return `start`, `end` or `installed` on the clock of `Table.timestamps`."""
        text = getattr(self, key)
        return None if text is None else self.as_date(text, key)

    def as_date(self, text: float | str, key: str) -> np.datetime64:
        stamp = pd.to_datetime(text, format="ISO8601", errors="coerce") if isinstance(text, str) else pd.NaT
        if stamp is pd.NaT:
            raise InputError(f"model.{key}: the log holds dates, and {text!r} is not one. Write it like 2024-01-31.")
        if stamp.tz is None:
            stamp = stamp.tz_localize(self.time_zone or "UTC", ambiguous=True, nonexistent="shift_forward")
        return stamp.tz_convert(None).to_datetime64()
