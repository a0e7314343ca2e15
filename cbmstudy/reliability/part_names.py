"""Which part a label such as "Blade B" names, where a turbine has several of a kind."""

import re
from collections.abc import Iterable

from cbmstudy.reliability.names import component_key

UNPLACED = -1
_PLACE = re.compile(r"(.+?)(?:_(?:no_|nr_)?([a-z])|_?(?:no_?|nr_?)?(\d{1,4}))")


def named(label: str, names: Iterable[str]) -> str | None:
    """The one of `names` that the label spells, in any letter case, with or without spaces, or in the plural."""
    key, keys = component_key(label), {component_key(name): name for name in names}
    squeezed = {own.replace("_", ""): name for own, name in keys.items()}
    plain = key.replace("_", "")
    return keys.get(key) or squeezed.get(plain) or squeezed.get(plain + "s") or squeezed.get(plain.removesuffix("s"))


def part_of(label: str, names: Iterable[str]) -> tuple[str, int] | None:
    """The component, and the part's place from 0: "Blade B" and "blade 2" give 1, and "Blade" gives UNPLACED."""
    names = list(names)
    if name := named(label, names):
        return name, UNPLACED
    match = _PLACE.fullmatch(component_key(label))
    if match and (name := named(match[1], names)) and (match[2] or int(match[3])):
        return name, ord(match[2]) - ord("a") if match[2] else int(match[3]) - 1
    return None


def place_label(component: str, place: int, count: int) -> str:
    """Such as "blade B"."""
    if count == 1:
        return component
    return f"{component} {chr(ord('A') + place) if count <= 26 else place + 1}"
