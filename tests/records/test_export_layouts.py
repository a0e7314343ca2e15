"""Statuses, location codes, negations and rival columns, as maintenance systems export them."""

from pathlib import Path

import pandas as pd
import pytest

from cbmstudy import InputError
from cbmstudy.reliability import LifetimeSettings, WorkSettings, fit_weibull, read_lifetimes, read_maintenance_log
from cbmstudy.reliability.maintenance.statuses import order_state
from cbmstudy.reliability.maintenance.words import meaning

OBSERVED = {"start": "2012-06-01", "end": "2024-12-31"}
JOBS = pd.DataFrame(
    [(f"202{n % 4}-0{n % 9 + 1}-1{n % 7}", n % 3 + 1, ("Gearbox", "Generator")[n % 2]) for n in range(12)],
    columns=["Date", "number", "Component"],
)


@pytest.fixture
def exports(shared_data):
    return shared_data / "exports"


def log_of(table, **values):
    table.drop(columns="number", errors="ignore").to_csv("log.csv", index=False)
    return read_maintenance_log("log.csv", WorkSettings(**values))


@pytest.mark.parametrize(
    ("kind", "types"),
    [
        ("service", "Non-corrective|No breakdown|Failure finding|Inspection - no failure|Keine Störung|Oil change"),
        ("service", "Noncorrective|Not a failure|Annual service, fault free|Filter replacement|Curtailment"),
        ("exchange", "Oil pump replacement|Service exchange|Austausch|Remplacement"),
        ("failure", "Non-routine|Not planned|Oil leak|Mantenimiento no programado|Curatif|anomaly|Non-preventive"),
        ("renewal", "Geplanter Austausch|Sustitución programada|Planned replacement, no failure"),
    ],
)
def test_types_of_work(kind, types):
    assert {text: meaning(text) for text in types.split("|")} == dict.fromkeys(types.split("|"), kind)


@pytest.mark.parametrize(
    ("state", "statuses"),
    [
        ("open", "To be completed|Not yet closed|Incomplete|EROF|FREI KKMP VOKL|REL CANC PRC|Nicht erledigt"),
        ("done", "TABG RÜCK|ABGS|TECO CNF CANC|CLSD DLFL CNF GMPS|ABGS LÖVM RÜCK|Closed, not cancelled"),
        ("cancelled", "CANC|CAN|CRTD DLFL|TECO DLFL|EROF LÖVM|CLSD NCMP|Not required|TECO cancelled"),
    ],
)
def test_order_statuses(state, statuses):
    assert {text: order_state(text) for text in statuses.split("|")} == dict.fromkeys(statuses.split("|"), state)


def test_a_closed_order_with_a_deletion_flag_counts_unless_others_are_confirmed():
    jobs = JOBS.assign(Turbine="T1", Status=["CLSD DLFL", "CLSD"] * 6)
    assert len((log := log_of(jobs)).work) == 12 and log.table.warnings[0].code == "archived_orders"
    assert len(log_of(jobs.replace("CLSD", "CLSD CNF")).work) == 6


@pytest.mark.parametrize(
    "pattern",
    ["=G00{n}{rds}", "DE01.G00{n}.{rds}", "1000-WF01-A0{n}-{short}", "20-NORD-0{n}-{rds}", "P1/E{n}/{rds}/01"],
)
def test_location_codes_are_split_at_the_turbine(pattern):
    codes = {"Gearbox": {"rds": "MDK20", "short": "GBX"}, "Generator": {"rds": "MKA10", "short": "GEN"}}
    places = [pattern.format(n=row.number, **codes[row.Component]) for row in JOBS.itertuples()]
    log = log_of(JOBS.assign(**{"Functional loc.": places}).rename(columns={"Component": "Description"}))
    assert len(set(zip(log.turbine, JOBS["number"], strict=True))) == len(set(log.turbine)) == 3
    assert list(log.component) == list(JOBS["Component"])


