"""Ages that a farm file gives by turbine name, as the lists that a component holds."""

from collections.abc import Mapping
from typing import Any

from cbmstudy.errors import suggest

OTHERS = "others"


def with_listed_ages(holder: Any, key: str) -> Any:
    """`holder` is a farm or a turbine type. Without `turbine_names`, its first such mapping names all its turbines."""
    if not isinstance(holder, Mapping) or not isinstance(components := holder.get("components"), Mapping):
        return holder
    by_name = {
        name: part
        for name, part in components.items()
        if isinstance(part, Mapping) and isinstance(part.get("age"), Mapping)
    }
    if not by_name:
        return holder
    names = holder.get("turbine_names") or list(next(iter(by_name.values()))["age"])
    if not isinstance(names, list | tuple) or OTHERS in names:
        raise ValueError(f"{key}.turbine_names: ages by name need a list of all the turbines' names. Add it.")
    names = [str(name) for name in names]
    listed = {
        name: {**part, "age": _in_order(part["age"], names, part.get("count", 1), f"{key}.components.{name}.age")}
        for name, part in by_name.items()
    }
    return {**holder, "turbine_names": names, "components": {**components, **listed}}


def _in_order(given: Mapping[Any, Any], names: list[str], count: Any, key: str) -> list[Any]:
    """Turbine by turbine, with one age for each of the `count` parts."""
    ages = {str(name): age for name, age in given.items()}
    for name in ages.keys() - {OTHERS, *names}:
        raise ValueError(f"{key}.{name}: turbine_names has no such turbine. {suggest(name, names[:20])}")
    listed = []
    for name in names:
        if (age := ages.get(name, ages.get(OTHERS))) is None:
            raise ValueError(f"{key}: has no age for turbine {name}. Add it, or `{OTHERS}: AGE` for all the rest.")
        own = list(age) if isinstance(age, list | tuple) else [age] * (count if isinstance(count, int) else 1)
        if isinstance(count, int) and len(own) != count:
            raise ValueError(f"{key}.{name}: has {len(own)} ages, and the component's count is {count}. Match them.")
        listed += own
    return listed
