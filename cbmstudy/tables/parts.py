"""The parts of a table: its files, and the exports that follow one another in a file."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cbmstudy.tables.cells import list_rows

_TURBINE_LINES = (
    *("turbine", "turbine name", "turbine id", "wind turbine", "wtg", "wea", "anlage"),
    *("unit", "unit id", "device", "machine", "asset", "station"),
)
_TURBINE = re.compile(r"(?i)(?<![a-z\d])(wtg|wea|wec|wt|turbine|t)[ _-]?\d+(?![a-z\d])")
_MONTH = (
    "jan(uary?)?|feb(ruary?)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|"
    "dec(ember)?"
)
# What tells apart two files of one turbine.
_PERIOD = re.compile(
    r"(?i)(?<![a-z\d])((\d\d[-.]){0,2}(19|20)\d\d([-_. ]?\d\d){0,2}(t\d+)?|q[1-4]|"
    rf"{_MONTH}|(part|page|week|kw|v)[ _-]?\d+|\(\d+\)|copy|old|new|final)(?![a-z\d])"
)


@dataclass(frozen=True)
class Part:
    """One export. `details` holds the lines above its header, such as "# Turbine: T1", with keys in lower case.

    `from_1904` marks a workbook that counts its days from that year.
    """

    path: Path
    details: Mapping[str, str]
    from_1904: bool = False

    @property
    def turbine(self) -> str:
        """The turbine or unit that the details name, or ""."""
        return next(filter(None, map(self.details.get, _TURBINE_LINES)), "")


def part_names(parts: Sequence[Part]) -> list[str]:
    """Name each part's turbine: as its details do, or else by its path, less dates. One file alone has no name."""
    paths = [part.path.resolve().with_suffix("") for part in parts]
    if len(set(paths)) == 1:
        return [part.turbine for part in parts]
    common = Path(os.path.commonpath([path.parent for path in paths]))
    texts = [_PERIOD.sub(" ", path.relative_to(common).as_posix()) for path in paths]
    names = [" ".join(re.findall(r"[^\W_]+", text)) for text in texts]
    tags = [_TURBINE.search(text) for text in texts]
    if all(tags):
        # T01 of two sites are two turbines, so what stands before the tag stays if it differs.
        sites = [re.findall(r"[^\W_]+", text[: tag.start()]) for text, tag in zip(texts, tags, strict=True) if tag]
        shared = set.intersection(*map(set, sites))
        own = [[word for word in site if word not in shared] for site in sites]
        names = [" ".join([*site, tag[0]]) for site, tag in zip(own, tags, strict=True) if tag]
    elif len(set(names)) == 1:
        names = [""] * len(parts)
    return [part.turbine or name for part, name in zip(parts, names, strict=True)]


def is_turbine_tag(name: str) -> bool:
    return _TURBINE.search(name) is not None


def shared_details(parts: Sequence[Part]) -> dict[str, str]:
    return {key: value for key, value in parts[0].details.items() if all(p.details.get(key) == value for p in parts)}


def name_rows(rows: np.ndarray, part: np.ndarray, parts: Sequence[Part]) -> str:
    """As `list_rows`. Of several files, name the first one's rows, and count the rest."""
    paths = [each.path for each in parts]
    if len(set(paths)) == 1:
        return list_rows(rows)
    path = paths[part[0]]
    own = np.array([other == path for other in paths])[part]
    rest = "" if own.all() else f", and {(~own).sum():,} in other files"
    return f"{list_rows(rows[own])} of {path.name}{rest}"
