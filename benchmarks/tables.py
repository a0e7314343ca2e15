"""The table reader on 5.7 million SCADA rows, against a bare read of the same columns."""

import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from cbmstudy.tables import Column, read_table

TURBINES, ROWS_EACH = 19, 300_000
WANTED = ["turbine", "timestamp", "temperature"]


def write_files(folder: Path) -> None:
    random, rows = np.random.default_rng(0), TURBINES * ROWS_EACH
    stamps = pa.array(pd.date_range("2015-01-01", periods=ROWS_EACH, freq="10min", unit="s"))
    names = pa.array([f"T{number:02}" for number in range(TURBINES)]).take(np.arange(rows) // ROWS_EACH)
    signals = {name: random.normal(60, 9, rows).round(2) for name in ("temperature", "power", "wind", "speed")}
    table = pa.table({"turbine": names, "timestamp": pa.chunked_array([stamps] * TURBINES), **signals})
    day_first = pa.chunked_array([pc.strftime(stamps, "%d/%m/%Y %H:%M")] * TURBINES)
    parquet.write_table(table, folder / "typed.parquet")
    for name, content in {"iso.csv": table, "day_first.csv": table.set_column(1, "timestamp", day_first)}.items():
        csv.write_csv(content, folder / name, csv.WriteOptions(quoting_style="none"))


def with_cbmstudy(path: Path) -> object:
    table = read_table(path, [Column(name) for name in WANTED])
    return table.labels("turbine"), table.timestamps("timestamp"), table.numbers("temperature")


def with_arrow(path: Path) -> object:
    """Types and formats are known beforehand, and nothing is checked."""
    if path.suffix == ".parquet":
        return parquet.read_table(path, columns=WANTED).to_pandas()
    formats = ["%d/%m/%Y %H:%M"] if "day" in path.name else None
    options = csv.ConvertOptions(include_columns=WANTED, timestamp_parsers=formats)
    return csv.read_csv(path, convert_options=options).to_pandas()


def with_pandas(path: Path) -> object:
    """The dates stay text."""
    return pd.read_parquet(path, columns=WANTED) if path.suffix == ".parquet" else pd.read_csv(path, usecols=WANTED)


def measure(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Return CPU seconds, and the process's peak memory in GB."""
    start = time.process_time()
    read(path)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> None:
    # A fresh process for each task keeps their peaks of memory apart.
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        pool.apply(write_files, (Path(folder),))
        print(f"{TURBINES * ROWS_EACH:,} rows, 3 of 6 columns")
        for path in sorted(Path(folder).iterdir()):
            (seconds, memory), (arrow, _), (pandas, _) = (
                pool.apply(measure, (read, path)) for read in (with_cbmstudy, with_arrow, with_pandas)
            )
            print(
                f"{path.name:14} {seconds:5.2f} CPU s, peak {memory:.2f} GB; "
                f"{seconds / arrow:.1f} x pyarrow, {seconds / pandas:.1f} x pandas"
            )


if __name__ == "__main__":
    main()
