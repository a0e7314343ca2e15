from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import cbmstudy
from cbmstudy import InputError
from cbmstudy.settings import validate
from cbmstudy_nhpp.nhpp_model import NhppModel

AGES = np.array([5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478])  # the NIST handbook's example, observed to 1500
DATES = pd.Timestamp("2020-01-01") + pd.to_timedelta(AGES, "D")


def report_of(columns=None, **values):
    if columns is not None:
        pd.DataFrame(columns).to_csv("log.csv", index=False)
        values["data"] = "log.csv"
    return NhppModel(validate(NhppModel.schema, values, "model")).report(SimpleNamespace(params={}, folder=Path()))


def test_the_default_example_is_table_5():
    result = cbmstudy.run("model=nhpp", "tracking=none")
    expected = {
        "laplace_u": 2.39542,
        "shape": 1.575292135,
        "scale": 690.503,
        "expected_failures": 0.993438,
        "failure_probability": 1 - np.exp(-0.993438),
    }
    assert {name: result.metrics[name] for name in expected} == pytest.approx(expected, rel=2e-6)
    assert result.metrics["laplace_p"] == pytest.approx(0.0166, abs=5e-5)
    assert result.metrics["time_to_next_failure"] == pytest.approx(125.82, abs=0.005)
    assert report_of(laplace="paper").metrics["laplace_u"] == pytest.approx(2.67139, abs=5e-6)


@pytest.mark.parametrize(
    ("columns", "values"),
    [
        ({"Time": AGES}, {"end": 1500}),
        ({"Time": AGES[::-1]}, {"end": 1500}),
        ({"Cumulative time": np.roll(AGES, 3)}, {"end": 1500}),
        ({"TBF (h)": np.diff(AGES, prepend=0)}, {"end": 1500}),
        ({"Time": np.diff(AGES, prepend=0)}, {"end": 1500, "times": "gaps"}),
        ({"Time": np.diff(AGES, prepend=0), "Cumulative Time": AGES}, {"end": 1500}),
        ({"Hours": AGES * 24}, {"end": 1500, "time_unit": "days"}),
        ({"Time": [*AGES, 1500], "Event": [1] * 10 + [0]}, {}),
        ({"Time": [*AGES, 1500], "Censored": [0] * 10 + [1]}, {}),
        ({"Gap": np.diff([*AGES, 1500], prepend=0), "Status": ["failure"] * 10 + ["running"]}, {}),
        ({"Date": DATES}, {"start": "2020-01-01", "end": "2024-02-09"}),
        ({"Date": DATES.date, "Time": ["06:00"] * 10}, {"start": "2020-01-01 06:00", "end": "2024-02-09 06:00"}),
        ({"Time": [*AGES, 9], "Component": ["pitch"] * 10 + ["yaw"]}, {"end": 1500, "items": "Pitch"}),
        ({"Time": [*AGES, 1490], "Site": ["A"] * 10 + ["B"]}, {"end": 1500, "where": {"site": "A"}}),
    ],
)
def test_every_form_of_one_history_gives_one_answer(columns, values):
    values = {"times": "cumulative"} | values if "items" in values else values
    metrics = report_of(columns, **values).metrics
    assert (metrics["shape"], metrics["laplace_u"]) == pytest.approx((0.537229, -1.32695), abs=5e-6)
    assert metrics["scale"] == pytest.approx(1500 / 10 ** (1 / 0.537229), rel=1e-5)


def test_systems_without_failures_lengthen_the_scale():
    metrics = report_of({"Time": AGES}, end=1500, systems=4).metrics
    assert metrics["scale"] == pytest.approx(1500 / 2.5 ** (1 / 0.537229), rel=1e-5)


def test_dates_on_systems_that_were_not_new_match_ages_with_a_late_start():
    dated = report_of({"Date": DATES[3:]}, installed="2020-01-01", start="2020-04-10", end="2024-02-09").metrics
    assert dated == pytest.approx(report_of({"Days": AGES[3:]}, start=100, end=1500).metrics)


