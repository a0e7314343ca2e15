"""A doubtful reading is named, and the advice that comes with it works when it is pasted into a shell."""

import re

import pytest

from cbmstudy import InputError

REPEATS = (
    "Turbine,Install date,Failure date\nT1,2010-01-01,2012-09-27\nT1,2010-01-01,2016-01-10\nT2,2010-01-01,2014-02-09\n"
)
SPANS = "Start (h),Stop (h),Status\n0,10,F\n10,20,F\n10,20,F\n20,30,F\n30,40,F\n"
ARGUMENT = r"model\.[\w.]+=(?:'[^']*'|[\w\[\],]*[\w\]])"


def advice(analyse, *arguments, **values):
    with pytest.raises(InputError) as refusal:
        analyse(*arguments, **values)
    return re.findall(ARGUMENT, str(refusal.value))


def test_lives_that_share_a_position_and_a_start_are_asked_about(analyse):
    *in_turn, side_by_side = advice(analyse, "gearbox", REPEATS)
    lives = analyse("gearbox", REPEATS, " ".join(in_turn), end="2016-01-10").tables["lives"]
    assert lives["age (days)"].tolist() == [1000, 1200, 0, 1500, 700]
    report = analyse("gearbox", REPEATS, side_by_side)
    assert report.tables["lives"]["age (days)"].tolist() == [1000, 2200, 1500] and "Lives overlap" in report.said


def test_start_and_stop_are_asked_about_where_the_rows_allow_both_readings(analyse):
    *intervals, late_entry = advice(analyse, "gearbox", SPANS)
    for typed, header in ((" ".join(intervals), "lower,upper"), (late_entry, "entry,age")):
        plain = analyse("gearbox", SPANS.replace("Start (h),Stop (h)", header)).metrics["shape"]
        assert analyse("gearbox", SPANS, typed).metrics["shape"] == plain


def test_suspensions_that_were_watched_for_a_time_show_late_entry(analyse):
    text = "start,stop,event\n0,14,1\n3,25,1\n8,31,0\n12,19,1\n"
    assert "entry = 'start'" in analyse("gearbox", text).said


def test_failures_found_between_dated_inspections_match_the_same_in_ages(analyse):
    rows = [("2020-01-11", "2020-01-21"), ("", "2020-01-11"), ("2020-01-21", "2020-01-31"), ("2020-01-31", "")]
    dated = "Installed,Last seen OK,Found failed\n" + "".join(f"2020-01-01,{low},{high}\n" for low, high in rows)
    ages = analyse("gearbox", "lower (days),upper (days)\n10,20\n,10\n20,30\n30,inf\n").metrics
    assert analyse("gearbox", dated).metrics == pytest.approx(ages)


def test_advice_on_types_of_work_survives_the_shell(analyse):
    types = ["Corrective (major)", "It's broken, again", "Miscellaneous"]
    text = "Date,Turbine,Job type\n" + "".join(f'2020-0{n + 1}-15,T1,"{types[n % 3]}"\n' for n in range(9))
    with pytest.raises(InputError) as refusal:
        analyse("nhpp", text)
    [typed] = re.findall(r"pass (model.failure_values=.*); if so", str(refusal.value))
    assert analyse("nhpp", text, typed, start="2020-01-01").metrics["failures"] == 6


@pytest.mark.parametrize(
    ("text", "values", "words"),
    [
        ("age,status,Number of parts\n5,F,2\n7,F,1\n9,S,30\n", {}, "'Number of parts' looks like a count"),
        ("age,status,Job\n5,F,Corrective\n7,F,Inspection\n9,S,Service\n", {}, "'Job' looks like a type of work"),
        (
            "Installed,Removed\n2010-01-01,2010-01-04\n2014-01-01,2014-01-06\n2019-05-01,2019-05-03\n",
            {},
            "lengths of jobs",
        ),
        (
            "Turbine,Date,Operating hours\nT1,2014-01-01,20000\nT1,2017-01-01,41000\nT2,2016-01-01,35000\n",
            {},
            r"Lives overlap on one turbine and component \(row 3\)",
        ),
        ("age,status\n5,F\n7,F\n9,S\n", {"systems": 9}, "model.systems had no effect"),
    ],
)
def test_what_looks_wrong_is_a_warning(analyse, text, values, words):
    assert re.search(words, "\n".join(analyse("gearbox", text, **values).warnings))


@pytest.mark.parametrize("model", ["weibull", "gearbox", "nhpp", "rcm"])
def test_every_model_lists_the_columns_that_it_ignored(analyse, model):
    text = (
        "Date,Turbine,Component,Crew,Gang\n2020-03-01,T1,Pitch,A,5\n2020-09-01,T2,Pitch,B,7\n2020-10-01,T1,Pitch,A,3\n"
    )
    report = analyse(model, text, start="2020-01-01", end="2021-01-01", sheet="Orders")
    assert "Did not use 'Crew' and 'Gang'." in report.said and "model.sheet had no effect" in report.said


def test_cumulative_ages_of_repaired_systems_are_not_fitted_as_lives(analyse):
    with pytest.raises(InputError, match="Use model=nhpp"):
        analyse("weibull", "Engine,Days,Event\n1,50,Fail\n1,80,Fail\n1,99,End\n", failure_values=["Fail"])
