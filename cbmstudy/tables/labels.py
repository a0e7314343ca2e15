"""Names to group by, however they are spelled."""

from collections import Counter

import numpy as np
import pyarrow as pa

from cbmstudy.tables.cells import MISSING, Remarks, distinct, fold, label_key, tidy


def parse_labels(cells: pa.ChunkedArray, remarks: Remarks) -> np.ndarray:
    """Return each name in its commonest spelling, and "" where there is none."""
    texts, codes = distinct(cells)
    spellings: dict[str, Counter[str]] = {}
    for text, count in zip(texts, np.bincount(codes, minlength=len(texts)), strict=True):
        spellings.setdefault(label_key(text), Counter())[tidy(text)] += count
    # Of equally common spellings, take the plainest.
    usual = {
        key: max(seen, key=lambda text: (seen[text], text.isascii(), -len(text))) for key, seen in spellings.items()
    }
    if merged := [" = ".join(map(repr, seen)) for seen in spellings.values() if len(seen) > 1]:
        remarks.notes.append(f"Took as one name: {'; '.join(merged[:5])}.")
    # "NA" and "None" can be names, but a dash cannot.
    names = ["" if fold(text) in MISSING and not fold(text).isalpha() else usual[label_key(text)] for text in texts]
    return np.array(names, object)[codes]
