"""A whole study: validate, optimize, report, save, track."""

import platform
from copy import deepcopy
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from cbmstudy import registry
from cbmstudy.contract import Model, Report
from cbmstudy.plotting import figure_style
from cbmstudy.study.definition import definition_of, first_format_definition
from cbmstudy.study.files import strict
from cbmstudy.study.history import add_history
from cbmstudy.study.optimization import Optimization, space_of, stage_seeds
from cbmstudy.study.progress import Progress
from cbmstudy.study.publication import Publication
from cbmstudy.study.request import Request, RunSettings, build_model, validate_run
from cbmstudy.study.result import Result, save_result
from cbmstudy.study.store import first_format_study, open_store
from cbmstudy.study.terminal import summarize
from cbmstudy.study.tracking.tracker import Tracker, how_to_browse
from cbmstudy.study.uris import tracking_uri

_AS_BEGUN = "This study was begun with an earlier version of cbmstudy, and resumes as it was begun."
_LIBRARIES = ("cbmstudy", "numpy", "scipy", "numba", "optuna", "hydra-core", "mlflow")


def run_study(request: Request, progress: bool) -> Result:
    settings, model_class = validate_run(request)
    # Each job of a named sweep is a study of its own.
    varied = [f"{key}={value}" for key, value in request.varied.items()]
    name = settings.study.name and " ".join([settings.study.name, *varied])
    if (stored := first_format_study(name, settings.study.storage)) is None:
        model = build_model(model_class, request.config)
        definition = definition_of(request.config, settings, model) if name else {}
    else:
        request = replace(request, config=model_class.released_config(deepcopy(dict(request.config))))
        model = build_model(model_class, request.config)
        definition = first_format_definition(request.config, settings, model, stored)
    _check_space(model, settings)
    blank = _blank_result(request, settings, model)
    uri, shown = blank.tracking_uri, Progress(progress)
    groups = {group: request.choices.get(group, "custom") for group in ("model", *model.groups, "optimizer")}

    with (
        open_store(name, settings.study.storage, definition) as store,
        Tracker(request.folder, uri, settings.tracking, store.locks) as tracker,
    ):
        tracker.start(store.study_id, name, blank, groups, request, provisional=not model.search_space())
        outcome = Optimization(settings, store, request.folder, shown, tracker.log_trial).run("", model)
        if outcome.trials:
            shown.say("Writing the report")
        publication = Publication(blank, outcome, uri and how_to_browse(uri))
        with figure_style():
            report = _report(model, publication, request, shown)
            if store.is_first_format:
                report.assumptions.append(_AS_BEGUN)
            add_history(report, outcome, model)
            result = publication.final(report)
        problem = tracker.finish(result, publication.files)
    if problem:
        warnings = [*result.warnings, problem]
        result = replace(result, warnings=warnings, summary=summarize(report, warnings, result.folder, None))
        save_result(result)
    return result


def _report(model: Model[Any], publication: Publication, request: Request, shown: Progress) -> Report:
    outcome = replace(
        publication.outcome, overridden=request.overridden, publish=publication.interim, progress=shown.countdown()
    )
    try:
        return model.report(outcome)
    except BaseException as error:
        if publication.files:
            error.add_note(f"What was found so far is in {request.folder} (start with report.html).")
        raise


def _check_space(model: Model[Any], settings: RunSettings) -> None:
    """Meet a bad optimizer or range now, rather than in mid-search."""
    space, optimizer = space_of(model, settings), settings.optimizer
    if space.free and optimizer.name == "exact":
        model.exact_optimum()
    for share in (0.0, 1.0) if space.free and (optimizer.bounds or optimizer.points) else ():
        model.evaluate(space.decode({dimension.name: share for dimension in space.free}), settings.seed)


def _blank_result(request: Request, settings: RunSettings, model: Model[Any]) -> Result:
    return Result(
        model=request.config["model"]["name"],
        params={},
        metrics={},
        objective=model.objective,
        seeds=stage_seeds(settings.seed),
        command=request.command,
        config=strict({key: request.config[key] for key in ("model", *model.groups, *RunSettings.model_fields)}),
        versions=_versions(request, model),
        tracking_uri=tracking_uri(settings.tracking.uri) if settings.tracking.name == "mlflow" else None,
        folder=request.folder,
    )


def _versions(request: Request, model: Model[Any]) -> dict[str, str]:
    versions = {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}
    for kind in {"model", *model.groups} & registry.ENTRY_POINT_GROUPS.keys():
        if distribution := registry.find(kind, request.config[kind]["name"]).entry_point.dist:
            versions[distribution.name] = distribution.version
    return versions
