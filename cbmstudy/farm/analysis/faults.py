"""Faults of one simulation that were found, from their first stage to the work that ended them."""

from dataclasses import dataclass, field, replace

from cbmstudy.farm.engine import state
from cbmstudy.farm.evaluators.simulation.replications import Run, event_log
from cbmstudy.farm.evaluators.simulation.run_length import RunLength

_MOST_ENTRIES = 300_000
_ENDINGS = {int(state.REPAIR): "repaired", int(state.PREVENTIVE): "exchanged", int(state.FAILURE): "failed"}


@dataclass
class Fault:
    """`stages` has the start of each stage, and then the time of the failure, whether or not it came to that.
    `findings` are pairs of a time and a stage's number. It was `ended` at `ended_at`, as work began or it failed."""

    component: str = ""
    stage_names: list[str] = field(default_factory=list)
    stages: list[float] = field(default_factory=list)
    findings: list[tuple[float, int]] = field(default_factory=list)
    ended: str = ""
    ended_at: float = 0.0


def found_faults(run: Run) -> list[Fault]:
    """Those of the first replication, in the order of their end, that began in a sound part."""
    farm = run.farm
    log = event_log(replace(run, length=RunLength(0.0, 0.0, run.length.horizon, 1)), _MOST_ENTRIES)
    kinds = [kind for kind in farm.given_types.values() for _ in range(kind.count)]
    faults, growing, sound_since = [], dict[tuple[int, int], Fault](), dict[tuple[int, int], float]()
    for what, turbine, column, kind, time in log[["what", "turbine", "column", "kind", "time"]].tolist():
        place = turbine, column
        if what == state.LOG_FINDING:
            growing.setdefault(place, Fault()).findings.append((time, kind))
        elif what == state.LOG_END:
            sound_since[place] = time if place not in growing else sound_since.get(place, 0.0)
        elif (fault := growing.get(place)) is None:
            continue
        elif what == state.LOG_STAGE:
            fault.stages.append(time)
        elif what in (state.LOG_BEGIN, state.LOG_FAILURE) and fault.stages:
            fault.component = kinds[turbine].parts[column][0]
            fault.stage_names = list(kinds[turbine].components[fault.component].stages)
            fault.ended, fault.ended_at = _ENDINGS[kind], time
            if growing.pop(place).stages[0] >= sound_since.get(place, 0.0):
                faults.append(fault)
    return faults
