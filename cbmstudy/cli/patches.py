"""Two things that Hydra and its launchers give no hook for. Each change is undone when the command ends."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def plain_help_texts() -> Iterator[None]:
    """Python 3.14 checks each help text as it is added, and refuses the lazy object that Hydra gives for one."""
    add_argument = argparse.ArgumentParser.add_argument

    def add(parser: argparse.ArgumentParser, *names: str, **options: Any) -> argparse.Action:
        if not isinstance(options.get("help"), str | None):
            options["help"] = "Install or uninstall shell completion; see Hydra's manual"
        return add_argument(parser, *names, **options)

    with _replaced(argparse.ArgumentParser, "add_argument", add):
        yield


@contextmanager
def waiting_for_every_job() -> Iterator[None]:
    """Hydra's submitit launcher gives up at the first job that was killed, while the others are still running."""
    import submitit

    map_array = submitit.Executor.map_array

    def map_and_wait(executor: submitit.Executor, *arguments: Any) -> list[Any]:
        jobs = map_array(executor, *arguments)
        for job in jobs:
            job.wait()
        return jobs

    with _replaced(submitit.Executor, "map_array", map_and_wait):
        yield


@contextmanager
def _replaced(owner: type, name: str, method: Any) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, method)
    try:
        yield
    finally:
        setattr(owner, name, original)
