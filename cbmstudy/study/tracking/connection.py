"""Opens an MLflow store and the study's experiment in it, and leaves the rest of that store as it was."""

import getpass
import hashlib
import tempfile
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Experiment
from mlflow.exceptions import MlflowException

from cbmstudy.study.tracking.relocation import ARTIFACTS, follow_move
from cbmstudy.study.tracking.retries import patiently
from cbmstudy.study.tracking.schema import refuse_other_schema
from cbmstudy.study.uris import is_database, sqlite_file, sqlite_uri


def connect(uri: str, experiment_name: str) -> tuple[MlflowClient, Experiment]:
    """Processes that create the same store or experiment at once would crash, so they take turns."""
    database = sqlite_file(uri)
    with FileLock(f"{database}.lock") if database else local_lock(uri):
        if database and not database.exists():
            _create_database(database)
        elif is_database(uri):
            refuse_other_schema(uri)
        client = MlflowClient(uri)
        # A deleted experiment keeps its name, and restoring it would bring back the runs that were deleted with it.
        names = (f"{experiment_name} ({number})" if number > 1 else experiment_name for number in count(1))
        experiments = (_get_or_create(client, name, database) for name in names)
        experiment = next(item for item in experiments if item.lifecycle_stage == "active")
        if database:
            follow_move(database, experiment.experiment_id, experiment.artifact_location)
        return client, experiment


def local_lock(name: str) -> Any:
    folder = Path(tempfile.gettempdir(), f"cbmstudy-{getpass.getuser()}")
    return FileLock(folder / hashlib.sha256(name.encode()).hexdigest()[:32])


def _get_or_create(client: MlflowClient, name: str, database: Path | None) -> Experiment:
    if experiment := patiently(client.get_experiment_by_name, name):
        return experiment
    artifacts = (database.parent / ARTIFACTS).as_uri() if database else None
    # The kind opens the UI on its table of runs, rather than on traces.
    tags = {"mlflow.experimentKind": "custom_model_development"}
    try:
        return patiently(client.get_experiment, patiently(client.create_experiment, name, artifacts, tags))
    except MlflowException:  # another machine was quicker
        if experiment := patiently(client.get_experiment_by_name, name):
            return experiment
        raise


def _create_database(database: Path) -> None:
    """Build the tables aside, so that a crash cannot leave half a store."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with tempfile.TemporaryDirectory(dir=database.parent, prefix=".mlflow-") as folder:
        new = Path(folder, "new.db")
        store = SqlAlchemyStore(sqlite_uri(new), (database.parent / "mlruns").as_uri())
        store.engine.dispose()  # Windows cannot rename an open file
        new.replace(database)
