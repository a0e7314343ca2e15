from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cbmstudy import InputError
from cbmstudy.weather import Weather, read_power_curve, synthetic_weather


@pytest.mark.parametrize(("shift", "hours"), [(None, range(24)), ((7, 19), range(7, 19)), ((22, 3), [22, 23, 0, 1, 2])])
def test_accessibility_matches_a_plain_count(shift, hours):
    made = synthetic_weather()
    weather = Weather(np.datetime64("2003-05-17T05"), made.wind[:20_000], made.wave[:20_000])
    fit = pd.Series((weather.wind <= 12) & (weather.wave <= 1.5), pd.date_range("2003-05-17 05:00", None, 20_000, "h"))
    fit = fit[fit.index.hour.isin(hours)]
    np.testing.assert_allclose(weather.accessibility(12, 1.5, shift), fit.groupby(fit.index.month).mean())


def test_a_wave_limit_needs_waves():
    onshore = Weather(np.datetime64("2021-01-01T00"), np.full(8760, 5.0), None, source="mast.csv")
    assert list(onshore.accessibility(10, None, None)) == [1] * 12
    with pytest.raises(InputError, match=r"mast\.csv has no wave data"):
        onshore.accessibility(10, 1.5, None)


def test_the_synthetic_weather_is_an_offshore_climate_and_says_that_it_is_made_up():
    weather = synthetic_weather()
    assert (str(weather.times[0]), str(weather.times[-1])) == ("2001-01-01T00", "2020-12-31T23")
    assert (weather.wind.mean(), weather.wave.mean()) == pytest.approx((9, 1.3), rel=0.03)
    assert np.corrcoef(weather.wind, weather.wave)[0, 1] > 0.7
    assert np.corrcoef(weather.wave[6:], weather.wave[:-6])[0, 1] > 0.8
    january, july = weather.accessibility(None, 1.5, None)[[0, 6]]
    assert january < 0.55 < 0.85 < july
    assert "synthetic" in weather.notes[0]
    np.testing.assert_array_equal(synthetic_weather.__wrapped__().wave, weather.wave)


def curve(text):
    Path("curve.csv").write_text(text)
    return read_power_curve("curve.csv")


@pytest.mark.parametrize(
    "text",
    [
        "windspeed_ms,power_kw\n3,0\n10,1500\n25,3000\n",
        "Wind Speed [m/s],Power [MW],Cp [-],Thrust [kN]\n25,3,0.1,9\n10,1.5,0.4,9\n3,0,0,9\n",
        "V90 power curve\n\nv (km/h);P\n10,8;0\n36;1500\n90;3000\n100;\n",
        "Wind Speed (M/S),Power (K W)\n3,0\n10,1500\n25,3000\n",
        "speed,power\n3,-0.004\n10,1.5\n25,3\n",
        "3 0\n10 1500000\n25 3000000\n",
    ],
)
def test_a_power_curve_comes_in_metres_per_second_and_megawatts(text):
    np.testing.assert_allclose(curve(text), [[3, 10, 25], [0, 1.5, 3]])


def test_a_speed_that_is_written_twice_is_a_step():
    speeds, power = curve("speed,kW\n4,0\n4,75\n15,3000\n25,3000\n25,0\n")
    assert list(np.interp([3.99, 4, 25, 25.01], speeds, power)) == [0, 0.075, 3, 0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("speed,power\n3,0\n12,100\n", "share of the rated power"),
        ("speed,power\n3,0\n12,1\n", "share of the rated power"),
        ("speed,power (MW)\n3,0\n12,3000\n", "no single turbine's power"),
        ("speed,power (kW)\n3,0\n90,3000\n", "no wind speed in m/s"),
        ("speed,power (kW)\n9,900\n9,1200\n12,3000\n", "two powers at 9 m/s"),
        ("speed,power A,power B\n3,0,0\n12,3000,2000\n", "Keep two columns"),
    ],
)
def test_a_doubtful_power_curve_is_refused(text, words):
    with pytest.raises(InputError, match=f"^farm.power_curve: .*{words}"):
        curve(text)
