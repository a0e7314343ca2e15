"""Keeps the passwords in URIs out of all that is printed or saved.

A password is swapped for `***` as soon as it is read, before Hydra sees it. It waits in the environment, which
launchers hand on to their workers, until a connection needs it.
"""

import hashlib
import os
import re
from collections.abc import Callable

from cbmstudy.errors import InputError

MASK = "***"
_HOST = r"[\w.\-\[\]:%]*"
_PLACES = (
    re.compile(rf"(?P<before>://[^\s:/]*:)(?P<password>(?:(?!://)\S)+)(?P<after>@{_HOST})"),
    re.compile(r"(?P<before>://[^\s?]*\?(?:\S*?&)?password=)(?P<password>[^\s&'\"]+)(?P<after>)"),
)


def hide(text: str) -> str:
    """Mask each URI password in `text`, and remember it for `reveal`."""

    def swap(password: str, variable: str) -> str:
        if password.startswith("${"):  # an interpolation, masked once it is resolved
            return password
        if password != MASK:
            os.environ[variable] = password
        return MASK

    return _swap_passwords(text, swap)


def reveal(uri: str) -> str:
    """Undo `hide`."""

    def swap(password: str, variable: str) -> str:
        if password != MASK:
            return password
        if variable not in os.environ:
            raise InputError(f"{uri}: the password is not saved. Give the URI again, with it in place of {MASK}.")
        return os.environ[variable]

    return _swap_passwords(uri, swap)


def scrub(message: str) -> str:
    """Mask passwords in a library's message, even where they stand outside a URI."""
    message = _swap_passwords(message, lambda *_: MASK)
    for variable, password in os.environ.items():
        if variable.startswith("CBMSTUDY_PASSWORD_") and len(password) > 3:
            message = message.replace(password, MASK)
    return message


def _swap_passwords(text: str, swap: Callable[[str, str], str]) -> str:
    def replace(match: re.Match[str]) -> str:
        account = hashlib.sha256((match["before"] + match["after"]).encode()).hexdigest()[:16].upper()
        return match["before"] + swap(match["password"], f"CBMSTUDY_PASSWORD_{account}") + match["after"]

    for place in _PLACES:
        text = place.sub(replace, text)
    return text
