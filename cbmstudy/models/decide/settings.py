"""Which farm and which thresholds a decision uses."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import Field, field_validator

from cbmstudy import registry
from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, InspectionPolicy, Policy
from cbmstudy.farm.policies.thresholds import Threshold
from cbmstudy.settings import validate
from cbmstudy.study.result import Result, load_result
from cbmstudy.tables import TableSettings

_DEFAULT_POLICY = "two_threshold"
_PUBLISHED = {"d1": 0.1585, "d2": 3.4145e-6}


class DecideSettings(TableSettings):
    farm: Farm
    #: Validated once the thresholds from every source are in it.
    policy: dict[str, Any]
    result: str | None = None
    d1: Threshold | None = None
    d2: Threshold | None = None
    d3: Threshold | None = None
    trained: tuple[str, ...] = ()
    error_mean: float = Field(0, gt=-1, lt=1)

    @field_validator("trained", mode="before")
    @classmethod
    def _accept_one_path(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [] if value is None else [value]


@dataclass
class Basis:
    """The farm and the policy, with what the user should know of where they came from."""

    farm: Farm
    policy: InspectionPolicy
    policy_name: str
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def choose_basis(settings: DecideSettings, overridden: Sequence[str]) -> Basis:
    """Thresholds that are given directly replace those of `model.result`, and so does a farm that is chosen."""
    given = {key: value for key, value in settings.policy.items() if value is not None}
    name = given.pop("name", _DEFAULT_POLICY)
    for key, value in {"d1": settings.d1, "d2": settings.d2, "d3": settings.d3}.items():
        if value is not None and given.setdefault(key, value) != value:
            raise InputError(f"model.{key} and policy.{key} differ. Give only one of them.")
    farm, assumptions, warnings = settings.farm, list[str](), list[str]()
    is_default_farm = "farm" not in overridden
    result = load_result(settings.result) if settings.result else None
    if result:
        earlier, studied = _studied(result, str(settings.result))
        earlier_name = earlier.pop("name", _DEFAULT_POLICY)
        name = name if "policy" in overridden else earlier_name
        known = registry.load("policy", name, Policy).model_fields
        given = {key: value for key, value in earlier.items() if name == earlier_name or key in known} | given
        if studied is not None and is_default_farm:
            farm, is_default_farm = _with_overrides(studied, farm, overridden), False
            assumptions.append(f"Costs, lead times and prediction errors are those in model.result={settings.result}.")
        if studied not in (None, farm):
            warnings.append(
                f"The thresholds in {settings.result} were chosen for a farm that differs from this one. "
                "Optimize again, or leave out the farm's settings to use that study's."
            )
    elif settings.data is None and not given and name == _DEFAULT_POLICY:
        given = dict(_PUBLISHED)
        assumptions.append("The thresholds are those of Tian et al. (2011). Pass model.result=FILE for your own.")
    if is_default_farm:
        assumptions.append("Costs, lead times and prediction errors are those of farm=tian2011.")
    name = "opportunistic" if name == _DEFAULT_POLICY and "d3" in given else name
    policy = _policy(name, given)
    if not policy.monitors:
        assumptions.append(f"policy={name} takes no notice of predictions, so every risk is shown as 0.")
    return Basis(farm, policy, name, assumptions, warnings)


def _studied(result: Result, path: str) -> tuple[dict[str, Any], Farm | None]:
    """Return the policy's keys and the farm of an earlier study."""
    config = result.config if isinstance(result.config, dict) else {}
    if result.model not in ("farm", "compare"):
        raise InputError(f"model.result: {path} is from model={result.model}. Give a farm study's or a comparison's.")
    try:
        farm = validate(Farm, config["farm"], "farm") if "farm" in config else None
    except InputError as error:
        raise InputError(f"model.result: the farm in {path} is not valid. {error}") from None
    policy = config["policy"] if isinstance(config.get("policy"), dict) else {}
    keys = {"name" if key == "policy" else key: value for key, value in {**policy, **result.params}.items()}
    return {key: value for key, value in keys.items() if value is not None}, farm


def _with_overrides(studied: Farm, composed: Farm, overridden: Sequence[str]) -> Farm:
    """Carry the user's `farm.<key>` overrides from the default farm, which Hydra applied them to, to the study's."""
    values = studied.model_dump()
    for group, *path in (key.split(".") for key in overridden):
        source: Any = composed.model_dump()
        target = values
        for depth, key in enumerate(path if group == "farm" else (), start=1):
            if depth == len(path) or not target.get(key):
                target[key] = source.get(key)
                break
            source, target = source[key], target[key]
    return validate(Farm, values, "farm")


def _policy(name: str, values: dict[str, Any]) -> InspectionPolicy:
    schema = registry.load("policy", name, Policy)
    if not issubclass(schema, InspectionPolicy):
        raise InputError(
            f"policy={name} goes by the calendar, so it has no decision to make from today's predictions. "
            "Use two_threshold or opportunistic, or the result of a study of one."
        )
    policy = validate(schema, values, "policy")
    if missing := [key for key, value in policy if value is None]:
        raise InputError(
            f"The policy needs {' and '.join(missing)}. Pass {' '.join(f'policy.{key}=VALUE' for key in missing)}, "
            "or model.result=PATH to take them from a study's result.json."
        )
    return policy
