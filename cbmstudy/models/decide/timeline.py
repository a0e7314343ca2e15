"""Where today lies: in the calendar, in the project, and between two block replacements."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, Policy
from cbmstudy.farm.orders.damage_outlook import SAFE_RISK
from cbmstudy.farm.orders.parts import PartState
from cbmstudy.farm.orders.work_order import WorkOrder, plan_work

_FARTHEST_DAYS = 200 * 365.0


@dataclass(frozen=True)
class Timeline:
    """Turns times from today, in the farm's unit, into dates."""

    today: datetime.date
    day: float

    def date(self, time: float) -> datetime.date:
        return self.today + datetime.timedelta(days=round(min(time / self.day, _FARTHEST_DAYS)))

    def on(self, time: float) -> str:
        date = self.date(time)
        return f"{date.day} {date:%b %Y}"

    def about(self, time: float) -> str:
        return f"{self.date(time):%b %Y}"


@dataclass(frozen=True)
class TodaysWork:
    """A work order, with the `assumptions` that put today at time 0. The `farm`'s project has the life that is left."""

    farm: Farm
    policy: Policy
    order: WorkOrder
    timeline: Timeline
    assumptions: list[str]
    safe_risk: float


def todays_work(
    farm: Farm,
    policy: Policy,
    parts: Sequence[PartState],
    today: datetime.date,
    safe_risk: float = SAFE_RISK,
    spares: Mapping[str, int] | None = None,
    priced: bool = False,
) -> TodaysWork:
    timeline = Timeline(today, 24 * farm.hour)
    project, elapsed, said = farm.project, 0.0, []
    if project:
        start = datetime.date.fromisoformat(project.start) if project.start else timeline.today
        elapsed = (timeline.today - start).days * timeline.day
        left = project.life - elapsed
        if left <= 0:
            raise InputError(
                f"farm.project: it started on {start} and ended on {timeline.date(left)}, before today "
                f"({timeline.today}). Correct farm.project.life, farm.project.start or model.date."
            )
        farm = farm.model_copy(update={"project": project.model_copy(update={"life": left})})
        origin = f"from {start}" if project.start else "from today (farm.project.start gives another date)"
        said.append(f"The project's life counts {origin}, so it ends on {timeline.on(left)}.")
    types = farm.types
    ages = [
        part.age
        for part in parts
        if part.component not in farm.equipment
        and types[part.turbine_type or next(iter(types))].components[part.component].is_replaceable
    ]
    is_dated = project or dict(policy).get("first_block") is not None
    moved = policy.from_today(farm, elapsed, max(ages, default=0.0))
    if blocks := moved.block_dates():
        source = "the project's start" if elapsed else "today" if is_dated else "the oldest part's installation"
        said.append(
            f"The next block replacement is due on {timeline.on(blocks[1])}, counted from {source}. "
            "policy.first_block changes that."
        )
    return TodaysWork(
        farm, policy, plan_work(farm, moved, parts, today, safe_risk, spares, priced), timeline, said, safe_risk
    )
