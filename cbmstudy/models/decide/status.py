"""Which rows of the table are of failed parts, and which of parts on order."""

import re

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.tables import Table
from cbmstudy.tables.cells import MISSING, fold

_ORDERED = re.compile(
    r"\b(on ?order|(back ?|re ?)?ordered|(on )?back ?order|order (placed|open|sent)|open order|in transit|booked|"
    r"po (raised|placed|issued)|(awaiting|waiting (for|on)) (the |a )?(parts?|spares?|delivery|crane|vessel|crew))\b"
)
_FAILED = {"failed", "failure", "fail", "broken", "faulty", "fault", "defective", "down", "breakdown"}
_FILLERS = {"and", "but", "part", "parts", "spare", "replacement", "repair", "already", "is", "due", "for", "eta"}
_FILLERS |= {"ok", "working", "running", "preventive", "planned", "until", "on", "expected", "exchange"}
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_YES, _NO = {"1", "1.0", "true", "yes", "y", "x", "open"}, {"0", "0.0", "false", "no", "n", "not ordered", "closed"}


def read_status(table: Table, of_findings: np.ndarray | bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Return which rows are failed, and which are on order. Where it is `of_findings`, the status says neither."""
    failed, ordered = np.zeros((2, len(table)), bool)
    if table.has("status"):
        codes, texts = pd.factorize(table.text("status", allow_missing=True))
        others = [_beside_the_order(text) for text in texts]
        ordered = np.array([words is not None for words in others])[codes]
        failed = np.array([bool(words and words & _FAILED) for words in others])[codes]
        try:
            if (rest := ~(ordered | of_findings)).any():
                failed[rest] = table.select(rest).failed("status", allow_missing=True)
        except InputError as error:
            known = str(error).replace("Failed, Suspended or Preventive", "Working, Failed or On order")
            raise InputError(known) from None
    if table.has("on_order") and table.kind("on_order") == "timestamps":
        ordered = ordered | ~np.isnat(table.timestamps("on_order", allow_missing=True))
    elif table.has("on_order"):
        codes, texts = pd.factorize(table.text("on_order", allow_missing=True))
        yes = np.array([fold(text) in _YES or _beside_the_order(text) is not None for text in texts])[codes]
        no = np.array([fold(text) in _NO or fold(text) in MISSING for text in texts])[codes]
        table.require(yes | no, "on_order", "does not say whether the part is on order. Write yes or no.")
        ordered = ordered | yes
    return failed, ordered


def _beside_the_order(text: str) -> set[str] | None:
    """The other words of a status such as "Failed - on order"; None if it is no such status."""
    rest, found = _ORDERED.subn(" ", " ".join(re.findall(r"[^\W_]+", ISO_DATE.sub(" ", fold(text)))))
    words = set(rest.split())
    return words if found and words <= _FAILED | _FILLERS else None
