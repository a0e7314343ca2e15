"""A whole study: validate, optimize, report, save, track."""

import platform
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from cbmstudy import registry
from cbmstudy.contract import Model, Report
from cbmstudy.notices import Notice
from cbmstudy.plotting import figure_style
from cbmstudy.study.output.files import strict
from cbmstudy.study.output.history import add_history
from cbmstudy.study.output.publication import Publication
from cbmstudy.study.output.terminal import summarize
from cbmstudy.study.progress import Progress
from cbmstudy.study.request import Request, RunSettings, build_model, validate_run
from cbmstudy.study.result import Result, save_result
from cbmstudy.study.search.named_sampler import build_sampler
from cbmstudy.study.search.optimization import Optimization, space_of, stage_seeds
from cbmstudy.study.spelling import with_text_as_typed
from cbmstudy.study.storage.definition import definition_of, first_format_definition
from cbmstudy.study.storage.store import first_format_study, open_store
from cbmstudy.study.tracking.saved import how_to_browse
from cbmstudy.study.tracking.tracker import Tracker
from cbmstudy.study.uris import tracking_uri

_AS_BEGUN = "This study was begun with an earlier version of cbmstudy, and resumes as it was begun."
_LIBRARIES = ("cbmstudy", "numpy", "scipy", "numba", "optuna", "hydra-core", "mlflow")


def run_study(request: Request, progress: bool) -> Result:
    as_read, request = request.config, with_text_as_typed(request)
    settings, model_class = validate_run(request)
    name, stored = _find_study(request, settings, str(as_read["study"].get("name")))
    if stored is None:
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
        open_store(name, settings.study.storage, definition, settings.study.worker_timeout) as store,
        Tracker(request.folder, uri, settings.tracking, store.locks) as tracker,
    ):
        tracker.start(store.study_id, name, blank, groups, request, provisional=not model.search_space())
        if progress:
            trials = 0 if settings.optimizer.name in ("none", "exact") else settings.optimizer.trials
            shown.announce(model.expected_seconds(trials))
        outcome = Optimization(settings, store, request.folder, shown, tracker.log_trial).run("", model)
        if outcome.trials:
            shown.say("Writing the report")
        outcome = replace(outcome, log_stage=tracker.log_stage)
        publication = Publication(blank, outcome, uri and how_to_browse(uri, request.folder))
        with figure_style():
            report = _report(model, publication, request, shown)
            if store.is_first_format:
                report.assumptions.append(_AS_BEGUN)
            add_history(report, outcome, model)
            result = publication.final(report)
        receipt = tracker.finish(result, publication.files)
    if uri:
        warnings = result.warnings
        if warning := tracker.warning(receipt):
            warnings = [*warnings, Notice(warning, "not_tracked", "tracking.uri")]
        link = None if receipt.problem else how_to_browse(uri, request.folder, receipt.view)
        summary = summarize(report, warnings, result.folder, link)
        result = replace(result, warnings=warnings, summary=summary, tracking_view=receipt.view)
        save_result(result)
    return result


def _find_study(
    request: Request, settings: RunSettings, name_as_number: str
) -> tuple[str | None, Mapping[str, Any] | None]:
    """Return the study's full name, and its stored definition if it exists in format 1."""
    if settings.study.name is None:
        return None, None
    # Each job of a named sweep is a study of its own. Format 1 has study.name=2024_01 under 202401.
    varied = [f"{key}={value}" for key, value in request.varied.items()]
    names = [" ".join([name, *varied]) for name in dict.fromkeys([settings.study.name, name_as_number])]
    for name in names:
        if (stored := first_format_study(name, settings.study.storage)) is not None:
            return name, stored
    return names[0], None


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
    if optimizer.sampler:
        build_sampler(optimizer.sampler, settings.seed, 0)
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
