"""Commands as the user must type them, on this system."""

import os
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

IS_WINDOWS = os.name == "nt"


def command_line(words: Sequence[str]) -> str:
    return " ".join(map(quoted, words))


def quoted(word: str) -> str:
    return _for_windows(word) if IS_WINDOWS else shlex.quote(word)


def program(name: str) -> str:
    """By its path: under a launcher such as ./run, the user's shell does not have this process's PATH."""
    path = Path(sys.executable).with_name(f"{name}.exe" if IS_WINDOWS else name)
    if not path.exists():
        return name
    # PowerShell does not run a quoted path, and the folders above the project are where spaces come from.
    return str(path.relative_to(Path.cwd()) if IS_WINDOWS and path.is_relative_to(Path.cwd()) else path)


def as_posix_shell_would(arguments: Sequence[str]) -> list[str]:
    """cmd knows no single quotes: it splits inside them and passes them on. Mend both, so that examples work there."""
    words: list[str] = []
    rest = list(arguments)
    while rest:
        word = rest.pop(0)
        is_open = re.match(r"([^='\s]+=)?'", word) and word.count("'") == 1
        last = next((index for index, later in enumerate(rest) if later.endswith("'")), None)
        if is_open and last is not None:
            word, rest = " ".join([word, *rest[: last + 1]]), rest[last + 1 :]
        # Quotes around a plain value stay: Hydra reads them as the shell would have.
        words.append(re.sub(r"^'(.*)'$|^([^=']+=)'([\[{].*[\]}])'$", r"\1\2\3", word))
    return words


def _for_windows(word: str) -> str:
    if re.fullmatch(r"[\w.:=+/\\~-]+", word):
        return word
    escaped = re.sub(r'(\\*)("|\Z)', lambda match: match[1] * 2 + (match[2] and r"\""), word)
    return f'"{escaped}"'
