"""All that a named study's stored trials depend on, so that a resume can tell whether anything has changed."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from os.path import isfile
from pathlib import Path
from typing import Any

from cbmstudy.contract import Model
from cbmstudy.errors import InputError
from cbmstudy.settings import flatten
from cbmstudy.study.output.files import strict
from cbmstudy.study.request import RunSettings
from cbmstudy.yaml_file import name_as_yaml_reads

Config = Mapping[str, Any]


def definition_of(config: Config, settings: RunSettings, model: Model[Any]) -> dict[str, Any]:
    """A file counts by its content and not by its path, so that a project's folder may move."""
    files = {**_files_in(config, model), **model.data_files()}
    paths = {Path(path).resolve() for path in files.values()}

    def is_path(key: str, value: Any) -> bool:
        items = value if isinstance(value, list) else [value]
        is_named = all(isinstance(item, str) and isfile(item) and Path(item).resolve() in paths for item in items)  # noqa: PTH113
        return key in files or (bool(items) and is_named)

    values = {key: value for key, value in _values(config, settings, model).items() if not is_path(key, value)}
    return values | _checksums(files)


def first_format_definition(config: Config, settings: RunSettings, model: Model[Any], stored: Config) -> dict[str, Any]:
    """As format 1 has it. `config` has been through `released_config`, and what that adds is no change."""
    definition = _values(config, settings, model) | _checksums(_files_in(config, model))
    for key in definition.keys() - stored.keys():
        if _is_restored(key, config, model.released_config):
            del definition[key]
    for name in set(_names_in(config)):  # format 1 has a component 001 under 1
        old = f".{name_as_yaml_reads(name)}."
        if not any(f".{name}." in key for key in stored):
            definition = {key.replace(f".{name}.", old): value for key, value in definition.items()}
    return definition


def _names_in(config: Config) -> Iterator[str]:
    for name, value in config.items():
        if isinstance(value, Mapping):
            yield from (name, *_names_in(value))


def _values(config: Config, settings: RunSettings, model: Model[Any]) -> dict[str, Any]:
    """Defaults are left out, so that a later release may add keys."""
    own = model.settings.model_dump(exclude_defaults=True, serialize_as_any=True)
    values = {group: own.pop(group, {}) for group in model.groups} | {"model": own, "seed": settings.seed}
    values["optimizer"] = settings.optimizer.model_dump(exclude_defaults=True, exclude={"trials", "leaders"})
    names = {key: value for key, value in _keys(config, model).items() if key.partition(".")[2] == "name"}
    return strict(flatten(values)) | names


def _keys(config: Config, model: Model[Any]) -> dict[str, Any]:
    return flatten({group: config[group] for group in ("model", *model.groups)})


def _files_in(config: Config, model: Model[Any]) -> dict[str, Path]:
    """The keys that hold a file's path, whether or not the model names them."""
    texts = {key: value for key, value in _keys(config, model).items() if isinstance(value, str)}
    # Not Path.is_file, which raises on a long value.
    return {key: Path(text) for key, text in texts.items() if key.partition(".")[2] != "name" and isfile(text)}  # noqa: PTH113


def _checksums(files: Mapping[str, Path]) -> dict[str, str]:
    checksums = {}
    for key, path in files.items():
        try:
            with Path(path).open("rb") as file:
                checksums[f"{key} (checksum)"] = hashlib.file_digest(file, "sha256").hexdigest()[:12]
        except OSError as error:
            raise InputError(f"{key}: {path} cannot be read ({error.strerror}). Check the path.") from None
    return checksums


def _is_restored(key: str, config: Config, hook: Callable[[dict[str, Any]], Config]) -> bool:
    """Whether the hook puts the key back with the value that it has, once it is taken out."""
    given = flatten(config)
    if key not in given:
        return False
    without = deepcopy(dict(config))
    node, rest = without, key
    while rest not in node:  # a name may itself hold a dot
        name = next(name for name in node if isinstance(node[name], Mapping) and rest.startswith(f"{name}."))
        node, rest = node[name], rest.removeprefix(f"{name}.")
    del node[rest]
    try:
        restored = flatten(hook(without))
    except KeyError:  # the hook reads this key, so it is the user's
        return False
    return key in restored and restored[key] == given[key]
