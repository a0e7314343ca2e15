"""What a policy sees of the farm, and what it can do. Nothing here leads to a true life."""

import functools
import math
from typing import Any

import numpy as np
from numba.extending import overload_attribute, overload_method

from cbmstudy.farm.core.lives import believed_sd
from cbmstudy.farm.engine import asking, calendar, jobs, predictions, stock, visits
from cbmstudy.farm.engine.memory import OutOfBounds, checked
from cbmstudy.farm.engine.pointers import ViewPointer, behind, unchanging
from cbmstudy.farm.engine.policy_errors import UnpaidFindings
from cbmstudy.farm.engine.state import CLOSED, FAILURE, NONE, ComponentFacts, StageFacts
from cbmstudy.farm.jit import INLINE_OPTIONS, inlined


@inlined
def _is_outside(sim: Any, index: int, count: int) -> bool:
    if np.uint64(np.int64(index)) < np.uint64(count):  # a negative one becomes huge
        return False
    sim.run.bad_index, sim.run.bad_count = index, count
    return True


@inlined
def _at_turbine(view: Any, turbine: int) -> Any:
    sim = behind(view)
    if _is_outside(sim, turbine, len(sim.part_counts)):
        raise OutOfBounds("turbine")
    return sim


@inlined
def _at_part(view: Any, turbine: int, part: int) -> Any:
    sim = _at_turbine(view, turbine)
    if _is_outside(sim, part, unchanging(sim.part_counts, turbine)):
        raise OutOfBounds("part")
    return sim


@inlined
def _at_resource(view: Any, resource: int) -> Any:
    sim = behind(view)
    if _is_outside(sim, resource, len(sim.resources)):
        raise OutOfBounds("resource")
    return sim


@inlined
def _at_stage(view: Any, turbine: int, part: int, stage: int) -> Any:
    sim = _at_part(view, turbine, part)
    if _is_outside(sim, stage, sim.tasks[sim.parts[turbine, part].component].stages):
        raise OutOfBounds("stage")
    return sim


@inlined
def _damage(view: Any, turbine: int, part: int) -> Any:
    sim = _at_part(view, turbine, part)
    if sim.run.has_detection and not sim.run.finds:
        raise UnpaidFindings
    return sim.damage[turbine, part]


