"""One signal's features, by segment and by band."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cbmstudy import InputError, Notice, Report
from cbmstudy_gearbox import synthetic
from cbmstudy_gearbox.signals import Signal
from cbmstudy_gearbox.vibration_settings import VibrationSettings
from cbmstudy_gearbox.wavelet import FEATURES, Transform, band_features, overall_features, split

_MOST_COEFFICIENTS = 30_000_000
# Five octaves, up to where the narrowest Morlet wavelet still has two samples a cycle.
_BAND = (0.0125, 0.4)


@dataclass(frozen=True)
class Analysis:
    """One signal's features in each segment, and their medians in each band. `plain_rms` is the signal's own."""

    name: str
    rate: float | None
    transform: Transform
    segments: pd.DataFrame
    bands: pd.DataFrame
    plain_rms: float

    @cached_property
    def features(self) -> dict[str, float]:
        """Medians, which one knock on the housing does not move."""
        return {name: float(self.segments[name].median()) for name in FEATURES}

    @property
    def frequencies(self) -> np.ndarray:
        return self.transform.frequencies * (self.rate or 1)

    @property
    def frequency_unit(self) -> str:
        return "Hz" if self.rate else "cycles per sample"


Analysed = tuple[Signal, Analysis]


def analyse(signal: Signal, first: Analysis | None, settings: VibrationSettings, report: Report) -> Analysis:
    """A signal takes the transform of the `first`, so that their features compare."""
    report.assumptions += signal.notes
    report.warnings += signal.warnings
    if first and not np.isclose(signal.rate or 0, first.rate or 0, rtol=0.01):
        rates = [f"{rate:,.6g} Hz" if rate else "an unknown rate" for rate in (signal.rate, first.rate)]
        raise InputError(
            f"{signal.name} is sampled at {rates[0]} and {first.name} at {rates[1]}, so their features cannot be "
            "compared. Resample one or, if they are in fact alike, give model.sample_rate."
        )
    transform = first.transform if first else Transform(settings.wavelet, _frequencies(settings, signal.rate))
    length = round(min(settings.segment * (signal.rate or synthetic.RATE), len(signal.samples)))
    if length < 4 * transform.margin:
        raise InputError(
            f"{signal.name}: a segment of {length:,} samples is too short for the lowest frequency, which needs "
            f"{4 * transform.margin:,}. Record for longer, raise model.segment, or raise the low end of model.band."
        )
    if length * settings.scales > _MOST_COEFFICIENTS:
        raise InputError(f"model.segment: a segment may have {_MOST_COEFFICIENTS:,} coefficients. Shorten it.")
    live = {index: part for index, part in enumerate(split(signal.samples, length)) if np.ptp(part) > 0}
    if not live:
        raise InputError(f"{signal.name}: no whole segment has any vibration. Check the sensor.")
    if silent := len(signal.samples) // length - len(live):
        report.warnings.append(
            Notice(f"{signal.name}: {silent} segments never change, and are left out.", "constant_segments")
        )
    bands = [band_features(transform.coefficients(part)) for part in live.values()]
    # A segment is dated by its end, so that none has an age of 0.
    ends = (np.array(list(live)) + 1) * length / (signal.rate or 1)
    segments = pd.DataFrame([overall_features(band) for band in bands])
    segments.insert(0, "age (seconds)" if signal.rate else "age (samples)", ends)
    segments.insert(0, "unit", signal.name)
    by_band = pd.DataFrame({name: np.median([band[name] for band in bands], axis=0) for name in FEATURES})
    plain_rms = float(np.median([part.std() for part in live.values()]))
    return Analysis(signal.name, signal.rate, transform, segments, by_band, plain_rms)


def _frequencies(settings: VibrationSettings, rate: float | None) -> np.ndarray:
    low, high = _BAND
    if settings.band:
        if rate is None:
            raise InputError("model.band is in Hz, but the file states no sampling rate. Give model.sample_rate.")
        low, high = (edge / rate for edge in settings.band)
        if not 1e-5 <= low < high <= 0.5:
            raise InputError(f"model.band: give [LOW,HIGH] from {rate * 1e-5:g} to {rate / 2:g} Hz, half the rate.")
    return np.geomspace(low, high, settings.scales)
