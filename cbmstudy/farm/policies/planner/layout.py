"""The planner's records, which lie in `view.parameters` and in its memory. Python writes the first, and numba all."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from cbmstudy.farm.core.blocks import at_least, at_most
from cbmstudy.farm.core.state import record
from cbmstudy.farm.engine.view import FarmView
from cbmstudy.farm.jit import inlined

_intrinsic: Any = intrinsic
DEVIATIONS, PREDICTIONS, SEASONS, MOMENTS, MOST_DATES = 12, 32, 73, 192, 28
TRIAL = MOST_DATES - 1  # the date that is kept for trying out other times


def _by_date(fields: np.dtype, names: str) -> np.dtype:
    """The record, and under each of `names` a number for each date of the plan."""
    return np.dtype([*fields.descr, *((name, float, (MOST_DATES,)) for name in names.split())], align=True)


# The parameters. A field that is named after a kind of record says where the first of them lies.
HEADER = record(
    integers="resources is_paper uses_findings resource component diary near date member stop item room",
    floats="moments_per_time",
)
# A visit is booked `patience` early rather than after the next inspection, and a part may come `stay` after it.
# `notice` is the longest time that any of its parts takes to bring it, and `advance` how long before a part is due
# the season may call for it. `share` is what one job bears of a visit that is too far off to plan, and `full` the
# share of the hire that it bears. `capacity` is the time on site that a call pays for. A failed part may wait up to
# `longest_hold` for a shared visit. `call_after` is set only where the resource waits for those jobs without limit.
# `mean_wait` is how long a job usually waits for a visit that others call. The share `calls` of failures
# bring a visit, and the others wait for more.
RESOURCE = record(
    integers="season moment steps is_planned has_seasons has_campaigns only_failures call_after",
    floats="visit_cost share full hire capacity notice patience advance horizon wait mobilisation stay chance_rate "
    "longest_hold between_failures mean_wait calls",
)
# `pace` is the time on site for each unit of working time, and `delay` a job's mean wait once the resource is there.
SEASON = record(floats="pace delay")
# A component has one record for a `sound` part, and from `stages` on one for each stage of damage that is found.
# `planned`, `failure` and `unplanned` are as in MOMENT, where there is no project. A failure within `response` before
# its own planned job costs `relief` less. A share `usable` of failures bring a visit that other work can join, and
# `refund` is what a failure's price holds for its visit. `limit` is the failure rate at which the part is due.
# A failure retires its turbine where the output that is left is worth less than `retired_below`, which leaves less of
# the `whole_relief`; unlike `relief`, that is not weighted by the policy's variables.
# Of a prediction's variance, `settled` is what never averages out, and `fresh` the rest, times the inspection interval.
COMPONENT = record(
    integers="resource is_planned is_stocked point points cell cell_point moment sound stages repair",
    floats="lead_time response work usual_hire planned failure unplanned life_price relief usable refund limit "
    "spare_price visit_price stop_cost stop_price stop_share stop_horizon repair_cost repair_work revenue "
    "step highest widest settled fresh retired_below whole_relief",
)
# The repair that suits a stage. Its POINTs are those of the time until the damage has grown past it.
REPAIR = record(integers="resource stage renews point", floats="cost visit_cost lead_time response step")
# Present values at a time in the project, each with that of the new part's future: of a planned replacement, of a
# failure before one, and of a failure where none is planned. `chances` counts the visits that failures bring.
MOMENT = record(floats="worth planned failure unplanned limit chances")
# A distribution of life is a run of POINTs, `step` apart from the age `origin`. `tail` is the integral of the survival
# from there on, and `hazard` the highest failure rate so far, both in steps. A CELL has these for one prediction,
# and the point near which such a part is `due`.
POINT = record(floats="survival tail hazard")
CELL = record(integers="due", floats="origin step")

# A part's memory: its distribution of life, the age at which it is due, and that age as the latest plan had it. Later
# predictions may move it by `drift`, so it may be due from the date `near`. It is to be ordered for `date` if its
# `plan` is the latest. At a failure, `date` is the first on which it could be mended.
PART = record(
    integers="component point plan", floats="origin step due_age planned_age drift near looked_at next_look date"
)

# The farm's memory. A resource's DIARY counts its `plans`. It has when to plan next, when to place the latest plan's
# orders, and the work that is booked for the visit on `booked`. A part that is due after `covered` calls for a plan.
PLAN = _by_date(record(integers="dates members stops items has_jobs", floats="horizon ends"), "alive left with_hire")
DIARY = record(integers="is_called planned_at plans", floats="next_plan covered order_at booked work")
NEAR = record(floats="date")  # for each resource and turbine, the earliest that a part of it may be due
# A date on which the resource could come. Its work is done `span` from now, and parts must have come by `latest`. The
# rows are for the next visit on each later date: the cost of the stops that fall between the two, and the work that
# they bring to each. `chance` is that a failure outside the plan brings a visit since the date before, and `calm` that
# no overdue part does. The plan pays for `own` of a visit. `late` and `refund` allow for those parts' failures.
DATE = _by_date(
    record(
        integers="is_booked next",
        floats="time span latest worth cost share shared hire overtime capacity chance value crowding later "
        "own calm late refund",
    ),
    "between here there",
)
# A part that it may pay to replace, at best on `due` and no sooner than `soonest`. `rest` is the cost of the stops for
# it and those due later. It is at `place` in its table, which ends at `last`, and has the mean time `left`.
MEMBER = record(
    integers="part component point points group_end is_chosen has_spare",
    floats="place last step pace scale tail left soonest due best never lead_time rest",
)
# A turbine's members. It stands in any case for a visit from `free_from` to `free_until`.
STOP = record(integers="turbine first last is_chosen", floats="free_from free_until")
# Members that share a stop, or else the `failed` part, with the cost if that is done on each date, and the chance
# that they all last until it is ordered.
ITEM = _by_date(
    record(integers="stop first last failed is_open is_taken", floats="earliest latest never work gain"), "costs lasts"
)


def size_of(kind: np.dtype) -> int:
    return kind.itemsize // 8


_MEMBER_NUMBERS = np.dtype([("numbers", np.int64, (size_of(MEMBER),))], align=True)


@_intrinsic
def _record_at(_: Any, numbers: Any, start: Any, index: Any, kind: Any) -> Any:
    """The record of that `index`, among those of a `kind` that lie in the array from `start`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(numbers)(context, builder, arguments[0])
        size = context.get_constant(types.int64, kind.dtype.size // 8)
        offset = builder.add(arguments[1], builder.mul(arguments[2], size))
        return builder.bitcast(builder.gep(array.data, [offset]), context.get_value_type(kind.dtype))

    return kind.dtype(numbers, types.int64, types.int64, kind), generate


def _table(kind: np.dtype) -> Any:
    """A reader of records. An index that is worked out from a time must come from `between`."""

    @inlined
    def read(view: FarmView, start: int, index: int) -> Any:
        return _record_at(view.parameters, start, index, kind)

    return read


season, repair, moment, point, cell = map(_table, (SEASON, REPAIR, MOMENT, POINT, CELL))


@inlined
def between(place: float, count: int) -> tuple[int, float]:
    """Of `count` records: the one before that place, and how far it is to the next. Any place gives two that exist."""
    within = at_most(at_least(place, 0.0), count - (1 + 1e-9))
    return int(within), within - np.floor(within)


@inlined
def header(view: FarmView) -> Any:
    return _record_at(view.parameters, 0, 0, HEADER)


@inlined
def plan(view: FarmView) -> Any:
    return _record_at(view.farm_memory, 0, 0, PLAN)


@inlined
def part(view: FarmView, turbine: int, number: int) -> Any:
    return _record_at(view.memory(turbine, number), 0, 0, PART)


@inlined
def resource(view: FarmView, number: int) -> Any:
    return _record_at(view.parameters, header(view).resource, number, RESOURCE)


@inlined
def component(view: FarmView, number: int) -> Any:
    return _record_at(view.parameters, header(view).component, number, COMPONENT)


@inlined
def diary(view: FarmView, number: int) -> Any:
    return _record_at(view.farm_memory, header(view).diary, number, DIARY)


@inlined
def near(view: FarmView, number: int, turbine: int) -> Any:
    return _record_at(view.farm_memory, header(view).near, number * view.turbines + turbine, NEAR)


@inlined
def date(view: FarmView, number: int) -> Any:
    return _record_at(view.farm_memory, header(view).date, number, DATE)


@inlined
def member(view: FarmView, number: int) -> Any:
    return _record_at(view.farm_memory, header(view).member, number, MEMBER)


@inlined
def stop(view: FarmView, number: int) -> Any:
    return _record_at(view.farm_memory, header(view).stop, number, STOP)


@inlined
def item(view: FarmView, number: int) -> Any:
    return _record_at(view.farm_memory, header(view).item, number, ITEM)


@inlined
def swap_members(view: FarmView, first: int, second: int) -> None:
    one, other = (
        _record_at(view.farm_memory, header(view).member, first, _MEMBER_NUMBERS).numbers,
        _record_at(view.farm_memory, header(view).member, second, _MEMBER_NUMBERS).numbers,
    )
    for field in range(len(one)):
        one[field], other[field] = other[field], one[field]
