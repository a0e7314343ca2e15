"""The stage that an operator's word or number means. One that is not plain is asked about."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

from cbmstudy.errors import InputError, suggest
from cbmstudy.notices import listed
from cbmstudy.reliability.findings.settings import FindingSettings, Scheme
from cbmstudy.reliability.names import component_key
from cbmstudy.tables import option
from cbmstudy.tables.cells import MISSING, fold

#: Beside the stages, which count from 0: nothing was found; the damage was mended; the cell says nothing.
CLEAN, CLOSED, BLANK = -1, -2, -3
_MEANINGS = {"clean": CLEAN, "closed": CLOSED, "ignore": BLANK}
DATE_IN_CELL = re.compile(r"\W*(?:\b(?:since|on|from)\s+)?\b(\d{4}-\d\d-\d\d)\b\W*")
_PLACEHOLDER = "STAGE"
_MOST_WORDS_ASKED = 40
_FILLERS = {"alarm", "alert", "level", "stage", "category", "cat", "severity", "sev", "class", "grade", "light"}
_CLEAN = {"clean", "green", "ok", "normal", "good", "healthy", "clear", "none", "nil", "sound", "nothing_found"}
_CLEAN |= {
    "no_damage",
    "no_finding",
    "no_findings",
    "no_alarm",
    "no_defect",
    "no_defects",
    "no_fault",
    "no_fault_found",
}
CLOSED_WORDS = {"closed", "repaired", "replaced", "exchanged", "resolved", "fixed", "cleared", "done", "completed"}
CLOSED_WORDS |= {"false_alarm"}


def word_key(text: str) -> str:
    """A word as it can be typed in a key: "Grün" gives grun, and "3.0" gives 3."""
    plain = "".join(char for char in unicodedata.normalize("NFKD", fold(text)) if not unicodedata.combining(char))
    for sign, name in (("+", " plus "), ("<", " below "), (">", " above ")):
        plain = plain.replace(sign, name)
    return "_".join(re.findall(r"[^\W_]+", plain)) or "_".join(f"u{ord(char):x}" for char in plain)


def _core(text: str) -> str:
    """Without words that only say what it is: "Cat. 3", "category_3" and "3" are one."""
    words = [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", word_key(text))]
    return "_".join([word for word in words if word not in _FILLERS] or words)


class Vocabulary:
    """`model.stages` comes first, then the farm's own names, then the usual words for a sound or mended part."""

    def __init__(self, scheme: Scheme, settings: FindingSettings) -> None:
        self._stages, self.below_first = scheme.stages, defaultdict[str, set[str]](set)
        self._shared = {word_key(word): to for word, to in settings.stages.items() if isinstance(to, str)}
        self._own: dict[str, dict[str, str]] = {}
        known = {component_key(name): name for name in scheme.stages}
        for name, words in settings.stages.items():
            if not isinstance(words, str):
                if (component := known.get(component_key(name))) is None:
                    raise InputError(f"model.stages.{name}: the farm has no such component. {suggest(name, known)}")
                self._own[component] = {word_key(word): to for word, to in words.items()}
                for word, to in words.items():
                    self._check(f"{name}.{word}", to, [component])
        for word, to in self._shared.items():
            self._check(word, to, scheme.stages)

    def _check(self, key: str, to: str, components: Iterable[str]) -> None:
        if all(self._named(component, to) is None for component in components):
            choices = {*_MEANINGS, *(stage for component in components for stage in self._stages[component])}
            problem = f"put a stage in place of {to}" if to == _PLACEHOLDER else f"{to!r} is no stage of the farm"
            raise InputError(f"model.stages.{key}: {problem}. {suggest(to, choices)}")

    def _named(self, component: str, name: str) -> int | None:
        for form in (word_key, _core):
            same = [number for number, stage in enumerate(self._stages[component]) if form(stage) == form(name)]
            if len(same) == 1:
                return same[0]
        return _MEANINGS.get(word_key(name))

    def stage_of(self, component: str, text: str) -> int | None:
        """None if the word is unknown."""
        if not text:
            return BLANK
        word = word_key(text)
        for key in (self._own.get(component, {}), self._shared):
            if word in key and (stage := self._named(component, key[word])) is not None:
                return stage
        if (stage := self._named(component, text)) is not None:
            return stage
        if {word, _core(text)} & _CLEAN:
            return CLEAN
        if word in CLOSED_WORDS:
            return CLOSED
        if self._is_below_first(component, _core(text)):
            self.below_first[component].add(_core(text))
            return CLEAN
        return BLANK if fold(text) in MISSING else None

    def _is_below_first(self, component: str, core: str) -> bool:
        """Where two or more stages are named by rising numbers, a lower number comes before them."""
        numbers = [_core(stage) for stage in self._stages[component]]
        if len(numbers) < 2 or not all(number.isdecimal() for number in (core, *numbers)):
            return False
        values = [int(number) for number in (core, *numbers)]
        return values == sorted(set(values))

    def question(self, place: str, unknown: Sequence[tuple[str, str]]) -> str:
        """For pairs of a component and a word: the key to fill in, with what the user has given so far."""
        asked = unknown[:_MOST_WORDS_ASKED]
        key = {component: dict(words) for component, words in self._own.items()}
        for component, text in asked:
            key.setdefault(component, {})[word_key(text)] = _PLACEHOLDER
        pairs = [f"{word}:{to}" for word, to in self._shared.items()]
        for component, words in key.items():
            pairs.append(f"{component_key(component)}:{{{','.join(f'{word}:{to}' for word, to in words.items())}}}")
        names = dict.fromkeys(component for component, _ in asked)
        choices = "; ".join(f"{name} has {listed(self._stages[name], 12)}" for name in names)
        return (
            f"{place}: no stage is known for {listed(f'{text[:40]!r} ({name})' for name, text in unknown)}. Pass\n"
            f"  {option('model.stages', '{' + ','.join(pairs) + '}')}\n"
            f"with each {_PLACEHOLDER} replaced by one of the farm's ({choices}), or by clean (nothing found), closed "
            "(mended) or ignore. If a column holds no findings, name those that do in model.stage_columns."
        )
