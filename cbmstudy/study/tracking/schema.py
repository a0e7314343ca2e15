"""Looks at a database before MLflow opens it, because MLflow migrates an older one without asking."""

from importlib.metadata import version
from pathlib import Path

import sqlalchemy
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from mlflow.store import db_migrations

from cbmstudy import passwords, shell
from cbmstudy.errors import InputError
from cbmstudy.study.uris import SQLITE, check_driver, sqlite_file

_ELSEWHERE = f"use another store, such as {SQLITE}cbmstudy.db"


def refuse_other_schema(uri: str) -> None:
    """Only an empty database, or one of the installed MLflow's own schema, may be opened."""
    check_driver(uri, "MLflow")
    engine = sqlalchemy.create_engine(uri)
    try:
        with engine.connect() as connection:
            tables = set(sqlalchemy.inspect(connection).get_table_names())
            revisions = set(MigrationContext.configure(connection).get_current_heads())
    finally:
        engine.dispose()
    scripts = ScriptDirectory(str(Path(db_migrations.__file__).parent))
    if not tables or revisions == set(scripts.get_heads()):
        return
    ours = f"MLflow {version('mlflow')}"
    if not {"experiments", "runs"} <= tables:
        raise InputError(
            f"The database holds another program's tables, and was left as it is. For MLflow, {_ELSEWHERE}."
        )
    if not revisions <= {script.revision for script in scripts.walk_revisions()}:
        raise InputError(f"The store is newer than {ours}, and was left as it is. Upgrade MLflow, or {_ELSEWHERE}.")
    upgrade = shell.command_line([shell.program("mlflow"), "db", "upgrade", passwords.hide(uri)])
    raise InputError(
        f"The store is older than {ours}, and was left as it is: once upgraded, its own MLflow cannot open it. "
        f"Either {_ELSEWHERE}, or back it up and upgrade it:\n  {_backup(uri)}\n  {upgrade}"
    )


def _backup(uri: str) -> str:
    if database := sqlite_file(uri):
        copy = ["cmd", "/c", "copy"] if shell.IS_WINDOWS else ["cp"]
        return shell.command_line([*copy, str(database), f"{database}.backup"])
    if uri.startswith("postgres"):
        address = f"postgresql://{passwords.hide(uri).partition('://')[2]}"
        return shell.command_line(["pg_dump", "--file", "mlflow-backup.sql", address])
    return "(your database's own backup command)"
