"""The planner's settings, and its rule for a farm."""

import math
from collections.abc import Sequence

import numpy as np

from cbmstudy.contract import Dimension
from cbmstudy.farm.engine.rule import Rule
from cbmstudy.farm.policies.base import NEVER, OrderedPart, Policy, SearchEffort
from cbmstudy.farm.policies.planner import layout as at
from cbmstudy.farm.policies.planner import tables
from cbmstudy.farm.policies.planner.decision import decide
from cbmstudy.farm.policies.planner.prices import (
    VARIABLES,
    PartPrices,
    ResourcePrices,
    best_age,
    hire_rate,
    part_prices,
    resource_prices,
)
from cbmstudy.farm.site import working_share
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.logistics import CREW
from cbmstudy.farm.wording import duration, money
from cbmstudy.settings import NonNegative, Positive

_RANGE = 4.0  # each variable is searched from this factor below its starting value to this factor above
_HIGHEST_RISK = 40.0  # so that the search can reach running to failure, where prevention saves little


class Planner(Policy):
    """A part is due when its expected loss from failing passes `risk_limit`, in money per unit of time.

    A visit then also stops other turbines: putting the next visit off is worth `visit_value` per unit of time, which
    levels off at `visit_horizon`. `stop_value` and `stop_horizon` are the same for a turbine's next stop. The five are
    those of the resource whose work costs most; the others' follow in proportion. None takes a value from the farm.
    """

    display_name = "the planner"
    monitors = True
    reads_predictions = "combined"
    derives_settings = True

    risk_limit: Positive | None = None
    visit_value: NonNegative | None = None
    visit_horizon: Positive | None = None
    stop_value: NonNegative | None = None
    stop_horizon: Positive | None = None
    #: Whether it acts ahead of a rough season, and whether it fills a charter that is paid for anyway.
    seasons: bool = True
    charters: bool = True

    def search_space(self, farm: Farm) -> Sequence[Dimension]:
        dimensions = []
        for name, start in self._starts(self._prices(farm)[1]).items():
            unit = f"{farm.time_unit}s" if name.endswith("horizon") else farm.rate_unit
            value = getattr(self, name)
            if start > 0:
                high = start * (_HIGHEST_RISK if name == "risk_limit" else _RANGE)
                dimensions.append(Dimension(name, start / _RANGE, high, log=True, value=value, start=start, unit=unit))
        return dimensions

    def decision_rule(self, farm: Farm) -> Rule:
        parts, resources = self._prices(farm)
        given = {name: (getattr(self, name), start) for name, start in self._starts(resources).items()}
        factors = {
            name: value / start if start and value is not None else 1.0 for name, (value, start) in given.items()
        }
        first_component = at.HEADER + at.RESOURCE_ROW * len(resources)
        rows = np.zeros(first_component + at.COMPONENT_ROW * len(parts))
        rows[: at.HEADER] = len(resources), first_component, farm.rules_in_force == "paper"
        blocks = [rows]
        resource_rows = rows[at.HEADER : first_component].reshape(len(resources), -1)
        for row, (name, prices) in zip(resource_rows, resources.items(), strict=True):
            if prices:
                self._fill_resource(row, blocks, farm, name, prices, factors)
        for row, part in zip(rows[first_component:].reshape(len(parts), -1), parts, strict=True):
            if part.component.is_replaceable and (prices := resources[part.resource]):
                _fill_component(row, blocks, part, prices, factors)
        memory = at.RESOURCE_MEMORY * len(resources) + at.PART_ROW * at.MOST_PARTS + at.SPAN_ROW * at.SPANS
        memory += at.TURBINE_ROW * farm.turbine_count
        return Rule(decide, np.concatenate(blocks), int(at.PART_MEMORY), int(memory), sums_predictions=True)

    def instructions(self, farm: Farm) -> list[str]:
        values = {item.name: item.start if item.value is None else item.value for item in self.search_space(farm)}
        if not (limit := values.get("risk_limit")):
            return [NEVER]
        loss = f"{money(limit, farm)} {'an' if farm.time_unit == 'hour' else 'a'} {farm.time_unit}"
        sentences = [
            f"Plan a part's replacement for when its expected loss from failing passes {loss}.",
            "That loss is its risk of failing, times what a failure costs beyond a planned replacement.",
        ]
        if any(part.is_replaceable and not part.is_monitored for part in farm.all_components):
            sentences.append("Parts without monitoring fall due by their age.")
        worth = [
            f"Putting off {what} is worth {money(value, farm)} per {farm.time_unit}, for about {duration(time, farm)}."
            for name, what in (("visit", "the next visit"), ("stop", "a turbine's next stop"))
            if (value := values.get(f"{name}_value")) and (time := values.get(f"{name}_horizon"))
        ]
        if worth:
            sentences += ["Add other parts to the visit where that pays for the life that they lose.", *worth]
        if len({part.resource for part in farm.all_components if part.is_replaceable}) > 1:
            sentences.append(
                "These figures are for the resource whose work costs most, and the others' are in proportion."
            )
        return [*sentences, "model=decide turns this into today's work order."]

    def urgency(self, farm: Farm, part: OrderedPart) -> float:
        return part.age + part.visit_in + farm.inspection_interval - part.memory[int(at.DUE_AT)]

    def search_effort(self, farm: Farm) -> SearchEffort:
        return super().search_effort(farm)._replace(work=4)

    def keys_without_effect(self, farm: Farm) -> dict[str, str]:
        given = self.model_dump(exclude_defaults=True)
        unused = given.keys() - {"seasons", "charters", *(item.name for item in self.search_space(farm))}
        reasons = {}
        if "seasons" in given and not farm.weather:
            reasons["seasons"] = "the farm has no weather. Add farm.weather."
        if "charters" in given and not any(item.stay for item in farm.all_resources.values()):
            reasons["charters"] = "no resource has a charter."
        return reasons | dict.fromkeys(sorted(unused), "what it weighs costs nothing on this farm.")

    def _prices(self, farm: Farm) -> tuple[list[PartPrices], dict[str, ResourcePrices | None]]:
        parts = part_prices(farm, self.charters)
        return parts, {name: resource_prices(farm, parts, name, self.charters) for name in farm.all_resources}

    @staticmethod
    def _starts(resources: dict[str, ResourcePrices | None]) -> dict[str, float]:
        main = max(filter(None, resources.values()), key=lambda prices: prices.spend, default=None)
        starts = {name: float(f"{main.settings[name]:.3g}") if main else 0.0 for name in VARIABLES}
        return starts | ({} if starts["visit_value"] else {"visit_horizon": 0.0})

    def _fill_resource(
        self,
        row: np.ndarray,
        blocks: list[np.ndarray],
        farm: Farm,
        name: str,
        prices: ResourcePrices,
        factors: dict[str, float],
    ) -> None:
        resource, interval = farm.all_resources[name], farm.inspection_interval
        settings = {key: value * factors[key] for key, value in prices.settings.items()}
        row[[at.VISIT_VALUE, at.VISIT_HORIZON, at.STOP_VALUE, at.STOP_HORIZON]] = [
            settings[key] for key in VARIABLES[1:]
        ]
        row[at.VISIT_COST] = prices.visit
        own = [part for part in farm.all_components if part.is_replaceable and (part.resource or CREW) == name]
        lead_time = max(part.lead_time or 0.0 for part in own)
        if farm.rules_in_force == "paper":
            # A part that is ordered is as good as replaced, unless failures within the lead time are billed.
            row[at.MOBILISATION] = lead_time if farm.bill_lead_time_failures else 0.0
            row[at.LOOK_AHEAD] = row[at.MOBILISATION] + interval / 2
            row[at.NEXT_CHANCE] = max(interval if farm.monitor_during_lead_time else lead_time, interval) - interval / 2
            return
        if not resource.permanent:
            row[at.WAIT], row[at.MOBILISATION] = resource.wait, resource.mobilisation_time
        # Far enough ahead that every part can be there for the visit.
        row[at.LOOK_AHEAD] = resource.response_time(lead_time) + interval
        charter = resource.stay if self.charters else 0.0
        if charter:
            share = working_share(farm, name)
            row[at.CHARTER], row[at.CAPACITY] = charter / 2, charter * share * resource.teams
            row[at.HIRE] = hire_rate(farm, name, share)
        daily_cost = settings["risk_limit"] + (prices.stops_per_visit - 1) * settings["stop_value"]
        if self.seasons and (table := tables.season_table(farm, name, prices, daily_cost, charter)) is not None:
            row[at.SEASON_TABLE], row[at.MOST_ADVANCE] = _append(blocks, table), table.max()


