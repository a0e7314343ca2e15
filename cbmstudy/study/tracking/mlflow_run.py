"""A study in MLflow: one parent run, and a child run for each trial. Every step is safe to repeat."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Experiment, Metric, Param, Run, RunTag
from mlflow.exceptions import MlflowException

from cbmstudy.study.tracking.connection import connect, local_lock
from cbmstudy.study.tracking.labels import SWEEP_TAG, mlflow_key
from cbmstudy.study.tracking.retries import patiently
from cbmstudy.study.tracking.view import save_view

Event = Mapping[str, Any]
_MOST_CHARACTERS = 5000
_BATCH = 100


class StudyRun:
    def __init__(self, client: MlflowClient, experiment: Experiment, start: Event) -> None:
        self._client, self._experiment = client, experiment.experiment_id
        self.experiment_name: str = experiment.name
        self._study_id = start["study_id"]
        stored = self._search()
        self._trials = {run.info.run_name: run for run in stored if run.data.tags["kind"] == "trial"}
        parent = next((run for run in stored if run.data.tags["kind"] == "study"), None)
        self._parent = parent or self._create(start, {"kind": "study"})
        self._id = self._parent.info.run_id
        if self._parent.info.status in ("KILLED", "FAILED"):
            patiently(client.update_run, self._id, status="RUNNING")
        self._start, self._params = start, dict(self._parent.data.params)
        self._log_study(start, start["params"], tags=start["tags"])

    def log_trial(self, trial: Event) -> None:
        run = self._trials.get(trial["name"]) or self._create(trial, {"kind": "trial", "mlflow.parentRunId": self._id})
        if run.info.status != "FINISHED":
            self._log(run.info.run_id, trial, params=trial["params"], metrics=trial["metrics"], tags=trial.get("tags"))
            patiently(self._client.set_terminated, run.info.run_id, end_time=_milliseconds(trial))

    def finish(self, finish: Event, folder: Path, on_progress: Callable[[], None]) -> None:
        if int(self._parent.data.tags.get("trials", 0)) <= finish["trials"]:  # else a longer run has superseded it
            stored = self._parent.data
            metrics = {
                key: value for key, value in finish["metrics"].items() if stored.metrics.get(mlflow_key(key)) != value
            }
            # Indented, the summary shows as plain text in the UI's Markdown.
            note = "\n".join(f"    {line}" for line in finish["note"].splitlines())
            tags = {**finish.get("tags", {}), "trials": finish["trials"], "mlflow.note.content": note}
            self._log_study(finish, finish["params"], metrics, tags)
            for name in finish["files"]:
                if (folder / name).is_file():
                    patiently(self._client.log_artifact, self._id, str(folder / name), name.rpartition("/")[0] or None)
                on_progress()
        patiently(self._client.set_terminated, self._id, end_time=_milliseconds(finish))

    def view(self) -> str:
        with suppress(MlflowException):  # a user may be allowed to add runs, and not to change the experiment
            return save_view(self._client, self._experiment, self._start["tags"].get(SWEEP_TAG))
        return f"#/experiments/{self._experiment}"

    def stop(self, status: str) -> None:
        if self._parent.info.status != "FINISHED":
            self._log_study(self._start, self._start.get("params_if_stopped", {}))
            patiently(self._client.set_terminated, self._id, status)

    def _log_study(self, event: Event, params: Event, metrics: Event | None = None, tags: Event | None = None) -> None:
        """A parameter cannot change, so a later value becomes a tag of the same name."""
        texts = {key: str(value)[:_MOST_CHARACTERS] for key, value in params.items()}
        new = {key: text for key, text in texts.items() if mlflow_key(key) not in self._params}
        changed = {key: text for key, text in texts.items() if self._params.get(mlflow_key(key), text) != text}
        self._log(self._id, event, new, metrics, {**changed, **(tags or {})})
        self._params |= {mlflow_key(key): text for key, text in new.items()}

    def _search(self) -> list[Run]:
        runs: list[Run] = []
        token = None
        while True:
            page = patiently(
                self._client.search_runs, [self._experiment], f"tags.study_id = '{self._study_id}'", page_token=token
            )
            runs += page
            if not (token := page.token):
                return runs

    def _create(self, event: Event, tags: Mapping[str, str]) -> Run:
        tags = {**tags, "study_id": self._study_id, "mlflow.source.name": "cbmstudy"}
        name, is_retry = event["name"][:250], False

        def create() -> Run:
            nonlocal is_retry
            # A gateway may report an error for a request that the server did carry out.
            for run in self._search() if is_retry else ():
                if (run.info.run_name, run.data.tags["kind"]) == (name, tags["kind"]):
                    return run
            is_retry = True
            return self._client.create_run(self._experiment, _milliseconds(event), tags, run_name=name)

        return patiently(create)

    def _log(
        self, run_id: str, event: Event, params: Event, metrics: Event | None = None, tags: Event | None = None
    ) -> None:
        step = event.get("trials", 0)  # an extended study's figures follow the earlier ones
        entries = [
            *(Param(mlflow_key(key), str(value)[:_MOST_CHARACTERS]) for key, value in params.items()),
            *(
                Metric(mlflow_key(key), float(value), _milliseconds(event), step)
                for key, value in (metrics or {}).items()
            ),
            *(RunTag(mlflow_key(key), str(value)[:_MOST_CHARACTERS]) for key, value in (tags or {}).items()),
        ]
        remaining = iter(entries)
        while batch := list(islice(remaining, _BATCH)):
            kinds: list[Any] = [[item for item in batch if isinstance(item, kind)] for kind in (Metric, Param, RunTag)]
            patiently(self._client.log_batch, run_id, *kinds)


@contextmanager
def open_run(uri: str, start: Event) -> Iterator[StudyRun]:
    # The logger of a killed study may still be at work when that study resumes.
    with local_lock(start["study_id"]) if start["resumable"] else nullcontext():
        yield StudyRun(*connect(uri, start["experiment"]), start)


def _milliseconds(event: Event) -> int:
    return int(event["time"] * 1000)
