"""One component's warning time and detection, from its faults; and which of those figures are sure enough to use."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cbmstudy.reliability.findings.alarm_fit import LEAST_LENGTHS, fit_alarm_chances, fit_lengths
from cbmstudy.reliability.findings.estimate import Estimate, share_of
from cbmstudy.reliability.findings.faults import CLEARED, OPEN, Fault
from cbmstudy.reliability.findings.inspection_fit import fit_inspections

LEAST_FAULTS = 10
#: Of an interval that is narrow enough: its ends' ratio for a time, and their difference for a chance.
WIDEST_RATIO, WIDEST_RANGE = 4.0, 0.55


@dataclass(frozen=True)
class Given:
    """What the farm says of a component, in days. `intervals` has the methods that look at it, with 0 if continuous."""

    stages: Sequence[str]
    lengths: Sequence[float]
    spread: float
    intervals: Mapping[str, float]
    repairable: Sequence[bool]


@dataclass
class DamageFit:
    """Times are in days. `warning` runs from the start of the stage `warning_from` to the failure. `finds` has each
    method's chances, by stage. `outcomes` counts the faults that were found by how they ended, and the `missed`."""

    component: str
    given: Given
    outcomes: Counter[str]
    lengths: dict[int, Estimate] = field(default_factory=dict)
    warning: Estimate | None = None
    warning_from: int = 0
    spread: Estimate | None = None
    share_found: Estimate | None = None
    finds: dict[str, dict[int, Estimate]] = field(default_factory=dict)


def is_sure_time(estimate: Estimate | None) -> bool:
    return bool(estimate and estimate.cases >= LEAST_LENGTHS and estimate.high <= WIDEST_RATIO * estimate.low)


def is_sure_chance(estimate: Estimate | None) -> bool:
    return bool(estimate and estimate.cases >= LEAST_FAULTS and estimate.high - estimate.low <= WIDEST_RANGE)


def fit_damage(
    component: str, given: Given, faults: Sequence[Fault], start: float, listed: Mapping[str, bool], confidence: float
) -> DamageFit:
    """Shares count the faults that became known from `start` on: an earlier failure's alarm may precede the log.

    `listed` has the methods of the log, and whether it has their clean looks too.
    """
    outcomes = Counter(
        fault.outcome if fault.found else "missed" for fault in faults if fault.found or fault.end >= start
    )
    faults = [fault for fault in faults if fault.outcome != CLEARED]
    fit, counted = DamageFit(component, given, outcomes), [fault for fault in faults if fault.first_known >= start]
    # A list of the findings that are open today would make every fault seem found.
    if sum(bool(fault.found) and fault.outcome != OPEN for fault in faults) < LEAST_LENGTHS:
        return fit
    alarms = [name for name in listed if not given.intervals[name]]
    if alarms:
        busiest = max(alarms, key=lambda name: sum(look.method == name for one in faults for look in one.found))
        if found := fit_lengths(faults, busiest, given.lengths, given.spread, confidence):
            fit.lengths, fit.warning, fit.warning_from, fit.spread = (
                found.stages,
                found.warning,
                found.first,
                found.spread,
            )
    if not counted:
        return fit
    share = sum(bool(fault.found) for fault in counted) / len(counted)
    fit.share_found = share_of(share, len(counted), len(counted), confidence)
    for name in alarms:
        # A log may leave out the early stages altogether.
        first = min((look.stage for fault in faults for look in fault.found if look.method == name), default=0)
        fit.finds[name] = dict(list(enumerate(fit_alarm_chances(counted, name, len(given.stages), confidence)))[first:])
    for name in (name for name in listed if given.intervals[name] and len(counted) >= LEAST_FAULTS):
        _add_inspections(fit, counted, name, listed[name], confidence)
    return fit


def _add_inspections(
    fit: DamageFit, faults: Sequence[Fault], method: str, lists_clean: bool, confidence: float
) -> None:
    """The chances go with the lengths that the farm will have: the estimates where they are sure, or else its own."""
    given, sure = fit.given, {stage: item.value for stage, item in fit.lengths.items() if is_sure_time(item)}
    lengths = [sure.get(stage, length) for stage, length in enumerate(given.lengths)]
    spread = fit.spread.value if fit.spread and is_sure_time(fit.spread) else given.spread
    inputs = faults, method, given.intervals[method], lists_clean, lengths, spread, confidence
    found = fit_inspections(*inputs, holds_lengths=bool(sure))
    if found.scale:
        fit.lengths = {stage: found.scale.times(length) for stage, length in enumerate(lengths)}
        fit.warning, fit.warning_from = found.scale.times(sum(lengths)), 0
        if not is_sure_time(found.scale):
            found = fit_inspections(*inputs, holds_lengths=True)
    fit.finds[method] = dict(enumerate(found.chances))
