"""A study's name, parameters and tags in MLflow."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from cbmstudy.study.request import flatten

# MLflow's parameters cannot change, and these may when a study resumes.
_NOT_PARAMETERS = ("study.", "tracking.", "sweep.")
_MAY_CHANGE = ("optimizer.trials", "optimizer.leaders", "evaluator.threads")


@dataclass(frozen=True)
class Labels:
    study_name: str | None
    groups: Mapping[str, str]  # the option taken from each config group
    varied: Mapping[str, str]
    config: Mapping[str, Any]

    def with_config(self, config: Mapping[str, Any]) -> Self:
        """A group that the report has replaced no longer goes by the option that was composed."""
        groups = dict(self.groups)
        for group, values in config.items():
            if group in groups and values != self.config.get(group):
                is_registered = isinstance(values, Mapping) and "name" in values
                groups[group] = str(values["name"]) if is_registered else "custom"
        return replace(self, groups=groups, config=config)

    def run_name(self) -> str:
        """What sets a run apart comes first, because the UI cuts names short."""
        groups = self.groups
        subject = [option for group, option in groups.items() if group != "optimizer" and option not in groups]
        varied = [
            value if key in groups else f"{key.partition('.')[2] or key}={value}" for key, value in self.varied.items()
        ]
        return self.study_name or " ".join(dict.fromkeys([*varied, *subject]))

    def params(self) -> dict[str, Any]:
        tags = self.tags()
        return dict(self.groups) | {
            key: value
            for key, value in flatten(self.config).items()
            if value is not None and key not in tags and not key.startswith(_NOT_PARAMETERS)
        }

    def tags(self) -> dict[str, Any]:
        config = flatten(self.config)
        return {key: config[key] for key in _MAY_CHANGE if key in config and self.study_name}
