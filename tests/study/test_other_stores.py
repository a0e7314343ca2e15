"""MLflow stores that we did not make, or that have changed since."""

import io
import re
import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from mlflow import db as mlflow_commands
from mlflow.store.db.utils import _get_alembic_config

import cbmstudy
from cbmstudy.study.tracking.connection import connect
from cbmstudy.study.tracking.saved import store_of
from cbmstudy.study.tracking.worker import Worker
from cbmstudy.study.uris import tracking_uri
from tests.support import empty_mlflow_store, main_in_process, mlflow_runs

MLFLOW_3_1 = "6953534de441"
STUDY = "model=gearbox"


@pytest.fixture(scope="module")
def saved_run(tmp_path_factory):
    return cbmstudy.run(STUDY, "tracking=none", output_dir=tmp_path_factory.mktemp("run")).folder


def send(folder, uri=None):
    """What the logging process does, in this one."""
    return Worker(io.StringIO(), io.StringIO())._carry_out(folder, tracking_uri(uri), follow=False)


def test_an_older_store_is_left_alone_and_the_advice_works():
    import sqlalchemy
    from alembic.command import upgrade
    from mlflow.store.tracking.dbmodels.initial_models import Base

    Base.metadata.create_all(sqlalchemy.create_engine("sqlite:///mlflow.db"))
    upgrade(_get_alembic_config("sqlite:///mlflow.db"), MLFLOW_3_1)
    before = Path("mlflow.db").read_bytes()
    result = cbmstudy.run(STUDY)
    assert Path("mlflow.db").read_bytes() == before and result.metrics

    backup, migrate = map(shlex.split, re.findall(r"^  (.+)$", result.warnings[-1], re.MULTILINE))
    assert backup == ["cp", str(Path("mlflow.db").resolve()), str(Path("mlflow.db.backup").resolve())]
    assert f"cbmstudy upload {result.folder}" in result.warnings[-1]
    mlflow_commands.commands.main(migrate[2:], standalone_mode=False)
    assert "problem" not in send(result.folder)
    assert len(mlflow_runs()[1]) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE alembic_version SET version_num = 'later'", "is newer"),
        ("DROP TABLE runs; DELETE FROM alembic_version", "another program"),
    ],
)
def test_a_newer_store_or_another_program_s_is_left_alone(saved_run, change, message):
    with closing(sqlite3.connect(empty_mlflow_store())) as connection:
        connection.executescript(change)
    before = Path("mlflow.db").read_bytes()
    assert message in send(saved_run)["problem"]
    assert Path("mlflow.db").read_bytes() == before


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
def test_artifacts_follow_the_project_even_to_a_name_with_escapes(saved_run, move, tmp_path, monkeypatch):
    old, new = tmp_path / "old", tmp_path / "Wind%20Farm"
    shutil.copytree(saved_run, old / "run")
    events = (old / "run/tracking.jsonl").read_text()
    send(old / "run", f"sqlite:///{empty_mlflow_store(old)}")
    move(old, new)
    left = sorted(old.rglob("*"))

    monkeypatch.chdir(new)
    (new / "run/tracking.jsonl").write_text(events.replace('"study_id": "', '"study_id": "another'))
    assert "problem" not in send(new / "run")
    client, runs, _ = mlflow_runs(tracking_uri(None))
    assert len(runs) == len(list(new.glob("mlartifacts/*/artifacts/report.html"))) == 2
    assert all(
        run.info.artifact_uri.startswith(new.as_uri()) and client.list_artifacts(run.info.run_id) for run in runs
    )
    assert sorted(old.rglob("*")) == left and {*tmp_path.iterdir()} <= {old, new}


def test_an_upload_finds_the_store_that_moved_with_its_run(saved_run, tmp_path):
    run = shutil.copytree(saved_run, tmp_path / "outputs/run")
    events = (run / "tracking.jsonl").read_text()
    (run / "tracking.jsonl").write_text(events.replace('"uri": null', f'"uri": "sqlite:///{tmp_path}/gone/mlflow.db"'))
    with pytest.raises(cbmstudy.InputError, match="whose folder is gone"):
        store_of(run)
    Path("mlflow.db").touch()
    assert store_of(run) == f"sqlite:///{tmp_path}/mlflow.db"


def test_a_sweep_gives_one_remedy_for_a_store_that_took_none_of_its_jobs(monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "unheard-of://store")
    assert main_in_process("-m", STUDY, "seed=1,2", "hydra.sweep.dir=s") == 0
    printed = capsys.readouterr().out
    assert printed.count("did not take") == 1 and "no plugin" in printed and "MLflow:" not in printed
    assert f"cbmstudy upload {tmp_path / 's'} " in printed


def test_a_deleted_experiment_stays_deleted(saved_run):
    client, experiment = connect(f"sqlite:///{empty_mlflow_store()}", "cbmstudy")
    client.delete_experiment(experiment.experiment_id)
    assert send(saved_run)["experiment"] == "cbmstudy (2)"
    assert client.get_experiment(experiment.experiment_id).lifecycle_stage == "deleted"


@pytest.mark.parametrize(
    ("uri", "cause"),
    [("unheard-of://store", "no plugin"), ("mssql+pyodbc://127.0.0.1/db", "driver"), ("./mlruns", "names a folder")],
)
def test_an_unusable_store_in_the_environment_is_a_problem_of_the_upload_alone(saved_run, monkeypatch, uri, cause):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    assert tracking_uri(None) == uri
    assert cause in send(saved_run)["problem"]


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs Linux's list of open files")
def test_a_new_store_is_closed_before_it_is_renamed(monkeypatch):
    still_open, rename = [], Path.replace

    def replace(source, target):
        still_open.append(any(file.resolve() == source for file in Path("/proc/self/fd").iterdir()))
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    connect(tracking_uri(None), "cbmstudy")
    assert still_open == [False]
