import numpy as np
import pandas as pd
import pytest

from cbmstudy import InputError
from cbmstudy_nhpp.fit import fit_power_law, goodness_of_fit
from cbmstudy_nhpp.history import History
from cbmstudy_nhpp.trend import laplace_test

WINDOWS = """Unit,Hours,Event,Item,Count
A,0,Start,,0
A,40,Fail,Pump,2
A,100,End,,0
A,150,Fail,Pump,1
A,300,Start,,0
A,350,Fail,Pump,1
A,390,Fail,Pump,3
A,400,End,,0
"""


def test_counts_and_windows_worked_out_on_paper(analyse):
    ranking = analyse("rcm", WINDOWS)
    assert (ranking.metrics["failures"], ranking.metrics["exposure"]) == (6, 200)
    assert any("row 5" in warning for warning in ranking.warnings)
    direct = analyse("nhpp", WINDOWS).metrics
    variance = 150**2 + 100**2 / 12
    assert direct["laplace_u"] == pytest.approx((2 * 40 + 350 + 3 * 390 - 6 * 200) / np.sqrt(6 * variance))
    onward = analyse("nhpp", ranking.tables["critical_events"].to_csv(index=False)).metrics
    assert onward == pytest.approx(direct)


def test_a_column_that_numbers_the_failures_is_no_count(analyse):
    assert analyse("nhpp", "Number of failures,Age\n1,10\n2,25\n3,31\n4,50\n").metrics["failures"] == 4


def watched_in_turns(random, shape):
    ages = np.sort(random.uniform(0, 10**shape, random.poisson(60))) ** (1 / shape)
    return History("", ages[(ages < 2) | ((ages > 5) & (ages < 6)) | (ages > 9)], 10, gaps=((2, 5), (6, 9)))


def test_the_tests_keep_their_level_and_the_interval_its_coverage_with_gaps():
    random, runs = np.random.default_rng(5), 400
    trendless = [laplace_test([watched_in_turns(random, 1)]).u for _ in range(runs)]
    assert np.mean(trendless) == pytest.approx(0, abs=3 / np.sqrt(runs))
    assert np.std(trendless) == pytest.approx(1, abs=3 / np.sqrt(2 * runs))
    fleets = [[watched_in_turns(random, 1.6) for _ in range(3)] for _ in range(runs)]
    covered = [low < 1.6 < high for low, high in (fit_power_law(fleet).shape_interval for fleet in fleets)]
    assert np.mean(covered) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / runs))
    assert np.median([goodness_of_fit(fleet)[1] for fleet in fleets[:15]]) > 0.2


@pytest.mark.parametrize("date", ["", "31/02/2020", "1900-01-01", "2042-03-01"])
def test_a_few_impossible_rows_are_a_warning_and_many_an_error(analyse, date):
    dates = [str(day.date()) for day in pd.date_range("2020-01-02", periods=100, freq="3D")]

    def report_of(dates):
        text = "Date,Turbine\n" + "".join(f"{day},T1\n" for day in dates)
        return analyse("nhpp", text, start="2020-01-01", end="2020-10-30")

    report = report_of([*dates, date])
    assert report.metrics["failures"] == 100 and any("row 102" in warning for warning in report.warnings)
    with pytest.raises(InputError, match="row 7"):
        report_of([*dates[:5], date])


def test_ages_count_from_each_turbines_commissioning(analyse):
    dated = "Turbine,Commissioned,Date\nT1,2020-01-01,2020-04-10\nT1,2020-01-01,2020-10-27\nT2,2020-07-19,2020-10-27\n"
    ages = "Unit,Days,Event\nT1,100,fail\nT1,300,fail\nT1,400,end\nT2,100,fail\nT2,200,end\n"
    assert analyse("nhpp", dated, end="2021-02-04").metrics == pytest.approx(analyse("nhpp", ages).metrics)
