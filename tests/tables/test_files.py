import csv
import datetime as dt
import gzip
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmstudy import InputError
from cbmstudy.tables import Column, TableSettings, limits, read_table

COLUMNS = [Column("age", ("hours",)), Column("status"), Column("part")]
CLEAN = "part,age,status\nMoyeu é,1200.5,Failed\ngearbox,950,Suspended\ngearbox,13100.25,Failed\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    "bom": "\ufeff" + CLEAN,
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": EUROPEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "bars": CLEAN.replace(",", " | "),
    "thousands": EUROPEAN.replace("13100", "13.100").replace("1200", "1\u00a0200"),
    "sep line": "sep=;\n" + EUROPEAN,
    "title": "Gearbox lives, north farm\n\n" + CLEAN,
    "padded title": "Lives,,\nExported,2024-01-31,\n,,\n" + CLEAN,
    "comments": '# An "export\n# Turbine: T1\n#\n# ' + CLEAN + "# end, of file\n",
    "group row": "Identity,Result,\n" + CLEAN,
    "units row": CLEAN.replace("status\n", "status\n-,[h],-\n"),
    "dashes row": CLEAN.replace("status\n", "status\n-,-,-\n"),
    "blank rows": CLEAN.replace("Failed\n", "Failed\n\n,,\n   \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "capitals and units": CLEAN.replace("part,age,status", " PART , Age (h) ,STATUS"),
    "space before quotes": CLEAN.replace(",Failed", ', "Failed"'),
    "total": CLEAN + "Total,15250.75,\n",
    "two exports joined": CLEAN.replace("gearbox,950", "part,age,status\ngearbox,950"),
    "spaces": 'part  age (h) status\n"Moyeu é" 1200.5 F\n  gearbox   950 S\ngearbox 13100.25 F  \n',
    "line break in a note": CLEAN.replace("status", "status,note").replace("ended", 'ended,"a, b\nc"'),
}


def assert_is_the_clean_table(table):
    assert table.numbers("age").tolist() == [1200.5, 950, 13100.25]
    assert table.failed("status").tolist() == [True, False, True]
    assert table.labels("part").tolist() == ["Moyeu é", "gearbox", "gearbox"]


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(read, form):
    assert_is_the_clean_table(read(SAVED[form], COLUMNS))


@pytest.mark.parametrize("form", ["title", "blank rows", "total", "two exports joined", "comments"])
def test_no_row_is_left_out_without_a_word(read, form):
    table = read(SAVED[form], COLUMNS)
    assert any("Left out" in line or "Skipped" in line for line in table.notes + table.warnings)


@pytest.mark.parametrize(
    ("encoding", "word"),
    [("cp1252", "Kühlgröße"), ("cp1251", "Главный подшипник"), ("gbk", "齿轮箱轴承"), ("cp932", "増速機ベアリング")],
)
def test_a_code_page_is_guessed_aloud(read, encoding, word):
    table = read(f"part,age\n{word},1\n".encode(encoding))
    assert table.text("part")[0] == word
    assert word in table.warnings[0] and "model.encoding" in table.warnings[0]


def test_one_stray_byte_does_not_garble_a_utf8_file(read):
    table = read("part,age\nKühler,1\nGröße,2\n".encode() + b"Moyeu \xe9,3\n")
    assert table.text("part").tolist() == ["Kühler", "Größe", "Moyeu é"]


def test_a_given_encoding_is_used_and_checked(read):
    content = "part,age\nŁożysko,1\n".encode("cp1250")
    assert read(content, encoding="cp1250").text("part")[0] == "Łożysko"
    with pytest.raises(InputError, match="not valid utf-8"):
        read(content, encoding="utf8")


def test_errors_count_rows_as_a_spreadsheet_does(read):
    table = read('Title\n\nage,note\n1,"two\nlines"\n\nsoon,x\n', [Column("age")])
    with pytest.raises(InputError, match=r"records.csv, row 6, column 'age': 'soon' is not a number"):
        table.numbers("age")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("part,age,status\n", "no rows of data"),
        (CLEAN + "hub,1,200.5,Failed\n", "row 5: 4 fields"),
        ('age,status,part\n1,F,"hub\n2,F,hub\n3,S,hub\n', "never closed"),
        ("part age status\nhub 1 F\nhub 2 F\nhub 3\n", "row 4: 2 fields"),
        ("part,age,status,age\nhub,1,F,2\n", "model.columns.age=2"),
        ("part,odometer,status\nhub,1,F\n", "no age column among 'part', 'odometer', 'status'"),
        ("hub,1,F\nhub,2,S\n", "no row of column names"),
        ("<html><table></table></html>", "HTML"),
        (gzip.compress(b"a,b"), "compressed"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "old or password-protected"),
        (b"PK\x03\x04 cut short", "damaged workbook"),
        (b"PAR1 cut short", "damaged Parquet"),
        (bytes(range(256)) * 9, "not a table"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_cannot_be_read_is_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, COLUMNS)


