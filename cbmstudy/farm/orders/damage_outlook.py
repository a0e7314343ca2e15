"""How long a part with a finding is safe, and its chance to fail before the work."""

import datetime
from dataclasses import dataclass

from cbmstudy.farm.orders.dates import last_order, own_visit
from cbmstudy.farm.orders.evidence import CLEAN, chance_beyond
from cbmstudy.farm.orders.parts import KnownPart
from cbmstudy.farm.spec import Farm

SAFE_RISK = 0.05


@dataclass(frozen=True)
class DamageOutlook:
    """Times count from today. `chance` is that of failing before `work_in`: the part's visit, or without one the
    earliest exchange that could be ordered today. `too_late` is the chance that by then a repair no longer mends it.

    `alone_in` and `chance_alone` are those of the job if it were ordered today for a visit of its own. `order_by` is
    the last time to order an exchange for a visit by `safe_for`. `is_overdue` if the finding has stood for longer
    than the farm's stages allow, or its looks contradict them.
    """

    stage: str
    work_in: float
    chance: float
    too_late: float | None
    alone_in: float
    chance_alone: float
    safe_for: float
    order_by: float
    is_overdue: bool


def damage_outlook(
    farm: Farm, part: KnownPart, today: datetime.date, visit_in: float | None, stands: float, safe_risk: float
) -> DamageOutlook | None:
    """Damage does not grow while the turbine `stands`."""
    state, evidence = part.state, part.evidence
    if not evidence or state.finding == CLEAN:
        return None
    life = part.life()
    alone_in = own_visit(farm, part.mending or part.component, today)
    work_in = alone_in if visit_in is None else visit_in
    running, age = max(work_in - stands, 0.0), state.age
    chance = life.chance_by(age + running)
    too_late = max(chance_beyond(evidence, life, age, part.repair, running), chance) if part.mending else None
    safe_for = min(stands + max(life.quantile(safe_risk) - age, 0.0), 100 * farm.year)
    return DamageOutlook(
        list(part.component.stages)[state.finding],
        work_in,
        chance,
        too_late,
        alone_in,
        life.chance_by(age + max(alone_in - stands, 0.0)),
        safe_for,
        last_order(farm, part.component, today, safe_for),
        evidence.is_overdue or state.found_ago > evidence.longest_from(state.finding),
    )
