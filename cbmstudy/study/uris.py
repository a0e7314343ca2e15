"""Database and server addresses, checked before any work."""

import os
import re
from pathlib import Path

from sqlalchemy.engine import make_url
from sqlalchemy.exc import ArgumentError

from cbmstudy import passwords
from cbmstudy.errors import InputError

SQLITE = "sqlite:///"
# From version 2.1, SQLAlchemy reads %20 in a path as a space.
_PATHS_ARE_DECODED = make_url(f"{SQLITE}%20").database == " "


def is_database(uri: str) -> bool:
    return re.match(r"(sqlite|postgres|postgresql|mysql|mssql)(\+\w+)?://", uri) is not None


def sqlite_uri(database: Path) -> str:
    path = str(database)
    return SQLITE + (path.replace("%", "%25").replace("?", "%3F") if _PATHS_ARE_DECODED else path)


def sqlite_file(uri: str) -> Path | None:
    """The file of a SQLite URI. A folder that really has the name as written, such as Wind%20Farm, is meant."""
    if not uri.startswith(SQLITE):
        return None
    written = Path(uri.removeprefix(SQLITE).partition("?")[0]).expanduser()
    if "%" in str(written.parent) and written.parent.is_dir():
        return written
    return Path(make_url(uri).database or "").expanduser()


def with_driver(uri: str) -> str:
    """Name the PostgreSQL driver that the `postgres` extra installs."""
    return re.sub(r"^postgres(ql)?://", "postgresql+psycopg://", uri)


def check_driver(uri: str, key: str) -> None:
    scheme = with_driver(uri).partition("://")[0]
    try:
        make_url(f"{scheme}://").get_dialect().import_dbapi()
    except (ImportError, ArgumentError) as error:
        remedy = "Install it."
        if scheme.startswith("postgres"):
            remedy = "Install cbmstudy with its `postgres` extra, and start the URI with postgresql://."
        cause = str(error).splitlines()[0]
        raise InputError(f"{key}: the database driver for {scheme} is missing ({cause}). {remedy}") from None


def tracking_uri(given: str | None) -> str:
    """The MLflow store: the given one, the environment's, or SQLite in the working folder. Its password is masked.

    The environment's is not checked, because it may have been set for other work: MLflow takes it or gives a warning.
    """
    # Read in any case: it may hold the password of a saved run's URI.
    from_environment = passwords.hide(os.environ.get("MLFLOW_TRACKING_URI", "").strip())
    uri = passwords.hide(given or from_environment or f"{SQLITE}mlflow.db")
    if database := sqlite_file(uri):
        return sqlite_uri(database.resolve()) + "".join(uri.partition("?")[1:])
    if given and not re.match(r"(?!file:)[a-zA-Z][\w+.-]+:|databricks", uri):
        raise InputError(
            f"tracking.uri: {uri} is not a store that MLflow can use. Give {SQLITE}mlflow.db, or a server's URL."
        )
    if given and is_database(uri):
        check_driver(uri, "tracking.uri")
    passwords.reveal(uri)
    return with_driver(uri)
