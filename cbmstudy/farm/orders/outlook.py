"""What the policy would order later, as the parts age, if nothing failed and no prediction changed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbmstudy.farm.orders.evidence import CLEAN
from cbmstudy.farm.orders.moment import Moment, PolicyRunner
from cbmstudy.farm.orders.parts import NO_REPAIR, KnownPart
from cbmstudy.farm.orders.visits import standstills
from cbmstudy.farm.spec import Farm

_YEARS = 5
_MOST_QUESTIONS, _LEAST_QUESTIONS = 600, 8
_MOST_LOOKS, _MOST_PREDICTIONS_READ = 1e6, 2e8


@dataclass(frozen=True)
class Outlook:
    """When each part is next `ordered`, and when that `visit` is; NaN if not `within` this time.

    `repair` is the stage that the job would repair, or NO_REPAIR.
    """

    ordered: np.ndarray
    visit: np.ndarray
    repair: np.ndarray
    within: float


def most_questions(farm: Farm, parts: Sequence[KnownPart]) -> int:
    """Fewer for a large farm, or for long histories."""
    size = max(len(parts), farm.turbine_count * max(len(kind.parts) for kind in farm.given_types.values()))
    longest = max(len(part.state.earlier) + 1 for part in parts)
    return int(np.clip(min(_MOST_LOOKS, _MOST_PREDICTIONS_READ / longest) / size, _LEAST_QUESTIONS, _MOST_QUESTIONS))


def look_ahead(
    farm: Farm, runner: PolicyRunner, parts: Sequence[KnownPart], today: Moment, dates: np.ndarray, monitors: bool
) -> Outlook:
    """Ask on from `today`, whose jobs have these `dates`. A new part that needs predictions is left out."""
    horizon = min(_YEARS * farm.year, farm.project.life if farm.project else math.inf)
    questions, interval = most_questions(farm, parts), farm.inspection_interval
    repair, duration = np.array([part.repair for part in parts]), np.array([part.duration for part in parts], float)
    keeps_age = np.array([_keeps_age(part) for part in parts])
    needs_predictions = np.array([monitors and part.component.is_monitored for part in parts])
    waiting = np.array([part.component.is_replaceable or part.state.finding != CLEAN for part in parts])
    waiting &= np.isnan(dates) | ~needs_predictions | keeps_age
    # Under `operations`, parts age only while their turbine runs.
    restarts = standstills(farm, parts, dates + duration) if farm.rules_in_force == "operations" else 0.0

    ordered, visit = np.full((2, len(parts)), math.nan)
    mended, later_repair = np.zeros(len(parts), bool), np.full(len(parts), NO_REPAIR)
    age, failed, hidden, time = today.age.copy(), today.failed.copy(), today.hidden.copy(), 0.0
    for asked in range(questions):
        before, ends = time, dates + duration
        time = min(runner.wakes_at, ends[ends > before].min(initial=math.inf))
        if monitors or time <= before:
            stride = math.ceil((horizon - before) / interval / (questions - asked)) if asked > questions / 2 else 1
            time = interval * max(np.ceil(time / interval - 1e-9), round(before / interval) + max(stride, 1))
        if time >= horizon or not waiting.any():
            return Outlook(ordered, visit, later_repair, horizon)
        age += np.maximum(time - np.maximum(before, restarts), 0)
        done = ends <= time
        renewed = done & ~keeps_age
        age[renewed], hidden[renewed] = (time - ends)[renewed], needs_predictions[renewed]
        runner.forget(renewed)
        failed, mended = failed & ~done, mended | done
        booked = np.where(done, math.nan, dates)
        answer = runner.ask(Moment(time, age, failed, booked, hidden, repair, mended))
        dates, repair = np.where(np.isnan(booked), answer, booked), runner.repairs()
        for index in map(int, np.flatnonzero(np.isnan(booked) & ~np.isnan(dates))):
            job = replace(parts[index], state=replace(parts[index].state, failed=False), repair=int(repair[index]))
            duration[index], keeps_age[index] = job.duration, _keeps_age(job)
        new = waiting & np.isnan(booked) & ~np.isnan(dates)
        ordered[new], visit[new], waiting = time, dates[new], waiting & ~new
        later_repair[new] = repair[new]
    return Outlook(ordered, visit, later_repair, time)


def _keeps_age(part: KnownPart) -> bool:
    """Whether its job leaves the old part in place."""
    return not part.mending.renews if part.mending else part.state.failed and part.component.repair == "minimal"
