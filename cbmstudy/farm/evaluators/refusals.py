"""What the evaluators that do not sample leave to the simulation."""

from collections.abc import Iterable

from cbmstudy.errors import InputError
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.defaults import keys_beyond_the_paper


def refuse_other_policies(policy: Policy, evaluator: str) -> None:
    """Pass only the threshold policies under which each turbine decides for itself."""
    if (thresholds := policy.risk_thresholds()) is None or "d3" in thresholds:
        raise InputError(f"policy: evaluator={evaluator} does not model this policy. Use evaluator=simulation.")


def on_paper(farm: Farm, evaluator: str) -> Farm:
    """Return the farm under the paper's rules, or refuse one that needs others."""
    unmonitored = (f"{key}.monitored" for key, part in farm.keyed_components() if not part.is_replaceable)
    instant = (f"{key}.lead_time" for key, part in farm.keyed_components() if not part.lead_time)
    for key in (*keys_beyond_the_paper(farm), *unmonitored, *instant):
        raise InputError(f"{key}: evaluator={evaluator} models only the paper's rules. Use evaluator=simulation.")
    return farm.model_copy(update={"rules": "paper"})


def refuse_other_predictions(farm: Farm, policy: Policy, evaluator: str) -> None:
    for key, part in farm.keyed_components() if policy.monitors else ():
        if not part.is_monitored or part.early_prediction_sd:
            name = "early_prediction_sd" if part.is_monitored else "monitored"
            raise InputError(f"{key}.{name}: evaluator={evaluator} does not model this. Use evaluator=simulation.")


def refuse_features(farm: Farm, evaluator: str, keys: Iterable[str]) -> None:
    """Refuse any of `keys` that is in force on the farm, a turbine type or a component."""
    for key in keys:
        places = {"farm": getattr(farm, key)}
        for name, kind in farm.types.items():
            places.setdefault(farm.key_of(name), getattr(kind, key, None))
            for part, component in kind.components.items():
                places[f"{farm.key_of(name)}.components.{part}"] = getattr(component, key, None)
        for place in filter(places.get, places):
            raise InputError(f"{place}.{key}: evaluator={evaluator} does not model this. Use evaluator=simulation.")
