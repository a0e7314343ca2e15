"""A table that lists the signal files."""

import re

import numpy as np
import pandas as pd

from cbmstudy.tables import Column, TableSettings, read_table
from cbmstudy_gearbox.wavelet import FEATURES

SIGNAL_SUFFIXES = (".csv", ".mat", ".parquet", ".tsv", ".txt", ".wav", ".xlsx")
_FILE = Column("file", ("path", "file name", "recording", "signal"))
# These are names even where they look like numbers: unit 007 must stay 007.
_NAMING = re.compile(r"(?i)unit|serial|turbine|\bid\b|_id|status|failed")


def read_listing(path: str, settings: TableSettings, warnings: list[str]) -> pd.DataFrame:
    """Each recording's `file`, and the table's other columns as they are to go into the feature table."""
    own = TableSettings(decimal=settings.decimal, encoding=settings.encoding)
    table = read_table(path, [_FILE], own, others=True)
    folder = table.path.parent
    files = [folder / name.replace("\\", "/") for name in table.text("file")]
    table.require(np.array([file.is_file() for file in files]), "file", f"is no file in {folder}. Correct it.")
    columns = {}
    for name in table.others:
        is_number = table.kind(name) == "numbers" and not _NAMING.search(name)
        if name not in FEATURES:
            columns[name] = (table.numbers if is_number else table.text)(name, allow_missing=True)
    warnings += table.warnings
    return pd.DataFrame({"file": files, **columns})
