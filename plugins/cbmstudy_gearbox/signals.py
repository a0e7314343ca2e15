"""Reading one channel of a vibration signal from a WAV file, a MAT file or a table."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import io

from cbmstudy import InputError, Notice, Positive
from cbmstudy.tables import Column, Table, TableSettings, convert_time, read_table, time_unit
from cbmstudy_gearbox.mat_file import read_mat

MOST_SAMPLES = 10_000_000
FEWEST_SAMPLES = 64
_MOST_BYTES = 1_000_000_000
_COLUMNS = [
    Column("time", ("t", "timestamp", "seconds", "time ms", "time us"), required=False),
    Column("signal", ("acceleration", "accel", "acc", "vibration", "amplitude", "value"), required=False),
]


class SignalSettings(TableSettings):
    channel: str | None = None
    sample_rate: Positive | None = None


@dataclass(frozen=True)
class Signal:
    """`rate` is in samples per second, where it is known."""

    name: str
    samples: np.ndarray
    rate: float | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class _Recording:
    channels: dict[str, np.ndarray]
    rate: float | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    chosen: str | None = None
    rates: dict[str, float] = field(default_factory=dict)  # where each channel has its own


def read_signal(path: Path, settings: SignalSettings) -> Signal:
    """The format is told from the content."""
    recording = _open(path, settings)
    name = recording.chosen or _choose(path, list(recording.channels), settings.channel, recording.warnings)
    samples, recording.rate = recording.channels[name], recording.rates.get(name, recording.rate)
    if not FEWEST_SAMPLES <= len(samples) <= MOST_SAMPLES:
        raise InputError(
            f"{path} has {len(samples):,} samples; a signal needs {FEWEST_SAMPLES} to {MOST_SAMPLES:,}. "
            f"{'Record for longer' if len(samples) < FEWEST_SAMPLES else 'Split it'}."
        )
    samples = samples.astype(float)
    if not (usable := np.abs(samples) < 1e100).all():
        raise InputError(f"{path}: sample {usable.argmin() + 1} is {samples[usable.argmin()]}. Cut out the dropout.")
    if samples.min() == samples.max():
        raise InputError(f"{path}: channel {name} never changes. Check the sensor, or choose another model.channel.")
    if settings.sample_rate and recording.rate and not np.isclose(settings.sample_rate, recording.rate, rtol=0.01):
        recording.warnings.append(
            Notice(
                f"{path.name} states {recording.rate:,.6g} Hz, but model.sample_rate overrides that.",
                "rate_overridden",
                "model.sample_rate",
            )
        )
    return Signal(path.stem, samples, settings.sample_rate or recording.rate, recording.notes, recording.warnings)


def _open(path: Path, settings: SignalSettings) -> _Recording:
    try:
        start = np.fromfile(path, np.uint8, 10).tobytes() if path.is_file() else b""
    except OSError:
        start = b""  # the table reader explains
    if start.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path} is a MAT file of version 7.3. Save it again with save(..., '-v7'), or as CSV.")
    is_wav = start[:4] in (b"RIFF", b"RIFX", b"RF64")
    if not (is_wav or start.startswith(b"MATLAB") or (start and path.suffix.lower() in (".mat", ".wav"))):
        return _from_table(read_table(path, _COLUMNS, settings, others=True), settings.channel)
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path} is too large: the limit is {_MOST_BYTES:,} bytes. Split it.")
    is_wav = is_wav or (path.suffix.lower() == ".wav" and not start.startswith(b"MATLAB"))
    try:
        return _from_wav(path) if is_wav else _from_mat(path)
    except InputError:
        raise
    except Exception as error:  # SciPy's parsers raise errors of a dozen kinds on a damaged file
        kind = "an uncompressed WAV" if is_wav else "a MAT"
        raise InputError(f"{path} cannot be read as {kind} file ({error}). Export it again.") from None


def _from_wav(path: Path) -> _Recording:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rate, data = io.wavfile.read(path)
    columns = data.T if data.ndim > 1 else [data]
    full_scale = 2.0 ** (8 * data.itemsize - 1) if data.dtype.kind in "iu" else 1.0
    recording = _Recording({str(number): column / full_scale for number, column in enumerate(columns, 1)}, rate or None)
    if data.dtype.kind in "iu":
        recording.notes.append("A WAV file has no physical unit: its full scale is taken as 1.")
    if any("EOF" in str(warning.message) for warning in caught):
        recording.warnings.append(
            Notice(f"{path.name} is cut short; the part that is there was used.", "file_cut_short")
        )
    return recording


def _from_mat(path: Path) -> _Recording:
    if max((np.prod(shape) for _, shape, _ in io.whosmat(path)), default=0) > 8 * MOST_SAMPLES:
        raise InputError(f"{path} holds an array of over {8 * MOST_SAMPLES:,} values. Save one channel on its own.")
    arrays, rates = read_mat(path)
    signals = {name: row for name, row in arrays.items() if len(row) >= FEWEST_SAMPLES and not _is_clock(row)}
    return _Recording(signals, rates=rates)


def _from_table(table: Table, channel: str | None) -> _Recording:
    if _is_trend(table):
        raise InputError(
            f"{table.path} holds readings over days or months, not the samples of one recording. For the time to the "
            "alarm level, pass it as model.trend, in place of model.data."
        )
    columns = [name for name in _with_others(table, "signal") if table.kind(name) == "numbers"]
    clocks = [name for name in columns if _is_clock(table.numbers(name, allow_missing=True))]
    headers = {table.header(name): name for name in columns if name not in clocks}
    if table.has("signal") and channel is None:
        headers = {table.header("signal"): "signal"}
    header = _choose(table.path, list(headers), channel, table.warnings)
    rate = _rate(table) if table.has("time") else None
    return _Recording({header: table.numbers(headers[header])}, rate, [], table.warnings, header)


def _is_trend(table: Table) -> bool:
    columns = _with_others(table, "time")
    for name in columns:
        if table.kind(name) == "timestamps":
            with suppress(InputError):  # a recording's own date need not be readable
                stamps = table.timestamps(name)
                if stamps.max() - stamps.min() > np.timedelta64(1, "D"):
                    return True
    headers = " ".join(map(table.header, [*columns, "signal"] if table.has("signal") else columns)).lower()
    return bool(re.search(r"(?<![a-z])rms", headers) and re.search(r"(?<![a-z])(age|date|days?|hours)\b", headers))


def _rate(table: Table) -> float | None:
    if table.kind("time") == "timestamps":
        stamps = table.timestamps("time")
        seconds = (stamps - stamps[0]) / np.timedelta64(1, "s")
    elif table.kind("time") == "durations":
        seconds = table.durations("time", "seconds")
    else:
        small = re.search(r"(?i)(?<![a-z])([muµμ])s(?![a-z])", table.header("time"))
        unit = convert_time(1.0, time_unit(table.unit("time")) or "seconds", "seconds")
        seconds = table.numbers("time") * ((1e-3 if small[1] in "mM" else 1e-6) if small else unit)
    step = (seconds[-1] - seconds[0]) / max(len(seconds) - 1, 1)
    # Rounded times wobble, and may repeat; a dropout or a shuffled row jumps.
    steps = np.diff(seconds, prepend=seconds[0])
    usual = max(step, np.median(steps[steps > 0])) if step > 0 else np.inf
    table.require((steps >= 0) & (steps < 2.5 * usual), "time", "breaks the even sampling. Cut the signal there.")
    return float(f"{1 / step:.5g}") if step > 0 and step != 1 else None


def _is_clock(values: np.ndarray) -> bool:
    """Times and row numbers only rise."""
    return bool(len(values) > 1 and values[-1] > values[0] and (values[1:] >= values[:-1]).all())


def _choose(path: Path, names: list[str], wanted: str | None, cautions: list[str]) -> str:
    """`wanted` is a name, part of just one name, or a number from 1."""
    listing = ", ".join(names[:20])
    if not names:
        raise InputError(f"{path} holds no signal: no column or array of {FEWEST_SAMPLES} or more numbers. Check it.")
    if wanted is None:
        if len(names) > 1:
            cautions.append(f"{path.name} has the channels {listing}. The first is used; model.channel picks another.")
        return names[0]
    exact = [name for name in names if name.casefold() == wanted.casefold()]
    numbered = names[int(wanted) - 1 : int(wanted)] if wanted.isdecimal() else []
    matches = exact or numbered or [name for name in names if wanted.casefold() in name.casefold()]
    if len(matches) != 1:
        raise InputError(f"model.channel: {wanted!r} names {len(matches)} channels of {path}. Choose from: {listing}.")
    return matches[0]


def _with_others(table: Table, role: str) -> list[str]:
    return [role, *table.others] if table.has(role) else list(table.others)
