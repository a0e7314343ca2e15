"""The time to the alarm level, on generated readings whose true time is known."""

import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, stats

import cbmstudy
from cbmstudy import InputError
from cbmstudy.reliability import fit_weibull, read_lifetimes
from cbmstudy.settings import validate
from cbmstudy_gearbox.alarm import outlook_of
from cbmstudy_gearbox.trend import fit_trend
from cbmstudy_gearbox.vibration_model import VibrationModel
from cbmstudy_gearbox.wandering import times_to_level

AGES = np.arange(10.0, 801, 10)
NEW = pd.Timestamp("2020-01-01")
# Each goes from 1 to 3 at the age of 1,000.
GROWTHS = [
    lambda age: 3 ** (age / 1000),
    lambda age: 1 + age / 500,
    lambda age: 3 ** (np.maximum(age - 500, 0) / 500),
    lambda age: 1 + np.maximum(age - 500, 0) / 250,
    lambda age: 1 + 2 * (age / 1000) ** 3,
    lambda age: 1 + 2 * np.exp((age - 1000) / 200),
]


def scatter(random, sd=0.06, correlation=0.0):
    errors = random.normal(size=len(AGES))
    for index in range(1, len(errors)):
        errors[index] = correlation * errors[index - 1] + math.sqrt(1 - correlation**2) * errors[index]
    return np.exp(sd * errors)


def wearing(alarm_age, seed, ages=AGES):
    return 3 ** (np.maximum(ages - alarm_age + 300, 0) / 300) * scatter(np.random.default_rng(seed), 0.02)[: len(ages)]


def report_of(frame=None, **values):
    if frame is not None:
        pd.DataFrame(frame).to_csv("rms.csv", index=False)
        values["trend"] = "rms.csv"
    return VibrationModel(validate(VibrationModel.schema, values, "model")).report(SimpleNamespace(folder=Path()))


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_the_90_percent_interval_holds_the_true_age(correlation):
    random = np.random.default_rng(0)
    trends = [fit_trend(AGES, growth(AGES) * scatter(random, 0.06, correlation)) for growth in GROWTHS * 15]
    low, high = np.transpose(
        [np.quantile(trend.ages_at(3), [0.05, 0.95], method="nearest") for trend in trends if trend]
    )
    assert len(low) >= 85
    assert np.mean((low <= 1000) & (high >= 1000)) == pytest.approx(0.9, abs=3 * math.sqrt(0.9 * 0.1 / len(low)))
    assert np.median(high - low) < 300


def test_a_level_or_falling_rms_has_no_trend():
    random = np.random.default_rng(1)
    assert sum(fit_trend(AGES, scatter(random, 0.1, 0.6)) is not None for _ in range(60)) <= 1
    assert fit_trend(AGES, np.ones(len(AGES))) is None
    assert fit_trend(AGES, (2 - AGES / 800) * scatter(random)) is None


@settings(max_examples=8)
@given(st.floats(1e-4, 1e4), st.floats(1e-2, 1e3), st.sampled_from(GROWTHS[:4]))
def test_exact_readings_give_the_exact_age_in_any_units(gain, hour, growth):
    ages = fit_trend(AGES * hour, gain * growth(AGES)).ages_at(3 * gain)
    assert np.median(ages) == pytest.approx(1000 * hour, rel=0.005)