def test_an_end_date_with_a_failure_on_it_takes_in_the_whole_day():
    report = report_of({"Date": DATES + pd.Timedelta(hours=9)}, start="2020-01-01", end=str(DATES[-1].date()))
    assert list(report.tables["systems"]["age"]) == [1479]


def test_halfbeak(shared_data):
    metrics = report_of(data=str(shared_data / "failure-logs/halfbeak.txt")).metrics
    assert [metrics[name] for name in ("shape", "scale")] == pytest.approx([2.76031, 5.44726], abs=5e-6)
    assert metrics["laplace_u"] == pytest.approx(7.596, abs=5e-4)


def test_valve_seats(shared_data):
    report = report_of(data=str(shared_data / "failure-logs/ValveSeat.txt"))
    found = [report.metrics[name] for name in ("shape", "scale", "laplace_u", "systems")]
    assert found == pytest.approx([1.39958, 553.643, 2.37869, 41], rel=4e-6)
    curve = report.tables["mean_cumulative_function"].set_index("age")["mcf"]
    assert list(curve[[377, 586, 653]]) == pytest.approx([0.659, 1.014, 1.543], abs=5e-4)


def test_edps_log(shared_data):
    path = shared_data / "failure-logs/edp_failures.csv"
    metrics = report_of(data=str(path), start="2016-01-01", end="2017-08-31").metrics
    stamps = pd.to_datetime(pd.read_csv(path, sep=";")["Timestamp"])
    shares = (stamps - pd.Timestamp("2016-01-01", tz="UTC")) / pd.Timedelta(days=608)
    assert (metrics["failures"], metrics["systems"]) == (23, 5)
    assert metrics["shape"] == pytest.approx(-23 / np.log(shares).sum())
    assert metrics["laplace_u"] == pytest.approx((shares.mean() - 0.5) * np.sqrt(12 * 23))


def test_optuna_agrees_with_the_exact_overhaul_interval_and_never_is_null():
    given = ["model=nhpp", "tracking=none", "model.scale=1000", "model.overhaul_cost=1", "model.repair_cost=5"]
    for how, trials in (([], 0), (["optimizer=tpe", "optimizer.trials=15"], 15)):
        result = cbmstudy.run(*given, "model.shape=2.5", *how)
        assert (result.params["overhaul_interval"], result.trials) == (pytest.approx(446.66, abs=0.005), trials)
    never = cbmstudy.run(*given, "model.shape=0.8", "optimizer=tpe")
    assert never.params == {"overhaul_interval": None}
    assert "Never overhaul" in never.summary


@pytest.mark.parametrize(
    ("columns", "values", "words"),
    [
        ({"Time": [30, 10, 20]}, {}, "model.times=gaps or"),
        ({"Time": AGES}, {"end": 1000}, "row 10.*after model.end"),
        ({"Gap": [5, -2, 4]}, {}, "row 3.*negative"),
        ({"Time": AGES}, {"end": "2024-01-01"}, "holds ages, not dates"),
        ({"Date": DATES}, {"end": 1500}, "is not one"),
        ({"Date": DATES}, {"end": "2022-01-01"}, "after model.end"),
        ({"Weight": AGES, "Height": AGES}, {}, "which column"),
        ({"Time": AGES, "Part": "yaw"}, {"items": "pitch"}, "Choose from: yaw"),
        ({"Time": AGES}, {"overhaul_cost": 3}, "both needed"),
        ({"Time": [4]}, {}, "needs two"),
    ],
)
def test_bad_input_names_the_cause(columns, values, words):
    with pytest.raises(InputError, match=words):
        report_of(columns, **values)


def test_a_file_of_two_nameless_columns_is_not_guessed_at():
    Path("log.csv").write_text("1,109\n2,258\n3,2078\n")
    with pytest.raises(InputError, match="which column"):
        report_of(data="log.csv")
