import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmstudy import InputError
from cbmstudy.reliability import LifetimeSettings, WorkSettings, lives_table, read_lifetimes, read_maintenance_log

# Days since 2020-01-01: T1 fails at 100 and 300, T2 is renewed at 200, and T3 is only inspected.
LOG = """Date,Turbine,Component,Type of work,Status
2020-04-10,T1,Gearbox,Corrective,Closed
2020-06-01,T3,Gearbox,Inspection,Closed
2020-07-19,T2,Gearbox,Planned replacement,Closed
2020-08-01,T2,Gearbox,Corrective,Cancelled
2020-10-27,T1,Gearbox,Breakdown,Closed
2020-12-01,T3,Gearbox,Planned replacement,Open
"""
LIVES = [("T1", 0, 100, "F"), ("T1", 0, 200, "F"), ("T1", 0, 100, "R"), ("T2", 0, 200, "S"), ("T2", 0, 200, "R")]
LIVES += [("T3", 0, 400, "R")]


def read(text, **values):
    Path("log.csv").write_text(text, "utf-8")
    return read_lifetimes("log.csv", LifetimeSettings(**{"start": "2020-01-01", "end": "2021-02-04", **values}))


def lives(text, **values):
    rows = read(text, **values).lives.itertuples()
    return [(row.turbine, row.entry, row.age, "F" if row.failed else "R" if row.running else "S") for row in rows]


def work(text, **values):
    Path("log.csv").write_text(text, "utf-8")
    return read_maintenance_log("log.csv", WorkSettings(**values))


def located(pattern):
    return re.sub(r"(T\d),Gearbox", pattern, LOG).replace("Turbine,Component", "Functional location")


@pytest.mark.parametrize(
    "text",
    [
        LOG,
        "\n".join([LOG.splitlines()[0], *LOG.splitlines()[:0:-1]]),
        LOG.replace("Type of work,Status", "Art der Arbeit,Zustand").replace("Date", "Tag des Eingriffs"),
        LOG.replace("Cancelled", "TECO DLFL").replace("Closed", "TECO CNF").replace("Open", "CRTD MANC"),
        LOG.replace("Cancelled", "CAN").replace("Closed", "COMP").replace("Open", "WAPPR").replace("Breakdown", "EM"),
        LOG.replace("2020-10-27,T1", "2020-10-27,t-01") + "2020-05-05,T1,Gearbox,Oil change,Closed\n",
        LOG + "2020-04-10,T1,Gearbox,Repair,Closed\n00.00.0000,T2,Gearbox,Service,Open\n",
        LOG.replace("\n2", "\n7,2").replace("Date", "WO,Date") + "7,2020-04-20,T1,Gearbox,Corrective,Closed\n",
        LOG.replace("Component", "Description").replace("Gearbox", "Crew went to the gear box"),
        located(r"\1-GBX"),
    ],
    ids=[
        "plain",
        "newest first",
        "other headers",
        "sap",
        "maximo",
        "spellings",
        "same day",
        "one order",
        "text",
        "tag",
    ],
)
def test_every_form_of_one_history_gives_the_lives_worked_out_on_paper(text):
    assert lives(text) == LIVES


def test_a_location_without_a_known_prefix_is_split_at_its_numbered_level():
    log = work(located(r"NOR-A\1-GBX").replace("AT", "A0"))
    assert (sorted(set(log.turbine)), set(log.component)) == (["NOR-A01", "NOR-A02", "NOR-A03"], {"Gearbox"})


def test_turbines_that_never_appear_take_the_missing_numbers():
    text = LOG.replace("T3", "T4")
    assert "but not T3" in read(text).warnings[0]
    assert lives(text, systems=5)[-3:] == [(name, 0, 400, "R") for name in ("T3", "T4", "T5")]


def test_a_log_that_starts_after_commissioning_gives_late_entry():
    found = lives(LOG, installed="2020-01-01", start="2020-05-30")
    assert found == [("T1", 50, 200, "F"), LIVES[2], ("T2", 150, 200, "S"), LIVES[4], ("T3", 150, 400, "R")]
    with pytest.raises(InputError, match=r"row 2.*before the turbine was new.*model\.installed"):
        read(LOG, start="2020-05-30")


def test_each_turbine_may_have_its_own_first_and_last_day():
    rows = "2020-02-20,T3,,Commissioning,Closed\n2021-01-05,T2,,Decommissioned,Closed\n"
    assert lives(LOG + rows, installed="2020-01-01")[3:] == [LIVES[3], ("T2", 0, 170, "S"), ("T3", 0, 350, "R")]


def test_whether_preventive_work_renews_is_said_and_can_be_settled():
    text = LOG.replace("Planned replacement", "Preventive work")
    assert "model.renewal_values='[Preventive work]'" in read(text).warnings[0]
    assert lives(text)[3] == ("T2", 0, 400, "R") and not read(text, renewal_values=[]).warnings
    assert lives(text, renewal_values=["preventive work"]) == LIVES


