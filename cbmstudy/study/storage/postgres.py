"""A study in PostgreSQL. The server drops a worker that has gone silent, and with it the locks that it held."""

import hashlib
import math
import threading
from contextlib import suppress
from typing import Any

import sqlalchemy
from optuna.storages import RDBStorage
from sqlalchemy.exc import DBAPIError

from cbmstudy.errors import InputError
from cbmstudy.study.storage.locks import Locks


def postgres_storage(uri: str, timeout: float) -> RDBStorage:
    """A silent worker's open transaction would hold its rows, so that is ended too."""
    storage = RDBStorage(uri)

    def limit_transactions(connection: Any, _: Any) -> None:
        connection.cursor().execute(f"SET idle_in_transaction_session_timeout = {math.ceil(1000 * timeout)}")
        connection.commit()

    sqlalchemy.event.listen(storage.engine, "connect", limit_transactions)
    storage.engine.dispose()  # the connection that made the tables has no limit yet
    return storage


class PostgresLocks(Locks):
    """Advisory locks, which last as long as their connection. A thread keeps that from falling idle."""

    def __init__(self, uri: str, study: str, timeout: float) -> None:
        self._engine = sqlalchemy.create_engine(uri, isolation_level="AUTOCOMMIT", connect_args={"connect_timeout": 10})
        self._connection = self._engine.connect()
        self._study, self._timeout = study, timeout
        self._in_use, self._closed, self._loss = threading.Lock(), threading.Event(), ""
        self.prospect = f"If that one is silent for {timeout:g} s (study.worker_timeout), its work is taken over."
        probe = math.ceil(timeout / 4)
        limits = {"tcp_keepalives_idle": probe, "tcp_keepalives_interval": probe, "tcp_keepalives_count": 3}
        # Those notice a machine that is gone. From PostgreSQL 14, this also notices a process that hangs.
        limits["idle_session_timeout"] = math.ceil(1000 * timeout)
        for name, value in limits.items():
            self._ask("SELECT set_config(name, %s, false) FROM pg_settings WHERE name = %s", str(value), name)
        threading.Thread(target=self._beat, daemon=True).start()

    def release(self, name: str) -> None:
        self._ask("SELECT pg_advisory_unlock(%s::bigint)", self._key(name))

    def check(self) -> None:
        self._ask("SELECT 1")

    def close(self) -> None:
        self._closed.set()
        with self._in_use:
            self._loss = "closed"
            self._connection.close()
        self._engine.dispose()

    def _try(self, name: str) -> bool:
        return bool(self._ask("SELECT pg_try_advisory_lock(%s::bigint)", self._key(name)))

    def _beat(self) -> None:
        with suppress(InputError):  # the study meets it at its next step
            while not self._closed.wait(self._timeout / 6):
                self.check()

    def _ask(self, statement: str, *values: object) -> Any:
        with self._in_use:
            if not self._loss:
                try:
                    return self._connection.exec_driver_sql(statement, values).scalar()
                except DBAPIError as error:
                    self._loss = str(error.orig).splitlines()[0]
        raise InputError(
            f"study.storage: this worker has lost its connection ({self._loss}). The server drops one that is silent "
            f"for {self._timeout:g} s (study.worker_timeout). Finished trials are kept: run the same command again."
        )

    def _key(self, name: str) -> int:
        # All studies create the same tables, so they share that lock.
        scoped = name if name == "create" else f"{self._study}/{name}"
        return int.from_bytes(hashlib.sha256(scoped.encode()).digest()[:8], signed=True)
