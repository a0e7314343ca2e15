"""Matching the turbines of SCADA files to those of the replacement log."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from cbmstudy import InputError
from cbmstudy.reliability import turbine_key

_DATE = re.compile(r"(?<![a-zA-Z\d])(19|20)\d\d([-_. ]?\d\d){0,2}(?!\d)")


class TurbineNames:
    """Gives every spelling of a turbine one name: the log's, or else the first seen."""

    def __init__(self, logged: Iterable[str], pattern: str | None) -> None:
        self._logged = {turbine_key(name): name for name in logged}
        # A location such as WF1-T01 also answers to T01, unless another farm of the log has one too.
        short = Counter(words[-2:] for words in self._logged)
        self._logged |= {words[-2:]: name for words, name in self._logged.items() if short[words[-2:]] == 1}
        self._seen = dict(self._logged)
        try:
            self._pattern = re.compile(pattern) if pattern else None
        except re.error as error:
            raise InputError(f"model.turbine_pattern: not a regular expression ({error}). Try 'T[0-9]+'.") from None

    def of_label(self, label: str) -> str:
        return self._seen.setdefault(turbine_key(label), label)

    def of_file(self, path: Path, stated: str | None) -> str:
        """For a file with no turbine column: by the pattern, its heading, a logged name in its path, or its name."""
        if self._pattern:
            match = self._pattern.search(path.name) or self._pattern.search(path.as_posix())
            if match is None:
                raise InputError(f"model.turbine_pattern: it does not match {path}. Correct it.")
            return self.of_label(match[match.lastindex or 0])
        if stated:
            return self.of_label(stated)
        stem, folder = _DATE.sub(" ", path.stem).strip(" -_."), path.resolve().parent.name
        words = turbine_key(stem)
        spans = [words[start : start + size] for size in range(len(words), 0, -1) for start in range(len(words))]
        logged = next((self._logged[span] for span in [*spans, turbine_key(folder)] if span in self._logged), None)
        # Files named by date alone, or all alike, take their folder's name.
        is_generic = not set(words) - {"scada", "data", "export"}
        return logged or self.of_label(folder if is_generic else stem)
