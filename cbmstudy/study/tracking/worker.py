"""The process that talks to MLflow. It takes orders on standard input and reports progress on standard output."""

import gc
import json
import os
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TextIO

from cbmstudy.errors import InputError
from cbmstudy.study.tracking.retries import is_busy
from cbmstudy.study.tracking.uploader import EVENTS_FILE

_ATTEMPTS = 3
_USABLE = "Use a database, such as sqlite:///mlflow.db, or a server's URL."


def explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    if "filesystem tracking backend" in cause:
        return f"That names a folder, and MLflow no longer keeps runs in folders. {_USABLE}"
    if "got unsupported URI" in cause:
        return f"MLflow has no plugin installed for that kind of address. {_USABLE}"
    if "Connection refused" in cause or "actively refused" in cause:
        cause = "connection refused"
    elif is_busy(error):
        cause = f"the server stayed busy or faulty: {cause[-120:]}"
    return f"Check the store ({cause[:300]})."


class Worker:
    def __init__(self, requests: TextIO, replies: TextIO) -> None:
        self._requests, self._replies = requests, replies
        self._orders: SimpleQueue[dict[str, Any] | None] = SimpleQueue()
        self._study_died = threading.Event()

    def serve(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        while order := self._orders.get():
            self._reply(done=True, **self._carry_out(Path(order["folder"]), order["uri"], order["follow"]))

    def _listen(self) -> None:
        for line in self._requests:
            self._orders.put(json.loads(line))
        self._study_died.set()
        self._orders.put(None)

    def _carry_out(self, folder: Path, uri: str, follow: bool) -> dict[str, str]:
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                return self._synchronize(folder, uri, follow)
            except Exception as error:
                problem = explain(error)
                if isinstance(error, InputError):
                    break
            if attempt == _ATTEMPTS - 1:
                for _ in self._events(folder, follow):  # the last try is at the study's end: a server may be back
                    pass
            time.sleep(0.3)
        return {"problem": problem}

    def _synchronize(self, folder: Path, uri: str, follow: bool) -> dict[str, str]:
        from cbmstudy.study.tracking.mlflow_run import open_run

        events = self._events(folder, follow)
        with open_run(uri, next(events)) as run:
            for event in events:
                self._reply(done=False)
                if event["event"] == "trial":
                    run.log_trial(event)
                elif event["event"] == "finish":
                    run.finish(event, folder, on_progress=lambda: self._reply(done=False))
                else:
                    run.stop(event["status"])
            return {"experiment": run.experiment_name, "view": run.view()}

    def _events(self, folder: Path, follow: bool) -> Iterator[dict[str, Any]]:
        """Yield the events up to the last, which says how the study ended."""
        with (folder / EVENTS_FILE).open(encoding="utf-8") as file:
            line = ""
            while True:
                line += file.readline()
                if line.endswith("\n"):
                    event, line = json.loads(line), ""
                    yield event
                    if event["event"] in ("finish", "stop"):
                        return
                elif follow and not self._study_died.is_set():
                    time.sleep(0.02)
                else:
                    yield {"event": "stop", "status": "KILLED"}
                    return

    def _reply(self, **reply: Any) -> None:
        with suppress(OSError):  # the study may be gone
            print(json.dumps(reply), file=self._replies, flush=True)


def _take_standard_streams() -> tuple[TextIO, TextIO]:
    """Keep the study's pipes from the libraries.

    MLflow prints links of its own. On Windows, importing NumPy hangs while another thread waits on standard input.
    """
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    nothing = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):
        os.dup2(nothing, stream)
    return requests, replies


if __name__ == "__main__":
    gc.set_threshold(20_000)  # MLflow then loads sooner
    Worker(*_take_standard_streams()).serve()
    os._exit(0)  # all is stored; MLflow's exit hooks only take time