def _fill_component(
    row: np.ndarray, blocks: list[np.ndarray], part: PartPrices, prices: ResourcePrices, factors: dict[str, float]
) -> None:
    component, limit = part.component, prices.settings["risk_limit"] * factors["risk_limit"]
    stop, visit = part.kind.turbine_cost or 0.0, min(prices.visit, part.visit) / prices.stops_per_visit
    unplanned = part.visit - visit  # a failure calls a visit that few others can share
    spread = math.gamma(1 + 2 / component.shape) - math.gamma(1 + 1 / component.shape) ** 2
    row[[at.LIFE_PRICE, at.RISK_LIMIT, at.PLANNED_COST]] = part.life_price, limit, part.planned
    row[[at.SET_UP_COST, at.FAILURE_COST]] = stop + visit, part.failure + part.visit
    row[[at.USUAL_LIFE, at.LIFE_SD]] = part.usual_life, component.scale * math.sqrt(max(spread, 1e-12))
    row[at.EXTRA_COST] = part.failure - part.planned + unplanned
    if component.is_monitored:
        row[at.BEST_EARLINESS] = math.log(max(limit / max(part.life_price, 1e-300), 1))
        row[at.DUE_AGE] = part.usual_life
        row[[at.HIGHEST, at.WIDEST]] = tables.table_range(component)
        extra = row[at.EXTRA_COST] - stop  # a turbine that has failed need not be stopped
        row[at.TABLE] = _append(blocks, tables.due_table(component, extra, max(limit, 1e-300)))
        return
    # Its failure comes unannounced, and so brings a visit of its own.
    due, _ = best_age(component, part.planned + stop + visit, part.failure + part.visit)
    if due < math.inf:
        due *= factors["risk_limit"] ** (1 / max(component.shape - 1, 1) / 2)
    else:
        row[at.USUAL_LIFE] = math.inf
    wait = prices.settings["stop_horizon"] * factors["stop_horizon"] / 2
    table, row[at.HIGHEST] = tables.waste_table(component, part.planned, part.failure + part.visit, due, wait)
    row[at.DUE_AGE], row[at.TABLE] = due, _append(blocks, table)


def _append(blocks: list[np.ndarray], table: np.ndarray) -> int:
    """Return where the table starts."""
    blocks.append(table)
    return sum(map(len, blocks[:-1]))
