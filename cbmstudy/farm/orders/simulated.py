"""What a work order costs from today on: the farm is simulated on, with lives drawn from what is known of each part."""

import datetime
import math
from collections.abc import Sequence

import numpy as np

from cbmstudy.farm import site
from cbmstudy.farm.core.state import TALLY, discount_of
from cbmstudy.farm.engine.build import build
from cbmstudy.farm.engine.loop import simulate
from cbmstudy.farm.engine.policy_errors import naming
from cbmstudy.farm.evaluators.simulation.replications import Run
from cbmstudy.farm.evaluators.simulation.run_length import RunLength, settling_life
from cbmstudy.farm.evaluators.simulation.summary import cost_rates
from cbmstudy.farm.orders.evidence import CLEAN, draw_factors
from cbmstudy.farm.orders.parts import KnownPart
from cbmstudy.farm.orders.shelf import Shelf, as_spares, with_todays_ages
from cbmstudy.farm.orders.sizing import farm_for, rows_of
from cbmstudy.farm.orders.todays_state import DRAWN, LISTED, begin
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.spec import Farm, Project


class Futures:
    """The same futures for every order. After today's, the policy decides.

    Without a project each future ends at a random time, one to two lives ahead, so that no order gains by where a
    later replacement falls.
    """

    def __init__(
        self, farm: Farm, policy: Policy, parts: Sequence[KnownPart], shelf: Shelf, today: datetime.date
    ) -> None:
        self._farm = farm = with_todays_ages(farm_for(farm, parts), parts)
        self._policy, self._parts, self._spares = policy, parts, as_spares(shelf).astype(float)
        rule, finds = policy.decision_rule(farm), policy.uses_findings(farm)
        self._sim = build(farm, rule, policy.monitors, findings=finds, today=today.isoformat())
        # Work that is put off must come up again, even for a policy that is otherwise asked only at findings.
        self._sim.run["is_started"], self._sim.run["findings_only"] = True, False
        self._hours = site.starting_hours(farm.model_copy(update={"project": Project(life=1, start=today.isoformat())}))
        self.horizon = farm.project.life if farm.project else 2 * settling_life(farm)
        listed = self._listed = np.zeros(len(parts), LISTED)
        listed["row"], listed["column"] = rows_of(farm, parts), [part.column for part in parts]
        for row, part in zip(listed, parts, strict=True):
            row["has_failed"], row["is_booked"] = part.state.failed, part.state.on_order
            row["finding"], row["found_at"] = part.state.finding if finds else CLEAN, -part.found_ago
            if part.forecasts:
                trusted = part.forecasts.trusted()
                row["count"], row["mean"] = max(len(trusted.lives) - trusted.early, 1), trusted.combined()[0]

    def steps(self) -> float:
        """The work of one future, as the evaluator counts it."""
        return RunLength(0.0, 0.0, self.horizon, 1).steps(self._farm, self._policy)

    def draw(self, count: int, seed: int) -> None:
        draws = np.random.default_rng(seed)
        self._keys = draws.integers(2**63, size=count, dtype=np.uint64)
        self._starts = draws.choice(self._hours, count)
        self._ends = self.horizon * (np.ones(count) if self._farm.project else draws.uniform(0.5, 1, count))
        self._drawn = np.zeros((count, len(self._parts)), DRAWN)
        for drawn, part, listed in zip(self._drawn.T, self._parts, self._listed, strict=True):
            drawn["remaining"] = math.nan
            if not part.state.failed and (part.forecasts or part.evidence):
                _draw_life(drawn, part, listed, draws)

    def costs(self, dates: np.ndarray, repairs: np.ndarray) -> np.ndarray:
        """The present value in each future, if the parts' jobs have these dates, which are NaN for none."""
        listed, sim = self._listed.copy(), self._sim
        listed["date"], listed["repair"] = np.where(np.isnan(dates), math.inf, dates), repairs
        order = np.argsort(listed["date"], kind="stable")
        listed, drawn = listed[order], np.ascontiguousarray(self._drawn[:, order])
        tallies, years = np.zeros((len(self._keys), 1), TALLY), np.zeros((0, len(sim.yearly_downtime)))
        tallies["end"][:, 0] = self._ends
        with naming(self._policy, sim):
            for index, (key, hour) in enumerate(zip(self._keys, self._starts, strict=True)):
                one = slice(index, index + 1)
                begin(sim, key, hour, listed, drawn[index], self._spares)
                simulate(sim, self._keys[one], self._starts[one], tallies[one], years)
        run = Run(self._farm, self._policy, RunLength(0.0, 0.0, self.horizon, len(tallies)), 0)
        parts = cost_rates(run, tallies[:, 0], np.ones(len(tallies)), discount_of(self._farm))
        return np.sum(list(parts.values()), axis=0)


def _draw_life(drawn: np.ndarray, part: KnownPart, listed: np.void, draws: np.random.Generator) -> None:
    life, count, age = part.life(), len(drawn), part.state.age
    shares = (draws.permutation(count) + draws.random(count)) / count  # one from each of equally likely ranges
    lives = np.maximum(np.interp(shares, 1 - life.survival, life.lives), age + 1e-9 * part.component.mean_life)
    drawn["remaining"] = lives - age
    if part.evidence and part.state.finding != CLEAN:
        drawn["factor"] = draw_factors(part.evidence, lives - age, draws.random(count))
    if forecasts := part.forecasts:
        # The mean's error is known for each life, and is split between what persists and what was fresh.
        lasting, fresh = forecasts.persistence, (1 - forecasts.persistence) / listed["count"]
        error = (listed["mean"] / lives - 1) / forecasts.sd
        split = error * math.sqrt(fresh) + draws.normal(size=count) * math.sqrt(lasting * (lasting + fresh))
        drawn["fresh"] = np.clip(split / (lasting + fresh), -4, 4)
