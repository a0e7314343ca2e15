"""Which maintenance policy is cheapest, how sure that is, and what to replace today.

The public API is `__all__` here and in `cbmstudy.farm`, `cbmstudy.reliability`, `cbmstudy.tables`, `cbmstudy.weather`
and `cbmstudy.testing`. Names load on first use, so that `cbmstudy --help` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cbmstudy.api import run
    from cbmstudy.contract import (
        Column,
        Dimension,
        Evaluation,
        KeyFigure,
        Model,
        Outcome,
        Params,
        Report,
        Section,
        Trial,
    )
    from cbmstudy.errors import InputError
    from cbmstudy.notices import Notice
    from cbmstudy.plotting import new_figure
    from cbmstudy.rounding import significant
    from cbmstudy.settings import NonNegative, Positive, Probability, Settings
    from cbmstudy.study.result import Result, load_result

__all__ = [
    "Column",
    "Dimension",
    "Evaluation",
    "InputError",
    "KeyFigure",
    "Model",
    "NonNegative",
    "Notice",
    "Outcome",
    "Params",
    "Positive",
    "Probability",
    "Report",
    "Result",
    "Section",
    "Settings",
    "Trial",
    "load_result",
    "new_figure",
    "run",
    "significant",
]

_HOMES = {
    "api": ("run",),
    "contract": (
        "Column",
        "Dimension",
        "Evaluation",
        "KeyFigure",
        "Model",
        "Outcome",
        "Params",
        "Report",
        "Section",
        "Trial",
    ),
    "errors": ("InputError",),
    "notices": ("Notice",),
    "plotting": ("new_figure",),
    "settings": ("NonNegative", "Positive", "Probability", "Settings"),
    "rounding": ("significant",),
    "study.result": ("Result", "load_result"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"cbmstudy.{module}"), name)
    raise AttributeError(f"module 'cbmstudy' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
