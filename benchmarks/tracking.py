"""What logging a trial costs, beside plain MlflowClient calls that log the same."""

import os
import tempfile
import time
from pathlib import Path

from cbmstudy import Dimension, Result, Trial
from cbmstudy.study.request import Request, TrackingSettings
from cbmstudy.study.storage.locks import Locks
from cbmstudy.study.tracking.tracker import Tracker

_PARAMS = {"d1": 0.2, "d2": 1e-6}
_METRICS = {"cost_rate": 573.3, "cost_rate_se": 1.6}


def ours(folder: Path, trials: int) -> tuple[float, float]:
    """Seconds until the study may go on, and until everything is stored."""
    blank, uri = Result("farm", {}, {}), f"sqlite:///{folder}/mlflow.db"
    with Tracker(folder, uri, TrackingSettings(name="mlflow"), Locks()) as tracker:
        start = time.perf_counter()
        tracker.start(f"study of {trials}", None, blank, {"model": "farm"}, Request({}, folder, {}, [], ""))
        for number in range(trials):
            tracker.log_trial("", [Dimension(name, 1e-9, 1) for name in _PARAMS], Trial(number, _PARAMS, _METRICS))
        handed_over = time.perf_counter() - start
        assert not tracker.finish(blank, []).problem
        return handed_over, time.perf_counter() - start


def plain(folder: Path, trials: int, batched: bool) -> float:
    from mlflow import MlflowClient
    from mlflow.entities import Metric, Param

    client = MlflowClient(f"sqlite:///{folder}/plain.db")
    experiment = client.create_experiment(f"{trials} {batched}", folder.as_uri())
    parent = client.create_run(experiment).info.run_id
    start = time.perf_counter()
    for number in range(trials):
        run = client.create_run(experiment, tags={"mlflow.parentRunId": parent}, run_name=str(number)).info.run_id
        if batched:
            metrics = [Metric(key, value, 0, 0) for key, value in _METRICS.items()]
            client.log_batch(run, metrics, [Param(key, str(value)) for key, value in _PARAMS.items()])
        else:
            for key, value in _PARAMS.items():
                client.log_param(run, key, value)
            for key, value in _METRICS.items():
                client.log_metric(run, key, value)
        client.set_terminated(run)
    return time.perf_counter() - start


def main() -> None:
    os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", MLFLOW_MODEL_CATALOG_URI="", MLFLOW_LOGGING_LEVEL="ERROR")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours(folder, 1)  # creates the store and starts the logging process, as `plain` is not charged for either
        print("Milliseconds a trial   study waits   until stored   plain calls   plain, with log_batch")
        for trials in (100, 1000):
            times = (*ours(folder, trials), plain(folder, trials, False), plain(folder, trials, True))
            print(f"{trials:13,} trials" + "".join(f"{1000 * seconds / trials:14.2f}" for seconds in times))


if __name__ == "__main__":
    main()
