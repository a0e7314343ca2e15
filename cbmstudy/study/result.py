"""`result.json`: what a study found."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, as_notice
from cbmstudy.study.output.files import write_json

FORMAT_VERSION = 1
RESULT_FILE = "result.json"


@dataclass(frozen=True, repr=False)
class Result:
    """`params` is the decision; `metrics` is flat, with the same names as in MLflow. Printing shows `summary`."""

    model: str
    params: dict[str, Any]
    metrics: dict[str, float]
    objective: str = ""
    units: dict[str, str] = field(default_factory=dict)
    summary: str = ""
    warnings: list[Notice] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    trials: int = 0
    seeds: dict[str, int] = field(default_factory=dict)
    command: str = ""
    config: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    tracking_uri: str | None = None
    folder: Path = Path()
    tracking_view: str = ""  # the part of the MLflow UI's address that opens the studies
    partial: bool = False  # an interim result, of a study that had not finished

    def __repr__(self) -> str:
        return self.summary or f"Result(model={self.model!r}, params={self.params}, metrics={self.metrics})"


def save_result(result: Result) -> None:
    stored = {"format_version": FORMAT_VERSION, **asdict(result)}
    del stored["folder"]  # results may be moved
    stored["notices"] = [{"code": item.code, "key": item.key, "text": item} for item in map(as_notice, result.warnings)]
    write_json(result.folder / RESULT_FILE, stored)


def load_result(path: str | Path) -> Result:
    """Read a `result.json`, or the one in a run's folder."""
    file = Path(path).expanduser()
    file = file / RESULT_FILE if file.is_dir() else file
    remedy = f"Give the {RESULT_FILE} that a study wrote."
    try:
        stored = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}). {remedy}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not JSON ({error}). {remedy}") from None
    for key, kind in {"format_version": int, "model": str, "params": dict, "metrics": dict}.items():
        if not isinstance(stored, dict) or not isinstance(stored.get(key), kind):
            raise InputError(f"{file}: has no valid `{key}`. {remedy}")
    if stored["format_version"] > FORMAT_VERSION:
        raise InputError(f"{file}: format {stored['format_version']} is from a newer cbmstudy. Upgrade to read it.")
    known = {item.name: stored[item.name] for item in fields(Result) if item.name in stored}
    kinds = {item["text"]: (item["code"], item["key"]) for item in stored.get("notices", ())}
    warnings = [Notice(text, *kinds.get(text, ())) for text in stored.get("warnings", ())]
    return Result(**{**known, "warnings": warnings, "folder": file.resolve().parent})
