"""The paths in a farm, made absolute so that they hold wherever the study is run from or read."""

from collections.abc import Callable
from os.path import abspath, expanduser
from pathlib import Path
from typing import Any

_NOT_A_FILE = "synthetic"


def with_absolute_paths(farm: Any, folder: Path, unresolved: bool = False) -> Any:
    """Take relative paths from `folder`. With `unresolved`, the values may still hold `${...}`."""

    def absolute(value: Any) -> Any:
        value = str(value) if isinstance(value, Path) else value
        if not isinstance(value, str) or not value.strip() or (unresolved and ("${" in value or value == "???")):
            return value
        path = abspath(folder / expanduser(value))  # noqa: PTH100, PTH111 (links stay, and an unknown ~user is a name)
        return path.replace("${", r"\${") if unresolved else path

    def weather(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [weather(item) for item in value]
        return value if isinstance(value, str) and value.strip().lower() == _NOT_A_FILE else absolute(value)

    def turbine_types(kinds: Any) -> Any:
        if not isinstance(kinds, dict):
            return kinds
        return {name: _changed(kind, power_curve=absolute) for name, kind in kinds.items()}

    return _changed(farm, weather=weather, power_curve=absolute, turbine_types=turbine_types)


def _changed(values: Any, **changes: Callable[[Any], Any]) -> Any:
    if not isinstance(values, dict):
        return values
    return {key: changes[key](value) if key in changes else value for key, value in values.items()}
