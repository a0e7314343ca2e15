"""Where a study's trials are kept: in memory, in a journal file, or in PostgreSQL."""

import hashlib
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import BaseStorage, InMemoryStorage, JournalStorage
from optuna.storages.journal import JournalFileBackend
from sqlalchemy.exc import ArgumentError, DBAPIError

from cbmstudy import passwords
from cbmstudy.errors import InputError
from cbmstudy.study.output.files import file_name
from cbmstudy.study.request import WORKER_TIMEOUT
from cbmstudy.study.search.feasible_first import FeasibleFirst
from cbmstudy.study.storage.locks import FileLocks, Locks
from cbmstudy.study.storage.postgres import PostgresLocks, postgres_storage
from cbmstudy.study.uris import check_driver, with_driver

FORMAT_VERSION = 2
_REVISION = "revision"
_HEADER = "cbmstudy"


@dataclass(frozen=True)
class Store:
    name: str
    study_id: str
    storage: BaseStorage
    locks: Locks
    worker: str  # a lock that this process holds, so that others can tell whether it is alive
    is_first_format: bool = False

    def study(self, search: str = "", heeds_constraints: bool = True) -> optuna.Study:
        """The Optuna study of the main search, or of a further one, as its sampler must see it."""
        name = f"{self.name}/{search}" if search else self.name
        storage: Any = self.storage if heeds_constraints else FeasibleFirst(self.storage)
        with self.locks.held("create"):
            return optuna.create_study(study_name=name, storage=storage, load_if_exists=True)

    def search_at(self, search: str, revision: int) -> str:
        """The name under which to search. Trials that another `revision` of the method priced are left as they are."""
        study = self.study(search)
        with self.locks.held("create"):
            if not study.get_trials(deepcopy=False):
                study.set_user_attr(_REVISION, revision)
        return search if study.user_attrs.get(_REVISION, 0) == revision else f"{search} revision {revision}".strip()

    def reopen(self, study: optuna.Study, number: int) -> optuna.Trial:
        """Take over a trial that is still running."""
        study_id = self.storage.get_study_id_from_name(study.study_name)
        return optuna.Trial(study, self.storage.get_trial_id_from_study_id_trial_number(study_id, number))


def first_format_study(name: str | None, location: str) -> Mapping[str, Any] | None:
    """The stored definition, if the named study exists and has format 1. No study is created."""
    if name is None or ("://" not in location and not _journal(name, location).exists()):
        return None
    with _connection(name, location, WORKER_TIMEOUT) as (storage, _):
        if name not in optuna.get_all_study_names(storage):
            return None
        header = optuna.load_study(study_name=name, storage=storage).user_attrs.get(_HEADER, {})
    return header["definition"] if header.get("format_version") == 1 else None


@contextmanager
def open_store(
    name: str | None, location: str, definition: Mapping[str, Any], timeout: float = WORKER_TIMEOUT
) -> Iterator[Store]:
    """Open or create the study, and refuse to resume one whose `definition` has changed."""
    if name is None and "://" in location:
        raise InputError("study.storage: a shared study needs a name. Add study.name=NAME.")
    with _connection(name, location, timeout) as (storage, locks):
        with locks.held("create"):
            study = optuna.create_study(study_name=name or "study", storage=storage, load_if_exists=True)
            if _HEADER not in study.user_attrs:
                header = {"format_version": FORMAT_VERSION, "id": uuid.uuid4().hex, "definition": definition}
                study.set_user_attr(_HEADER, header)
        _refuse_changes(study, definition)
        worker = f"worker-{uuid.uuid4().hex}"
        locks.acquire(worker)
        header = study.user_attrs[_HEADER]
        yield Store(study.study_name, str(header["id"]), storage, locks, worker, header["format_version"] == 1)


@contextmanager
def _connection(name: str | None, location: str, timeout: float) -> Iterator[tuple[BaseStorage, Locks]]:
    with ExitStack() as stack:
        stack.callback(optuna.logging.set_verbosity, optuna.logging.get_verbosity())
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        try:
            yield _connect(name, location, timeout, stack)
        except (DBAPIError, ArgumentError, optuna.exceptions.StorageInternalError) as error:
            cause = passwords.scrub(str(getattr(error, "orig", error)).splitlines()[0])
            raise InputError(
                f"study.storage: {location} failed ({cause}). Check the server and the URI, then run this again."
            ) from None


def _connect(name: str | None, location: str, timeout: float, stack: ExitStack) -> tuple[BaseStorage, Locks]:
    locks: Locks
    if name is None:
        return InMemoryStorage(), Locks()
    if location.startswith("postgres") and "://" in location:
        check_driver(location, "study.storage")
        uri = with_driver(passwords.reveal(location))
        locks = PostgresLocks(uri, name, timeout)
        stack.callback(locks.close)
        with locks.held("create"):
            storage = postgres_storage(uri, timeout)
        stack.callback(storage.engine.dispose)
        return storage, locks
    if "://" in location:
        raise InputError(f"study.storage: {location} is not supported. Give a folder, or a postgresql:// URI.")

    journal = _journal(name, location)
    locks = FileLocks(journal.parent / ".locks" / journal.stem)
    stack.callback(locks.close)
    with locks.held("journal"):
        _drop_torn_line(journal)
    try:
        return JournalStorage(JournalFileBackend(str(journal), _JournalLock(locks))), locks  # type: ignore[arg-type]
    except (ValueError, KeyError, TypeError, AssertionError):
        raise InputError(f"{journal} is damaged. Restore it from a backup, or choose another study.name.") from None


def _journal(name: str, location: str) -> Path:
    stem = file_name(name)
    if stem != name:
        stem += "-" + hashlib.sha256(name.encode()).hexdigest()[:8]
    return Path(location).expanduser().resolve() / f"{stem}.journal"


@dataclass
class _JournalLock:
    """Optuna's own lock file outlives a killed process, and would stall the resume."""

    locks: Locks

    def acquire(self) -> bool:
        return self.locks.acquire("journal")

    def release(self) -> None:
        self.locks.release("journal")


def _drop_torn_line(journal: Path) -> None:
    """A crash in mid-write leaves half a line, which the next record would run into."""
    if journal.exists() and not (content := journal.read_bytes()).endswith(b"\n"):
        with journal.open("r+b") as file:
            file.truncate(content.rfind(b"\n") + 1)


def _refuse_changes(study: optuna.Study, definition: Mapping[str, Any]) -> None:
    header = study.user_attrs[_HEADER]
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(f"study.name: {study.study_name} was stored by a newer cbmstudy. Upgrade to resume it.")
    stored = header["definition"]
    changes = [
        f"  {key} was {stored.get(key, 'not set')}, and is now {definition.get(key, 'not set')}"
        for key in sorted(stored.keys() | definition.keys())
        if stored.get(key) != definition.get(key)
    ]
    if changes:
        raise InputError(
            f"study.name: {study.study_name} cannot resume, because its settings have changed:\n"
            + "\n".join(changes[:10])
            + "\nUndo the change, or choose a new study.name."
        )
