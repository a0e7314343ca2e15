"""A real PostgreSQL, as a shared study's store and behind a real MLflow server."""

import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

import cbmstudy
from tests.support import (
    QUICK,
    assert_each_trial_logged_once,
    free_port,
    mlflow_runs,
    mlflow_server,
    need,
    study_process,
    trials_logged,
    wait_until,
)

pytestmark = pytest.mark.xdist_group("postgres")
PASSWORD = "tr0ub4dor-and-3"


@pytest.fixture(scope="module")
def postgres():
    """Yield the server's URI, less a database's name."""
    initdb = need(
        shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=0), "postgresql"
    )
    programs, port = Path(initdb).resolve().parent, free_port()
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:

        def call(program, *arguments):
            options = {"cwd": folder, "user": user, "env": {"PGPASSWORD": PASSWORD}, "stdout": subprocess.DEVNULL}
            subprocess.run([programs / program, *arguments], check=True, **options)

        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
        call("initdb", "-D", "data", "-U", "cbm", "-E", "UTF8", "--pwfile=password", "-A", "scram-sha-256", "--no-sync")
        call("pg_ctl", "start", "-D", "data", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F")
        try:
            for database in ("studies", "mlflow"):
                call("createdb", "-h", "127.0.0.1", "-p", str(port), "-U", "cbm", database)
            yield f"postgresql://cbm:{PASSWORD}@127.0.0.1:{port}"
        finally:
            call("pg_ctl", "stop", "-D", "data", "-m", "immediate")


def assert_no_password_in(*texts):
    assert not any(PASSWORD in text for text in texts)
    assert not [file for file in Path().rglob("*") if file.is_file() and PASSWORD.encode() in file.read_bytes()]


def test_workers_share_a_study_and_outlive_each_other_and_the_mlflow_server(postgres, cli, monkeypatch):
    store, port = f"{postgres.replace('://', '+psycopg://')}/mlflow", free_port()
    monkeypatch.setenv("CBMSTUDY_STORAGE", f"{postgres}/studies")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://cbm:{PASSWORD}@127.0.0.1:{port}")
    command = (*QUICK, "+cluster=postgres", "study.name=shared", "optimizer.trials=50", "evaluator.replications=60")
    with (
        mlflow_server(store, port) as (url, server),
        study_process(*command, "hydra.run.dir=a") as first,
        study_process(*command, "hydra.run.dir=b") as second,
        study_process(*command, "hydra.run.dir=c") as doomed,
    ):
        wait_until(lambda: min(trials_logged(folder) for folder in "abc") >= 6)
        doomed.kill()
        os.killpg(server.pid, signal.SIGKILL)
        outputs = [text for worker in (first, second) for text in worker.communicate()]
    assert (first.returncode, second.returncode) == (0, 0), outputs
    assert "cbmstudy upload" in outputs[0]
    results = [cbmstudy.load_result(folder) for folder in "ab"]
    assert results[0].trials == 50
    assert results[0].metrics == results[1].metrics

    with mlflow_server(store, port) as (url, _):
        uploaded = cli("upload", ".")
        assert uploaded.returncode == 0, uploaded.stderr
        assert_each_trial_logged_once(1, 50, url)
        client, (parent,), _ = mlflow_runs(url)
        assert "report.html" in {artifact.path for artifact in client.list_artifacts(parent.info.run_id)}
    assert_no_password_in(*outputs, uploaded.stdout, str(parent.data))


def test_submitit_workers_get_the_password_that_no_file_holds(postgres, cli):
    shared = ("study.name=submitted", f"study.storage={postgres}/studies", "study.worker=1,2", "optimizer.trials=12")
    done = cli("-m", "hydra/launcher=submitit_local", *QUICK, *shared, "hydra.sweep.dir=sweep")
    assert done.returncode == 0, done.stderr
    assert cbmstudy.load_result("sweep/0").metrics == cbmstudy.load_result("sweep/1").metrics
    assert_each_trial_logged_once(studies=1, trials=12)
    assert_no_password_in(done.stdout, done.stderr)


def test_a_wrong_password_is_explained_and_not_shown(postgres, cli):
    done = cli(*QUICK, "study.name=s", f"study.storage={postgres.replace(PASSWORD, PASSWORD + '4')}/studies")
    assert done.returncode == 2
    assert "study.storage" in done.stderr and "password authentication failed" in done.stderr
    assert_no_password_in(done.stdout, done.stderr)
