"""What the policy would order later, as the parts age, if nothing failed and no prediction changed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmstudy.farm.orders.moment import Moment, PolicyRunner
from cbmstudy.farm.orders.parts import KnownPart
from cbmstudy.farm.spec import Farm

_YEARS = 5
_MOST_QUESTIONS, _LEAST_QUESTIONS = 600, 8
_MOST_LOOKS, _MOST_PREDICTIONS_READ = 1e6, 2e8


@dataclass(frozen=True)
class Outlook:
    """When each part is next `ordered`, and when that `visit` is; NaN if not `within` this time."""

    ordered: np.ndarray
    visit: np.ndarray
    within: float


def most_questions(farm: Farm, parts: Sequence[KnownPart]) -> int:
    """Fewer for a large farm, or for long histories."""
    size = max(len(parts), farm.turbine_count * max(len(kind.components) for kind in farm.given_types.values()))
    longest = max(len(part.state.earlier) + 1 for part in parts)
    return int(np.clip(min(_MOST_LOOKS, _MOST_PREDICTIONS_READ / longest) / size, _LEAST_QUESTIONS, _MOST_QUESTIONS))


def look_ahead(
    farm: Farm, runner: PolicyRunner, parts: Sequence[KnownPart], today: Moment, dates: np.ndarray, monitors: bool
) -> Outlook:
    """Ask on from `today`, whose jobs have these `dates`. A new part that needs predictions is left out."""
    horizon = min(_YEARS * farm.year, farm.project.life if farm.project else math.inf)
    questions, interval = most_questions(farm, parts), farm.inspection_interval
    rows = np.array([part.row for part in parts])
    durations = np.array([(part.component.failure_duration, part.component.preventive_duration) for part in parts])
    duration = np.where(today.failed, *durations.T)
    keeps_age = today.failed & np.array([part.component.repair == "minimal" for part in parts])
    needs_predictions = np.array([monitors and part.component.is_monitored for part in parts])
    waiting = np.array([part.component.is_replaceable for part in parts]) & (np.isnan(dates) | ~needs_predictions)
    restarts = np.zeros(rows.max() + 1)
    if farm.rules_in_force == "operations":  # parts age only while their turbine runs
        np.maximum.at(restarts, rows[today.failed], (dates + duration)[today.failed])

    ordered, visit = np.full((2, len(parts)), math.nan)
    age, failed, hidden, time = today.age.copy(), today.failed.copy(), today.hidden.copy(), 0.0
    for asked in range(questions):
        before, ends = time, dates + duration
        time = min(runner.wakes_at, ends[ends > before].min(initial=math.inf))
        if monitors or time <= before:
            stride = math.ceil((horizon - before) / interval / (questions - asked)) if asked > questions / 2 else 1
            time = interval * max(np.ceil(time / interval - 1e-9), round(before / interval) + max(stride, 1))
        if time >= horizon or not waiting.any():
            return Outlook(ordered, visit, horizon)
        age += np.maximum(time - np.maximum(before, restarts[rows]), 0)
        done = ends <= time
        renewed = done & ~keeps_age
        age[renewed], hidden[renewed] = (time - ends)[renewed], needs_predictions[renewed]
        runner.forget(renewed)
        failed, keeps_age = failed & ~done, keeps_age & ~done
        duration = np.where(failed, *durations.T)
        booked = np.where(done, math.nan, dates)
        dates = np.where(np.isnan(booked), runner.ask(Moment(time, age, failed, booked, hidden)), booked)
        new = waiting & np.isnan(booked) & ~np.isnan(dates)
        ordered[new], visit[new], waiting = time, dates[new], waiting & ~new
    return Outlook(ordered, visit, time)