def test_a_part_number_is_neither_the_turbine_nor_the_component():
    serial = 10_500_000 + 10 * JOBS["number"] + JOBS.index % 2
    log = log_of(JOBS.assign(Asset=serial, Location="Pad " + JOBS["number"].astype(str)))
    assert set(log.turbine) == {"Pad 1", "Pad 2", "Pad 3"}
    log = log_of(JOBS.rename(columns={"Component": "Object"}).assign(Equipment=serial, Turbine=JOBS["number"]))
    assert list(log.component) == list(JOBS["Component"])


def test_sites_that_share_names_have_their_own_turbines_and_a_filter_keeps_only_those():
    jobs = pd.concat([JOBS.assign(Turbine="T" + JOBS["number"].astype(str), Site=site) for site in ("North", "South")])
    assert len(set(log_of(jobs).turbine)) == 6
    assert set(log_of(jobs, where={"site": "south"}).turbine) == {"South T1", "South T2", "South T3"}
    owned = JOBS.assign(Turbine=JOBS["number"], Owner=JOBS["number"].map({1: "A", 2: "A", 3: "B"}))
    assert set(log_of(owned, where={"Owner": "A"}).turbine) == {"1", "2"}
    assert len(set(log_of(owned, where={"Component": "Gearbox"}).turbine)) == 3


def test_rows_that_repeat_exactly_count_once():
    jobs = JOBS.assign(Turbine=JOBS["number"], Crew="A")
    log = log_of(pd.concat([jobs, jobs[:4], jobs[:1].assign(Crew="B")]))
    assert len(log.work) == 13 and any("4 rows that repeat an earlier row exactly" in note for note in log.table.notes)


def test_greenbytes_other_states_are_no_failures_without_a_category():
    states = ["Stop", "Communication", "Curtailment", "Stop"] * 3
    jobs = JOBS.assign(Turbine="T1", Status=states, **{"IEC category": ["Forced outage", "", "", ""] * 3})
    assert list(log_of(jobs).work == "failure") == [state == "Stop" for state in states]


def test_an_error_about_the_type_of_work_names_its_column():
    JOBS.assign(Turbine="T1", Kind="Inspection").to_csv("log.csv", index=False)
    with pytest.raises(InputError, match="taken from column 'Kind', which holds 'Inspection'"):
        read_lifetimes(Path("log.csv"), LifetimeSettings(start="2019-01-01"))


@pytest.mark.parametrize("name", ["plain", "capacity_unchecked", "archived", "rds_pp", "site_levels"])
def test_every_sap_export_gives_one_history(exports, name):
    read = read_lifetimes(exports / f"sap_{name}.csv", LifetimeSettings(start="2008-01-01", end="2024-12-31"))
    fit = fit_weibull(read.groups["Gearbox"])
    assert (read.turbines, fit.failures) == (40, 47)
    assert (fit.shape, fit.scale) == pytest.approx((3.03, 4310), rel=2e-3)


@pytest.mark.parametrize("name", ["maximo_labels", "sap_plant_area", "negated_types"])
def test_the_turbine_is_chosen_by_its_values(exports, name):
    read = read_lifetimes(exports / f"{name}.csv", LifetimeSettings(**OBSERVED))
    fit = fit_weibull(read.groups["Gearbox"])
    assert (read.turbines, fit.shape, fit.scale) == pytest.approx((12, 3.306098, 3307.216), rel=1e-6)
    assert (read_maintenance_log(exports / f"{name}.csv").work == "failure").sum() == 66


def test_a_log_of_machines_and_their_parts(exports):
    read = read_lifetimes(exports / "machine_comp.csv", LifetimeSettings(start="2021-01-01", end="2023-12-31"))
    fits = [value for fit in map(fit_weibull, read.groups.values()) for value in (fit.shape, fit.scale)]
    assert fits == pytest.approx([3.65, 194, 3.31, 245, 5.98, 316], rel=4e-3)


def test_a_shifted_row_is_named_in_a_warning(exports):
    log = read_maintenance_log(exports / "cost_as_work_type.csv", WorkSettings(failure_values=["PM01"]))
    assert (log.work == "failure").sum() == 49
    assert any("shifted" in warning and "row 22" in warning for warning in log.table.warnings)
