"""A real PostgreSQL, as a shared study's store and behind a real MLflow server."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
import yaml

import cbmstudy
from cbmstudy.study.storage import locks
from cbmstudy.study.storage.store import open_store
from tests.study.proxy import faulty_proxy
from tests.support import (
    QUICK,
    assert_each_trial_logged_once,
    empty_mlflow_store,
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
    command = (*QUICK, "+cluster=postgres", "study.name=shared", "optimizer.trials=36", "evaluator.replications=60")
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
    assert results[0].trials == 36
    assert results[0].metrics == results[1].metrics

    with mlflow_server(store, port) as (url, _):
        with faulty_proxy(port, every=15) as (proxy, faults):
            uploaded = cli("upload", ".", "--uri", proxy.replace("://", f"://cbm:{PASSWORD}@"))
        assert {429, 500, 502, 503} <= set(faults)
        assert uploaded.returncode == 0, uploaded.stderr
        assert_each_trial_logged_once(1, 36, url)
        client, (parent,), _ = mlflow_runs(url)
        assert "report.html" in {artifact.path for artifact in client.list_artifacts(parent.info.run_id)}
    assert_no_password_in(*outputs, uploaded.stdout, str(parent.data))


def test_submitit_workers_get_the_password_that_no_file_holds(postgres, cli):
    empty_mlflow_store()
    shared = ("study.name=submitted", f"study.storage={postgres}/studies", "study.worker=1,2", "optimizer.trials=12")
    done = cli("-m", "hydra/launcher=submitit_local", *QUICK, *shared, "optimizer=cmaes", "hydra.sweep.dir=sweep")
    assert done.returncode == 0, done.stderr
    assert cbmstudy.load_result("sweep/0").metrics == cbmstudy.load_result("sweep/1").metrics
    assert_each_trial_logged_once(studies=1, trials=12)
    assert_no_password_in(done.stdout, done.stderr)


def test_a_silent_worker_loses_its_locks_and_a_busy_one_keeps_them(postgres, monkeypatch, capsys):
    monkeypatch.setattr(locks, "PATIENCE", 0.1)
    location = f"{postgres}/studies"
    with open_store("silent", location, {}, timeout=2) as first, open_store("silent", location, {}) as second:
        first.locks.acquire("ask")
        time.sleep(3)
        assert not second.locks.is_free("ask")
        first.locks._closed.set()  # its heartbeat ends, as when its process is suspended
        second.locks.acquire("ask")
        assert "Waiting for another worker, which is choosing its next trial" in capsys.readouterr().err
        with pytest.raises(cbmstudy.InputError, match="lost its connection"):
            wait_until(first.locks.check, 5)


def test_a_killed_job_is_reported_once_the_others_have_ended():
    sweep = ("-m", "hydra/launcher=submitit_local", *QUICK, "optimizer.trials=2", "tracking=none", "seed=1,2")
    with study_process(*sweep, "hydra.sweep.dir=sweep") as study:
        slow = wait_until(lambda: worker_of(1))
        os.kill(slow, signal.SIGSTOP)
        try:
            os.kill(wait_until(lambda: worker_of(0)), signal.SIGKILL)
            time.sleep(20)  # submitit looks for a killed job's result for 15 s
        finally:
            os.kill(slow, signal.SIGCONT)
        output, errors = study.communicate()
    assert study.returncode == 1 and "Traceback" not in errors
    assert "Job 0 failed" in output and "No job succeeded" not in output
    assert cbmstudy.load_result("sweep/1").metrics


def worker_of(job):
    """The id of the process that submitit started for a job."""
    settings = Path(f"sweep/{job}/.hydra/hydra.yaml")
    if not Path(f"sweep/{job}/job.json").exists():
        return None
    controller = yaml.safe_load(settings.read_text())["hydra"]["job"]["id"]
    return int(Path(f"/proc/{controller}/task/{controller}/children").read_text())


def test_a_wrong_password_is_explained_and_not_shown(postgres, cli):
    done = cli(*QUICK, "study.name=s", f"study.storage={postgres.replace(PASSWORD, PASSWORD + '4')}/studies")
    assert done.returncode == 2
    assert "study.storage" in done.stderr and "password authentication failed" in done.stderr
    assert_no_password_in(done.stdout, done.stderr)
