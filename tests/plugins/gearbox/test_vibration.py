import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io

import cbmstudy
from cbmstudy import InputError
from cbmstudy.settings import validate
from cbmstudy_gearbox.signals import SignalSettings, read_signal
from cbmstudy_gearbox.synthetic import bearing_signal
from cbmstudy_gearbox.vibration_model import VibrationModel
from cbmstudy_gearbox.wavelet import Transform, band_features, overall_features

SAMPLES = bearing_signal(1.0, seconds=0.25)
TIME = np.arange(len(SAMPLES)) / 6000
LOGGED = np.array(
    [("force", -SAMPLES, 50), ("vibration", SAMPLES, 6000)], [("Name", object), ("Data", object), ("Fs", object)]
)


def cell(*items):
    return np.fromiter(items, object)


def report_of(**values):
    return VibrationModel(validate(VibrationModel.schema, values, "model")).report(SimpleNamespace(folder=Path()))


def features(samples, frequencies=(0.02, 0.05, 0.1)):
    return overall_features(band_features(Transform("morl", np.array(frequencies)).coefficients(samples)))


@pytest.mark.parametrize("frequency", [0.0123, 0.0517])
def test_a_tone_has_the_features_of_a_sine_in_any_band(frequency):
    found = features(np.sin(2 * np.pi * frequency * np.arange(20_000)), [frequency])
    # The Fourier transform of exp(-t^2 / 2) cos(5 t), at PyWavelets' centre frequency of 0.8125.
    gain = math.sqrt(math.pi / 2) * math.exp(-((2 * math.pi * 0.8125 - 5) ** 2) / 2)
    assert found == pytest.approx({"rms": gain / math.sqrt(2), "kurtosis": 1.5, "crest_factor": math.sqrt(2)}, rel=0.01)


def test_gaussian_noise_has_a_kurtosis_of_3():
    independent = 200_000 * 0.02 / 2  # the slowest band decorrelates within two cycles
    kurtosis = features(np.random.default_rng(0).normal(size=200_000))["kurtosis"]
    assert kurtosis == pytest.approx(3, abs=3 * math.sqrt(24 / independent))


@settings(max_examples=15)
@given(st.floats(1e-6, 1e6), st.floats(-100, 100))
def test_gain_scales_only_the_rms_and_an_offset_nothing(gain, offset):
    plain = features(SAMPLES)
    assert features(gain * (SAMPLES + offset)) == pytest.approx(plain | {"rms": gain * plain["rms"]})


@pytest.mark.parametrize(
    ("name", "write", "channel"),
    [
        ("s.csv", lambda path: pd.DataFrame({"Time (s)": TIME, "Acceleration (g)": SAMPLES}).to_csv(path), None),
        ("s.csv", lambda path: pd.DataFrame({"t [ms]": 1e3 * TIME, "x": -SAMPLES, "y": SAMPLES}).to_csv(path), "y"),
        ("s.wav", lambda path: io.wavfile.write(path, 6000, np.c_[0 * SAMPLES, SAMPLES]), "2"),
        ("s.mat", lambda path: io.savemat(path, {"rig": {"t": TIME, "gs": SAMPLES, "sr": 6000}}), None),
        ("s.mat", lambda path: io.savemat(path, {"x": np.c_[TIME, SAMPLES], "Fs": 6000.0}), None),
        ("s.mat", lambda path: io.savemat(path, {"c": cell("rig", cell(TIME, SAMPLES)), "fs": 6000}), None),
        ("s.mat", lambda path: io.savemat(path, {"c": cell(1, {"x": cell(SAMPLES, "g"), "sr": 6000})}), None),
        ("s.mat", lambda path: io.savemat(path, {"run": {"Y": LOGGED}}), "vibration"),
    ],
)
def test_every_format_gives_the_same_signal(name, write, channel):
    write(name)
    signal = read_signal(Path(name), SignalSettings(channel=channel))
    assert (signal.samples, signal.rate) == (pytest.approx(SAMPLES), 6000)


def test_a_file_with_no_header_and_no_rate():
    np.savetxt("s.txt", SAMPLES)
    report = report_of(data="s.txt")
    assert report.metrics["rms"] == pytest.approx(report_of(data="s.txt", sample_rate=6000).metrics["rms"])
    assert any("model.sample_rate" in warning for warning in report.warnings)


def test_the_example_finds_its_impacts():
    result = cbmstudy.run("model=vibration", "tracking=none")
    assert (result.metrics["alarms"], result.metrics["envelope_peak"]) == (1, pytest.approx(37, abs=0.25))
    assert (result.folder / "scalogram.png").stat().st_size > 10_000


