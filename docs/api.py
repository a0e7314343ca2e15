"""Writes api.md from the docstrings of the public names."""

import inspect
from importlib import import_module
from pathlib import Path

MODULES = (
    "cbmstudy",
    "cbmstudy.farm",
    "cbmstudy.reliability",
    "cbmstudy.tables",
    "cbmstudy.weather",
    "cbmstudy.testing",
)
PAGE = Path(__file__).with_suffix(".md")
INTRODUCTION = """# Python API

These names keep working in later releases. Each row is the start of its docstring, and `help(NAME)` shows the rest.
[Writing a plugin](plugins.md) shows how they fit together."""


def summary(thing: object) -> str:
    is_ours = (inspect.isclass(thing) or callable(thing)) and getattr(thing, "__module__", "").startswith("cbmstudy")
    text = (thing.__doc__ or "") if is_ours else ""
    return " ".join(inspect.cleandoc(text).partition("\n\n")[0].split()).replace("|", "\\|")


def page() -> str:
    blocks = [INTRODUCTION]
    for module in map(import_module, MODULES):
        summaries = {name: summary(getattr(module, name)) for name in module.__all__}
        rows = [f"| `{name}` | {text} |" for name, text in summaries.items() if text]
        blocks += [f"## `{module.__name__}`", "\n".join(["| name | what it is |", "| --- | --- |", *rows])]
        if others := [f"`{name}`" for name, text in summaries.items() if not text]:
            blocks.append(f"Also {', '.join(others)}.")
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