def test_a_missing_file_gets_a_suggestion_and_shows_quoting():
    Path("récords [1].csv").write_text(CLEAN, "utf-8")
    assert_is_the_clean_table(read_table("récords [1].csv", COLUMNS))
    with pytest.raises(InputError, match=r"Did you mean récords \[1\].csv.*model.data='"):
        read_table("records [1].csv")


def test_columns_can_be_chosen_by_name_or_number(read):
    content = "age,Hours,Odometer (h),status\n1,2,3,F\n"
    columns = [Column("age", ("hours",)), Column("status", required=False)]
    assert "not 'Hours'" in read(content, columns).notes[1]
    assert read(content, columns, columns={"age": "odometer"}).numbers("age") == [3]
    assert read(content, columns, columns={"age": 2}).numbers("age") == [2]
    assert not read(content, columns, columns={"status": "none"}).has("status")
    with pytest.raises(InputError, match="Did you mean age"):
        read(content, columns, columns={"ages": "Hours"})


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Age (h)", "hours"), ("age_days", "days"), ("AgeInYears", "years"), ("age [kW]", "kW"), ("Age", None)],
)
def test_units_in_headers(read, header, unit):
    assert read(f"{header},x\n1,2\n", [Column("age")]).unit("age") == unit


@pytest.mark.parametrize("content", ["12.5\n13\n", "Operating hours\n12,5\n13\n", "Lives\n\nage\n12.5\n13\n"])
def test_a_single_column(read, content):
    assert read(content, [Column("age", ("operating hours",), position=1)]).numbers("age").tolist() == [12.5, 13]


def test_names_that_start_with_a_hash_are_data(read):
    assert read("turbine,age\n#1,5\n# 2,6\n#A3,7\n").text("turbine").tolist() == ["#1", "# 2", "#A3"]


def test_a_workbook_with_a_cover_sheet_and_typed_cells():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Lives")
    sheet.append(["North farm"])
    sheet.append(["part", "age", "status", "fitted", "down", "used", "ratio"])
    for part, age, failed in [("Moyeu é", 1200.5, True), ("gearbox", "950", False), ("gearbox", 13100.25, True)]:
        sheet.append([part, age, failed, dt.datetime(2020, 2, 1, 6), dt.timedelta(hours=30.5), 0.8, 1.234])
        sheet.cell(sheet.max_row, 6).number_format = "0%"
    book.save("lives.xlsx")
    table = read_table("lives.xlsx", COLUMNS, others=True)
    assert_is_the_clean_table(table)
    assert table.timestamps("fitted")[0] == np.datetime64("2020-02-01T06:00")
    assert table.durations("down", "hours")[0] == 30.5
    assert (table.numbers("used")[0], table.unit("used"), table.numbers("ratio")[0]) == (80, "%", 1.234)
    with pytest.raises(InputError, match="Choose from 'Sheet', 'Lives'"):
        read_table("lives.xlsx", COLUMNS, TableSettings(sheet="Other"))


def test_parquet_keeps_its_types():
    frame = pd.read_csv(io.StringIO(CLEAN), dtype={"part": "category"})
    frame.assign(when=pd.Timestamp("2020-06-01 12:00", tz="Europe/Madrid"), down=pd.Timedelta("90min")).to_parquet(
        "a.pq"
    )
    table = read_table("a.pq", COLUMNS, others=True)
    assert_is_the_clean_table(table)
    assert table.timestamps("when")[0] == np.datetime64("2020-06-01T10:00")
    assert table.durations("down", "hours")[0] == 1.5


def test_a_large_file_loads_only_the_wanted_columns_and_keeps_its_row_numbers(read):
    rows = [f"{number},x,{number / 4},y" for number in range(80_000)]
    rows[70_000] = "70000,x,oops,y"
    table = read("\n".join(["id,a,age,b", *rows]), [Column("age")])
    assert table.others == []
    with pytest.raises(InputError, match="row 70002, column 'age'"):
        table.numbers("age")


