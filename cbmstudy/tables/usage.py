"""Which of a file's columns, and which of the user's options, a model has used."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from cbmstudy.notices import Notice, listed

_MOST_LISTED = 12


@dataclass
class Usage:
    """Keeps one of the `notes` and one of the `warnings` up to date as columns are read.

    `labels` says how to call each column that holds anything, by its index, and `found` which have a role. `idle` are
    the options that the user gave and that have had no effect so far.
    """

    file: str
    labels: Mapping[int, str]
    found: Mapping[int, str]
    idle: list[str]
    notes: list[str]
    warnings: list[str]
    _read: dict[int, str] = field(default_factory=dict)
    _note: str = ""
    _warning: str = ""

    def record(self, index: int, role: str, options: Iterable[str]) -> None:
        """Note that a column was read. `role` is "" for a column that has none."""
        self._read[index] = role or self._read.get(index, "")
        used = set(options)
        self.idle = [option for option in self.idle if option not in used]
        self.publish()

    def publish(self) -> None:
        used = self._read or self.found
        taken = [f"{role} = {self.labels[index]}" for index, role in used.items() if role and index in self.labels]
        ignored = [label for index, label in self.labels.items() if index not in used]
        sentences = [f"Took {', '.join(taken)}."] if taken else []
        if ignored:
            sentences.append(f"Did not use {listed(ignored, _MOST_LISTED)}.")
        note = f"{self.file}: {' '.join(sentences)}" if sentences else ""
        text = f"{', '.join(self.idle)} had no effect on the reading of {self.file}."
        warning = Notice(text, "no_effect", self.idle[0]) if self.idle else ""
        _replace(self.notes, self._note, note, 0)
        _replace(self.warnings, self._warning, warning, len(self.warnings))
        self._note, self._warning = note, warning


def _replace(lines: list[str], old: str, new: str, place: int) -> None:
    if old in lines:
        place = lines.index(old)
        del lines[place]
    if new:
        lines.insert(place, new)
