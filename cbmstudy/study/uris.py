"""Database and server addresses, checked before any work."""

import os
from importlib.util import find_spec
from pathlib import Path

from cbmstudy import passwords
from cbmstudy.errors import InputError

SQLITE = "sqlite:///"


def with_driver(uri: str, key: str) -> str:
    """Name the PostgreSQL driver that the `postgres` extra installs."""
    scheme, _, rest = uri.partition("://")
    if scheme not in ("postgres", "postgresql"):
        return uri
    if find_spec("psycopg") is None:
        raise InputError(f"{key}: PostgreSQL needs a driver. Install cbmstudy with its `postgres` extra.")
    return f"postgresql+psycopg://{rest}"


def tracking_uri(given: str | None) -> str:
    """The MLflow store: the given one, the environment's, or SQLite in the working folder. Its password is masked."""
    # Read in any case: it may hold the password of a saved run's URI.
    from_environment = passwords.hide(os.environ.get("MLFLOW_TRACKING_URI", ""))
    uri = passwords.hide(given or from_environment or f"{SQLITE}mlflow.db")
    key = "tracking.uri" if given else "MLFLOW_TRACKING_URI"
    if uri.startswith(SQLITE):
        return f"{SQLITE}{Path(uri.removeprefix(SQLITE)).expanduser().resolve()}"
    if not uri.startswith(("http://", "https://", "postgres", "mysql", "mssql", "databricks")):
        raise InputError(f"{key}: {uri} is not a store that MLflow can use. Give {SQLITE}mlflow.db, or a server's URL.")
    passwords.reveal(uri)
    return with_driver(uri, key)
