"""MLflow records where artifacts lie as absolute paths. These follow a project's folder when it is moved or copied."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

ARTIFACTS = "mlartifacts"
# Our folder beside the database, or MLflow's own default.
_IN_A_PROJECT = re.compile(rf"(?P<project>(?:file:|/).*)/(?P<inner>{ARTIFACTS}|mlruns/\d+)")


def follow_move(database: Path, experiment_id: str, location: str) -> None:
    """Point the experiment and its runs at the folder beside `database`, if that is where their project now is."""
    if not (match := _IN_A_PROJECT.fullmatch(location)):
        return
    old_project, here = Path(url2pathname(urlparse(match["project"]).path)), database.parent / match["inner"]
    if here.as_uri() == location or old_project == database.parent:
        return
    with closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        query = "SELECT run_uuid FROM runs WHERE experiment_id = ?"
        came_along = [run for (run,) in connection.execute(query, [experiment_id]) if (here / run).is_dir()]
        if old_project.exists() and not came_along:
            return  # the artifacts are kept elsewhere on purpose
        connection.execute(
            "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", [here.as_uri(), experiment_id]
        )
        # Runs without artifacts too: one that was interrupted gets them when it resumes.
        connection.execute(
            "UPDATE runs SET artifact_uri = ? || '/' || run_uuid || '/artifacts' "
            "WHERE experiment_id = ? AND artifact_uri LIKE '%/' || ? || '/' || run_uuid || '/artifacts'",
            [here.as_uri(), experiment_id, match["inner"]],
        )
