"""The twelve test-rig cases of Abouel-Seoud and Khalil (2013), Table 2, and the savings of their Tables 3 to 5.

The `paper.*` metrics keep the paper's definitions. A saving is in per cent, against replacing at the listed lifetime,
and a total is the cost rate times the age. `paper.change_from_healthy` gives Table 5.

We cannot match the paper's availability and combined columns, because it does not give its downtimes. Nor can we match
the cost rows of Table 5: with the implied scales, equation 2 gives every case the same saving, so every change is 0.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

from cbmstudy_gearbox.replacement import AgeReplacement, Objective

ScaleReading = Literal["printed", "implied"]

SHAPE = 3.5


@dataclass(frozen=True)
class Case:
    """A fault at one load: `load` rpm and `load` Nm. `scale` and `lifetime` are in hours, as Table 2 lists them."""

    fault: str
    load: int
    scale: float
    lifetime: float

    def scale_as(self, reading: ScaleReading) -> float:
        """The printed scale, or the one that the paper's results imply: (1 - 1/e) times the lifetime."""
        return self.scale if reading == "printed" else -math.expm1(-1) * self.lifetime

    def in_unit(self, hour: float) -> "Case":
        """The case in a time unit in which an hour is `hour`."""
        return replace(self, scale=self.scale * hour, lifetime=self.lifetime * hour)


CASES = {
    "healthy_20": Case("healthy gearbox", 20, 12300, 12300),
    "gear_crack_20": Case("planet gear crack", 20, 400, 400),
    "gear_spalling_20": Case("planet gear spalling", 20, 225, 226),
    "gear_breakage_20": Case("planet gear breakage", 20, 35, 35),
    "carrier_crack_20": Case("planet carrier crack", 20, 160, 210),
    "bearing_crack_20": Case("main bearing inner race crack", 20, 240, 240),
    "healthy_40": Case("healthy gearbox", 40, 10000, 10000),
    "gear_crack_40": Case("planet gear crack", 40, 210, 211),
    "gear_spalling_40": Case("planet gear spalling", 40, 18, 19),
    "gear_breakage_40": Case("planet gear breakage", 40, 22, 21),
    "carrier_crack_40": Case("planet carrier crack", 40, 180, 180),
    "bearing_crack_40": Case("main bearing inner race crack", 40, 20, 20),
}


def savings(policy: AgeReplacement, objective: Objective, age: float, lifetime: float) -> dict[str, float]:
    """One block of Tables 3 and 4: replacing at `age` against the paper's "at failure", which is at `lifetime`.

    As in the paper, a "total" is the rate times the age, and a rise in availability is a negative saving.
    """
    chosen, late = float(policy.value(objective, age)), float(policy.value(objective, lifetime))
    figures = {"value": chosen, "value_at_lifetime": late, "value_saving": 100 * (1 - chosen / late)}
    if math.isfinite(age):
        figures["time_saving"] = 100 * (1 - age / lifetime)
        if objective != "availability":
            figures["total"], figures["total_at_lifetime"] = chosen * age, late * lifetime
            figures["total_saving"] = 100 * (1 - chosen * age / (late * lifetime))
    return figures


def change_from_healthy(saving: dict[str, float], healthy: dict[str, float], objective: Objective) -> float | None:
    """Table 5: by how many percent a case's saving differs from that of the healthy gearbox."""
    key = "value_saving" if objective == "availability" else "total_saving"
    if key not in saving or not healthy.get(key):
        return None
    return round(100 * abs(saving[key] / healthy[key] - 1), 9)
