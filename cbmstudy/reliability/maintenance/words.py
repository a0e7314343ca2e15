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
    "service": "ok, normal, no fault, no fault found, nff, info, information, informational, warning, insp, cal, "
    "communication, curtailment",
}
_WORDS = {word: kind for kind, words in _WHOLE.items() for word in words.split(", ")}
_CORRECTIVE = re.compile(
    r"correc?ti|corretti|korrekt|curati|break ?down|\bfail|anomal|st[öo]e?rung|aver[ií]a|ausfall|\bpanne|guasto|"
    r"storing|\bfejl|afhjælp|avhjälp|awari"
)
_UNPLANNED = re.compile(r"\bun(planned|scheduled)|emergency|reactive|forced|ungeplant|(un|ausser)planm")
REPAIR = re.compile(r"repair|r[eéi]para[tcdz]|r[eé]pari?er|réparé|instandsetz|d[ée]pann")
_DAMAGE = re.compile(rf"fault|broken|defect|damage|leak|troubleshoot|{REPAIR.pattern}")
PLANNED = re.compile(
    r"pr[eäé]e?vent|planned|schedul|predicti|condition based|proactive|geplant|planm|vorbeug|zustandsorient|"
    r"planifi|planlagt|programad|forebygg|förebygg|\bpm\b"
)
_MAJOR = re.compile(r"overhaul|retrofit|upgrad|modif|campaign|refurbish|improvement")
_CHECK = re.compile(r"in?spe[ckz]|check|\btest|calibrat|audit|survey|statutory|pr[üu]e?fung")
_SERVICE = re.compile(
    r"servic|lubric|\boil\b(?! leak)|filter|greas|clean|annual|yearly|routine|wartung|[öo]e?lwechsel|entretien|"
    r"eftersyn"
)
EXCHANGE = re.compile(
    r"replac|exchang(?!er)|swap|renew|change[ds]? ?out|tausch(?!er)|wechsel(?!r)|ersetz|erneuer|remplac|"
    r"\b[ée]change(?!ur)|reemplaz|s[ou]b?stitu|\bcambi[oa]|\btroca|udskift|utbyt|vervang|wymian"
)
_CONSUMABLE = re.compile(r"(\boil|filters?|grease|coolant|[öo]e?l) ?(replac|exchang|wechsel|tausch|$)")
NOT = "no|non|not|never|without|nicht|keine?r?|ohne|sin|sans|pas|ikke|geen|niet|não|sem"
_NEGATED = re.compile(rf"\b(?:(?:{NOT}) (?:an? |de )?|non(?=corr|rout|plan|sched))(\w+(?: down)?)|\b(\w+) free\b")
# Looking for a failure, or forestalling one, is none.
_NO_FAILURE = re.compile(r"(failure|breakdown) (finding|prevention|analysis)")

TRUTHS = {"0", "1", "true", "false", "yes", "no", "y", "n", "x", ""}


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
    words, denied = affirmed(_NO_FAILURE.sub("inspection", words))
    if PLANNED.search(denied) or "routine" in denied:
        words += " unplanned"
    kind = _affirmed_meaning(words)
    if kind is None and not _DAMAGE.search(words) and _affirmed_meaning(denied) in ("failure", "exchange"):
        return "service"
    return kind


def affirmed(words: str) -> tuple[str, str]:
    """Split plain words into those that are said, and those that a negation denies."""
    return _NEGATED.sub("", words), " ".join(map("".join, _NEGATED.findall(words)))


def _affirmed_meaning(words: str) -> str | None:
    if _CORRECTIVE.search(words):
        return "failure"
    if _CHECK.search(words):
        return None if _DAMAGE.search(words) else "service"
    if _UNPLANNED.search(words):
        return "failure"
    if _DAMAGE.search(words):
        return None if PLANNED.search(words) or _SERVICE.search(words) else "failure"
    exchanges = EXCHANGE.search(words)
    if _SERVICE.search(words) and (not exchanges or _CONSUMABLE.search(words)):
        return "service"
    if PLANNED.search(words) or _MAJOR.search(words):
        return "renewal" if exchanges else "preventive"
    return "exchange" if exchanges else None


def is_abbreviation(text: str) -> bool:
    return plain(text) in ("cm", "em", "bd", "bm", "pm", "pdm", "cbm", "ppm", "cal")


def site_code(text: str) -> bool:
    """Whether a type is one of SAP's order types, such as PM01 or ZM02, which each site defines for itself."""
    return re.fullmatch(r"(pm|[yz][a-z]{1,2}) ?\d\d?", plain(text)) is not None
