"""A policy at its settings, as an instruction in plain words."""

import inspect

from cbmstudy.farm import (
    AgeReplacement,
    ConstantInterval,
    Farm,
    Opportunistic,
    Planner,
    Policy,
    RunToFailure,
    TwoThreshold,
)
from cbmstudy.farm.evaluators.metrics import component_names
from cbmstudy.models.farm.wording import chance, duration, listing, money, settings_text

_NEVER = "Replace parts only when they fail."


def instructions(farm: Farm, policy: Policy) -> list[str]:
    """The first sentence is the rule, and any others give its details."""
    kind = type(policy)  # a plugin's subclass may decide otherwise than its parent
    if kind is RunToFailure or not any(part.is_replaceable for part in farm.all_components):
        return [_NEVER]
    if isinstance(policy, TwoThreshold) and kind in (TwoThreshold, Opportunistic):
        return _thresholds(farm, *policy.parameters())
    if isinstance(policy, ConstantInterval) and kind is ConstantInterval:
        return _blocks(farm, policy)
    if isinstance(policy, AgeReplacement) and kind is AgeReplacement:
        return _ages(farm, policy)
    if isinstance(policy, Planner) and kind is Planner:
        return _planned(farm, policy)
    values = {item.name: item.value for item in policy.search_space(farm)}
    settings = f", with {settings_text(values, farm, policy)}" if values else ""
    about = inspect.cleandoc(kind.__doc__ or "").partition("\n\n")[0].replace("\n", " ")
    return [f"Follow the policy {kind.__name__}{settings}.", *([about] if about else [])]


def _thresholds(farm: Farm, d1: float, d2: float, d3: float) -> list[str]:
    if min(d1, d3) >= 1:
        return [_NEVER]
    names = component_names(farm)
    horizons = {
        name: farm.risk_horizon(part)
        for name, part in zip(names, farm.all_components, strict=True)
        if part.is_replaceable
    }
    shortest, longest = (duration(end(horizons.values()), farm) for end in (min, max))
    within = f"within {longest}" if shortest == longest else "before new parts could come"
    sentences = [
        f"Send a crew when a turbine's chance of failing {within} passes {chance(d1)}.",
        f"Then replace its parts, the riskiest first, until that chance is below {chance(d2)}.",
    ]
    if d3 < d1:
        sentences.append(f"When a crew is going anyway, do the same for every turbine above {chance(max(d3, d2))}.")
    if shortest != longest:
        each = listing([f"{duration(time, farm)} for {name}" for name, time in horizons.items()])
        sentences.append(f"That chance looks ahead {each}.")
    if any(part.is_monitored for part in farm.all_components):
        interval = duration(farm.inspection_interval, farm)
        sentences.append(f"It comes from the condition monitoring's predictions, which are read every {interval}.")
    return sentences


def _planned(farm: Farm, policy: Planner) -> list[str]:
    values = {item.name: item.start if item.value is None else item.value for item in policy.search_space(farm)}
    if not (limit := values.get("risk_limit")):
        return [_NEVER]
    loss = f"{money(limit, farm)} {'an' if farm.time_unit == 'hour' else 'a'} {farm.time_unit}"
    sentences = [
        f"Plan a part's replacement for when its expected loss from failing passes {loss}.",
        "That loss is its risk of failing, times what a failure costs beyond a planned replacement.",
    ]
    if any(part.is_replaceable and not part.is_monitored for part in farm.all_components):
        sentences.append("Parts without monitoring fall due by their age.")
    worth = [
        f"Putting off {what} is worth {money(value, farm)} per {farm.time_unit}, for about {duration(horizon, farm)}."
        for name, what in (("visit", "the next visit"), ("stop", "a turbine's next stop"))
        if (value := values.get(f"{name}_value")) and (horizon := values.get(f"{name}_horizon"))
    ]
    if worth:
        sentences += ["Add other parts to the visit where that pays for the life that they lose.", *worth]
    if len({part.resource for part in farm.all_components if part.is_replaceable}) > 1:
        sentences.append("These figures are for the resource whose work costs most, and the others' are in proportion.")
    return [*sentences, "model=decide turns this into today's work order."]


def _blocks(farm: Farm, policy: ConstantInterval) -> list[str]:
    (interval,), first = policy.parameters(), policy.first_date
    parts = "every part" if all(part.is_replaceable for part in farm.all_components) else "every wearing part"
    between = "In between, replace a part only when it fails."
    if farm.project and first >= farm.project.life:
        return [_NEVER, "The first block replacement would fall after the project's end."]
    when = f"in {duration(first, farm)}" if first else "now"
    if farm.project and first + interval >= farm.project.life:
        return [f"Replace {parts} in the farm once, {when}.", "Otherwise, replace a part only when it fails."]
    if farm.project or first != interval:
        return [f"Replace {parts} in the farm {when}, and then every {duration(interval, farm)}.", between]
    return [f"Replace {parts} in the farm every {duration(interval, farm)}.", between]


def _ages(farm: Farm, policy: AgeReplacement) -> list[str]:
    ages: dict[str, str] = {}
    for name, part, age in zip(component_names(farm), farm.all_components, policy.ages_of(farm), strict=True):
        if part.is_replaceable and not (farm.project and age >= max(part.age) + farm.project.life):
            ages[name] = duration(age, farm)
    if not ages:
        return [_NEVER, "No part reaches its replacement age before the project ends."]
    others = [name for name in dict.fromkeys(component_names(farm)) if name not in ages]
    if len(set(ages.values())) == 1:
        parts = f"each {listing(list(ages))}" if others else "each part"
        sentences = [f"Replace {parts} when it is {next(iter(ages.values()))} old."]
    else:
        sentences = [f"Replace parts by their age: {listing([f'{name} at {age}' for name, age in ages.items()])}."]
    if policy.window:
        early = duration(policy.window, farm)
        sentences.append(f"When a crew comes, also replace the parts that are within {early} of that age.")
    if others:
        sentences.append(f"Deal with {listing(others)} only on failure.")
    return sentences
