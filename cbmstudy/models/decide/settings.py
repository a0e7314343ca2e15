"""Which farm and which policy a decision uses."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import Field, NonNegativeInt, field_validator

from cbmstudy import registry
from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, Policy
from cbmstudy.farm.orders.damage_outlook import SAFE_RISK
from cbmstudy.farm.policies.thresholds import Threshold
from cbmstudy.farm.spec.quantities import as_date
from cbmstudy.models.decide.study import Study, read_study, under_rules, with_overrides
from cbmstudy.models.farm.settings import with_plain_times
from cbmstudy.reliability.findings.settings import FindingSettings
from cbmstudy.settings import Probability, flatten, validate

_DEFAULT_POLICY = "two_threshold"
_PUBLISHED = {"d1": 0.1585, "d2": 3.4145e-6}


class DecideSettings(FindingSettings):
    #: Both are validated once the keys from every source are in them.
    farm: dict[str, Any]
    policy: dict[str, Any]
    result: str | None = None
    d1: Threshold | None = None
    d2: Threshold | None = None
    d3: Threshold | None = None
    trained: tuple[str, ...] = ()
    error_mean: float = Field(0, gt=-1, lt=1)
    date: datetime.date | None = None
    safe_risk: Probability = SAFE_RISK
    spares: dict[str, NonNegativeInt] = Field(default_factory=dict)
    priced: bool = True

    @field_validator("farm", mode="before")
    @classmethod
    def _accept_a_farm(cls, value: Any) -> Any:
        return value.model_dump(exclude_unset=True) if isinstance(value, Farm) else value

    @field_validator("trained", mode="before")
    @classmethod
    def _accept_one_path(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [] if value is None else [value]

    @field_validator("date", mode="before")
    @classmethod
    def _a_date(cls, value: Any) -> Any:
        return None if value is None else as_date(value)


@dataclass
class Basis:
    """The farm and the policy, with what the user should know of where they came from."""

    farm: Farm
    farm_keys: dict[str, Any]
    policy: Policy
    policy_name: str
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def choose_basis(settings: DecideSettings, overridden: Sequence[str]) -> Basis:
    """Settings that are given directly replace those of `model.result`, and so does a farm that is chosen."""
    given = {key: value for key, value in settings.policy.items() if value is not None}
    name = given.pop("name", _DEFAULT_POLICY)
    for key, value in {"d1": settings.d1, "d2": settings.d2, "d3": settings.d3}.items():
        if value is not None and given.setdefault(key, value) != value:
            raise InputError(f"model.{key} and policy.{key} differ. Give only one of them.")
    keys, assumptions, warnings = settings.farm, list[str](), list[str]()
    study = read_study(settings.result) if settings.result else None
    if study:
        name = name if "policy" in overridden else study.policy_name or _DEFAULT_POLICY
        given = _merged(study, name, given, overridden)
        warnings += study.warnings
    elif keys.get("detection") and not given and name == _DEFAULT_POLICY and "policy" not in overridden:
        name = "on_condition"
        assumptions.append(
            "With no policy chosen, each finding is acted on at once. Pass model.result=FILE for a study's."
        )
    elif settings.data is None and not given and name == _DEFAULT_POLICY:
        given = dict(_PUBLISHED)
        assumptions.append("The thresholds are those of Tian et al. (2011). Pass model.result=FILE for your own.")
    if "farm" not in overridden and study and study.farm:
        keys = with_overrides(study.farm, keys, overridden)
        assumptions.append(f"Costs, lead times and prediction errors are those in model.result={settings.result}.")
    elif "farm" not in overridden:
        assumptions.append("Costs, lead times and prediction errors are those of farm=tian2011.")
    farm = validate(Farm, keys, "farm")
    if study and study.farm:
        studied, alike = validate(Farm, study.farm, "farm"), under_rules(keys, study.rules)
        under_its_rules = validate(Farm, alike, "farm")
        if study.is_released or _are_same(studied, under_its_rules):
            keys, farm = alike, under_its_rules
        if not _are_same(studied, farm):
            warnings.append(
                f"The policy in {settings.result} was chosen for a farm that differs from this one. "
                "Optimize again, or leave out the farm's settings to use that study's."
            )
    name = "opportunistic" if name == _DEFAULT_POLICY and "d3" in given else name
    return Basis(farm, keys, _policy(name, given, farm), name, assumptions, warnings)


def _are_same(first: Farm, second: Farm) -> bool:
    dumps = [{**farm.model_dump(), "rules": farm.rules_in_force} for farm in (first, second)]
    return dumps[0] == dumps[1]


def _merged(study: Study, name: str, given: Mapping[str, Any], overridden: Sequence[str]) -> dict[str, Any]:
    """A default that came with `policy=NAME` does not replace what the study found."""
    fields = registry.load("policy", name, Policy).model_fields
    keys = study.policies.get(name)
    if keys is None:
        keys = {key: value for key, value in study.policies.get(study.policy_name, {}).items() if key in fields}
    merged = dict(keys)
    for key, value in given.items():
        if isinstance(value, Mapping) and isinstance(merged.get(key), Mapping):
            merged[key] = {**merged[key], **value}
        elif f"policy.{key}" in overridden or key not in fields or value != fields[key].default:
            merged[key] = value
    return merged


def _policy(name: str, values: dict[str, Any], farm: Farm) -> Policy:
    kind = registry.load("policy", name, Policy)
    try:
        values = with_plain_times("policy", values, kind.time_keys, farm.time_unit)
    except ValueError as error:
        raise InputError(str(error)) from None
    # A result names a variable of each component as "act_at.gearbox". One that is given directly replaces it.
    dotted = {key: values.pop(key) for key in list(values) if "." in key}
    policy, given = validate(kind, values, "policy"), flatten(values)
    if dotted := {key: value for key, value in dotted.items() if given.get(key) is None}:
        policy = policy.at(dotted)
    if missing := policy.missing_settings(farm):
        raise InputError(
            f"The policy needs {' and '.join(missing)}. Pass {' '.join(f'policy.{key}=VALUE' for key in missing)}, "
            "or model.result=PATH to take them from a study's result.json."
        )
    return policy
