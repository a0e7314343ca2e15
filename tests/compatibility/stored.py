"""The files that release 0.1.0 wrote."""

import json
from pathlib import Path

import yaml

from tests.support import ROOT

STORED = Path(__file__).parent / "release_0_1"
COSTS = json.loads((STORED / "costs.json").read_text())
# Lets another processor round differently. One event that differs moves a cost by far more.
ROUNDING = 1e-12


def farm_keys(name):
    if name == "fitted":  # with the costs filled in, as its first line asks
        text = (STORED / "farm/fitted.yaml").read_text()
        return yaml.safe_load(text.replace("failure_cost: null", "failure_cost: 100000").replace("null", "25000"))
    folder = STORED if name == "mixed80" else ROOT / "conf"
    return yaml.safe_load((folder / "farm" / f"{name}.yaml").read_text())
