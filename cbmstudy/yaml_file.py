"""Reads a YAML file as people save it, and refuses one that would not fit in memory."""

import codecs
import re
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

import yaml
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from cbmstudy import passwords
from cbmstudy.errors import InputError

MAX_BYTES = 1_000_000
MAX_VALUES = 50_000
MAX_DEPTH = 20
_NOT_TEXT = re.compile(r"[-+.]?\d[\w.+-]*|yes|no|on|off|true|false|null", re.IGNORECASE)
_TIME = re.compile(r"[-+]?\d[\d_]*(:[0-5]?\d)+(\.[\d_]*)?|(19|20)\d\d((_\d\d?){1,2}|\.10)")


def read_yaml(path: Path) -> tuple[DictConfig, str]:
    """Return the file's config and its text, with passwords masked."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: a config file may have at most {MAX_BYTES:,} bytes. Is this the right file?")
        text = passwords.hide(_decode(path.read_bytes(), path))
        _check_values(text, path)
        if not isinstance(yaml.compose(text, yaml.SafeLoader), yaml.MappingNode | None):
            raise InputError(f"{path}: expected lines of `key: value`, with a space after each colon.")
        config = OmegaConf.create(_with_text_quoted(text))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None
    except yaml.MarkedYAMLError as error:
        where = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{where}: not valid YAML: {error.problem}. "
            "Write each key once, as `key: value`, and indent with spaces, not tabs."
        ) from None
    except (yaml.YAMLError, OmegaConfBaseException) as error:
        raise InputError(f"{path}: {str(error).splitlines()[0]}. Correct it, and save the file as text.") from None
    assert isinstance(config, DictConfig)
    return config, text


def read_values(path: Path) -> dict[str, Any]:
    """Return the file's content as plain values, with any `${...}` left as it is."""
    return cast(dict[str, Any], OmegaConf.to_container(read_yaml(path)[0], resolve=False))


def as_yaml(values: Any, resolved: bool = True) -> str:
    """Return the text that `read_yaml` reads as `values`. Unless they are `resolved`, `${...}` stays a reference."""
    values = _with_literal_texts(values) if resolved else values
    return yaml.dump(values, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)


def literal(text: str) -> str:
    """Return the value that stands for `text` itself, even if it holds `${...}`."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)


def _with_literal_texts(values: Any) -> Any:
    if isinstance(values, dict):
        return {key: _with_literal_texts(value) for key, value in values.items()}
    if isinstance(values, list | tuple):
        return [_with_literal_texts(value) for value in values]
    return literal(values) if isinstance(values, str) else values


class _Dumper(yaml.SafeDumper):
    def represent_str(self, data: str) -> yaml.ScalarNode:
        """PyYAML leaves a name such as 1e3 bare, which OmegaConf then reads as a number."""
        style = '"' if not data.isprintable() else "'" if _NOT_TEXT.fullmatch(data) else None
        return self.represent_scalar("tag:yaml.org,2002:str", data, style)

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(str, _Dumper.represent_str)


def _decode(data: bytes, path: Path) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data[1:2] == b"\0" or data[:1] == b"\0":
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    text = data.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    lines = [line.rstrip() for line in text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a").split("\n")]
    for number, line in enumerate(lines, start=1):
        # A legacy code page is harmless in a comment; elsewhere its meaning would be a guess.
        if "\N{REPLACEMENT CHARACTER}" in re.split(r"(?:^|\s)#", line)[0]:
            raise InputError(f"{path}, line {number}: the text is in an unknown code page. Save the file as UTF-8.")
    return "\n".join(lines) + "\n"


def _with_text_quoted(text: str) -> str:
    """YAML would read 7:30 as 450, a number in base 60, and the months 2024_01 and 2023.10 as 202401 and 2023.1.

    A key is a name, whatever it looks like: the components 1.1 and 1.10 are two.
    """
    for before, token in reversed(list(pairwise(yaml.scan(text, yaml.SafeLoader)))):
        if not (isinstance(token, yaml.ScalarToken) and token.plain):
            continue
        if (isinstance(before, yaml.KeyToken) and _NOT_TEXT.fullmatch(token.value)) or _TIME.fullmatch(token.value):
            text = f"{text[: token.start_mark.index]}'{token.value}'{text[token.end_mark.index :]}"
    return text


def name_as_yaml_reads(name: str) -> str:
    """Such as 1 for 001, and False for no."""
    return str(OmegaConf.create(f"value: {name}").value) if _NOT_TEXT.fullmatch(name) else name


def _check_values(text: str, path: Path) -> None:
    """Look at each value, and count those that the aliases would expand to, without expanding them."""
    anchored: dict[str, int] = {}
    opened: list[tuple[str | None, int]] = []
    values = 0
    for previous, event in pairwise(yaml.parse(text, yaml.SafeLoader)):
        if isinstance(event, yaml.AliasEvent):
            recursive = any(anchor == event.anchor for anchor, _ in opened)
            values += MAX_VALUES if recursive else anchored.get(str(event.anchor), 1)
        elif isinstance(event, yaml.ScalarEvent):
            values += 1
            _refuse_split_number(previous, event, text, path)
            if not text.startswith(":", event.end_mark.index if event.end_mark else 0):  # a key is a name
                _refuse_ambiguous_number(event, path)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            if anchor:
                anchored[anchor] = values - before
        if values > MAX_VALUES or len(opened) > MAX_DEPTH:
            raise InputError(
                f"{path}: with its aliases expanded, the file passes the limit of {MAX_VALUES:,} values "
                f"or {MAX_DEPTH} levels. Remove the nested aliases."
            )


def _refuse_ambiguous_number(scalar: yaml.ScalarEvent, path: Path) -> None:
    text = "" if scalar.style else scalar.value
    where = f"{path}, line {scalar.start_mark.line + 1 if scalar.start_mark else '?'}"
    if re.fullmatch(r"[1-9]\d{1,2}\.[0-9]00", text):  # as much of Europe writes thousands
        meanings = f"{float(text):g} or {text.replace('.', '')}"
        raise InputError(f"{where}: {text} could mean {meanings}. Write the one that you mean.")
    if re.fullmatch(r"0+[1-7][0-7]+", text):
        raise InputError(f"{where}: YAML reads {text} as {int(text, 8)}. Remove the leading zero, or quote a name.")


def _refuse_split_number(first: yaml.Event, second: yaml.ScalarEvent, text: str, path: Path) -> None:
    """Within braces, `cost: 5,000` is a cost of 5 and a key 000."""
    if not (isinstance(first, yaml.ScalarEvent) and first.start_mark and second.end_mark):
        return
    written = text[first.start_mark.index : second.end_mark.index]
    is_value = text[max(first.start_mark.index - 40, 0) : first.start_mark.index].rstrip().endswith(":")
    if is_value and re.fullmatch(r"[\d.]+,[\d.]+( \w+)?", written) and not text.startswith(":", second.end_mark.index):
        raise InputError(
            f"{path}, line {first.start_mark.line + 1}: the comma in {written} ends the value. "
            "Write digits only, with a point for decimals."
        )
