"""`cbmstudy plugins`, `cbmstudy examples`, `cbmstudy upload` and `cbmstudy ui`."""

import argparse
import shutil
from collections.abc import Callable
from pathlib import Path

from cbmstudy import examples, passwords, registry
from cbmstudy.cli.ui import open_ui
from cbmstudy.errors import InputError


def list_plugins(arguments: list[str]) -> int:
    description = "List the installed models, policies, evaluators and config folders, and where each came from."
    argparse.ArgumentParser("cbmstudy plugins", description=description).parse_args(arguments)
    rows = [("kind", "name", "package", "source")]
    problems = []
    for kind in registry.ENTRY_POINT_GROUPS:
        for plugin in registry.installed(kind):
            rows.append((kind, plugin.name, plugin.origin, plugin.entry_point.value))
            try:
                if kind != "config":
                    registry.find(kind, plugin.name).load()
                elif registry.config_folder(plugin) is None:
                    problems.append(f"{plugin.origin}: the package {plugin.entry_point.value} has no conf folder.")
            except InputError as error:
                problems.append(str(error))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    for problem in dict.fromkeys(problems):
        print(f"Problem: {problem}")
    return 0


def copy_examples(arguments: list[str]) -> int:
    description = "Copy the tutorial's synthetic files to the working folder."
    argparse.ArgumentParser("cbmstudy examples", description=description).parse_args(arguments)
    for file in sorted(examples.FOLDER.glob("*.csv")):
        if Path(file.name).exists():
            print(f"Kept {file.name}, which is here already.")
        else:
            shutil.copyfile(file, file.name)
            print(f"Wrote {file.name}")
    return 0


def upload(arguments: list[str]) -> int:
    from cbmstudy.study.tracking.saved import runs_under, upload_folder

    description = "Send saved runs to MLflow. What is there already is not sent again."
    parser = argparse.ArgumentParser("cbmstudy upload", description=description)
    parser.add_argument("folders", nargs="+", type=Path, help="a run's folder, or any folder above runs")
    parser.add_argument("--uri", help="the MLflow store; by default the one that each run was meant for")
    parsed = parser.parse_args(arguments)
    for folder in runs_under(*parsed.folders):
        print(f"Uploaded {folder} to {upload_folder(folder, parsed.uri and passwords.hide(parsed.uri))}")
    return 0


SUBCOMMANDS: dict[str, Callable[[list[str]], int]] = {
    "plugins": list_plugins,
    "examples": copy_examples,
    "upload": upload,
    "ui": open_ui,
}
