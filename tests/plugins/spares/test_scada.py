import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cbmstudy import InputError
from cbmstudy.settings import validate
from cbmstudy_spares import synthetic
from cbmstudy_spares.estimation import estimate
from cbmstudy_spares.scada_records import scada_records
from cbmstudy_spares.settings import SparesSettings
from cbmstudy_spares.turbine_names import TurbineNames

LOG = "turbine,date,event\nT1,2023-12-18,installation\nT1,2024-01-18 12:00,failure\nT2,2024-01-15,preventive\n"


def settings_of(**values):
    usual = {"scada": "scada", "replacements": "log.csv", "thresholds": {"temp": 100}}
    return validate(SparesSettings, usual | values, "model")


@pytest.fixture
def readings():
    """Two turbines over four weeks. T1 is hot for the first 10, 20, 30 and 40 readings of a week, T2 never."""
    rows = np.arange(4 * 1008)
    stamps = pd.Timestamp("2024-01-01") + pd.to_timedelta(10 * rows, "min")
    hot = np.where(rows % 1008 < 10 * (1 + rows // 1008), 105.0, 60.0)
    tables = {"T1": pd.DataFrame({"Timestamp": stamps, "Temp (°C)": hot})}
    tables["T2"] = tables["T1"].assign(**{"Temp (°C)": 60.0})
    Path("scada").mkdir()
    for name, table in tables.items():
        table.to_csv(f"scada/{name}.csv", index=False)
    Path("log.csv").write_text(LOG)
    return tables


def test_a_work_order_export_gives_the_rows_of_the_plain_log(readings):
    plain = scada_records(settings_of()).tables["start_stop"]
    Path("orders.csv").write_text(
        "Order,Order Type,Bas. start date,Functional Loc.,Description,System status\n"
        "1,Installation,2023-12-18,WF1-T1-MKA,Generator fitted,TECO\n"
        "2,Breakdown,2024-01-18 12:00,WF1-T1-MKA,Generator failed,TECO\n"
        "3,Breakdown,2024-01-09,WF1-T2-MKA,Generator failed,CRTD DLFL\n"
        "4,Preventive,2024-01-10,WF1-T2-MKA,Generator brushes,TECO\n"
        "5,Preventive,2024-01-15,WF1-T2-MKA,Generator exchange,TECO\n"
        "6,Breakdown,2024-01-20,WF1-T2-MDK,Gearbox failed,TECO\n"
    )
    records = scada_records(settings_of(replacements="orders.csv", component="generator"))
    assert records.tables["start_stop"].drop(columns="turbine").equals(plain.drop(columns="turbine"))
    assert any("model.renewal_values=[Preventive]" in warning for warning in records.warnings)


def test_start_stop_rows_worked_out_on_paper(readings):
    records = scada_records(settings_of())
    # T1's first part was two weeks old when the readings began; its first known covariate is for its fourth week.
    assert records.tables["start_stop"].to_numpy().tolist() == [
        ["T1", 1, 3, 4, 0, 0, 10],
        ["T1", 1, 4, 4.5, 1, 0, 20],
        ["T1", 2, 0, 1, 0, 1, 0],
        ["T1", 2, 1, 1.5, 0, 1, 40],
        ["T2", 1, 0, 1, 0, 0, 0],
        ["T2", 1, 1, 2, 0, 0, 0],
        ["T2", 2, 0, 1, 0, 1, 0],
        ["T2", 2, 1, 2, 0, 1, 0],
    ]
    assert (list(records.running.ages), list(records.running.condition["temp"])) == ([1.5, 2], [40, 0])
    assert any("first part of T2 is taken as new" in warning for warning in records.warnings)


def test_the_layout_of_the_files_does_not_matter(readings):
    expected = scada_records(settings_of()).tables["start_stop"]
    long = pd.concat([table.assign(WTG=name.replace("T", "t-0")) for name, table in readings.items()])
    long.sample(frac=1, random_state=0).to_csv("long.csv", index=False, sep=";", decimal=",")
    Path("split").mkdir()
    for name, table in readings.items():
        table[:2500].to_parquet(f"split/site_{name}_2024-01.parquet")
        late = table[2000:].assign(Date=table["Timestamp"].dt.strftime("%d.%m.%Y"), Time=table["Timestamp"].dt.time)
        late.drop(columns="Timestamp").to_csv(f"split/site_{name}_2024-02.csv", index=False)
    for scada in ("long.csv", "split", ["scada/T1.csv", "scada/*.csv"]):
        pd.testing.assert_frame_equal(scada_records(settings_of(scada=scada)).tables["start_stop"], expected)
    assert scada_records(settings_of(scada="split")).metrics["repeated_rows"] == 1000


def test_a_failure_logged_with_its_successors_installation_stays_a_failure(readings):
    Path("log.csv").write_text(LOG + "T1,2024-01-18 12:00,installation\n")
    assert scada_records(settings_of()).spells.failures == 1


def test_recovers_the_hazard_that_generated_the_scada_data():
    synthetic.write_farm(Path(), turbines=20, weeks=130, seed=1)
    settings = settings_of(replacements="replacements.csv", thresholds={"generator_temp": synthetic.THRESHOLD})
    records = scada_records(settings)
    found, failures = estimate(settings, records.spells), records.spells.failures
    error = math.sqrt(found.cox.covariance[0, 0])
    assert error < synthetic.COEFFICIENT / 4  # so that a coefficient of 0 would fail
    assert found.hazard.coefficients["generator_temp"] == pytest.approx(synthetic.COEFFICIENT, abs=3 * error)
    assert found.hazard.shape == pytest.approx(synthetic.SHAPE, rel=3 * 0.9 / math.sqrt(failures))
    at_failure = records.spells.covariates["generator_temp"][records.spells.failed].mean()
    scale_error = math.hypot(1 / math.sqrt(failures), error * at_failure) / synthetic.SHAPE
    assert math.log(found.hazard.scale / synthetic.SCALE) == pytest.approx(0, abs=3 * scale_error)


def test_real_exports(shared_data):
    given = {"replacements": None, "shape": 1.3, "scale": 43, "thresholds": {"wind_speed": 20}}
    metrics = scada_records(settings_of(scada=str(shared_data / "scada/T1.csv"), **given)).metrics
    assert (metrics["scada_rows"], metrics["exceedances.wind_speed"]) == (50_530, 275)
    greenbyte = scada_records(settings_of(scada=str(shared_data / "scada/Turbine_Data_Kelmarsh_2_head.csv"), **given))
    assert greenbyte.running.names == ["Kelmarsh 2"]


@pytest.mark.parametrize(
    ("path", "pattern", "name"),
    [
        ("farm_T01_2016-10.csv", None, "T1"),
        ("T10.csv", None, "T10"),
        ("T3_2016.csv", None, "T3"),
        ("T10/2016-01.csv", None, "T10"),
        ("T1_wtg7.csv", r"wtg(\d+)", "7"),
    ],
)
def test_a_file_finds_its_turbine(path, pattern, name):
    assert TurbineNames(["T1", "T10"], pattern).of_file(Path(path), None) == name


@pytest.mark.parametrize(
    ("log", "values", "words"),
    [
        (LOG.replace("T", "WEC"), {}, "none of its turbines"),
        ("turbine,date,component\nT1,2024-01-09,bearing\nT2,2024-01-10,gearbox\n", {}, "model.component"),
        (LOG, {"thresholds": {"oil": 5}}, "model.columns.oil"),
        (LOG, {"thresholds": {}}, "go together"),
        (LOG, {"scada": "nowhere/*.csv"}, "No file matches"),
        (LOG, {"installed": "1900-01-01"}, "mistyped"),
    ],
)
def test_bad_input_names_the_cause(readings, log, values, words):
    Path("log.csv").write_text(log)
    with pytest.raises(InputError, match=words):
        scada_records(settings_of(**values))
