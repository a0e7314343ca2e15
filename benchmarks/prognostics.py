"""The network on NASA's C-MAPSS FD001: its accuracy, and what suspension histories add.

    python -m benchmarks.prognostics [FOLDER]

FOLDER holds train_FD001.txt, test_FD001.txt and RUL_FD001.txt.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cbmstudy.models.prognostics.predictions import read_truth, score, true_lives
from cbmstudy.models.prognostics.training import train
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.history_records import build_histories, choose_measurements, read_inspections
from cbmstudy.reliability.network import Training
from cbmstudy.tables import TableSettings

SEEDS = range(5)


def suspend(histories: Histories, at: np.ndarray) -> Histories:
    """Cut each history off at the age `at`, unless it has failed by then."""
    seen = histories.age <= at[histories.unit]
    rows = {name: getattr(histories, name)[seen] for name in ("unit", "age", "measurements")}
    return replace(histories, **rows, end=np.minimum(histories.end, at), failed=histories.end <= at)


def main() -> None:
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/data/run-to-failure")
    if not (folder / "train_FD001.txt").is_file():
        print(f"Skipped: C-MAPSS FD001 is not in {folder}.")
        return
    settings = TableSettings()
    tables = [read_inspections(folder / f"{name}_FD001.txt", settings) for name in ("train", "test")]
    measurements = choose_measurements(tables[0], None)
    complete, test = (build_histories(table, measurements, None, ended=table is tables[0]) for table in tables)
    lives = true_lives(read_truth(str(folder / "RUL_FD001.txt"), settings), test, None)

    rows = []
    for seed in SEEDS:
        trained = train(complete, None, Training(), 5, seed)
        keys = ("error_sd", "prediction_sd", "early_prediction_sd", "error_persistence")
        held_out = {f"cv_{key}": trained.metrics[key] for key in keys}
        rows.append({"case": "network", **score(trained.predictor, test, lives), **held_out})
        held_out = {f"cv_{key}": trained.metrics[f"baseline_{key}"] for key in keys[:2]}
        rows.append({"case": "age alone", **score(trained.age_only, test, lives), **held_out})
    print(f"Test set, over {len(SEEDS)} seeds")
    print(pd.DataFrame(rows).groupby("case").agg(["mean", "min", "max"]).T.round(4).to_string())

    random, units = np.random.default_rng(0), len(complete.end)
    early = np.where(random.random(units) < 0.8, random.uniform(0.7, 0.95, units), 1)
    cuts = {
        "all at cycle 180": np.full(units, 180.0),
        "at random, cycles 60 to 260": random.uniform(60, 260, units),
        "80% at 70 to 95% of life": complete.end * early,
    }
    rows = []
    for name, at in cuts.items():
        censored = suspend(complete, at)
        for use in (False, True):
            trained = train(censored, None, Training(use_suspensions=use), 5, 0)
            case = {"suspended": name, "failures": censored.failed.sum(), "uses suspensions": use}
            rows.append(
                {**case, **score(trained.predictor, test, lives), "cv_prediction_sd": trained.predictor.error_sd}
            )
    print("\nTest set, after training on censored histories")
    print(pd.DataFrame(rows).round(3).to_string(index=False))


if __name__ == "__main__":
    main()
