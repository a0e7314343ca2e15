"""All that a replication holds, beside the parts and turbines of `core.state`."""

from typing import Any, NamedTuple

import numpy as np

from cbmstudy.farm.core.state import Rules, record

NONE: Any = np.int64(-1)  # a plain -1 would compile each callee twice
ROUNDING = 1e-12  # dates that differ by no more than this share are one date

# The kinds of job. PREVENTIVE is a part's exchange before it fails, and REPAIR mends damage that has been found.
FAILURE, PREVENTIVE, SERVICE, REPAIR = np.arange(4)
# Each resource has a queue for each of the first three kinds, with repairs among the preventive jobs, and then this
# list of the jobs that are still on order.
ON_ORDER = SERVICE + 1
# Why a turbine stands, most urgent first. It is CUT_OFF by a fault of equipment.
FAILED, CUT_OFF, PLANNED_WORK = np.arange(3)
# A job's states. It is PLACED while the policy is still deciding, STRANDED if its part cannot come in time, and RETIRED
# if it is not worth doing.
CLOSED, PLACED, ORDERED, QUEUED, UNDER_WAY, STRANDED, RETIRED = np.arange(7)
# What the log records. The `kind` of the last two is a stage; the one after a part's last stage is its failure.
LOGGED = (
    *("failure", "order", "visit", "work begins", "work pauses", "job ends", "resource leaves", "called off"),
    *("finding", "stage begins"),
)
LOG_FAILURE, LOG_ORDER, LOG_VISIT, LOG_BEGIN, LOG_PAUSE, LOG_END, LOG_LEAVE, LOG_CALL_OFF = np.arange(8)
LOG_FINDING, LOG_STAGE = np.arange(8, len(LOGGED))


class UnknownKind(Exception):
    """A job or an event of a kind that the engine does not handle there."""


class ComponentFacts(NamedTuple):
    """What the farm file says of a component. `number` counts over `farm.all_components`, and `resource` over
    `farm.all_resources`. `lost_revenue` is a standing turbine's, per unit of time, on average."""

    number: int
    resource: int
    monitored: bool
    replaceable: bool
    minimal_repair: bool
    scale: float
    shape: float
    mean_life: float
    prediction_sd: float
    error_persistence: float
    lead_time: float
    failure_duration: float
    preventive_duration: float
    failure_cost: float
    preventive_cost: float
    turbine_cost: float
    visit_cost: float
    lost_revenue: float
    exchangeable: bool
    damage_spread: float
    output_when_failed: float


class StageFacts(NamedTuple):
    """What the farm file says of a stage of damage. The fields after `repairable` are its repair's, if it has one."""

    lasts: float
    repairable: bool
    renews: bool
    resource: int
    cost: float
    lead_time: float
    duration: float
    visit_cost: float


