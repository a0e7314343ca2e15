"""Lays a report out as one self-contained page."""

import base64
import re
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment

from cbmstudy.contract import Report, Section
from cbmstudy.rounding import fixed, known_decimals
from cbmstudy.settings import flatten
from cbmstudy.study.output.files import file_name
from cbmstudy.study.output.shown_tables import cell_text, in_words, page_wide, shown_columns
from cbmstudy.study.result import Result

_MOST_ROWS = 200


def study_page(report: Report, result: Result, pictures: Mapping[str, bytes]) -> str:
    lists = {
        "Metrics": {name: _metric_text(name, result) for name in result.metrics},
        "Configuration": {key: str(value) for key, value in flatten(result.config).items() if value is not None},
        "Versions": result.versions,
    }
    return page(
        report,
        pictures,
        kicker=f"cbmstudy, model {result.model}",
        warnings=result.warnings,
        command=result.command,
        lists=lists,
    )


def page(report: Report, pictures: Mapping[str, bytes], **others: Any) -> str:
    """`others` are the template's `kicker`, `warnings`, `command`, `lists` and `links`."""
    sections = _joined(report, pictures)
    placed = {name for section in sections for name in section.tables}
    if loose := [name for name in pictures if not any(name in section.figures for section in sections)]:
        sections.append(Section("Figures", figures=loose))

    def table(name: str) -> dict[str, Any]:
        whole = report.tables[name]
        columns = shown_columns(whole.head(_MOST_ROWS), report.columns.get(name), report.units)
        return {"parts": page_wide(columns), "rows": len(whole), "file": f"{file_name(name)}.csv"}

    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["in_words"] = in_words
    environment.filters["whole_brackets"] = _whole_brackets
    template = environment.from_string(files("cbmstudy.study.output").joinpath("report.html.j2").read_text("utf-8"))
    return template.render(
        report=report,
        sections=sections,
        leading_tables=[name for name in report.printed if name not in placed],
        other_tables=[name for name in report.tables if name not in placed and name not in report.printed],
        table=table,
        pictures={name: base64.b64encode(picture).decode() for name, picture in pictures.items()},
        most_rows=_MOST_ROWS,
        **others,
    )


def _whole_brackets(text: str) -> str:
    """An interval such as [2.5 to 4.8] stays on one line."""
    return re.sub(r"\[\S+ to \S+\]", lambda match: match[0].replace(" ", "\N{NO-BREAK SPACE}"), text)


def _joined(report: Report, pictures: Mapping[str, bytes]) -> list[Section]:
    """One section of each title, with the tables and figures that the report has."""
    by_title: dict[str, Section] = {}
    for section in report.sections:
        joined = by_title.setdefault(section.title, Section(section.title, appendix=section.appendix))
        joined.text += section.text
        joined.tables += [name for name in section.tables if name in report.tables and name not in joined.tables]
        joined.figures += [name for name in section.figures if name in pictures and name not in joined.figures]
    return [section for section in by_title.values() if section.text or section.tables or section.figures]


def _metric_text(name: str, result: Result) -> str:
    """A metric and its bounds are rounded to its standard error."""
    value, stem = result.metrics[name], re.sub(r"_(low|high|se)$", "", name)
    if "risk" in name.partition(".")[0].split("_") and 0 < value < 1e-4:
        return "under 0.01%"
    error = result.metrics.get(f"{stem}_se")
    text = fixed(value, known_decimals(result.metrics.get(stem, value), error)) if error else cell_text(value)
    return f"{text} {result.units.get(name) or result.units.get(stem, '')}".strip()
