"""No state of the compiled cache ends a run, and none outlives a change to the code."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from cbmstudy.farm import jit_cache, jit_inner

KERNEL = "from cbmstudy.farm.jit import cached\n\n@cached\ndef twice(value):\n    return 2 * value\n"


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """Define the kernel anew, as a later run does."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    Path("small_kernel.py").write_text(KERNEL)
    return lambda: runpy.run_module("small_kernel", run_name="small_kernel")["twice"]


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbi", 40), ("nbc", 0), ("nbc", 500)])
def test_a_file_that_a_crash_cut_short_is_replaced(new_kernel, suffix, kept):
    new_kernel()(1)
    (file,) = Path("cache").rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert new_kernel()(2) == 4
    later = new_kernel()
    assert later(3) == 6 and later.stats.cache_hits


@pytest.mark.parametrize("from_the_start", [False, True])
def test_a_cache_that_cannot_be_written_is_done_without(new_kernel, from_the_start):
    kernel = None if from_the_start else new_kernel()
    if kernel:
        Path("cache").rename("moved")
    Path("cache").write_text("a file, where the folder should be")
    assert (kernel or new_kernel())(2) == 4


def test_another_numba_gets_the_inner_pipeline_only_if_it_works(monkeypatch):
    monkeypatch.setattr(jit_inner, "_NEWEST_TESTED", (0, 1))
    assert "pipeline_class" in jit_inner.inner_pipeline()
    monkeypatch.setattr(jit_inner, "_STEPS", ("a_step_that_was_renamed",))
    assert jit_inner.inner_pipeline() == {}


def test_the_simulator_runs_with_the_jit_switched_off(zuo):
    program = (
        "import sys; from cbmstudy.farm import Farm, RunToFailure, Simulation; "
        "print(Simulation(replications=2).evaluate(Farm.model_validate_json(sys.argv[1]), RunToFailure(), 0).metrics)"
    )
    command = [sys.executable, "-c", program, zuo.model_dump_json(exclude_defaults=True)]
    done = subprocess.run(command, env={**os.environ, "NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert "cost_rate" in done.stdout and "NUMBA_DISABLE_JIT is ignored" in done.stderr


def test_a_kernel_s_cache_is_named_after_all_that_it_imports_and_no_more(tmp_path, monkeypatch):
    farm = Path(shutil.copytree(Path(jit_cache.__file__).parent, tmp_path / "farm"))
    monkeypatch.setattr(jit_cache, "__file__", str(farm / "jit_cache.py"))

    def after_a_change_to(file):
        (farm / file).write_text((farm / file).read_text() + "# changed")
        return jit_cache.code_version.__wrapped__(str(farm / "engine/loop.py"))

    versions = [after_a_change_to(file) for file in ("engine/stock.py", "risk.py", "core/draws.py", "wording.py")]
    assert len(set(versions)) == 3 and versions[-1] == versions[-2]
