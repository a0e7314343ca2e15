"""A study's files: tables, figures and one self-contained `report.html`."""

from cbmstudy.contract import Report
from cbmstudy.plotting import png
from cbmstudy.study.output.files import file_name, write_atomically, write_csv
from cbmstudy.study.output.page import study_page
from cbmstudy.study.result import Result


def save_report(report: Report, result: Result) -> list[str]:
    """Write the files, and return their paths within the result's folder."""
    pictures = {name: png(figure) for name, figure in report.figures.items()}
    contents = {
        **report.files,
        **{f"{file_name(name)}.png": picture for name, picture in pictures.items()},
        "report.html": study_page(report, result, pictures),
    }
    for path, content in contents.items():
        if not (result.folder / path).resolve().is_relative_to(result.folder.resolve()):
            raise ValueError(f"The report's file {path} lies outside the study's folder.")
        write_atomically(result.folder / path, content)
    tables = {f"{file_name(name)}.csv": table for name, table in report.tables.items()}
    for path, table in tables.items():
        write_csv(result.folder / path, table)
    return [*contents, *tables]
