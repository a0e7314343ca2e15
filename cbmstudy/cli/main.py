"""The entry point: a Hydra app, with a few plain subcommands beside it."""

import os
import sys
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path
from typing import Any, ClassVar

import hydra
from hydra._internal.utils import get_args_parser
from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from cbmstudy import shell
from cbmstudy.cli import interrupts, job
from cbmstudy.cli.patches import plain_help_texts, waiting_for_every_job
from cbmstudy.cli.subcommands import SUBCOMMANDS
from cbmstudy.cli.sweep_check import unknown_key_in_every_job
from cbmstudy.config.overrides import key_of, prepare, swept_keys
from cbmstudy.config.problems import explained
from cbmstudy.config.sources import BUILT_IN, searching
from cbmstudy.errors import InputError


class SweepWatcher(Callback):
    """Checks a sweep before it starts, and learns where Hydra puts it, which `hydra.main` does not return."""

    folder: ClassVar[Path | None] = None
    patches: ClassVar[ExitStack] = ExitStack()

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        if problem := unknown_key_in_every_job(config):
            job.complain(problem)
            sys.exit(2)  # Hydra would turn an exception here into a warning
        if "submitit" in config.hydra.launcher.get("_target_", ""):
            SweepWatcher.patches.enter_context(waiting_for_every_job())
        SweepWatcher.folder = Path(config.hydra.sweep.dir).resolve()


def main() -> None:
    interrupts.listen()
    job.prepare_process()
    try:
        arguments = shell.as_posix_shell_would(sys.argv[1:]) if shell.IS_WINDOWS else sys.argv[1:]
        if arguments and arguments[0] in SUBCOMMANDS:
            sys.exit(SUBCOMMANDS[arguments[0]](arguments[1:]))
        if "--version" in arguments:  # Hydra would answer with its own
            print(f"cbmstudy {version('cbmstudy')}")
            return
        with plain_help_texts(), SweepWatcher.patches:
            sys.exit(_run_hydra(arguments))
    except (InputError, OSError) as error:
        job.complain(error)
        sys.exit(2)
    except KeyboardInterrupt as interrupt:
        print("\nInterrupted. A study with a study.name resumes when you run the same command.", file=sys.stderr)
        for note in getattr(interrupt, "__notes__", ()):
            print(note, file=sys.stderr)
        sys.exit(130)


def _run_hydra(arguments: list[str]) -> int:
    parser = get_args_parser()
    parser.prog = "cbmstudy"
    parsed = parser.parse_intermixed_args(arguments)
    is_preset = any(key_of(text) in ("experiment", "cluster") for text in parsed.overrides)
    modes = [text.partition("=")[2].upper() for text in parsed.overrides if key_of(text) == "hydra.mode"]
    may_sweep = modes[-1] == "MULTIRUN" if modes else parsed.multirun or is_preset
    overrides = [prepare(text, may_sweep) for text in parsed.overrides]
    swept_keys(overrides)
    flags = [word for word in arguments if word not in parsed.overrides]
    sys.argv = ["cbmstudy", *overrides, *_without_config_dir(flags)]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises its errors, rather than printing a traceback

    launcher_failed = False
    try:
        with explained(), searching(parsed.config_dir):
            hydra.main(config_path=str(BUILT_IN), config_name="config", version_base="1.3")(job.run_job)()
    except Exception as error:
        if SweepWatcher.folder is None or isinstance(error, InputError):
            raise
        # A worker was killed, or a scheduler refused. What the other jobs found is still worth a summary.
        job.complain(InputError(f"The launcher reports: {' '.join(job.describe(error).split())[:400]}"))
        launcher_failed = True
    if SweepWatcher.folder is None:
        return 0

    from cbmstudy.study.sweep.summary import summarize_sweep

    summary, failures = summarize_sweep(SweepWatcher.folder)
    print(summary)
    return 1 if failures or launcher_failed else 0


def _without_config_dir(flags: list[str]) -> list[str]:
    """The user's folder reaches Hydra through our own search path, which checks its files."""
    kept, words = [], iter(flags)
    for word in words:
        name, equals, _ = word.partition("=")
        if name not in ("--config-dir", "-cd"):
            kept.append(word)
        elif not equals:
            next(words)
    return kept
