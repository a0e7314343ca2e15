"""Status columns: which rows are failures."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from cbmstudy.notices import Notice
from cbmstudy.tables.cells import MISSING, CellError, Remarks, distinct, first, fold
from cbmstudy.tables.columns import name_key

_FAILURES = (
    "f, fail, fails, failed, failure, fault, faulty, broken, breakdown, defective, dead, died, event, "
    "corrective, uncensored"
)
_SURVIVALS = (
    "s, c, susp, suspend, suspended, suspension, cens, censor, censored, right, right censored, running, "
    "still running, working, operating, operational, in service, in operation, active, alive, healthy, ok, good, "
    "survived, not failed, no failure, unfailed, preventive, preventative, pm, planned, scheduled"
)
_WORDS = dict.fromkeys(_FAILURES.split(", "), True) | dict.fromkeys(_SURVIVALS.split(", "), False)
_TRUTHS = dict.fromkeys(["1", "true", "t", "yes", "y", "x"], True) | dict.fromkeys(["0", "false", "no", "n"], False)
# In some textbooks a "censoring" indicator is 1 for a failure, and in others 0.
_UNCLEAR_HEADER = re.compile(r"cens(?!ored)")
_SURVIVAL_HEADER = re.compile(
    r"(?<!un)(?<!not)(censored|susp)|running|working|alive|surviv|inservice|active|healthy|^ok$|notfail|unfail"
)


def parse_status(
    cells: pa.ChunkedArray, header: str, failure_values: Sequence[str] | None, remarks: Remarks
) -> tuple[np.ndarray, np.ndarray]:
    """Return which rows are failures, and which have no status."""
    texts, codes = distinct(cells)
    words = [fold(text) if fold(text) in MISSING else _word(text) for text in texts]
    missing = np.array([word in MISSING for word in words])[codes]
    if failure_values is not None:
        wanted = set(map(_word, failure_values))
        failed = np.array([word in wanted for word in words])[codes]
        if not failed.any():
            remarks.warnings.append(
                Notice(
                    f"No row has any of model.failure_values: {', '.join(failure_values)}.",
                    "no_effect",
                    "model.failure_values",
                )
            )
        return failed, missing
    key = name_key(header)
    truths = _TRUTHS | ({"f": False} if "t" in words else {})
    inverted = bool(_SURVIVAL_HEADER.search(key))
    legend = _legend(header)
    meanings = []
    for code, word in enumerate(words):
        if word in legend:
            meanings.append(legend[word])
            continue
        if word in truths and _UNCLEAR_HEADER.search(key):
            raise CellError(
                first(codes == code),
                "could mean a failure or a suspension under this column name. Name the value that marks a failure, "
                "as in model.failure_values=1 or model.failure_values=0.",
            )
        if word.removesuffix(" censored") in ("left", "interval"):
            raise CellError(
                first(codes == code), "marks a failure at an unknown age, which only model=weibull and gearbox can fit."
            )
        if word not in truths and word not in _WORDS and word not in MISSING:
            raise CellError(
                first(codes == code),
                "is not a known status. Write Failed, Suspended or Preventive, or list the values that mean a failure, "
                "as in model.failure_values=[Broken,Seized].",
            )
        meanings.append(truths[word] != inverted if word in truths else _WORDS.get(word, False))
    failed = np.array(meanings)[codes]
    if coded := [
        (text.strip(), meaning) for text, word, meaning in zip(texts, words, meanings, strict=True) if word in truths
    ]:
        reading = " and ".join(f"{text} as {'failed' if meaning else 'not failed'}" for text, meaning in sorted(coded))
        (remarks.warnings if inverted and not legend else remarks.notes).append(
            f"Read {reading}, so {failed.sum():,} of {len(failed):,} rows are failures; "
            "model.failure_values=VALUE changes that."
        )
    return failed, missing


def _legend(header: str) -> dict[str, bool]:
    """Read a header such as "Status (1=censored)", which outranks any convention."""
    text = fold(header)
    pairs = re.findall(r"(\d) ?[=:] ?([a-z][a-z ]*)", text) or [
        (digit, word) for word, digit in re.findall(r"([a-z][a-z ]*)[=:] ?(\d)", text)
    ]
    legend = {digit: _WORDS[word.strip()] for digit, word in pairs if word.strip() in _WORDS}
    opposite = {"10"[int(digit)]: not failed for digit, failed in legend.items() if digit in "01" and len(legend) == 1}
    return opposite | legend


def _word(text: str) -> str:
    try:
        return f"{float(fold(text).replace(',', '.')):.15g}"
    except ValueError:
        return re.sub(r"[-_]", " ", fold(text))
