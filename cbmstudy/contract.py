"""What a model gives the study runner, and what it gets back."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

from cbmstudy.errors import InputError
from cbmstudy.settings import Settings

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from matplotlib.figure import Figure

# A decision. None is an answer too: "never".
Params = Mapping[str, Any]


@dataclass(frozen=True)
class Dimension:
    """One decision variable, searched from `low` to `high`.

    `value` holds it fixed. `start` is a sensible setting: the first trial, and what `optimizer=none` evaluates
    when there is no `value`. `below` names an earlier dimension that this one always stays under.
    `above` names an earlier one that a search does not take this one under, where lower values would change nothing.
    """

    name: str
    low: float
    high: float
    log: bool = False
    integer: bool = False
    value: float | None = None
    start: float | None = None
    below: str | None = None
    unit: str = ""
    above: str | None = None


@dataclass(frozen=True)
class Evaluation:
    """A model's figures at one point.

    A sampled model also gives `samples`: the objective in each independent replication, in an order that pairs
    them across points under one seed. `shortfall` above 0 says by how much the point misses a constraint.
    """

    metrics: Mapping[str, float] = field(default_factory=dict)
    samples: np.ndarray | None = None
    shortfall: float = 0.0
    shortfall_se: float = 0.0

    @property
    def standard_error(self) -> float:
        """Of the objective; 0 where nothing was sampled, or only once."""
        if self.samples is None or len(self.samples) < 2:
            return 0.0
        return float(self.samples.std(ddof=1)) / math.sqrt(len(self.samples))


@dataclass(frozen=True)
class Trial:
    """One evaluated point of a search. A `pruned` one was dropped early, and has the figures of its preview."""

    number: int
    params: Params
    metrics: Mapping[str, float]
    shortfall: float = 0.0
    pruned: bool = False


class Optimize(Protocol):
    def __call__(self, name: str, model: Model[Any], trials: int | None = None) -> Outcome: ...


@dataclass(frozen=True)
class Outcome:
    """The chosen point, confirmed.

    `evaluation` is `model.evaluate(params, seed, effort)`; evaluate a rival with the same `seed` and `effort` to
    pair the two. `folder` is where the report's files will be written. `optimize(name, model)` runs a further
    search within this study, with the same optimizer, seeds, journal and tracking; `trials` gives it fewer than
    `optimizer.trials`. `overridden` lists the config keys and groups that the user set on the command line.

    For a report that takes long: `publish(report)` saves an interim one at once, marked as partial, which stays if
    the study is interrupted; `progress(done, total)`, in any unit of equal work, shows the time left.
    `log_stage(name, metrics)` puts a finished stage under the study's run in MLflow.
    """

    params: Params
    evaluation: Evaluation
    seed: int
    effort: int
    trials: Sequence[Trial]
    searched: Sequence[Dimension]
    warnings: Sequence[str]
    folder: Path
    optimize: Optimize
    overridden: Sequence[str] = ()
    publish: Callable[[Report], None] = field(default=lambda report: None, compare=False, repr=False)
    progress: Callable[[float, float], None] = field(default=lambda done, total: None, compare=False, repr=False)
    log_stage: Callable[[str, Mapping[str, float]], None] = field(default=lambda *_: None, compare=False, repr=False)


@dataclass(frozen=True)
class KeyFigure:
    """A figure on a report's first screen, such as KeyFigure("Cost a year", "$209,000", "95%: 192,000 to 238,000")."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Column:
    """How a table's column is shown. Its CSV file keeps the column's own name and every digit.

    Numbers get `decimals` decimals (-3 rounds to thousands), or `digits` significant digits each, or as many as their
    error allows: `error` names the column that holds it. Without these they get about four digits. `percent` shows
    a share of 0.25 as 25%, and `decimals` then counts those of the percentage.
    """

    header: str
    unit: str = ""
    decimals: int | None = None
    digits: int | None = None
    error: str | None = None
    percent: bool = False


