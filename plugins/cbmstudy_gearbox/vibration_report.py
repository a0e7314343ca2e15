"""The words, tables and figures of `model=vibration`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cbmstudy import Notice, Report, new_figure
from cbmstudy_gearbox.analysis import Analysed, Analysis
from cbmstudy_gearbox.diagnosis import RATIOS
from cbmstudy_gearbox.wavelet import FEATURES, LINE_OVER_FLOOR, Transform, envelope_spectrum

_SHOWN_SAMPLES = 1500


def describe(report: Report, analyses: Sequence[Analysis], worst: Analysed, healthy: Analysed | None) -> None:
    """The metrics and figures are those of `worst`, the signal with the highest RMS."""
    signal, analysis = worst
    features, unit = analysis.features, analysis.frequency_unit
    table = pd.DataFrame([{"signal": each.name, "segments": len(each.segments), **each.features} for each in analyses])
    report.metrics |= features
    subject = f"{signal.name}, the strongest of {len(analyses):,} signals" if len(analyses) > 1 else signal.name
    report.headline = (
        f"{subject}: wavelet RMS {features['rms']:.3g}, "
        f"kurtosis {features['kurtosis']:.3g}, crest factor {features['crest_factor']:.3g}."
    )
    if not healthy:
        report.lines.append(
            "Impacts raise the kurtosis. To judge these figures, give a healthy signal as model.baseline."
        )
    frequencies, amplitudes = envelope_spectrum(signal.samples)
    if amplitudes.max() > LINE_OVER_FLOOR * np.median(amplitudes):
        report.metrics["envelope_peak"] = peak = frequencies[amplitudes.argmax()] * (signal.rate or 1)
        report.units["envelope_peak"] = unit
        report.lines.append(
            f"The envelope's strongest line is at {peak:.4g} {unit}; compare it with the fault frequencies."
        )
    if signal.rate is None:
        text = (
            "No sampling rate is stated, so frequencies are in cycles per sample and a second is taken as 6,000 "
            "samples. Give model.sample_rate."
        )
        report.warnings.append(Notice(text, "no_sample_rate", "model.sample_rate"))
    low, high = analysis.frequencies[[0, -1]]
    report.assumptions.append(
        f"Wavelet {analysis.transform.wavelet} at {len(analysis.frequencies)} scales, {low:.4g} to {high:.4g} {unit}. "
        "Features are medians over the segments."
    )
    report.metrics |= {"signals": len(analyses), "sample_rate": signal.rate}
    report.tables["signals"] = table
    if len(analyses) > 1 or healthy:
        report.printed.append("signals")
    report.tables["bands"] = pd.concat(
        [pd.DataFrame({f"frequency ({unit})": analysis.frequencies}), analysis.bands], axis=1
    )
    shown = [worst, healthy] if healthy else [worst]
    report.figures |= {"scalogram": _scalogram(shown), "spectra": _spectra(shown)}


def judge(report: Report, ratios: pd.DataFrame, worst: int, healthy: Analysis, alarm_ratio: float) -> None:
    """`ratios` has each signal's comparison with the healthy one, and `worst` is the row of the highest RMS."""
    table, unit = report.tables["signals"], healthy.frequency_unit
    table[list(RATIOS)] = ratios[list(RATIOS)]
    table["alarm"] = (ratios[list(RATIOS)] >= alarm_ratio).any(axis=1)
    alarms = int(table["alarm"].sum())
    report.metrics |= {**ratios.iloc[worst].to_dict(), "alarms": alarms}
    report.units["band_frequency"] = unit
    report.lines.insert(0, report.headline)
    report.assumptions.append("The baseline was recorded with the same sensor and gain, at a like speed and load.")
    if not alarms:
        report.headline = (
            f"No sign of a fault: every feature, band and envelope line is under {alarm_ratio:g} times that of "
            f"{healthy.name}."
        )
        return
    row = ratios[list(RATIOS)].max(axis=1).argmax()
    clearest = ratios[list(RATIOS)].iloc[row].idxmax()
    sign = RATIOS[clearest] + (f" near {ratios['band_frequency'][row]:,.4g} {unit}" if clearest == "band_ratio" else "")
    name = table["signal"][row]
    subject = (
        f"{alarms:,} of {len(table):,} signals look faulty. In {name}," if len(table) > 1 else f"{name} looks faulty:"
    )
    report.headline = f"{subject} {sign} is {ratios[clearest][row]:.3g} times that of {healthy.name}."


def _scalogram(shown: Sequence[Analysed]) -> Figure:
    figure, grid = new_figure(rows=len(shown), size=(8, 1 + 2.7 * len(shown)))
    panels, pictures = np.atleast_1d(grid), []
    for signal, analysis in shown:
        # More scales than the features need, for a smooth picture.
        low, high = analysis.transform.frequencies[[0, -1]]
        fine = Transform(analysis.transform.wavelet, np.geomspace(low, high, 80))
        count = min(max(_SHOWN_SAMPLES, 4 * fine.margin), 200_000) + 2 * fine.margin
        sizes = np.abs(fine.coefficients(signal.samples[:count]))
        stride = 1 + sizes.shape[1] // 3000
        times = (fine.margin + np.arange(sizes.shape[1])[::stride]) / (signal.rate or 1)
        pictures.append((times, fine.frequencies * (signal.rate or 1), sizes[:, ::stride]))
    top = max(np.quantile(sizes, 0.999) for _, _, sizes in pictures)
    for axes, (signal, analysis), picture in zip(panels, shown, pictures, strict=True):
        mesh = axes.pcolormesh(*picture, vmin=0, vmax=top, cmap="magma", rasterized=True)
        axes.set(title=f"Scalogram of {signal.name}", yscale="log", ylabel=f"Frequency ({analysis.frequency_unit})")
        axes.set_xlabel("Time (s)" if signal.rate else "Sample")
        axes.grid(False)
    figure.colorbar(mesh, ax=list(panels), label="Size of the wavelet coefficient")
    return figure


def _spectra(shown: Sequence[Analysed]) -> Figure:
    figure, grid = new_figure(2, 2, size=(9.5, 6.4))
    *bands, envelope = grid.ravel()
    label = f"Frequency ({shown[0][1].frequency_unit})"
    for signal, analysis in shown:
        for axes, name, title in zip(bands, FEATURES, ("RMS", "Kurtosis", "Crest factor"), strict=True):
            axes.plot(analysis.frequencies, analysis.bands[name], ".-")
            axes.set(title=f"{title} by band", xscale="log", xlabel=label)
        frequencies, amplitudes = envelope_spectrum(signal.samples)
        envelope.plot(frequencies * (signal.rate or 1), amplitudes, linewidth=0.8)
    envelope.set(title="Envelope spectrum", xlabel=label, ylabel="Amplitude")
    figure.legend(bands[0].lines, [signal.name for signal, _ in shown], loc="outside lower center", ncols=2)
    return figure