# A component, a kind of equipment, a service, or the repair of a `stage` of component `number`. Each `first_` field and
# its count are a stretch of another array: spares, stages, watches, tasks, and the dates of its season.
TASK = record(
    integers="number resource technicians stock first_spare risk_from first_stage stages first_watch watches "
    "first_repair repairs stage first_season seasons",
    floats="scale shape mean_life prediction_sd error_persistence lead_time failure_duration preventive_duration "
    "failure_cost preventive_cost turbine_cost visit_cost lost_revenue holding_cost interval output_when_failed "
    "damage_spread season_length",
    flags="monitored replaceable exchangeable minimal_repair inspected renews",
)
# `to_failure` is the mean time from its start. `repair` counts its component's repairs.
STAGE = record(integers="repair", floats="lasts to_failure")
# One method of detection on one component. Without an `interval` it is continuous.
WATCH = record(integers="key", floats="interval follow_up_cost")
# A part's present life: its true `stage`, and the latest `finding`. Bit k of `reports` is set if a continuous method
# has yet to report stage k. `inspected` is the last time that it was looked at.
DAMAGE = record(keys="key", integers="stage finding reports", floats="factor found_at inspected shows reports_at")
# One for each part, each service and each repair of each turbine. A part's own job has the number of its open `repair`.
# `since` ranks it in its queue. Its part comes at `arrival`,
# it may start at `ready`, and would call a visit for `visit_at`. Its resource has been there for it since `taken_on`,
# and its team left at `sent`. `risk` is its part's, as worked out at `risk_at`. `turbines_down` stand because of it.
JOB = record(
    integers="turbine column task resource technicians state kind previous next services turbines_down "
    "repair first_repair teams_returning",
    floats="since ordered arrival ready visit_at visit taken_on sent remaining work_from work_until "
    "risk risk_at orders",
    flags="begun stopping has_spare awaits_part",
)
# A turbine runs while it has no `outages`. Otherwise it has stood since `stopped`, for the `cause` of the job `blamed`.
# `job` has a team there, and `next_to_fail` is a part's column. The policy is next asked at `ask_at` or above the risk
# `limit`. Bit k of `alarms` is the screen's for inspection `screened_from + k`. A unit of equipment has a row too, and
# `serves` so many turbines. Its team's events use the `leaf` that the queue has lent it.
STATUS = record(
    integers="outages cause blamed job next_to_fail power_curve alarms screened_from screened_until "
    "first_served serves leaf",
    floats="total_downtime stopped booked ask_at limit screened_limit screened_hazard alarmed_at output_share",
    flags="asked told retired",
)
# One resource at one turbine: the last visit whose stop is paid for, and the jobs that a visit has yet to finish.
STOP = record(integers="jobs", floats="visit")
# `units` are on site, of which `free_to_leave` are past their charter; `busy` teams have a job, and `away` teams are
# out until the trip ends. `window` numbers the weather window from `opens` to `closes`.
RESOURCE = record(
    integers="count teams least_technicians first_unit first_window windows call_after first_campaign campaigns "
    "units arrivals releases free_to_leave busy away away_technicians engaged queued turbines_waiting cursor window",
    floats="min_window usual_wait "
    "mobilisation_time mobilisation_cost day_rate charter wait travel_time shift_start shift_hours cycle "
    "cycle_open opens closes open_before next_dispatch next_visit visit batch_arrival accounted open_mark shift_mark",
    flags="unlimited permanent is_crew limited trips metered short has_deadline",
)
# A resource's totals within the window. Times are those of units, teams and jobs.
USE = record(floats="calls cost time_on_site team_time team_capacity queue_time")
# A task's totals within the period. `caught` faults were found, and then mended before they failed.
TASK_USE = record(floats="downtime repairs findings caught")
WEATHER_WINDOW = record(floats="start end open_before")  # in hours of the weather
ENTRY = record(integers="what turbine column resource kind", floats="time")
EVENT = record(integers="slot", floats="time")
# `end` is the project's. `hour` is the weather's hour at time 0. Under the paper's rules, inspection k comes `drift`
# after k intervals, and `paper.farm_screen` keeps its block in `alarms`, `screened_from`, `screened_until`, `latest`,
# `pace` and `unscreened`. `active` has a bit for each resource with jobs queued or a unit on charter. With
# `is_started`, the caller has set up the replication. The first `lent_leaves` of `spare_leaves` are in use.
RUN = record(
    integers="inspection queued asked placed technicians logged steps width most_steps decide all_technicians "
    "bad_index bad_count turbines active lent_leaves alarms screened_from screened_until",
    floats="now end hour drift latest pace hours_per_unit year hour_of_year cycle calendar_cycle "
    "first_year day years_per_unit cycles_per_hour",
    flags="inspecting dispatch counting paper monitors sums_errors recorded finds findings_only retires has_detection "
    "is_started unscreened",
)


class Simulation(NamedTuple):
    """Compiled code is handed a pointer to this, as `sim`."""

    run: np.void
    tally: np.void  # the one record of `open_tally`
    open_tally: np.ndarray
    rules: Rules
    # The farm.
    parts: np.ndarray
    turbines: np.ndarray
    part_counts: np.ndarray  # of the turbines alone, for the view's tests of an index
    status: np.ndarray
    tasks: np.ndarray
    jobs: np.ndarray
    resources: np.ndarray
    stops: np.ndarray
    damage: np.ndarray
    stages: np.ndarray
    watches: np.ndarray
    chances: np.ndarray  # to find each stage, for each watch
    dates: np.ndarray  # campaigns and seasons, as WEATHER_WINDOW but from time 0
    heads: np.ndarray  # the first and last job of each resource's lists
    tails: np.ndarray
    charter_ends: np.ndarray
    spares: np.ndarray  # when each is, or was, on the shelf
    weather_windows: np.ndarray
    energy: np.ndarray  # for each power curve, MWh from the weather's first hour to each later one
    # The queue of events.
    queue: np.ndarray
    first_leaves: np.ndarray
    spare_leaves: np.ndarray
    # The policy.
    parameters: np.ndarray
    memory: np.ndarray
    farm_memory: np.ndarray
    asked: np.ndarray
    placed: np.ndarray
    predictions: np.ndarray  # recorded ones, for a work order
    # The results.
    use: np.ndarray
    task_use: np.ndarray
    yearly_downtime: np.ndarray  # of the whole farm, in each year from `run.first_year`
    log: np.ndarray
