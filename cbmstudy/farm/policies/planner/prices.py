"""The prices of what lies beyond a plan: a new part's future, and its share of later stops and visits.

They depend on each other, so they are worked out in a few rounds, once for a farm.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.stats import poisson

from cbmstudy.farm import site
from cbmstudy.farm.core.state import discount_of
from cbmstudy.farm.policies.planner.findings import Outcomes, Remedy, Warnings, outcomes
from cbmstudy.farm.policies.planner.parts import Part, turnover
from cbmstudy.farm.policies.planner.renewal import Bill, Future, Lives, LongRun, future, long_run
from cbmstudy.farm.policies.planner.sharing import Demand, Sharing, sharing
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.damage import Repair
from cbmstudy.farm.spec.logistics import CREW

# Of what parts lose by waiting for a visit, the share that one more, at a random time, spares them. Two thirds is
# the value for evenly spaced visits.
_GAIN = 0.6
_UNFILLED = 0.25  # of a charter that a failure calls, where planned ones are full
_PROHIBITIVE = 1e3
_ROUNDS, _WINDOWS, _SPANS, _HALVINGS = 7, 60, 12, 5
_DAMPING = 0.4  # the weight of the round before, without which the prices can swing between two states for ever


@dataclass(eq=False)
class PartPrices:
    """`failure` is with the time that the turbine stands, the hire, and the `visit` that it brings. A planned
    replacement bears `stop_share` of a stop, and loses `stop_loss` and `visit_loss` by missing its best age. Where
    repairs mend damage and leave the part as old as it was, it lasts `stretch` times as long until it is renewed.
    `on_shelf` is the share of its failures and findings that a spare serves at once."""

    part: Part
    bill: Bill = field(init=False)
    usual: LongRun = field(init=False)
    rates: np.ndarray = field(init=False)  # of its lives, for each span of the project
    rate: float = 0.0
    failures: float = 1.0  # in a life
    standing: float = 0.0
    failure: float = 0.0
    visit: float = 0.0
    usable: float = 1.0
    on_shelf: float = 0.0
    spare_price: float = 0.0
    stop_share: float = 0.0
    stop_loss: float = 0.0
    visit_loss: float = 0.0
    stop_cycle: float = math.inf
    parts_per_stop: float = 1.0
    damage: Outcomes | None = None
    stretch: float = 1.0

    @property
    def lives(self) -> Lives:
        return replace(self.part.lives, ages=self.stretch * self.part.lives.ages)


class ResourcePrices:
    """For one resource and the components that need it. `share` is a stop's of a visit, `gap` the usual time between
    visits, and `full` the share of the hire that a charter does not cover. `longest_hold` is how long after its
    failure a part may wait for a shared visit. The technicians are enough for so many `staffed` jobs at once; an
    unlimited resource is hired for the others too, which makes a planned job's hire `queueing` times as dear."""

    def __init__(self, farm: Farm, name: str, parts: list[Part], charters: bool, longest_hold: float | None) -> None:
        self.farm, self.name, self.resource = farm, name, farm.all_resources[name]
        self.parts = [PartPrices(part) for part in parts if part.resource == name]
        self.planned = [prices for prices in self.parts if prices.part.is_planned]
        self.stay = self.resource.stay if charters else 0.0
        self.visit_cost = self.resource.visit_cost(farm.hour) if charters else self.resource.call_cost
        self.fee = 0.0
        if not self.resource.has_deadline:  # it comes for so many jobs, whatever their dates, and each bears its share
            self.visit_cost, self.stay, self.fee = 0.0, 0.0, self.resource.call_cost / (self.resource.call_after or 1)
        needed = max((prices.part.component.technicians for prices in self.parts), default=0)
        self.staffed = max(farm.technicians.at_work // needed, 1) if farm.technicians and needed else math.inf
        self.teams, self.queueing = min(self.resource.teams, self.staffed), 1.0
        self.pace = 1 / site.working_share(farm, name) / self.teams
        self.notice = max((prices.part.response for prices in self.parts), default=0.0)
        if longest_hold is None:  # a turbine that earns nothing would always be left for as long as is allowed
            earns = all(prices.part.revenue for prices in self.parts)
            longest_hold = max(self.notice, farm.year if earns and self.planned else 0.0)
        self.longest_hold = longest_hold
        self.share, self.gap, self.work, self.full = 0.0, farm.inspection_interval, 0.0, 0.0 if self.stay else 1.0
        self.visits = Sharing(0.0, 0.0, 0.0, 0)
        self.times = np.linspace(0, farm.project.life if farm.project else 1, _SPANS + 1)
        longest = max((prices.part.component.mean_life for prices in self.planned), default=farm.year)
        self._windows = np.geomspace(min(farm.inspection_interval, longest) / 4, 4 * longest, _WINDOWS)
        for number in range(_ROUNDS):
            for prices in self.parts:
                self._price_part(prices)
            if self.planned and number < _ROUNDS - 1:
                self._share_stops(_DAMPING if number else 0.0)
                self._share_visits(_DAMPING if number else 0.0)

    @property
    def holds(self) -> bool:
        """Whether a failed part may ever wait by choice."""
        lead_times = (0.0 if own.part.component.stock else own.part.lead_time for own in self.parts)
        soonest = min(map(self.resource.response_time, lead_times), default=math.inf)
        return self.farm.rules_in_force != "paper" and self.visit_cost > 0 and soonest < self.longest_hold

    @property
    def hire(self) -> float:
        """What a unit of working time usually adds to the bill."""
        return self.full * self.resource.hire_rate(self.farm.hour) * self.pace * self.queueing

    @property
    def own_cost(self) -> float:
        """What a visit usually costs beyond its jobs' hire."""
        return self.visit_cost - self.full * self.stay * self.resource.hire_rate(self.farm.hour)

    @property
    def failure_rate(self) -> float:
        return sum(item.rate * item.failures for item in self.parts)

    @property
    def chances(self) -> np.ndarray:
        """For each span of the project, the rate at which failures bring a visit that other work can join."""
        rates = sum((item.rates * item.failures * item.usable for item in self.parts), np.zeros(_SPANS))
        rates = rates * (1 - 1 / max(sum(item.part.count for item in self.parts), 1))
        return rates / self._half_batch(rates)

    @property
    def calls(self) -> float:
        """The share of failures that bring a visit, rather than wait for more."""
        return 1 / float(self._batch(np.array(self.failure_rate)))

    def usable(self, prices: PartPrices) -> float:
        """The share of that part's failures which bring a visit that other work can join."""
        return prices.usable / float(self._half_batch(np.array(self.failure_rate)))

    def _half_batch(self, rate: np.ndarray) -> np.ndarray:
        """A batch of failures that is half full can be brought forward."""
        return np.maximum(self._batch(rate) / 2, 1)

    def _batch(self, rate: np.ndarray) -> np.ndarray:
        """How many failures share a visit: the economic lot size, or those that come during a charter."""
        if self.farm.rules_in_force == "paper":
            return np.ones_like(rate)
        revenue = max([1e-300, *(prices.part.revenue for prices in self.parts)])
        lot = np.sqrt(np.maximum(2 * rate * self.visit_cost / revenue - 1, 1))
        return np.maximum(np.minimum(lot, 1 + rate * self.longest_hold), 1 + rate * self.stay)

    def _price_part(self, prices: PartPrices) -> None:
        part, component = prices.part, prices.part.component
        self._price_failure(prices)
        if not part.is_planned:
            life = component.mean_life
        else:
            # A job bears its share of a stop and a visit, or else goes early to join them. It does some of both.
            pairs = (prices.stop_share, prices.stop_loss), (self.share / prices.parts_per_stop, prices.visit_loss)
            overhead = sum(max(pair) + min(pair) / 2 for pair in pairs)
            direct = part.planned + self.fee + self.hire * component.preventive_duration
            planned = direct + overhead if part.wears_out else _PROHIBITIVE * prices.failure
            relief = self.relief(prices) * part.response / (part.response + part.deviation / 2)
            is_paper = self.farm.rules_in_force == "paper"
            idle = (component.lead_time or 0.0) - part.response if is_paper else 0.0
            failure, retires = prices.failure, bool(self.farm.project and self.farm.project.retire)
            if part.warnings:
                prices.damage = self._price_damage(prices, part.warnings, direct)
                failure, relief = prices.damage.cost, relief * (1 - prices.damage.caught)
            prices.bill = Bill(planned, failure, relief, prices.standing, part.revenue, max(idle, 0.0), retires)
            prices.usual = long_run(prices.lives, prices.bill, self._windows, overhead)
            life = prices.usual.life
        is_steady = not self.farm.project or component.rate
        steady = np.full(_SPANS, part.count / life)
        prices.rates = steady if is_steady else turnover(part, life, self.times, prices.stretch)
        prices.rate = max(_busy_mean(prices.rates, 3 * self.times[-1] / life), 1e-6 / life)

    def _price_damage(self, prices: PartPrices, warnings: Warnings, direct: float) -> Outcomes:
        part, component = prices.part, prices.part.component
        cost = direct + (part.kind.turbine_cost or 0.0) + prices.visit if component.is_exchangeable else math.inf
        repairs = [
            self.remedy(prices, stage.repair)[0] if stage.repair else None for stage in component.stages.values()
        ]
        # At the usual age of damage, a part has about this much of its life behind it.
        worn = max(1 - component.shape**-1.25, 0.0)
        life_price = (prices.damage.cost if prices.damage else prices.failure) / component.mean_life / prices.stretch
        sooner = part.unstocked - self.farm.response_time(component)
        exchange = Remedy(cost, part.unstocked - prices.on_shelf * sooner)
        relief = part.revenue * min(prices.standing, part.response) / 2  # its visit is paid for either way
        found = outcomes(warnings, prices.failure, exchange, repairs, relief=relief, life_price=life_price, worn=worn)
        if part.is_watched:
            return found
        # Brown and Proschan (1983): the time between renewals has that share of the failure rate which ends in one.
        prices.stretch = (1 - found.kept) ** (-1 / component.shape)
        return found.until_renewal()

    def remedy(self, prices: PartPrices, repair: Repair) -> tuple[Remedy, float]:
        """A repair, and how much of its cost is that of its visit."""
        farm, name = self.farm, repair.resource or CREW
        resource = farm.all_resources[name]
        visit = prices.visit if name == self.name else resource.visit_cost(farm.hour)
        hire = 0.0 if resource.stay else resource.hire_rate(farm.hour) / site.working_share(farm, name)
        cost = repair.cost + repair.duration * (prices.part.revenue + hire) + (prices.part.kind.turbine_cost or 0.0)
        response = farm.response_time(prices.part.component.model_copy(update={**dict(repair), "stock": 0}))
        return Remedy(cost + visit, response, repair.renews), visit

    def relief(self, prices: PartPrices) -> float:
        """A part that fails with its replacement on the way needs no visit of its own, and stands half as long."""
        if self.farm.rules_in_force == "paper" and not self.farm.bill_lead_time_failures:
            return 0.0
        return prices.visit + prices.part.revenue * min(prices.standing, prices.part.response) / 2

    def _price_failure(self, prices: PartPrices) -> None:
        """Its visit counts for less where it is shared with another's, and where planned work gains by it."""
        part, component, resource, visits = prices.part, prices.part.component, self.resource, self.visits
        if self.farm.rules_in_force == "paper":
            prices.standing = (component.lead_time or 0.0) + self.farm.inspection_interval / 2
            shared_within = self.farm.inspection_interval
        else:
            prices.standing = part.unstocked
            shared_within = max(2 * prices.standing - part.response - part.lead_time, 0.0) + resource.stay
        others = 1 - 1 / sum(item.part.count for item in self.parts)
        rate = others * (self.failure_rate + visits.planned)
        alone = 1 / (1 + rate * shared_within)  # the share of its failures that call a visit of their own
        batch = float(self._batch(np.array(rate))) if self.holds and part.revenue else 1.0
        own = (self.own_cost + _UNFILLED * (self.visit_cost - self.own_cost)) * min(alone**2, 1 / batch)
        gain = _GAIN * min(self.gap * sum(item.rate * item.visit_loss for item in self.planned), own)
        # Others can join only if it waits for their parts.
        notice = sum(item.rate * item.part.lead_time for item in self.planned) - self.stay * _total(self.planned)
        wait = max(notice / max(_total(self.planned), 1e-300) - part.response, 0.0)
        worth_waiting = self.visit_cost * alone**2 / 2
        prices.usable = max(1 - wait * part.revenue / worth_waiting, 0.0) if wait and own else 1.0
        gain = max(gain - wait * part.revenue, 0.0)
        saved = 0.0
        if component.stock:
            on_shelf = poisson.cdf(component.stock - 1, prices.rate * prices.failures * part.lead_time)
            sooner = prices.standing - self.farm.response_time(component)
            saved = on_shelf * max(sooner * part.revenue - gain, 0.0)
            if part.revenue and self.longest_hold:  # where other visits are frequent, even a spare waits for one
                at_once = max(1 - rate * self.visit_cost / part.revenue, 0.0)
                on_shelf, saved = on_shelf * at_once, saved * at_once
            prices.on_shelf = on_shelf
            if saved:
                prices.standing -= on_shelf * sooner
                prices.usable *= 1 - on_shelf * min(sooner * part.revenue / max(worth_waiting, 1e-300), 1.0)
            last = poisson.pmf(component.stock - 1, prices.rate * prices.failures * part.lead_time)
            prices.spare_price = last * min(prices.rate * prices.failures * part.lead_time, 1.0) * saved / 2
            gain -= on_shelf * sooner * part.revenue - saved if saved else 0.0
        prices.visit = own - gain
        hire = self.hire / self.queueing * component.failure_duration
        prices.failure = part.repair + self.fee + hire + part.revenue * prices.standing + prices.visit

    def _share_stops(self, damping: float) -> None:
        for kind in {id(prices.part.kind): prices.part.kind for prices in self.planned}.values():
            own = [prices for prices in self.planned if prices.part.kind is kind]
            demands = [Demand(item.usual, item.part.count / kind.count / item.usual.life) for item in own]
            places = sum(item.part.count for item in own) / kind.count
            stops = sharing(kind.turbine_cost or 0.0, demands, self._windows, places)
            for prices in own:
                share = (kind.turbine_cost or 0.0) * stops.planned / stops.jobs
                loss = prices.usual.penalties[stops.window] * max(1 - stops.planned / stops.jobs, 0.0)
                _move(prices, damping, stop_share=share, stop_loss=loss)
                prices.parts_per_stop = max(stops.jobs / (stops.planned + stops.chances), 1.0)
                prices.stop_cycle = 1 / (stops.planned + stops.chances)

    def _share_visits(self, damping: float) -> None:
        demands = [Demand(item.usual, item.rate, item.usable * (1 - _repaired(item))) for item in self.planned]
        random = sum(item.rate * item.usable for item in self.parts if not item.part.is_planned)
        per_stop = sum(item.rate * item.parts_per_stop for item in self.planned) / _total(self.planned)
        places = sum(item.part.count / item.parts_per_stop for item in self.planned)
        work = sum(item.rate * item.part.component.preventive_duration for item in self.parts)
        low, high, full = 0.0, 1.0, self.full
        for _ in range(_HALVINGS if self.stay else 1):  # the fuller a charter, the more of it is the jobs' own hire
            self.full = (low + high) / 2 if self.stay else 1.0
            visits = self.visits = sharing(
                self.own_cost, demands, self._windows, places, random=random, parts_per_job=per_stop, batch=self._batch
            )
            gap = 1 / (visits.planned + visits.chances)
            load = (work * gap * self.pace) ** 4
            low, high = (self.full, high) if load > self.full * (load + self.stay**4) else (low, self.full)
        _move(self, damping, share=self.own_cost * min(visits.planned / visits.jobs, 1.0), gap=gap, work=work * gap)
        self.full += damping * (full - self.full)
        if self.resource.count is None:
            stops = max(_total(self.planned) / per_stop * gap, self._first_stops())
            _move(self, damping, queueing=max(stops / max(self.staffed, self.resource.teams), 1.0))
        for prices in self.planned:
            loss = prices.usual.penalties[visits.window] * max(1 - visits.planned / visits.jobs, 0.0)
            failures = prices.usual.failures[visits.window] * (1 - _repaired(prices))
            _move(prices, damping, visit_loss=loss, failures=failures)

    def _first_stops(self) -> float:
        """In a project, the turbines with a part that is overdue today, which would all share the first visit."""
        overdue = (own.part.count * np.mean(np.array(own.part.component.age) > own.usual.life) for own in self.planned)
        return float(max(overdue)) if self.farm.project else 0.0

    @cached_property
    def futures(self) -> dict[PartPrices, Future]:
        """For the planned parts of a farm with a project."""
        life, discount = self.times[-1], discount_of(self.farm)
        return {own: future(own.lives, own.bill, own.usual, life, discount) for own in self.planned}


def _move(prices: object, damping: float, **values: float) -> None:
    for name, value in values.items():
        setattr(prices, name, value + damping * (getattr(prices, name) - value))


def _repaired(prices: PartPrices) -> float:
    return prices.damage.repaired if prices.damage else 0.0


def _total(parts: list[PartPrices]) -> float:
    return sum(prices.rate for prices in parts)


def _busy_mean(rates: np.ndarray, periods: float) -> float:
    """The mean rate as the jobs themselves meet it, where the project is cut into so many periods."""
    means = np.array([own.mean() for own in np.array_split(rates, int(np.clip(periods, 1, _SPANS)))])
    return float(means @ means / max(means.sum(), 1e-300))
