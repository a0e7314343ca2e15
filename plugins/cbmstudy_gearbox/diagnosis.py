"""Whether a signal differs from a healthy one: overall, in a band, or by a line in its envelope."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from cbmstudy_gearbox.analysis import Analysed
from cbmstudy_gearbox.wavelet import FEATURES, LINE_OVER_FLOOR, envelope_spectrum

RATIOS = {
    "rms_ratio": "the RMS",
    "kurtosis_ratio": "the kurtosis",
    "crest_factor_ratio": "the crest factor",
    "band_ratio": "the RMS in a band",
    "envelope_ratio": "a line in the envelope spectrum",
}
_ENVELOPE_WINDOW = 4096
# A line moves with the shaft's speed, so the healthy spectrum counts this many bins to each side.
_LINE_DRIFT = 3


def compare(found: Analysed, healthy: Analysed) -> dict[str, float]:
    """Return each of `RATIOS`, and the centre frequency of the band that has risen most."""
    (signal, analysis), (healthy_signal, baseline) = found, healthy
    ratios = {f"{name}_ratio": analysis.features[name] / baseline.features[name] for name in FEATURES}
    rise = (analysis.bands["rms"] / baseline.bands["rms"]).to_numpy()
    # A resonance spans neighbouring bands, and chance seldom does.
    shared = np.minimum(rise[1:], rise[:-1])
    band = shared.argmax() + rise[shared.argmax() :][:2].argmax()
    return ratios | {
        "band_ratio": float(shared.max()),
        "envelope_ratio": _envelope_ratio(signal.samples, healthy_signal.samples),
        "band_frequency": float(analysis.frequencies[band]),
    }


def _envelope_ratio(samples: np.ndarray, healthy: np.ndarray) -> float:
    """The most that a line of the envelope spectrum exceeds the healthy spectrum near it; NaN without a line."""
    window = min(_ENVELOPE_WINDOW, len(samples), len(healthy))
    found, usual = (envelope_spectrum(signal, window)[1] for signal in (samples, healthy))
    floor = np.median(found)
    is_line = found > LINE_OVER_FLOOR * floor
    # A short signal's own noise adds to its lines.
    allowed = maximum_filter1d(usual, 2 * _LINE_DRIFT + 1) + floor
    return float((found / allowed)[is_line].max()) if is_line.any() else np.nan