@pytest.mark.parametrize(("description", "ages"), [("Replace gearbox", 2), ("Replace gearbox oil filter", 1)])
def test_a_description_shows_a_renewal_only_of_the_whole_part(description, ages):
    text = (
        f"Date,Turbine,Component,Type,Description\n2020-03-01,T1,Gearbox,CM,\n2020-07-19,T2,Gearbox,PM,{description}\n"
    )
    assert sum(turbine == "T2" for turbine, *_ in lives(text)) == ages


@pytest.mark.parametrize("types", [("PM01", "PM02"), ("ZM10", "ZM20"), ("Failure", "Replacement"), ("P", "C")])
def test_types_that_nothing_explains_are_asked_about(types):
    text = "Date,Turbine,Order type\n" + "".join(f"2020-0{n + 1}-1{n},T1,{types[n % 2]}\n" for n in range(6))
    with pytest.raises(InputError, match=rf"'{types[1]}' \(3 rows\).*model\.failure_values"):
        work(text)
    assert list(work(text, failure_values=[types[1]]).work == "failure") == [False, True] * 3
    assert list(work(text, where={"order type": [types[1]]}).work == "failure") == [False, True] * 3


def test_pm01_is_not_taken_as_corrective_where_it_recurs_like_a_service():
    rows = [f"{year}-05-0{year % 7 + 1},T1,PM01" for year in range(2010, 2020)] + ["2015-11-03,T1,PM02"]
    with pytest.raises(InputError, match=r"'PM01' \(10 rows, on a fixed calendar\)"):
        work("\n".join(["Date,Turbine,Order type", *rows]))


def test_an_unknown_order_status_counts_aloud_and_can_be_cancelled():
    text = LOG.replace("Cancelled", "ZX")
    assert "unknown status 'ZX'" in work(text).table.warnings[0] and len(work(text).work) == 6
    assert lives(text, cancelled_values=["ZX"]) == LIVES


def test_follow_up_orders_are_noticed_and_can_be_merged():
    text = "Date,Turbine\n2023-03-01,T1\n2023-03-09,T1\n2025-06-01,T2\n2025-06-20,T2\n2027-01-05,T3\n"
    assert "model.merge_days=30" in read(text, end="2030-01-01").warnings[0]
    assert read(text, end="2030-01-01", merge_days=30).groups[""].failures == 3


@pytest.mark.parametrize("end", [None, "2021-02-04"], ids=["by its ages", "by its dates"])
def test_the_table_of_lives_reads_back_as_the_same_lives(end):
    records = read(LOG, installed="2020-01-01", start="2020-05-30")
    again = read(lives_table(records.lives, "days").to_csv(index=False), start=None, end=end)
    for name in ("age", "entry", "failed"):
        assert getattr(again.groups["Gearbox"], name).tolist() == getattr(records.groups["Gearbox"], name).tolist()


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(st.integers(1, 399), st.integers(1, 3), st.booleans()), min_size=1, unique_by=lambda job: job[:2]
    ),
    st.integers(0, 399),
)
def test_the_lives_fill_the_time_under_observation_exactly(jobs, first_day):
    def date(day):
        return str((pd.Timestamp("2020-01-01") + pd.Timedelta(days=day)).date())

    rows = [f"{date(day)},T{turbine},{'Failure' if failed else 'Planned exchange'}" for day, turbine, failed in jobs]
    text = "\n".join(["Date,Turbine,Work type", *rows])
    lifetimes = read(text, installed="2020-01-01", start=date(first_day), systems=4).groups[""]
    assert np.sum(lifetimes.age - lifetimes.entry) == 4 * (400 - first_day)
    assert lifetimes.failures == sum(failed and day > first_day for day, _, failed in jobs)


STOPS = pd.DataFrame({"Date": ["2020-04-10", "2020-06-01", "2020-10-27"], "Turbine": "T1", "Component": "Gearbox"})


@pytest.mark.parametrize(
    "table",
    [
        STOPS.assign(Planned=["No", "Yes", "No"]),
        STOPS.assign(Breakdown=["X", "", "X"]),
        STOPS.assign(Cancelled=["", "2020-06-03", ""]),
        STOPS.assign(Description=["Gearbox failure", "Annual service", "Gearbox failure"]),
        STOPS.assign(Type=["Repair", "Cancelled", "Repair"]),
        STOPS.assign(Component=["Gearbox", "Yaw", "Gearbox"]).set_axis(["Date", "Where", "What"], axis=1),
        STOPS.assign(Type=["CM", "PM", "CM"], **{"Operating hours": [2100, 3200, 6500]}),
    ],
    ids=lambda table: table.columns[-1],
)
def test_other_ways_to_say_which_rows_are_failures(table):
    assert lives(table.to_csv(index=False), component="gearbox") == LIVES[:3]


def test_the_failures_of_one_mode_in_a_log_are_suspended_by_the_others():
    text = STOPS.assign(Cause=["Wear", "Lightning", "Wear"]).to_csv(index=False)
    assert [life[2:] for life in lives(text, mode="wear")] == [(100, "F"), (52, "S"), (148, "F"), (100, "R")]
