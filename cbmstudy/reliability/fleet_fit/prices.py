"""An export's costs and downtimes, written into a farm wherever that has none of its own."""

from collections.abc import Mapping

from cbmstudy.contract import Report
from cbmstudy.notices import Notice
from cbmstudy.reliability import farm_entries as entries
from cbmstudy.reliability.farm_entries import Entry
from cbmstudy.reliability.fleet_fit.groups import GroupFit, PartFit
from cbmstudy.reliability.fleet_fit.routine import Price
from cbmstudy.reliability.maintenance.amounts import currency_symbol
from cbmstudy.reliability.maintenance.history import FleetHistory
from cbmstudy.reliability.names import component_key
from cbmstudy.tables import convert_time

SITE_CREW = "site_crew"
# A cost that would keep less than this share, once the farm's crane is taken off, cannot have included that crane.
_LEAST_SHARE_LEFT = 0.1


class Pricing:
    """Fills one farm. What it assumes goes into `said`."""

    def __init__(self, farm: Entry, history: FleetHistory, include_crane: bool, said: Report) -> None:
        self._farm, self._history, self._said = farm, history, said
        self._include_crane = include_crane and not history.parts_only
        self._hour = convert_time(1.0, "hours", entries.unit_of(farm))
        self._is_paper = farm.get("rules") == "paper"
        own = currency_symbol(str(farm.get("currency") or ""))
        self._in_its_currency = not (own and history.currency) or own == history.currency
        self._priced = self._timed = False

    def add(self, holder: Entry, group: GroupFit, keys: Mapping[str, tuple[list[str], list[str]]]) -> None:
        """`holder` is a turbine type or a uniform farm, and `keys` name each component's lives and repairs in it."""
        parts = {component_key(str(name)): entry for name, entry in (holder.get("components") or {}).items()}
        for name, part in group.components.items():
            life_keys, repair_keys = keys[name]
            for key in filter(parts.__contains__, life_keys):
                self._add_exchange(parts[key], key, part, holder)
            for key in filter(parts.__contains__, repair_keys):
                self._add_repair(parts[key], key, part.repair)

    def add_services(self, group: GroupFit) -> None:
        if self._is_paper or self._farm.get("services") or not (group.services and self._in_its_currency):
            return
        self._farm["services"] = {
            component_key(name): {
                "interval": self._time(convert_time(routine.interval, "years", "hours")),
                **({"cost": round(routine.price.cost.value)} if routine.price.cost else {}),
                **({"duration": self._time(routine.price.downtime.value)} if routine.price.downtime else {}),
                "resource": self._site_crew(),
            }
            for name, routine in group.services.items()
        }

    def finish(self) -> None:
        farm, currency = self._farm, self._history.currency
        if not self._in_its_currency:
            text = f"The export's costs are in {currency} and the farm's in {farm['currency']}, so they were not used."
            self._said.warnings.append(Notice(text, "other_currency", "model.extend"))
        if self._priced and currency:
            farm.setdefault("currency", currency)
        elif self._priced and "currency" not in farm:
            self._said.assumptions.append("The export names no currency; set the farm file's if it is not dollars.")
        if self._priced and self._include_crane:
            farm.update({key: 0 for key in ("visit_cost", "turbine_cost") if farm.get(key, 0) is None})
            self._said.assumptions.append(
                "The farm file's costs are the export's means, and are taken to include the crane or vessel; "
                "model.costs_include_crane=false says otherwise."
            )
        if self._timed:
            self._said.assumptions.append(
                "The work of an exchange is taken to last as long as a planned one's downtime. The rest of a failure's "
                "downtime is its lead_time."
            )
        if self._timed and not farm.get("energy_price"):
            text = (
                "The export has no energy price, so downtime costs nothing in the farm file. Add energy_price, "
                "rated_power and capacity_factor."
            )
            self._said.warnings.append(Notice(text, "no_energy_price", "farm.energy_price"))

    def _add_exchange(self, entry: Entry, key: str, part: PartFit, holder: Entry) -> None:
        resource = self._resource(entry)
        if (planned := part.planned.downtime) and not self._is_paper:
            entry.setdefault("preventive_duration", self._time(planned.value))
        if (failed := part.failure.downtime) and not self._is_paper:
            self._timed = True
            if planned:
                entry.setdefault("failure_duration", self._time(min(planned.value, failed.value)))
            busy = self._hours(entry.get("failure_duration")) + self._hours(resource.get("wait"))
            if not entry.get("stock"):  # with spares on the shelf, downtime says nothing of the lead time
                entry.setdefault("lead_time", self._time(max(failed.value - busy, 0)))
        stop = _number(holder.get("turbine_cost", self._farm.get("turbine_cost")))
        self._add_cost(entry, key, "failure", part.failure, self._visit(entry, "failure_duration"))
        self._add_cost(entry, key, "preventive", part.planned, self._visit(entry, "preventive_duration") + stop)

    def _add_repair(self, entry: Entry, key: str, price: Price) -> None:
        if entry.get("resource") is None:
            entry["resource"] = self._site_crew()
        entry.setdefault("lead_time", 0)
        if price.downtime:
            entry.setdefault("failure_duration", self._time(price.downtime.value))
        self._add_cost(entry, key, "failure", price, self._visit(entry, "failure_duration"))

    def _add_cost(self, entry: Entry, key: str, kind: str, price: Price, visit: float) -> None:
        """`visit` is what the farm bills for the job besides."""
        if price.cost is None or entry.get(f"{kind}_cost") is not None or not self._in_its_currency:
            return
        cost = whole = price.cost.value
        if visit and self._include_crane:
            cost -= price.hire.value if price.hire else visit
            if cost > _LEAST_SHARE_LEFT * whole:
                text = (
                    "The farm bills a visit for each job, so that was taken off the export's cost, and is not counted "
                    "twice. If the export leaves it out, pass model.costs_include_crane=false."
                )
                self._said.warnings.append(Notice(text, "crane_taken_off", "model.costs_include_crane", key))
            else:
                cost, text = (
                    whole,
                    "The farm's visit costs about as much as the export's whole job, or more. Both count.",
                )
                self._said.warnings.append(Notice(text, "crane_not_included", "model.costs_include_crane", key))
        self._priced, entry[f"{kind}_cost"] = True, round(cost) if cost > 100 else round(cost, 2)
        if cost and (kind == "failure" or entries.is_replaced(entry)):
            deviation = min(round(price.cost.deviation * whole / cost, 4), 3)
            entry["uncertainty"] = {**(entry.get("uncertainty") or {}), f"{kind}_cost": deviation}

    def _visit(self, entry: Entry, duration: str) -> float:
        """Return what the farm pays to call a component's resource for one job."""
        resource = self._resource(entry)
        if resource.get("permanent"):
            return 0.0
        stay = max(
            self._hours(entry.get(duration)), self._hours(resource.get("charter")) if resource.get("count") else 0
        )
        return _number(resource.get("mobilisation_cost")) + _number(resource.get("day_rate")) * stay / 24

    def _resource(self, entry: Entry) -> Entry:
        crew = {"mobilisation_cost": self._farm.get("visit_cost")}
        found = (self._farm.get("resources") or {}).get(entry.get("resource") or "crew", crew)
        return found if isinstance(found, dict) else {}

    def _site_crew(self) -> str:
        self._farm["resources"] = {SITE_CREW: {"permanent": True}, **(self._farm.get("resources") or {})}
        return SITE_CREW

    def _hours(self, time: object) -> float:
        return 24 * entries.in_days(time, self._farm)

    def _time(self, hours: float) -> float:
        return float(f"{hours * self._hour:.4g}")


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) else 0.0
