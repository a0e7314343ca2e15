"""The one reader of users' tables: CSV, TSV, whitespace-separated, xlsx and Parquet, as people save them.

    class MySettings(TableSettings):      # model.data, model.columns.*, model.sheet, model.date_order, ...
        horizon: float = 100

    columns = [
        Column("when", ("timestamp", "date and time")),
        Column("turbine", ("turbine id", "unit"), required=False),
        Column("downtime", ("duration",), required=False),
    ]
    table = read_table(settings.data, columns, settings)
    when = table.timestamps("when")
    if table.has("downtime"):
        hours = table.durations("downtime", "hours", allow_missing=True)
        table.require(~(hours < 0), "downtime", "is negative. Correct it.")
        table = table.drop(np.isnan(hours), "with no downtime")
    Report("...", lines=table.notes, warnings=table.warnings)

Every problem is an `InputError` that names the file, row and column. Only the named columns are loaded, unless
`others=True` or no column is named.
"""

from cbmstudy.tables.columns import Column
from cbmstudy.tables.files import Files, find_files
from cbmstudy.tables.reader import read_table
from cbmstudy.tables.settings import TableSettings, option
from cbmstudy.tables.table import Table
from cbmstudy.tables.units import convert_time, time_unit

__all__ = [
    "Column",
    "Files",
    "Table",
    "TableSettings",
    "convert_time",
    "find_files",
    "option",
    "read_table",
    "time_unit",
]
