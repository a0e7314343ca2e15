"""Warnings that a program can tell apart, and the wording of lists and counts that they share."""

from collections.abc import Iterable
from typing import Self


class Notice(str):
    """A warning. It is its own sentence, so it goes wherever a plain string does.

    `code` names its kind, such as "not_converged", and stays when the wording changes. `key` is the config key that
    it concerns, if any. `about` names what it applies to, such as components: it then reads "rotor and gearbox: text".
    """

    text: str
    code: str
    key: str
    about: tuple[str, ...]

    def __new__(cls, text: str, code: str = "", key: str = "", about: str | Iterable[str] = ()) -> Self:
        subjects = tuple(filter(None, dict.fromkeys([about] if isinstance(about, str) else about)))
        notice = super().__new__(cls, f"{listed(subjects)}: {text}" if subjects else text)
        notice.text, notice.code, notice.key, notice.about = str(text), code, key, subjects
        return notice


def as_notice(warning: str) -> Notice:
    """A plain string, from a plugin or an earlier release, has no code."""
    return warning if isinstance(warning, Notice) else Notice(warning)


def about(subject: str, warnings: Iterable[str]) -> list[Notice]:
    """Put `subject` before each warning, and keep its code and key. An empty subject changes nothing."""
    notices = map(as_notice, warnings)
    return [Notice(item, item.code, item.key, subject) if subject else item for item in notices]


def grouped(warnings: Iterable[str]) -> list[Notice]:
    """Say each thing once: warnings that differ only in what they are about become one, in the first one's place."""
    subjects: dict[tuple[str, str, str], list[str]] = {}
    for item in map(as_notice, warnings):
        subjects.setdefault((item.text, item.code, item.key), []).extend(item.about)
    return [Notice(*kind, about=names) for kind, names in subjects.items()]


def listed(items: Iterable[object], most: int = 8) -> str:
    """Return "A", "A and B", "A, B and C", or past `most` items "A, B and 3 more"."""
    names = [str(item) for item in items]
    if len(names) > most:
        names[most:] = [f"{len(names) - most:,} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def counted(count: int, noun: str) -> str:
    """Return "1 visit" or "1,200 visits"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
