"""A study's name, parameters and tags in MLflow."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from cbmstudy.settings import flatten
from cbmstudy.study.result import Result

SWEEP_TAG = "sweep"
# What the saved view shows.
SWEPT_TAG, METRICS_TAG = "swept_keys", "leading_metrics"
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
        values = {key: value.strip("'") for key, value in self.varied.items()}
        varied = [value if key in groups else f"{_short(key)}={value}" for key, value in values.items()]
        if self.study_name:  # which ends with the same values
            subject = [self.config.get("study", {}).get("name") or self.study_name]
        return " ".join(dict.fromkeys([*varied, *map(str, subject)]))

    def params(self) -> dict[str, Any]:
        tags = self.tags()
        return dict(self.groups) | {
            key: value
            for key, value in flatten(self.config).items()
            if value is not None and key not in tags and not key.startswith(_NOT_PARAMETERS)
        }

    def tags(self) -> dict[str, Any]:
        config = flatten(self.config)
        tags = {key: config[key] for key in _MAY_CHANGE if key in config and self.study_name}
        return tags | ({SWEPT_TAG: _listing(self.varied)} if self.varied else {})


def leading_metrics(result: Result) -> str:
    """Those that a sweep is asked to show, or else the objective, or else an analysis's first two."""
    names = result.config.get("sweep", {}).get("metrics") or [result.objective]
    return _listing([name for name in names if name in result.metrics] or list(result.metrics)[:2])


def mlflow_key(name: str) -> str:
    """MLflow refuses most punctuation in keys. A checksum keeps names apart that would otherwise merge."""
    key = re.sub(r"[^\w. -]|^\.|\.(?=\.)", "_", name)[:240]
    return key if key == name else f"{key}_{hashlib.sha256(name.encode()).hexdigest()[:4]}"


def _short(key: str) -> str:
    """Without the group, and at most the last two names."""
    return ".".join(key.split(".")[1:][-2:]) or key


def _listing(names: Iterable[str]) -> str:
    return ",".join(map(mlflow_key, names))
