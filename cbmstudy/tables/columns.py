"""Finding columns by their usual names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cbmstudy.errors import InputError, suggest
from cbmstudy.tables.cells import Remarks, fold
from cbmstudy.tables.units import is_unit, time_unit

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")


@dataclass(frozen=True)
class Column:
    """A column that a model wants, known to the user as `model.columns.<role>`.

    It is found under `role` or one of `names`, earlier ones first. Letter case, punctuation and a unit such as
    "(h)" or "_days" do not matter. `position`, from 1, is where it stands in a file that has no header.
    """

    role: str
    names: Sequence[str] = ()
    required: bool = True
    position: int | None = None


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", spaced.casefold())


def name_key(text: str) -> str:
    """Return a header without its bracketed unit, letter case and punctuation."""
    plain = unicodedata.normalize("NFKC", text)
    return "".join(_words(_BRACKETS.sub("", plain)) or _words(plain))


def header_unit(header: str) -> str | None:
    """Return the unit that a header states: in brackets, or as in "age_days", "Operating hours" and "Share %"."""
    plain = unicodedata.normalize("NFKC", header).strip()
    bracketed = _BRACKETS.search(plain)
    inner = bracketed[1].strip() if bracketed else ""
    if "%" in plain:
        return "%"
    if is_unit(inner) or "/" in inner:
        return time_unit(inner) or inner
    words = _words(_BRACKETS.sub("", plain))
    # A lone letter inside a name is seldom a unit, and "failures per year" is no time.
    spelled = [word for word in [*_words(inner), *words] if len(word) > 2]
    last = words[-1:] if len(words) > 1 and words[-1] in ("h", "hr", "d", "s") else []
    units = [] if "per" in spelled else [unit for word in [*spelled, *last] if (unit := time_unit(word))]
    return units[0] if units else inner or None


def _keys(header: str) -> set[str]:
    words = _words(_BRACKETS.sub("", unicodedata.normalize("NFKC", header)))
    keys = {name_key(header)}
    if len(words) > 1 and time_unit(words[-1]):
        keys.add("".join(words[:-2] if words[-2] == "in" else words[:-1]))
    return keys


class ColumnFinder:
    """Assigns a file's columns to roles. `key` is the setting through which the user overrides it."""

    def __init__(self, columns: Sequence[Column], overrides: Mapping[str, str | None], key: str) -> None:
        self.columns, self.key = columns, key
        self.overrides = {role: name for role, name in overrides.items() if name is not None}
        self._usual = {column.role: [name_key(name) for name in (column.role, *column.names)] for column in columns}
        for role in self.overrides:
            if role not in self._usual:
                raise InputError(f"{key}.{role}: unknown key. {suggest(role, self._usual)}")

    def score(self, cells: Sequence[str]) -> int:
        """Count the cells of a row that are names of wanted columns."""
        known = {key for keys in self._usual.values() for key in keys} | set(map(name_key, self.overrides.values()))
        return len({cell for cell in cells if cell and _keys(cell) & known})

    def assign(self, path: Path, names: Sequence[str], headed: bool, remarks: Remarks) -> dict[str, int]:
        """Return the index of the column for each role that the file has."""
        found = {
            role: self._named(path, role, name, names)
            for role, name in self.overrides.items()
            if name.lower() != "none" or name in names
        }
        open_columns = [column for column in self.columns if column.role not in self.overrides]
        keys = [_keys(name) for name in names]
        rivals: dict[str, list[int]] = {}
        for column in open_columns:
            free = [index for index in range(len(names)) if index not in found.values()]
            if not headed:
                if column.position is not None and column.position - 1 in free:
                    found[column.role] = column.position - 1
                continue
            ranked = [[index for index in free if usual in keys[index]] for usual in self._usual[column.role]]
            best = next(filter(None, ranked), [])
            if len(best) > 1:
                both = " and ".join(f"{index + 1} ({names[index]!r})" for index in best)
                raise InputError(
                    f"{path}: columns {both} could each be the {column.role}. "
                    f"Choose one, as in {self.key}.{column.role}={best[0] + 1}."
                )
            if best:
                found[column.role] = best[0]
                rivals[column.role] = [index for indices in ranked for index in indices]
        for role, indices in rivals.items():
            if passed := [names[index] for index in dict.fromkeys(indices) if index not in found.values()]:
                remarks.notes.append(
                    f"Took {names[found[role]]!r} as the {role}, not {' or '.join(map(repr, passed))}; "
                    f"{self.key}.{role} changes that."
                )
        for column in self.columns:
            if column.required and column.role not in found:
                raise self.missing(path, column.role, names, headed)
        return {column.role: found[column.role] for column in self.columns if column.role in found}

    def missing(self, path: Path, role: str, names: Sequence[str], headed: bool) -> InputError:
        """Return the error for a file that lacks a needed column."""
        if not headed:
            return InputError(
                f"{path}: no row of column names was found, so the {role} is unknown. Add a header, point to it "
                f"with model.header_row=ROW, or give the column's number (1 to {len(names)}): {self.key}.{role}=1."
            )
        usual = next(column.names for column in self.columns if column.role == role)
        return InputError(
            f"{path}: no {role} column among {_listing(names)}. Name one {', '.join((role, *usual)[:4])} or the "
            f"like, or pass {self.key}.{role}=NAME. If those are not the column names, pass model.header_row=ROW."
        )

    def _named(self, path: Path, role: str, name: str, names: Sequence[str]) -> int:
        for same in (str, fold, name_key):
            matches = [index for index, header in enumerate(names) if same(header) == same(name)]
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise InputError(
                    f"{path}: {len(matches)} columns are called {name!r}. "
                    f"Give the number of one, as in {self.key}.{role}={matches[0] + 1}."
                )
        if name.isdecimal() and 1 <= int(name) <= len(names):
            return int(name) - 1
        raise InputError(f"{self.key}.{role}: {path} has no column {name!r}. Choose from {_listing(names)}.")


def _listing(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:30]) + (
        f" and {len(names) - 30} more" if len(names) > 30 else ""
    )