def test_a_fleet_s_readings_lead_to_a_work_order_and_a_replacement_age():
    alarm_ages = {"T1": 810, "T2": 1000, "T3": 5000, "T4": 450, "T5": 600, "T6": 700}
    dates = (NEW + pd.to_timedelta(AGES, "D")).strftime("%d/%m/%Y")
    parts = [
        pd.DataFrame({"Date": dates, "Turbine": name, "HSS RMS (mm/s)": wearing(age, age), "rpm": 1500})
        for name, age in alarm_ages.items()
    ]
    parts[1].loc[[7, 50, 79], "HSS RMS (mm/s)"] = 9, 0.02, 0.02  # a knock and two standstills
    pd.concat(parts).sample(frac=1, random_state=0).to_csv("rms.csv", index=False)
    options = ("model.trend=rms.csv", "model.alarm_level=3", "model.installed=2020-01-01")
    cbmstudy.run("model=vibration", *options, "tracking=none", output_dir="trend")
    predicted = pd.read_csv("trend/predictions.csv").set_index("turbine")["predicted life (days)"].to_dict()
    early = pd.read_csv("trend/alarm_times.csv").set_index("part").loc["T2"]
    assert early["5%"] < alarm_ages.pop("T2") - 800 < early["95%"]
    assert predicted.pop("T2") == pytest.approx(800 + early["time to alarm (days)"])
    del alarm_ages["T3"]
    assert predicted == pytest.approx(alarm_ages, rel=0.02)

    decide = ("model=decide", "model.data=trend/predictions.csv", "model.d1=0.1", "model.d2=0.01", "tracking=none")
    assert set(cbmstudy.run(*decide).details["replace"]) == {"T1", "T4", "T5", "T6"}

    fitted = cbmstudy.run("model=gearbox", "model.data=trend/alarm_lives.csv", "tracking=none")
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData([450, 600, 700], right=[800] * 3), floc=0)
    given_life = cbmstudy.run("model=gearbox", f"model.scale={scale}", f"model.shape={shape}", "tracking=none")
    assert fitted.params["replacement_age"] == pytest.approx(given_life.params["replacement_age"], rel=0.02)


def test_a_replacement_starts_a_new_part_and_keeps_the_old_one_s_life():
    rms = np.concatenate([wearing(400, 0, AGES[:42]), wearing(450, 1, AGES[:38])])
    report = report_of({"date": NEW + pd.to_timedelta(AGES, "D"), "rms": rms}, alarm_level=3, installed="2020-01-01")
    lives = report.tables["alarm_lives"]
    assert dict(zip(lives["status"], lives["life (days)"], strict=True)) == pytest.approx(
        {"Failed": 400, "Suspended": 370}, rel=0.02
    )
    assert report.metrics["time_to_alarm_low"] < 70 < report.metrics["time_to_alarm_high"]
    assert "taken as 2 parts" in report.warnings[0]


def test_a_jump_past_the_alarm_level_has_reached_it():
    report = report_of({"age (h)": [100, 200, 300, 400, 500], "rms": [1, 1.1, 1, 5, 5.2]})
    assert (report.metrics["time_to_alarm"], report.metrics["alarm_age"]) == (0, 350)
    assert "model.scale=350 model.time_unit=hours" in report.lines[-1]


@pytest.mark.parametrize("listed", [False, True])
def test_dated_recordings_give_the_time_to_twice_their_first_rms(listed):
    days = np.arange(0, 100, 10)
    noise = np.random.default_rng(0).normal(size=1500)
    files = [f"WT1_{NEW + pd.Timedelta(days=day):%Y-%m-%d}.wav" for day in days]
    for file, day in zip(files, days, strict=True):
        io.wavfile.write(file, 6000, noise * (1 + max(day - 30, 0) / 100))
    pd.DataFrame({"file": files, "turbine": "WT1", "age (days)": days}).to_csv("list.csv", index=False)
    report = report_of(**({"recordings": "list.csv"} if listed else {"data": "*.wav"}), scales=4)
    assert report.metrics["time_to_alarm"] == pytest.approx(40, rel=0.1)
    assert list(report.tables["predictions"]["turbine"]) == ["WT1"]
    assert ("alarm_lives" in report.tables) == listed  # a name's date tells no age


