"""The present practice and its check on the past, on synthetic fleets whose lives and prices are known."""

import numpy as np
import pandas as pd
import pytest

from cbmstudy import Report
from cbmstudy.models.plan.history import add_history, forecast, past_years
from cbmstudy.models.plan.practice import present_practice
from cbmstudy.reliability.fleet_fit.fit import FleetSettings, fit_fleet

JOBS = {"Gearbox replaced": (0.25, 200_000), "Gearbox oil leak repaired": (0.5, 4000)}  # a turbine-year, and the cost


def fitted(years=8, last_year=1.0, costs=True):
    """Forty turbines with jobs at steady rates, whose last year costs `last_year` times as much."""
    draw, rows = np.random.default_rng(1), []
    for text, (rate, cost) in JOBS.items():
        for day in draw.integers(0, 365 * years, round(40 * rate * years)):
            date, price = pd.Timestamp("2025-12-31") - pd.Timedelta(days=day), cost * (last_year if day < 365 else 1)
            rows.append((date, f"T{draw.integers(40)}", "Gearbox", "Corrective", text, price))
    log = pd.DataFrame(rows, columns=["Date", "Turbine", "Component", "Work type", "Description", "Cost (EUR)"])
    log.iloc[:, : None if costs else -1].sort_values("Date").to_csv("log.csv", index=False)
    return log, fit_fleet(FleetSettings(data="log.csv", start=f"{2026 - years}-01-01", end="2025-12-31"))


def test_the_forecast_is_that_of_the_true_rates_and_prices():
    predicted = forecast(present_practice(fitted()[1]), 0)
    assert predicted["exchanges_predicted"] == pytest.approx(10, abs=4 * np.sqrt(11 / 256))
    assert predicted["spend_predicted"] == pytest.approx(10 * 200_000 + 20 * 4000, rel=4 * 0.33 / np.sqrt(1000))
    assert (predicted["exchanges_p10"], predicted["exchanges_p90"]) == pytest.approx((6, 14.5), abs=1)


def test_each_year_is_predicted_without_a_look_at_it_and_a_miss_is_told():
    log, fit = fitted(last_year=3)
    history, report = past_years(fit, 0), Report("")
    table = history.years.set_index("year")
    assert table["spend"].to_dict() == log.groupby(log["Date"].dt.year)["Cost (EUR)"].sum().tail(3).to_dict()
    assert table["spend_predicted"][2025] == pytest.approx(log["Cost (EUR)"][log["Date"] < "2025"].sum() / 7, rel=0.1)
    add_history(report, history)
    assert [notice.code for notice in report.warnings] == ["history_outside_range"]
    assert "in the year to 2025-12-31, a spend of" in report.warnings[0]


def test_a_short_log_without_costs_is_checked_as_far_as_it_goes():
    history, report = past_years(fitted(years=3, costs=False)[1], 0), Report("")
    add_history(report, history)
    assert history.years["year"].tolist() == [2025] and history.years["spend"].isna().all()
    assert "needs 2 years of records" in report.sections[0].text[0]
