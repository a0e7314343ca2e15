"""Numbers with decimal points or commas, thousands marks, and units beside them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cbmstudy.notices import Notice
from cbmstudy.tables.cells import CellError, Remarks, first, flags, is_text, try_cast, without_missing
from cbmstudy.tables.units import is_unit, time_unit

_WRITTEN_WITH = {
    ".": r"^[-+]?((\d+|[1-9]\d{0,2}([, '’]\d{3})+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?$",  # noqa: RUF001
    ",": r"^[-+]?((\d+|[1-9]\d{0,2}([. '’]\d{3})+)(,\d*)?|,\d+)([eE][-+]?\d+)?$",  # noqa: RUF001
}
_EITHER_WAY = r"^\s*[-+]?[1-9]\d{0,2}[.,]\d{3}\s*$"
_WITH_UNIT = r"^(?P<before>[$€£¥]?) ?(?P<number>.*?[\d.]) ?(?P<after>[^\d.,\s][^\s]*)?$"
_OTHER = {".": ",", ",": "."}
_NAME = {".": "point", ",": "comma"}
_NOT_A_NUMBER = "is not a number. Correct it."


@dataclass(frozen=True)
class NumberStyle:
    """What is known of a file's decimal mark: `given` by the user, or `shown` by other cells."""

    given: str | None
    shown: str | None
    delimiter: str | None


def shown_decimal(sample: Sequence[Sequence[str]]) -> str | None:
    """Return the one decimal mark that the cells of `sample` prove, if there is one."""
    marks, patterns = set(), {mark: re.compile(pattern) for mark, pattern in _WRITTEN_WITH.items()}
    for cell in {cell.strip() for row in sample for cell in row[:50]}:
        fits = [mark for mark, pattern in patterns.items() if pattern.match(cell)]
        if len(fits) == 1:
            marks.add(fits[0])
    return marks.pop() if len(marks) == 1 else None


def with_decimal_points(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Rewrite a column of a file with decimal commas: 1.234,5 becomes 1234.5. A column of other text stays."""
    if not is_text(cells):
        return cells
    trimmed = without_missing(cells)
    if not pc.all(pc.match_substring_regex(trimmed, _WRITTEN_WITH[","].removesuffix("$") + r" ?\D*$")).as_py():
        return cells
    return pc.replace_substring(pc.replace_substring(trimmed, ".", ""), ",", ".")


def parse_numbers(
    cells: pa.ChunkedArray, style: NumberStyle, stated_unit: str | None, remarks: Remarks
) -> tuple[np.ndarray, str | None]:
    """Return a column as floats, NaN where a value is missing, and the unit that its cells name."""
    if not is_text(cells):
        if pa.types.is_temporal(cells.type):
            raise CellError(0, "is a date or a duration, not a number. Choose another column.")
        return _finite(cells.cast(pa.float64(), safe=False)), None
    if (plain := _plain_numbers(cells, style)) is not None:
        return plain, None
    cells = without_missing(cells)
    if (plain := _plain_numbers(cells, style)) is not None:
        return plain, None
    present, unit = flags(pc.is_valid(cells)), None
    fits = _fits(cells)
    if (present & ~fits["."] & ~fits[","]).any():
        cells, unit = _without_unit(cells, stated_unit)
        fits = _fits(cells)
    if (bad := present & ~fits["."] & ~fits[","]).any():
        raise CellError(first(bad), _NOT_A_NUMBER)
    mark = style.given or _decimal_mark(cells, fits, style, remarks)
    if (bad := present & ~fits[mark]).any():
        source = "model.decimal asks for" if style.given else "other cells of the column have"
        raise CellError(first(bad), f"is not written with the decimal {_NAME[mark]} that {source}. Use one style.")
    for thousands in (_OTHER[mark], " ", "'", "\u2019"):
        cells = pc.replace_substring(cells, thousands, "")
    return _finite(pc.replace_substring(cells, ",", ".").cast(pa.float64())), unit


def _plain_numbers(cells: pa.ChunkedArray, style: NumberStyle) -> np.ndarray | None:
    """The quick way, for a column that Arrow can read and in which no point can be a thousands mark."""
    values = try_cast(cells, pa.float64())
    if values is None:
        return None
    if style.given == "." or (
        style.given is None and (style.shown == "." or (style.delimiter, style.shown) == (",", None))
    ):
        return _finite(values)
    return None if pc.any(pc.match_substring(cells, ".")).as_py() else _finite(values)


def _finite(values: pa.ChunkedArray) -> np.ndarray:
    numbers = np.require(values.to_numpy(), float, "W")
    if (infinite := np.isinf(numbers)).any():
        raise CellError(first(infinite), "is not a finite number. Correct it.")
    return numbers


def _fits(cells: pa.ChunkedArray) -> dict[str, np.ndarray]:
    return {mark: flags(pc.match_substring_regex(cells, pattern)) for mark, pattern in _WRITTEN_WITH.items()}


def _without_unit(cells: pa.ChunkedArray, stated: str | None) -> tuple[pa.ChunkedArray, str | None]:
    parts = pc.extract_regex(cells, _WITH_UNIT)
    written = pc.binary_join_element_wise(pc.struct_field(parts, "before"), pc.struct_field(parts, "after"), "")
    unit = time_unit(stated) or (stated if stated and is_unit(stated) else None)
    for text in filter(None, pc.unique(written).to_pylist()):
        named = time_unit(text) or text
        if not is_unit(text) and text != stated:
            raise CellError(first(flags(pc.equal(written, text))), _NOT_A_NUMBER)
        if unit is not None and _symbol(named) != _symbol(unit):
            raise CellError(first(flags(pc.equal(written, text))), f"is not in {unit}, as the column is. Use one unit.")
        unit = named
    numbers = pc.coalesce(pc.struct_field(parts, "number"), cells)
    bare = flags(pc.equal(written, ""))
    if unit == "%" and stated != "%" and bare.any():
        raise CellError(first(bare), "has no % sign, while other cells of the column do. Use one style.")
    return numbers, unit


def _symbol(unit: str) -> str:
    return {"usd": "$", "eur": "€", "gbp": "£"}.get(unit.lower(), unit.lower())


def _decimal_mark(cells: pa.ChunkedArray, fits: dict[str, np.ndarray], style: NumberStyle, remarks: Remarks) -> str:
    proofs = {mark: int((fits[mark] & ~fits[_OTHER[mark]]).sum()) for mark in fits}
    if any(proofs.values()):
        return max(proofs, key=proofs.__getitem__)
    doubtful = flags(pc.match_substring_regex(cells, _EITHER_WAY))
    if not doubtful.any():
        return "."
    if style.shown:
        return style.shown
    text = cells[first(doubtful)].as_py()
    every_cell = doubtful.sum() == len(cells) - cells.null_count
    # Files with commas between fields come from places that write decimal points.
    if style.delimiter == "," or ("." in text and style.delimiter != ";" and every_cell):
        if "," in text:
            remarks.warnings.append(
                Notice(
                    f"Read {text} as {text.replace(',', '')}. If not, pass model.decimal=comma.",
                    "decimal_guessed",
                    "model.decimal",
                )
            )
        elif style.delimiter != ",":
            remarks.notes.append(f"Read the point in {text} as a decimal point; model.decimal=comma changes that.")
        return "."
    raise CellError(
        first(doubtful),
        f"could be {re.sub('[.,]', '', text)} or about {float(text.replace(',', '.')):.1f}. "
        "Name the decimal mark: model.decimal=point or model.decimal=comma.",
    )
