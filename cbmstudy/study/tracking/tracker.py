"""The study's side of tracking: what is logged, under which names."""

import json
import math
import shlex
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from cbmstudy.contract import Dimension, Trial
from cbmstudy.errors import InputError
from cbmstudy.study.files import finite, strict
from cbmstudy.study.locks import Locks
from cbmstudy.study.request import Request, TrackingSettings
from cbmstudy.study.result import Result
from cbmstudy.study.tracking.labels import Labels
from cbmstudy.study.tracking.uploader import EVENTS_FILE, Uploader
from cbmstudy.study.uris import tracking_uri

FORMAT_VERSION = 1
SWEEP_TAG = "sweep"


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

    def finish(self, result: Result, files: Sequence[str]) -> str | None:
        """Log the result and wait until all is stored. Return a warning if it could not be."""
        numbers = {f"best_{name}": value for name, value in result.params.items() if isinstance(value, int | float)}
        labels = self._labels.with_config(result.config)
        self._write(
            "finish",
            trials=self._trials,
            params=labels.params() | ({} if labels.study_name else result.params),
            tags={"mlflow.runName": labels.run_name()[:250], **labels.tags()},
            metrics=finite({**result.metrics, **numbers}),
            note=result.summary.rpartition("\n\nFiles:")[0],
            files=files,
        )
        self._finished = True
        if self._uri is None:
            return None
        if self._uploader is None:
            self._locks.acquire("tracking")
            self._uploader = Uploader.send(self._folder, self._uri, follow=True)
        if problem := self._uploader.wait(self._settings.timeout):
            return (
                f"MLflow at {self._uri} did not take this run ({problem}). All results are in the folder. "
                f"Send them later with: {shlex.join(['cbmstudy', 'upload', str(self._folder)])}"
            )
        return None

    def _write(self, event: str, **content: Any) -> None:
        self._events.write(json.dumps(strict({"event": event, "time": time.time(), **content})) + "\n")
        self._events.flush()


def upload_folder(folder: Path, given_uri: str | None) -> str:
    """Send a saved run to MLflow, and return the store's URI."""
    try:
        with (folder / EVENTS_FILE).open(encoding="utf-8") as events:
            start = json.loads(events.readline())
        if start["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder} was written by a newer cbmstudy. Upgrade to upload it.")
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError):
        raise InputError(f"{folder / EVENTS_FILE} is damaged. Run that study again, or remove the file.") from None
    uri = tracking_uri(given_uri or start["uri"])
    if problem := Uploader.send(folder, uri, follow=False).wait(TrackingSettings(name="mlflow").timeout):
        raise InputError(f"MLflow at {uri} did not take {folder} ({problem}). Check the store, or give another --uri.")
    return uri


def how_to_browse(uri: str) -> str:
    """A server's address, or the command that opens the UI on a database."""
    if uri.startswith(("http", "databricks")):
        return uri
    # By its full path: under a launcher such as ./run, the user's shell does not have this process's PATH.
    ours = Path(sys.executable).with_name("mlflow")
    program = str(ours) if ours.exists() else "mlflow"
    # One worker and no job runner take a sixth of the default's memory.
    command = shlex.join([program, "ui", "--backend-store-uri", uri, "--workers", "1"])
    return f"MLFLOW_SERVER_ENABLE_JOB_EXECUTION=false {command}"
