"""The prices that nobody gave, the values at which they would change the advice, and the input that matters most."""

import copy
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from cbmstudy.farm import Component
from cbmstudy.farm.analysis.exchange_value import Exchanges, exchanges_of
from cbmstudy.farm.wording import money
from cbmstudy.models.plan.sites import Site
from cbmstudy.notices import listed
from cbmstudy.reliability import FleetFit, component_key
from cbmstudy.reliability import farm_entries as entries
from cbmstudy.yaml_file import as_yaml

PRICES_FILE = "prices.yaml"
_PAYS = 0.01  # exchanges by age pay where they save this share of the component's cost
_HALVINGS = 10
_FURTHER_YEARS = 5


@dataclass(frozen=True)
class BreakEven:
    """At this `site`, exchanges of the `component` by age begin to pay where the `key` passes the `value`, which is
    None if they never do."""

    site: str
    component: str
    key: str
    value: float | None
    unit: str
    turbine_type: str = ""

    @property
    def subject(self) -> str:
        return f"{self.component} ({self.turbine_type})" if self.turbine_type else self.component


@dataclass(frozen=True)
class Question:
    """An input, a value that it may well have, and how far that would move the yearly figure that `effect` names."""

    subject: str
    what_if: str
    stake: float
    effect: str = "exchanges by age could save"


def _wearing(site: Site) -> Iterator[tuple[str, str, Component, Exchanges]]:
    for type_name, kind in site.farm.types.items():
        for name, part in kind.components.items():
            if not (part.rate or part.stages or part.is_monitored) and part.repair == "replace":
                yield type_name, name, part, exchanges_of(site.farm, kind, part)


def _pays(parts: Exchanges) -> bool:
    untouched, best = parts.costs()
    return best < (1 - _PAYS) * untouched


def _boundary(pays_at: Callable[[float], bool], paying: float, not_paying: float) -> float | None:
    if not pays_at(paying):
        return None
    for _ in range(_HALVINGS):
        middle = (paying + not_paying) / 2
        paying, not_paying = (middle, not_paying) if pays_at(middle) else (paying, middle)
    return paying


def _break_even(site: Site, name: str, part: Component, parts: Exchanges) -> BreakEven | None:
    farm, day = site.farm, 24 * site.farm.hour
    if (name, "failure_cost") in site.missing:
        priced = replace(parts, failure_cost=100, revenue=0)
        share = _boundary(lambda cost: _pays(replace(priced, planned_cost=cost)), 0, 100)
        return BreakEven(site.name, name, "preventive_cost", share, "% of a failure's cost")
    if (name, "preventive_cost") in site.missing:
        besides = (farm.turbine_cost or 0) + farm.resource_of(part).visit_cost(farm.hour, part.preventive_duration)
        most = parts.failure_cost + parts.revenue * parts.failure_stop
        cost = _boundary(lambda cost: _pays(replace(parts, planned_cost=cost + besides)), 0, most)
        return BreakEven(site.name, name, "preventive_cost", cost, farm.currency)
    if not farm.energy_price and part.is_replaceable and parts.failure_stop and not _pays(parts):
        most = 2 * parts.failure_cost / parts.failure_stop
        revenue = _boundary(lambda revenue: _pays(replace(parts, revenue=revenue)), most, 0)
        return BreakEven(site.name, name, "energy_price", revenue and revenue * day, f"{farm.currency} a turbine-day")
    return None


def break_evens(site: Site) -> list[BreakEven]:
    """For each component that wears out, and whose advice a missing price could change."""
    found = ((kind, _break_even(site, name, part, parts)) for kind, name, part, parts in _wearing(site))
    return [replace(item, turbine_type=kind if site.farm.turbine_types else "") for kind, item in found if item]


def most_worth_finding_out(sites: Sequence[Site]) -> Question | None:
    """The change of an input that moves the saving from exchanges by age most, found by dynamic programming.

    Each fitted shape and cost moves to the ends of its 95% range, and `design_life` grows by 5 years. A missing cost
    of a planned exchange is tried at half that of a failure, and a missing energy price at one that adds a tenth to
    the cost of a failure.
    """
    stakes: dict[tuple[str, str], float] = {}
    for site in sites:
        for _, name, part, parts in _wearing(site):
            now = parts.saving()
            for subject, what_if, other in _what_ifs(site, name, part, parts) if part.failure_cost else ():
                stakes[subject, what_if] = stakes.get((subject, what_if), 0.0) + (other.saving() - now) * site.farm.year
    questions = (Question(*key, stake) for key, stake in stakes.items() if stake)
    return max(questions, key=lambda question: abs(question.stake), default=None) or _least_known_spend(sites)


