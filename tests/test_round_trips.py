"""Each kind of file that is both written and read gives back what went in."""

import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from omegaconf import OmegaConf
from optuna.distributions import FloatDistribution
from optuna.trial import create_trial

import cbmstudy
from cbmstudy import registry
from cbmstudy.api import compose_request
from cbmstudy.reliability import read_lifetimes
from cbmstudy.reliability.predictor import PREDICTOR_FILE, Predictor, dump_predictors, load_predictors
from cbmstudy.settings import validate
from cbmstudy.study.output.files import write_csv, write_json
from cbmstudy.study.storage.store import open_store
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


@st.composite
def predictors(draw):
    def numbers(count):
        return draw(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=count, max_size=count))

    positive = st.floats(1e-9, 1e9)
    steps = st.lists(positive, min_size=2, max_size=3)
    network = {
        "interval": draw(positive),
        "centre": numbers(4),
        "spread": [draw(positive)] * 4,
        "weights": [[numbers(1) for _ in range(inputs)] for inputs in (4, 1, 1)],
        "biases": [numbers(1) for _ in range(3)],
    }
    return Predictor(
        measurements=(draw(ODD),),
        time_unit=draw(st.sampled_from([None, "days", "cycles"])),
        error_mean=numbers(1)[0],
        error_persistence=draw(st.none() | st.floats(0, 1)),
        early_error_sd=draw(st.none() | positive),
        spread=draw(st.none() | st.fixed_dictionaries({"below": steps, "above": steps})),
        lowest=numbers(1),
        highest=numbers(1),
        network=network,
        **{key: draw(positive) for key in ("error_sd", "shape", "scale")},
    )


@settings(max_examples=30)
@given(st.dictionaries(ODD, predictors(), min_size=1, max_size=2))
def test_a_predictor_file(trained):
    Path(PREDICTOR_FILE).write_text(dump_predictors(trained), "utf-8")
    assert load_predictors(".") == trained


@settings(max_examples=20)
@given(ODD, st.dictionaries(ODD, VALUES, max_size=3), st.lists(st.tuples(ODD, st.floats(0, 1e300)), max_size=3))
def test_a_study_journal(name, definition, trials):
    folder = tempfile.mkdtemp(dir=".")
    with open_store(name, folder, definition) as first:
        for variable, cost in trials:
            distributions = {variable: FloatDistribution(0, 1e300)}
            first.study().add_trial(create_trial(params={variable: cost}, distributions=distributions, value=cost))
    with open_store(name, folder, definition) as again:
        assert (again.name, again.study_id) == (name, first.study_id)
        stored = [(trial.params, trial.value) for trial in again.study().trials]
    assert stored == [({variable: cost}, cost) for variable, cost in trials]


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
