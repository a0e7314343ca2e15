"""The columns of a maintenance log, under the headers of SAP PM, Maximo, SCADA systems and hand-kept sheets."""

from collections.abc import Mapping, Sequence

from cbmstudy.reliability import names
from cbmstudy.tables import Column

_NAMES = {
    "date": "timestamp, timestamp start, time on, event start, "
    "time detected, failure date, date of failure, date failed, "
    "failed at, failed on, fail date, fault date, malfunction start, malfunct start, malf start, breakdown date, "
    "report date, reported date, date reported, reported on, reported, event date, replacement date, replaced, "
    "replaced on, date replaced, start time, start date, datetime, date time, date and time, actual start, act start, "
    "actual start date, act start date, bas start date, basic start date, basic start, bsc start, notif date, "
    "notification date, work date, job date, order date, wo date, service date, maintenance date, repair date, "
    "created on, date created, created, date raised, raised, opened, started, start, when, fecha, datum, "
    "eckstarttermin",
    "ended": "timestamp end, time off, event end, "
    "time reset, end time, end date, end, restored, malfunction end, malfunct end, "
    "actual finish, act finish, actual finish date, actual end, finish date, basic fin date, basic finish date, "
    "completion date, completed on, date completed, completed, finished, closed on, date closed",
    "commissioned": "commissioning date, commissioning, date commissioned, commissioned on, cod, in service date, "
    "commercial operation date, start up date, inbetriebnahme, inbetriebnahmedatum, puesta en marcha, "
    "mise en service",
    "turbine_type": ", ".join((*names.TURBINE_TYPE, "anlagentyp", "wea typ", "modelo", "modèle")),
    "site": "site name, site id, wind farm, wind farm name, farm, wind park, park, plant, power plant, standort, "
    "parque, parque eólico, parc, parc éolien",
    "turbine": "system, turbine id, turbine name, turbine num, turbine number, turbine no, wind turbine, wtg, wtg id, "
    "wtg no, wtg number, wt, wea, system id, unit, unit id, unit title, engine, machine, vehicle, asset, asset id, "
    "machine id, machine no, station nr, station no, station id, location, anlage, aerogenerador, éolienne",
    "position": "functional loc, functional location, func loc, funct location, floc, tplnr, technischer platz, "
    "asset num, asset number, asset no, tag",
    "component": "item, component name, component type, main component, subsystem, subassembly, assembly, part, "
    "part name, comp, equipment, failure code, failure class, komponente, bauteil, baugruppe, componente, composant",
    "work_type": "order type, type of work, work order type, wo type, maintenance type, type of maintenance, job type, "
    "maint type, activity type, maint activity type, task type, work class, work category, maintenance category, "
    "notification type, pm type, auart, auftragsart, type, kind, activity, action",
    "event": "event type, event label, status, failed, is failure, failure, breakdown, censored",
    "iec_category": "iec class, iec state",
    "order_status": "system status, sys status, work order status, wo status, job status, status, state",
    "user_status": "usr status",
    "cancelled": "canceled, is cancelled, cancelled on, cancellation date, deletion flag, deleted, void, storniert",
    "order": "work order, wo num, wo, wo no, wo number, wo id, work order no, work order number, work order id, "
    "order no, order number, order id, job no, job number, job id, aufnr, auftrag",
    "count": "number of failures, no of failures, failure count, failures, number of events, event count, events, "
    "occurrences, replacements, number of replacements",
    "description": "short text, work description, job description, summary, remark, remarks, comment, comments, notes, "
    "order description, event description, order text, work done, "
    "work performed, details, text, kurztext, beschreibung, bemerkung, "
    "descripción, libellé, omschrijving, beskrivelse",
}
LOG_ROLES = tuple(_NAMES)
TURBINE_HEADERS = ("turbine", *_NAMES["turbine"].split(", "))
# Each model once had its own name for these.
_ALIASES = {"system": "turbine", "item": "component", "status": "event"}


def log_columns(more: Sequence[Column]) -> list[Column]:
    """A column of `more` that has one of the log's roles adds names to it; the others are looked for first."""
    further = {column.role: column.names for column in more}
    own = [Column(role, (*text.split(", "), *further.get(role, ())), required=False) for role, text in _NAMES.items()]
    return [*(column for column in more if column.role not in _NAMES), *own]


def chosen_columns(overrides: Mapping[str, str | None]) -> dict[str, str | None]:
    return {_ALIASES.get(role, role): name for role, name in overrides.items() if name is not None}
