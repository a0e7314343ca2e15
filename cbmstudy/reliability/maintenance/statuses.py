"""What an order's status says: that the work was cancelled, is done, or is still open.

SAP's deletion flag cancels an order unless work was booked on it. If the file shows no booked work at all, a closed
order with that flag counts as done and archived, with a warning.
"""

import re
from functools import lru_cache

from cbmstudy.reliability.maintenance.words import NOT, plain

ORDER_STATES = ("cancelled", "done", "open", "archived")
_CANCELLED = (
    r"cancel\w*|^can$|canc|cncl|cnld|void\w*|reject\w*|deleted?|deletion|duplicate|withdrawn|abandoned|aborted|"
    r"storniert|abgelehnt|an+ul\w+|not (required|needed|executed)"
)
_DONE = (
    r"closed?|comp|completed?|done|finished|resolved|histedit|abgeschlossen|erledigt|geschlossen|cerrad[oa]|"
    r"terminad[oa]|finalizad[oa]|termin[ée]e?|cl[ôo]tur[ée]e?|afsluttet|lukket"
)
_OPEN = (
    r"open|wappr|appr|approved|inprg|in progress|wmatl|wsch|wpcond|released|created|pending|waiting|awaiting|on hold|"
    r"planned|scheduled|draft|incomplete|unfinished|offen|in arbeit|abiert[oa]|pendiente|ouverte?|en cours"
)
_NOT_YET = rf"\b({NOT}|to be|yet to be|partly|partially)( yet| fully)? "

# SAP's system statuses, in English and in German.
_SAP_NOT_DONE = {"ncmp"}
_SAP_DELETED = {"dlfl", "dlt", "lövm", "lovm", "loevm", "lökz"}
_SAP_WORKED = {"cnf", "pcnf", "gmps", "rück", "ruck", "rueck", "trüc", "wabe"}
_SAP_CLOSED = {"clsd", "abgs", "noco", "mmab"}
_SAP_DONE = {"teco", "tabg", "cnf", "rück", "ruck", "rueck", *_SAP_CLOSED}
_SAP_OPEN = {"crtd", "rel", "osno", "nopr", "erof", "frei", "mofn", "miar"}
_SAP = _SAP_NOT_DONE | _SAP_DELETED | _SAP_WORKED | _SAP_DONE | _SAP_OPEN


@lru_cache(4096)
def order_state(text: str) -> str | None:
    """Return one of `ORDER_STATES`, or None. An "archived" order was closed and then flagged for deletion."""
    words = plain(text)
    if codes := _SAP.intersection(words.split()):
        # Among SAP's statuses, CANC says that capacity was not checked.
        return "cancelled" if re.search(rf"\b(?!canc\b)({_CANCELLED})\b", words) else _sap_state(codes)
    if re.search(rf"{_NOT_YET}({_DONE}|started|begun)\b", words):
        return "open"
    words = re.sub(rf"\b({NOT}) ({_CANCELLED})\b", "done", words)
    states = zip(ORDER_STATES, (_CANCELLED, _DONE, _OPEN), strict=False)
    return next((state for state, pattern in states if re.search(rf"\b({pattern})\b", words)), None)


def is_confirmed(text: str) -> bool:
    """Whether SAP has hours or materials booked on the order."""
    return not _SAP_WORKED.isdisjoint(plain(text).split())


def _sap_state(codes: set[str]) -> str:
    if codes & _SAP_NOT_DONE:
        return "cancelled"
    if codes & _SAP_DELETED:  # archiving sets this flag too, on work that was done
        return "done" if codes & _SAP_WORKED else "archived" if codes & _SAP_CLOSED else "cancelled"
    return "done" if codes & _SAP_DONE else "open"
