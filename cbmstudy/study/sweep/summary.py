"""The end of a sweep: one table and one figure over its jobs."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from cbmstudy.plotting import figure_style, png
from cbmstudy.study.output.files import write_atomically, write_csv
from cbmstudy.study.output.terminal import printable, text_table
from cbmstudy.study.result import RESULT_FILE, Result, load_result
from cbmstudy.study.sweep.figure import sweep_figure
from cbmstudy.study.sweep.report import save_sweep_report
from cbmstudy.study.tracking.labels import SWEEP_TAG
from cbmstudy.study.tracking.saved import how_to_browse, how_to_upload

_MOST_ROWS = 100


def summarize_sweep(folder: Path) -> tuple[str, int]:
    """Write the summary and `report.html`. Return the text to print, and the number of failed jobs."""
    started = (folder / "multirun.yaml").stat().st_mtime  # an earlier sweep may have used the same folder
    records = [file for file in folder.rglob("job.json") if file.stat().st_mtime >= started]
    jobs = [{**json.loads(file.read_bytes()), "folder": file.parent} for file in records]
    jobs.sort(key=lambda job: job["job"])
    results = {job["job"]: load_result(job["folder"]) for job in jobs if (job["folder"] / RESULT_FILE).exists()}
    results = {number: result for number, result in results.items() if not result.partial}
    failures = {job["job"]: _failure(job["folder"]) for job in jobs if job["job"] not in results}
    table = pd.DataFrame([_row(job, results.get(job["job"])) for job in jobs])
    table["error"] = [failures.get(job["job"]) for job in jobs]
    write_csv(folder / "summary.csv", table)

    notes = [f"Job {number} failed: {message}" for number, message in failures.items()]
    if not results:
        return printable("\n".join(["", "No job succeeded.", *notes])), max(len(failures), 1)

    first = next(iter(results.values()))
    swept = list(jobs[0]["swept"])
    wanted = first.config["sweep"]["metrics"]
    unknown = [f"sweep.metrics: no job has a metric {name}." for name in wanted if name not in table]
    metrics = [name for name in wanted if name in table] or _leading_metrics(list(results.values()))
    params = dict.fromkeys(name for result in results.values() for name in result.params)
    repeated = {key.rpartition(".")[2] for key in swept}
    errors = [f"{name}_se" for name in metrics if f"{name}_se" in table]
    shown = dict.fromkeys(["job", *swept, *(name for name in params if name not in repeated), *metrics, *errors])
    jobs_of = _jobs_by_warning(results, folder)
    on_page = [*notes, *unknown, *(f"Job {numbers}: {warning}" for warning, numbers in jobs_of.items())]
    notes += [f"Warning: {warning}" for warning in unknown]
    notes += [f"Warning (job {numbers}): {warning}" for warning, numbers in jobs_of.items()]

    files, picture = "report.html, summary.csv", None
    if swept and metrics:
        with figure_style():
            figure = sweep_figure(table[table["error"].isna()], swept, metrics, first.units, first.config["sweep"]["x"])
            write_atomically(folder / "summary.png", picture := png(figure))
        files += ", summary.png"
    save_sweep_report(folder, table, swept, list(shown), results, on_page, picture)
    notes.append(f"Files:  {folder}  ({files}, and a folder for each job)")
    tracked = next((result for result in results.values() if result.tracking_view), None)
    if tracked and tracked.tracking_uri:
        notes.append(f"MLflow: {how_to_browse(tracked.tracking_uri, folder, tracked.tracking_view)}")
        notes.append(f"Filter: tags.{SWEEP_TAG} = '{jobs[0]['sweep']}'")
    return printable("\n".join(["", text_table(table[list(shown)], _MOST_ROWS), "", *notes])), len(failures)


def _row(job: dict[str, Any], result: Result | None) -> dict[str, Any]:
    return {"job": job["job"], **job["swept"], **({**result.params, **result.metrics} if result else {})}


def _failure(folder: Path) -> str:
    error = folder / "error.txt"
    return error.read_text("utf-8") if error.exists() else "It ended without a result."


def _leading_metrics(results: list[Result]) -> list[str]:
    """Each model's objective; for an analysis, which has none, its first few metrics."""
    names = []
    for result in results:
        names += [result.objective] if result.objective in result.metrics else list(result.metrics)[:3]
    return list(dict.fromkeys(names))[:4]


def _jobs_by_warning(results: dict[int, Result], folder: Path) -> dict[str, str]:
    """Each warning once. One upload of the sweep's folder serves for all its jobs."""
    jobs_by_warning: dict[str, list[str]] = {}
    for number, result in results.items():
        for warning in result.warnings:
            shared = warning.replace(how_to_upload(result.folder), how_to_upload(folder))
            jobs_by_warning.setdefault(shared, []).append(str(number))
    return {warning: ", ".join(numbers) for warning, numbers in jobs_by_warning.items()}
