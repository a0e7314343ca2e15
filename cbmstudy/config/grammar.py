"""Carries what people type through Hydra's override grammar, which knows only ASCII and drops backslashes."""

import re
from collections.abc import Iterator
from os.path import exists
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

DELETED = "__deleted__"
_ENCODED = re.compile(r"_hex_((?:[0-9a-f]{2})+)_")
_QUOTED = r"""'(?:\\.|[^'])*'|"(?:\\.|[^"])*\""""


def parse(text: str) -> Override | None:
    try:
        return OverridesParser.create().parse_override(text)
    except HydraException:
        return None


def encode_key(key: str) -> str:
    """Give each name in a dotted key that Hydra would refuse a stand-in, which `decoded` takes back."""
    plain = r"[A-Za-z_$][\w$-]*|0|[1-9]\d*|"
    return ".".join(
        name if re.fullmatch(plain, name, re.ASCII) else f"_hex_{name.encode(errors='surrogateescape').hex()}_"
        for name in names_in(key)
    )


def names_in(key: str) -> list[str]:
    """A dot that ends a word, as in the column `Order no.`, is part of the name."""
    return re.split(r"\.(?![\s.]|$)", key)


def decode(text: str) -> str:
    return _ENCODED.sub(lambda match: bytes.fromhex(match[1]).decode(errors="surrogateescape"), text)


def decoded(config: Any) -> Any:
    """Merge what was set under a stand-in into the key that it stands for."""
    if isinstance(config, list):
        return [decoded(item) for item in config]
    if not isinstance(config, dict):
        return config
    result = {str(key): decoded(item) for key, item in config.items() if not _ENCODED.fullmatch(str(key))}
    for key, item in config.items():
        if _ENCODED.fullmatch(str(key)):
            result = _merged(result, {decode(key): decoded(item)})
    return result


def protect(value: str, may_sweep: bool) -> str:
    """Quote each part of a value that Hydra would refuse or alter, and leave its lists and sweeps as they are."""
    if re.search(r"[^\w./-]", value, re.ASCII) and exists(value):  # noqa: PTH110 (long values raise)
        return _quoted(value.replace("${", r"\${"))
    if may_sweep and "://" not in value and len(choices := _split(value)) > 1 and all(choices):
        protected = [protect(choice, may_sweep=False) for choice in choices]
        # 2023.1 and 2023.10 are one number, so here they must be names.
        is_named = len({canonical(choice) for choice in protected}) < len(set(protected))
        return ",".join(_quoted(item) if is_named and not item.startswith("'") else item for item in protected)
    if parse(f"key={value}") is not None and not _loses_backslashes(value):
        return value
    if group := re.fullmatch(r"(\[|(?:choice|sort|shuffle)\()(.*)([\])])", value):
        return group[1] + ",".join(protect(item, may_sweep=False) for item in _split(group[2])) + group[3]
    if value.startswith("{") and value.endswith("}") and all(":" in pair for pair in _split(value[1:-1])):
        pairs = [[part.strip() for part in pair.split(":", 1)] for pair in _split(value[1:-1])]
        return "{" + ",".join(f"{encode_key(name)}:{protect(item, may_sweep=False)}" for name, item in pairs) + "}"
    return value if value.startswith(("'", '"', "[", "{")) else _quoted(value)


def canonical(value: str) -> str:
    """As Hydra writes the value for one job of a sweep."""
    override = parse(f"key={value}")
    return value if override is None or override.is_sweep_override() else override.get_value_element_as_str()


def choices_of(value: str) -> list[str]:
    return _split(value.removeprefix("choice(").removesuffix(")") if value.startswith("choice(") else value)


def spellings(path: tuple[str, ...], value: str) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield what was typed for each value that may be meant as text and would be altered, with its place."""
    if value.startswith("[") and value.endswith("]"):
        for index, item in enumerate(_split(value[1:-1])):
            yield from spellings((*path, str(index)), item)
    elif value.startswith("{") and value.endswith("}"):
        for name, _, item in (pair.partition(":") for pair in _split(value[1:-1])):
            yield from spellings((*path, decode(name.strip())), item.strip())
    elif re.fullmatch(r"[\w.+-]+", value) and (override := parse(f"key={value}")):
        read = override.value()
        is_word = isinstance(read, bool) or (read is None and path[-1].isdigit())  # in a list, null cannot unset
        if is_word or (isinstance(read, int | float) and str(read) != value):
            yield path, value


def _merged(base: Any, change: Any) -> Any:
    if not isinstance(change, dict):
        return change
    merged = dict(base) if isinstance(base, dict) else {}
    merged |= {key: _merged(merged.get(key), item) for key, item in change.items()}
    return {key: item for key, item in merged.items() if item != DELETED}


def _loses_backslashes(value: str) -> bool:
    """Whether it holds a Windows path, outside quotes, whose backslashes the user has not doubled for Hydra."""
    bare = re.sub(_QUOTED, "", value)
    is_path = re.search(r"(?:^|[\[{,: ])(?:\\\\|[A-Za-z]:\\)", bare) is not None
    return is_path and any(len(run) % 2 for run in re.findall(r"\\+", bare))


def _split(text: str) -> list[str]:
    """Split at the commas that lie outside quotes and brackets."""
    items, depth = [""], 0
    for token in re.findall(rf"(?<![^\s,:(\[{{])(?:{_QUOTED})|\\,|.", text, re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "," and depth == 0:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items]


def _quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()
