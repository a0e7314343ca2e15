"""What `model.result` brings: a study's farm, under the rules that it ran by, and its policy."""

import json
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbmstudy.errors import InputError
from cbmstudy.farm import Farm
from cbmstudy.settings import validate
from cbmstudy.study.result import RESULT_FILE, load_result

_NEVER = "run_to_failure"
_ENDLESS = 1e12


@dataclass(frozen=True)
class Study:
    """`policies` has the keys of the chosen policy and, from a comparison, those of its rivals."""

    farm: dict[str, Any] | None
    rules: str
    is_released: bool
    policy_name: str
    policies: dict[str, dict[str, Any]]
    warnings: list[str]


def read_study(path: str) -> Study:
    result = load_result(path)
    if result.model not in ("farm", "compare"):
        raise InputError(f"model.result: {path} is from model={result.model}. Give a farm study's or a comparison's.")
    config, details = _mapping(result.config), _mapping(result.details)
    is_released, farm = _is_released(path), None
    rules = "paper" if is_released else details.get("rules", "")
    if "farm" in config:
        try:
            in_force = validate(Farm, config["farm"], "farm").rules_in_force
        except InputError as error:
            raise InputError(f"model.result: the farm in {path} is not valid. {error}") from None
        # Version 0.2 did not store the rules. Its two evaluators without sampling applied the paper's.
        is_formula = _mapping(config.get("evaluator")).get("name") in ("numerical", "state_grid")
        rules = rules or ("paper" if is_formula else in_force)
        farm = under_rules(config["farm"], rules)
    varied = details.get("varied") or ()
    params = {key: value for key, value in result.params.items() if key not in varied}
    keys = _mapping(config.get("policy"))
    name = str(params.pop("policy", None) or keys.get("name") or "")
    policies = {rival: _policy_keys(_mapping(own)) for rival, own in _mapping(details.get("settings")).items()}
    policies[name or "two_threshold"] = _policy_keys({**keys, **params})
    if details.get("never_replace") or (params and all(value is None for value in params.values())):
        name, policies = _NEVER, {**policies, _NEVER: {}}
    warnings = []
    if result.partial:
        warnings.append(f"{path} is from a study that had not finished, so a better policy may exist. Run it again.")
    return Study(farm, rules, is_released, name, policies, warnings)


def _is_released(path: str) -> bool:
    """Version 0.1 had only the paper's rules. Its results do not name them, and lack the key `partial`."""
    file = Path(path).expanduser()
    return "partial" not in json.loads((file / RESULT_FILE if file.is_dir() else file).read_bytes())


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _policy_keys(params: Mapping[str, Any]) -> dict[str, Any]:
    """A component's age of null means that it is never replaced."""
    ages = {key.removeprefix("ages."): age for key, age in params.items() if key.startswith("ages.")}
    keys = {key: value for key, value in params.items() if value is not None and not key.startswith("ages.")}
    keys.pop("name", None)
    if any(age is not None for age in ages.values()):
        keys["ages"] = {**_mapping(keys.get("ages")), **{name: age or _ENDLESS for name, age in ages.items()}}
    return keys


def under_rules(keys: dict[str, Any], rules: str) -> dict[str, Any]:
    """The farm under these rules, unless it names its own or has keys that they do not model."""
    if keys.get("rules") or validate(Farm, keys, "farm").rules_in_force == rules:
        return keys
    try:
        validate(Farm, {**keys, "rules": rules})
    except InputError:
        return keys
    return {**keys, "rules": rules}


def with_overrides(studied: dict[str, Any], composed: dict[str, Any], overridden: Sequence[str]) -> dict[str, Any]:
    """Carry the user's `farm.<key>` overrides from the default farm, which Hydra applied them to, to the study's."""
    values = deepcopy(studied)
    for group, *path in (key.split(".") for key in overridden):
        source, target = composed, values
        for depth, key in enumerate(path if group == "farm" else (), start=1):
            if key not in source:
                target.pop(key, None)
                break
            if depth == len(path) or not isinstance(source[key], dict):
                target[key] = source[key]
                break
            if not isinstance(target.get(key), dict):
                target[key] = {}
            source, target = source[key], target[key]
    return values
