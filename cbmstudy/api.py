"""A study as a Python call."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.types import RunMode

from cbmstudy.config.farm_paths import with_absolute_paths
from cbmstudy.config.overrides import prepare
from cbmstudy.config.problems import explained
from cbmstudy.config.request import build_request, task_config
from cbmstudy.config.sources import BUILT_IN, searching
from cbmstudy.errors import InputError
from cbmstudy.settings import Settings
from cbmstudy.shell import command_line
from cbmstudy.study.output.files import write_atomically
from cbmstudy.study.request import Request
from cbmstudy.study.result import Result
from cbmstudy.study.runner import run_study
from cbmstudy.yaml_file import as_yaml


def run(
    *overrides: str,
    farm: Settings | Mapping[str, Any] | None = None,
    config_dir: str | Path | None = None,
    output_dir: str | Path | None = None,
    progress: bool = False,
) -> Result:
    """Run one study as the command line would, and return its result.

    >>> run("farm=zuo2024", "optimizer.trials=40").metrics["cost_rate"]  # doctest: +SKIP

    `farm`, a `cbmstudy.farm.Farm` or the keys of a farm file, stands in for the `farm` config group. Files go to
    `output_dir`, by default a new folder under `outputs/`. Bad input raises `InputError`.
    """
    request = compose_request(*overrides, config_dir=config_dir, output_dir=output_dir)
    if farm is None:
        return run_study(request, progress)
    if any(key.partition(".")[0] == "farm" for key in request.overridden):
        raise InputError("farm: given both as an argument and in the overrides. Keep one of the two.")
    values = farm.model_dump(mode="json", exclude_defaults=True) if isinstance(farm, Settings) else dict(farm)
    request = replace(
        request,
        config={**request.config, "farm": with_absolute_paths(values, Path.cwd())},
        choices={**request.choices, "farm": "custom"},
        overridden=[*request.overridden, "farm"],
        command=f"{request.command} {command_line(['--config-dir', str(request.folder), 'farm=custom'])}",
    )
    result = run_study(request, progress)
    # Saved as a farm file, so that the result's command reproduces it.
    write_atomically(result.folder / "farm" / "custom.yaml", as_yaml(result.config["farm"]))
    return result


def compose_request(
    *overrides: str, config_dir: str | Path | None = None, output_dir: str | Path | None = None
) -> Request:
    with explained(), searching(config_dir), _own_hydra(), initialize_config_dir(str(BUILT_IN), version_base="1.3"):
        config = compose("config", [prepare(text) for text in overrides], return_hydra_config=True)
        hydra = config.hydra
        if hydra.mode == RunMode.MULTIRUN:
            raise InputError("This preset is a sweep, and `run` runs one study. Use the command line for it.")
        folder = Path(output_dir or hydra.run.dir).expanduser().resolve()
        return build_request(task_config(config), hydra, folder)


@contextmanager
def _own_hydra() -> Iterator[None]:
    """Step around the caller's Hydra, if the caller is a Hydra app too."""
    theirs = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        yield
    finally:
        GlobalHydra.instance().hydra = theirs
