"""What the words in a log's type and status columns mean."""

import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd

from cbmstudy.tables.cells import fold

_WHOLE = {
    "start": "start, begin, start of observation, installed, install, installation, commissioned, commissioning, new",
    "end": "end, end of observation, running, still running, in service, retired, decommissioned, decommissioning",
    "suspension": "s, c, susp, suspend, suspended, suspension, cens, censored, right censored, not failed, no failure",
    "failure": "f, cm, em, bd, bm, corr, emer",
    "preventive": "pm, pdm, cbm, ppm, prev",
    "service": "ok, normal, no fault, no fault found, nff, info, information, informational, warning, insp, cal",
}
_WORDS = {word: kind for kind, words in _WHOLE.items() for word in words.split(", ")}
_CORRECTIVE = re.compile(r"correcti|korrekt|break ?down|\bfail|st[öo]e?rung|aver[ií]a|ausfall")
_UNPLANNED = re.compile(r"\b(un|non |not )(planned|scheduled)|emergency|reactive|forced|ungeplant")
_DAMAGE = re.compile(r"fault|repair|broken|defect|damage|troubleshoot|reparatur|instandsetz")
_PLANNED = re.compile(r"prevent|pr[äé]vent|planned|schedul|predictive|condition based|proactive|geplant|\bpm\b")
_MAJOR = re.compile(r"overhaul|retrofit|upgrad|modif|campaign|refurbish|improvement")
_CHECK = re.compile(r"inspe[ck]|check|\btest|calibrat|audit|survey|statutory")
_SERVICE = re.compile(r"servic|lubric|\boil\b|filter|greas|clean|annual|yearly|routine|wartung")
_EXCHANGE = re.compile(r"replac|exchang|swap|renew|change ?out|tausch")

TRUTHS = {"0", "1", "true", "false", "yes", "no", "y", "n", "x", ""}
ORDER_STATES = ("cancelled", "done", "open")
_STATE_WORDS = (
    r"cancel\w*|^can$|canc|cncl|cnld|void\w*|reject\w*|deleted?|deletion|dlfl|dlt|ncmp|duplicate|withdrawn|abandoned|"
    r"aborted|storniert|l[öo]vm|not (required|needed|executed)",
    r"closed?|comp|completed?|done|finished|resolved|teco|clsd|cnf|noco|histedit|abgeschlossen|tabg|erledigt",
    r"open|wappr|appr|approved|inprg|in progress|wmatl|wsch|wpcond|crtd|rel|released|created|pending|waiting|on hold|"
    r"planned|scheduled|draft|offen",
)


def plain(text: str) -> str:
    """Return text in lower case, with single spaces in place of punctuation."""
    return " ".join(re.findall(r"[^\W_]+", fold(text)))


def each(function: Callable[[str], object], texts: np.ndarray) -> np.ndarray:
    """Apply `function` to an array of texts, once for each different one."""
    codes, distinct = pd.factorize(texts)
    return np.array([function(text) for text in distinct], object)[codes]


@lru_cache(4096)
def meaning(text: str) -> str | None:
    """Return the kind of work that a type names, or None. "exchange" is a replacement for a reason not given."""
    words = plain(text)
    if words in _WORDS:
        return _WORDS[words]
    if _CORRECTIVE.search(words):
        return "failure"
    if _CHECK.search(words):
        return None if _DAMAGE.search(words) else "service"
    if _UNPLANNED.search(words):
        return "failure"
    if _DAMAGE.search(words):
        return None if _PLANNED.search(words) or _SERVICE.search(words) else "failure"
    if _SERVICE.search(words):
        return "service"
    if _PLANNED.search(words) or _MAJOR.search(words):
        return "renewal" if _EXCHANGE.search(words) else "preventive"
    return "exchange" if _EXCHANGE.search(words) else None


def is_abbreviation(text: str) -> bool:
    return plain(text) in ("cm", "em", "bd", "bm", "pm", "pdm", "cbm", "ppm", "cal")


def site_code(text: str) -> bool:
    """Whether a type is one of SAP's order types, such as PM01 or ZM02, which each site defines for itself."""
    return re.fullmatch(r"(pm|[yz][a-z]{1,2}) ?\d\d?", plain(text)) is not None


def says_replaced(description: str, component: str) -> bool:
    """Whether a description says that the whole component was replaced, and not a piece of it."""
    words = plain(description).split()
    rest = [word for word in words if not (_EXCHANGE.search(word) or _PLANNED.search(word) or word in ("of", "the"))]
    return bool(_EXCHANGE.search(" ".join(words))) and rest == plain(component).split()


def order_state(text: str) -> str | None:
    """Return "cancelled", "done", "open" or None. SAP lists several states in one cell, as in "TECO CNF"."""
    words = plain(text)
    if re.search(r"\bnot (done|completed?|closed|finished)", words):
        return "open"
    states = zip(ORDER_STATES, _STATE_WORDS, strict=True)
    return next((state for state, pattern in states if re.search(rf"\b({pattern})\b", words)), None)
