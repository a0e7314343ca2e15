"""`model=spares` on the 5.7 million SCADA rows of Tracht et al. (2013), against merely reading the files."""

import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

import cbmstudy
from cbmstudy_spares import synthetic
from cbmstudy_spares.scada_records import scada_records
from cbmstudy_spares.settings import SparesSettings

TURBINES, WEEKS, REPEATS = 19, 310, 2
THRESHOLDS = {"generator_temp": 100, "wind_speed": 15, "power": 1900}


def settings_for(files: Path) -> SparesSettings:
    values = {"scada": str(files), "replacements": str(files.parent / "replacements.csv"), "thresholds": THRESHOLDS}
    return SparesSettings.model_validate(values)


def whole_run(files: Path) -> object:
    limits = [f"model.thresholds.{name}={limit}" for name, limit in THRESHOLDS.items()]
    inputs = [f"model.scada={files}", f"model.replacements={files.parent / 'replacements.csv'}"]
    return cbmstudy.run("model=spares", "tracking=none", *inputs, *limits, output_dir=files.parent / "run")


TASKS = {
    "pandas.read_csv, dates parsed": lambda files: [
        pd.read_csv(file, parse_dates=["timestamp"]) for file in sorted(files.iterdir())
    ],
    "pyarrow.csv.read_csv": lambda files: [csv.read_csv(file) for file in sorted(files.iterdir())],
    "files to start-stop rows": lambda files: scada_records(settings_for(files)),
    "whole run: 7 fits, report": whole_run,
}


def measure(task: str, files: Path) -> tuple[float, float]:
    """The least CPU seconds of a few runs, which a busy machine disturbs less than wall time; and the peak MB."""
    seconds = []
    for _ in range(REPEATS):
        began = time.process_time()
        TASKS[task](files)
        seconds.append(time.process_time() - began)
    return min(seconds), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def write_files(folder: Path) -> int:
    """The farm as a file per turbine, and again as one file. Return the number of rows."""
    synthetic.write_farm(folder, TURBINES, WEEKS)
    tables = {file.stem: csv.read_csv(file) for file in sorted((folder / "scada").iterdir())}
    farm = pa.concat_tables(
        table.add_column(0, "turbine", pa.repeat(name, len(table))) for name, table in tables.items()
    )
    (folder / "single").mkdir()
    csv.write_csv(farm, folder / "single" / "farm.csv")
    return len(farm)


def main() -> None:
    # A new process for each task, so that each peak is its own.
    with (
        tempfile.TemporaryDirectory() as name,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        rows = pool.apply(write_files, [Path(name)])
        for title, files in {f"{TURBINES} files": Path(name, "scada"), "one file": Path(name, "single")}.items():
            print(f"\n{rows:,} rows in {title}\n{'':32}{'CPU s':>8}{'x pandas':>10}{'peak MB':>9}")
            reference = None
            for task in TASKS:
                seconds, peak = pool.apply(measure, [task, files])
                reference = reference or seconds
                print(f"{task:32}{seconds:8.2f}{seconds / reference:10.2f}{peak:9.0f}", flush=True)


if __name__ == "__main__":
    main()
