"""The study's side of tracking: what is logged, under which names."""

import json
import math
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from cbmstudy.contract import Dimension, Trial
from cbmstudy.study.output.files import finite, strict
from cbmstudy.study.request import Request, TrackingSettings
from cbmstudy.study.result import Result
from cbmstudy.study.storage.locks import Locks
from cbmstudy.study.tracking.labels import METRICS_TAG, SWEEP_TAG, Labels, leading_metrics
from cbmstudy.study.tracking.saved import FORMAT_VERSION, how_to_upload
from cbmstudy.study.tracking.uploader import EVENTS_FILE, Receipt, Uploader
from cbmstudy.study.uris import sqlite_file


class Tracker:
    """Writes the events. With no `uri` nothing is sent, but `cbmstudy upload` can send them later."""

    def __init__(self, folder: Path, uri: str | None, settings: TrackingSettings, locks: Locks) -> None:
        self._folder, self._uri, self._settings, self._locks = folder, uri, settings, locks
        self._uploader: Uploader | None = None
        self._finished = False
        self._trials = 0

    def __enter__(self) -> Self:
        self._folder.mkdir(parents=True, exist_ok=True)
        (self._folder / EVENTS_FILE).unlink(missing_ok=True)
        self._events = (self._folder / EVENTS_FILE).open("w", encoding="utf-8")
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, _: TracebackType | None) -> None:
        if not self._finished:
            self._write("stop", status="FAILED" if isinstance(error, Exception) else "KILLED")
            if self._uploader:
                self._uploader.wait(self._settings.timeout)
        self._events.close()

    def start(
        self,
        study_id: str,
        name: str | None,
        blank: Result,
        groups: Mapping[str, str],
        request: Request,
        provisional: bool = False,
    ) -> None:
        """With `provisional`, the report may yet replace config groups, so the parameters wait for the end."""
        self._labels = Labels(name, groups, request.varied, blank.config)
        params = self._labels.params()
        self._write(
            "start",
            format_version=FORMAT_VERSION,
            uri=self._uri,
            store_from_folder=self._store_from_folder(),
            experiment=self._settings.experiment,
            study_id=study_id,
            resumable=name is not None,
            name=self._labels.run_name(),
            params={} if provisional else params,
            params_if_stopped=params if provisional else {},
            tags={
                "command": blank.command,
                **self._labels.tags(),
                **({SWEEP_TAG: request.sweep} if request.sweep else {}),
                **{f"version.{library}": number for library, number in blank.versions.items()},
            },
        )
        # Of the workers that share a study, one at a time writes to MLflow.
        if self._uri and self._locks.acquire("tracking", wait=False):
            self._uploader = Uploader.send(self._folder, self._uri, follow=True)

    def log_trial(self, search: str, searched: Sequence[Dimension], trial: Trial) -> None:
        # The UI's plots have linear axes, and start with the parameters that sort first.
        logs = {f"_log10_{item.name}": math.log10(trial.params[item.name]) for item in searched if item.log}
        params = {**trial.params, **{name: round(value, 4) for name, value in logs.items()}}
        self._trials += 1
        name, tags = f"{search or 'trial'} {trial.number:03d}", {"state": "pruned" if trial.pruned else "complete"}
        self._write("trial", name=name, params=params, metrics=trial.metrics, tags=tags)

    def log_stage(self, name: str, metrics: Mapping[str, float]) -> None:
        self._write("trial", name=name, params={}, metrics=finite(metrics), tags={"state": "complete", "stage": name})

    def finish(self, result: Result, files: Sequence[str]) -> Receipt:
        """Log the result and wait until all is stored."""
        numbers = {f"best_{name}": value for name, value in result.params.items() if isinstance(value, int | float)}
        labels = self._labels.with_config(result.config)
        self._write(
            "finish",
            trials=self._trials,
            params=labels.params() | ({} if labels.study_name else result.params),
            tags={"mlflow.runName": labels.run_name()[:250], METRICS_TAG: leading_metrics(result), **labels.tags()},
            metrics=finite({**result.metrics, **numbers}),
            note=result.summary.rpartition("\n\nFiles:")[0],
            files=files,
        )
        self._finished = True
        if self._uri is None:
            return Receipt()
        if self._uploader is None:
            self._locks.acquire("tracking")
            self._uploader = Uploader.send(self._folder, self._uri, follow=True)
        return self._uploader.wait(self._settings.timeout)

    def warning(self, receipt: Receipt) -> str | None:
        if receipt.problem:
            return (
                f"MLflow at {self._uri} did not take this run. All results are in the folder. {receipt.problem}\n"
                f"Then send them with: {how_to_upload(self._folder)} (--uri names another store)"
            )
        if receipt.experiment not in ("", self._settings.experiment):
            return (
                f"MLflow's experiment {self._settings.experiment} was deleted, so this run is in {receipt.experiment}."
            )
        return None

    def _store_from_folder(self) -> str | None:
        """Lets `cbmstudy upload` find the store again after the project's folder has moved."""
        database = sqlite_file(self._uri or "")
        with suppress(ValueError):  # on another drive
            return Path(os.path.relpath(database, self._folder)).as_posix() if database else None
        return None

    def _write(self, event: str, **content: Any) -> None:
        self._events.write(json.dumps(strict({"event": event, "time": time.time(), **content})) + "\n")
        self._events.flush()
