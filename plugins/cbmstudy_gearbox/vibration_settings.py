"""The settings of `model=vibration`."""

from datetime import date
from typing import Annotated, Self

import pywt
from pydantic import Field, field_validator, model_validator

from cbmstudy import Positive
from cbmstudy_gearbox.signals import SignalSettings


class VibrationSettings(SignalSettings):
    baseline: str | None = None
    recordings: str | None = None
    wavelet: str = "morl"
    band: tuple[Positive, Positive] | None = None
    scales: Annotated[int, Field(ge=2, le=256)] = 24
    segment: Positive = 1.0
    alarm_ratio: Annotated[float, Field(gt=1)] = 2.0
    trend: str | tuple[str, ...] | None = None
    alarm_level: Positive | None = None
    installed: date | None = None
    component: str = Field("gearbox", min_length=1)

    @field_validator("wavelet")
    @classmethod
    def _check_wavelet(cls, value: str) -> str:
        if value in ("cmor", "shan", "fbsp"):
            raise ValueError(f"{value} needs its bandwidth and centre frequency, as in cmor1.5-1.0.")
        try:
            pywt.ContinuousWavelet(value).wavefun(4)
        except (ValueError, TypeError, KeyError):
            raise ValueError(f"{value!r} is no continuous wavelet. Try morl, mexh, gaus4 or cmor1.5-1.0.") from None
        return value

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        if self.data and self.recordings:
            raise ValueError("model.data and model.recordings both name the signals. Keep one of them.")
        if self.trend and (self.data or self.recordings or self.baseline):
            raise ValueError("model.trend holds RMS values, and takes no signals. Remove the other files, or it.")
        return self
