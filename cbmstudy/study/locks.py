"""Named locks shared by the workers of one study. Each kind lets go when its holder dies."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout


class Locks:
    """For a study that no other process can see, every lock is free."""

    def acquire(self, name: str, wait: bool = True) -> bool:
        return True

    def release(self, name: str) -> None:
        pass

    def close(self) -> None:
        pass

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


class FileLocks(Locks):
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._held: dict[str, Any] = {}

    def acquire(self, name: str, wait: bool = True) -> bool:
        lock = FileLock(self._folder / name)
        try:
            lock.acquire(blocking=wait, poll_interval=0.005)
        except Timeout:
            return False
        self._held[name] = lock
        return True

    def release(self, name: str) -> None:
        self._held.pop(name).release()

    def close(self) -> None:
        for name in list(self._held):
            self.release(name)


class PostgresLocks(Locks):
    """Advisory locks, which last as long as their connection."""

    def __init__(self, uri: str, study: str) -> None:
        import sqlalchemy

        self._engine = sqlalchemy.create_engine(uri, isolation_level="AUTOCOMMIT", connect_args={"connect_timeout": 10})
        self._connection = self._engine.connect()
        self._study = study

    def acquire(self, name: str, wait: bool = True) -> bool:
        return self._call("pg_advisory_lock" if wait else "pg_try_advisory_lock", name) is not False

    def release(self, name: str) -> None:
        self._call("pg_advisory_unlock", name)

    def close(self) -> None:
        self._connection.close()
        self._engine.dispose()

    def _call(self, function: str, name: str) -> Any:
        # All studies create the same tables, so they share that lock.
        scoped = name if name == "create" else f"{self._study}/{name}"
        key = int.from_bytes(hashlib.sha256(scoped.encode()).digest()[:8], signed=True)
        return self._connection.exec_driver_sql(f"SELECT {function}(%s::bigint)", (key,)).scalar()
