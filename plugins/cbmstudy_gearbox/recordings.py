"""Finding the signal files: by a folder or a pattern, or from a table that lists them."""

import re
from glob import glob
from pathlib import Path

import numpy as np
import pandas as pd

from cbmstudy import InputError
from cbmstudy.tables import Column, TableSettings, read_table
from cbmstudy_gearbox.wavelet import FEATURES

_SUFFIXES = (".csv", ".mat", ".parquet", ".tsv", ".txt", ".wav", ".xlsx")
_FILE = Column("file", ("path", "file name", "recording", "signal"))
# These are names even where they look like numbers: unit 007 must stay 007.
_NAMING = re.compile(r"(?i)unit|serial|turbine|\bid\b|_id|status|failed")


def signal_files(pattern: str) -> list[Path]:
    """One file, the signal files of a folder, or the matches of a pattern."""
    path = Path(pattern).expanduser()
    if path.is_dir():
        found = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES and file.name[0] not in ".~"]
        if not found:
            raise InputError(f"{path} holds no file that ends in {', '.join(_SUFFIXES)}. Name the file itself.")
        return sorted(found)
    return [path] if path.exists() else sorted(map(Path, glob(str(path), recursive=True))) or [path]  # noqa: PTH207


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
