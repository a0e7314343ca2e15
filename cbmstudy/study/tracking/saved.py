"""The tracking events that a study leaves in its folder: which store they are for, and how to send or browse them."""

import json
from pathlib import Path
from typing import Any

from cbmstudy import shell
from cbmstudy.errors import InputError
from cbmstudy.study.request import TrackingSettings
from cbmstudy.study.tracking.uploader import EVENTS_FILE, Uploader
from cbmstudy.study.uris import is_database, sqlite_file, sqlite_uri, tracking_uri

FORMAT_VERSION = 1


def runs_under(*folders: Path) -> list[Path]:
    runs = sorted({file.parent.resolve() for folder in folders for file in folder.rglob(EVENTS_FILE)})
    if not runs:
        raise InputError(f"No run ({EVENTS_FILE}) is under {folders[0]}. Give a folder that a study wrote.")
    return runs


def start_event(folder: Path) -> dict[str, Any]:
    try:
        with (folder / EVENTS_FILE).open(encoding="utf-8") as events:
            start: dict[str, Any] = json.loads(events.readline())
        if start["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder} was written by a newer cbmstudy. Upgrade to upload it.")
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError):
        raise InputError(f"{folder / EVENTS_FILE} is damaged. Run that study again, or remove the file.") from None
    return start


def store_of(folder: Path) -> str:
    """The store that the run was meant for. A SQLite file follows the project's folder, if that has moved."""
    start = start_event(folder)
    database = sqlite_file(start["uri"] or "")
    if database is None:
        return tracking_uri(start["uri"])
    if (relative := start.get("store_from_folder")) and (folder / relative).is_file():
        database = (folder / relative).resolve()
    elif not database.parent.is_dir():
        beside = [parent / database.name for parent in folder.parents if (parent / database.name).is_file()]
        if not beside:
            raise InputError(f"{folder} was meant for {database}, whose folder is gone. Name a store with --uri.")
        database = beside[0]
    return sqlite_uri(database)


def upload_folder(folder: Path, given_uri: str | None) -> str:
    """Send a saved run to MLflow, and return the store's URI."""
    start_event(folder)
    uri = tracking_uri(given_uri) if given_uri else store_of(folder)
    receipt = Uploader.send(folder, uri, follow=False).wait(TrackingSettings(name="mlflow").timeout)
    if receipt.problem:
        raise InputError(f"MLflow at {uri} did not take {folder}. {receipt.problem}\nOr give another store with --uri.")
    return uri


def how_to_upload(folder: Path) -> str:
    return shell.command_line([shell.program("cbmstudy"), "upload", str(folder)])


def how_to_browse(uri: str, folder: Path, view: str = "") -> str:
    """The link to a server's view, or the command that opens the UI on a database."""
    if uri.startswith("http"):
        return f"{uri.rstrip('/')}/{view}" if view else uri
    if is_database(uri):
        return shell.command_line([shell.program("cbmstudy"), "ui", str(folder)])
    return uri
