from pathlib import Path

import pytest

from cbmstudy import InputError
from cbmstudy.reliability import LifetimeSettings, read_lifetimes

DATES = "Installed,Removed,Status\n2020-01-01,2020-01-31,Failed\n2020-02-01,2020-02-11,Preventive\n2020-02-11,,\n"


def read(text, **settings):
    Path("lives.csv").write_text(text)
    return read_lifetimes("lives.csv", LifetimeSettings(**settings))


def test_dates_give_ages_and_running_parts_are_suspended_at_the_end():
    records = read(DATES, end="2020-03-01", start="2020-01-21")
    lifetimes = records.groups[""]
    assert (lifetimes.age.tolist(), lifetimes.entry.tolist()) == ([30, 10, 19], [20, 0, 0])
    assert (lifetimes.failed.tolist(), records.time_unit, records.warnings) == ([True, False, False], "days", [])


def test_without_an_end_the_last_date_is_taken_aloud():
    records = read(DATES)
    assert "until 2020-02-11" in records.warnings[0] and "(row 4)" in records.warnings[1]


@pytest.mark.parametrize(
    ("text", "age", "entry"),
    [("start,end\n2020-01-01,2020-01-05\n", 4, 0), ("start,end\n1,5\n", 5, 1)],
)
def test_start_and_end_are_dates_or_ages(text, age, entry):
    lifetimes = read(text).groups[""]
    assert (lifetimes.age, lifetimes.entry) == ([age], [entry])


@pytest.mark.parametrize("entry", ["entry\n240,F,48", "entry (days)\n240,F,2"])
def test_entry_ages_follow_the_unit_of_the_ages(entry):
    assert read(f"age (h),status,{entry}\n").groups[""].entry == [48]
    lifetimes = read(f"age (h),status,{entry}\n", time_unit="d").groups[""]
    assert (lifetimes.age, lifetimes.entry) == ([10], [2])


@pytest.mark.parametrize(
    "text",
    [
        "age,failures,suspensions\n5,2,\n9,1,3\n",
        "age,Status (1=censored),count\n5,0,2\n9,0,1\n9,1,3\n",
        'age,"Censored (0 = censored, 1 = failed)",qty\n5,1,2\n9,1,1\n9,0,3\n',
        "5 F\n5 F\n9 F\n9 S\n9 S\n9 S\n",
        "installed,failure date,removed,n\n2020-01-01,2020-01-06,2020-02-01,2\n2020-01-01,2020-01-10,,1\n"
        "2020-01-01,,2020-01-10,3\n",
    ],
)
def test_other_ways_to_say_which_parts_failed(text):
    lifetimes = read(text).groups[""]
    assert (lifetimes.failures, lifetimes.suspensions) == (3, 3)
    assert lifetimes.count @ (lifetimes.age * lifetimes.failed) == 5 + 5 + 9


def test_without_a_status_all_count_as_failures_aloud():
    records = read("hours\n10\n20\n")
    assert records.groups[""].failures == 2 and "every row counts as a failure" in records.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,status\n5,F\n-1,S\n", "row 3, column 'age'.*negative"),
        ("age,status\n5,F\n0,F\n", "row 3.*no time under observation"),
        ("age,status,entry\n5,F,6\n", "below the entry age"),
        ("age,status,count\n5,F,1.5\n", "whole number"),
        ("age,verdict\n5,Failed\n6,Suspended\n", "model.columns.status=verdict"),
        ("age,flag\n5,1\n6,0\n", "model.columns.status=flag"),
        ("age\n1e300\n", "no plausible age"),
        ("installed,removed\n2020-02-01,2020-01-01\n", "before the installation"),
        ("installed,removed,status\n2020-02-01,,Failed\n", "has failed"),
        ("installed,removed\n01/02/2020,03/04/2021\n", "model.date_order"),
        ("turbine,timestamp\nT1,2020-01-01\n", "neither ages nor"),
    ],
)
def test_bad_records_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
