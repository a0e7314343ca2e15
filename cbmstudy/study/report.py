"""A study's files: tables, figures and one self-contained `report.html`."""

import base64
from importlib.resources import files

from jinja2 import Environment

from cbmstudy.contract import Report
from cbmstudy.plotting import png
from cbmstudy.study.files import file_name, write_atomically, write_csv
from cbmstudy.study.request import flatten
from cbmstudy.study.result import Result
from cbmstudy.study.terminal import format_cell

_MOST_ROWS = 200


def save_report(report: Report, result: Result) -> list[str]:
    """Write the files, and return their paths within the result's folder."""
    pictures = {name: png(figure) for name, figure in report.figures.items()}
    contents = {
        **report.files,
        **{f"{file_name(name)}.png": picture for name, picture in pictures.items()},
        "report.html": _page(report, result, pictures),
    }
    for path, content in contents.items():
        if not (result.folder / path).resolve().is_relative_to(result.folder.resolve()):
            raise ValueError(f"The report's file {path} lies outside the study's folder.")
        write_atomically(result.folder / path, content)
    tables = {f"{file_name(name)}.csv": table for name, table in report.tables.items()}
    for path, table in tables.items():
        write_csv(result.folder / path, table)
    return [*contents, *tables]


def _page(report: Report, result: Result, pictures: dict[str, bytes]) -> str:
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["cell"] = format_cell
    environment.filters["heading"] = lambda name: name.replace("_", " ").capitalize()
    template = environment.from_string(files("cbmstudy.study").joinpath("report.html.j2").read_text("utf-8"))
    return template.render(
        report=report,
        result=result,
        pictures={name: base64.b64encode(picture).decode() for name, picture in pictures.items()},
        config=flatten(result.config),
        most_rows=_MOST_ROWS,
    )
