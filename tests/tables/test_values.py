import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmstudy import InputError
from cbmstudy.tables import convert_time


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "1.234,5", "1.200"], [1.5, 1234.5, 1200]),
        (["1,234.5", "1,200", "1'000"], [1234.5, 1200, 1000]),
        (["1.200", "0.5"], [1.2, 0.5]),
        (["1,234,567", "12,000"], [1234567, 12000]),
        (["1,5E+03", "\u22122", "\uff11\uff12"], [1500, -2, 12]),
        (["$1,200.50", "$3"], [1200.5, 3]),
        (["12 h", "13h", "14"], [12, 13, 14]),
        (["1", "-", "n/a", "NaN", ""], [1, np.nan, np.nan, np.nan, np.nan]),
    ],
)
def test_numbers(column, cells, expected):
    np.testing.assert_array_equal(column(cells).numbers("x", allow_missing=True), expected)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["950", "1.200"], "could be 1200 or about 1.2"),
        (["1,200"], "model.decimal=comma"),
        (["1.5", "2.5", "3,5"], "row 4.*decimal point"),
        (["12 h", "3 days"], "not in hours"),
        (["80%", "0.7"], "no % sign"),
        (["12k"], "not a number"),
        (["1200+"], "not a number"),
        (["1e999"], "not a finite number"),
        (["1", "", ""], "row 3.*holds no value.*See also row 4"),
    ],
)
def test_doubtful_numbers_are_refused(column, cells, message):
    with pytest.raises(InputError, match=message):
        column(cells).numbers("x")


def test_the_decimal_mark_comes_from_the_option_or_another_column(read, column):
    assert column(["1.200"], decimal="comma").numbers("x") == [1200]
    assert column(["1.200"], decimal="point").numbers("x") == [1.2]
    assert read("x;y\n1.200;0,5\n").numbers("x") == [1200]


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-31 14:30",
        "2024-01-31T14:30:00Z",
        "2024-01-31T15:30:00+01:00",
        "2024-01-31 09:30:00.000 -0500",
        "2024-01-31 15:30 CET",
        "2024/1/31 14:30",
        "31/01/2024 14:30",
        "31.01.24 14:30:00",
        "31 01 2024 14:30",
        "1/31/2024 2:30 PM",
        "31-Jan-24 14:30",
        "Wednesday, January 31st, 2024, 2:30 p.m.",
        "20240131T143000",
        "2024年1月31日 14:30",
        "45322.604166667",
        "1706711400",
        "1706711400000",
    ],
)
def test_timestamps(column, text):
    values = column([text, "-"]).timestamps("x", allow_missing=True)
    assert values[0] == np.datetime64("2024-01-31T14:30") and np.isnat(values[1])


@settings(max_examples=40)
@given(
    st.lists(st.datetimes(dt.datetime(1970, 1, 1), dt.datetime(2060, 1, 1)), min_size=1, max_size=4),
    st.sampled_from(["%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%y %H:%M:%S", "%d %b %Y %H:%M:%S"]),
)
def test_a_date_is_read_rightly_or_refused(column, stamps, form):
    try:
        values = column([stamp.strftime(form) for stamp in stamps]).timestamps("x")
    except InputError as error:
        assert "model.date_order" in str(error) and all(stamp.day <= 12 for stamp in stamps)
    else:
        assert values.tolist() == [stamp.replace(microsecond=0) for stamp in stamps]


def test_an_ambiguous_day_and_month_never_pass_silently(read, column):
    cells = ["01/02/2024", "03/04/2024"]
    with pytest.raises(InputError, match=r"row 2.*model.date_order=dmy or model.date_order=mdy"):
        column(cells).timestamps("x")
    assert column(cells, date_order="mdy").timestamps("x")[0] == np.datetime64("2024-01-02")
    table = read("x,y\n01/02/2024,25/03/2024\n")
    assert table.timestamps("x")[0] == np.datetime64("2024-02-01")
    assert "day first" in table.notes[-1]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["25/01/2024", "26/01/2024", "01/27/2024"], "row 4.*no date if read day first"),
        (["2024-02-30"], "not a date"),
        (["2024-02-01 10:00 IST"], "ambiguous zone"),
        (["2024"], "not a date"),
    ],
)
def test_bad_dates(column, cells, message):
    with pytest.raises(InputError, match=message):
        column(cells).timestamps("x")


def test_local_times_become_utc(read, column):
    autumn = ["2023-10-29 01:30", "2023-10-29 02:30", "2023-10-29 02:30", "2023-10-29 03:30"]
    table = column(autumn, time_zone="Europe/Berlin")
    hours = (table.timestamps("x") - np.datetime64("2023-10-28T23:30")) / np.timedelta64(1, "h")
    assert hours.tolist() == [0, 1, 2, 3] and "clocks" in table.warnings[0]
    stated = read("# Time zone: UTC+02:00\n# when,x\n2024-01-01 12:00,1\n")
    assert stated.timestamps("when")[0] == np.datetime64("2024-01-01T10:00")
    mixed = column(["2024-01-01 12:00+01:00", "2024-01-01 12:00"])
    assert np.diff(mixed.timestamps("x")) == np.timedelta64(1, "h") and "taken as UTC" in mixed.warnings[0]


@pytest.mark.parametrize(
    "text",
    ["36:30:00", "36:30", "1 days 12:30:00.000", "1 day, 12:30:00", "1.12:30:00", "1d 12h 30m", "P1DT12H30M", "36,5 h"],
)
def test_durations(column, text):
    assert column([text, "90 min"]).durations("x", "hours").tolist() == [36.5, 1.5]


def test_plain_durations_take_the_unit_of_the_header(column):
    assert column(["48"], "down (h)").durations("down (h)", "days") == [2]
    assert column(["48"]).durations("x", "days") == [48]
    with pytest.raises(InputError, match="cannot be converted"):
        column(["48"], "cycles").durations("cycles", "days")
    with pytest.raises(InputError, match="not a duration"):
        column(["2 h", "3 m"]).durations("x", "days")
    assert convert_time(1.0, "year", "h") == 8766


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("status", ["Failed", "censored"]),
        ("status", ["F", "S"]),
        ("status", ["FAIL.", "Still running"]),
        ("event", ["1.0", "0.0"]),
        ("failed", ["T", "F"]),
        ("censored", ["0", "1"]),
        ("Is suspended?", ["no", "yes"]),
        ("censored", ["Failed", "Censored"]),
        ("uncensored", ["1", "0"]),
    ],
)
def test_statuses(column, header, cells):
    assert column(cells, header).failed(header).tolist() == [True, False]


def test_a_censored_flag_is_never_read_silently(column):
    table = column(["0", "1", "1"], "censored")
    table.failed("censored")
    assert "0 as failed and 1 as not failed, so 1 of 3" in table.warnings[0]
    with pytest.raises(InputError, match=r"model.failure_values=1"):
        column(["0", "1"], "cens").failed("cens")
    assert column(["0", "1"], "censored", failure_values=1).failed("censored").tolist() == [False, True]
    with pytest.raises(InputError, match="not a known status"):
        column(["1", "2"]).failed("x")


def test_spellings_of_a_name_are_joined_aloud(column):
    table = column(["Main bearing", "main_bearing", "Main bearing", "MAIN BEARING.", "007", "7"])
    assert table.labels("x").tolist() == ["Main bearing"] * 4 + ["007", "7"]
    assert "Took as one name" in table.notes[-1]
