"""From a composed Hydra config to the plain request that the study runner takes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from cbmstudy import passwords
from cbmstudy.config.farm_paths import with_absolute_paths
from cbmstudy.config.grammar import decoded, names_in, spellings
from cbmstudy.config.overrides import as_typed, key_of, swept_keys
from cbmstudy.config.sources import SCHEME, USER, refuse_clashes
from cbmstudy.shell import command_line
from cbmstudy.study.request import Request

# Workers of one study differ in this key alone.
WORKER_KEY = "study.worker"


def build_request(config: DictConfig, hydra: Any, folder: Path, plan: Sequence[str] = (), sweep: str = "") -> Request:
    """`hydra` is Hydra's own node of the config; `plan` holds the overrides of the whole of `sweep`."""
    choices = {group: str(option) for group, option in hydra.runtime.choices.items() if option and "/" not in group}
    folders = [(source.provider, source.path) for source in hydra.runtime.config_sources if source.schema == SCHEME]
    refuse_clashes(choices, folders)

    typed: Any = OmegaConf.to_container(hydra.overrides.task, resolve=False)
    typed = [text for text in typed if not key_of(text).startswith("hydra")]
    overrides, swept = [as_typed(text, plan) for text in typed], swept_keys(plan)
    user_folder = [word for provider, path in folders if provider == USER for word in (USER, path)]
    one_job = ["hydra.mode=RUN"] if "experiment" in choices else []
    varied = {key_of(text): text.partition("=")[2] for text in typed if key_of(text) in swept}
    varied.pop(WORKER_KEY, None)
    values = _masked(decoded(OmegaConf.to_container(config, resolve=True, throw_on_missing=True)))
    if "farm" in values:  # a file's paths are absolute by now, so these were typed
        values["farm"] = with_absolute_paths(values["farm"], Path.cwd())
    last = {key_of(text): text.partition("=")[2] for text in overrides}
    return Request(
        config=values,
        folder=folder,
        choices=choices,
        overridden=[key_of(text) for text in overrides],
        command=command_line(["cbmstudy", *user_folder, *overrides, *one_job]),
        varied=varied,
        sweep=sweep,
        spellings=dict(item for key, value in last.items() for item in spellings(tuple(names_in(key)), value)),
    )


def task_config(config: DictConfig) -> DictConfig:
    """All but Hydra's own node."""
    return DictConfig({key: value for key, value in config.items_ex(resolve=False) if key != "hydra"})


def _masked(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _masked(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_masked(item) for item in value]
    return passwords.hide(value) if isinstance(value, str) else value
