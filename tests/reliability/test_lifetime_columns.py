"""Bounds, entry ages and counts of inspections, under headers that no list of names holds."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cbmstudy
from cbmstudy import InputError
from cbmstudy.reliability import LifetimeSettings, fit_weibull, read_lifetimes

LIVES = 1000 * np.random.default_rng(0).weibull(2, 300)
EDGES = np.array([0, 300, 600, 900, 1200])
NEW = np.histogram(LIVES, EDGES)[0]
AT_RISK = len(LIVES) - np.concatenate([[0], NEW.cumsum()[:-1]])


def read(columns, **settings):
    pd.DataFrame(columns).to_csv("lives.csv", index=False)
    return read_lifetimes("lives.csv", LifetimeSettings(**settings))


def assert_fits(records, **censored):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(**censored), 2, floc=0, scale=500)
    fit = fit_weibull(records.groups[""])
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-3)


def between_inspections():
    spans = np.column_stack([EDGES[:-1], EDGES[1:]]).repeat(NEW, axis=0)
    return {"interval": spans, "right": np.full(len(LIVES) - NEW.sum(), EDGES[-1])}


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"days": EDGES[1:], "cracks found": NEW}, {"systems": 300}),
        ({"days": EDGES[:0:-1], "Failures": NEW[::-1]}, {"systems": 300}),
        ({"days": EDGES[1:], "cumulative failures": NEW.cumsum()}, {"systems": 300}),
        ({"days": EDGES[1:], "at risk": AT_RISK, "failed": NEW}, {}),
        ({"days": EDGES[1:], "inspected": AT_RISK, "failed": NEW}, {}),
        ({"lower": EDGES[:-1], "upper": EDGES[1:], "failed": NEW}, {"systems": 300}),
    ],
)
def test_counts_at_repeated_inspections(columns, settings):
    records = read(columns, **settings)
    assert_fits(records, **between_inspections())
    assert not any("no effect" in warning for warning in records.warnings)


@pytest.mark.parametrize(("header", "offset"), [("n", 0), ("Number examined", 0), ("not cracked", 1)])
def test_counts_of_units_that_were_inspected_once(header, offset):
    ages, failed = np.array([400, 800, 1200]), np.array([6, 19, 31])
    records = read({"hours": ages, header: 40 - offset * failed, "cracked": failed})
    assert_fits(records, left=ages.repeat(failed), right=ages.repeat(40 - failed))


def test_counts_of_failures_alone_ask_for_the_number_of_units():
    with pytest.raises(InputError, match=rf"counts {NEW.sum()} failures.*model\.systems=NUMBER"):
        read({"days": EDGES[1:], "fail": NEW})


@pytest.mark.parametrize("headers", [("L", "R"), ("age_min", "age_max"), ("Low (days)", "High (days)"), ("t1", "t2")])
def test_a_pair_of_bounds(headers):
    data = between_inspections()
    low, high = np.concatenate([data["interval"], [[age, np.inf] for age in data["right"]]]).T
    assert_fits(read(dict(zip(headers, (low, high), strict=True))), **data)


def test_rows_without_bounds_keep_their_exact_age():
    columns = {"time": [50, 80, None, None], "lower": [None, None, 20, 90], "upper": [None, None, 70, None]}
    assert_fits(read(columns), uncensored=[50, 80], interval=[[20, 70]], right=[90])


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"seen": (LIVES[:9] * 0.8).round(1)}, "model.columns.entry=seen"),
        ({"opened": (LIVES[:9] + 100).round(1)}, "model.columns.upper=opened"),
        ({"w": [1, 4, 1, 2, 9, 1, 1, 30, 2]}, "model.columns.count=w"),
        ({"temperature": LIVES[:9] * 0.8, "id": range(9), "min oil temp": 3, "max oil temp": 70}, None),
    ],
)
def test_a_column_that_could_matter_is_named(columns, words):
    warnings = read({"age": LIVES[:9], "status": "Failed", **columns}).warnings
    assert [words in warning for warning in warnings] == [True] * bool(words)


def test_the_repairs_of_systems_are_not_taken_for_lives_in_silence(shared_data):
    assert any("model=nhpp" in warning for warning in read_lifetimes(shared_data / "exports/fleet_id.csv").warnings)


def test_a_row_number_of_one_file_does_not_touch_another():
    Path("a.csv").write_text("age,status,count\n10,F,0\n20,F,1\n")
    Path("b.csv").write_text("age,status,count\n30,F,1\n40,S,1\n")
    assert any("(row 2 of a.csv)" in warning for warning in read_lifetimes("*.csv").warnings)


@pytest.mark.parametrize(("header", "lives"), [("turbine", 4), ("remark", 6)])
def test_rows_that_two_exports_share_count_once_if_they_name_their_part(header, lives):
    Path("2023.csv").write_text(f"{header},age,status\nx,10,F\nx,10,F\n")
    Path("2024.csv").write_text(f"{header},age,status\nx,10,F\nx,10,F\nx,30,F\ny,40,S\n")
    assert len(read_lifetimes("*.csv").lives) == lives


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("lower_upper_entry", [], (5.37283, 102.380)),
        ("new_failures_per_inspection", ["model.systems=100"], (1.51222, 2324.17)),
        ("inspected_failed", [], (2.27047, 4428.35)),
    ],
)
def test_the_exports_give_their_computed_values(shared_data, name, options, expected):
    data = f"model.data={shared_data}/exports/{name}.csv"
    metrics = cbmstudy.run("model=weibull", data, *options, "tracking=none").metrics
    assert (metrics["shape"], metrics["scale"]) == pytest.approx(expected, rel=1e-4)