@pytest.mark.parametrize(
    ("frame", "values", "words"),
    [
        ({"rms": [1, 2]}, {}, "no date or age column"),
        ({"age": [1, 2], "x rms": 1, "y rms": 2}, {}, "model.columns.rms=NAME"),
        ({"date": ["2020-01-01", "2020-02-01"], "rms": 1}, {"installed": "2021-01-01"}, "after the first reading"),
        ({"age": [1, 2], "rms": 1}, {"data": "s.wav"}, "takes no signals"),
    ],
)
def test_bad_readings_are_explained(frame, values, words):
    with pytest.raises(InputError, match=words):
        report_of(frame, **values)


def test_a_series_of_rms_values_is_not_taken_for_one_recording():
    pd.DataFrame({"time": NEW + pd.to_timedelta(AGES, "D"), "value": wearing(900, 0)}).to_csv("s.csv", index=False)
    with pytest.raises(InputError, match=r"pass it as model\.trend"):
        report_of(data="s.csv")
    assert report_of(trend="s.csv").metrics["parts_reached"] == 1


def fitted_lives(report):
    report.tables["alarm_lives"].to_csv("lives.csv", index=False)
    fit = fit_weibull(read_lifetimes("lives.csv").groups["gearbox"])
    return fit.shape, fit.scale


def test_the_public_trends(shared_data):
    folder = shared_data / "trends"
    report = report_of(trend=str(folder / "run_in.csv"), alarm_level=3)
    assert list(report.tables["alarm_lives"]["status"]) == ["Failed"] * 4
    assert fitted_lives(report) == pytest.approx((9.94, 2110), rel=0.01)
    ends = pd.read_csv(folder / "femto_rms.csv").groupby("unit")["age (h)"].max()
    shape, _, scale = stats.weibull_min.fit(ends, floc=0)
    fitted = fitted_lives(report_of(trend=str(folder / "femto_rms.csv")))
    assert fitted == pytest.approx((shape, scale), rel=0.001)
    assert fitted == pytest.approx((1.80, 3.89), rel=0.02)  # the data's README
    report = report_of(trend=str(folder / "rise_then_plateau.csv"), alarm_level=3)
    assert report.metrics["parts_rising"] == 1 and "has risen" in report.headline


@pytest.mark.parametrize("run_in", [1 + 0.9 * (AGES < 90), 1 + 3 * (AGES < 90), 1 + np.exp(-AGES / 50)])
@pytest.mark.parametrize("dated", [False, True])
def test_a_run_in_changes_neither_the_parts_nor_the_time_to_the_alarm(run_in, dated):
    when = {"date": NEW + pd.to_timedelta(AGES, "D")} if dated else {"age": AGES}
    report = report_of({**when, "rms": run_in * wearing(900, 0)}, alarm_ratio=3)
    assert len(report.tables["alarm_times"]) == 1 and "run_in" in [warning.code for warning in report.warnings]
    assert report.metrics["time_to_alarm"] == pytest.approx(100, rel=0.25)


def states(curve, seeds, sd, correlation):
    series = (curve * scatter(np.random.default_rng(seed), sd, correlation) for seed in range(seeds))
    return [outlook_of(pd.DataFrame({"age": AGES, "rms": rms}), 3, 2) for rms in series]


def test_a_plateau_is_a_rise_and_scatter_is_none():
    plateau = np.interp(AGES, [400, 500], [1, 1.6])
    assert {item.state for item in states(plateau, 10, 0.03, 0.3)} == {"raised"}
    assert sum(item.state != "no clear rise" for item in states(1, 30, 0.1, 0.6)) <= 1


def test_the_interval_of_a_random_walk_holds_its_true_time():
    random, held = np.random.default_rng(0), []
    for _ in range(200):
        walk = np.exp(np.cumsum(0.01 + 0.03 * random.normal(size=2000)))
        if walk[39] > 1.2 and walk[:40].max() < 3:
            low, high = times_to_level(np.arange(40.0), walk[:40], 0, 3, (0.05, 0.95))
            held.append(low <= np.argmax(walk >= 3) - 39 <= high)
    assert np.mean(held) == pytest.approx(0.9, abs=3 * math.sqrt(0.9 * 0.1 / len(held)))
