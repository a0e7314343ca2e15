import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from matplotlib.figure import Figure

from cbmstudy import registry
from cbmstudy.config.overrides import prepare
from cbmstudy.settings import validate


@pytest.fixture
def analyse():
    """Return a model's report, without the files of a study. `data` is a path, or a file's text.

    `typed` are arguments as a user would paste them from a message into a shell.
    """

    def report_of(name, data, typed="", **values):
        if isinstance(data, str):
            Path("records.csv").write_text(data, "utf-8")
            data = "records.csv"
        for override in OverridesParser.create().parse_overrides([prepare(word) for word in shlex.split(typed)]):
            *parents, key = override.key_or_group.split(".")[1:]
            (values.setdefault(parents[0], {}) if parents else values)[key] = override.value()
        kind = registry.find("model", name).load()
        model = kind(
            validate(kind.schema, {"replacements" if name == "spares" else "data": str(data), **values}, "model")
        )
        params = model.exact_optimum() if model.search_space() else {}
        report = model.report(SimpleNamespace(params=params, evaluation=model.evaluate(params, 0), folder=Path()))
        assert all(isinstance(figure, Figure) for figure in report.figures.values())
        report.params |= params
        report.said = "\n".join([report.headline, *report.lines, *report.assumptions, *report.warnings])
        report.farm = yaml.safe_load(report.files.get("farm/fitted.yaml", "{}"))
        return report

    return report_of
