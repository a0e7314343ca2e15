"""Each kind of file that is both written and read gives back what went in."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from omegaconf import OmegaConf

import cbmstudy
from cbmstudy import registry
from cbmstudy.api import compose_request
from cbmstudy.reliability import read_lifetimes
from cbmstudy.settings import validate
from cbmstudy.study.output.files import write_csv, write_json
from cbmstudy.tables import TableSettings, read_table
from cbmstudy.yaml_file import as_yaml, read_values, read_yaml

PIECES = [
    "=",
    "+",
    "-",
    "@",
    "'",
    '"',
    ",",
    ";",
    ":",
    "\\",
    "${",
    "}",
    "1e3",
    "007",
    "no",
    "null",
    "ö",
    "风",
    "a b",
    "%",
]
ODD = st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(10**12), 10**12)
VALUES = st.recursive(
    ODD | NUMBERS | st.booleans() | st.none() | st.sampled_from(["7:30", "2023.10", "50.000", "a\nb", " a ", ""]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(ODD, inner, max_size=3),
    max_leaves=6,
)
# As RDS-PP and spreadsheets write them.
TURBINES = st.lists(st.sampled_from(["=", "+", "-", "@", "'=", "", "ö,", '"']), min_size=3, max_size=3).map(
    lambda marks: [f"{mark}WTG{number + 1}" for number, mark in enumerate(marks)]
)


def report_of(name, **values):
    kind = registry.find("model", name).load()
    model = kind(validate(kind.schema, values, "model"))
    return model.report(SimpleNamespace(params={}, evaluation=model.evaluate({}, 0), folder=Path()))


@settings(max_examples=60)
@given(st.lists(st.tuples(ODD, st.floats(-1e15, 1e15)), min_size=1, max_size=5), ODD)
@example([("=WTG01", 1.234), ("'=WTG01", 1000.0)], "=")
def test_a_table(rows, header):
    write_csv(Path("a.csv"), pd.DataFrame(rows, columns=[f"{header}x", "age"]).assign(status="Failed"))
    table = read_table("a.csv", settings=TableSettings(header_row=1))
    assert list(zip(table.text(f"{header}x"), table.numbers("age"), strict=True)) == rows


@settings(max_examples=100)
@given(st.dictionaries(ODD, VALUES, min_size=1, max_size=3))
def test_a_farm_file(values):
    Path("a.yaml").write_text(as_yaml(values), "utf-8")
    assert OmegaConf.to_container(read_yaml(Path("a.yaml"))[0], resolve=True) == values


def test_an_extended_farm_file_keeps_its_references():
    values = {"cost": 5, "other": "${cost}", "resource": "1e3"}
    Path("a.yaml").write_text(as_yaml(values, resolved=False))
    assert read_values(Path("a.yaml")) == values


@settings(max_examples=30)
@given(st.dictionaries(ODD, NUMBERS, max_size=3), st.dictionaries(ODD, VALUES, max_size=3))
def test_a_result(metrics, details):
    stored = {"format_version": 1, "model": "farm", "params": {}, "metrics": metrics, "details": details}
    write_json(Path("result.json"), stored)
    result = cbmstudy.load_result("result.json")
    assert (result.metrics, result.details) == (metrics, details)


def test_the_farm_that_a_run_stores():
    part = {"scale": 900, "shape": 2, "failure_cost": 9, "preventive_cost": 2, "resource": "1e3", "monitored": False}
    farm = {
        "turbines": 1,
        "currency": "${x}",
        "resources": {"1e3": {"mobilisation_cost": 1}},
        "components": {"a": part},
    }
    quick = ("policy=run_to_failure", "evaluator.replications=2", "study.precision=null", "tracking=none")
    result = cbmstudy.run(*quick, farm=farm)
    assert compose_request("farm=custom", config_dir=result.folder).config["farm"] == result.config["farm"]


def save_log(turbines):
    days = np.random.default_rng(0).choice(3000, 18, replace=False) + 1
    log = {"turbine": np.repeat(turbines, 6), "date": np.datetime64("2010-01-01") + days, "component": "=MDK20"}
    write_csv(Path("log.csv"), pd.DataFrame(log))
    return {"data": "log.csv", "start": "2010-01-01", "end": "2019-01-01"}


@settings(max_examples=3)
@given(TURBINES)
@example(["=WTG1", "+WTG2", "'=WTG3"])
def test_the_lives_of_a_fit(turbines):
    first = report_of("weibull", **save_log(turbines))
    write_csv(Path("lives.csv"), first.tables["lives"])
    again = report_of("weibull", data="lives.csv")
    assert set(read_lifetimes("lives.csv").lives["turbine"]) == set(turbines)
    assert again.metrics["scale.=MDK20"] == pytest.approx(first.metrics["scale.=MDK20"])


@settings(max_examples=3)
@given(TURBINES)
def test_the_critical_events_of_a_ranking(turbines):
    log = save_log(turbines)
    write_csv(Path("events.csv"), report_of("rcm", **log).tables["critical_events"])
    direct, again = report_of("nhpp", **log, time_unit="hours"), report_of("nhpp", data="events.csv")
    assert set(again.tables["systems"]["system"]) == set(turbines)
    assert again.metrics["scale"] == pytest.approx(direct.metrics["scale"])
