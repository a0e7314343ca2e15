import math
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbmstudy import Column, KeyFigure, Report, Result, Section, new_figure
from cbmstudy.rounding import rounded
from cbmstudy.study.output.report import save_report
from cbmstudy.study.output.shown_tables import page_wide, shown_columns
from cbmstudy.study.output.terminal import summarize


def cells(values, name="value", column=None, **others):
    return shown_columns(pd.DataFrame({name: values, **others}), column and {name: column})[0].cells


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(573.52, 1.0, "573.5"), (573.52, 60, "570"), (209_471.3, 22_000, "209,000"), (-0.004, 3, "0.0"), (0, 0, "0")],
)
def test_a_figure_is_rounded_to_its_error(value, error, text):
    assert rounded(value, error) == text


@given(st.floats(1e-3, 1e12), st.floats(1e-5, 0.5))
def test_rounding_moves_a_figure_by_a_small_part_of_its_error(value, share):
    assert abs(float(rounded(value, share * value).replace(",", "")) - value) <= 0.5 * share * value * 1.001


def test_a_column_has_one_format():
    assert cells([12345.678, 987.6, None]) == ["12,346", "988", "-"]
    assert cells([1.5, 12.25, math.inf]) == ["1.50", "12.25", "∞"]
    assert cells([0.31, 6.8481e-16, 0.0], "risk") == ["0.3100", "<0.0001", "0.0000"]
    assert cells([0.31, 6.8481e-16], column=Column("Risk", percent=True, decimals=1)) == ["31.0%", "<0.1%"]
    assert cells([0.002, 3.4145e-9], "d2") == ["0.002", "3.41e-9"]
    assert cells([2027, 2028], "year") == ["2027", "2028"]
    assert cells([5731.52, 8364.4], value_se=[40, 52]) == ["5,730", "8,360"]
    assert cells([0.23312, 0.0424], "downtime_share") == ["23.3%", "4.2%"]
    assert cells([True, False]) == ["yes", "no"]


@given(st.lists(st.floats() | st.none() | st.text(max_size=3) | st.integers(-(10**18), 10**18), max_size=5))
def test_any_column_can_be_shown(values):
    assert len(cells(pd.Series(values, dtype=object))) == len(values)


def test_a_wide_table_is_split_and_loses_no_column():
    table = pd.DataFrame({"name": ["a"], **{f"figure_{number}": [1234567.0] for number in range(30)}})
    parts = page_wide(shown_columns(table))
    assert len(parts) > 2 and all(part[0].name == "name" for part in parts)
    assert [column.name for part in parts for column in part[1:]] == list(table.columns[1:])


def test_the_layout_orders_the_page_and_leaves_the_csv_file_alone(tmp_path):
    report = Report(
        "Act.",
        lines=["d1 = 0.1"],
        assumptions=["First assumption"],
        further_assumptions=["Second assumption"],
        overview=["In <plain> words"],
        key_figures=[KeyFigure("Cost a year", "$1,000")],
        tables={"plan": pd.DataFrame({"spend_p90": [123456.789], "hidden": [1]})},
        printed=["plan"],
        columns={"plan": {"spend_p90": Column("Spend, P90", "$", decimals=-3)}},
        figures={"search": new_figure(size=(1, 1))[0]},
        sections=[Section("Search", figures=["search"], appendix=True), Section("Plan", tables=["plan", "absent"])],
    )
    save_report(report, Result("any", {}, {}, command="cbmstudy", folder=tmp_path))
    page = (tmp_path / "report.html").read_text()
    assert re.findall("<h2>(.*)</h2>", page) == ["Plan", "Assumptions", "Search", "Reproduce this", "Details"]
    order = ["In &lt;plain&gt; words", "$1,000", "Spend, P90", "123,000", "Second assumption", "<img", "d1 = 0.1"]
    assert sorted(order, key=page.index) == order and "idden" not in page
    assert (tmp_path / "plan.csv").read_text() == "spend_p90,hidden\n123456.789,1\n"
    terminal = summarize(report, [], tmp_path, None)
    assert "Spend, P90 ($)" in terminal and "Second assumption" not in terminal
