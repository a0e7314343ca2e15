"""Synthetic SCADA files and a replacement log with a known hazard, for trying and testing `model=spares`.

    python -m cbmstudy_spares.synthetic FOLDER

Each week in which the generator runs above 100 degrees raises the next week's hazard of its bearing. Wind speed and
power have no effect. The files have outages, empty cells and repeated rows, as real exports do.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv
from scipy import signal

# The estimates of Tracht et al. (2013), Table 3; the scale is in weeks.
SHAPE, SCALE, COEFFICIENT = 1.339, 43.156, 0.023
THRESHOLD = 100.0

_PER_WEEK = 1008
_START, _STEP = np.datetime64("2021-01-04T00:00:00"), np.timedelta64(600, "s")


def write_farm(folder: Path, turbines: int = 11, weeks: int = 104, seed: int = 0) -> None:
    """Write `scada/T01.csv` and so on, and `replacements.csv`."""
    (folder / "scada").mkdir(parents=True, exist_ok=True)
    log = []
    for number in range(1, turbines + 1):
        random, name = np.random.default_rng([seed, number]), f"T{number:02d}"
        table = _signals(random, weeks)
        failures = _failures(random, table["generator_temp"].to_numpy() > THRESHOLD)
        log += [(name, _START, "installation"), *((name, _START + row * _STEP, "failure") for row in failures)]
        exported = pa.Table.from_pandas(_as_exported(random, table), preserve_index=False)
        csv.write_csv(exported, folder / "scada" / f"{name}.csv")
    pd.DataFrame(log, columns=["turbine", "date", "event"]).to_csv(folder / "replacements.csv", index=False)


def _signals(random: np.random.Generator, weeks: int) -> pd.DataFrame:
    def drift(memory: float) -> np.ndarray:
        steps = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=weeks + 50))
        return steps[50:].repeat(_PER_WEEK)

    rows = weeks * _PER_WEEK
    wind = random.weibull(2, rows) * (8 + 0.8 * drift(0.5))
    temperature = 79.5 + 2.8 * drift(0.95) + random.normal(0, 10, rows)
    columns = {"generator_temp": temperature, "wind_speed": wind, "power": np.minimum(wind**3, 2000) * (wind > 3)}
    return pd.DataFrame({"timestamp": _START + np.arange(rows) * _STEP, **{k: v.round(1) for k, v in columns.items()}})


def _failures(random: np.random.Generator, hot: np.ndarray) -> list[int]:
    """The rows at which bearings fail: each spends an exponential store of hazard, week by week."""
    failures, installed, week, count, store = [], 0, 0, 0, random.exponential()
    while (row := installed + week * _PER_WEEK) < len(hot):
        factor, spent = np.exp(COEFFICIENT * count), (week / SCALE) ** SHAPE
        hazard = factor * (((week + 1) / SCALE) ** SHAPE - spent)
        if hazard < store:
            week, count, store = week + 1, hot[row : row + _PER_WEEK].sum(), store - hazard
            continue
        installed += int(np.ceil(_PER_WEEK * SCALE * (spent + store / factor) ** (1 / SHAPE)))
        week, count, store = 0, 0, random.exponential()
        failures.append(installed)
    return [row for row in failures if row < len(hot)]


def _as_exported(random: np.random.Generator, table: pd.DataFrame) -> pd.DataFrame:
    copies = 1 + (random.random(len(table)) < 0.0005)
    for outage in random.integers(len(table), size=len(table) // 10_000):
        copies[outage : outage + random.integers(6, 600)] = 0
    table.loc[random.random(len(table)) < 0.002, "generator_temp"] = np.nan
    return table.loc[table.index.repeat(copies)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Write synthetic SCADA files and a replacement log.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--turbines", type=int, default=11)
    parser.add_argument("--weeks", type=int, default=104)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if min(arguments.turbines, arguments.weeks) < 1 or arguments.seed < 0:
        parser.error("--turbines and --weeks must be 1 or more, and --seed 0 or more")
    write_farm(**vars(arguments))
    print(f"Wrote synthetic data to {arguments.folder}: scada/ and replacements.csv")


if __name__ == "__main__":
    main()
