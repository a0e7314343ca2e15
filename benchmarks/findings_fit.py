"""How near the fit of findings comes to known values, and how often its 95% intervals hold them.

python -m benchmarks.findings_fit [FLEETS]
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from cbmstudy.reliability import FleetSettings, fit_fleet
from cbmstudy.reliability.findings.estimate import Estimate
from tests.records.findings_support import START, Truth, guessed_farm, logs

CASES = {
    "alarms, two stages": Truth(),
    "alarms, one stage": Truth(lasts=(200,), alarm=(0.8,), exchange_in=150, acts=1),
    "alarms, 25 turbines": Truth(turbines=25),
    "inspections, findings only": Truth(lasts=(240, 180), alarm=None, inspection=(0.5, 0.9)),
    "inspections, clean ones too": Truth(lasts=(240, 180), alarm=None, inspection=(0.5, 0.9), lists_clean=True),
    "both": Truth(lasts=(240, 180), inspection=(0.5, 0.9), lists_clean=True),
}


def estimates(truth: Truth, seed: int, folder: Path) -> Iterator[tuple[str, float, Estimate | None]]:
    files = {name: folder / name for name in ("findings.csv", "orders.csv", "farm.yaml")}
    for table, file in zip(logs(truth, np.random.default_rng(seed)), files.values(), strict=False):
        table.to_csv(file, index=False)
    files["farm.yaml"].write_text(yaml.safe_dump(guessed_farm(truth)))
    paths = dict(zip(("findings", "data", "extend"), map(str, files.values()), strict=True))
    (fit,) = fit_fleet(FleetSettings.model_validate({**paths, "start": f"{START:%F}"})).damage
    yield "warning time", sum(truth.lasts), fit.warning
    for method, chances in {"cms": truth.alarm, "borescope": truth.inspection}.items():
        for stage, chance in enumerate(chances or ()):
            yield f"{method}, stage {stage + 1}", chance, fit.finds.get(method, {}).get(stage)


def main(fleets: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for case, truth in CASES.items():
            rows = [
                (figure, true, found.value, found.low <= true <= found.high)
                for seed in range(fleets)
                for figure, true, found in estimates(truth, seed, Path(folder))
                if found
            ]
            table = pd.DataFrame(rows, columns=["figure", "true", "estimate", "held"]).groupby("figure", sort=False)
            print(
                f"\n{case}\n{table.mean().assign(sd=table['estimate'].std(), fleets=table.size()).round(3)}", flush=True
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