def test_tells_the_real_faulty_bearing_from_the_healthy_one(shared_data):
    folder = shared_data / "vibration"
    report = report_of(data=str(folder), baseline=str(folder / "normal_97.mat"), channel="DE", sample_rate=12000)
    assert report.tables["signals"].set_index("signal")["alarm"].to_dict() == {
        "ball_118": True,
        "inner_race_105": True,
        "normal_97": False,
    }
    assert report.metrics["envelope_peak"] == pytest.approx(161.7, abs=12000 / 2**15)
    segments = report.tables["features"].groupby("unit")[["rms", "kurtosis", "crest_factor"]]
    assert (segments.min().loc["inner_race_105"] > segments.max().loc["normal_97"]).all()


@pytest.mark.parametrize(("channel", "length"), [("DE", 12_000), ("FE", 3000)])
def test_no_segment_of_the_healthy_bearing_looks_faulty(shared_data, channel, length):
    healthy = read_signal(shared_data / "vibration/normal_97.mat", SignalSettings(channel=channel)).samples
    io.wavfile.write("whole.wav", 12_000, healthy)
    for start in range(0, 240_000, 16_000):
        io.wavfile.write(f"part{start}.wav", 12_000, healthy[start : start + length])
    metrics = report_of(data="part*.wav", baseline="whole.wav").metrics
    assert (metrics["signals"], metrics["alarms"]) == (15, 0)


def test_weak_impacts_show_in_the_envelope_alone():
    io.wavfile.write("s.wav", 6000, bearing_signal(0.45))
    io.wavfile.write("h.wav", 6000, bearing_signal(0, seed=1))
    report = report_of(data="s.wav", baseline="h.wav")
    assert "s looks faulty: a line in the envelope spectrum" in report.headline
    assert max(report.metrics[f"{name}_ratio"] for name in ("rms", "kurtosis", "crest_factor", "band")) < 2


def test_prognostics_accepts_the_feature_table():
    rows = []
    for unit, life in enumerate([60, 70, 80, 90, 100, 110]):
        for age in range(10, life + 1, 10):
            io.wavfile.write(f"{unit}-{age}.wav", 6000, bearing_signal(2 * age / life, 0.2, seed=age + unit))
            rows.append((f"{unit}-{age}.wav", f"00{unit}", age, "failed"))
    pd.DataFrame(rows, columns=["file", "unit", "age (days)", "status"]).to_csv("list.csv", index=False)
    report_of(recordings="list.csv", scales=6).tables["features"].to_csv("features.csv", index=False)
    result = cbmstudy.run("model=prognostics", "model.data=features.csv", "model.folds=2", "tracking=none")
    assert set(result.details["measurements"][""]) == {"rms", "kurtosis", "crest_factor"}
    assert Path("features.csv").read_text().splitlines()[1].startswith("000,10")


@pytest.mark.parametrize(
    ("write", "values", "words"),
    [
        (lambda: Path("s.wav").write_bytes(b"RIFF1234"), {}, "cannot be read as an uncompressed WAV"),
        (lambda: Path("s.wav").write_bytes(b"MATLAB 7.3 MAT-file"), {}, "version 7.3"),
        (lambda: io.wavfile.write("s.wav", 6000, np.zeros(900)), {}, "never changes"),
        (lambda: io.wavfile.write("s.wav", 6000, np.r_[SAMPLES, np.nan]), {}, "sample 1501 is nan"),
        (lambda: io.wavfile.write("s.wav", 6000, SAMPLES[:200]), {}, "too short"),
        (lambda: io.wavfile.write("s.wav", 6000, SAMPLES), {"band": [100, 4000]}, "half the rate"),
        (lambda: io.wavfile.write("s.wav", 6000, SAMPLES), {"channel": "3"}, "Choose from: 1"),
        (lambda: io.wavfile.write("s.wav", 6000, SAMPLES), {"wavelet": "db4"}, "no continuous wavelet"),
        (lambda: io.wavfile.write("s.wav", 8000, SAMPLES), {"baseline": "other.wav"}, "cannot be compared"),
        (lambda: pd.DataFrame({"t": TIME + (TIME > 0.1), "x": SAMPLES}).to_csv("s.csv"), {"data": "s.csv"}, "even"),
    ],
)
def test_bad_input_names_the_cause(write, values, words):
    write()
    io.wavfile.write("other.wav", 6000, SAMPLES)
    with pytest.raises(InputError, match=words):
        report_of(**{"data": "s.wav", **values})
