"""Hydra reads 2023.10 as a number, and TRUE as a truth value. A setting that is text gets what was typed."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

from cbmstudy.errors import InputError
from cbmstudy.study.request import Request, model_settings, validate_run

_WORDS = ("true", "false", "null")


def with_text_as_typed(request: Request) -> Request:
    if not request.spellings:
        return request
    # A number passes both for text and for a truth value, so it shows which of the two a setting is.
    words = {path: int(text.lower() == "true") for path, text in request.spellings.items() if text.lower() in _WORDS}
    validated = _validated(request) or _validated(_with_values(request, words))
    texts = {path: text for path, text in request.spellings.items() if _is_text(_at(validated, path))}
    return _with_values(request, texts)


def _validated(request: Request) -> dict[str, Any] | None:
    try:
        settings, model_class = validate_run(request)
        own = model_settings(model_class, request.config)
    except InputError:  # reported when the study starts
        return None
    return {**dict(settings), "model": own, **{group: getattr(own, group) for group in model_class.groups}}


def _with_values(request: Request, values: Mapping[tuple[str, ...], Any]) -> Request:
    config = deepcopy(dict(request.config))
    for (*parents, name), value in values.items():
        holder = _at(config, tuple(parents))
        if isinstance(holder, list) and name.isdigit() and int(name) < len(holder):
            holder[int(name)] = value
        elif isinstance(holder, dict) and holder.get(name) is not None:
            holder[name] = value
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
