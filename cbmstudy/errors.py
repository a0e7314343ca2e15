"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy, and the command line prints it without a traceback."""


class UnknownKeyError(InputError):
    """A config key that does not exist, whatever its value."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest of `choices`, if one is near, and lists them all."""
    known = sorted(choices)
    near = get_close_matches(word.lower(), known, n=1)
    listing = f"Choose from: {', '.join(known)}." if known else "Remove it."
    return f"Did you mean {near[0]}? {listing}" if near else listing
