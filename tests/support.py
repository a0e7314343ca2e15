"""Real processes and services for the tests, all on loopback."""

import gc
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest

ROOT = Path(__file__).resolve().parents[1]
# A study that takes a second or two.
QUICK = ("farm=zuo2024", "evaluator.horizon=40000", "evaluator.replications=6", "study.precision=0.01")


def need(found, what):
    """Skip without a system package, except in CI, which installs them all."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
    return found


def need_posix():
    if os.name != "posix":
        pytest.skip("it needs a POSIX shell and POSIX signals")


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _hear_ctrl_c():
    """A test run that was started in the background passes on that it ignores SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def process(command, **options):
    """Start a command in a group of its own, and leave nothing of that group running."""
    need_posix()
    started = subprocess.Popen(command, start_new_session=True, text=True, preexec_fn=_hear_ctrl_c, **options)
    try:
        yield started
    finally:
        with suppress(ProcessLookupError):
            os.killpg(started.pid, signal.SIGKILL)
        started.communicate()


def study_process(*arguments):
    command = [sys.executable, "-m", "cbmstudy", *arguments]
    return process(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def main_in_process(*arguments):
    """Run the command without the seconds that a new process takes to import, and return its exit status."""
    from cbmstudy.cli.main import SweepWatcher, main

    with (
        patch.object(sys, "argv", ["cbmstudy", *map(str, arguments)]),
        patch.object(SweepWatcher, "folder", None),
        patch("cbmstudy.cli.interrupts.listen"),
        patch.object(gc, "set_threshold"),
        patch.dict(os.environ),
        patch.object(logging.root, "handlers", []),  # Hydra adds one that writes to this test's output
        patch.object(logging.root, "level", logging.root.level),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return ended.value.code


@cache
def _template_store():
    from cbmstudy.study.tracking.connection import _create_database

    folder = tempfile.TemporaryDirectory()  # removed at exit, since the cache holds it
    _create_database(Path(folder.name, "mlflow.db"))
    return folder


def empty_mlflow_store(folder="."):
    """Copying a store saves the seconds that MLflow takes to build its tables."""
    return Path(shutil.copy(Path(_template_store().name, "mlflow.db"), folder)).resolve()


def trials_logged(folder):
    events = Path(folder, "tracking.jsonl")
    return events.read_text().count('"event": "trial"') if events.exists() else 0


@contextmanager
def serving(command, port):
    url = f"http://127.0.0.1:{port}"
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with process(command, env={**os.environ, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}, **quiet) as server:

        def is_up():
            assert server.poll() is None, "the server ended"
            with suppress(OSError):
                return opener.open(f"{url}/health", timeout=5).status == 200

        wait_until(is_up)
        yield url, server


def mlflow_server(store, port):
    options = ["--backend-store-uri", store, "--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    return serving([sys.executable, "-m", "mlflow", "server", *options], port)


def mlflow_runs(uri=None):
    """Return the client, the parent runs and the child runs."""
    from mlflow import MlflowClient

    client = MlflowClient(uri or f"sqlite:///{Path.cwd()}/mlflow.db")
    runs = client.search_runs([client.get_experiment_by_name("cbmstudy").experiment_id])
    is_child = {run.info.run_id: "mlflow.parentRunId" in run.data.tags for run in runs}
    parents, children = ([run for run in runs if is_child[run.info.run_id] == flag] for flag in (False, True))
    return client, parents, children


def assert_each_trial_logged_once(studies, trials, uri=None):
    _, parents, children = mlflow_runs(uri)
    assert len(parents) == studies
    expected = sorted((run.info.run_id, f"trial {number:03d}") for run in parents for number in range(trials))
    assert sorted((run.data.tags["mlflow.parentRunId"], run.info.run_name) for run in children) == expected
    assert {run.info.status for run in parents + children} == {"FINISHED"}
    assert all("cost_rate" in run.data.metrics for run in parents + children)
