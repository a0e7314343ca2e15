"""A handle on the process that talks to MLflow."""

from __future__ import annotations

import atexit
import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, ClassVar

from cbmstudy import passwords
from cbmstudy.study.uris import sqlite_file

EVENTS_FILE = "tracking.jsonl"
MLFLOW_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    # MLflow's defaults would retry a dead server for minutes.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "OMP_NUM_THREADS": "1",
}


@dataclass(frozen=True)
class Receipt:
    problem: str = ""  # in whole sentences, with the remedy
    experiment: str = ""
    view: str = ""  # the part of the UI's address that opens the studies


class Uploader:
    # Kept between the jobs of a sweep, because importing MLflow takes seconds.
    _idle: ClassVar[list[Uploader]] = []

    def __init__(self, uri: str) -> None:
        self._uri = uri
        self._left_off: object = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "cbmstudy.study.tracking.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            start_new_session=True,  # so that it survives Ctrl-C, and can close the run
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same on Windows
            env={**MLFLOW_ENVIRONMENT, **os.environ},
        )
        self._replies: SimpleQueue[dict[str, Any]] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        atexit.register(self._close)

    @classmethod
    def send(cls, folder: Path, uri: str, follow: bool) -> Uploader:
        """Start on a folder's events. With `follow`, the study is still writing them."""
        uploader = cls._idle.pop() if cls._idle else None
        if uploader is None or uploader._process.poll() is not None or uploader._left_off != _circumstances(uri):
            if uploader:
                uploader._close()
            uploader = cls(uri)
        order = {"folder": str(folder), "uri": passwords.reveal(uri), "follow": follow}
        with suppress(OSError):  # `wait` reports it
            print(json.dumps(order), file=uploader._process.stdin, flush=True)
        return uploader

    def wait(self, timeout: float) -> Receipt:
        """Wait for as long as there is progress every `timeout` seconds."""
        while True:
            try:
                reply = self._replies.get(timeout=timeout)
            except Empty:
                self._process.kill()
                return Receipt(f"It made no progress for {timeout:g} s. Check the store.")
            if reply["done"]:
                self._left_off = _circumstances(self._uri)
                self._idle.append(self)
                return Receipt(
                    passwords.scrub(reply.get("problem", "")), reply.get("experiment", ""), reply.get("view", "")
                )

    def _listen(self) -> None:
        for line in self._process.stdout or ():
            self._replies.put(json.loads(line))
        self._replies.put({"done": True, "problem": "The logging process ended. Check that MLflow is installed."})

    def _close(self) -> None:
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()


def _circumstances(uri: str) -> object:
    """An idle process is stale once credentials change, or its database file is deleted: it would write to that."""
    database = sqlite_file(uri)
    return uri, dict(os.environ), database and database.exists() and database.stat().st_ino
