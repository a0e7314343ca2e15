"""`cbmstudy ui`: MLflow's UI on this machine alone, opened on the studies."""

import argparse
import os
import socket
import subprocess
import sys
import time
import webbrowser
from contextlib import suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from cbmstudy import passwords
from cbmstudy.errors import InputError

_LOOPBACK = "127.0.0.1"
_USUAL_PORT = 5000
_START_SECONDS = 180


def open_ui(arguments: list[str]) -> int:
    from cbmstudy.study.tracking.labels import SWEEP_TAG
    from cbmstudy.study.tracking.saved import how_to_browse, runs_under, start_event, store_of
    from cbmstudy.study.uris import is_database, tracking_uri

    parser = argparse.ArgumentParser("cbmstudy ui", description="Open the studies in MLflow's UI. Ctrl-C stops it.")
    parser.add_argument("folder", nargs="?", type=Path, help="a run's or a sweep's folder, whose store is opened")
    parser.add_argument("--uri", help="the MLflow store; by default MLFLOW_TRACKING_URI, or else mlflow.db here")
    parser.add_argument("--experiment", help="by default the folder's, or else cbmstudy")
    parser.add_argument("--port", type=int, help=f"by default {_USUAL_PORT}, or another that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the link")
    parsed = parser.parse_args(arguments)

    runs = runs_under(parsed.folder) if parsed.folder else []
    starts = [start_event(run) for run in runs]
    sweeps = {start["tags"].get(SWEEP_TAG) for start in starts}
    uri = store_of(runs[-1]) if runs and not parsed.uri else tracking_uri(parsed.uri)
    experiment = parsed.experiment or (starts[-1]["experiment"] if starts else "cbmstudy")
    if not (is_database(uri) or uri.startswith("http")):
        raise InputError(f"{uri} is no database, and has a UI of its own. Open that, or name a store with --uri.")
    view = _view(uri, experiment, sweeps.pop() if len(sweeps) == 1 else None)
    if is_database(uri):
        return _serve(uri, view, _free_port(parsed.port), not parsed.no_browser)
    _show(how_to_browse(uri, Path(), view), not parsed.no_browser)
    return 0


def _view(uri: str, experiment_name: str, sweep: str | None) -> str:
    from cbmstudy.study.tracking.uploader import MLFLOW_ENVIRONMENT
    from cbmstudy.study.uris import sqlite_file

    if (database := sqlite_file(uri)) and not database.exists():
        raise InputError(f"{database} does not exist. Run a study here, use `cbmstudy upload`, or give --uri.")
    os.environ.update({**MLFLOW_ENVIRONMENT, **os.environ})
    from cbmstudy.study.tracking.connection import connect
    from cbmstudy.study.tracking.view import save_view
    from cbmstudy.study.tracking.worker import explain

    try:
        client, experiment = connect(passwords.reveal(uri), experiment_name)
        return save_view(client, experiment.experiment_id, sweep)
    except Exception as error:
        raise InputError(f"MLflow at {uri} cannot be opened. {explain(error)}") from None


def _serve(uri: str, view: str, port: int, with_browser: bool) -> int:
    # One worker and no job runner take a sixth of the default's memory. Others could read a URI among the arguments.
    command = [sys.executable, "-P", "-m", "mlflow", "ui", "--host", _LOOPBACK, "--port", str(port), "--workers", "1"]
    settings = {"MLFLOW_BACKEND_STORE_URI": passwords.reveal(uri), "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    print("Starting MLflow's UI. Ctrl-C stops it.", flush=True)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env={**os.environ, **settings}, **quiet) as server:  # type: ignore[call-overload]
        try:
            deadline = time.monotonic() + _START_SECONDS
            while server.poll() is None and time.monotonic() < deadline:
                if _answers(port):
                    _show(f"http://{_LOOPBACK}:{port}/{view}", with_browser)
                    server.wait()
                time.sleep(0.2)
        except KeyboardInterrupt:
            return 0
        finally:
            server.terminate()
    raise InputError(f"MLflow's UI has stopped. To see why, run: mlflow ui --backend-store-uri {uri}")


def _show(link: str, with_browser: bool) -> None:
    print(link, flush=True)
    # Without a desktop, Python would start a text browser in this terminal.
    has_desktop = sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}
    if with_browser and has_desktop:
        webbrowser.open(link)


def _free_port(wanted: int | None) -> int:
    for port in [_USUAL_PORT, 0] if wanted is None else [wanted]:
        with suppress(OSError, OverflowError), socket.create_server((_LOOPBACK, port)) as probe:
            return int(probe.getsockname()[1])
    raise InputError(f"--port: {wanted} is in use, or not allowed. Choose another, or leave it out.")


def _answers(port: int) -> bool:
    connection = HTTPConnection(_LOOPBACK, port, timeout=5)
    try:
        connection.request("GET", "/health")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()
