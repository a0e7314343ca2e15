"""What Parquet and Excel store differently from what they show."""

import datetime as dt
import uuid
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from openpyxl import Workbook
from openpyxl.utils.datetime import MAC_EPOCH

from cbmstudy.tables import read_table


def workbook(rows, name="a.xlsx", **options):
    book = Workbook()
    for key, value in options.items():
        setattr(book, key, value)
    for row in rows:
        book.active.append(row)
    book.save(name)
    return name


def test_columns_of_bytes_and_uuids_do_not_spoil_a_parquet_file():
    ids = [uuid.UUID(int=2**127 + number) for number in (1, 2)]
    columns = {"id": pa.array([each.bytes for each in ids], pa.uuid()), "blob": [b"\xff\x00", None], "age": [1, 2]}
    pq.write_table(pa.table(columns), "a.parquet")
    table = read_table("a.parquet")
    assert list(table.numbers("age")) == [1, 2] and list(table.text("id")) == [each.hex for each in ids]


def test_the_year_9999_of_a_spark_file_is_no_date():
    removed = pa.array([dt.datetime(2020, 5, 1), dt.datetime(9999, 12, 31)], pa.timestamp("us"))
    pq.write_table(pa.table({"removed": removed}), "a.parquet", use_deprecated_int96_timestamps=True)
    table = read_table("a.parquet")
    assert table.timestamps("removed", allow_missing=True).tolist() == [dt.datetime(2020, 5, 1), None]
    assert "Took 9999-12-31 to mean no date" in table.notes[-1]


def test_an_escaped_line_break_makes_no_new_name():
    table = read_table(workbook([["part_x000D_", "age"], ["Gearbox_x000D_\n", 1], ["Gearbox", 2], ["pump_x2000_", 3]]))
    assert list(table.labels("part")) == ["Gearbox", "Gearbox", "pump_x2000_"]


def test_a_strict_workbook():
    usual = workbook([["date", "part"], [dt.datetime(2024, 1, 31, 12), "Gearbox"]], iso_dates=True)
    with zipfile.ZipFile(usual) as source, zipfile.ZipFile("strict.xlsx", "w") as strict:
        for name in source.namelist():
            text = source.read(name).decode().replace("<workbook ", '<workbook conformance="strict" ')
            for area in ("spreadsheetml", "officeDocument"):
                text = text.replace(f"schemas.openxmlformats.org/{area}/2006/", f"purl.oclc.org/ooxml/{area}/")
            strict.writestr(name, text)
    table = read_table("strict.xlsx")
    assert (table.timestamps("date")[0], table.text("part")[0]) == (np.datetime64("2024-01-31T12"), "Gearbox")


def test_day_numbers_count_from_each_workbooks_own_year():
    files = [workbook([["date"], [43860]], "mac.xlsx", epoch=MAC_EPOCH), workbook([["date"], [45322]])]
    assert read_table(files).timestamps("date").tolist() == [dt.datetime(2024, 1, 31)] * 2
