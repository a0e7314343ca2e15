"""Records as operators and textbooks keep them. The expected values come from a separate likelihood."""

import numpy as np
import pytest

from cbmstudy import InputError
from cbmstudy.reliability import LifetimeSettings, fit_weibull, read_lifetimes

OBSERVED = {"start": "2012-06-01", "end": "2024-12-31"}
EXPORTS = ["work_orders.csv", "work_orders_start_end.csv", "work_orders_labour_hours.csv"]
EXPORTS += ["work_orders_sap.xlsx", "work_orders_sap_list.txt", "work_orders_maximo.csv"]


@pytest.fixture
def records(shared_data):
    return shared_data / "records"


def fitted(metrics, suffix=""):
    return metrics[f"shape{suffix}"], metrics[f"scale{suffix}"]


def tolerance(name):
    """Maximo's orders have a time of day, which adds 8 hours to every first life."""
    return 1e-2 if "maximo" in name else 1e-6


@pytest.mark.parametrize("name", EXPORTS)
def test_nhpp_counts_only_the_corrective_orders(analyse, records, name):
    metrics = analyse("nhpp", records / name, **OBSERVED).metrics
    assert (metrics["failures"], metrics["systems"]) == (66, 12)
    assert fitted(metrics) == pytest.approx((1.070685, 935.1788), rel=tolerance(name))
    assert metrics["expected_failures"] == pytest.approx(7.716, rel=max(1e-4, tolerance(name)))


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_gives_the_same_gearbox_lives(records, name):
    read = read_lifetimes(records / name, LifetimeSettings(component="gearbox", **OBSERVED))
    [fit] = map(fit_weibull, read.groups.values())
    assert (fit.shape, fit.scale) == pytest.approx((3.306098, 3307.216), rel=min(2e-4, tolerance(name)))
    assert (fit.failures, fit.suspensions, read.time_unit) == (13, 12, "days")


@pytest.mark.parametrize("name", ["work_orders_start_end.csv", "work_orders_labour_hours.csv"])
def test_gearbox_takes_no_length_of_a_job_for_a_life(analyse, records, name):
    report = analyse("gearbox", records / name, component="Gearbox", **OBSERVED)
    assert fitted(report.metrics) == pytest.approx((3.306098, 3307.216), rel=1e-6)
    assert report.params["replacement_age"] > 1000 and len(report.tables["lives"]) == 25
    with pytest.raises(InputError, match=r"model\.start=") as refusal:
        analyse("gearbox", records / name, component="Gearbox")
    assert "model.columns" not in str(refusal.value)


def test_a_forced_reading_of_labour_hours_is_doubted_and_the_advice_mends_it(records):
    path = records / "work_orders_labour_hours.csv"
    [warning] = read_lifetimes(path, LifetimeSettings(columns={"age": "Hours"})).warnings
    assert "lengths of jobs" in warning and "model.columns.date" in warning
    mended = read_lifetimes(path, LifetimeSettings(columns={"age": "Hours", "date": "Date"}, **OBSERVED))
    assert fit_weibull(mended.groups["Gearbox"]).scale == pytest.approx(3307.216)


def test_spares_forecasts_from_the_export_by_age(analyse, records):
    report = analyse("spares", records / "work_orders_sap.xlsx", component="gearbox", lead_time=52, **OBSERVED)
    assert fitted(report.metrics) == pytest.approx((3.306098, 3307.216 / 7), rel=1e-5)
    ages = report.tables["lives"].query("status == 'Running'")["age (weeks)"] * 7
    surviving = np.exp((ages / 3307.216) ** 3.306098 - ((ages + 364) / 3307.216) ** 3.306098)
    assert report.tables["units"]["failure_probability"].sum() == pytest.approx((1 - surviving).sum(), rel=1e-4)


def test_weibull_writes_ages_and_a_rate_from_work_orders(analyse, records):
    report = analyse("weibull", records / "work_orders.csv", **OBSERVED)
    assert fitted(report.metrics, ".Gearbox") == pytest.approx((3.306098, 3307.216), rel=1e-6)
    gearbox, pitch = report.farm["components"].values()
    assert gearbox["age"]["WTG06"] == 105  # it failed on 2024-09-17
    assert pitch["rate"] == pytest.approx(53 / (12 * 4596 / 365.25)) and "scale" not in pitch


@pytest.mark.parametrize("name", ["work_orders.csv", "work_orders_sap_list.txt"])
def test_rcm_does_not_rank_the_yaw_services(analyse, records, name):
    metrics = analyse("rcm", records / name, **OBSERVED).metrics
    assert (metrics["failures.Pitch"], metrics["failures.Gearbox"], metrics["items"]) == (53, 13, 2)


