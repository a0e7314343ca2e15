"""Hourly weather without gaps."""

from dataclasses import dataclass, field

import numpy as np

from cbmstudy.errors import InputError


@dataclass(frozen=True, eq=False)
class Weather:
    """`wind` is in m/s and `wave`, the significant wave height, in m. Either may be None.

    Both have a value for each hour from `start`, which is on the clock of the shifts.
    """

    start: np.datetime64
    wind: np.ndarray | None
    wave: np.ndarray | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    source: str = ""

    @property
    def times(self) -> np.ndarray:
        hours = max(len(values) for values in (self.wind, self.wave) if values is not None)
        return self.start.astype("datetime64[h]") + np.arange(hours)

    def accessibility(
        self, max_wind: float | None = None, max_wave: float | None = None, shift: tuple[float, float] | None = None
    ) -> np.ndarray:
        """Return, from January to December, the share of the shift's hours that are within both limits.

        The shift (7, 19) is the 12 hours from 07:00 to 19:00, and (19, 7) the other 12.
        """
        times = self.times
        fit = np.ones(len(times), bool)
        for name, values, limit in (("wind", self.wind, max_wind), ("wave", self.wave, max_wave)):
            if limit is None:
                continue
            if values is None:
                raise InputError(
                    f"farm.weather: {self.source} has no {name} data, which max_{name} needs. Add a file that has, "
                    f"name the column with farm.weather_columns.{name}, or remove max_{name}."
                )
            fit &= values <= limit
        worked = _worked_share_of_each_hour(shift)[times.astype(np.int64) % 24]
        month = times.astype("datetime64[M]").astype(np.int64) % 12
        with np.errstate(invalid="ignore"):  # NaN for a month without data
            return np.bincount(month, worked * fit, 12) / np.bincount(month, worked, 12)


def _worked_share_of_each_hour(shift: tuple[float, float] | None) -> np.ndarray:
    first, last = shift or (0, 24)
    hour = np.arange(24)
    share = np.clip(last - hour, 0, 1) - np.clip(first - hour, 0, 1)
    return share if first < last else 1 + share
