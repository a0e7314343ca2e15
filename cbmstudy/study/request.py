"""What the runner is asked to do, and its validation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from cbmstudy import registry
from cbmstudy.contract import Model
from cbmstudy.errors import InputError, UnknownKeyError, suggest
from cbmstudy.settings import Positive, Settings, validate

MAX_TRIALS = 100_000
WORKER_TIMEOUT = 120.0
_MODEL_GROUPS = ("farm", "policy", "evaluator")


@dataclass(frozen=True)
class Request:
    config: Mapping[str, Any]
    folder: Path
    choices: Mapping[str, str]  # the option taken from each config group
    overridden: Sequence[str]  # the keys that the user typed
    command: str
    varied: Mapping[str, str] = field(default_factory=dict)  # what sets this job apart within its sweep
    sweep: str = ""
    # What was typed where the config holds a number that prints otherwise.
    spellings: Mapping[tuple[str, ...], str] = field(default_factory=dict)


class OptimizerSettings(Settings):
    name: Literal["tpe", "grid", "qmc", "cmaes", "optuna", "exact", "none"]
    trials: int = Field(100, ge=1, le=MAX_TRIALS)
    leaders: int = Field(8, ge=1, le=100)
    bounds: dict[str, tuple[float, float]] = Field(default_factory=dict)
    points: dict[str, Annotated[list[float], Field(min_length=1)]] = Field(default_factory=dict)
    sampler: dict[str, Any] | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_a_target_at_the_top(cls, values: Any) -> Any:
        """A file of the optimizer group may itself be the sampler's config, with `trials` and so on beside it."""
        if not isinstance(values, Mapping) or "_target_" not in values:
            return values
        own = {key: value for key, value in values.items() if key in cls.model_fields}
        return {"name": "optuna", **own, "sampler": {key: value for key, value in values.items() if key not in own}}

    @model_validator(mode="after")
    def _check_sampler(self) -> Self:
        if (self.name == "optuna" or self.sampler is not None) and "_target_" not in (self.sampler or {}):
            raise ValueError("optimizer.sampler._target_: name a class, such as optuna.samplers.NSGAIISampler.")
        if self.sampler and self.name not in ("optuna", "tpe"):
            raise ValueError(f"optimizer.sampler: optimizer={self.name} takes no sampler. Use optimizer=optuna.")
        return self


class TrackingSettings(Settings):
    name: Literal["mlflow", "none"]
    uri: str | None = None
    experiment: str = Field("cbmstudy", min_length=1, max_length=250)
    timeout: Positive = 60


class StudySettings(Settings):
    name: str | None = Field(None, min_length=1, max_length=200)
    storage: str = "studies"
    precision: Positive | None = 0.0015
    worker: int = 0
    worker_timeout: float = Field(WORKER_TIMEOUT, ge=1, le=86_400)


class SweepSettings(Settings):
    metrics: list[str] = Field(default_factory=list)
    x: str | None = None


class RunSettings(Settings):
    seed: int = Field(ge=0)
    optimizer: OptimizerSettings
    tracking: TrackingSettings
    study: StudySettings
    sweep: SweepSettings


def validate_request(request: Request) -> tuple[RunSettings, Model[Any]]:
    """Check every key before any work, and build the model."""
    settings, model_class = validate_run(request)
    return settings, build_model(model_class, request.config)


def validate_run(request: Request) -> tuple[RunSettings, type[Model[Any]]]:
    """Check the keys that are not the model's, and find its class."""
    config = request.config
    if not isinstance(config.get("model"), Mapping):
        raise InputError("model: no model is chosen. Pass model=NAME; `cbmstudy plugins` lists them.")
    name = config["model"].get("name")
    model_class: type[Model[Any]] = registry.load("model", name, Model)

    known = {"model", *RunSettings.model_fields, *_MODEL_GROUPS, *model_class.groups, *request.choices}
    for key in config.keys() - known:
        raise UnknownKeyError(f"{key}: unknown key. {suggest(key, known)}")
    for key in request.overridden:
        group = key.partition(".")[0]
        if group in _MODEL_GROUPS and group not in model_class.groups:
            raise UnknownKeyError(f"{key}: model={name} does not read the {group} group. Remove this override.")

    settings = validate(RunSettings, {key: config[key] for key in RunSettings.model_fields if key in config})
    return settings, model_class


def build_model(model_class: type[Model[Any]], config: Mapping[str, Any]) -> Model[Any]:
    return model_class(model_settings(model_class, config))


def model_settings(model_class: type[Model[Any]], config: Mapping[str, Any]) -> Settings:
    values = {key: value for key, value in config["model"].items() if key != "name"}
    for group in model_class.groups:
        if group in values:
            raise InputError(f"model.{group}: {group} is a config group of its own. Leave out the `model.`.")
        values[group] = config.get(group)
    return validate(model_class.schema, values, "model", model_class.groups)