@dataclass
class Section:
    """A part of `report.html`: paragraphs of `text`, then the report's `figures` and `tables` of these names.

    An `appendix`, such as the plots of a search, comes after the assumptions. Sections of one title are joined.
    """

    title: str
    text: list[str] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)
    figures: list[str] = field(default_factory=list)
    appendix: bool = False


@dataclass
class Report:
    """What the user reads. All text is plain: the runner escapes it for HTML and CSV.

    `headline` is the recommendation in one sentence, and `lines` follow it in the terminal and in `report.html`.
    `metrics` join those of the evaluation; one that is None or not finite is left out. Each table becomes
    `<name>.csv`, and those named in `printed` are also shown in the terminal. Each figure becomes `<name>.png`.
    `files` are written under their relative paths. `details` go into `result.json` as they are. `params` join the
    outcome's, for an analysis that arrives at a decision of its own. Each group in `config`, such as `farm`, is
    recorded in place of the composed one, for a model that took its settings from elsewhere.

    The rest lays out `report.html`. Its first screen has the headline, the paragraphs of `overview`, with the
    `key_figures` after the first, and the warnings; with either, `lines` move to the page's details. Then come
    the printed tables that no section names, the `sections` in order, the figures that no section names, the
    assumptions, the appendices, and the other tables. `further_assumptions` are those that would crowd the terminal:
    they are on the page and in `result.json`. `columns[table][column]` gives readable headers, units and rounding,
    on the page and in the terminal; a table that is listed there shows just the listed columns, in that order.
    """

    headline: str
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    metrics: dict[str, float | None] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    printed: list[str] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)
    files: dict[str, str | bytes] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    params: dict[str, Any] = field(default_factory=dict)
    config: dict[str, Any] = field(default_factory=dict)
    overview: list[str] = field(default_factory=list)
    key_figures: list[KeyFigure] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    columns: dict[str, dict[str, Column]] = field(default_factory=dict)
    further_assumptions: list[str] = field(default_factory=list)


S = TypeVar("S", bound=Settings)


class Model(ABC, Generic[S]):
    """Validated settings in; a search space, an evaluation of one point, and a report out.

    A pure analysis only implements `report`. Raise `InputError` for bad input, as early as it can be seen.
    """

    #: Validates the `model` config group, less its `name`.
    schema: ClassVar[type[Settings]]
    #: Further config groups that the model reads; each is a field of `schema`.
    groups: ClassVar[tuple[str, ...]] = ()
    #: The metric that a search improves, and that a sweep's summary shows first.
    objective: str = "cost_rate"
    maximize: bool = False
    #: The most `effort` that `evaluate` accepts.
    max_effort: int = 256

    def __init__(self, settings: S) -> None:
        self.settings = settings

    @classmethod
    def released_config(cls, config: dict[str, Any]) -> dict[str, Any]:
        """Add the keys that keep the meaning of a study in a journal of format 1, where defaults have since changed.

        `config` is a copy of the whole composed config, not yet validated. The added keys do not count as changes.
        """
        return config

    def data_files(self) -> Mapping[str, Path]:
        """Return the files that the model reads, by config key. A named study checks their content, not their path."""
        return {}

    def search_space(self) -> Sequence[Dimension]:
        """Return the decision variables; none for a pure analysis."""
        return ()

    def exact_optimum(self) -> Params:
        """Return the optimum from a closed form or a bracketed root, for `optimizer=exact`."""
        raise InputError("optimizer=exact: this model has no exact optimum. Use optimizer=tpe.")

    def evaluate(self, params: Params, seed: int, effort: int = 1) -> Evaluation:
        """Evaluate one point, as a pure function of the arguments. `effort` multiplies the number of replications."""
        return Evaluation()

    def preview(self, params: Params, seed: int) -> Evaluation | None:
        """Return the first few replications of `evaluate(params, seed)`, so that a hopeless trial can be dropped."""
        return None

    def expected_seconds(self, trials: int) -> float:
        """Estimate a study of so many trials, 0 without a search. One that takes over a minute says so first."""
        return 0.0

    @abstractmethod
    def report(self, outcome: Outcome) -> Report:
        """Explain the outcome."""
