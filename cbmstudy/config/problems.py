"""Hydra's and OmegaConf's errors, in the user's terms."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import OmegaConfBaseException

from cbmstudy.config.grammar import decode
from cbmstudy.config.sources import BUILT_IN, SearchPath
from cbmstudy.errors import InputError, suggest


@contextmanager
def explained() -> Iterator[None]:
    """Turn an error of composition into an InputError."""
    try:
        yield
    except MissingConfigException as error:
        raise InputError(_missing_option(error)) from None
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_other(error)) from None


def _missing_option(error: MissingConfigException) -> str:
    group, _, option = str(error.missing_cfg_file).rpartition("/")
    if not error.options:
        group, _, option = str(error.missing_cfg_file).partition("/")
    name = option.rpartition("/")[2].removesuffix(".yaml").removesuffix(".yml")
    folder = SearchPath.user_folder
    if folder and (misplaced := [*folder.glob(f"{name}.y*ml"), *folder.glob(f"{group}/{name}.yml")]):
        return f"{group}={option}: move {misplaced[0]} to {folder / group / name}.yaml."
    choices = f" {suggest(option, error.options)}" if error.options else ""
    return (
        f"{group}={option}: unknown option.{choices}\n"
        f"For a file of your own, save it as DIR/{group}/{name}.yaml and pass --config-dir DIR {group}={name}."
    )


def _other(error: Exception) -> str:
    message = decode(str(error))
    if unknown := re.match(r"Could not override '([^']+)'", message):
        if unknown[1] == "experiment":
            return "experiment: a preset is added with a plus sign. Write +experiment=NAME."
        groups = [folder.name for folder in BUILT_IN.iterdir() if folder.is_dir()]
        return f"{unknown[1]}: unknown key. {suggest(unknown[1], [*groups, 'seed'])}"
    if ambiguous := re.match(r"Ambiguous value for argument '\+*(.+)'", message):
        key, _, value = ambiguous[1].partition("=")
        return (
            f"{ambiguous[1]}: a comma separates the values of a sweep. Add -m to sweep them. "
            f"Write decimals as 0.5, and one text as \"{key}='{value}'\"."
        )
    lines = [line.strip() for line in message.splitlines() if line.strip() and "object_type=" not in line]
    cause = f" ({str(error.__cause__).splitlines()[0]})" if str(error.__cause__ or "") else ""
    return f"{'; '.join(lines[:3]).replace('full_key: ', 'at key ')}{cause}\nCheck that key against `cbmstudy --help`."
