"""Hydra reads 2023.10 as the number 2023.1. Where a setting turns out to be text, it gets what was typed."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any

from cbmstudy.errors import InputError
from cbmstudy.study.request import Request, model_settings, validate_run


def with_text_as_typed(request: Request) -> Request:
    if not request.spellings:
        return request
    settings, model_class = validate_run(request)
    validated = dict(settings)
    with suppress(InputError):  # reported when the model is built
        own = validated["model"] = model_settings(model_class, request.config)
        validated |= {group: getattr(own, group) for group in model_class.groups}
    config = deepcopy(dict(request.config))
    for path, text in request.spellings.items():
        holder = _at(config, path[:-1])
        if _is_text(_at(validated, path)) and _at(holder, path[-1:]) is not None:
            holder[int(path[-1]) if isinstance(holder, list) else path[-1]] = text
    return replace(request, config=config)


def _is_text(value: Any) -> bool:
    """A single value may have been made into a list of one."""
    return isinstance(value[0] if isinstance(value, list | tuple) and len(value) == 1 else value, str)


def _at(value: Any, path: tuple[str, ...]) -> Any:
    for key in path:
        if isinstance(value, Mapping):
            value = value.get(key)
        elif isinstance(value, list | tuple):
            value = value[int(key)] if key.isdigit() and int(key) < len(value) else None
        else:
            value = getattr(value, key, None)
    return value
