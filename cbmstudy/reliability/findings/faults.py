"""Findings joined with the work orders: each fault's findings, and how it ended. Times are in days."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cbmstudy.reliability.findings.words import CLEAN, CLOSED
from cbmstudy.reliability.maintenance.jobs import AFTER_ALARM, FAILURE, REPAIR
from cbmstudy.reliability.part_names import UNPLACED

#: How a fault ends. One that is CLEARED went away with no job, and counts as a false alarm.
FAILED, MENDED, OPEN, CLEARED = "failed", "mended", "open", "cleared"
_LEAST_WARNING = 1.0
_PAPERWORK = 30.0  # by so much, a job's date may follow the closing of its finding


class Sighting(NamedTuple):
    time: float
    stage: int
    method: str
    raised: bool


@dataclass
class Fault:
    """`looks` are those since the part was last worked on, clean ones too. `since` is when that was.

    A repair shows that the damage was `not_beyond` the last stage that can be repaired. `doubtful_at` is the
    first repair after which the damage was soon worse.
    """

    turbine: str
    since: float
    looks: list[Sighting] = field(default_factory=list)
    end: float = np.inf
    outcome: str = OPEN
    not_beyond: int | None = None
    doubtful_at: float = np.inf

    @property
    def found(self) -> list[Sighting]:
        return [look for look in self.looks if look.stage > CLEAN]

    @property
    def highest(self) -> int:
        return max((look.stage for look in self.looks), default=CLEAN)

    @property
    def first_known(self) -> float:
        return self.found[0].time if self.found else self.end


class Join(NamedTuple):
    """`unexplained` counts the exchanges after an alarm for which the findings have none."""

    faults: list[Fault]
    unexplained: int


def join(
    looks: pd.DataFrame, jobs: pd.DataFrame, end: float, warning: float, repairable: list[bool], alarms: set[str]
) -> Join:
    """Of one component. Both tables have a `turbine`, a `place` and a `time`.

    A repair ends a fault if its stage is `repairable`, unless that damage is seen to grow or fail within the `warning`
    time: it was then another job, or it came too late. `alarms` are the continuous methods.
    """
    faults, unexplained = list[Fault](), 0
    events = pd.concat([looks.assign(job=""), jobs.assign(stage=CLEAN)]).sort_values("time", kind="stable")
    for turbine, own in events[events["time"] <= end].groupby("turbine", sort=False):
        parts: dict[int, Fault] = defaultdict(lambda: Fault(str(turbine), -np.inf))  # noqa: B023 (used at once)
        rows: list[Any] = list(own.itertuples())
        for index, event in enumerate(rows):
            place = event.place
            if place == UNPLACED:  # a job that names no position is that of the worst finding
                place = max(parts, key=lambda one: parts[one].highest, default=0)
            fault, later = parts[place], (row for row in rows[index + 1 :] if row.place in (place, UNPLACED))
            if event.job == FAILURE:
                fault.looks = [look for look in fault.looks if look.time <= event.time - _LEAST_WARNING]
                outcome = FAILED
            elif event.job == REPAIR:
                is_mended = fault.found and repairable[fault.highest] and not _goes_on(fault, event, later, warning)
                outcome = MENDED if is_mended else ""
                fault.not_beyond = int(np.flatnonzero(repairable)[-1]) if is_mended else None
                if fault.found and repairable[fault.highest] and not is_mended:
                    fault.doubtful_at = min(fault.doubtful_at, event.time)
            elif event.job:
                unexplained += event.job == AFTER_ALARM and not fault.found
                outcome = MENDED
            elif fault.found and (event.stage == CLOSED or _is_green_again(fault, event, alarms)):
                has_job = any(row.job and row.time <= event.time + _PAPERWORK for row in later)
                outcome = "" if has_job else CLEARED
            else:
                if event.stage != CLOSED:
                    fault.looks.append(Sighting(event.time, int(event.stage), event.method, bool(event.raised)))
                outcome = ""
            if outcome:
                fault.end, fault.outcome = event.time, outcome
                faults += [fault] if fault.found or outcome == FAILED else []
                parts[place] = Fault(str(turbine), event.time)
        for fault in parts.values():
            fault.end = end
            faults += [fault] if fault.found else []
    return Join(faults, unexplained)


def _goes_on(fault: Fault, repair: Any, later: Any, warning: float) -> bool:
    """Whether the next thing that is known of the part is worse, and comes soon."""
    for row in later:
        if row.job != REPAIR:
            is_worse = row.job in (FAILURE, AFTER_ALARM) or row.stage > fault.highest
            return bool(is_worse and row.time < repair.time + warning)
    return False


def _is_green_again(fault: Fault, look: Any, alarms: set[str]) -> bool:
    return look.stage == CLEAN and look.method in alarms and all(one.method == look.method for one in fault.found)
