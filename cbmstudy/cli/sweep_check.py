"""Finds a mistyped key that would spoil every job of a sweep, before any of them starts."""

from pathlib import Path
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, OmegaConf

from cbmstudy.config.overrides import key_of, sweep_overrides
from cbmstudy.config.request import build_request, task_config
from cbmstudy.errors import InputError, UnknownKeyError
from cbmstudy.study.request import model_settings, validate_run


def unknown_key_in_every_job(config: DictConfig) -> InputError | None:
    loader = GlobalHydra.instance().config_loader()
    plan: Any = OmegaConf.to_container(config, resolve=False)
    problems = []
    try:
        overrides = OverridesParser.create(loader).parse_overrides(sweep_overrides(plan))
        jobs = BasicSweeper.split_arguments(overrides, None)[0]
        # Which keys exist depends on the options of the groups alone.
        groups = config.hydra.runtime.choices
        kinds = {tuple(text for text in job if key_of(text) in groups): job for job in reversed(jobs)}
        for job in reversed(kinds.values()):
            composed = loader.load_sweep_config(config, list(job))
            try:
                request = build_request(task_config(composed), composed.hydra, Path())
                model_settings(validate_run(request)[1], request.config)
            except UnknownKeyError as error:
                problems.append(error)
                continue
            return None
    except Exception:  # whatever else is wrong, Hydra or the job itself reports it
        return None
    return problems[0]
