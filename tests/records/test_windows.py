"""Fleets under unusual headers, each turbine's own window, and silences."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cbmstudy
from cbmstudy import InputError
from cbmstudy.reliability import ObservationSettings, read_maintenance_log

YEARS = {"M1": (2010, 2014), "M2": (2010, 2020), "M3": (2016, 2020), "M4": (2012, 2018)}
GREENBYTE = (
    "# Turbine: Hill {0}\n# Time zone: UTC\n# Time interval: {1}-01-01 00:00:00 - {2}-01-01 00:00:00\n#\n"
    "Timestamp start,Duration,Status,Message,IEC category\n"
)


def codes(report):
    return [getattr(warning, "code", "") for warning in report.warnings]


def test_the_fleets_of_the_exports(shared_data, analyse):
    folder = shared_data / "exports"
    metrics = analyse("nhpp", folder / "fleet_id.csv").metrics
    assert (metrics["systems"], metrics["shape"], metrics["scale"]) == pytest.approx((8, 1.80878, 464.671), rel=1e-5)
    assert analyse("nhpp", folder / "alarm_station.csv").metrics["systems"] == 6
    metrics = analyse("rcm", folder / "alarm_station.csv").metrics
    assert [metrics[f"failures.{code}"] for code in (1005, 3130, 8000)] == [50, 38, 32]
    assert analyse("nhpp", folder / "negated_types.csv", start="2012-06-01").metrics["failures"] == 66
    assert analyse("rcm", folder / "normal_periods.csv").metrics["failures"] == 3
    report = analyse("rcm", folder / "na_item.csv")
    assert "failures.NA" not in report.metrics and "NA" not in report.headline and "not named" not in report.headline


def test_silent_years_are_named_and_own_windows_give_the_true_rate(shared_data, analyse):
    data = shared_data / "exports/own_years.csv"
    (warning,) = [text for text in analyse("nhpp", data).warnings if getattr(text, "code", "") == "silent_turbine"]
    assert re.findall(r"M\d(?= \()", warning) == ["M1", "M3", "M4"] and "M1 (2013-12-17 to 2019-12-12)" in warning
    advised = analyse("nhpp", data, re.search(r"'model\.windows.*'", warning)[0])
    assert "M1 (" not in advised.said and "M3 (" in advised.said
    windows = [f"model.windows.{name}=[{first}-01-01,{last}-01-01]" for name, (first, last) in YEARS.items()]
    result = cbmstudy.run("model=nhpp", f"model.data={data}", *windows, "tracking=none")
    assert result.metrics["failures"] == 287 and not any("model.windows" in text for text in result.warnings)
    systems = pd.read_csv(result.folder / "systems.csv")
    assert systems["expected_failures"].mean() / result.metrics["horizon"] == pytest.approx(0.033, rel=0.15)


def test_a_file_for_each_turbine_and_year_gives_each_turbine_its_years(analyse):
    Path("logs").mkdir()
    for number, year, failures in [(1, 2021, 3), (1, 2023, 2), (2, 2022, 4), (2, 2023, 0), (3, 2021, 0)]:
        rows = "".join(f"{year}-0{month + 2}-01 10:00,1:00:00,Stop,Pitch,Forced outage\n" for month in range(failures))
        Path(f"logs/Status_{number}_{year}.csv").write_text(GREENBYTE.format(number, year, year + 1) + rows)
    report = analyse("rcm", Path("logs"))
    assert (report.metrics["failures"], report.metrics["exposure"]) == (9, pytest.approx(5 * 8760))
    assert not {"start_assumed", "end_assumed"} & set(codes(report))


def test_windows_of_ages_equal_start_and_end_rows(analyse):
    rows = "system,age,event\nA,30,failure\nA,70,failure\nA,95,failure\nB,40,failure\nB,55,failure\n"
    by_rows = analyse("nhpp", rows + "A,10,start\nA,120,end\nB,0,start\nB,45,end\nB,50,start\nB,80,end\n").metrics
    by_key = analyse("nhpp", rows + "A,5,failure\n", windows={"a": [10, 120], "B": [[0, 45], [50, 80]]}).metrics
    assert [by_key[name] for name in ("shape", "scale")] == pytest.approx([by_rows["shape"], by_rows["scale"]])


@pytest.mark.parametrize(
    ("window", "words"),
    [({"T9": ["2020-01-01", "2021-01-01"]}, "no such turbine"), ({"T1": ["2021-01-01", "2020-01-01"]}, "start first")],
)
def test_a_bad_window_is_explained(analyse, window, words):
    with pytest.raises(InputError, match=words):
        analyse("nhpp", "turbine,date\nT1,2020-03-01\nT2,2020-05-01\nT1,2020-07-01\n", windows=window)


@pytest.mark.parametrize("shape", [0.6, 1, 2.5])
def test_a_fleet_that_was_logged_throughout_is_not_called_silent(shape):
    random = np.random.default_rng(0)
    days = 3650 * random.random(2000) ** (1 / shape)
    dates = np.datetime64("2010-01-01") + days.astype("timedelta64[D]")
    pd.DataFrame({"turbine": random.integers(40, size=2000), "date": dates}).to_csv("log.csv", index=False)
    log = read_maintenance_log("log.csv", ObservationSettings(), events=True)
    log.warn_of_silence(log.table.timestamps("date"), dates.min(), dates.max())
    assert "silent_turbine" not in codes(log.table)


@pytest.mark.parametrize(("header", "systems"), [("Pad", 2), ("UnitKey", 2), ("Nr", 2), ("Q7", 1)])
def test_a_column_that_could_be_the_turbine_is_taken_or_named(analyse, header, systems):
    rows = "".join(f"{17 + day % 2},2020-01-{day}\n" for day in range(10, 20))
    report = analyse("nhpp", f"{header},date\n{rows}")
    assert report.metrics["systems"] == systems
    assert ("model.columns.turbine=Q7" in report.said) == (systems == 1)
