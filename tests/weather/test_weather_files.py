"""One known year, written as each service and each person writes it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmstudy import InputError
from cbmstudy.weather import read_weather
from cbmstudy.weather.reader import parse_weather

TIMES = pd.date_range("2021-01-01", periods=8760, freq="h")
WIND = (9 + 5 * np.sin(np.arange(8760) / 17)).round(2)
WAVE = (1.4 + np.sin(np.arange(8760) / 29)).round(2)
YEAR = pd.DataFrame({"time": TIMES, "wind speed": WIND, "wave height": WAVE})
PARTS = {"Year": TIMES.year, "Month": TIMES.month, "Day": TIMES.day, "Hour": TIMES.hour}
SITE = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n54.5,10.2,0.0,{},X,X\n\n"


def saved(columns, name="site.csv", above="", **options):
    Path(name).write_text(above + pd.DataFrame(columns).to_csv(index=False, **options))
    return name


def assert_is_the_year(weather, tolerance=1e-9):
    assert weather.start == np.datetime64("2021-01-01T00")
    np.testing.assert_allclose(weather.wind, WIND, atol=tolerance)
    np.testing.assert_allclose(weather.wave, WAVE, atol=tolerance)


@pytest.mark.parametrize(
    "columns",
    [
        YEAR.sample(frac=1, random_state=0),
        {"Timestamp": TIMES, "Wind Speed (knots)": WIND * 3600 / 1852, "Wind direction": 200, "Hs [ft]": WAVE / 0.3048},
        {"when": TIMES, "windspeed_kmh": WIND * 3.6, "wind_gust": 30, "sig_wave_height": WAVE, "max wave height": 9},
        {"Date": TIMES.strftime("%d/%m/%Y"), "Time": TIMES.strftime("%I:%M %p"), "WS": WIND, "Hm0": WAVE},
        {"date": TIMES.date, "hour": TIMES.hour, "wind": WIND, "waves": WAVE},
        {**PARTS, "wind speed at 10m (m/s)": 3, "wind speed at 100m (m/s)": WIND, "VHM0": WAVE, "swell height": 1},
        {"valid_time": TIMES, "u10": 1, "v10": 1, "u100": -0.6 * WIND, "v100": 0.8 * WIND, "swh": WAVE},
        YEAR.assign(time=TIMES.strftime("%Y-%m-%dT%H:%M:%S-05:00")),
        YEAR.assign(time=TIMES.tz_localize("Etc/GMT-1").tz_convert("Europe/Berlin")),
        YEAR.assign(time=44197 + np.arange(8760) / 24),
        pd.concat([YEAR, YEAR[:500]]),
    ],
)
def test_usual_layouts_give_the_same_year(columns):
    assert_is_the_year(read_weather([saved(columns)]))


def test_parquet_a_german_spreadsheet_and_a_row_of_units():
    YEAR.assign(time=TIMES.tz_localize("Etc/GMT-8")).set_index("time").to_parquet("site.parquet")
    assert_is_the_year(read_weather(["site.parquet"]))
    german = YEAR.set_axis(["Zeit", "Windgeschwindigkeit", "Wellenhöhe"], axis=1)
    assert_is_the_year(read_weather([saved(german, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")]))
    knots = {"t": TIMES, "a": WIND * 3600 / 1852, "b": WAVE}
    assert_is_the_year(read_weather([saved(knots, "u.csv", "time,wspd,wvht\nUTC,knots,m\n", header=False)]))


def test_open_meteo_wind_joins_era5_waves_on_one_clock():
    wind = {"time": TIMES, "wind_speed_10m (km/h)": 5, "wind_speed_100m (km/h)": WIND * 3.6}
    waves = {"valid_time": TIMES - pd.Timedelta(hours=8), "swh": WAVE, "latitude": 54.5}
    weather = read_weather([saved(wind, above=SITE.format(28800)), saved(waves, "waves.csv")])
    assert_is_the_year(weather)
    assert all(words in " ".join(weather.notes) for words in ("height of 100 m", "UTC+8"))
    assert not weather.warnings


def test_columns_and_unit_can_be_named():
    file = saved({"a": TIMES, "b": WIND * 3.6, "c": WAVE})
    with pytest.raises(InputError, match=r"farm\.weather_columns\.wind=NAME"):
        read_weather([file])
    with pytest.raises(InputError, match=r"Set farm\.wind_unit"):
        read_weather([file], {"wind": "b", "wave": "3"})
    assert_is_the_year(read_weather([file], {"time": "a", "wind": "b", "wave": "3"}, "km/h"))
    assert read_weather([file], {"wind": "b", "wave": "none"}, "kph").wave is None


def test_periods_join_in_any_order_and_a_second_file_fills_a_long_gap():
    assert_is_the_year(read_weather([saved(YEAR[4000:], "late.csv"), saved(YEAR[:4001], "early.csv")]))
    gappy = saved(YEAR.drop(range(1416, 1656)), "buoy.csv")
    with pytest.raises(InputError, match=r"gap of 10\.0 days from 2021-03-01 00:00"):
        read_weather([gappy])
    mended = read_weather([gappy, saved(YEAR.assign(**{"wave height": 3.0}))])
    np.testing.assert_allclose(mended.wave, np.where((TIMES.month == 3) & (TIMES.day <= 10), 3, WAVE))
    assert "lists first" in mended.warnings[0]


@settings(max_examples=12)
@given(st.sampled_from([10, 20, 30, 60, 120, 180, 360]), st.integers(0, 2**16))
def test_any_step_and_order_follow_a_steady_rise(step, seed):
    minutes = np.random.default_rng(seed).permutation(np.arange(0, 2880, step))
    rows = {"time": TIMES[0] + pd.to_timedelta(minutes, "min"), "wind": 2 + minutes / 600}
    weather = parse_weather([Path(saved(rows))])
    middle = np.arange(42) * 60 + max(60 - step, 0) / 2
    assert (len(weather.wind), weather.wave) == (48, None)
    np.testing.assert_allclose(weather.wind[:42], 2 + middle / 600)


@pytest.mark.parametrize("code", [99, 99.9, 999, 9999, -999, -1, 9.969e36, np.nan])
def test_a_missing_value_is_filled_and_reported(code):
    year = YEAR.copy()
    year.loc[[0, 100, 101, 102], ["wind speed", "wave height"]] = code
    weather = read_weather([saved(year)])
    assert_is_the_year(weather, tolerance=0.3)
    assert sum("4 of 8,760 hours. The longest is 3 h, from 2021-01-05 04:00" in note for note in weather.notes) == 2


def test_99_is_a_wind_in_km_h_only_among_others_like_it():
    def read(storm):
        return parse_weather([Path(saved({"time": TIMES[:5], "wind (km/h)": storm}))]).wind[2] * 3.6

    assert read([92, 96, 99, 104, 95]) == pytest.approx(99)
    assert read([20, 22, 99, 26, 25]) == pytest.approx(24)


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        (YEAR[:8000], {}, "covers only 333.3 days"),
        (YEAR[::24], {}, "every 24 hours"),
        (YEAR[TIMES.hour < 12], {}, "missing in 50%"),
        (pd.concat([YEAR, YEAR.assign(**{"wind speed": 4})]), {}, "one site or grid point"),
        (YEAR.assign(**{"wave height": WAVE * 100}), {}, "not believable as the wave in m"),
        (YEAR.assign(windspeed=3), {}, "farm.weather_columns.wind=2"),
        (YEAR.drop(columns="time"), {}, "farm.weather_columns.time=NAME"),
        (YEAR[:48].assign(time=TIMES[:48].strftime("%d/%m/%Y %H:%M")), {}, "dates like 2024-01-31"),
        ({"time": TIMES, "wind (m/s)": WIND}, {"wind_unit": "knots"}, "Remove farm.wind_unit"),
        (YEAR, {"wind_unit": "furlongs"}, "farm.wind_unit: 'furlongs' is not known"),
        (YEAR, {"columns": {"wave": "hs"}}, "farm.weather_columns.wave: the weather has no column 'hs'"),
        (YEAR, {"columns": {"waves": "hs"}}, "Did you mean wave?"),
    ],
)
def test_a_file_that_cannot_serve_is_explained(columns, options, words):
    with pytest.raises(InputError) as refusal:
        read_weather([saved(columns)], **options)
    message = str(refusal.value)
    assert words in message and message.startswith("farm.") and "model." not in message


def test_wind_and_waves_of_different_years_are_refused():
    waves = {"time": TIMES + pd.Timedelta(days=730), "swh": WAVE}
    with pytest.raises(InputError, match="no hour in common"):
        read_weather([saved(YEAR[["time", "wind speed"]]), saved(waves, "waves.csv")])


def test_a_file_is_read_again_only_when_it_changes():
    first = read_weather([saved(YEAR)])
    assert read_weather(["site.csv"]) is first
    assert read_weather([saved(YEAR.assign(**{"wind speed": 4}))]).wind.max() == 4


@pytest.mark.parametrize("name", ["ndbc_historical.txt", "ndbc_realtime.txt"])
def test_a_buoy_file_matches_a_plain_reading(shared_data, name):
    path = shared_data / "weather" / name
    rows = pd.read_csv(path, sep=r"\s+", skiprows=[1], na_values=["MM", 99])
    hours = pd.to_datetime({"year": rows["#YY"], "month": rows["MM"], "day": rows["DD"], "hour": rows["hh"]})
    plain = rows.set_index(hours)[["WSPD", "WVHT"]].resample("h").mean().interpolate(limit_direction="both")
    weather = parse_weather([path])
    assert weather.start == plain.index[0]
    np.testing.assert_allclose(np.column_stack([weather.wind, weather.wave]), plain)
    assert "hub height" in weather.warnings[0]


def test_an_old_buoy_file_has_one_header_line_and_two_digit_years():
    Path("old.txt").write_text("YY MM DD hh WD WSPD WVHT\n98 12 31 22 10 5.0 1.50\n98 12 31 23 10 6.0 99.00\n")
    weather = parse_weather([Path("old.txt")])
    assert (str(weather.start), list(weather.wind), list(weather.wave)) == ("1998-12-31T22", [5, 6], [1.5, 1.5])


def test_the_public_series(shared_data):
    era5 = read_weather([shared_data / "weather/era5_new_york_bight.parquet"])
    assert (len(era5.wind), round(era5.wind.mean(), 2), round(era5.wave.mean(), 3)) == (175_320, 8.87, 1.556)
    marine = parse_weather([shared_data / "weather/open_meteo_marine.csv"])
    assert (marine.wind, len(marine.wave), marine.wave[0]) == (None, 168, 0.46)
