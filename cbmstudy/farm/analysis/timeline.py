"""What happens in one simulated year, under `operations`."""

from dataclasses import dataclass, replace

from cbmstudy.farm.engine import state
from cbmstudy.farm.evaluators.simulation.replications import Run, event_log
from cbmstudy.farm.evaluators.simulation.run_length import RunLength

STANDING, ON_SITE = "standing after a failure", "on site"
WORK = {
    int(state.FAILURE): "repair",
    int(state.PREVENTIVE): "preventive work",
    int(state.REPAIR): "preventive work",
    int(state.SERVICE): "service",
}
_MOST_ENTRIES = 1_000_000


@dataclass(frozen=True)
class Span:
    """Times are from the year's start. `resource` counts over `farm.all_resources`; it or `turbine` may be -1."""

    what: str
    turbine: int
    resource: int
    start: float
    end: float


def one_year(run: Run) -> list[Span]:
    """A project's first year, or a year after the warm-up. Empty where too much happens to be logged."""
    year = min(run.length.horizon, run.farm.year)
    first = run.length.warm_up // run.farm.year * run.farm.year  # whole years, to keep the seasons in place
    log = event_log(replace(run, length=RunLength(first, 0.0, year, 1)), _MOST_ENTRIES)
    if len(log) == _MOST_ENTRIES:
        return []
    is_counted = [resource.count is not None for resource in run.farm.all_resources.values()]
    spans: list[Span] = []
    begun: dict[tuple[str, int, int], list[float]] = {}

    def close(key: tuple[str, int, int], time: float) -> None:
        if begun.get(key) and (start := begun[key].pop(0)) <= first + year and time >= first:
            spans.append(Span(*key, max(start - first, 0.0), min(time - first, year)))

    count = run.farm.turbine_count
    served = [unit for item in run.farm.equipment.values() for unit in item.served(count)]
    for what, row, resource, kind, time in log[["what", "turbine", "resource", "kind", "time"]].tolist():
        start, size = (row, 1) if row < count else served[row - count]
        turbines = [(start + place) % count for place in range(size)]
        if what == state.LOG_FAILURE:
            for turbine in turbines:
                begun.setdefault((STANDING, turbine, -1), []).append(time)
        elif what == state.LOG_BEGIN and row < count:
            begun.setdefault((WORK[kind], row, resource), []).append(time)
        elif what in (state.LOG_PAUSE, state.LOG_END):
            close((WORK[kind], row, resource), time)
            for turbine in turbines if what == state.LOG_END and kind == state.FAILURE else ():
                close((STANDING, turbine, -1), time)
        elif what == state.LOG_VISIT and is_counted[resource]:
            begun.setdefault((ON_SITE, -1, resource), []).append(time)
        elif what == state.LOG_LEAVE:
            close((ON_SITE, -1, resource), time)
    for key, starts in begun.items():
        while starts:
            close(key, first + year)
    return spans
