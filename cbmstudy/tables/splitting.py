"""How the lines of a text file fall into fields."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from cbmstudy.tables.layout import is_comment, is_rule, is_value

# Three layouts that no single character describes.
ONE_COLUMN, TAB_ALIGNED, RULED = "\x1f", "\t+", "|-|"
# Between spaces, a date keeps its time of day and a name keeps its unit.
_TOKEN = re.compile(r'"([^"]*)"|(\d+[-/.]\w+[-/.]\d+ \d\d?:\S+(?: [AP]M\b)?|\S+(?: [(\[][^)\]]*[)\]])?)')
_NEEDS_TOKENS = re.compile(r'[":(\[]')
_COMMA_NUMBER = re.compile(r"-?\d+(,\d+)?|-?\d{1,3}((,\d{3})+(\.\d+)?|([. \u00a0]\d{3})+(,\d+)?)|-?\d+\.\d+")
# Single letters only in lower case: "109 F" and "109 S" are an age and a status.
_TIME_UNIT = re.compile(r" (h|d|(?i:hrs?|hours?|days?|weeks?|months?|years?))$")


def split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == RULED:
        return _between_bars(lines)
    if delimiter == TAB_ALIGNED:
        return ([cell for cell in row if cell.strip()] for row in split(lines, "\t"))
    if delimiter != " ":
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return (
        [quoted or bare for quoted, bare in _TOKEN.findall(line)] if _NEEDS_TOKENS.search(line) else line.split()
        for line in lines
    )


def find_delimiter(lines: list[str], given: str | None) -> str:
    """Return the mark between the fields, or one of the layouts above."""
    body = [line for line in lines if line.strip() and not is_comment([line.split(",")[0]]) and line[:3] != "```"]
    ruled = [is_rule([line]) for line in body]
    body = [line for line, is_ruled in zip(body, ruled, strict=True) if not is_ruled]
    if given in (None, "|") and any(ruled) and 2 * sum(_is_boxed(line.strip()) for line in body) > len(body):
        return RULED
    delimiter = given or _best_mark(body)
    return TAB_ALIGNED if delimiter == "\t" and _is_tab_aligned(body) else delimiter


def mend_spaced_names(sample: list[list[str]], lines: list[str]) -> None:
    """Join "#" to the first name, and keep names such as "Operating hours" whole where wider gaps set them apart."""
    width = Counter(len(row) for row in sample if row).most_common(1)[0][0] if any(sample) else 0
    for index, row in enumerate(sample):
        if row[:1] == ["#"] and len(row) > 1:
            row[:2] = [f"# {row[1]}"]
        aligned = re.split(r"\s{2,}", lines[index].strip())
        if len(row) > width == len(aligned):
            sample[index] = aligned


def _is_boxed(line: str) -> bool:
    return len(line) > 1 and line[0] == line[-1] == "|"


def _between_bars(lines: Iterable[str]) -> Iterator[list[str]]:
    """Read a list as SAP prints it. What stands outside the bars, such as a page's title, becomes a comment."""
    bars: list[int] = []
    for line in map(str.strip, lines):
        if not line:
            yield []
        elif is_rule([line]):
            yield ["----"]
        elif not line.startswith("|"):
            yield [f"# {line.lstrip('# ')}"]
        else:
            own = [match.start() for match in re.finditer(r"\|", line if _is_boxed(line) else f"{line}|")]
            # A bar inside a description stands where the line above has none.
            if not (bars and set(bars) < set(own) and bars[-1] == own[-1] and len(own) - len(bars) < len(bars) / 2):
                bars = own
            yield [line[left + 1 : right].strip() for left, right in pairwise(bars)]


def _is_tab_aligned(body: list[str]) -> bool:
    """Whether runs of tabs only line the columns up: the rows differ in length, yet each fills every column."""
    rows = [line.rstrip().split("\t") for line in body]
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    header = filled.index(max(filled)) if filled else 0
    if len(set(filled[header:])) != 1 or any(is_value(cell.strip()) for cell in rows[header]):
        return False
    return len({len(row) for row in rows[header:]}) > 1 and len({line.count("\t") for line in body[header:]}) > 1


def _best_mark(body: list[str]) -> str:
    """Return the mark that splits the most lines into one number of fields."""
    numbers = [bool(_COMMA_NUMBER.fullmatch(_TIME_UNIT.sub("", line.strip()))) for line in body]
    words = [line for line, number in zip(body, numbers, strict=True) if not number]
    headed = words and not any(is_value(word.strip()) or re.search("[,;\t|]", word) for word in words)
    if headed and any(numbers) and not any(numbers[: len(words)]):
        return ONE_COLUMN
    best, best_share = ONE_COLUMN, 0.0
    # Commas come late because they also stand in numbers, and spaces because they stand in anything.
    for delimiter in "\t;|, ":
        try:
            widths = [len(row) for row in split(body, delimiter)]
        except csv.Error:
            continue
        several = Counter(width for width in widths if width > 1)
        if not several or (delimiter == " " and best_share > 0.5):
            continue
        share = (max(several.values()) + 3 * several.total()) / (4 * len(widths))
        late = widths[len(widths) // 2 :]
        if share > best_share + 0.05 and 2 * sum(width > 1 for width in late) >= len(late) + (delimiter == " "):
            best, best_share = delimiter, share
    return best
