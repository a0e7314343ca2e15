"""Where Hydra finds YAML: the built-in folder, each plugin's, and the user's."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.plugins import Plugins
from hydra.plugins.config_source import ConfigResult
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf

from cbmstudy import registry
from cbmstudy.config.farm_paths import with_absolute_paths
from cbmstudy.config.overrides import force_key
from cbmstudy.errors import InputError
from cbmstudy.yaml_file import read_yaml

SCHEME = "cbmstudy"
USER = "--config-dir"
_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the folder inside the package; a checkout keeps it at the top.
BUILT_IN = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


class CheckedSource(FileConfigSource):
    """A folder whose files go through `read_yaml`."""

    @staticmethod
    def scheme() -> str:
        return SCHEME

    def load_config(self, config_path: str) -> ConfigResult:
        file = Path(self.path, self._normalize_file_name(config_path))
        config, text = read_yaml(file)
        header = self._get_header_dict(text[:512])
        values: Any = OmegaConf.to_container(config, resolve=False)
        if (header["package"] or config_path.partition("/")[0]) == "farm":
            config = OmegaConf.create(with_absolute_paths(values, file.parent, unresolved=True))
        elif isinstance(values.get("farm"), dict):  # a preset
            config.farm = with_absolute_paths(values["farm"], file.parent, unresolved=True)
        if swept := OmegaConf.select(config, "hydra.sweeper.params"):
            # Spelt as on the command line, so that an override there replaces the preset's sweep of that key.
            config.hydra.sweeper.params = {force_key(key): values for key, values in swept.items_ex(resolve=False)}
        return ConfigResult(config=config, path=self.full_path(), provider=self.provider, header=header)


class SearchPath(SearchPathPlugin):
    user_folder: ClassVar[Path | None] = None

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        for element in search_path.get_path():
            if element.provider == "main":
                element.path = f"{SCHEME}://{element.path.removeprefix('file://')}"
        for plugin in registry.installed("config"):
            if folder := registry.config_folder(plugin):
                search_path.append(plugin.origin, f"{SCHEME}://{folder}")
        if self.user_folder:
            search_path.append(USER, f"{SCHEME}://{self.user_folder}")


@contextmanager
def searching(user_folder: str | Path | None) -> Iterator[None]:
    """Let Hydra see the plugins' folders and the user's, and leave other Hydra apps in the process as they were."""
    if user_folder is not None and not Path(user_folder).expanduser().is_dir():
        raise InputError(f"{USER}: {user_folder} is not a folder. Give the folder that holds farm/, model/ and so on.")
    SearchPath.user_folder = None if user_folder is None else Path(user_folder).expanduser().resolve()
    plugins = Plugins.instance()
    plugins.register(CheckedSource)
    plugins.register(SearchPath)
    try:
        yield
    finally:
        plugins.plugin_type_to_subclass_list[SearchPathPlugin].remove(SearchPath)


def refuse_clashes(choices: Mapping[str, str], folders: Sequence[tuple[str, str]]) -> None:
    """Refuse a chosen option that two (provider, folder) pairs define: Hydra would silently take the first."""
    for group, option in choices.items():
        files = {
            Path(folder, group, f"{option}.yaml").resolve(): "cbmstudy" if provider == "main" else provider
            for provider, folder in folders
        }
        found = [f"{provider} ({file})" for file, provider in files.items() if file.is_file()]
        if len(found) > 1:
            raise InputError(f"{group}={option} is defined by both {' and '.join(found)}. Rename or remove one.")
