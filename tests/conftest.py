import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, settings

from cbmstudy.farm import Farm
from cbmstudy.farm.evaluators.simulation.replications import available_threads

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure():
    # The workers and their processes fill the cores, so idle BLAS threads would only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(20_000)  # as the command does


def pytest_collection_finish():
    gc.freeze()  # the libraries are loaded, and hold no garbage worth looking for


def pytest_xdist_auto_num_workers():
    """One more than there are cores, as tests often wait for a server."""
    return available_threads() + 1


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    monkeypatch.setenv("MLFLOW_MODEL_CATALOG_URI", "")


@pytest.fixture(scope="session")
def shared_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return folder


@pytest.fixture
def cli(tmp_path):
    """Run the real command in the test's folder."""

    def run(*arguments):
        command = [sys.executable, "-m", "cbmstudy", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)

    return run


@pytest.fixture(scope="session")
def tian():
    return Farm(**yaml.safe_load((ROOT / "conf/farm/tian2011.yaml").read_text()))


@pytest.fixture(scope="session")
def zuo():
    return Farm(**yaml.safe_load((ROOT / "conf/farm/zuo2024.yaml").read_text()))
