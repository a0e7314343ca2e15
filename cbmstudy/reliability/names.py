"""The names under which maintenance records usually keep each thing, the likeliest first."""

import re
import unicodedata


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


AGE = _names(
    "age, component age, part age, current age, operating hours, running hours, run hours, operating time, "
    "running time, runtime, service time, time in service, hours in service, days in service, time in cycles, "
    "time, hours, days, cycles, cycle, years, months, weeks, hrs, duration, t"
)
LIFETIME = _names("lifetime, life, time to failure, ttf, failure time, age at failure, age at removal, service life")
STATUS = _names(
    "event, failed, failure, failures, event observed, observed, is failed, has failed, failure flag, state, "
    "outcome, censored, is censored, right censored, suspended, is suspended, suspension, censoring, censor, cens, "
    "censoring indicator, f/s, f or s, state f or s, event type, removal reason, reason, delta"
)
ENTRY = _names("entry age, entry time, age at entry, entry date, left truncation, truncation, start age, start")
COUNT = _names("quantity, qty, number of units, no of units, units, number in state, frequency, freq, n")
COMPONENT = _names("component name, component type, part, part name, part type, assembly, subassembly, subsystem")
TURBINE = _names("turbine id, turbine name, turbine number, turbine no, turbine num, wind turbine, wtg, wtg id, asset")
UNIT = _names("unit id, unit number, unit no, unit nr, serial, serial number, serial no, part id, history, engine, id")
INSTALLED = _names(
    "install date, installation date, date installed, installed on, installed date, installed at, install, "
    "installation, in service date, commissioned, commissioning date, start date, fitted, date in"
)
REMOVED = _names(
    "removal date, date removed, removed on, removed date, removed at, remove date, removal, replaced, "
    "replacement date, date replaced, end date, date out"
)
FAILURE_DATE = _names("date failed, failed on, date of failure, failed date")
DISTANCE = _names("miles, mileage, km, kilometers, kilometres, distance")
STOP = _names("stop, end, stop time, end time, stop age, end age, to")
LOWER = _names(
    "lower bound, lower limit, lower age, lower time, interval start, start of interval, left, last inspected, "
    "last inspection, last inspection date, previous inspection, last sound, last good, last ok, last seen ok, "
    "last known good, last good inspection, last seen good, last seen working, tl"
)
UPPER = _names(
    "upper bound, upper limit, upper age, upper time, interval end, end of interval, right, state end time, "
    "found failed, first seen failed, first failed, first bad, failure found, date found, found, tr"
)
MODE = _names("failure mode, failure modes, mode of failure, failure mechanism, failure cause, cause of failure, cause")
TURBINE_TYPE = _names("turbine type, turbine model, wtg type, wtg model, machine type, platform, model")
FAILURE_COUNT = _names("failed, failures, number failed, number of failures")
SUSPENSION_COUNT = _names("suspended, suspensions, censored, number suspended, number of suspensions, number censored")
REMAINING_LIFE = _names("remaining life, remaining useful life, rul, time left, life left")
LIFE_PERCENTAGE = _names(
    "life percentage, life percent, life pct, life fraction, life used, percent life, life consumed"
)


def component_key(name: str) -> str:
    """Return a component's name as a config key that can be typed: "Main Bearing" gives main_bearing."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold())) or "component"


def turbine_key(name: str) -> tuple[str, ...]:
    """T01, t-1 and "T 1" are one name."""
    return tuple(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", name.casefold()))


def natural_order(name: str) -> list[str]:
    """A sort key that puts T2 before T10."""
    return [word.zfill(20) if word.isdecimal() else word for word in turbine_key(name)]