@pytest.mark.parametrize(("name", "code"), [("work_orders_sap.xlsx", "PM01"), ("work_orders_maximo.csv", "CM")])
def test_a_code_is_assumed_aloud_until_it_is_confirmed(records, name, code):
    [warning] = read_lifetimes(records / name, LifetimeSettings(**OBSERVED)).warnings
    assert "Assumed" in warning and code in warning and "model.failure_values" in warning
    assert not read_lifetimes(records / name, LifetimeSettings(failure_values=[code], **OBSERVED)).warnings


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("repeat_failures.csv", {"end": "2024-12-31"}, (4.936422, 1447.582, 12, 4)),
        ("intervals_start_stop.csv", {}, (1.278948, 3976.024, 15, 9)),
        ("intervals_open_end.csv", {}, (1.518692, 19.57109, 94, 6)),
        ("intervals_last_inspected.csv", {}, (2.04663, 51.59528, 23, 17)),
        ("turbine_wheel.txt", {}, (2.17578, 46.77723, 106, 326)),
        ("turbine_wheel.txt", {"failure_values": ["Left"]}, (2.17578, 46.77723, 106, 326)),
        ("heat_exchanger.txt", {}, (1.345515, 23.61992, 11, 289)),
        ("shock_absorber.txt", {}, (3.160470, 27718.72, 11, 27)),
        ("failure_modes.csv", {"mode": "wear"}, (8.079712, 32858.02, 5, 6)),
        (
            "failure_modes.csv",
            {"columns": {"component": "failure mode"}, "component": "wear"},
            (8.079712, 32858.02, 5, 6),
        ),
    ],
)
def test_lifetimes(records, name, values, expected):
    fit = fit_weibull(read_lifetimes(records / name, LifetimeSettings(**values)).groups[""])
    assert (fit.shape, fit.scale, fit.failures, fit.suspensions) == pytest.approx(expected, rel=1e-6)


def test_each_failure_mode_gets_a_fit(analyse, records):
    report = analyse("weibull", records / "failure_modes.csv")
    assert fitted(report.metrics, ".wear") == pytest.approx((8.079712, 32858.02), rel=1e-6)
    assert (report.metrics["failures"], report.metrics["failures.surge"]) == (9, 4)
    assert "modes differ in shape" in report.said


def test_inspection_data_are_plotted_by_turnbulls_estimate(analyse, records):
    [axes] = analyse("weibull", records / "turbine_wheel.txt").figures["probability_plot"].axes
    assert "failures (Turnbull)" in axes.get_legend_handles_labels()[1]


def test_a_given_shape_bounds_the_scale_where_nothing_has_failed(analyse, records):
    with pytest.raises(InputError, match=r"model\.shape"):
        analyse("weibull", records / "no_failures.csv")
    metrics = analyse("weibull", records / "no_failures.csv", shape=2.5).metrics
    assert metrics["scale_low"] == pytest.approx(75_952, abs=0.5) and "scale" not in metrics
    report = analyse("gearbox", records / "no_failures.csv", shape=2.5)
    assert report.metrics["scale"] == pytest.approx(75_952, abs=0.5) and "lower bound" in report.said


def test_counts_of_failures(analyse, records):
    metrics = analyse("nhpp", records / "cylinder.txt").metrics
    assert (metrics["failures"], *fitted(metrics)) == pytest.approx((206, 4.059137, 1419.233), rel=1e-6)


def test_several_windows_of_observation(analyse, records):
    metrics = analyse("nhpp", records / "observation_windows.txt").metrics
    assert (metrics["windows"], *fitted(metrics)) == pytest.approx((169, 2.508562, 4686.747), rel=1e-6)
    assert metrics["systems"] == 10 and metrics["laplace_u"] > 5


def test_greenbytes_interval_and_categories(analyse, records):
    report = analyse("rcm", records / "greenbyte_status.csv")
    assert (report.metrics["failures"], report.metrics["exposure"]) == (1, 28 * 24)
    assert report.details["critical_items"] == ["Tower oscillation Y level 1"]
    assert "Observed from 2023-02-01" in report.said and "days after 2023-02-06" in report.said
    with pytest.raises(InputError, match=r"(?s)1 failure cannot show a trend.*Observed from 2023-02-01"):
        analyse("nhpp", records / "greenbyte_status.csv")


def test_a_row_that_is_reset_before_it_is_detected_is_a_warning(analyse, records):
    report = analyse("rcm", records / "edp_log_head.csv")
    assert report.metrics["failures"] == 11
    assert any("row 10" in line and "before the stop began" in line for line in report.warnings)


def test_formulas_are_read_from_their_stored_values_or_named(records):
    assert fit_weibull(read_lifetimes(records / "formulas_as_values.xlsx").groups[""]).scale == pytest.approx(
        3163, abs=0.5
    )
    with pytest.raises(InputError, match="C2, C4, C6, C8, C10, C12 have no stored values"):
        read_lifetimes(records / "formulas_without_values.xlsx")