def _least_known_spend(sites: Sequence[Site]) -> Question | None:
    """Where no input could make exchanges by age pay."""
    stakes: Counter[str] = Counter()
    for site in sites:
        for kind in site.farm.types.values():
            for name, part in kind.components.items():
                spread = max(part.uncertainty.scale, part.uncertainty.rate) if part.uncertainty else 0.0
                yearly = kind.count * part.count * part.failure_cost * site.farm.year / part.mean_life
                stakes[name] += round(yearly * math.expm1(1.96 * spread))
    for name, stake in (+stakes).most_common(1):
        return Question(
            f"the failure rate of {name}", "were at the top of its 95% range", stake, "its failures would cost"
        )
    return None


def _what_ifs(site: Site, name: str, part: Component, parts: Exchanges) -> Iterator[tuple[str, str, Exchanges]]:
    if not part.is_replaceable:
        yield (
            f"the cost of a planned {name} exchange",
            "were half a failure's",
            replace(parts, planned_cost=parts.failure_cost / 2),
        )
        return
    if site.is_life_assumed:
        longer = replace(parts, horizon=parts.horizon + _FURTHER_YEARS * site.farm.year)
        yield "how long the turbines will run", f"were {_FURTHER_YEARS} years longer", longer
    if not site.farm.energy_price and parts.failure_stop:
        lossy = replace(parts, revenue=0.1 * parts.failure_cost / parts.failure_stop)
        yield "the energy price", "added a tenth to each failure's cost", lossy
    if not (spread := part.uncertainty):
        return
    for end, sign in (("top", 1.96), ("bottom", -1.96)):
        what_if = f"were at the {end} of its 95% range"
        shape, scale = math.exp(sign * spread.shape), math.exp(sign * spread.scale * spread.correlation)
        yield (
            f"how fast the {name} wears out",
            what_if,
            replace(parts, shape=parts.shape * shape, scale=parts.scale * scale),
        )
        planned, failure = (math.exp(sign * sd) for sd in (spread.preventive_cost, spread.failure_cost))
        yield (
            f"the cost of a planned {name} exchange",
            what_if,
            replace(parts, planned_cost=parts.planned_cost * planned),
        )
        yield f"the cost of a {name} failure", what_if, replace(parts, failure_cost=parts.failure_cost * failure)


def break_even_sentences(site: Site, found: Sequence[BreakEven]) -> list[str]:
    sentences, energy = [], []
    for item in found:
        if item.key == "energy_price":
            energy += [f"{money(item.value, site.farm)} for {item.subject}"] if item.value else []
        elif item.value is None:
            sentences.append(f"Exchanging a {item.subject} by age would not pay at any price.")
        else:
            price = money(item.value, site.farm) if item.unit == site.farm.currency else f"{item.value:.0f}{item.unit}"
            sentences.append(f"Exchanging a {item.subject} by age would pay if a planned one cost under {price}.")
    if energy:
        sentences.append(
            "No energy price is given. Exchanges by age would begin to pay if a stopped turbine lost this much a day: "
            f"{listed(energy)}."
        )
    return list(dict.fromkeys(sentences))


def prices_file(fit: FleetFit, missing: Sequence[tuple[str, str]]) -> str:
    """The user's own farm file, with a null for each price that is missing."""
    values = copy.deepcopy(fit.extended.base)
    for name, key in missing:
        own = [part for *_, part in entries.find(values, component_key(name))] if name else [values]
        for part in own or [
            holder.setdefault("components", {}).setdefault(name, {}) for holder in entries.holders(values).values()
        ]:
            part[key] = None
    heading = (
        f"# Replace each null that you can, and run the plan again with model.extend={PRICES_FILE}.\n"
        "# failure_cost and preventive_cost are those of one job. energy_price is for each MWh, and needs\n"
        "# rated_power, in MW, and capacity_factor, from 0 to 1.\n"
    )
    if not values.get("detection"):
        heading += "# To plan from alarms, add each component's `damage` stages and `detection`, as farm=alarms has.\n"
    return heading + as_yaml(values, resolved=False)
