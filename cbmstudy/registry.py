"""Models, policies and evaluators by name, from entry points. The built-ins register the same way."""

from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cbmstudy.errors import InputError, suggest

ENTRY_POINT_GROUPS = {
    "model": "cbmstudy.models",
    "policy": "cbmstudy.policies",
    "evaluator": "cbmstudy.evaluators",
    "config": "cbmstudy.configs",
}


@dataclass(frozen=True)
class Plugin:
    """One registered name, and the distribution that it came from."""

    kind: str
    entry_point: EntryPoint

    @property
    def name(self) -> str:
        return self.entry_point.name

    @property
    def origin(self) -> str:
        distribution = self.entry_point.dist
        return f"{distribution.name} {distribution.version}" if distribution else self.entry_point.module

    def load(self) -> Any:
        try:
            return self.entry_point.load()
        except Exception as error:
            raise InputError(
                f"{self.kind}={self.name} comes from {self.origin}, which fails to import "
                f"({type(error).__name__}: {error}). Repair or reinstall that package."
            ) from error


@cache
def installed(kind: str) -> tuple[Plugin, ...]:
    """List the plugins of one kind without importing any."""
    found = entry_points(group=ENTRY_POINT_GROUPS[kind])
    return tuple(sorted((Plugin(kind, entry) for entry in found), key=lambda plugin: (plugin.name, plugin.origin)))


def find(kind: str, name: object) -> Plugin:
    """Return the one plugin registered under `name`."""
    matches = [plugin for plugin in installed(kind) if plugin.name == name]
    if not matches:
        names = {plugin.name for plugin in installed(kind)}
        raise InputError(f"{kind}.name: no {kind} is registered as {name!r}. {suggest(str(name), names)}")
    if len(matches) > 1:
        origins = " and ".join(plugin.origin for plugin in matches)
        raise InputError(f"{kind}={name} is registered by both {origins}. Uninstall one, or rename its entry point.")
    return matches[0]


def load(kind: str, name: object, base: type) -> Any:
    """Import the class registered under `name`, which must derive from `base`."""
    plugin = find(kind, name)
    loaded = plugin.load()
    if not (isinstance(loaded, type) and issubclass(loaded, base)):
        raise InputError(
            f"{kind}={name}: {plugin.origin} registers {plugin.entry_point.value}, which is not a subclass of "
            f"{base.__name__}. Correct its entry point."
        )
    return loaded


def config_folder(plugin: Plugin) -> Path | None:
    """Locate a plugin package's `conf` folder without running its code, so that a broken one harms no other run."""
    package, *inner = plugin.entry_point.module.split(".")
    spec = find_spec(package)
    locations = spec.submodule_search_locations if spec else None
    folders = (Path(location, *inner, "conf") for location in locations or ())
    return next((folder for folder in folders if folder.is_dir()), None)
