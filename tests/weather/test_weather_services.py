"""Downloads as the services deliver them, and the clock that shifts are on."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from netCDF4 import Dataset

from cbmstudy import InputError
from cbmstudy.farm import Farm, site
from cbmstudy.farm.analysis.key_effects import keys_without_effect
from cbmstudy.weather import read_power_curve, read_weather

TIMES = pd.date_range("2021-01-01", periods=8760, freq="h")
WIND = (9 + 5 * np.sin(np.arange(8760) / 17)).round(1)
WAVE = (1.4 + np.sin(np.arange(8760) / 29)).round(2)
OPEN_METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n54,6,0,0,GMT,GMT\n\n"


def saved(columns, above="", below=""):
    Path("site.csv").write_text(above + pd.DataFrame(columns).to_csv(index=False) + below)
    return "site.csv"


def era5(name, fields, size=1, old=False):
    """The site is the middle point, and the others are calmer. An old file has packed values and two versions."""
    with Dataset(name, "w", format="NETCDF3_64BIT_OFFSET" if old else "NETCDF4") as data:
        axes = {
            "time" if old else "valid_time": 8760,
            **({"expver": 2} if old else {}),
            "latitude": size,
            "longitude": size,
        }
        for axis, length in axes.items():
            data.createDimension(axis, length)
            data.createVariable(axis, "f8", (axis,))[:] = 50 + 0.25 * np.arange(length)
        clock, origin = data[next(iter(axes))], "1900-01-01 00:00:00.0" if old else "1970-01-01"
        clock.units = f"{'hours' if old else 'seconds'} since {origin}"
        clock[:] = (TIMES - pd.Timestamp(origin)) / pd.Timedelta(1, "h" if old else "s")
        if not old:
            data.createVariable("expver", str, ("valid_time",))
        for field, values in fields.items():
            variable = data.createVariable(field, "i2" if old else "f4", tuple(axes), fill_value=-32767)
            variable.units = "m" if field in ("swh", "tp") else "m s**-1"
            grid = np.multiply.outer(values, np.full((size, size), 0.5))
            grid[:, size // 2, size // 2] = values
            if old:
                variable.scale_factor = 0.001
                variable[:8000, 0], variable[8000:, 1] = grid[:8000], grid[8000:]
            else:
                variable[:] = grid
    return name


@pytest.mark.parametrize(("size", "old"), [(1, False), (3, False), (1, True)])
def test_era5_as_netcdf_and_as_a_zip(size, old):
    winds = {"u10": 0.5 * WIND, "v10": 0 * WIND, "u100": -0.6 * WIND, "v100": 0.8 * WIND}
    with zipfile.ZipFile("download.zip", "w") as archive:
        for name, fields in {"oper-instant": winds, "wave-instant": {"swh": WAVE}, "oper-accum": {"tp": WAVE}}.items():
            archive.write(era5(f"data_stream-{name}.nc", fields, size, old))
    for path in ("download.zip", era5("all.nc", {**winds, "swh": WAVE}, size, old)):
        weather = read_weather([path])
        assert weather.start == np.datetime64("2021-01-01T00")
        np.testing.assert_allclose([weather.wind, weather.wave], [WIND, WAVE], atol=0.002)
        assert {warning.code for warning in weather.warnings} == ({"grid_point"} if size > 1 else set())


def test_what_cannot_be_unpacked_is_explained():
    Path("cut.nc").write_bytes(Path(era5("wide.nc", {"swh": WAVE}, 7)).read_bytes()[:3000])
    Path("cut.zip").write_bytes(b"PK\x03\x04cut short")
    Path("bad.csv.gz").write_bytes(gzip.compress(b"time,wind\n2021-01-01 00:00,4\n2021-01-01 01:00,x\n"))
    problems = {"wide.nc": "49 grid points", "cut.nc": "Download it", "cut.zip": "Download it"}
    for name, words in {**problems, "bad.csv.gz": r"bad\.csv\.gz.bad\.csv, row 3"}.items():
        with pytest.raises(InputError, match=rf"^farm\.weather: .*{words}"):
            read_weather([name])


@pytest.mark.parametrize(("mark", "hour"), [("", "HH"), ("# ", "H")])
def test_knmi_counts_hours_from_1_and_wind_in_tenths(mark, hour):
    legend = [
        "BRON: KONINKLIJK NEDERLANDS METEOROLOGISCH INSTITUUT (KNMI)",
        "YYYYMMDD  = datum (YYYY=jaar,MM=maand,DD=dag) / date (YYYY=year,MM=month,DD=day)",
        "FH        = Uurgemiddelde windsnelheid (in 0.1 m/s) / Hourly mean wind speed (in 0.1 m/s)",
    ]
    rows = [
        f"  235,{t:%Y%m%d},{t.hour + 1:5},  200,{10 * w:5.0f},   50,  150,     "
        for t, w in zip(TIMES, WIND, strict=True)
    ]
    header = f"# STN,YYYYMMDD,{hour:>5},   DD,   FH,   FF,   FX,  T10N"
    Path("uurgeg.txt").write_text("\n".join([*(mark + line for line in legend), "", header, "", *rows]))
    weather = read_weather(["uurgeg.txt"], utc_offset=1)
    assert weather.start == np.datetime64("2021-01-01T01")
    np.testing.assert_allclose(weather.wind, WIND)
    assert [warning.code for warning in weather.warnings] == ["wind_height"]


def test_open_meteo_with_current_and_daily_sections():
    daily = pd.DataFrame({"time": TIMES[::24].date, "wind_speed_10m_max (km/h)": 50, "rain (mm)": 1, "sun (s)": 2})
    above = f"{OPEN_METEO}time,wind_speed_10m (km/h)\n2022-03-01T10:15,20\n\n"
    name = saved({"time": TIMES, "wind_speed_100m (m/s)": WIND}, above, "\n" + daily.to_csv(index=False))
    np.testing.assert_allclose(read_weather([name]).wind, WIND)


@pytest.mark.parametrize(("zone", "clock"), [("Europe/Berlin", "UTC+1"), ("America/New_York", "UTC-5")])
def test_times_with_a_zones_name_go_by_its_winter_time(zone, clock):
    local = (TIMES - pd.Timedelta(hours=int(clock[3:]))).tz_localize("UTC").tz_convert(zone)
    weather = read_weather([saved({"time": local.strftime("%Y-%m-%d %H:%M %Z"), "wind": WIND})])
    assert weather.start == np.datetime64("2021-01-01T00") and f"clock, {clock}." in " ".join(weather.notes)
    np.testing.assert_allclose(weather.wind, WIND)


@pytest.mark.parametrize(
    ("header", "above", "offset", "start", "words"),
    [
        ("time", "", None, "2021-01-01T00", "does not name"),
        ("time", "", -6, "2020-12-31T18", "taken as UTC"),
        ("time_utc", "", None, "2021-01-01T00", "clock, UTC."),
        ("Time (CET)", "", 2, "2021-01-01T01", "UTC+2"),
        ("time", "# Time zone: UTC+8\n", 8, "2021-01-01T00", "UTC+8"),
        ("time", OPEN_METEO.replace("0,GMT,GMT", "7200,Europe/Berlin,GMT+2"), None, "2020-12-31T23", "UTC+1"),
    ],
)
def test_the_clock_of_the_shifts_is_always_stated(header, above, offset, start, words):
    weather = read_weather([saved({header: TIMES, "wind": WIND}, above)], utc_offset=offset)
    assert weather.start == np.datetime64(start) and words in " ".join(weather.notes)


@pytest.mark.parametrize(
    "rivals", [{"u10n": 20, "v10n": 1}, {"wind_speed_850hPa (m/s)": 20}, {"wind speed": 3}, {"u10n": 20}]
)
def test_a_wind_of_unknown_height_does_not_beat_a_known_one(rivals):
    weather = read_weather([saved({"time": TIMES, **rivals, "u10": 0.6 * WIND, "v10": 0.8 * WIND})])
    np.testing.assert_allclose(weather.wind, WIND)
    assert [warning.code for warning in weather.warnings] == ["wind_height"]


@pytest.mark.parametrize(
    ("name", "mean"),
    [
        ("unit_in_preamble.csv", 5.72),
        ("mph_spelled_out.csv", 5.71),
        ("two_header_rows.csv", 5.71),
        ("logger_toa5.dat", 5.71),
        ("compact_hour.txt", 9.479),
        ("dash_hour.txt", 0.95),
        ("sam.srw", None),
    ],
)
def test_the_public_layouts(shared_data, name, mean):
    weather = read_weather([shared_data / "weather/layouts" / name])
    if mean is None:
        assert len(weather.wind) == 8760 and "height of 100 m" in " ".join(weather.notes)
        return
    assert (weather.wave if weather.wind is None else weather.wind).mean() == pytest.approx(mean, abs=0.006)
    assert weather.start == np.datetime64("2019-01-01T00" if "compact" in name else "2021-01-01T00")


@pytest.mark.parametrize("name", ["open_meteo_unix.csv", "wind_toolkit_utc.csv"])
def test_a_file_in_utc_that_states_its_sites_offset(shared_data, name):
    weather = read_weather([shared_data / "weather/layouts" / name])
    assert weather.accessibility(max_wind=10, shift=(7, 19)).mean() == pytest.approx(0.75, abs=0.005)


def test_a_wasp_power_curve(shared_data):
    speeds, power = read_power_curve(shared_data / "weather/layouts/curve.wtg")
    assert (len(speeds), power.max()) == (22, 2)


def farm_with(**keys):
    part = {"rate": 1, "failure_cost": 1, "resource": "crane"}
    crane = {"max_wind": 10, "shift": [7, 19]}
    return Farm(turbines=1, components={"part": part}, resources={"crane": crane}, **keys)


@pytest.mark.parametrize(("offset", "share"), [(None, 12 / 24), (-6, 6 / 24), (8, 4 / 24)])
def test_the_farms_offset_moves_its_shifts(offset, share):
    saved({"time": TIMES, "wind": np.where((TIMES.hour >= 7) & (TIMES.hour < 19), 5, 12)})
    farm = farm_with(weather="*.csv", utc_offset=offset)
    assert site.working_share(farm, "crane") == pytest.approx(share)
    assert site.data_files(farm) == {"farm.weather": Path("site.csv")}


def test_a_curve_that_ends_at_rated_power_goes_on_to_a_cut_out(shared_data):
    curve = str(shared_data / "weather/layouts/curve_ends_at_rated.csv")
    farm = farm_with(weather=saved({"time": TIMES, "wind (m/s)": np.tile([18, 26], 4380)}), power_curve=curve)
    assert site.mean_output(farm, *farm.types.values()) == pytest.approx(3.6 * 24 / 2)
    assert [notice.code for notice in keys_without_effect(farm, "operations")] == ["no_cut_out"]
