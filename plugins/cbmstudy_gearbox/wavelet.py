"""Condition features from the continuous wavelet transform of a vibration signal.

Frequencies here are in cycles per sample, so the features need no sampling rate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pywt
from scipy import fft, signal

FEATURES = ("rms", "kurtosis", "crest_factor")
# A line stands this far above the envelope spectrum's median.
LINE_OVER_FLOOR = 6
_MOST_ENVELOPE_SAMPLES = 2**20


@dataclass(frozen=True)
class Transform:
    """A PyWavelets continuous wavelet, and the centre frequencies at which it is applied."""

    wavelet: str
    frequencies: np.ndarray

    @cached_property
    def scales(self) -> np.ndarray:
        return pywt.frequency2scale(self.wavelet, self.frequencies)

    @cached_property
    def margin(self) -> int:
        """Samples at each end of a signal where the widest wavelet still has weight beyond it."""
        wave, position = pywt.ContinuousWavelet(self.wavelet).wavefun(10)
        reach = np.abs(position[np.abs(wave) > 0.01 * np.abs(wave).max()]).max()
        return int(np.ceil(reach * self.scales.max()))

    def coefficients(self, samples: np.ndarray) -> np.ndarray:
        """One row per frequency, without the margins, where the signal's ends would pass for impacts.

        Rows are divided by the root of their scale, so that a vibration of one amplitude weighs the same in any band.
        """
        rows, _ = pywt.cwt(samples - samples.mean(), self.scales, self.wavelet, method="fft")
        return rows[:, self.margin : len(samples) - self.margin] / np.sqrt(self.scales)[:, None]


def band_features(coefficients: np.ndarray) -> dict[str, np.ndarray]:
    """RMS, kurtosis and crest factor of each row. Gaussian noise has a kurtosis of 3 (2 under a complex wavelet)."""
    size = np.abs(coefficients)
    rms = np.sqrt(np.mean(size**2, axis=-1))
    relative = size / rms[..., None]
    return {"rms": rms, "kurtosis": np.mean(np.square(relative**2), axis=-1), "crest_factor": relative.max(axis=-1)}


def overall_features(bands: dict[str, np.ndarray]) -> dict[str, float]:
    """One figure each for all bands.

    Kurtosis and crest factor are weighted by each band's energy. Pooling the coefficients instead would read
    bands of unequal strength as impacts: a pure tone would get a high kurtosis.
    """
    energy = bands["rms"] ** 2
    shapes = {name: float(np.average(bands[name], weights=energy)) for name in FEATURES[1:]}
    return {"rms": float(np.sqrt(energy.mean())), **shapes}


def split(samples: np.ndarray, length: int) -> list[np.ndarray]:
    """Whole segments of `length`; a shorter signal is one segment."""
    count = len(samples) // length
    return list(samples[: count * length].reshape(count, length)) if count else [samples]


def envelope_spectrum(samples: np.ndarray, window: int = 2**15) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies and amplitudes of the envelope of the upper band, where impacts ring; its lines are their rates."""
    ringing = signal.sosfiltfilt(
        signal.butter(4, 0.1, "highpass", fs=1, output="sos"), samples[:_MOST_ENVELOPE_SAMPLES]
    )
    envelope = np.abs(signal.hilbert(ringing, fft.next_fast_len(len(ringing))))[: len(ringing)]
    frequencies, power = signal.welch(envelope, nperseg=min(len(envelope), window), scaling="spectrum")
    shown = (frequencies <= 0.1) & (np.arange(len(frequencies)) > 2)
    return frequencies[shown], np.sqrt(2 * power[shown])
