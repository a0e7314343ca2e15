"""Named locks shared by the workers of one study. Each kind lets go when its holder dies."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

PATIENCE = 10.0  # seconds, after which a worker says what it waits for
_HOLDERS = {
    "create": "opening the study",
    "journal": "writing to the journal",
    "ask": "choosing its next trial",
    "tracking": "logging this study to MLflow",
}


class Locks:
    """For a study that no other process can see, every lock is free."""

    #: What becomes of a holder that does not go on.
    prospect = "If that one is suspended or hangs, resume it or end it."

    def acquire(self, name: str, wait: bool = True) -> bool:
        started, has_said = time.monotonic(), False
        while not (acquired := self._try(name)) and wait:
            waited = time.monotonic() - started
            if waited > PATIENCE and not has_said:
                self.say_waiting(_HOLDERS.get(name, name))
                has_said = True
            time.sleep(0.005 if waited < 1 else 0.1)
        return acquired

    def release(self, name: str) -> None:
        pass

    def check(self) -> None:
        """Raise if this worker's locks have been taken from it."""

    def close(self) -> None:
        pass

    def say_waiting(self, activity: str) -> None:
        print(f"Waiting for another worker, which is {activity}. {self.prospect}", file=sys.stderr, flush=True)

    @contextmanager
    def held(self, name: str) -> Iterator[None]:
        self.acquire(name)
        try:
            yield
        finally:
            self.release(name)

    def is_free(self, name: str) -> bool:
        free = self.acquire(name, wait=False)
        if free:
            self.release(name)
        return free

    def _try(self, name: str) -> bool:
        return True


class FileLocks(Locks):
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._held: dict[str, FileLock] = {}

    def release(self, name: str) -> None:
        self._held.pop(name).release()

    def close(self) -> None:
        for name in list(self._held):
            self.release(name)

    def _try(self, name: str) -> bool:
        lock = FileLock(self._folder / name)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            return False
        self._held[name] = lock
        return True
