"""`model=vibration`: condition features from vibration signals."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Self

import numpy as np
import pandas as pd
import pywt
from pydantic import Field, field_validator, model_validator

from cbmstudy import InputError, Model, Outcome, Positive, Report
from cbmstudy_gearbox import synthetic
from cbmstudy_gearbox.recordings import read_listing, signal_files
from cbmstudy_gearbox.signals import Signal, SignalSettings, read_signal
from cbmstudy_gearbox.vibration_report import Analysis, describe
from cbmstudy_gearbox.wavelet import FEATURES, Transform, band_features, overall_features, split

MOST_FILES = 20_000
_MOST_COEFFICIENTS = 30_000_000
# Five octaves, up to where the narrowest Morlet wavelet still has two samples a cycle.
_BAND = (0.0125, 0.4)


class VibrationSettings(SignalSettings):
    baseline: str | None = None
    recordings: str | None = None
    wavelet: str = "morl"
    band: tuple[Positive, Positive] | None = None
    scales: Annotated[int, Field(ge=2, le=256)] = 24
    segment: Positive = 1.0
    alarm_ratio: Annotated[float, Field(gt=1)] = 2.0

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
        return self


class VibrationModel(Model[VibrationSettings]):
    """RMS, kurtosis and crest factor of a vibration signal's wavelet coefficients."""

    schema = VibrationSettings
    objective = "rms"

    def report(self, outcome: Outcome) -> Report:
        settings, report = self.settings, Report("")
        listing = read_listing(settings.recordings, settings, report.warnings) if settings.recordings else None
        baseline = read_signal(Path(settings.baseline).expanduser(), settings) if settings.baseline else None
        if not (settings.data or settings.recordings):
            rate = settings.sample_rate or synthetic.RATE
            baseline = baseline or Signal("synthetic healthy", synthetic.bearing_signal(0, seed=1), rate)
            report.assumptions.append("The example is a synthetic bearing signal; model.data=FILE reads yours.")
        analyses: list[Analysis] = []
        worst = None
        for signal in self._signals(listing):
            analyses.append(self._analyse(signal, analyses[0] if analyses else None, report))
            # Only one signal is drawn, so only one stays in memory.
            if worst is None or analyses[-1].features["rms"] > worst[1].features["rms"]:
                worst = signal, analyses[-1]
        assert worst is not None
        healthy = (baseline, self._analyse(baseline, analyses[0], report)) if baseline else None
        describe(report, analyses, worst, healthy, settings.alarm_ratio)
        if listing is None:
            report.tables["features"] = pd.concat([analysis.segments for analysis in analyses], ignore_index=True)
        else:
            features = pd.DataFrame([analysis.features for analysis in analyses])
            report.tables["features"] = pd.concat([listing.drop(columns="file"), features], axis=1)
            report.lines.append(f"Next: cbmstudy model=prognostics model.data={outcome.folder / 'features.csv'}")
        report.assumptions = list(dict.fromkeys(report.assumptions))[:20]
        report.warnings = list(dict.fromkeys(report.warnings))[:20]
        return report

    def _signals(self, listing: pd.DataFrame | None) -> Iterator[Signal]:
        if listing is None and not self.settings.data:
            yield Signal("synthetic faulty", synthetic.bearing_signal(1.5), self.settings.sample_rate or synthetic.RATE)
            return
        files = signal_files(str(self.settings.data)) if listing is None else list(listing["file"])
        if len(files) > MOST_FILES:
            raise InputError(f"There are {len(files):,} signal files; the limit is {MOST_FILES:,}. Split them up.")
        for file in files:
            yield read_signal(file, self.settings)

    def _analyse(self, signal: Signal, first: Analysis | None, report: Report) -> Analysis:
        report.assumptions += signal.notes
        report.warnings += signal.warnings
        if first and not np.isclose(signal.rate or 0, first.rate or 0, rtol=0.01):
            rates = [f"{rate:,.6g} Hz" if rate else "an unknown rate" for rate in (signal.rate, first.rate)]
            raise InputError(
                f"{signal.name} is sampled at {rates[0]} and {first.name} at {rates[1]}, so their features cannot be "
                "compared. Resample one or, if they are in fact alike, give model.sample_rate."
            )
        transform = first.transform if first else Transform(self.settings.wavelet, self._frequencies(signal.rate))
        length = round(min(self.settings.segment * (signal.rate or synthetic.RATE), len(signal.samples)))
        if length < 4 * transform.margin:
            raise InputError(
                f"{signal.name}: a segment of {length:,} samples is too short for the lowest frequency, which needs "
                f"{4 * transform.margin:,}. Record for longer, raise model.segment, or raise the low end of model.band."
            )
        if length * self.settings.scales > _MOST_COEFFICIENTS:
            raise InputError(f"model.segment: a segment may have {_MOST_COEFFICIENTS:,} coefficients. Shorten it.")
        live = {index: part for index, part in enumerate(split(signal.samples, length)) if np.ptp(part) > 0}
        if not live:
            raise InputError(f"{signal.name}: no whole segment has any vibration. Check the sensor.")
        if silent := len(signal.samples) // length - len(live):
            report.warnings.append(f"{signal.name}: {silent} segments never change, and are left out.")
        bands = [band_features(transform.coefficients(part)) for part in live.values()]
        # A segment is dated by its end, so that none has an age of 0.
        ends = (np.array(list(live)) + 1) * length / (signal.rate or 1)
        segments = pd.DataFrame([overall_features(band) for band in bands])
        segments.insert(0, "age (seconds)" if signal.rate else "age (samples)", ends)
        segments.insert(0, "unit", signal.name)
        by_band = pd.DataFrame({name: np.median([band[name] for band in bands], axis=0) for name in FEATURES})
        return Analysis(signal.name, signal.rate, transform, segments, by_band)

    def _frequencies(self, rate: float | None) -> np.ndarray:
        low, high = _BAND
        if self.settings.band:
            if rate is None:
                raise InputError("model.band is in Hz, but the file states no sampling rate. Give model.sample_rate.")
            low, high = (edge / rate for edge in self.settings.band)
            if not 1e-5 <= low < high <= 0.5:
                raise InputError(f"model.band: give [LOW,HIGH] from {rate * 1e-5:g} to {rate / 2:g} Hz, half the rate.")
        return np.geomspace(low, high, self.settings.scales)
