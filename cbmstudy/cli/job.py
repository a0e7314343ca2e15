"""The task that Hydra runs, once or for each job of a sweep, perhaps in another process."""

import atexit
import gc
import io
import sys
import traceback
from contextlib import chdir
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from cbmstudy import passwords
from cbmstudy.config.overrides import as_typed, key_of, sweep_overrides, swept_keys
from cbmstudy.config.problems import explained
from cbmstudy.config.request import build_request
from cbmstudy.errors import InputError
from cbmstudy.study.output.files import write_atomically, write_json


def run_job(config: DictConfig) -> None:
    # Under hydra.job.chdir too, the user's paths, the journals and the MLflow store lie where the command was given.
    with chdir(HydraConfig.get().runtime.cwd):
        _run_job(config)


def _run_job(config: DictConfig) -> None:
    prepare_process()  # a launcher's worker has not been through main()
    from cbmstudy.study.output.terminal import one_line
    from cbmstudy.study.runner import run_study

    hydra = HydraConfig.get()
    folder = Path(hydra.runtime.output_dir)
    in_sweep = hydra.mode == RunMode.MULTIRUN
    for stale in ("result.json", "error.txt") if in_sweep else ():
        (folder / stale).unlink(missing_ok=True)
    try:
        with explained():
            plan, sweep = _record_job(hydra, folder) if in_sweep else ([], "")
            request = build_request(config, hydra, folder, plan, sweep)
        result = run_study(request, progress=not in_sweep)
    except Exception as error:
        # One bad job must not end a sweep: its summary reports the failure.
        message = describe(error)
        if not isinstance(error, InputError | OSError):
            write_atomically(folder / "traceback.txt", passwords.scrub(traceback.format_exc()))
            message += f"\nThis is a fault in the model's code. To report it, attach {folder / 'traceback.txt'}."
        message = "\n".join([message, *map(passwords.scrub, getattr(error, "__notes__", ()))])
        if not in_sweep:
            complain(InputError(message))
            sys.exit(2)
        write_atomically(folder / "error.txt", message)
        print(f"Job {hydra.job.num} failed: {message}", file=sys.stderr)
    else:
        brief = one_line(result.summary, result.metrics, result.units)
        print(f"Job {hydra.job.num}: {brief}" if in_sweep else result.summary, flush=True)


def prepare_process() -> None:
    # Searching the libraries' objects for garbage, as they load and again at exit, slows a short run by a fifth.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    # A name that the terminal's encoding lacks must not crash a study that has finished.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}. Check the path, its permissions and the free space."
    return passwords.scrub(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")


def complain(error: Exception) -> None:
    print(f"Error: {describe(error)}", file=sys.stderr)


def _record_job(hydra: Any, folder: Path) -> tuple[list[str], str]:
    """Save what sets this job apart, for the sweep's summary. Return the sweep's overrides and its name."""
    sweep_folder = Path(hydra.runtime.cwd, hydra.sweep.dir).resolve()
    saved: Any = OmegaConf.to_container(OmegaConf.load(sweep_folder / "multirun.yaml"), resolve=False)
    plan = sweep_overrides(saved)
    swept = swept_keys(plan)
    typed: Any = OmegaConf.to_container(hydra.overrides.task, resolve=False)
    values = {
        key_of(text): as_typed(text, plan).partition("=")[2].strip("'") for text in typed if key_of(text) in swept
    }
    sweep = "_".join(sweep_folder.parts[-2:])
    write_json(folder / "job.json", {"job": hydra.job.num, "sweep": sweep, "swept": values})
    return plan, sweep
