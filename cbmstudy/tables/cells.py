"""What the parsers of numbers, dates and words share."""

import re
import unicodedata
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

MISSING = frozenset(
    ["", "-", "--", "---", "\u2013", "\u2014", "?", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "null", "none", "<na>"]
)
_MISSING_CELLS = pa.array(
    sorted({form for word in MISSING for form in (word, word.upper(), word.title(), "NaN", "NaT")})
)
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")


class CellError(Exception):
    """The cell at `index` cannot be read. `problem` continues a sentence that starts with the cell's value."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index, self.problem = index, problem


@dataclass
class Remarks:
    """What the user should hear: `notes` on how a file was read, and `warnings` where that may be wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def tidy(text: str) -> str:
    """Return text without invisible characters, with composed accents and with single, plain spaces."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def fold(text: str) -> str:
    """Return the form in which two spellings of one word are equal."""
    folded = unicodedata.normalize("NFKC", tidy(text)).casefold()
    folded = re.sub(r"^(\d+)[.,]0+$", r"\1", folded)
    return folded.rstrip(".") or folded


def label_key(text: str) -> str:
    """As `fold`, and "main_bearing" equals "Main bearing"."""
    return fold(text).replace("_", " ")


def is_text(cells: pa.ChunkedArray) -> bool:
    return bool(pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type))


def without_missing(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Trim text cells, turn full-width forms into plain ones, and make every mark for "no value" null."""
    if not pc.all(pc.string_is_ascii(cells), min_count=0).as_py():
        cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "\u2212", "-")
    cells = pc.utf8_trim(cells, " \t\r\n\x00\u200b\ufeff")
    return pc.if_else(pc.is_in(cells, _MISSING_CELLS), None, cells)


def distinct(cells: pa.ChunkedArray) -> tuple[list[str], np.ndarray]:
    """Return the different texts of a column, "" for null, and each row's index into them."""
    encoded = pc.dictionary_encode(pc.fill_null(cells.cast(pa.string()), "")).combine_chunks()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def flags(mask: pa.ChunkedArray) -> np.ndarray:
    """Return an Arrow mask as a NumPy one, with null as False."""
    return np.asarray(pc.fill_null(mask, False))


def first(mask: np.ndarray) -> int:
    return int(np.argmax(mask))


def try_cast(cells: pa.ChunkedArray, kind: pa.DataType) -> pa.ChunkedArray | None:
    """Cast a whole column, or return None. A failing cast is slow, so a few cells go first."""
    try:
        cells[:200].cast(kind)
        return cells.cast(kind)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def list_rows(rows: np.ndarray) -> str:
    """Name rows briefly: "row 4", "rows 4, 9", "rows 4, 5, 6, 7, 8 and 12 more"."""
    shown = ", ".join(map(str, rows[:5]))
    return f"row{'s' if len(rows) > 1 else ''} {shown}" + (f" and {len(rows) - 5:,} more" if len(rows) > 5 else "")
