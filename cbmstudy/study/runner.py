"""A whole study: validate, optimize, report, save, track."""

import hashlib
import platform
from dataclasses import replace
from importlib.metadata import version
from os.path import isfile
from pathlib import Path
from typing import Any

from cbmstudy import registry
from cbmstudy.contract import Model, Outcome, Report
from cbmstudy.plotting import figure_style
from cbmstudy.study.files import finite, strict
from cbmstudy.study.history import add_history
from cbmstudy.study.optimization import Optimization, space_of, stage_seeds
from cbmstudy.study.progress import Progress
from cbmstudy.study.report import save_report
from cbmstudy.study.request import Request, RunSettings, flatten, validate_request
from cbmstudy.study.result import RESULT_FILE, Result, save_result
from cbmstudy.study.store import open_store
from cbmstudy.study.terminal import summarize
from cbmstudy.study.tracking.tracker import Tracker, how_to_browse
from cbmstudy.study.uris import tracking_uri

_LIBRARIES = ("cbmstudy", "numpy", "scipy", "numba", "optuna", "hydra-core", "mlflow")


def run_study(request: Request, progress: bool) -> Result:
    settings, model = validate_request(request)
    _check_space(model, settings)
    uri = tracking_uri(settings.tracking.uri) if settings.tracking.name == "mlflow" else None
    used = ("model", *model.groups, *RunSettings.model_fields)
    blank = Result(
        model=request.config["model"]["name"],
        params={},
        metrics={},
        objective=model.objective,
        seeds=stage_seeds(settings.seed),
        command=request.command,
        config=strict({key: request.config[key] for key in used}),
        versions=_versions(request, model),
        tracking_uri=uri,
        folder=request.folder,
    )
    # Each job of a named sweep is a study of its own.
    varied = [f"{key}={value}" for key, value in request.varied.items()]
    name = settings.study.name and " ".join([settings.study.name, *varied])
    groups = {group: request.choices.get(group, "custom") for group in ("model", *model.groups, "optimizer")}
    shown = Progress(progress)

    with (
        open_store(name, settings.study.storage, _definition(request, settings, model)) as store,
        Tracker(request.folder, uri, settings.tracking, store.locks) as tracker,
    ):
        tracker.start(store.study_id, name, blank, groups, request)
        outcome = Optimization(settings, store, request.folder, shown, tracker.log_trial).run("", model)
        if outcome.trials:
            shown.say("Writing the report")
        with figure_style():
            report = model.report(replace(outcome, overridden=request.overridden))
            add_history(report, outcome, model)
            result = _result(blank, outcome, report)
            files = save_report(report, result)
        save_result(result)
        problem = tracker.finish(result, [*files, RESULT_FILE])
    if problem:
        warnings = [*result.warnings, problem]
        result = replace(result, warnings=warnings, summary=summarize(report, warnings, result.folder, None))
        save_result(result)
    return result


def _check_space(model: Model[Any], settings: RunSettings) -> None:
    """Meet a bad optimizer or range now, rather than in mid-search."""
    space, optimizer = space_of(model, settings), settings.optimizer
    if space.free and optimizer.name == "exact":
        model.exact_optimum()
    for share in (0.0, 1.0) if space.free and (optimizer.bounds or optimizer.points) else ():
        model.evaluate(space.decode({dimension.name: share for dimension in space.free}), settings.seed)


def _result(blank: Result, outcome: Outcome, report: Report) -> Result:
    warnings = list(dict.fromkeys([*report.warnings, *outcome.warnings]))
    metrics = dict(outcome.evaluation.metrics)
    if outcome.evaluation.standard_error:
        metrics.setdefault(f"{blank.objective}_se", outcome.evaluation.standard_error)
    return replace(
        blank,
        params=strict({**outcome.params, **report.params}),
        metrics=finite({**metrics, **report.metrics}),
        units={**{item.name: item.unit for item in outcome.searched if item.unit}, **report.units},
        summary=summarize(report, warnings, blank.folder, blank.tracking_uri and how_to_browse(blank.tracking_uri)),
        warnings=warnings,
        assumptions=report.assumptions,
        details=strict(report.details),
        trials=len(outcome.trials),
    )


def _versions(request: Request, model: Model[Any]) -> dict[str, str]:
    versions = {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}
    for kind in {"model", *model.groups} & registry.ENTRY_POINT_GROUPS.keys():
        if distribution := registry.find(kind, request.config[kind]["name"]).entry_point.dist:
            versions[distribution.name] = distribution.version
    return versions


def _definition(request: Request, settings: RunSettings, model: Model[Any]) -> dict[str, Any]:
    """All that a stored trial depends on. Defaults are left out, so that a later release may add keys."""
    if settings.study.name is None:
        return {}
    own = model.settings.model_dump(exclude_defaults=True, serialize_as_any=True)
    values = {group: own.pop(group, {}) for group in model.groups} | {"model": own, "seed": settings.seed}
    values["optimizer"] = settings.optimizer.model_dump(exclude_defaults=True, exclude={"trials", "leaders"})
    definition = strict(flatten(values))
    for key, value in flatten({group: request.config[group] for group in ("model", *model.groups)}).items():
        if key.count(".") == 1 and key.endswith(".name"):
            definition[key] = value
        elif isinstance(value, str) and isfile(value):  # noqa: PTH113 (long values raise)
            with Path(value).open("rb") as file:
                definition[f"{key} (checksum)"] = hashlib.file_digest(file, "sha256").hexdigest()[:12]
    return definition
