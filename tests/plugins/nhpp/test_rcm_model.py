import math
from pathlib import Path
from types import SimpleNamespace

import pytest

import cbmstudy
from cbmstudy import InputError
from cbmstudy.settings import validate
from cbmstudy_nhpp.rcm_model import RcmModel

LOG = """Turbine,Component,Start time,End time,Status
T1,Pitch,2024-01-02 00:00,2024-01-02 10:00,Stop
T1,Pitch,2024-01-02 05:00,2024-01-02 15:00,Stop
T2,pitch,2024-01-02 05:00,2024-01-02 15:00,Stop
T2,Yaw,2024-01-05 00:00,2024-01-05 01:00,Stop
T3,Yaw,2024-01-06 00:00,2024-01-09 00:00,Informational
"""
WINDOW = {"start": "2024-01-01", "end": "2024-01-11", "horizon": 24}


def report_of(text=None, **values):
    if text is not None:
        Path("table.csv").write_text(text)
        values["data"] = "table.csv"
    return RcmModel(validate(RcmModel.schema, values, "model")).report(SimpleNamespace(folder=Path()))


def test_the_example_gives_table_4():
    metrics = cbmstudy.run("model=rcm", "tracking=none").metrics
    items = ["Orientation mechanism", "Generator", "Main gearbox", "Rotor blades"]
    assert [metrics[f"reliability.{item}"] for item in items] == pytest.approx(
        [0.9042, 0.9933, 0.9945, 0.9069], abs=5e-5
    )


def test_an_event_log_worked_out_on_paper():
    report = report_of(LOG, **WINDOW)
    assert [report.metrics[key] for key in ("failures.Pitch", "downtime.Pitch", "failures.Yaw")] == [3, 30, 1]
    assert report.details["critical_items"] == ["Pitch"]
    assert report.metrics["reliability.Pitch"] == pytest.approx(math.exp(-3 / (3 * 240) * 24))
    assert any("5 of the 31 hours" in warning for warning in report.warnings)
    assert report_of(LOG, **WINDOW, merge_overlaps=True).metrics["downtime.Pitch"] == 25


def test_a_summary_table_as_the_paper_prints_it():
    text = "Component,Number of failures per year [n],Downtime per failure [hours]\nHub,0.1,80\nGears,0.5,150\n"
    metrics = report_of(text + "Total/Average,0.6,115\n", horizon=8766).metrics
    assert (metrics["items"], metrics["downtime.Gears"]) == (2, 75)
    assert metrics["reliability.Gears"] == pytest.approx(math.exp(-0.5))


def test_counts_need_an_exposure_to_become_rates():
    text = "System,Failures\nHub,2\nGears,18\n"
    assert "system_reliability" not in report_of(text).metrics
    assert report_of(text, exposure=87600).metrics["reliability.Gears"] == pytest.approx(math.exp(-1.8))


def test_a_log_of_one_moment_is_ranked_without_rates():
    metrics = report_of("Item,Date\nHub,2024-01-01\nHub,2024-01-01\n").metrics
    assert (metrics["failures.Hub"], "system_reliability" in metrics) == (2, False)


def test_a_worksheet_with_merged_cells_and_a_stale_rpn():
    report = report_of("Component,Failure mode,S,O,D,RPN\nGears,=crack,9,3,7,189\n,wear,5,8,6,100\n")
    ranked = report.tables["fmea"][["item", "failure_mode", "rpn"]].to_numpy().tolist()
    assert ranked == [["Gears", "wear", 240], ["Gears", "=crack", 189]]
    assert any("row 3" in warning for warning in report.warnings)


def test_real_turbine_events(shared_data):
    metrics = report_of(data=str(shared_data / "failure-logs/wtphm_events.csv")).metrics
    assert (metrics["failures.fault_pt"], metrics["downtime.fault_pt"]) == (889, pytest.approx(43778.53, abs=0.005))
    assert "failures.ok" not in metrics
    greenbyte = report_of(data=str(shared_data / "failure-logs/Status_Kelmarsh_1_head.csv")).metrics
    assert greenbyte["downtime.Emergency stop nacelle"] == pytest.approx(211 + 8 / 60 + 29 / 3600)


@pytest.mark.parametrize("end", ["2017-08-31", "null"])
def test_the_critical_items_go_straight_on_to_nhpp(shared_data, end):
    log = [f"model.data={shared_data}/failure-logs/edp_failures.csv", "model.start=2016-01-01", f"model.end={end}"]
    ranking = cbmstudy.run("model=rcm", "tracking=none", *log)
    onward = cbmstudy.run("model=nhpp", "tracking=none", f"model.data={ranking.folder}/critical_events.csv")
    items = f"model.items=[{','.join(ranking.details['critical_items'])}]"
    direct = cbmstudy.run("model=nhpp", "tracking=none", *log, items, "model.time_unit=hours")
    assert onward.metrics["failures"] == 21
    assert onward.metrics == pytest.approx(direct.metrics)


@pytest.mark.parametrize(
    ("text", "values", "words"),
    [
        ("Item,S,O,D\nGears,11,3,7\n", {}, "row 2.*from 1 to 10"),
        ("Item,Severity,Occurrence\nGears,9,3\n", {}, "needs the column detection"),
        ("Item,Failures\nGears,-3\n", {}, "negative"),
        ("Item,Failures\nGears,3\n", {"critical_by": "downtime"}, "no downtime"),
        ("Colour,Date\nred,2024-01-01\n", {}, "model.columns.item"),
        (LOG.replace("2024-01-05 01:00", "2024-01-04 01:00"), {}, "row 5.*before the stop began"),
    ],
)
def test_bad_input_names_the_cause(text, values, words):
    with pytest.raises(InputError, match=words):
        report_of(text, **values)