class FarmView:
    """The argument of a policy's jitted `decide(view)`. It exists only in compiled code.

    Turbines, parts and resources are numbered from 0, in the farm file's order. The further parts of a component
    with a `count` come after the first part of every component. Times are in the farm's unit.
    """

    @property
    def time(self) -> float:
        """Since the simulation began."""
        return behind(self).run.now

    @property
    def time_left(self) -> float:
        """Until the project ends; infinity without one."""
        return behind(self).run.end - behind(self).run.now

    @property
    def inspecting(self) -> bool:
        """Whether this is an inspection, with new predictions, rather than a time between two."""
        return behind(self).run.inspecting

    @property
    def inspection(self) -> int:
        """The number of the latest inspection."""
        return behind(self).run.inspection

    @property
    def inspection_interval(self) -> float:
        """The time between two inspections."""
        return behind(self).rules.inspection_interval

    @property
    def turbines(self) -> int:
        """How many turbines the farm has."""
        return len(behind(self).part_counts)

    @property
    def asked(self) -> np.ndarray:
        """The turbines that the policy is asked about now. It may look at, and order for, any other too."""
        return behind(self).asked[: behind(self).run.asked]

    @property
    def parameters(self) -> np.ndarray:
        """Those of the policy's `Rule`; read-only."""
        return behind(self).parameters

    @property
    def farm_memory(self) -> np.ndarray:
        """The policy's own numbers for the whole farm. They are 0 at the start of each replication."""
        return checked(behind(self).farm_memory, "farm_memory")

    def memory(self, turbine: int, part: int) -> np.ndarray:
        """The policy's own numbers for one part. They are 0 whenever the part is new."""
        return checked(_at_part(self, turbine, part).memory[turbine, part], "memory")

    def parts(self, turbine: int) -> int:
        """How many parts the turbine has."""
        return unchanging(_at_turbine(self, turbine).part_counts, turbine)

    def component(self, turbine: int, part: int) -> ComponentFacts:
        """The part's costs, lead time and distribution of life."""
        sim = _at_part(self, turbine, part)
        number = sim.parts[turbine, part].component
        task = sim.tasks[number]
        return ComponentFacts(
            number, task.resource, task.monitored, task.replaceable, task.minimal_repair,
            task.scale, task.shape, task.mean_life, task.prediction_sd, task.error_persistence,
            task.lead_time, task.failure_duration, task.preventive_duration,
            task.failure_cost, task.preventive_cost, task.turbine_cost, task.visit_cost, task.lost_revenue,
            task.exchangeable, task.damage_spread, task.output_when_failed,
        )  # fmt: skip

    def is_running(self, turbine: int) -> bool:
        """False while a failure, planned work or a fault of equipment stops the turbine."""
        return not _at_turbine(self, turbine).status[turbine].outages

    def age(self, turbine: int, part: int) -> float:
        """Since the part was new. Under the operations rules, it ages only while its turbine runs."""
        return predictions.age(_at_part(self, turbine, part), turbine, part)

    def has_job(self, turbine: int, part: int) -> bool:
        """Whether the part has an open job, for a failure, an exchange or a repair."""
        return predictions.has_job(_at_part(self, turbine, part), turbine, part)

    def job_date(self, turbine: int, part: int) -> float:
        """When the resource comes for the part's open job; infinity if it has none."""
        sim = _at_part(self, turbine, part)
        job = predictions.job_of(sim, turbine, part)
        return jobs.date_of(sim, job if job.repair == NONE else sim.jobs[job.repair])

    def failed_at(self, turbine: int, part: int) -> float:
        """When its failure became known, which is `time` as it is first reported; infinity if it works."""
        job = predictions.job_of(_at_part(self, turbine, part), turbine, part)
        return job.since if job.state != CLOSED and job.kind == FAILURE else math.inf

    def predictions(self, turbine: int, part: int) -> int:
        """How many predictions the part has had: none if it is unmonitored, or new since the latest inspection."""
        return predictions.count(_at_part(self, turbine, part), turbine, part)

    def prediction(self, turbine: int, part: int, back: int = 0) -> float:
        """The whole life that was predicted at the latest inspection, or `back` inspections before; else NaN."""
        sim = _at_part(self, turbine, part)
        if not 0 <= back < predictions.count(sim, turbine, part):
            return math.nan
        return predictions.prediction(sim, turbine, part, sim.run.inspection - back)

    def prediction_sd(self, turbine: int, part: int) -> float:
        """The latest prediction's error, as a share of the life."""
        sim = _at_part(self, turbine, part)
        return believed_sd(sim.parts[turbine, part], sim.run.inspection)

    def combined_prediction(self, turbine: int, part: int) -> tuple[float, float]:
        """The weighted mean of all its predictions, and that mean's relative error, given their persistence."""
        sim = _at_part(self, turbine, part)
        if not predictions.count(sim, turbine, part):
            return math.nan, math.inf
        return predictions.combined(sim, turbine, part)

    def risk_horizon(self, turbine: int, part: int) -> float:
        """The time that a replacement of this part takes to come."""
        return _at_part(self, turbine, part).parts[turbine, part].lead_time

    def risk(self, turbine: int, part: int) -> float:
        """The chance to fail within `risk_horizon`. It is 0 for a part that has a job or cannot be given one."""
        return predictions.risk(_at_part(self, turbine, part), turbine, part)

    def risk_exceeds(self, turbine: int, limit: float) -> bool:
        """Whether the chance that any of its parts fails is above `limit`. It is quick where that is far off."""
        return predictions.risk_exceeds(_at_turbine(self, turbine), turbine, float(limit))

    def lead_time(self, turbine: int, part: int) -> float:
        """Until a part that is ordered now is there: less than the component's, if a spare is in stock."""
        sim = _at_part(self, turbine, part)
        return stock.lead_time(sim, sim.tasks[predictions.job_of(sim, turbine, part).task])

    def spares(self, turbine: int, part: int) -> int:
        """How many spares for this part are on the shelf."""
        sim = _at_part(self, turbine, part)
        return stock.on_shelf(sim, sim.tasks[predictions.job_of(sim, turbine, part).task])

    def stages(self, turbine: int, part: int) -> int:
        """How many stages of damage the part has."""
        sim = _at_part(self, turbine, part)
        return sim.tasks[sim.parts[turbine, part].component].stages

    def stage(self, turbine: int, part: int, stage: int) -> StageFacts:
        """A stage's mean length and its repair. Stages count from 0, earliest first."""
        sim = _at_stage(self, turbine, part, stage)
        job = predictions.job_of(sim, turbine, part)
        facts = jobs.stage_of(sim, job, stage)
        if facts.repair == NONE:
            return StageFacts(facts.lasts, False, False, job.resource, math.inf, math.inf, math.inf, math.inf)
        task = sim.tasks[sim.tasks[job.task].first_repair + facts.repair]
        return StageFacts(
            facts.lasts, True, task.renews, task.resource,
            task.preventive_cost, task.lead_time, task.preventive_duration, task.visit_cost,
        )  # fmt: skip

    def finding(self, turbine: int, part: int) -> int:
        """The latest stage found since the part was fitted or repaired; else -1. For a policy that `uses_findings`."""
        return _damage(self, turbine, part).finding

    def found_at(self, turbine: int, part: int) -> float:
        """When that stage was first found, which is `time` as it is reported; infinity if there is no finding."""
        return _damage(self, turbine, part).found_at

    def open_repair(self, turbine: int, part: int) -> int:
        """The stage whose repair is the part's open job; else -1."""
        sim = _at_part(self, turbine, part)
        repair = predictions.job_of(sim, turbine, part).repair
        return NONE if repair == NONE else sim.tasks[sim.jobs[repair].task].stage

    def next_visit(self, resource: int, earliest: float) -> float:
        """The first time from `earliest` at which the resource will be there anyway; infinity if none is booked."""
        return visits.next_visit(_at_resource(self, resource), resource, float(earliest))

    def next_campaign(self, resource: int, time: float) -> float:
        """The resource's first campaign from `time` on; without campaigns, `time` itself."""
        sim = _at_resource(self, resource)
        return calendar.next_campaign(sim, sim.resources[resource], float(time))

    def season(self, time: float) -> float:
        """The share of the calendar year that has passed at `time`."""
        return calendar.share_of_year(behind(self), float(time))

    def order(self, turbine: int, part: int, date: float = 0.0) -> float:
        """Order the part's exchange, to start as soon as it can from `date`, and return when its visit would come.

        It takes the place of a repair whose work has not begun. Infinity means that it was refused: the part has
        another job, or fails at random and has no finding, or the project ends too soon.
        """
        sim = _at_part(self, turbine, part)
        return jobs.order_exchange(sim, turbine * sim.run.width + part, float(date))

    def order_repair(self, turbine: int, part: int, date: float = 0.0, stage: int = -1) -> float:
        """As `order`, for the repair of the stage that was found, or of a later `stage`, which mends earlier ones too.

        It takes the place of an exchange or another repair whose work has not begun. It is refused without a finding,
        or if the stage has no repair.
        """
        chosen = _damage(self, turbine, part).finding if stage == -1 else stage
        if chosen == NONE:
            return math.inf
        sim = _at_stage(self, turbine, part, chosen)
        return jobs.order_repair(sim, turbine * sim.run.width + part, chosen, float(date))

    def hold(self, turbine: int, part: int, date: float) -> None:
        """Let the part's job, if it is on order, call no visit before `date`. One that comes anyway still serves it.

        If the part fails meanwhile, the hold ends.
        """
        sim = _at_part(self, turbine, part)
        job = predictions.job_of(sim, turbine, part)
        jobs.hold(sim, job if job.repair == NONE else sim.jobs[job.repair], float(date))

    def ask_at(self, turbine: int, time: float) -> None:
        """Skip this turbine's inspections before `time`, unless it fails or gets a new part."""
        sim = _at_turbine(self, turbine)
        status = sim.status[turbine]
        status.ask_at, status.told = time if time > sim.run.now else asking.next_inspection(sim), True
        if not status.asked:
            asking.plan(sim, turbine)

    def ask_above(self, turbine: int, limit: float) -> None:
        """Skip this turbine's inspections until its risk is above `limit`, or it fails."""
        sim = _at_turbine(self, turbine)
        status = sim.status[turbine]
        status.limit, status.told = limit, True
        if not status.asked:
            asking.plan(sim, turbine)


def _compile_as(register: Any, name: str, body: Any) -> None:
    @functools.wraps(body)
    def choose(*arguments: Any, **keywords: Any) -> Any:
        return body

    # numba returns an array only with its runtime. These have no owner, so no references are counted.
    options = {**INLINE_OPTIONS, "_nrt": body.__annotations__["return"] is np.ndarray}
    register(ViewPointer, name, jit_options=options, strict=False)(choose)


for _name, _member in vars(FarmView).items():
    if isinstance(_member, property):
        _compile_as(overload_attribute, _name, _member.fget)
    elif not _name.startswith("_"):
        _compile_as(overload_method, _name, _member)