def test_limits_lie_above_ten_million_rows_and_are_enforced(read, monkeypatch):
    assert limits.MOST["rows"] > 10_000_000
    with pytest.raises(InputError, match="limit is 20,000,000 rows"):
        read(b"age\n" + b"1\n" * 20_100_000)
    with pytest.raises(InputError, match="bytes in one line"):
        read(b"1," * 2_000_000)
    pd.DataFrame({"age": range(500)}).to_excel("big.xlsx")
    monkeypatch.setitem(limits.MOST, "bytes of unpacked workbook", 10_000)
    with pytest.raises(InputError, match="Save it as CSV"):
        read_table("big.xlsx")


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.text('ab é,;"|#', min_size=1), st.floats(-1e9, 1e9)), min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_the_csv_module_writes_comes_back(read, rows, delimiter, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("age", "part"), *((age, f"x{part}") for part, age in rows)])
    table = read(text.getvalue().encode(encoding), [Column("age"), Column("part")], decimal="point")
    assert table.numbers("age").tolist() == [age for _, age in rows]
    assert table.text("part").tolist() == [" ".join(f"x{part}".split()) for part, _ in rows]


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*'\n\n\r,;\t "#-.:/é\0', "age", "1", "25", "2020-01-02", "h", "F"]), max_size=25))
def test_any_text_is_read_or_refused_with_an_input_error(read, pieces):
    try:
        table = read("".join(pieces))
    except InputError as error:
        assert "records.csv" in str(error)
        return
    for name in table.others:
        table.kind(name), table.unit(name)
        for parse in (table.numbers, table.timestamps, table.failed, table.labels, lambda c: table.durations(c, "h")):
            try:
                assert len(parse(name)) == len(table)
            except InputError as error:
                assert "records.csv, row" in str(error)


def test_one_column_whose_header_and_cells_hold_spaces(read):
    table = read("Time between failures\n109 h\n87 h\n240 h\n", [Column("gap", ("time between failures",))])
    assert table.durations("gap", "hours").tolist() == [109, 87, 240]


RULED = """31.12.2024   Dynamic List Display   1
----------------------------------
|part    |age     |status   |note  |
|--------------------------------|
|Moyeu é |1.200,50|Failed   |a|b   |
|gearbox |  950,00|Suspended|"x    |
----------------------------------
31.12.2024   Dynamic List Display   2
----------------------------------
|part    |age     |status   |note  |
|--------------------------------|
|gearbox |13.100,25|Failed  |      |
|*       |15.250,75|        |      |
----------------------------------
"""


@pytest.mark.parametrize(
    "content",
    [
        RULED,
        "| part | age | status |\n| --- | --- | --- |\n| Moyeu é | 1200.5 | F |\n| gearbox | 950 | S |\n"
        "| gearbox | 13100.25 | F |\n",
        'part     age   status\n-------  ----  ------\n"Moyeu é" 1200.5 F\ngearbox 950 S\ngearbox 13100.25 F\n',
        "\tpart\t\tage\t\tstatus\n\tMoyeu é\t1200.5\t\tF\n\tgearbox\t950\t\tS\n\tgearbox\t13100.25\tF\n",
    ],
    ids=["sap", "markdown", "underlined", "tabs"],
)
def test_tables_laid_out_for_the_eye(read, content):
    assert_is_the_clean_table(read(content, COLUMNS))


def test_an_empty_cell_between_tabs_is_no_alignment(read):
    table = read("age\tfailures\tsuspensions\n5\t2\n9\t\t3\n")
    assert np.nan_to_num(table.numbers("suspensions", allow_missing=True)).tolist() == [0, 3]


def workbook(*rows, number_format="General"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.active["A2"].number_format = number_format
    book.save("book.xlsx")
    return "book.xlsx"


@pytest.mark.parametrize(
    ("number_format", "stored"), [("0.0%", 0.8), (r"0.0\%", 80), ('0" %"', 80), ('0%" used"', 0.8)]
)
def test_only_a_true_percent_format_multiplies(number_format, stored):
    table = read_table(workbook(["used"], [stored], number_format=number_format))
    assert (table.numbers("used")[0], table.unit("used")) == (80, "%")


def test_formulas_without_values_are_named_where_they_matter():
    path = workbook(["age", "cost"], [1, "=2*A2"], [2, 4], [3, "=2*A4"])
    with pytest.raises(InputError, match="formulas in B2, B4 have no stored values"):
        read_table(path, [Column("cost")])
    table = read_table(path, [Column("age")], others=True)
    assert table.numbers("age").tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="B2, B4"):
        table.numbers("cost", allow_missing=True)


def test_the_columns_and_options_that_were_not_used_are_named(read):
    options = {"data": "records.csv", "sheet": "Lives", "date_order": "dmy", "decimal": "point"}
    table = read(CLEAN.replace("status", "status,remark"), COLUMNS, **options)
    table.numbers("age"), table.draft().labels("part")
    assert table.notes == ["records.csv: Took age = 'age'. Did not use 'part', 'status' and 'remark'."]
    assert table.warnings == ["model.date_order, model.sheet had no effect on the reading of records.csv."]
