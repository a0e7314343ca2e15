"""Synthetic logs of findings and work orders, from the rules of damage written out plainly."""

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd

START = pd.Timestamp("2010-01-01")


@dataclass(frozen=True)
class Truth:
    """Times in days. `alarm` and `inspection` are chances by stage. The share `acts` of the findings gets its job."""

    lasts: tuple = (120, 90)
    spread: float = 0.5
    scale: float = 2500
    alarm: tuple | None = (0.6, 0.85)
    inspection: tuple | None = None
    interval: float = 180
    repair_in: float = 100
    exchange_in: float = 70
    acts: float = 0.7
    lists_clean: bool = False
    turbines: int = 100
    days: int = 4000


def logs(truth, random):
    """Only the first of several stages has a repair. It leaves the age, and the life is drawn anew."""
    findings, orders, stages = [], [], len(truth.lasts)
    for turbine in (f"T{number:03}" for number in range(1, truth.turbines + 1)):
        now, age, phase = 0.0, 0.0, random.uniform(0, truth.interval)
        orders += [(day, turbine, "", "Service", "Annual service") for day in range(400, truth.days + 1, 400)]
        while now < truth.days:
            fails = now + truth.scale * ((age / truth.scale) ** 2 + random.exponential()) ** 0.5 - age
            factor, number = random.lognormal(-(truth.spread**2) / 2, truth.spread), random.random()
            starts = [fails - factor * sum(truth.lasts[stage:]) for stage in range(stages)]

            def stage_at(time, starts=starts):
                return sum(start <= time for start in starts) - 1

            looks = [
                (max(start, now + 1), stage, "CMS")
                for stage, start in enumerate(starts if truth.alarm else ())
                if truth.alarm[stage] > number and stage >= stage_at(now + 1)
            ]
            for time in np.arange(phase, fails, truth.interval) if truth.inspection else ():
                is_seen = stage_at(time) >= 0 and random.random() < truth.inspection[stage_at(time)]
                looks += [(time, stage_at(time) if is_seen else -1, "Borescope")] if time > now else []
            end, job, level, acts = fails, "failure", -1, random.random() < truth.acts
            heapq.heapify(looks)
            while looks and looks[0][0] < min(end, truth.days):
                time, stage, method = heapq.heappop(looks)
                if stage > level or (truth.lists_clean and method == "Borescope"):
                    findings.append((time, turbine, method, ["ok", *"abc"][stage + 1]))
                if stage > level and acts and stage == 0 and stages > 1:
                    if (due := time + truth.repair_in) < starts[1]:
                        end, job = due, "repair"
                    elif not truth.alarm:  # it comes too late, and finds the true stage
                        heapq.heappush(looks, (due, stage_at(due), "Borescope"))
                elif stage > level and acts and time + truth.exchange_in < end:
                    end, job = time + truth.exchange_in, "exchange"
                level = max(level, stage)
            if end <= truth.days:
                orders.append((end, turbine, "Gearbox", *_JOBS[job]))
            now, age = end, age + end - now if job == "repair" else 0.0
    findings = pd.DataFrame(findings, columns=["Date", "Turbine", "Method", "Severity"]).assign(Component="Gearbox")
    orders = pd.DataFrame(orders, columns=["Date", "Turbine", "Component", "Work type", "Description"])
    return [
        table.assign(Date=(START + pd.to_timedelta(table["Date"], "D")).dt.date).sort_values("Date", kind="stable")
        for table in (findings, orders)
    ]


_JOBS = {
    "failure": ("Corrective", "Gearbox replaced after failure"),
    "exchange": ("Planned replacement", "Gearbox exchange after alarm"),
    "repair": ("Corrective", "Up-tower repair of bearing"),
}


def guessed_farm(truth):
    """A user's farm, whose lengths are half too long and whose chances are all a half."""
    damage = {name: {"lasts": 1.5 * lasts} for name, lasts in zip("abc", truth.lasts, strict=False)}
    damage["a"] |= {"repair": {"cost": 20_000}} if len(damage) > 1 else {}
    detection = {"cms": {"finds": {"gearbox": 0.5}}} if truth.alarm else {}
    detection |= {"borescope": {"interval": truth.interval, "finds": {"gearbox": 0.5}}} if truth.inspection else {}
    gearbox = {"scale": 3000, "shape": 2, "failure_cost": 330_000, "preventive_cost": 140_000, "damage": damage}
    return {"turbines": truth.turbines, "visit_cost": 0, "components": {"gearbox": gearbox}, "detection": detection}
