import numpy as np
import pytest

from cbmstudy.tables import Column, read_table

SHAPES = {
    "lifetimes/bearing_cage.csv": (25, 3),
    "lifetimes/Fan.txt": (37, 3),
    "lifetimes/power_transformer.csv": (1650, 3),
    "failure-logs/halfbeak.txt": (73, 3),
    "failure-logs/ValveSeat.txt": (89, 3),
    "failure-logs/edp_failures.csv": (23, 4),
    "failure-logs/wtphm_events.csv": (5604, 7),
    "failure-logs/Status_Kelmarsh_1_head.csv": (45, 9),
    "survival/stanford_heart.csv": (172, 8),
    "scada/T1.csv": (50530, 5),
    "scada/Turbine_Data_Kelmarsh_2_head.csv": (12, 6),
    "run-to-failure/train_FD001.txt": (20631, 26),
    "run-to-failure/test_FD001.txt": (13096, 26),
    "run-to-failure/RUL_FD001.txt": (100, 1),
}


@pytest.mark.parametrize("name", SHAPES)
def test_every_table_loads_and_every_column_parses(shared_data, name):
    table = read_table(shared_data / name)
    assert (len(table), len(table.others)) == SHAPES[name]
    for column in table.others:
        parse = {"numbers": table.numbers, "timestamps": table.timestamps}.get(table.kind(column), table.text)
        assert len(parse(column, allow_missing=True)) == len(table)
    assert not table.warnings


def test_scada_with_day_first_dates(shared_data):
    table = read_table(shared_data / "scada/T1.csv", [Column("when", ("date time",)), Column("wind", ("wind speed",))])
    assert (table.numbers("wind") > 20).sum() == 275
    assert (np.diff(table.timestamps("when")) > np.timedelta64(0, "s")).all()


def test_greenbyte_exports(shared_data):
    scada = read_table(shared_data / "scada/Turbine_Data_Kelmarsh_2_head.csv", [Column("when", ("date and time",))])
    assert scada.metadata["turbine"] == "Kelmarsh 2"
    assert scada.timestamps("when")[0] == np.datetime64("2016-02-23T17:30")
    log = read_table(shared_data / "failure-logs/Status_Kelmarsh_1_head.csv")
    elapsed = log.timestamps("Timestamp end", allow_missing=True) - log.timestamps("Timestamp start")
    np.testing.assert_allclose(log.durations("Duration", "s", allow_missing=True), elapsed / np.timedelta64(1, "s"))


def test_pandas_durations(shared_data):
    table = read_table(shared_data / "failure-logs/wtphm_events.csv")
    hours = table.durations("duration", "hours", allow_missing=True)[table.labels("stop_cat", True) == "fault_pt"]
    assert (len(hours), np.nansum(hours)) == (889, pytest.approx(43778.53, abs=0.005))
