"""Shows a real farm to a policy through the engine's view."""

import math
from collections.abc import Sequence

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.farm import site
from cbmstudy.farm.core.state import NOWHERE
from cbmstudy.farm.engine import snapshot
from cbmstudy.farm.engine.build import build
from cbmstudy.farm.engine.policy_errors import naming
from cbmstudy.farm.engine.state import CLOSED, FAILURE, NONE, PLACED, PREVENTIVE, REPAIR, STRANDED
from cbmstudy.farm.orders.moment import Moment, in_one_visit
from cbmstudy.farm.orders.parts import NO_REPAIR, KnownPart
from cbmstudy.farm.orders.shelf import Shelf, as_spares, with_todays_ages
from cbmstudy.farm.orders.sizing import farm_for, rows_of
from cbmstudy.farm.policies.base import Policy
from cbmstudy.farm.spec import Farm, Project

_MOST_PREDICTIONS = 50_000_000


class EngineRunner:
    """The engine is cleared for each question, and only the policy's memory is carried over.

    A part's predictions fill the inspections up to today's. At each of up to `later` further questions they move on
    by one inspection, so that time passes and nothing new is learnt.
    """

    def __init__(
        self, farm: Farm, policy: Policy, parts: Sequence[KnownPart], today: str, later: int, shelf: Shelf
    ) -> None:
        farm, self._spares = with_todays_ages(farm_for(farm, parts), parts), as_spares(shelf)
        self._parts, self._interval = parts, farm.inspection_interval
        self._cells = rows_of(farm, parts), np.array([part.column for part in parts])
        self._lead_times = np.array([part.component.lead_time for part in parts], float)
        known = [part.forecasts if policy.monitors else None for part in parts]
        if policy.reads_predictions == "combined":
            known = [forecasts and forecasts.trusted() for forecasts in known]
        counts = np.array([len(forecasts.lives) if forecasts else 0 for forecasts in known])
        self._today = self._inspection = max(int(counts.max()) - 1, 0)
        self._first = np.where(counts, self._today + 1 - counts, 0)
        self._early = np.array([forecasts.early if forecasts else 0 for forecasts in known])
        self._moves, self.wakes_at = False, 0.0

        sim = build(farm, policy.decision_rule(farm), policy.monitors, findings=policy.uses_findings(farm), today=today)
        shape = (*sim.parts.shape, self._today + 1 + (later if policy.monitors else 0))
        if sim.parts.size * (self._today + 1) > _MOST_PREDICTIONS:
            raise InputError(
                f"model.data: {sim.parts.size:,} parts with up to {self._today + 1:,} predictions each pass the "
                f"limit of {_MOST_PREDICTIONS:,}. Keep one row for each inspection, or split the farm."
            )
        self._policy = policy
        self._sim = sim = sim._replace(predictions=np.zeros(shape))
        dated = farm.model_copy(update={"project": Project(life=1, start=today)})
        sim.run["hour"], sim.run["recorded"] = site.starting_hours(dated)[0], True
        self._numbers = self._cells[0] * sim.run["width"] + self._cells[1]
        for row, column, first, forecasts in zip(*self._cells, self._first, known, strict=True):
            if forecasts:
                sim.predictions[row, column, first : self._today + 1] = forecasts.lives
                part = sim.parts[row, column]
                part["believed_sd"], part["believed_early_sd"] = forecasts.sd, forecasts.early_sd
                sim.tasks["error_persistence"][part["component"]] = forecasts.persistence
        self._has_predictions = counts > 0
        self._findings = np.array([part.state.finding for part in parts])
        self._found_at = -np.array([part.found_ago for part in parts], float)
        self._stops = np.array([part.stops_turbine for part in parts])

    def repairs(self) -> np.ndarray:
        repair = self._sim.jobs["repair"][self._numbers]
        return np.where(repair == NONE, NO_REPAIR, self._sim.tasks["stage"][self._sim.jobs["task"][repair]])

    def memory(self) -> np.ndarray:
        return self._sim.memory[self._cells]

    def forget(self, parts: np.ndarray) -> None:
        self._sim.memory[self._cells[0][parts], self._cells[1][parts]] = 0.0

    def replay(self) -> None:
        """Show the policy each earlier inspection, so that it builds its memory. Its orders are dropped."""
        if not self._sim.memory.size and not self._sim.farm_memory.size:
            return
        ages = np.array([part.state.age for part in self._parts])[:, None] - self._interval * np.arange(self._today + 1)
        ages = ages[:, ::-1]
        for row, part, first in zip(ages, self._parts, self._first, strict=True):
            if part.forecasts and self._today:
                row[:first] += part.forecasts.ages[0] - row[first]
                row[first:] = part.forecasts.ages
        working, unbooked = np.zeros(len(ages), bool), np.full(len(ages), math.nan)
        for inspection in range(self._today):
            time, age = (inspection - self._today) * self._interval, ages[:, inspection]
            self._ask(Moment(time, np.maximum(age, 0), working, unbooked, age < 0), inspection)
            self.forget(age < 0)

    def ask(self, moment: Moment) -> np.ndarray:
        sim = self._sim
        if self._moves:
            span = self._inspection - self._today
            sim.predictions[..., span + 1 : self._inspection + 2] = sim.predictions[..., span : self._inspection + 1]
            self._inspection += 1
        self._moves = bool(sim.run["monitors"])
        dates, repair = self._ask(moment, self._inspection), sim.jobs["repair"][self._numbers]
        numbers = np.where(repair == NONE, self._numbers, repair)
        dates, status = dates[numbers], sim.status[self._cells[0][self._cells[0] < sim.run["turbines"]]]
        self.wakes_at = float(np.where(status["limit"] < 1, moment.time, status["ask_at"]).min(initial=math.inf))
        has_job = (sim.jobs["state"][numbers] != CLOSED) & ~moment.hidden
        if sim.run["paper"]:
            ordered = has_job & np.isnan(moment.booked)
            visit = in_one_visit(moment, ordered, self._lead_times)
            return np.where(ordered, np.maximum(visit, dates[ordered].max(initial=0)), visit)
        return np.where(has_job, dates, math.nan)

    def _ask(self, moment: Moment, inspection: int) -> np.ndarray:
        sim, memory, farm_memory = self._sim, self._sim.memory.copy(), self._sim.farm_memory.copy()
        snapshot.clear(sim)
        sim.memory[:], sim.farm_memory[:], sim.spares[:] = memory, farm_memory, self._spares
        sim.run["drift"] = moment.time - inspection * self._interval
        now = sim.run["now"] = inspection * self._interval + sim.run["drift"]
        parts, cells = sim.parts, self._cells
        parts["fails_at"], parts["installed"][cells] = math.inf, now - moment.age
        first = np.where(self._has_predictions, self._first + self._inspection - self._today, 0)
        parts["first_inspection"][cells], parts["early_until"][cells] = first, first + self._early
        is_found = (self._findings != NONE) & (self._found_at <= moment.time) & np.logical_not(moment.mended)
        sim.damage["finding"], sim.damage["found_at"], sim.damage["shows"] = NONE, math.inf, math.inf
        found = cells[0][is_found], cells[1][is_found]
        sim.damage["finding"][found], sim.damage["found_at"][found] = self._findings[is_found], self._found_at[is_found]

        # A part that is not listed is shown as one whose job is stranded: it has no risk, and cannot be ordered.
        hidden = parts["risk_from"] != NOWHERE
        hidden[cells] = moment.hidden
        jobs = sim.jobs.reshape(len(parts), -1)[:, : parts.shape[1]]
        jobs["state"][hidden], jobs["kind"][hidden], parts["risk_from"][hidden] = STRANDED, PREVENTIVE, NOWHERE
        booked = ~np.isnan(moment.booked)
        self._book(booked, moment, now)
        dates = np.zeros(len(sim.jobs))
        with naming(self._policy, sim):
            snapshot.ask(sim, self._numbers[moment.failed & ~booked], dates)
        return dates

    def _book(self, booked: np.ndarray, moment: Moment, now: float) -> None:
        sim, numbers, failed = self._sim, self._numbers[booked], moment.failed[booked]
        rows, columns = self._cells[0][booked], self._cells[1][booked]
        jobs, dates = sim.jobs, np.maximum(moment.booked[booked], now)
        stages = np.broadcast_to(moment.repair, booked.shape)[booked]
        for index in np.flatnonzero(stages != NO_REPAIR):
            own = jobs[numbers[index]]
            stage = sim.stages[sim.tasks["first_stage"][own["task"]] + stages[index]]
            numbers[index] = own["repair"] = own["first_repair"] + stage["repair"]
        jobs["state"][numbers] = np.where(dates < math.inf, PLACED, STRANDED)
        jobs["kind"][numbers] = np.select([failed, stages != NO_REPAIR], [FAILURE, REPAIR], PREVENTIVE)
        jobs["begun"][numbers] = True  # what is booked stands: no other job can take its place
        jobs["since"][numbers] = jobs["ordered"][numbers] = now - self._interval
        jobs["arrival"][numbers] = jobs["ready"][numbers] = jobs["visit_at"][numbers] = dates
        sim.parts["risk_from"][rows, columns] = NOWHERE
        for row in rows[failed & self._stops[booked]]:
            served = (sim.status["first_served"][row] + np.arange(sim.status["serves"][row])) % sim.run["turbines"]
            sim.status["outages"][[row, *served]], sim.status["stopped"][[row, *served]] = 1, now
        coming = numbers[dates < math.inf]
        sim.placed[: len(coming)], sim.run["placed"] = coming, len(coming)
