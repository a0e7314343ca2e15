"""A saved view of MLflow's run table: the studies without their trials, with the result and what sets them apart."""

import hashlib
import json
from collections.abc import Iterable, Sequence

from mlflow import MlflowClient
from mlflow.entities import Run

from cbmstudy.study.tracking.labels import METRICS_TAG, SWEEP_TAG, SWEPT_TAG
from cbmstudy.study.tracking.retries import patiently

_LATEST = 50
_MOST_COLUMNS = 4  # of each kind
_NAME_COLUMN = "attributes.`Run Name`"
_CREATED_COLUMN = "runDateAndNestInfo"


def save_view(client: MlflowClient, experiment_id: str, sweep: str | None) -> str:
    """Show one sweep's studies, or all. Return the part of the UI's address that opens the view."""
    query = "tags.kind = 'study'"
    if sweep:
        quote = '"' if "'" in sweep else "'"
        query += f" and tags.{SWEEP_TAG} = {quote}{sweep}{quote}"
    runs = patiently(client.search_runs, [experiment_id], query, max_results=_LATEST)
    metrics = _listed(runs, METRICS_TAG) or ["cost_rate"]
    params = _listed(runs, SWEPT_TAG) if sweep else _differing(runs)
    # The result comes first, because a narrow window hides the last columns and the name shows the swept keys too.
    shown = [("metrics", name) for name in metrics[:_MOST_COLUMNS]] + [
        ("params", name) for name in params[:_MOST_COLUMNS]
    ]
    widths = {f"{kind}.`{name}`": _width(name, 45) for kind, name in shown}
    longest = max((run.info.run_name or "" for run in runs), key=len, default="")
    view = {
        "searchFilter": query,
        "selectedColumns": list(widths),
        "columnOrder": [_NAME_COLUMN, _CREATED_COLUMN, *widths],
        "columnWidths": {_NAME_COLUMN: _width(longest, 70), _CREATED_COLUMN: 125, **widths},
    }
    key = f"sweep-{hashlib.sha256(sweep.encode()).hexdigest()[:8]}" if sweep else "studies"
    patiently(client.set_experiment_tag, experiment_id, f"mlflow.sharedViewState.{key}", json.dumps(view))
    return f"#/experiments/{experiment_id}/runs?viewStateShareKey={key}&workflowType=machine_learning"


def _width(text: str, margin: int) -> int:
    """In pixels."""
    return min(max(margin + round(6.5 * len(text)), 110), 480)


def _listed(runs: Iterable[Run], tag: str) -> list[str]:
    return list(dict.fromkeys(name for run in runs for name in run.data.tags.get(tag, "").split(",") if name))


def _differing(runs: Sequence[Run]) -> list[str]:
    """The settings that differ between studies with the same choice of groups; their names show the rest."""
    seen: dict[tuple[object, ...], str] = {}
    keys = []
    for run in runs:
        params = run.data.params
        groups = tuple(params.get(group) for group in ("model", "farm", "policy", "evaluator"))
        settings = {key: value for key, value in params.items() if "." in key or key == "seed"}
        keys += [key for key, value in settings.items() if seen.setdefault((groups, key), value) != value]
    return list(dict.fromkeys(keys))
